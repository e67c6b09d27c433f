"""Which terms form each block of a fit."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._typing import Floats, Ints
from ._design import Design
from ._kinds import KINDS, Slot, first_slots


class Layout:
    """A design's linear terms, in the order of its predictors, and then any further ones.

    A further term of a group of predictors forms one block, after the linear blocks. Late slots
    come last, so a model keeps its meaning when they are added.
    """

    def __init__(self, design: Design, further: Sequence[Slot] = ()) -> None:
        count = len(design.predictors)
        self.design, self.further = design, list(further)
        self.slots = [Slot(KINDS["linear"], j) for j in range(count)] + self.further
        parts: dict[tuple[Any, ...], list[int]] = {}
        for k, slot in enumerate(further, count):
            parents = tuple(dict.fromkeys(design.block_of[list(slot.positions)].tolist()))
            turn = slot.late, slot.term.follows
            parts.setdefault((turn, slot.term.kind, parents, repr(slot.term)), []).append(k)
        #: The slots of each block.
        self.members = design.members + [parts[key] for key in sorted(parts)]
        #: The term and the parents of each further block.
        self.parts = [(self.slots[parts[key][0]].term, key[2]) for key in sorted(parts)]
        #: The linear block that each block is or belongs to.
        self.parents = design.block_of[[self.slots[x[0]].position for x in self.members]]

    @property
    def blocks(self) -> Ints:
        """The block of each slot."""
        sizes = list(map(len, self.members))
        return np.repeat(np.arange(len(sizes)), sizes)[np.argsort(np.concatenate(self.members))]

    def first_blocks(self, asked: Sequence[Slot]) -> Ints:
        """Return the blocks of the first variant of some slots."""
        firsts = [slot for x in asked for slot in first_slots([x])[:1]]
        return np.unique(self.blocks[[self.slots.index(x) for x in firsts]])

    @property
    def block_names(self) -> list[Hashable]:
        """The label of each block."""
        names = list(self.design.groups)
        labels = [
            f"{', '.join(str(names[j]) for j in own)} ({term.label}" for term, own in self.parts
        ]
        totals, seen = Counter(labels), Counter[str]()
        for label in labels:  # The variants of one kind are numbered.
            seen[label] += 1
            names.append(f"{label}{f' {seen[label]}' * (totals[label] > 1)})")
        return names

    def with_parts(self, weights: Floats) -> Floats:
        """Return the weights of all blocks, given those of the linear ones.

        A part has its parent's, unless that is 0: it then has the typical one. A free part and its
        parent have 0, unless that is left out.
        """
        free = np.array([term.is_free for term, _ in self.parts], bool)
        weights, freed = weights.copy(), self.parents[len(weights) :][free]
        weights[freed] = np.where(np.isinf(weights[freed]), np.inf, 0.0)
        penalised = weights[(weights > 0) & np.isfinite(weights)]
        parts = weights[self.parents[len(weights) :]]
        parts[parts == 0] = np.median(penalised) if len(penalised) else 1.0
        parts[free] = 0.0
        parts[[np.isinf(weights[list(own)]).any() for _, own in self.parts]] = np.inf
        return np.append(weights, parts)
