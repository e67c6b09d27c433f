"""Whether the means of some rows have moved, where those rows may be correlated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr

from .._typing import Floats, Ints


def lag_one_correlations(values: Floats) -> Floats:
    """Return each column's correlation from row to row, or 0 if that is negative."""
    centred, count = values - values.mean(axis=0), len(values)
    products, squares = np.sum(centred[1:] * centred[:-1], axis=0), np.sum(centred**2, axis=0)
    found = products / np.where(squares > 1e-18 * np.sum(values**2, axis=0), squares, np.inf)
    # Centring a short series lowers its correlation, by Kendall's (1 + 3 r) / n.
    return np.asarray(np.clip(found + (1 + 3 * found) / count, 0, 1))


@dataclass(frozen=True, eq=False)
class Reference:
    """Rows that stand for a number of training units, and those units' lag-one correlation."""

    #: Without them, the units had a mean of 0, and varied as the new ones do.
    values: Floats | None
    n_units: int
    correlation: float | None = None


def shift_p_values(values: Floats, units: Ints, reference: Reference) -> Floats:
    """Return those of Student's test, for each column's mean against a reference's.

    The rows are in order of time, and those of a unit count once. Unless the reference knows how
    they are correlated, they must show it themselves, and a shift among them then costs power.
    """
    means = pd.DataFrame(values).groupby(units, sort=False).mean().to_numpy()
    known = reference.correlation
    correlations = lag_one_correlations(means) if known is None else known
    shares = (1 - correlations) / (1 + correlations)
    counts = np.maximum(shares * len(means), 1)
    difference, squares = means.mean(axis=0), counts * means.var(axis=0)
    freedom, others = counts - 1, np.maximum(shares * reference.n_units, 2)
    if (usual := reference.values) is not None:
        others = np.minimum(others, len(usual))
        difference = difference - usual.mean(axis=0)
        squares, freedom = squares + others * usual.var(axis=0), freedom + others - 1
    errors = np.sqrt((1 / counts + 1 / others) * squares / np.maximum(freedom, 1e-9))
    found = 2 * stdtr(freedom, -np.abs(difference) / np.maximum(errors, 1e-150))
    return np.asarray(np.nan_to_num(found, nan=1.0))
