"""Survival curves, and the times by which events come."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from .._typing import Floats, Ints
from ..solvers import Cox

_NODES, _SHARES = hermegauss(31)
_SHARES /= _SHARES.sum()


def baseline_hazards(y: Floats, linear: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the distinct times, and each stratum's cumulative hazard there for a risk of 0."""
    times, loss = np.unique(y[0, weights > 0]), Cox(y, linear, weights)
    rows, steps = loss.sets.events[loss.sets.firsts], np.zeros((int(y[3].max()) + 1, len(times)))
    steps[y[3, rows].astype(np.intp), np.searchsorted(times, y[0, rows])] = loss.hazards
    return times, steps.cumsum(axis=1)


@dataclass(frozen=True, eq=False)
class Hazards:
    """Minus the log of each row's chance to outlast each time, worked out where it is asked for.

    A row's log hazard is normal, on top of the baseline of its stratum.
    """

    baselines: Floats
    strata: Ints
    linear: Floats
    variances: Floats

    def take(self, rows: Ints) -> "Hazards":
        """Return those of some rows."""
        return Hazards(self.baselines, self.strata[rows], self.linear[rows], self.variances[rows])

    def at(self, places: Ints) -> Floats:
        """Return them at some times' positions, shared or by row. -1 is before the first."""
        places = np.broadcast_to(places, (len(self.linear), places.shape[-1]))
        found, step = np.empty(places.shape), 1 + 4000 // max(places.shape[1], 1)
        for rows in (slice(k, k + step) for k in range(0, len(found), step)):
            own = self.baselines[self.strata[rows, None], places[rows]] * (places[rows] >= 0)
            own *= np.exp(np.minimum(self.linear[rows, None], 600))
            found[rows] = (
                _averaged(own, self.variances[rows]) if self.variances[rows].any() else own
            )
        return found


def _averaged(hazards: Floats, variances: Floats) -> Floats:
    least, *others = np.exp(np.outer(_NODES, np.sqrt(variances)))[..., None]
    # The smallest factor is taken out, so that the sum cannot underflow.
    rest = np.tensordot(_SHARES[1:], np.exp((least - np.array(others)) * hazards), 1)
    return np.asarray(np.maximum(least * hazards - np.log(_SHARES[0] + rest), 0.0))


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
    factors = np.exp(np.minimum(linear + np.outer(_NODES, np.sqrt(variances)), 600))
    low, high = np.full(len(linear), -1), np.full(len(linear), len(times))
    while np.any(unsettled := high - low > 1):
        middle = np.clip((low + high) // 2, 0, len(times) - 1)
        early = _SHARES @ -np.expm1(-factors * baselines[strata, middle]) < chance
        low, high = (
            np.where(unsettled & early, middle, low),
            np.where(unsettled & ~early, middle, high),
        )
    return np.asarray(np.append(times, np.inf)[high])
