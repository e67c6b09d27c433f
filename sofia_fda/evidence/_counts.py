"""Counts that vary more than Poisson's: their variance is ``dispersion * mean + kappa * mean**2``.

Such a count is ``dispersion`` times a negative binomial one. With kappa 0 the coefficients are
those of quasi-Poisson regression, and with dispersion 1 those of the negative binomial.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, gammaln, xlogy

from .._lazy import lazy
from .._typing import Floats
from ..solvers import Poisson


@dataclass(frozen=True, eq=False)
class Overdispersed(Poisson):
    """Minus the log likelihood of such counts, whole, so that variances can be compared."""

    dispersion: float = 1.0
    kappa: float = 0.0

    @property
    def value(self) -> Floats:
        y, mean = self.y[0] / self.dispersion, self.mean / self.dispersion
        if not self.kappa:
            return np.asarray(mean - xlogy(y, mean) + gammaln(y + 1) + np.log(self.dispersion))
        size = 1 / self.kappa
        ways = -betaln(y + 1, size) - np.log(y + size)
        chances = xlogy(y, mean / (mean + size)) - size * np.log1p(mean / size)
        return np.asarray(np.log(self.dispersion) - ways - chances)

    @lazy
    def residual(self) -> Floats:
        return np.asarray((self.y[0] - self.mean) / (self.dispersion + self.kappa * self.mean))

    @lazy
    def curvature(self) -> Floats:
        own, expected = (self.dispersion + self.kappa * x for x in (self.y[0], self.mean))
        return np.asarray(np.maximum(self.mean * own / expected**2, 1e-10))

    @property
    def expected_curvature(self) -> Floats:
        """Fisher's information in each row, which does not depend on its count."""
        return np.maximum(self.mean / (self.dispersion + self.kappa * self.mean), 1e-10)

    @lazy
    def typical(self) -> float:
        """The mean count, or 1 if that is 0."""
        return float(np.average(self.y[0], weights=self.weights)) or 1.0

    @property
    def noise_variance(self) -> float:
        return float(np.log1p(self.dispersion / self.typical + self.kappa))
