"""Which blocks may be selected, and which are further parts of others."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._lazy import lazy
from .._typing import Bools, Floats, Ints
from ._protocols import Term


@dataclass(frozen=True, eq=False)
class Blocks:
    """The linear blocks, and after them a part for each further term that one may have."""

    #: Their penalty weights: 0 is always in, and infinity never.
    weights: Floats
    #: The term of each part, and the linear blocks that it reads, of which the first is its parent.
    further: Sequence[tuple[Term, tuple[int, ...]]] = ()

    @lazy
    def linear(self) -> Ints:
        """All the linear blocks."""
        return np.arange(len(self.weights) - len(self.further))

    @lazy
    def parents(self) -> Ints:
        """The linear block that each block is, or is a part of."""
        return np.array([*self.linear, *(parents[0] for _, parents in self.further)], np.intp)

    @lazy
    def prices(self) -> Floats:
        """What each block costs beside its parent."""
        return np.append(0.0 * self.linear, [term.price for term, _ in self.further])

    @lazy
    def kinds(self) -> Ints:
        """A number for each block's kind of term, which is 0 for the linear one."""
        names = [""] * len(self.linear) + [term.kind for term, _ in self.further]
        return np.unique(names, return_inverse=True)[1]

    def term(self, part: int) -> Term:
        """Return the term of a part."""
        return self.further[part - len(self.linear)][0]

    def parts_in(self, blocks: Ints) -> Ints:
        """Return the parts among some blocks."""
        return blocks[np.flatnonzero(blocks >= len(self.linear))]

    @property
    def _optional(self) -> Ints:
        return np.flatnonzero((self.weights > 0) & np.isfinite(self.weights))

    @lazy
    def candidates(self) -> Ints:
        """The linear blocks that may be selected or dropped."""
        return np.intersect1d(self._optional, self.linear)

    @lazy
    def parts(self) -> Ints:
        """The parts that may be selected or dropped."""
        return self.parts_in(self._optional)

    def offered(self, support: Ints) -> Ints:
        """Return the parts that may join a support, or are in it."""
        follows, parents = np.array([self.term(k).follows for k in self.parts], bool), self.parents
        present = np.isin(parents, self.owners(support)) | (self.weights[parents] == 0)
        return np.asarray(self.parts[~follows | present[self.parts]])

    @lazy
    def _read(self) -> list[tuple[int, ...]]:
        return [*((j,) for j in self.linear.tolist()), *(parents for _, parents in self.further)]

    def owners(self, blocks: Ints) -> Ints:
        """Return the linear blocks that any of some blocks read."""
        return np.array(sorted({j for block in blocks for j in self._read[block]}), np.intp)

    def reads(self, blocks: Ints, linear: Ints) -> Bools:
        """Tell for each of some blocks, in rows, which of some linear ones it reads."""
        found: Bools = self.parents[blocks, None] == linear
        for row in np.flatnonzero(blocks >= len(self.linear)):
            for j in self._read[blocks[row]][1:]:
                found[row] |= linear == j
        return found

    def alike(self, blocks: Ints) -> Bools:
        """Tell for each of some blocks, in rows, which kind on which predictors it is."""
        keys = [(self.kinds[x], *self._read[x]) for x in blocks]
        numbers = {key: k for k, key in enumerate(dict.fromkeys(keys))}
        return np.eye(len(numbers), dtype=bool)[[numbers[key] for key in keys]]

    def selected(self, support: Ints) -> Ints:
        """Return the candidates that are in a support, or whose parts are."""
        if not len(self.parts):
            return support
        owners = self.owners(support)
        return owners[self.weights[owners] > 0]
