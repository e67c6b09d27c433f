"""The chance of an event by some time, where other causes may come first."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Ints
from ._survival import Hazards, baseline_hazards

# Bounds on the cost: the stretches of time that are summed over, and the rows at once.
_STRETCHES, _ROWS = 512, 2000


def product_limit_factors(y: Floats, ended: Floats, weights: Floats) -> Floats:
    """Return what turns the steps of a cause's baseline into its share of a product limit.

    ``ended`` marks the events of all causes. Without predictors, the steps then give exactly Aalen
    and Johansen's estimate, under either rule for ties.
    """

    def steps(events: Floats, copies: Floats) -> Floats:
        response = np.array([y[0], events, y[2], y[3], copies])
        return np.diff(baseline_hazards(response, 0 * weights, weights)[1], prepend=0.0)

    ruled, own, total = steps(y[1], y[4]), steps(y[1], 0 * y[4]), steps(ended, 0 * y[4])
    whole = -np.log1p(-np.minimum(total, 1 - 1e-12))
    return np.divide(own * whole, ruled * total, out=np.zeros(own.shape), where=ruled * total > 0)


@dataclass(frozen=True, eq=False)
class Incidence:
    """Some rows' hazards of a cause, and then of those that compete with it, at the same times."""

    times: Floats
    causes: Sequence[Hazards]

    def by(self, times: Floats) -> Floats:
        """Return each row's chance to have had the first cause by some times."""
        places = np.searchsorted(self.times, times, "right") - 1
        if len(self.causes) == 1:
            return -np.expm1(-self.causes[0].at(places))
        total = np.sum([x.baselines.sum(axis=0) for x in self.causes], axis=0)
        steps = np.flatnonzero(np.diff(total, prepend=0.0))
        ends = steps[:: -(-len(steps) // _STRETCHES)]
        ends = np.unique(np.r_[-1, ends, len(self.times) - 1])
        ends = ends[: max(np.searchsorted(ends, places.max(initial=0)), 1) + 1]
        count = len(self.causes[0].linear)
        chunks = (np.arange(k, min(k + _ROWS, count)) for k in range(0, count, _ROWS))
        return np.concatenate([self._summed(rows, ends, places) for rows in chunks])

    def _summed(self, rows: Ints, ends: Ints, places: Ints) -> Floats:
        """Return it at some places. Between two ``ends``, the hazards keep their ratio."""
        own, *others = (x.take(rows).at(ends) for x in self.causes)
        total = own + sum(others)
        own_steps, steps = np.diff(own), np.diff(total)
        # What a unit of the cause's hazard adds, for a row that has lasted until the stretch.
        rates = np.exp(-total[:, :-1]) * -np.expm1(-steps) / np.where(steps > 0, steps, 1.0)
        before = np.cumsum(rates * own_steps, axis=1) - rates * own_steps
        stretch = np.maximum(np.searchsorted(ends, places) - 1, 0)
        since = self.causes[0].take(rows).at(places) - own[:, stretch]
        return np.asarray(np.clip(before[:, stretch] + rates[:, stretch] * since, 0.0, 1.0))
