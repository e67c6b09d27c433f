"""A fitted sum of terms: from new columns to scores and to the linear predictor."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ..design import Columns, Predictor
from ._effect_map import EffectMap
from ._term import Part


@dataclass(frozen=True, eq=False)
class AdditiveModel:
    """The selected parts and their coefficients, by slot, with a row for each output."""

    predictors: list[Predictor]
    parts: dict[int, Part]
    blocks: dict[int, Floats]
    #: The linear predictor at the centre of the training data.
    level: Floats

    @property
    def linear_parts(self) -> dict[int, Part]:
        """Those of the selected predictors, whose slots are their positions."""
        return {k: x for k, x in self.parts.items() if k == x.position}

    @property
    def further_parts(self) -> dict[int, Part]:
        """The parts that are not linear."""
        return {k: x for k, x in self.parts.items() if k != x.position}

    @property
    def mapped(self) -> set[int]:
        """The predictors whose whole effect can be drawn."""
        return {x.linear.position for x in self.maps(2).values()}

    def maps(self, n_points: int) -> dict[int, EffectMap]:
        """Return the map of each further part that has one, by its slot."""
        further = self.further_parts.items()
        maps = {k: x.term.effect(self.parts[x.position], x, n_points) for k, x in further}
        return {k: x for k, x in maps.items() if x is not None}

    @property
    def intercept(self) -> Floats:
        """The linear predictor where all predictors and their further parts are zero."""
        shifts = [self.blocks[j] @ part.offset for j, part in self.linear_parts.items()]
        return np.asarray(self.level - sum(shifts))

    def scores(self, columns: Columns) -> dict[int, Floats]:
        """Return the scores that each block multiplies."""
        samples = {j: x.read(columns) for j, x in self.linear_parts.items()}
        for part in self.parts.values():
            part.term.check(part, samples[part.position])
        return {k: x.scores(samples) for k, x in self.parts.items()}

    def contributions(self, scores: dict[int, Floats]) -> dict[int, Floats]:
        """Return what each predictor adds, with a column for each output. Several share a part."""
        found: dict[int, Floats] = {}
        for k, part in self.parts.items():
            share = scores[k] @ self.blocks[k].T / len(part.positions)
            found |= {j: found.get(j, 0.0) + share for j in part.positions}
        return found

    def linear(self, scores: dict[int, Floats], n_rows: int) -> Floats:
        """Return the linear predictor, with a column for each output."""
        parts = (scores[k] @ block.T for k, block in self.blocks.items())
        return np.asarray(sum(parts, start=np.tile(self.level, (n_rows, 1))))

    def predict(self, columns: Columns) -> Floats:
        """Return the linear predictor of new columns."""
        return self.linear(self.scores(columns), columns.n_rows)
