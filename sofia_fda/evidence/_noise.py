"""The noise of a quadratic loss: a precision for each row, and a mixing of the outputs."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import gammaln

from .._typing import Floats


def weight_costs(weights: Floats, tails: float, count: int = 1) -> Floats:
    """Return c, such that the least ``weight * r**2 + c`` is -2 log of Student's density.

    So the weighted normal model bounds the evidence of Student's in ``count`` dimensions, and is
    tight at the weight ``(tails + count) / (tails + r**2)``. Each log(2 pi) is left out.
    """
    total = tails + count
    constant = total * (np.log1p(count / tails) - 1) + count * np.log(tails / 2)
    constant += 2 * (gammaln(tails / 2) - gammaln(total / 2))
    return np.asarray(tails * weights - total * np.log(weights) + constant)


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """Student's t, as normal noise with a weight for each row. The default is plain normal."""

    #: The rows' precisions, if the user gave any.
    known: Floats | None = field(default=None, repr=False)
    #: A unit triangular matrix that turns several outputs into ones with independent errors.
    mixing: Floats | None = field(default=None, repr=False)
    #: The degrees of freedom, and the weights that were fitted to the rows' own residuals.
    tails: float = np.inf
    weights: Floats | None = field(default=None, repr=False)
    #: The outputs that share a row's weight.
    n_outputs: int = 1

    @property
    def is_robust(self) -> bool:
        """Whether it is Student's t."""
        return self.weights is not None

    @property
    def given(self) -> Floats | float:
        """The known precisions, which are 1 by default."""
        return 1.0 if self.known is None else self.known

    @property
    def precisions(self) -> Floats | None:
        """Each row's whole precision, unless all are 1."""
        return self.known if self.weights is None else self.weights * self.given

    @property
    def robustness_weights(self) -> Floats | float:
        """The fitted weights, which are 1 for normal noise."""
        return 1.0 if self.weights is None else self.weights

    @property
    def information(self) -> float:
        """Fisher's information in a row over its precision: below 1 for estimated weights."""
        return 1 - 2 / (self.tails + self.n_outputs + 2)

    def slopes(self, residuals: Floats, reach: Floats) -> Floats:
        """Return each row's own information, given its whitened residual.

        That is the slope of its score, over some ``reach`` to either side and over its precision.
        """
        if self.weights is None:
            return np.ones(len(residuals))
        errors, reach = (x / np.sqrt(self.weights) for x in (residuals, reach))
        above, below = (
            (self.tails + 1) * x / (self.tails + x**2) for x in (errors + reach, errors - reach)
        )
        return np.asarray((above - below) / (2 * reach * self.weights))

    def cost(self, counts: Floats) -> float:
        """Return what the fitted weights add to the misfit."""
        if self.weights is None:
            return 0.0
        return float(counts @ weight_costs(self.weights, self.tails, self.n_outputs))

    def mixed(self, y: Floats, *, back: bool = False) -> Floats:
        """Return the sums of the outputs whose errors are independent, or the way back."""
        if self.mixing is None:
            return y
        return np.asarray(np.linalg.solve(self.mixing, y) if back else self.mixing @ y, float)
