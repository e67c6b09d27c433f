"""Contrasts as users get them: with their intervals, or with their covariance."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_number, check_size, warn
from .._typing import Floats
from ..design import frame_of
from ..inference import multiplier
from ._contrasts import Contrast
from ._table import Table

# A bound on the memory: the differences whose errors are held at once.
_BATCH = 1024


def _outputs(found: Contrast, output: int, response: Any) -> tuple[list[Any], Floats, Floats]:
    """Return the labels of what is compared, its weights, and the variances that gaps add to it."""
    outputs = found.result.family.outputs
    labels, weights = outputs.tabulated(response)
    spreads = np.sqrt(found.unseen) * np.ones((found.count, 1))
    if found.estimates is not None:
        return labels[output : output + 1], np.ones((1, 1)), spreads**2
    spreads = spreads * np.ones(outputs.to_points.shape[1])
    if outputs.axis is None:
        return labels[output : output + 1], weights[:, [output]], spreads[:, [output]] ** 2
    if response is None:
        return outputs.axis.points.tolist(), outputs.to_points, spreads**2
    # A gap moves all the points of a stretch together.
    return labels, weights, (spreads @ np.linalg.lstsq(outputs.to_points, weights)[0]) ** 2


def _warn_of_dropped(found: Contrast) -> None:
    if names := [found.result.names[j] for j in found.idle]:
        warn(
            f"Some rows differ only in {names[:10]}, which the model does not use. Their "
            "estimates are 0, and their errors are NaN or say what that may miss. For an "
            "estimate, keep a predictor in with weights={name: 0}, or set select=False."
        )


def contrast_table(
    found: Contrast, level: float, output: int, index: Any, response: Any = None
) -> pd.DataFrame:
    """Return the estimates of an output with their intervals. A curve's are curves by default."""
    result, outputs = found.result, found.result.family.outputs
    check_number("level", level, "(0, 1)")
    labels, weights, unseen = _outputs(found, output, response)
    result.warn_of("coef_table")
    _warn_of_dropped(found)
    estimates, variances = np.empty((2, found.count, weights.shape[1]))
    for rows in (slice(k, k + _BATCH) for k in range(0, found.count, _BATCH)):
        posterior = found.posterior(weights, rows)
        estimates[rows], variances[rows] = posterior.mean.T, posterior.variances.T
    errors = np.where(found.unknown[:, None], np.nan, np.sqrt(variances + unseen))
    halves = multiplier(level, result.posterior.posterior.freedom) * errors
    table: dict[str, Any] = {"estimate": estimates, "std_error": errors}
    table |= {"lower": estimates - halves, "upper": estimates + halves}
    if outputs.axis and response is None:
        return frame_of(list(table), list(map(outputs.axis.through, table.values())), index)
    table = {name: x.ravel() for name, x in table.items()}
    if len(outputs.labels) > 1 or outputs.axis:
        table[outputs.noun] = labels * found.count
    return Table(table, None if index is None else index.repeat(weights.shape[1]))


def contrast_covariance(found: Contrast, output: int, index: Any, response: Any) -> pd.DataFrame:
    """Return the covariance of those estimates. A curve has each row's points side by side."""
    labels, weights, unseen = _outputs(found, output, response)
    size = found.count * weights.shape[1]
    check_size(f"The covariance of {size:,} estimates", size**2, "Pass fewer rows")
    _warn_of_dropped(found)
    covariance = found.posterior(weights).covariance
    for row, spreads in enumerate(np.sqrt(unseen)):
        own = slice(row * len(spreads), (row + 1) * len(spreads))
        covariance[own, own] += np.outer(spreads, spreads)
    unknown = found.unknown.repeat(weights.shape[1])
    covariance[unknown] = covariance[:, unknown] = np.nan
    if (outputs := found.result.family.outputs).axis:
        levels = [pd.Index(list(x), tupleize_cols=False) for x in (index, labels)]
        index = pd.MultiIndex.from_product(levels, names=[index.name, outputs.noun])
    return Table(covariance, index, index)
