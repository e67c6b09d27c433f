"""The errors: a level that neighbouring rows share, plus each row's own noise.

For a quadratic loss their covariance is ``C = (1 - share) diag(1 / precisions) + share K``,
where K holds the correlations of the levels. Otherwise the level is in the linear predictor.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._typing import Floats
from ..solvers import Loss
from ._protocols import Dependence, Family
from ._whitening import Whitener


@dataclass(frozen=True, eq=False)
class Covariance:
    """The errors of a least-squares problem."""

    dependence: Dependence
    #: Those of each row's noise, and the variance of the level.
    precisions: Floats
    variance: float

    def whitener(self, counts: Floats) -> Whitener:
        """Return the filter of rows that each stand for some observations."""
        return self.dependence.whitener(counts, self.precisions, self.variance)


@dataclass(frozen=True, eq=False)
class Errors:
    """A family and a dependence, with their parameters. The default is normal and independent."""

    family: Family = field(default_factory=Family)
    dependence: Dependence = field(default_factory=Dependence)
    #: Each output's own dependence, if they differ. The one above is then the first with a level.
    levels: list[Dependence] | None = None

    @property
    def dependences(self) -> Sequence[Dependence]:
        """One for all the outputs, or one for each."""
        return self.levels or [self.dependence]

    @property
    def price(self) -> float:
        """-2 log of the prior probability."""
        return self.family.price + sum(x.price for x in self.dependences)

    def covariances(self, n_rows: int) -> list[Covariance]:
        """Return those of a quadratic loss, up to their scales."""
        own = (
            np.ones(n_rows)
            if self.family.noise.precisions is None
            else self.family.noise.precisions
        )
        return [Covariance(x, own / (1 - x.share), x.share) for x in self.dependences]

    def of_step(self, loss: Loss, curvature: Floats) -> Covariance:
        """Return the covariance of a Newton step's working response."""
        share = self.dependence.share
        return Covariance(self.dependence, curvature, loss.noise_variance * (share / (1 - share)))

    def noise_cost(self, counts: Floats, n_outputs: int) -> float:
        """Return the noise's part of ``log det C``, with the cost of its precisions."""
        each = np.mean([np.log1p(-x.share) for x in self.dependences])
        return float(n_outputs * counts.sum() * each + self.family.noise.cost(counts))
