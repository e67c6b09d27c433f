"""Checks of models for times to an event, and for ordered grades."""

from typing import Any

import numpy as np
import pandas as pd

from ..dependence import Counting
from ..families import Survival
from ..inference import FollowUp
from ..results import (
    PROPORTIONAL,
    check_within,
    incidence_of,
    proportional_table,
    read_times,
    result_of,
)
from ..validation import last_step


def survival_scores(
    model: Any, X: Any, y: Any, times: Any, *, sample_weight: Any = None, strata: Any = None
) -> pd.DataFrame:
    """Return how well a model foretells who has had the event by some times.

    A row that was censored before a time passes its weight on to those that were still followed,
    as in Kaplan and Meier's curve. That assumes that censoring does not depend on the predictors.
    A row that a competing cause has ended counts as not having had the event. See :doc:`/survival`.

    Parameters
    ----------
    model : SOFIASurvival
        A fitted estimator, or a pipeline or a search that ends in one.
    X, y
        Predictors and their outcomes. Those of ``fit`` flatter the model.
    times : array-like of shape (n_times,)
        Times within the follow-up of both these rows and the training ones.
    sample_weight, strata : array-like of shape (n_samples,), optional
        As in ``fit``. With the data of ``fit``, they default to what it got.

    Returns
    -------
    DataFrame
        A row for each time.

        ``auc``
            The chance that a row with the event by then was given a higher cumulative incidence
            than one without it. 0.5 is chance. It is NaN before the first event.
        ``brier``
            The mean squared difference between that incidence and the outcome, 1 or 0.

    See Also
    --------
    sofia_fda.diagnostics.check_proportional : Test whether hazard ratios change with time.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sofia_fda import SOFIASurvival
    >>> from sofia_fda.diagnostics import survival_scores
    >>> X = pd.DataFrame({"dose": np.tile([0.0, 1.0], 300)})
    >>> times = np.random.default_rng(0).exponential(np.exp(-2 * X["dose"]))
    >>> y = pd.DataFrame({"event": times < 2, "time": np.minimum(times, 2)})
    >>> model = SOFIASurvival().fit(X[:300], y[:300])
    >>> survival_scores(model, X[300:], y[300:], [0.5]).round(1).to_dict("index")
    {0.5: {'auc': 0.9, 'brier': 0.1}}
    """
    model, X = last_step(model, X)
    result = result_of(model)
    if not isinstance(result.family, Survival):
        raise TypeError(f"{type(model).__name__} has no survival times. Give a SOFIASurvival.")
    columns = model._read_used(X)
    _, data = model._training(columns, y, sample_weight, None, result.family, strata=strata)
    data = result.declared.with_extras(data)
    weights = result.declared.weights_of(data) if sample_weight is None else data.sample_weight
    times = read_times(times, result.family.times[-1])
    check_within(times, data.y[weights > 0, 0].max(), "the follow-up of these rows")
    chances = incidence_of(result, columns, data.extras).by(times)
    scores = map(FollowUp.of(data.y.T, weights).scores, times, chances.T)
    return pd.DataFrame(np.array(list(scores)), pd.Index(times, name="time"), ["auc", "brier"])


def check_proportional(
    model: Any, X: Any, y: Any, *, groups: Any = None, sample_weight: Any = None, strata: Any = None
) -> pd.DataFrame:
    """Test for each predictor whether its hazard ratio, or its odds ratio, is constant.

    The alternative is an effect that grows or fades with time, or from the low grades to the high
    ones. Dropped predictors are tested too, since an effect that changes its sign may average to
    nothing. The tests allow for groups, dates and weights. See :doc:`/survival`.

    Parameters
    ----------
    model : SOFIASurvival or SOFIAOrdinalClassifier
        A fitted estimator, or a pipeline or a search that ends in one.
    X, y
        The data of ``fit``, or other rows with the same predictors.
    groups, sample_weight, strata : array-like of shape (n_samples,), optional
        As in ``fit``. With the data of ``fit``, they default to what it got.

    Returns
    -------
    DataFrame
        A row for each predictor.

        ``p_value``
            For the hypothesis that its effect is constant. It is NaN where there is nothing to
            test: for a constant predictor, two grades, or events at a single time.
        ``q_value``
            The lowest false discovery rate at which it is reported.

    See Also
    --------
    sofia_fda.diagnostics.survival_scores : Judge the predictions at some times.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sofia_fda import SOFIASurvival
    >>> from sofia_fda.diagnostics import check_proportional
    >>> rng = np.random.default_rng(0)
    >>> X = pd.DataFrame({"surgery": np.tile([0.0, 1.0], 200), "age": rng.normal(size=400)})
    >>> times = rng.exponential(np.exp(-X["age"])) ** (1 + X["surgery"])
    >>> y = pd.DataFrame({"event": True, "time": times})
    >>> tests = check_proportional(SOFIASurvival().fit(X, y), X, y)
    >>> tests.index[tests["q_value"] < 0.01].tolist()
    ['surgery']
    """
    model, X = last_step(model, X)
    result = result_of(model)
    if result.family.loss not in PROPORTIONAL:
        raise TypeError(
            f"{type(model).__name__} assumes neither proportional hazards nor proportional odds. "
            "Give a SOFIASurvival or a SOFIAOrdinalClassifier."
        )
    columns = model._read(X)
    _, data = model._training(columns, y, sample_weight, groups, result.family, strata=strata)
    is_weighted, counting = sample_weight is not None, Counting(model.weighting)
    data, groups = result.declared.completed(data, groups, is_weighted, model.errors_.by_group)
    return proportional_table(result, data, groups, counting)
