"""The blocks' scores under each of the kernels that they may take."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from .._typing import Bools, Floats, Ints


class Source(Protocol):
    """Blocks of centred scores, which may be too many to hold at once."""

    @property
    def sizes(self) -> Ints:
        """The number of columns in each block."""

    def matrix(self, blocks: Ints) -> Floats:
        """Return the columns of some blocks."""


class Shelf(dict[tuple[int, int], Floats]):
    """Arrays by block and kernel. The oldest make way once there are too many numbers."""

    _ROOM = 1 << 21
    _held = 0

    def keep(self, key: tuple[int, int], rows: Floats) -> Floats:
        """Store an array, and return it."""
        self[key] = rows
        self._held += rows.size
        while self._held > self._ROOM and len(self) > 16:
            self._held -= self.pop(next(iter(self))).size
        return rows


@dataclass(frozen=True, eq=False)
class KernelGrid:
    """Scores under some kernels. Those of one shape form a run, from smooth to rough."""

    sources: Sequence[Source]
    #: The kernel that a fit starts from, and which blocks without a choice keep.
    first: int = 0
    #: The kernel under which blocks are screened for effects in fine detail.
    rough: int = 0
    #: The blocks that have a choice.
    flexible: Bools | None = None
    #: The runs, of which the first has the first kernel, and each kernel's prior probability.
    runs: Sequence[range] = ()
    chances: Floats | None = None
    _shelf: Shelf = field(default_factory=Shelf, init=False)

    def only(self, kernel: int) -> "KernelGrid":
        """Return the grid on which all blocks have one kernel."""
        return KernelGrid(self.sources, kernel, kernel)

    @property
    def in_turn(self) -> list[int]:
        """All the kernels, from the first."""
        return sorted(range(len(self.sources)), key=lambda k: k != self.first)

    def chooses(self, blocks: Ints) -> Bools:
        """Tell which of some blocks have a choice of kernel."""
        return np.zeros(len(blocks), bool) if self.flexible is None else self.flexible[blocks]

    def under(self, blocks: Ints, kernel: int) -> Ints:
        """Return the kernels of some blocks, if all that can take the same one."""
        return np.where(self.chooses(blocks), kernel, self.first)

    def rougher(self, kernels: Ints) -> Ints:
        """Return the next kernels in their runs. The last of a run stays."""
        return kernels + ~np.isin(kernels, [run[-1] for run in self.runs])

    def walks(self, start: int) -> Iterator[range]:
        """Yield all the other kernels: from one to both ends of its run, and each other run."""
        for run in self.runs:
            if start in run:
                yield from (range(start - 1, run.start - 1, -1), range(start + 1, run.stop))
            else:
                yield run

    def common(self, blocks: Ints, kernels: Ints) -> int:
        """Return the kernel that most of some blocks have chosen, the smoothest in a tie."""
        chosen = kernels[self.chooses(blocks)]
        return int(np.bincount(chosen).argmax()) if len(chosen) else self.first

    def rows(self, block: int, kernel: int) -> Floats:
        """Return a block's scores, with one of its columns in each row."""
        if (rows := self._shelf.get((block, kernel))) is not None:
            return rows
        rows = self.sources[kernel].matrix(np.array([block])).T
        # Flat curves have no slope but for rounding, which a free scale would make an effect of.
        if kernel != self.first:
            rows *= np.linalg.norm(rows) > 1e-10 * np.linalg.norm(self.rows(block, self.first))
        return self._shelf.keep((block, kernel), rows)
