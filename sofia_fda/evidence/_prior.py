"""What a model consists of, and its prior probability."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints
from ._blocks import Blocks
from ._errors import Errors
from ._kernel_grid import KernelGrid

#: A block that is in has at least this prior variance along its main axis, over the noise's. One
#: that data could never tell from none would make every predictor as probable as its prior.
WEAKEST = 3.0
#: However many others are in, the prior has at least these odds against one more predictor.
LEAST_ODDS = 2.0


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
    kernel_grid: KernelGrid
    scales: ScalePrior = POOLED
    #: The outputs with a tau of their own. A block may be lucky in any of them.
    outputs: int = 1
    #: How much more each block's score varies than the likelihood says.
    design_effects: Floats | float = 1.0

    @lazy
    def surcharges(self) -> Floats:
        """What each block costs beyond one of the median weight."""
        # In a lasso, a weight w raises the chi-squared needed to enter w**2-fold.
        weights, candidates = self.blocks.weights, self.blocks.candidates
        typical = np.median(weights[candidates]) if len(candidates) else 1
        relative = np.minimum(weights / typical, 1e9)
        return self.surcharge(relative**2 * self.design_effects)

    def surcharge(self, factors: Floats) -> Floats:
        """Return what multiplies the cost that BIC asks of one parameter by some factors."""
        return np.asarray((factors - 1) * np.log(self.count))

    @lazy
    def of_sizes(self) -> Floats:
        """The cost of one support of each size. At least k blocks have the chance 1 / (k + 1)."""
        p = len(self.blocks.candidates)
        sizes = np.arange(p)
        # The odds of a support with one block more: those of its size, shared by more supports.
        odds = (sizes + 1) / (sizes + 3) * (sizes + 1) / (p - sizes)
        odds[:1] /= self.outputs
        return np.append(0.0, np.cumsum(-2 * np.log(np.minimum(odds, 1 / LEAST_ODDS))))

    def of_kernels(self, model: Model) -> float:
        """Return the cost of draws from Polya's urn, against all being the first kernel."""
        if (chances := self.kernel_grid.chances) is None:
            return 0.0
        kernels = model.kernels[self.kernel_grid.chooses(model.support)]

        def log_chance(kernel: int, count: int) -> float:
            return math.lgamma(chances[kernel] + count) - math.lgamma(chances[kernel])

        drawn = sum(log_chance(*x) for x in enumerate(np.bincount(kernels).tolist()))
        return 2 * (log_chance(self.kernel_grid.first, len(kernels)) - drawn)

    def of_blocks(self, model: Model) -> float:
        """Return the cost of a model's support and of its kernels, against the empty one."""
        selected = self.blocks.selected(model.support)
        own = self.surcharges[selected].sum() + self.blocks.prices[model.support].sum()
        return float(self.of_sizes[len(selected)] + own + self.of_kernels(model))

    def cost(self, model: Model) -> float:
        """Return the cost of a model's support, kernels, scales and errors."""
        return (
            self.of_blocks(model)
            + float(self.scales.cost(model.offsets).sum())
            + model.errors.price
        )
