"""The test of proportional hazards or odds, for each predictor."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from .._typing import Floats
from ..dependence import Counting, Independent, read_rows
from ..design import Training
from ..inference import Stack, principal, trend_p_values
from ..solvers import Cox, Loss, ProportionalOdds
from ._new_rows import NewRows
from ._result import Result
from ._table import by_predictor

#: The losses that assume it, and how the rows of each are repeated.
PROPORTIONAL: dict[type[Loss], Callable[[Floats, Floats], Stack]] = {
    Cox: Stack.of_periods,
    ProportionalOdds: Stack.of_cuts,
}
# Beside its fitted effect, a predictor is tested along so many principal components.
# Each costs the test a degree of freedom, and a dropped curve has no other direction.
_COMPONENTS = 2


def _standard(series: Floats, mass: Floats, most: int | None = None) -> Floats:
    """Return in rows the leading components of some series, with mean 0 and variance 1."""
    series = series - series[:, [np.argmax(mass)]]  # A constant is then exactly 0.
    series -= (series @ mass)[:, None]
    variances, axes = principal(np.sqrt(mass)[:, None] * series.T, most)
    return np.asarray(axes @ series / np.sqrt(variances)[:, None])


def proportional_table(
    result: Result, given: Training, groups: Any, counting: Counting
) -> pd.DataFrame:
    """Return the p-values of all predictors. A dropped one may have an effect that changes sign."""
    assert result.errors is not None
    errors = "clustered" if result.errors.clusters == "groups" and groups is not None else "auto"
    y, rows = result.family.encoded(given), read_rows(errors, given, groups)
    rows, data = counting.counted(rows, given, result.family.compared(y))
    y, counts = result.family.encoded(data), data.counts
    if result.family.loss is Cox and result.family.level_variance and rows.groups is not None:
        # Under a frailty, only the hazards within a group are proportional.
        y[3] = np.unique([y[3], rows.groups], axis=1, return_inverse=True)[1]
    stack, mass = PROPORTIONAL[result.family.loss](y, counts), counts / counts.sum()

    added = result.model.contributions(NewRows.read(result, given.columns).scores)
    effects = {j: _standard(x.T, mass) for j, x in added.items()}
    none = np.zeros((0, rows.count))
    scores, features = result.recipe.scores(given.columns, counts), []
    for j, site in enumerate(map(scores.site, range(len(result.names)))):
        leading = _standard(site.along.scores(site.sample).T, mass, _COMPONENTS)
        own = np.vstack([effects.get(j, none), leading])
        features.append(_standard(own, mass) if len(own) else none)
    units = Independent().units(rows, counts)
    p_values = trend_p_values(stack, np.vstack([none, *effects.values()]), features, counts, units)
    q_values, tested = p_values.copy(), ~np.isnan(p_values)
    q_values[tested] = false_discovery_control(p_values[tested])
    return by_predictor({"p_value": p_values, "q_value": q_values}, result.names)
