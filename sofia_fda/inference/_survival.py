"""Survival curves, and how well risks rank times."""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import logsumexp

from .._typing import Floats
from ..solvers import Cox

# Risks this close are tied, as in scikit-survival.
_TIED = 1e-8


def baseline_hazard(y: Floats, linear: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the distinct times, and Breslow's cumulative hazard there for a risk of 0."""
    used = weights > 0
    times, first = np.unique(y[0, used], return_index=True)
    expected = Cox(y[:, used], linear[used], weights[used]).expected
    return times, (expected * np.exp(-linear[used]))[first]


def cumulative_hazards(baseline: Floats, linear: Floats, level_variance: float) -> Floats:
    """Return minus the log of each row's chance to outlast each time, when its level is unknown."""
    hazards = np.outer(np.exp(np.minimum(linear, 600)), baseline)
    if not level_variance:
        return hazards
    nodes, weights = hermegauss(31)
    factors, weights = np.exp(np.sqrt(level_variance) * nodes)[:, None], weights / weights.sum()
    logs = [logsumexp(-factors * row, axis=0, b=weights[:, None]) for row in hazards]
    return np.asarray(np.maximum(-np.array(logs), 0.0))


def time_quantiles(
    times: Floats, baseline: Floats, linear: Floats, variances: Floats, chance: Floats | float
) -> Floats:
    """Return the first time by which an event has some chance, or infinity if the study ends first.

    Each row's log hazard is normal.
    """
    nodes, weights = hermegauss(31)
    factors = np.exp(np.minimum(linear + np.outer(nodes, np.sqrt(variances)), 600))
    low, high = np.full(len(linear), -1), np.full(len(linear), len(times))
    while np.any(unsettled := high - low > 1):
        middle = np.clip((low + high) // 2, 0, len(times) - 1)
        early = weights @ -np.expm1(-factors * baseline[middle]) < chance * weights.sum()
        low, high = (
            np.where(unsettled & early, middle, low),
            np.where(unsettled & ~early, middle, high),
        )
    return np.asarray(np.append(times, np.inf)[high])


def concordance(y: Floats, risks: Floats, weights: Floats) -> float:
    """Return Harrell's index: the share of comparable pairs in which the higher risk ends first.

    A pair is comparable if one has its event while the other is known to go on. A tie in risk
    counts as half. Without any such pair the index is NaN.
    """
    (times, events), right, total = y, 0.0, 0.0
    for some in np.array_split(np.flatnonzero(events), len(times) ** 2 // 2**22 + 1):
        later = (times > times[some, None]) | ((times == times[some, None]) & (events == 0))
        ahead = risks[some, None] - risks
        marks = np.where(np.abs(ahead) <= _TIED, 0.5, ahead > 0)
        right += weights[some] @ (later * marks) @ weights
        total += weights[some] @ later @ weights
    return float(right / total) if total else np.nan
