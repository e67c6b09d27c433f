"""The scores of the training predictors under one kernel, and the way back from them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints
from ..curves import Denoising, TrainingCurves
from ..design import Columns, Expander, Expansion
from ._design import Design
from ._kinds import Slot
from ._layout import Layout
from ._model import AdditiveModel
from ._part import Part, Site


class Scores:
    """The blocks of a design in some basis, computed when they are asked for.

    ``given`` holds the basis along the argument of any slots that do not follow the expander.
    """

    def __init__(
        self,
        design: Design,
        expander: Expander,
        layout: Layout | None = None,
        given: Mapping[int, Expansion] | None = None,
    ) -> None:
        self.design, self.expander, self._given = design, expander, given or {}
        self.layout = layout or Layout(design)
        # Most kernels are tried on only a few predictors, so these are filled on demand.
        self._sites: dict[int, Site] = {}
        self._widths: dict[int, int] = {}
        self._phases = {x.position for x in self.layout.further if x.term.cycle}

    def _expansion(self, j: int) -> Expansion:
        if predictor := self.design.curves.get(j):
            return self.expander(predictor)
        if j in self._phases:  # A line would not meet itself after a cycle.
            return Expansion(None, np.arange(1), np.zeros(1))
        width = self.design.samples[j].values.shape[1]
        return Expansion(None, np.arange(width), np.full(width, self._leading_spread))

    @lazy
    def _leading_spread(self) -> float:
        """Return the typical standard deviation of a curve's largest score.

        Scores keep only part of a curve's unit variance, so numbers of unit variance
        would enter the path first by chance alone. They get this spread instead.
        """
        design, spreads = self.design, []
        for j, predictor in design.curves.items() if design.standardize else ():
            if design.factors[j]:
                scores = self.expander(predictor).scores(
                    design.samples[j], design.moments[j].centre
                )
                spreads.append(design.factors[j] * np.sqrt(max(design.mass @ scores**2)))
        return float(np.median(spreads or [0.0])) or 1.0

    def site(self, slot: int) -> Site:
        """Return a slot's predictor, with its basis."""
        if slot not in self._sites:
            j = self.layout.slots[slot].position
            along = self._given.get(slot) or self._expansion(j)
            self._sites[slot] = Site(self.design, j, along, self.layout.slots[slot].others)
        return self._sites[slot]

    @lazy
    def expansions(self) -> list[Expansion]:
        """The basis of each predictor's linear term."""
        return [self.site(j).along for j in range(len(self.design.predictors))]

    def _width(self, slot: int) -> int:
        if slot not in self._widths:
            self._widths[slot] = self.layout.slots[slot].term.size(self.site(slot))
        return self._widths[slot]

    def _size(self, block: int) -> int:
        return sum(map(self._width, self.layout.members[block]))

    @lazy
    def sizes(self) -> Ints:
        """The number of columns in each block."""
        return np.array(list(map(self._size, range(len(self.layout.members)))), np.intp)

    def matrix(self, blocks: Ints) -> Floats:
        """Return the scores of some blocks, stored column by column."""
        matrix = np.empty((self.design.n_rows, sum(map(self._size, blocks))), order="F")
        slots, parts = self.layout.slots, self.split(blocks, matrix)

        def fill(k: int) -> None:
            slots[k].term.fill(self.site(k), parts[k])

        self.design.workers.each(fill, list(parts), matrix.size)
        return matrix

    def split(self, blocks: Ints, values: Floats) -> dict[int, Floats]:
        """Split the last axis, the columns of some blocks, by slot."""
        parts, start = {}, 0
        for k in (k for block in blocks for k in self.layout.members[block]):
            end = start + self._width(k)
            parts[k], start = values[..., start:end], end
        return parts

    def lift(self, blocks: Ints, coefs: Floats) -> dict[int, Floats]:
        """Split coefficients by slot, and express each in its full basis."""
        slots, parts = self.layout.slots, self.split(blocks, coefs).items()
        return {k: slots[k].term.lifted(self.site(k), x) for k, x in parts}

    def lifter(self, block: int) -> Callable[[Floats], Floats]:
        """Return what does that for one block, and joins its slots again."""
        return lambda x: np.concatenate(list(self.lift(np.array([block]), x).values()), axis=-1)

    def varies(self, slot: int) -> bool:
        """Tell whether a slot's scores differ between rows."""
        site = self.site(slot)
        return bool(self.design.factors[list(site.positions)].all()) and self.layout.slots[
            slot
        ].term.varies(site)

    def parts(self, slots: Sequence[int]) -> dict[int, Part]:
        """Return what it takes to compute some slots' scores on new data."""
        return {k: self.layout.slots[k].term.part(self.site(k)) for k in slots}

    def model(self, blocks: Ints, coef: Floats, intercept: Floats | float) -> AdditiveModel:
        """Return the model in which some blocks have some coefficients."""
        lifted = self.lift(blocks, np.atleast_2d(coef))
        # A constant predictor is not in the model, even if its group is.
        kept = {k: lifted[k] for k in sorted(lifted) if self.varies(k)}
        parts = self.parts(list(kept))
        completion = self.design.training.model([k for k, x in parts.items() if k == x.position])
        level = np.atleast_1d(intercept)
        return AdditiveModel(self.design.predictors, parts, kept, level, completion)

    @property
    def recipe(self) -> "Recipe":
        """What it takes to compute these scores again from the same data."""
        design, further = self.design, self.layout.further
        bases = {x.name: y for x, y in zip(design.predictors, self.expansions, strict=True)}
        return Recipe(design.members, design.standardize, design.centred, bases, further)


@dataclass(frozen=True, eq=False)
class Recipe:
    """The settings of a design and its predictors' bases, without the data."""

    members: list[list[int]]
    standardize: bool
    centred: bool
    expansions: dict[Hashable, Expansion]
    further: list[Slot]

    def scores(
        self, columns: Columns, sample_weight: Floats, denoising: Denoising | None = None
    ) -> Scores:
        """Return the scores of training data."""
        names = list(self.expansions)
        columns = Columns(names, columns.data, named=True)
        design = Design(
            columns,
            sample_weight,
            groups=[[names[j] for j in group] for group in self.members],
            standardize=self.standardize,
            centred=self.centred,
            training=TrainingCurves(columns, sample_weight, denoising),
        )
        return Scores(design, lambda x: self.expansions[x.name], Layout(design, self.further))
