"""A fitted sum of terms: from new columns to scores and to the linear predictor."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from .._lazy import lazy
from .._typing import Floats
from ..curves import CurveModel
from ..design import Columns, CurvePredictor, Predictor, Sample, curves_among, phase_ranks
from ._effect_map import EffectMap
from ._part import Part

# A bound on the cost: the outputs that the size of the noise may follow.
_OUTPUTS = 6


@dataclass(frozen=True, eq=False)
class AdditiveModel:
    """The selected parts and their coefficients, by slot, with a row for each output."""

    predictors: list[Predictor]
    parts: dict[int, Part]
    blocks: dict[int, Floats]
    #: The linear predictor at the centre of the training data.
    level: Floats
    #: What completes new rows.
    completion: CurveModel = field(default_factory=CurveModel)

    @lazy
    def curves(self) -> dict[int, CurvePredictor]:
        """The functional predictors, selected or not, by their positions."""
        return curves_among(self.predictors)

    @lazy
    def phased(self) -> set[int]:
        """The predictors that belong to a batch's phase: its tags and its length."""
        ranks = phase_ranks(self.predictors)
        return {j for j, rank in enumerate(ranks) if rank >= 0}

    @property
    def lengths(self) -> set[int]:
        """The phases' lengths, by which a running batch is known."""
        return self.phased - self.curves.keys()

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
    def read_positions(self) -> set[int]:
        """The predictors that it uses, and those that help to complete them."""
        return self.linear_parts.keys() | self.completion.partners(self.linear_parts)

    def recorded(self, columns: Columns) -> dict[int, Sample]:
        """Return the rows of the predictors that it uses, and of any that must help, as read."""
        return self.completion.read(columns, self.predictors, self.linear_parts)

    def samples(self, columns: Columns) -> dict[int, Sample]:
        """Return the completed rows of the predictors that it uses."""
        recorded = self.recorded(columns)
        return {j: self.completion.completed(j, recorded) for j in self.linear_parts}

    def scores(self, samples: Mapping[int, Sample]) -> dict[int, Floats]:
        """Return the scores that each block multiplies."""
        return {k: x.scores(samples) for k, x in self.parts.items()}

    def caveats(self, samples: Mapping[int, Sample]) -> list[str]:
        """Return its terms' warnings of some rows."""
        found = (x.term.check(x, samples[x.position]) for x in self.parts.values())
        return list(dict.fromkeys(filter(None, found)))

    def contributions(self, scores: dict[int, Floats]) -> dict[int, Floats]:
        """Return what each predictor adds, with a column for each output. Several share a part."""
        found: dict[int, Floats] = {}
        for k, part in self.parts.items():
            share = scores[k] @ self.blocks[k].T / len(part.positions)
            found |= {j: found.get(j, 0.0) + share for j in part.positions}
        return found

    def features(self, scores: dict[int, Floats], n_rows: int) -> Floats:
        """Return the linear predictor and what each predictor adds to it, for the first outputs."""
        parts = self.linear(scores, n_rows), *self.contributions(scores).values()
        return np.hstack([x[:, :_OUTPUTS] for x in parts])

    def linear(self, scores: dict[int, Floats], n_rows: int) -> Floats:
        """Return the linear predictor, with a column for each output."""
        parts = (scores[k] @ block.T for k, block in self.blocks.items())
        return np.asarray(sum(parts, start=np.tile(self.level, (n_rows, 1))))
