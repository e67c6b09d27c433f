"""Several models of one response, by their evidence and by their error on held-out rows."""

import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import Pipeline

from .._checks import warn
from .._typing import Floats, Ints
from ..design import Training, to_pandas
from ..estimators import FunctionalLinearModel, HeldOut, Ties, fit_rows, response_in
from ..results import Result, Table


def _rows_of(X: Any, rows: Ints) -> Any:
    if isinstance(X, Mapping):
        return {name: _rows_of(x, rows) for name, x in X.items()}
    if isinstance(X, list | tuple):
        return [_rows_of(x, rows) for x in X] if hasattr(X[0], "dim_domain") else np.array(X)[rows]
    return getattr(X, "iloc", X)[rows]


@dataclass(frozen=True, eq=False)
class _Entry:
    """A fitted model, with the steps before it and the data as it reads them."""

    name: Hashable
    steps: Any
    model: FunctionalLinearModel
    X: Any
    data: Training

    @classmethod
    def of(cls, name: Hashable, given: Any, X: Any, y: Any, options: dict[str, Any]) -> "_Entry":
        """Return the entry of a model or a pipeline. One that is not fitted yet is copied first."""
        piped = isinstance(given, Pipeline)
        steps, model = (
            (given[:-1] if len(given) > 1 else None, given[-1]) if piped else (None, given)
        )
        if not isinstance(model, FunctionalLinearModel):
            raise TypeError(f"Model {name!r} is no estimator of sofia_fda, nor ends in one.")
        if not hasattr(model, "_result"):
            steps, stated = (
                steps and clone(steps),
                {k: x for k, x in options.items() if x is not None},
            )
            model = clone(model).fit(steps.fit_transform(X, y) if steps else X, y, **stated)
        first = steps[0] if steps else model
        names = getattr(first, "predictor_names_", [None])[: getattr(first, "n_features_in_", 1)]
        if isinstance(X, pd.DataFrame | Mapping) and all(x in X for x in names):
            X = X[names] if isinstance(X, pd.DataFrame) else {x: X[x] for x in names}
        others = {k: x for k, x in options.items() if k not in ("sample_weight", "groups")}
        try:
            own = model._read(steps.transform(X) if steps else X)
            data = model._training(own, y, options["sample_weight"], options["groups"], **others)[1]
        except ValueError as error:
            raise ValueError(f"Model {name!r} cannot be judged on these data. {error}") from error
        return cls(name, steps, model, X, data)

    @property
    def result(self) -> Result:
        """What it found."""
        return self.model._result

    def held_out(self, test: Ints, train: Ints | None = None, groups: Any = None) -> HeldOut:
        """Return some rows' predictions, by the model or by a copy that is fitted on others."""
        model, data = self.model, self.data
        if train is not None:
            if self.steps:
                steps = clone(self.steps).fit(_rows_of(self.X, train), response_in(data, train))
                data = replace(data, columns=model._read(steps.transform(self.X)))
            fit_rows(model := clone(model), data, groups, train)
        return HeldOut.of(model, data, test)


def _is_training(entries: list[_Entry]) -> bool:
    """Tell whether the data are those of the fits, or else are new. Refuse models that differ."""
    first, standing = entries[0], entries[0].result.standing
    for entry in entries:
        pair, own = f"Models {first.name!r} and {entry.name!r}", entry.result.standing
        if own is None:
            raise ValueError(
                f"Model {entry.name!r} has no evidence: it is no SOFIA estimator, or was stored by "
                "an earlier release. Fit it again, or use scikit-learn's cross_validate."
            )
        if (
            entry.result.family.loss is not first.result.family.loss
            or entry.data.y.shape != first.data.y.shape
        ):
            raise ValueError(
                f"{pair} are for different kinds of response, whose likelihoods and errors are on "
                "different scales. Compare models of one estimator."
            )
        if standing is not None and own.response != standing.response:
            raise ValueError(
                f"{pair} were fitted on different rows, or on different responses. Fit them on the "
                "same ones, with y on one scale."
            )
    assert standing is not None
    if standing.is_for(first.data):
        return True
    if seen := max(x.result.standing.seen(x.data) for x in entries if x.result.standing):
        raise ValueError(
            f"{seen} rows of X were training rows, but y is not the training response. Give the "
            "data of fit, or rows that are all new."
        )
    return False


def _evidence(entries: list[_Entry]) -> Floats:
    """Return the log evidence over the best model's, or NaN if that would mean nothing."""
    first, *_ = standings = [x.result.standing for x in entries if x.result.standing]
    for entry, own in zip(entries, standings, strict=True):
        if own.free != first.free or own.counted != first.counted:
            reason = (
                "differ in their unpenalised terms, which have no prior"
                if own.free != first.free
                else "count their rows differently, as with other weights, clusters or exposures"
            )
            warn(
                f"Models {entries[0].name!r} and {entry.name!r} {reason}. So their evidence cannot "
                "be compared, and is NaN. Go by the held-out error."
            )
            return np.full(len(entries), np.nan)
    found = np.array([x.evidence for x in standings])
    return np.asarray((found - found.max()) / min(x.excess for x in standings))


def _errors(held: list[HeldOut], kept: Floats) -> float:
    errors, weights = np.transpose([x.error(kept) for x in held])
    known = np.isfinite(errors)  # A fold may have no event.
    mean = np.average(errors[known], weights=weights[known]) if known.any() else np.nan
    return float(mean ** (1 / held[0].family.error_power))


def compare_models(
    models: Mapping[Hashable, Any],
    X: Any,
    y: Any,
    *,
    cv: Any = 5,
    groups: Any = None,
    sample_weight: Any = None,
    **extras: Any,
) -> pd.DataFrame:
    """Compare models of one response by their evidence, their size and their held-out error.

    Models of different kinds of response, or fitted on different rows or responses, are refused.
    See :doc:`/contrasts`.

    Parameters
    ----------
    models : dict
        SOFIA estimators by name, or pipelines that end in one. Each takes its own predictors from
        X. Of one that is not fitted, a copy is fitted on X and y.
    X, y
        The data of ``fit``: copies of the models are then fitted on each fold. Or rows that the
        models have never seen, which are then predicted as they are.
    cv : int, splitter or iterable, default=5
        A number of folds keeps groups together, or else cuts dated rows into stretches. Those are
        short and many if a model has a ``Spline``, which could not bridge a long one.
    groups, sample_weight : array-like of shape (n_samples,), optional
        As in ``fit``. With the data of ``fit``, they default to what the first model got.
    **extras
        Likewise, any ``exposure`` or ``strata``.

    Returns
    -------
    DataFrame
        A row for each model.

        ``evidence``
            The log of its evidence and prior, less the highest: -3 is odds of 1 to 20. It is NaN,
            with a warning, if models differ in their unpenalised terms or in their weights.
        ``effective_df``
            Its effective degrees of freedom, with the intercept.
        ``error``
            On held-out rows: the root mean square, the share of wrong labels, or one minus the
            concordance of times.
        ``difference``, ``std_error``
            That error less the lowest, and the standard error of this, by a jackknife over rows,
            groups or stretches of time. It leaves out how fits vary with their training rows.

    See Also
    --------
    sofia_fda.SOFIARegressor.ablation : The held-out error without each predictor.

    Examples
    --------
    >>> import numpy as np
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.diagnostics import compare_models
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 200))
    >>> models = {"line": SOFIARegressor(), "bend": SOFIARegressor(nonlinear=True)}
    >>> table = compare_models(models, {"x": x}, x + np.abs(x) + noise / 2)
    >>> (table["difference"] > 2 * table["std_error"]).to_dict()
    {'line': True, 'bend': False}
    """
    if not isinstance(models, Mapping) or len(models) < 2:
        raise ValueError("models must be a dict of at least two estimators, by their names.")
    X, options = (
        to_pandas(X, dated=True),
        {"groups": groups, "sample_weight": sample_weight, **extras},
    )
    entries = [_Entry.of(name, model, X, y, options) for name, model in models.items()]
    training, first = _is_training(entries), entries[0]
    data, groups = first.result.declared.completed(
        first.data, groups, sample_weight is not None, False
    )
    shared = {"sample_weight": data.sample_weight, "extras": data.extras}
    entries = [replace(x, data=replace(x.data, **shared)) for x in entries]  # type: ignore[arg-type]
    ties, count = Ties.of([x.model for x in entries], data, groups), data.columns.n_rows
    if not training:
        if not (isinstance(cv, Integral) and cv == 5):
            warn("cv has no effect, since these rows are new to the models. Leave it out.")
        held = [[x.held_out(np.arange(count))] for x in entries]
    else:
        folds = ties.folds(cv)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            warnings.filterwarnings("default", category=ConvergenceWarning)
            held = [
                [x.held_out(test, train, ties.groups) for train, test in folds] for x in entries
            ]

    parts = ties.parts
    errors = np.array([_errors(x, np.ones(count)) for x in held])
    without = np.array([[_errors(x, 1.0 * (parts != k)) for x in held] for k in np.unique(parts)])
    best = int(np.argmin(errors))
    table = {
        "evidence": _evidence(entries),
        "effective_df": [x.result.standing.freedom for x in entries if x.result.standing],
        "error": errors,
        "difference": errors - errors[best],
        "std_error": np.sqrt(len(without) - 1) * np.std(without - without[:, [best]], axis=0),
    }
    return Table(table, pd.Index(list(models), name="model", tupleize_cols=False))
