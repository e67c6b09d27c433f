"""What other kernels, scales and supports add to the error of one coefficient."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._typing import Floats

#: From a basis to what each of its entries, in rows, adds to each of some effects.
Values = Callable[[Any], Floats]


@dataclass(frozen=True, eq=False)
class Component:
    """A normal posterior of a coefficient in a basis of its own, and its probability."""

    weight: float
    basis: Any
    mean: Floats
    #: The covariance is ``prior * I - axes' diag(learnt) axes``.
    prior: float
    learnt: Floats
    axes: Floats

    def moments(self, values_of: Values) -> Floats:
        """Return the means and the variances of some effects."""
        values = values_of(self.basis)
        variances = self.prior * np.sum(values**2, axis=0) - self.learnt @ (self.axes @ values) ** 2
        return np.array([self.mean @ values, variances])


@dataclass(frozen=True, eq=False)
class Mixture:
    """A coefficient's posteriors if it is in the model, and the probability that it is not."""

    components: list[Component]
    absent: float
    #: That of the reported model, if it has the coefficient.
    reported: Component | None = None

    def moments(self, values_of: Values) -> Floats:
        """Return the estimates of some effects, and their mean squared errors."""
        weights = np.array([x.weight for x in self.components])
        means, variances = np.stack([x.moments(values_of) for x in self.components], axis=1)
        centre = weights @ means if self.reported is None else self.reported.moments(values_of)[0]
        # The errors must hold if it is in, however improbable, so its absence only adds to them.
        errors = weights @ (variances + (means - centre) ** 2) + self.absent * centre**2
        return np.array([centre, np.maximum(errors, 0.0)])

    def added(self, values_of: Values, sampled: Floats | float = np.inf) -> Floats:
        """Return by how much those errors pass the reported model's variances.

        Where the clusters show a smaller variance than the model's, that falls in proportion.
        """
        assert self.reported is not None
        own = self.reported.moments(values_of)[1]
        shares = np.minimum(sampled, own) / np.where(own > 0, own, 1.0) + (own <= 0)
        return np.asarray((self.moments(values_of)[1] - own) * shares)
