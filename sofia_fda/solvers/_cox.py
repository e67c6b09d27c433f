"""Cox's partial likelihood, with Breslow's rule for ties. Everything is linear in the rows."""

from functools import lru_cache

import numpy as np
from scipy.special import xlogy

from .._lazy import lazy
from .._typing import Floats, Ints
from ._losses import FLOOR, Loss


def time_ranks(times: Floats) -> tuple[Ints, Ints, Ints]:
    """Return the rows in order of time, and where each row's ties start and end in it."""
    return _ranked(times.astype(float).tobytes())


@lru_cache(maxsize=4)
def _ranked(buffer: bytes) -> tuple[Ints, Ints, Ints]:
    order = np.argsort(times := np.frombuffer(buffer), kind="stable")
    ranked = times[order]
    return order, np.searchsorted(ranked, times), np.searchsorted(ranked, times, "right") - 1


class Cox(Loss):
    """``y`` holds the times, and then 1 for an event or 0 for a censored row.

    A row's *risk set* is the rows whose time is no earlier.
    """

    is_diagonal, ignores_shift, is_exponential = False, True, True

    @lazy
    def _ranks(self) -> tuple[Ints, Ints, Ints]:
        return time_ranks(self.y[0])

    def _from(self, terms: Floats) -> Floats:
        """Return the weighted sum over each row's risk set."""
        order, first, _ = self._ranks
        sums = np.cumsum((self.weights * terms)[..., order[::-1]], axis=-1)
        return sums[..., len(order) - 1 - first]

    def _until(self, terms: Floats) -> Floats:
        """Return the weighted sum over the events up to each row's time."""
        order, _, last = self._ranks
        return np.cumsum((self.weights * self.y[1] * terms)[..., order], axis=-1)[..., last]

    @lazy
    def _logs(self) -> Floats:
        return np.asarray(self.linear - self.linear[self.weights > 0].max())

    @lazy
    def _risks(self) -> Floats:
        return np.exp(np.clip(self._logs, -600, 50))

    @lazy
    def _totals(self) -> Floats:
        totals = self._from(self._risks)
        return np.where(totals > 0, totals, 1.0)  # Only rows without weight have none.

    @lazy
    def expected(self) -> Floats:
        """Each row's cumulative hazard at its own time, by Breslow's estimate."""
        return self._risks * self._until(1 / self._totals)

    def _means(self, series: Floats) -> Floats:
        return self._from(self._risks * series) / self._totals

    @property
    def value(self) -> Floats:
        # In units of the least weight, the value is positive and free of the weights' scale.
        unit = self.weights[self.weights > 0].min()
        return np.asarray(self.y[1] * (np.log(self._totals / unit) - self._logs))

    @lazy
    def residual(self) -> Floats:
        return np.asarray(self.y[1] - self.expected)

    @lazy
    def curvature(self) -> Floats:
        # The Hessian if the baseline hazard were known, which is an upper bound.
        return np.maximum(self.expected, FLOOR)

    def bend(self, steps: Floats) -> Floats:
        shared = self._risks * self._until(self._means(steps) / self._totals)
        return self.curvature * steps - shared

    def borrowed(self, series: Floats) -> Floats:
        means = self._means(series)
        return np.asarray(self._risks * self._until(means / self._totals) - self.y[1] * means)

    def slack(self, step: Floats, shrink: float) -> float:
        # The dual point gives each event a distribution on its risk set: the model's, tilted by
        # the step, and mixed with the event itself. The gap is at most their divergence from the
        # model's. Those of the other rows are summed through log(1 + u) <= u.
        step = step - np.average(step, weights=self.weights)
        means = self._means(step)
        spread, tilt = np.maximum(self._means(step**2) - means**2, 0.0), step - means
        model = self.weights * self._risks / self._totals
        tilted = np.maximum(model * (1 + tilt), 0.0)
        own = shrink * tilted + 1 - shrink
        others = xlogy(shrink, shrink) * (1 - tilted) + shrink * (spread - tilted * tilt)
        gaps = others + xlogy(own, own) - own * np.log(np.maximum(model, 1e-300))
        return float((self.weights * self.y[1]) @ gaps)
