"""A fitted sum of terms: from new columns to scores and to the linear predictor."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats
from ..design import Columns, Predictor, Sample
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

    def maps(self, n_points: int) -> dict[tuple[int, ...], EffectMap]:
        """Return the map of each predictor that has one, by the slots of its bends."""
        alike = dict[int, dict[int, EffectMap]]()
        for k, part in self.further_parts.items():
            if own := part.term.effect(self.parts[part.position], part, n_points):
                alike.setdefault(part.position, {})[k] = own
        return {
            tuple(own): replace(own[min(own)], bends=sum((x.bends for x in own.values()), ()))
            for own in alike.values()
        }

    @property
    def intercept(self) -> Floats:
        """The linear predictor where all predictors and their further parts are zero."""
        shifts = [self.blocks[j] @ part.offset for j, part in self.linear_parts.items()]
        return np.asarray(self.level - sum(shifts))

    def samples(self, columns: Columns) -> dict[int, Sample]:
        """Return the rows of the predictors that it uses."""
        return {j: x.read(columns) for j, x in self.linear_parts.items()}

    def scores(self, samples: Mapping[int, Sample]) -> dict[int, Floats]:
        """Return the scores that each block multiplies."""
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
        return self.linear(self.scores(self.samples(columns)), columns.n_rows)
