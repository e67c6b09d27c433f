"""What a model is made of, as far as arrays can tell: a family, a dependence and terms.

The defaults are the simplest of each. The packages of those names build on them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from .._typing import Floats
from ..solvers import Loss, Squared
from ._noise import NoiseModel
from ._whitening import Whitener

Owner = TypeVar("Owner", covariant=True)


@dataclass(frozen=True, eq=False)
class Parameters(Generic[Owner]):
    """The numbers that a family or a dependence leaves to the optimiser. There may be none."""

    #: Makes the family or the dependence at a point.
    at: Callable[[Floats], Owner]
    bounds: Sequence[Sequence[float]] = ()
    #: The points to start from, of which the best is taken.
    starts: Sequence[Sequence[float]] = ((),)


@dataclass(frozen=True, eq=False)
class Family:
    """The law of a response, given its linear predictor. The default is normal.

    Prices and costs are in units of -2 log probability.
    """

    #: That of a quadratic loss.
    noise: NoiseModel = field(default=NoiseModel(), kw_only=True)
    #: How much more the response varies than the likelihood says, which ``at`` divides by.
    excess: float = field(default=1.0, kw_only=True)

    loss: ClassVar[type[Loss]] = Squared
    #: The log of the largest variance that a level may have, over that of the noise.
    strongest_level: ClassVar[float] = np.inf

    def at(self, y: Floats, linear: Floats, weights: Floats) -> Loss:
        """Return minus the log likelihood, under the family's own parameters."""
        return self.loss(y, linear, weights)

    def averaged(self, variance: Any) -> tuple[Any, Any]:
        """Return the factor and the shift that average a linear predictor over a normal level."""
        return 1.0, 0.0

    @property
    def price(self) -> float:
        """What its own parameters cost."""
        return 0.0

    def with_noise(self, **changes: Any) -> Self:
        """Return the family with other fields in its noise."""
        return replace(self, noise=replace(self.noise, **changes))


@dataclass(frozen=True, eq=False)
class Dependence:
    """A level that some rows share, beside their own noise. The default is none."""

    #: The level's part of the errors' variance.
    share: float = 0.0

    @property
    def price(self) -> float:
        """What its parameters cost, in units of -2 log probability."""
        return 0.0

    def parameters(self, current: "Dependence", counts: Floats) -> Parameters["Dependence"]:
        """Return those to optimise, for a fit that now has the ``current`` dependence."""
        return Parameters(lambda _: self)

    def whitener(self, counts: Floats, precisions: Floats, variance: float) -> Whitener:
        """Return the filter of noise with some precisions, plus a level of some variance."""
        return Whitener(counts, precisions)


class Term:
    """A way in which a predictor can act. Its scores under each kernel come from a ``Source``."""

    #: Its name in arguments and tables.
    kind: ClassVar[str]
    #: What it costs beside its predictor, as -2 log of the prior odds: about 1 to 20.
    price: ClassVar[float] = 6.0
    #: Whether it can follow much of any effect, a linear one included.
    is_whole: ClassVar[bool] = False
    #: Whether its scores depend on the kernel along the predictor's argument.
    has_kernel: ClassVar[bool] = True
    #: Whether it is always in, with its predictor's linear part, and without a penalty.
    is_free: ClassVar[bool] = False

    @property
    def follows(self) -> bool:
        """Whether it is offered only to predictors that are in the model, which bounds the cost."""
        return False

    @property
    def label(self) -> str:
        """What its blocks are called."""
        return self.kind
