"""Cox's partial likelihood, with ties, strata and late entry."""

import numpy as np

from .._lazy import lazy
from .._typing import Floats
from ._losses import FLOOR, Loss
from ._risk_sets import RiskSets


class Cox(Loss):
    """``y`` holds the times, and then 1 for an event or 0 for a censored row.

    Three more rows may follow: the times of entry, the strata's numbers, and for Efron's rule how
    many events each row stands for. A row is at risk after its entry and up to its time.
    An entry of 0 is before all events, those at time 0 too.
    """

    is_diagonal, ignores_shift, is_exponential = False, True, True

    @lazy
    def sets(self) -> RiskSets:
        """Who is at risk of each event."""
        return RiskSets.of(self.y, self.weights)

    @lazy
    def shares(self) -> Floats:
        """The weight of each term."""
        return np.asarray((self.sets.tied(self.weights) / self.sets.sizes)[self.sets.dates])

    @lazy
    def _logs(self) -> Floats:
        return np.asarray(self.linear - self.linear[self.weights > 0].max())

    @lazy
    def _risks(self) -> Floats:
        return np.exp(np.clip(self._logs, -600, 50))

    @lazy
    def _totals(self) -> Floats:
        # Taking off those who enter later may leave only rounding.
        sets, terms = self.sets, self.weights * self._risks
        return np.maximum(sets.at_risk(terms), (1 - sets.fractions) * sets.tied(terms)[sets.dates])

    @property
    def hazards(self) -> Floats:
        """The baseline hazard of each date, for a linear predictor of 0."""
        return np.asarray(
            self.sets.by_date(self.shares / self._totals)
            * np.exp(-self.linear[self.weights > 0].max())
        )

    def _means(self, series: Floats) -> Floats:
        return self.sets.at_risk(self.weights * self._risks * series) / self._totals

    def _spread(self, terms: Floats | float) -> Floats:
        """Return each row's part of some terms' values, by its chance in each."""
        return self._risks * self.sets.exposed(self.shares * terms / self._totals)

    def _own(self, terms: Floats) -> Floats:
        return self.sets.own(terms / self.sets.sizes[self.sets.dates])

    @lazy
    def expected(self) -> Floats:
        """Each row's cumulative hazard while it was at risk."""
        return self._spread(1.0)

    @property
    def value(self) -> Floats:
        # In units of the least weight, the value is positive and free of the weights' scale.
        unit = self.weights[self.weights > 0].min()
        return np.asarray(self._own(np.log(self._totals / unit)) - self.y[1] * self._logs)

    @lazy
    def residual(self) -> Floats:
        return np.asarray(self.y[1] - self.expected)

    @lazy
    def curvature(self) -> Floats:
        # The Hessian if the baseline hazard were known, which is an upper bound.
        return np.maximum(self.expected, FLOOR)

    def bend(self, steps: Floats) -> Floats:
        return self.curvature * steps - self._spread(self._means(steps))

    def borrowed(self, series: Floats) -> Floats:
        return self._spread(means := self._means(series)) - self._own(means)

    def slack(self, step: Floats, shrink: float) -> float:
        # The dual point gives each term a distribution on its risk set: the model's, tilted by
        # the step, and mixed with the date's events. The gap is at most their divergence from the
        # model's, which is convex, and below the chi-squared distance.
        sets, step = self.sets, step - np.average(step, weights=self.weights)
        tilted = np.maximum(self._means(step**2) - self._means(step) ** 2, 0.0)
        weights, logs = sets.tied(self.weights)[sets.dates], np.log(self._risks)
        odds = self._totals / ((1 - sets.fractions) * weights)
        divergence = np.log(odds) - sets.tied(self.weights * logs)[sets.dates] / weights
        inverses = sets.tied(self.weights * np.exp(np.minimum(-logs, 200)))[sets.dates] / weights
        distance = np.sqrt(np.maximum(odds * inverses - 1, 0.0))
        near = (shrink * np.sqrt(tilted) + (1 - shrink) * distance) ** 2
        far = shrink * tilted + (1 - shrink) * divergence
        return float(self.shares @ np.where(logs.min() > -200, np.minimum(near, far), far))
