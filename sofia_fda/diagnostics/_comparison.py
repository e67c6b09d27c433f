"""Several models of one response, by their evidence and by their error on held-out rows."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from .._checks import warn
from .._typing import Floats
from ..design import Training, to_pandas
from ..estimators import FunctionalLinearModel
from ..results import FitStatistics, Table
from ..validation import (
    Candidate,
    HeldOut,
    Scoring,
    Splitter,
    Steps,
    cross_predict,
    jackknife_error,
)


def _candidate(name: Hashable, given: Any, X: Any, y: Any, options: dict[str, Any]) -> Candidate:
    """Return a model or a pipeline with its own data. If it is not fitted yet, a copy is."""
    model, steps = Steps.of(given, X)
    # The folds would not repeat a search, and so would flatter it.
    if not isinstance(given[-1] if isinstance(given, Pipeline) else given, FunctionalLinearModel):
        raise TypeError(f"Model {name!r} is no estimator of sofia_fda, nor ends in one.")
    if not hasattr(model, "_result"):
        steps = steps and Steps(clone(steps.pipeline), X)
        model = clone(model).fit(steps.pipeline.fit_transform(X, y) if steps else X, y, **options)
    declared = model._result.declared
    extras = {k: x for k, x in options.items() if k in declared.extras}
    rows = options.get("sample_weight"), options.get("groups")
    try:
        columns = model._read(steps.output() if steps else X)
        data = declared.with_extras(model._training(columns, y, *rows, **extras)[1])
    except ValueError as error:
        raise ValueError(f"Model {name!r} cannot be judged on these data. {error}") from error
    return Candidate(model, data, steps)


def _statistics(candidates: Mapping[Hashable, Candidate]) -> dict[Hashable, FitStatistics]:
    """Return the statistics of the models' fits. Refuse models that cannot be compared."""
    (label, first), *_ = candidates.items()
    statistics = {}
    for name, candidate in candidates.items():
        pair, result = f"Models {label!r} and {name!r}", candidate.model._result
        if result.statistics is None:
            raise ValueError(
                f"Model {name!r} has no evidence: it is no SOFIA estimator, or was stored by "
                "an earlier release. Fit it again, or use scikit-learn's cross_validate."
            )
        statistics[name] = result.statistics
        has_same_loss = result.family.loss is first.model._result.family.loss
        if not has_same_loss or candidate.data.y.shape != first.data.y.shape:
            raise ValueError(
                f"{pair} are for different kinds of response, whose likelihoods and errors are on "
                "different scales. Compare models of one estimator."
            )
        if result.statistics.response != statistics[label].response:
            raise ValueError(
                f"{pair} were fitted on different rows, or on different responses. Fit them on the "
                "same ones, with y on one scale."
            )
    return statistics


def _is_training(statistics: list[FitStatistics], each: list[Training]) -> bool:
    """Tell whether the data are those of the fits, or else are new. Refuse a mix."""
    if statistics[0].is_for(each[0]):
        return True
    if seen := max(map(FitStatistics.seen, statistics, each)):
        raise ValueError(
            f"{seen} rows of X were training rows, but y is not the training response. Give the "
            "data of fit, or rows that are all new."
        )
    return False


def _evidence(statistics: dict[Hashable, FitStatistics], each: list[Training]) -> Floats:
    """Return the log evidence over the best model's, or NaN if that would mean nothing."""
    (label, first), *_ = statistics.items()
    advice = "Go by the held-out error."
    if len({pd.factorize(x.extras.get("strata", np.zeros(0)))[0].tobytes() for x in each}) > 1:
        advice = "Their errors differ in kind too: each counts the pairs within its own strata."
    for name, own in statistics.items():
        if own.free != first.free or own.counted != first.counted:
            reason = (
                "differ in their unpenalised terms, which have no prior"
                if own.free != first.free
                else "count their rows differently, as with other weights, clusters or exposures"
            )
            warn(
                f"Models {label!r} and {name!r} {reason}. So their evidence cannot be compared, "
                f"and is NaN. {advice}"
            )
            return np.full(len(statistics), np.nan)
    found = np.array([x.evidence for x in statistics.values()])
    return np.asarray((found - found.max()) / min(x.excess for x in statistics.values()))


def compare_models(
    models: Mapping[Hashable, Any],
    X: Any,
    y: Any,
    *,
    cv: Any = 5,
    scoring: Any = None,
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
        A number of folds keeps groups, scans and matched sets together, or else cuts dated rows
        into stretches. Those are short and many if a model has a ``Spline``, which could not
        bridge a long one. The first model's ``n_jobs`` fit the folds.
    scoring : str or callable, optional
        The error, as in :meth:`~sofia_fda.SOFIARegressor.ablation`.
    groups, sample_weight : array-like of shape (n_samples,), optional
        As in ``fit``. With the data of ``fit``, they default to what the first model got.
    **extras
        Any ``exposure`` or ``strata``, for the models that were fitted with one or are not fitted.
        With the data of ``fit``, each model keeps its own.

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
            On held-out rows: by default the root mean square, the log loss of labels, or one minus
            the concordance of times within each model's strata.
        ``difference``, ``std_error``
            That error less the lowest, and the standard error of this, by a jackknife over rows,
            clusters or stretches of time. It leaves out how fits vary with their training rows.

    See Also
    --------
    sofia_fda.SOFIARegressor.ablation : The held-out error without each predictor.

    Examples
    --------
    >>> import numpy as np
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.diagnostics import compare_models
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 200))
    >>> models = {"line": SOFIARegressor(effects="linear"), "bend": SOFIARegressor()}
    >>> table = compare_models(models, {"x": x}, x + np.abs(x) + noise / 2)
    >>> (table["difference"] > 2 * table["std_error"]).to_dict()
    {'line': True, 'bend': False}
    """
    if not isinstance(models, Mapping) or len(models) < 2:
        raise ValueError("models must be a dict of at least two estimators, by their names.")
    X, metric = to_pandas(X, dated=True), Scoring(scoring)
    options = {"groups": groups, "sample_weight": sample_weight, **extras}
    options = {name: x for name, x in options.items() if x is not None}
    named = {name: _candidate(name, model, X, y, options) for name, model in models.items()}
    statistics, (first, *_) = _statistics(named), named.values()
    for name in options.keys() & extras.keys():
        if not any(name in x.data.extras for x in named.values()):
            raise ValueError(f"No model was fitted with {name}. Leave it out, or pass it to fit.")
    is_training = _is_training(list(statistics.values()), [x.data for x in named.values()])

    declared, is_weighted = first.model._result.declared, sample_weight is not None
    data, groups = declared.completed(first.data, groups, is_weighted, False)
    each = [replace(x.data, sample_weight=data.sample_weight) for x in named.values()]
    candidates = [replace(x, data=own) for x, own in zip(named.values(), each, strict=True)]
    splitter = Splitter.of_models([x.model for x in candidates], each, groups)
    if is_training:
        held = cross_predict(candidates, [splitter.splits(cv)] * len(each), splitter.groups)
    else:
        if not (isinstance(cv, Integral) and cv == 5):
            warn("cv has no effect, since these rows are new to the models. Leave it out.")
        held = [[HeldOut.of(x.model, x.data, np.arange(len(data.y)))] for x in candidates]

    errors, parts = np.array(list(map(metric.error, held))), splitter.parts
    left_out = np.array([[metric.error(x, parts != k) for x in held] for k in np.unique(parts)])
    best = int(np.argmin(errors))
    table = {
        "evidence": _evidence(statistics, each),
        "effective_df": [x.freedom for x in statistics.values()],
        "error": errors,
        "difference": errors - errors[best],
        "std_error": jackknife_error(left_out - left_out[:, [best]]),
    }
    return Table(table, pd.Index(list(models), name="model", tupleize_cols=False))
