"""What a report has to work out before it writes: above all, predictions of held-out rows."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import listening
from ..dependence import Counting
from ..design import Columns, Training
from ..results import PROPORTIONAL, NewRows, Result, proportional_table, result_of
from ..validation import N_FOLDS, Candidate, HeldOut, Splitter, Steps, cross_predict
from ._facts import Facts, Validation

# Among training rows, fewer new ones than this are too few to judge by.
_FEWEST_NEW = 10


def _default_folds(splitter: Splitter) -> int:
    strata = splitter.data.strata
    most = np.inf if strata is None else np.bincount(pd.factorize(strata)[0]).max()
    return int(min(N_FOLDS, len(np.unique(splitter.units)), most))


def _cross_validated(
    model: Any, steps: Steps | None, data: Training, splitter: Splitter, cv: Any
) -> tuple[Validation | None, list[str]]:
    """Return the pooled predictions of all folds that have any, and why the others have none."""
    if cv is None and (cv := _default_folds(splitter)) < 2:
        return None, ["There are too few rows or groups to hold any out. Give the report new rows."]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        splits = splitter.splits(cv)
    candidate = Candidate(model, splitter.data, steps, in_full=True)
    (folds,) = cross_predict([candidate], [splits], splitter.groups, forgiving=True)

    family, weights = result_of(model).family, data.sample_weight
    means = family.guessed(data, weights)
    guesses, held, failures = means.copy(), np.zeros(len(weights)), []
    for (train, test), fold in zip(splits, folds, strict=True):
        if isinstance(fold, ValueError):
            failures.append(
                f"A fold is not judged, since the other rows could not predict it: {fold}"
            )
            continue
        known = weights * np.bincount(train, minlength=len(weights))
        means[test] = family.adopted(fold.family, fold.means)
        guesses[test] = family.guessed(data, known)[test]
        held[test] = weights[test]
    if not held.any():
        return None, failures
    data, scheme = replace(data, sample_weight=held), splitter.described(cv, len(splits))
    judged = [x for x in folds if isinstance(x, HeldOut)]
    return Validation(family, data, means, guesses, splitter.parts, scheme, judged), failures


def _refuse_other_curves(result: Result, columns: Columns) -> None:
    """Refuse the training rows in another form than the model got them in."""
    with listening(quietly=True):
        verdict = NewRows.to_check(result, columns).verdict
    if verdict is not None and verdict.unusual.mean() > 0.5:
        raise ValueError(
            "y is the response of fit, but most of X is unlike the curves that this model was "
            "fitted on. If it is the last step of a pipeline, make that with "
            "sofia_fda.make_pipeline, and call the pipeline's own report."
        )


def facts_of(
    model: Any,
    steps: Steps | None,
    X: Any,
    y: Any,
    cv: Any,
    groups: Any,
    sample_weight: Any,
    extras: dict[str, Any],
) -> Facts:
    """Return what is known of a fitted estimator and some data, after holding their rows out."""
    result = result_of(model)
    assert result.statistics is not None
    with listening() as advice:
        columns = model._read(steps.output() if steps else X)
        given = model._training(columns, y, sample_weight, groups, **extras)[1]
    weighted, is_training = sample_weight is not None, result.statistics.is_for(given)
    unseen = ~result.statistics.knows(given) & (given.sample_weight > 0)
    if is_training and unseen.any():
        _refuse_other_curves(result, columns)
    enough = unseen.sum() >= min(_FEWEST_NEW, np.count_nonzero(given.sample_weight))
    is_new = bool(enough) and cv is None and not is_training
    if is_new:
        given = result.declared.with_extras(given)
    else:
        given, groups = result.declared.completed(given, groups, weighted, model.errors_.by_group)
    splitter = Splitter.of_models([model], [given], groups)
    with listening(quietly=True):  # As the fitted family reads it, which may know more classes.
        data = model._training(columns, y, None, None, result.family)[1]
    counted = unseen if is_new else np.ones(columns.n_rows)
    if is_training:
        # One curve in another unit would decide the error, though the fit has set it aside.
        counted[[x.row for x in result.wild if not x.is_flat]] = 0
    data = replace(data, sample_weight=given.sample_weight * counted, extras=given.extras)

    tests, names = None, steps.names if steps else []
    if result.family.loss in PROPORTIONAL:
        tests = proportional_table(result, data, splitter.groups, Counting(model.weighting))
    if not is_new:
        validation, failures = _cross_validated(model, steps, data, splitter, cv)
        return Facts(model, data, is_training, is_new, validation, advice + failures, tests, names)
    held = HeldOut.of(model, given, np.arange(columns.n_rows), in_full=True)
    guesses = result.family.guessed(data, data.sample_weight)
    scheme = "prediction of rows that the fit had not seen"
    validation = Validation(
        result.family, data, held.means, guesses, splitter.parts, scheme, [held]
    )
    return Facts(model, data, is_training, is_new, validation, advice, tests, names)
