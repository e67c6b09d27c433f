"""What a model consists of, and its prior probability."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints
from ._blocks import Blocks
from ._errors import Errors
from ._ladder import Ladder

# What a block pays for a kernel other than the common one: odds of about 1 to 12.
_PRICE_OF_A_KERNEL = 5.0
# Each step from the first kernel to a rougher common one halves the prior odds.
_PRICE_OF_ROUGHNESS = 2 * math.log(2)


@dataclass(frozen=True, eq=False)
class Model:
    """The selected blocks, each with a kernel and the log of its scale, and the errors."""

    support: Ints = field(default_factory=lambda: np.zeros(0, np.intp))
    kernels: Ints = field(default_factory=lambda: np.zeros(0, np.intp))
    offsets: Floats = field(default_factory=lambda: np.zeros(0))
    errors: Errors = field(default_factory=Errors)
    #: The common scale, unless it is left to the evidence.
    tau: Floats | float | None = None

    def at(self, positions: Ints) -> "Model":
        """Return the model with the blocks at some positions of its support."""
        parts = self.support[positions], self.kernels[positions], self.offsets[positions]
        return Model(*parts, self.errors, self.tau)

    def without(self, position: int) -> "Model":
        """Return the model without the block at a position of its support."""
        return self.at(np.flatnonzero(np.arange(len(self.support)) != position))

    def adding(self, block: int, kernel: int, offset: float) -> "Model":
        """Return the model with one more block."""
        return replace(
            self,
            support=np.append(self.support, block),
            kernels=np.append(self.kernels, kernel),
            offsets=np.append(self.offsets, offset),
        )


@dataclass(frozen=True)
class ScalePrior:
    """Student's t for a block's offset, the log of its scale over the common one."""

    freedom: float
    width: float

    def cost(self, offsets: Floats) -> Floats:
        """Return -2 log of the density, which is 0 at 0."""
        return (self.freedom + 1) * np.log1p((offsets / self.width) ** 2 / self.freedom)

    def precision(self, offsets: Floats) -> Floats:
        """Return the precision of the Gaussian prior that has the same slope there."""
        return (self.freedom + 1) / (self.freedom * self.width**2 + offsets**2)

    def centred(self, offsets: Floats) -> Floats:
        """Return the offsets from the common scale that costs them least."""
        if not offsets.any():
            return offsets
        offsets = offsets - np.median(offsets)
        for _ in range(3):
            precision = self.precision(offsets)
            offsets = offsets - precision @ offsets / precision.sum()
        return offsets


#: The narrow core pools blocks of like strength, so that noise cannot slip in on a small
#: scale, and the tails let in one that is clearly weaker.
POOLED = ScalePrior(3.0, 0.7)
#: For a first estimate on all blocks, which must tell the strong from the weak.
LOOSE = ScalePrior(30.0, 2.0)


@dataclass(frozen=True, eq=False)
class Prior:
    """The prior of the models that some blocks can form. Costs are -2 log probabilities."""

    blocks: Blocks
    #: The number of observations.
    count: float
    ladder: Ladder
    scales: ScalePrior = POOLED
    #: The outputs with a tau of their own. A block may be lucky in any of them.
    outputs: int = 1

    @lazy
    def surcharges(self) -> Floats:
        """What each block costs beyond one of the median weight."""
        # In a lasso, a weight w raises the chi-squared needed to enter w**2-fold.
        # Here it does so to the price that BIC asks of one parameter.
        weights, candidates = self.blocks.weights, self.blocks.candidates
        typical = np.median(weights[candidates]) if len(candidates) else 1
        relative = np.minimum(weights / typical, 1e9)
        return np.asarray((relative**2 - 1) * np.log(self.count))

    def _of_support(self, support: Ints) -> float:
        if len(support) == 0:
            return 0.0
        # The first block pays for being the best of p, which keeps pure noise out. The
        # others pay alike: under 2 log C(p, k), the early ones would be missed and the
        # late ones let in too cheaply. Their price was calibrated on the paper's design.
        p = len(self.blocks.candidates)
        first, further = 2 * math.log((p + 2) * self.outputs), 3 * math.log(1.1 + p / 20)
        return first + further * (len(support) - 1) + float(self.surcharges[support].sum())

    def of_blocks(self, model: Model) -> float:
        """Return the cost of a model's support and of its kernels, against the empty one."""
        votes = np.bincount(model.kernels[self.ladder.chooses(model.support)], minlength=1)
        unusual, rough = int(votes.sum() - votes.max()), int(votes.argmax()) - self.ladder.first
        kernels = _PRICE_OF_A_KERNEL * unusual + _PRICE_OF_ROUGHNESS * max(rough, 0)
        parts = float(self.blocks.prices[model.support].sum())
        return self._of_support(self.blocks.selected(model.support)) + kernels + parts

    def cost(self, model: Model) -> float:
        """Return the cost of a model's support, kernels, scales and errors."""
        return (
            self.of_blocks(model)
            + float(self.scales.cost(model.offsets).sum())
            + model.errors.price
        )
