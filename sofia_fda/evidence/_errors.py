"""The errors: a level that neighbouring rows share, plus each row's own noise.

Their covariance is ``C = (1 - share) diag(1 / weights) + share K``, where K holds the
correlations of the levels. The weights are 1 for normal noise, and turn it into
Student's t otherwise.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from .._typing import Floats, Ints
from ._whitening import Whitener

# In units of -2 log evidence: the cost of a level's parameter, heavy tails, and a count's kappa.
_PRICE_OF_A_PARAMETER, _PRICE_OF_TAILS, _PRICE_OF_KAPPA = 3.0, 10.0, 6.0


@dataclass(frozen=True, eq=False)
class Chain:
    """The rows in an order in which each level depends only on the one before it."""

    order: Ints
    #: The time since the row before: 0 for the same level, and infinite for a new series.
    gaps: Floats
    serial: bool
    by_group: bool

    @classmethod
    def of(cls, times: Floats | None = None, groups: Ints | None = None) -> "Chain":
        """Return the chain of rows in time, of rows in groups, or in time within groups."""
        keys = [x for x in (times, groups) if x is not None]
        order = np.lexsort(keys)
        gaps = np.zeros(len(order)) if times is None else np.diff(times[order], prepend=0.0)
        gaps[0] = np.inf
        if groups is not None:
            gaps[1:][np.diff(groups[order]) != 0] = np.inf
        return cls(order, gaps, times is not None, groups is not None)


@dataclass(frozen=True, eq=False)
class Errors:
    """A covariance of the errors, up to its scale. The default is independent and normal."""

    chain: Chain | None = None
    #: The level's part of the variance.
    share: float = 0.0
    #: The time in which the correlation of two levels falls to 1 / e.
    timescale: float = 1.0
    #: The degrees of freedom of the noise.
    freedom: float = np.inf
    weights: Floats | None = None
    #: A count's variance is ``dispersion * mean + kappa * mean**2``.
    dispersion: float = 1.0
    kappa: float = 0.0
    #: A unit triangular matrix that turns several responses into ones with independent errors.
    mixing: Floats | None = None
    #: Those responses' own levels, if any has one. The fields above then describe the first such.
    levels: list["Errors"] | None = None

    @property
    def is_plain(self) -> bool:
        """Whether the rows are white as they are."""
        return self.chain is None and self.weights is None

    @property
    def odds(self) -> float:
        """The variance of the level, over that of the noise."""
        return self.share / (1 - self.share)

    @property
    def information(self) -> float:
        """Fisher's information in a row. It is below 1 since Student's weights are estimates."""
        return 1 - 2 / (self.freedom + 3)

    def whitener(
        self, counts: Floats, curvature: Floats | None = None, noise: float = 1.0
    ) -> Whitener:
        """Return the filter of a number's errors, or of a Newton step's with ``curvature``.

        That step's level is measured against a ``noise`` variance.
        """
        if curvature is None:
            weights = np.ones(len(counts)) if self.weights is None else self.weights
            precisions, variance = weights / (1 - self.share), self.share
        else:
            precisions, variance = curvature, noise * self.odds
        if self.chain is None:
            return Whitener(counts, precisions)
        links = np.exp(-self.chain.gaps / self.timescale)
        return Whitener(counts, precisions, variance, self.chain.order, links)

    @property
    def price(self) -> float:
        """-2 log of the prior probability, against independent normal errors."""
        if self.levels is not None:
            return sum(x.price for x in self.levels)
        parameters = 0 if self.chain is None else 1 + self.chain.serial
        shape = _PRICE_OF_TAILS * (self.weights is not None) + _PRICE_OF_KAPPA * (self.kappa > 0)
        return _PRICE_OF_A_PARAMETER * parameters + shape

    def noise_cost(self, counts: Floats) -> float:
        """Return the noise's part of ``log det C``, with the cost of its weights."""
        tails = 0.0 if self.weights is None else counts @ weight_costs(self.weights, self.freedom)
        return float(counts.sum() * np.log1p(-self.share) + tails)


def weight_costs(weights: Floats, freedom: float) -> Floats:
    """Return c, such that the least ``weight * r**2 + c`` is -2 log of Student's density.

    So the weighted normal model bounds the evidence of Student's, and the bound is tight
    at the weight ``(freedom + 1) / (freedom + r**2)``. The normal's log(2 pi) is left out.
    """
    constant = (freedom + 1) * (np.log1p(1 / freedom) - 1) + np.log(freedom / 2)
    constant += 2 * (gammaln(freedom / 2) - gammaln((freedom + 1) / 2))
    return np.asarray(freedom * weights - (freedom + 1) * np.log(weights) + constant)
