"""What a model is made of, as far as arrays can tell: a family, a dependence and terms.

The defaults are the simplest of each. The packages of those names build on them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from .._typing import Floats
from ..solvers import Loss, Squared
from ._whitening import Whitener

if TYPE_CHECKING:
    from ._score import Fit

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

    @property
    def is_settled(self) -> bool:
        """Whether the stages need nothing that a fit would learn about it."""
        return True

    def parameters(self, fit: "Fit") -> Parameters["Family"]:
        """Return those that are optimised together with the dependence's."""
        return Parameters(lambda _: self)

    def refitted(self, fit: "Fit") -> "Fit":
        """Return the fit with the parameters that its residuals suggest."""
        return fit

    def tempered(self, fit: "Fit") -> "Fit":
        """Return the fit whose evidence is scaled to how much the response really varies."""
        return fit

    def untempered(self, fit: "Fit") -> tuple["Fit", float]:
        """Return the fit whose evidence is not scaled, and what it was divided by."""
        return fit, 1.0

    def rival(self, fit: "Fit") -> "Fit | None":
        """Return a start under another family, if that deserves a search of its own."""
        return None

    def beats(self, own: "Fit", other: "Fit") -> bool:
        """Tell whether this family, as a rival, has won."""
        return True

    def finished(self, fit: "Fit", search: Any) -> "Fit":
        """Return the fit to report, once the search has ended."""
        return fit

    # The rest is for a quadratic loss, whose noise may be scaled by row and mixed across outputs.

    @property
    def precisions(self) -> Floats | None:
        """Each row's precision, unless all are 1."""
        return None

    @property
    def robustness_weights(self) -> Floats | float:
        """The part of each row's precision that was fitted to its own residual."""
        return 1.0

    @property
    def tails(self) -> float:
        """The degrees of freedom of the noise."""
        return np.inf

    @property
    def information(self) -> float:
        """Fisher's information in a row, over its precision."""
        return 1.0

    def slopes(self, residuals: Floats, reach: Floats) -> Floats:
        """Return each row's own information, given its whitened residual.

        That is the slope of its score, over some ``reach`` to either side and over its precision.
        """
        return np.ones(len(residuals))

    def cost(self, counts: Floats) -> float:
        """Return what the precisions add to the misfit."""
        return 0.0

    def mixed(self, y: Floats, *, back: bool = False) -> Floats:
        """Return the sums of the outputs whose errors are independent, or the way back."""
        return y

    def unmixed(self) -> Self:
        """Return the family of other outputs on the same rows."""
        return self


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
