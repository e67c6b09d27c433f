"""What ``report`` has to work out before it writes: above all, predictions of held-out rows."""

import warnings
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._checks import check_count, listening
from .._parallel import Workers, single_blas_thread
from .._typing import Floats, Ints
from ..design import Training
from ..plotting import Facts, HTMLReport, check_writable, report_of
from ..results import Validation, result_of
from ._held_out import HeldOut, Ties
from ._subsets import fit_rows

if TYPE_CHECKING:
    from ._sofia import BaseSOFIA

_FOLDS = 5
# Among training rows, fewer new ones than this are too few to judge by.
_FEWEST_NEW = 10


@dataclass(frozen=True, eq=False)
class _Refits:
    """Copies of an estimator, each fitted without some rows."""

    model: "BaseSOFIA"
    ties: Ties

    def run(self, fold: tuple[Ints, Ints]) -> Floats | str:
        """Return the predictions of a fold, or why it has none."""
        model = clone(self.model).set_params(n_jobs=None, verbose=False)
        if not (isinstance(model.cv, Integral) or hasattr(model.cv, "split")):
            model.set_params(cv=_FOLDS)  # A list of splits is for all the rows.
        try:
            with listening(quietly=True):
                fit_rows(model, self.ties.data, self.ties.groups, fold[0])
                held = HeldOut.of(model, self.ties.data, fold[1])
        except ValueError as error:  # As when one fold has all rows of a class or a level.
            return f"A fold is not judged, since the other rows could not predict it: {error}"
        return result_of(self.model).family.adopted(held.family, held.means)


def _default_folds(ties: Ties) -> int:
    strata = ties.data.strata
    most = np.inf if strata is None else np.bincount(pd.factorize(strata)[0]).max()
    return int(min(_FOLDS, len(np.unique(ties.units)), most))


def _scheme(ties: Ties, cv: Any, count: int) -> str:
    if not isinstance(cv, Integral):
        return f"cross-validation in {count} folds that the analyst chose"
    if ties.groups is not None:
        return f"cross-validation in {count} folds that kept each group together"
    if ties.is_series:
        return f"cross-validation in {count} folds made of whole stretches of time"
    if ties.keeps_copies(count):
        alike = "copies of a row" if ties.replicates is None else "the scans of a sample"
        return f"cross-validation in {count} folds that kept {alike} together"
    return f"cross-validation in {count} random folds"


def _cross_validated(
    model: "BaseSOFIA", data: Training, ties: Ties, cv: Any
) -> tuple[Validation | None, list[str]]:
    """Return the pooled predictions of all folds that have any, and why the others have none."""
    if cv is None and (cv := _default_folds(ties)) < 2:
        return None, ["There are too few rows or groups to hold any out. Give the report new rows."]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        folds, family = ties.folds(cv), result_of(model).family
    workers = Workers(model.n_jobs, bool(model.verbose), prefer="processes")
    found = workers.map(_Refits.run, _Refits(model, ties), folds, len(folds), "folds")
    means = family.guessed(data, weights := data.sample_weight)
    guesses, held = means.copy(), np.zeros(len(weights))
    for (train, test), own in zip(folds, found, strict=True):
        if not isinstance(own, str):
            known = weights * np.bincount(train, minlength=len(weights))
            means[test], held[test] = own, 1.0
            guesses[test] = family.guessed(data, known)[test]
    failures = list(dict.fromkeys(x for x in found if isinstance(x, str)))
    if not (weights * held).any():
        return None, failures
    data, scheme = replace(data, sample_weight=weights * held), _scheme(ties, cv, len(folds))
    return Validation(family, data, means, guesses, ties.parts, scheme), failures


@single_blas_thread()
def report(
    model: "BaseSOFIA",
    X: Any,
    y: Any,
    path: Any,
    title: str | None,
    cv: Any,
    groups: Any,
    sample_weight: Any,
    extras: dict[str, Any],
) -> HTMLReport:
    """Return the report of a fitted estimator, and write it if there is a path."""
    if (standing := (result := result_of(model)).standing) is None:
        raise ValueError(
            "This model was stored by a release that kept too little for a report. Fit it again."
        )
    if path is not None:
        check_writable(path)
    if isinstance(cv, Integral):
        check_count("cv", cv, minimum=2)
    with listening() as advice:
        columns = model._read(X)
        given = model._training(columns, y, sample_weight, groups, **extras)[1]
    weighted, is_training = sample_weight is not None, standing.is_for(given)
    unseen = ~standing.knows(given) & (given.sample_weight > 0)
    enough = unseen.sum() >= min(_FEWEST_NEW, np.count_nonzero(given.sample_weight))
    is_new = bool(enough) and cv is None and not is_training
    if is_new:
        given = result.declared.with_extras(given)
    else:
        given, groups = result.declared.completed(given, groups, weighted, model.errors_.by_group)
    with listening(quietly=True):  # As the fitted family reads it, which may know more classes.
        data = model._training(columns, y, given.sample_weight, None, result.family)[1]
    data, ties = replace(data, extras=given.extras), Ties.of([model], given, groups)
    if is_training and result.wild:
        # One curve in another unit would decide the error, though the fit has set it aside.
        sound = ~np.isin(np.arange(columns.n_rows), [x.row for x in result.wild if not x.is_flat])
        data = replace(data, sample_weight=data.sample_weight * sound)

    if is_new:
        data = replace(data, sample_weight=data.sample_weight * unseen)
        means = HeldOut.of(model, given, np.arange(columns.n_rows)).means
        guesses = result.family.guessed(data, data.sample_weight)
        scheme, failures = "prediction of rows that the fit had not seen", list[str]()
        validation: Any = Validation(result.family, data, means, guesses, ties.parts, scheme)
    else:
        validation, failures = _cross_validated(model, data, ties, cv)
    page = report_of(Facts(model, data, is_training, is_new, validation, advice + failures), title)
    return page if path is None else page.save(path)
