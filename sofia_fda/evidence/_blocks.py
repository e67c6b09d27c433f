"""Which blocks may be selected, and which are nonlinear parts of others."""

from dataclasses import dataclass

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints


@dataclass(frozen=True, eq=False)
class Blocks:
    """The linear blocks, and after them any nonlinear parts."""

    #: Their penalty weights: 0 is always in, and infinity never.
    weights: Floats
    #: The linear block that each is, or is the nonlinear part of. By default all are linear.
    hosts: Ints | None = None

    def host(self, blocks: Ints) -> Ints:
        """Return the linear blocks that some blocks are, or are the nonlinear parts of."""
        return blocks if self.hosts is None else self.hosts[blocks]

    def nonlinear(self, blocks: Ints) -> Ints:
        """Return the nonlinear parts among some blocks."""
        return blocks[np.flatnonzero(self.host(blocks) != blocks)]

    @lazy
    def linear(self) -> Ints:
        """All the linear blocks."""
        return np.unique(self.host(np.arange(len(self.weights))))

    @property
    def _optional(self) -> Ints:
        return np.flatnonzero((self.weights > 0) & np.isfinite(self.weights))

    @lazy
    def candidates(self) -> Ints:
        """The linear blocks that may be selected or dropped."""
        return np.intersect1d(self._optional, self.linear)

    @lazy
    def parts(self) -> Ints:
        """The nonlinear parts that may be selected or dropped."""
        return self.nonlinear(self._optional)

    def selected(self, support: Ints) -> Ints:
        """Return the candidates that are in a support, or whose nonlinear parts are."""
        if not len(self.parts):
            return support
        hosts = np.unique(self.host(support))
        return hosts[self.weights[hosts] > 0]
