"""Which terms form each block of a fit."""

from collections.abc import Hashable, Sequence

import numpy as np

from .._typing import Floats, Ints
from ..design import Design
from ._kinds import KINDS, Slot


class Layout:
    """A design's linear terms, in the order of its predictors, and then any further ones.

    The further terms of one kind in a group of predictors form a block, after the linear blocks.
    """

    def __init__(self, design: Design, further: Sequence[Slot] = ()) -> None:
        count = len(design.predictors)
        self.design, self.further = design, list(further)
        self.slots = [Slot(KINDS["linear"], j) for j in range(count)] + self.further
        parts: dict[tuple[str, int], list[int]] = {}
        for k, slot in enumerate(further, count):
            parts.setdefault((slot.term.kind, int(design.block_of[slot.position])), []).append(k)
        #: The slots of each block.
        self.members = design.members + [parts[key] for key in sorted(parts)]
        #: The term and the parent of each further block.
        self.parts = [(self.slots[parts[key][0]].term, key[1]) for key in sorted(parts)]
        #: The linear block that each block is or belongs to.
        self.parents = design.block_of[[self.slots[x[0]].position for x in self.members]]

    @property
    def blocks(self) -> Ints:
        """The block of each slot."""
        sizes = list(map(len, self.members))
        return np.repeat(np.arange(len(sizes)), sizes)[np.argsort(np.concatenate(self.members))]

    @property
    def block_names(self) -> list[Hashable]:
        """The label of each block."""
        names = list(self.design.groups)
        return names + [f"{names[parent]} ({term.kind})" for term, parent in self.parts]

    def with_parts(self, weights: Floats) -> Floats:
        """Return the weights of all blocks, given those of the linear ones.

        A part has its parent's, unless that is 0: it then has the typical one.
        """
        penalised = weights[(weights > 0) & np.isfinite(weights)]
        parts = weights[self.parents[len(weights) :]]
        parts[parts == 0] = np.median(penalised) if len(penalised) else 1.0
        return np.append(weights, parts)
