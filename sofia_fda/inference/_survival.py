"""Survival curves, and how well risks rank times."""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import logsumexp

from .._typing import Floats, Ints
from ..solvers import Cox

# Risks this close are tied, as in scikit-survival.
_TIED = 1e-8


def baseline_hazards(y: Floats, linear: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the distinct times, and each stratum's cumulative hazard there for a risk of 0."""
    times, loss = np.unique(y[0, weights > 0]), Cox(y, linear, weights)
    rows, steps = loss.sets.events[loss.sets.firsts], np.zeros((int(y[3].max()) + 1, len(times)))
    steps[y[3, rows].astype(np.intp), np.searchsorted(times, y[0, rows])] = loss.hazards
    return times, steps.cumsum(axis=1)


def cumulative_hazards(baselines: Floats, linear: Floats, variances: Floats | float) -> Floats:
    """Return minus the log of each row's chance to outlast each time. Its log hazard is normal."""
    hazards = np.exp(np.minimum(linear, 600))[:, None] * baselines
    if not np.any(variances):
        return hazards
    nodes, weights = hermegauss(31)
    factors = np.exp(np.outer(np.sqrt(variances) * np.ones(len(linear)), nodes))[..., None]
    shares, pairs = weights[:, None] / weights.sum(), zip(factors, hazards, strict=True)
    logs = [logsumexp(-own * row, axis=0, b=shares) for own, row in pairs]
    return np.asarray(np.maximum(-np.array(logs), 0.0))


def time_quantiles(
    times: Floats,
    baselines: Floats,
    strata: Ints,
    linear: Floats,
    variances: Floats,
    chance: Floats | float,
) -> Floats:
    """Return the first time by which an event has some chance, or infinity if the study ends first.

    Each row's log hazard is normal.
    """
    nodes, weights = hermegauss(31)
    factors = np.exp(np.minimum(linear + np.outer(nodes, np.sqrt(variances)), 600))
    low, high = np.full(len(linear), -1), np.full(len(linear), len(times))
    while np.any(unsettled := high - low > 1):
        middle = np.clip((low + high) // 2, 0, len(times) - 1)
        early = weights @ -np.expm1(-factors * baselines[strata, middle]) < chance * weights.sum()
        low, high = (
            np.where(unsettled & early, middle, low),
            np.where(unsettled & ~early, middle, high),
        )
    return np.asarray(np.append(times, np.inf)[high])


def concordance(y: Floats, risks: Floats, weights: Floats) -> float:
    """Return Harrell's index: the share of comparable pairs in which the higher risk ends first.

    A pair is comparable if one has its event while the other is known to go on in its stratum.
    A tie in risk counts as half. Without any such pair the index is NaN.
    """
    (times, events, entries, strata, _), right, total = y, 0.0, 0.0
    for some in np.array_split(np.flatnonzero(events), len(times) ** 2 // 2**22 + 1):
        later = (times > times[some, None]) | ((times == times[some, None]) & (events == 0))
        later &= (entries <= times[some, None]) & (strata == strata[some, None])
        ahead = risks[some, None] - risks
        marks = np.where(np.abs(ahead) <= _TIED, 0.5, ahead > 0)
        right += weights[some] @ (later * marks) @ weights
        total += weights[some] @ later @ weights
    return float(right / total) if total else np.nan
