"""A fitted linear model: from new columns to scores and to the linear predictor."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ._columns import Columns
from ._curves import CurvePredictor
from ._expansions import Expansion
from ._predictors import Predictor


@dataclass(frozen=True, eq=False)
class Term:
    """One predictor's way to its centred and scaled scores."""

    predictor: Predictor
    expansion: Expansion
    offset: Floats

    def scores(self, columns: Columns, j: int) -> Floats:
        """Return the scores of the new column at a position, on any grid or basis."""
        curves = isinstance(self.predictor, CurvePredictor)
        column = columns.as_curves(j) if curves else columns.data[j]
        return self.expansion.scores(self.predictor.read(column)) - self.offset


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Blocks of coefficients, with a row for each output, on the selected terms."""

    predictors: list[Predictor]
    terms: dict[int, Term]
    blocks: dict[int, Floats]
    #: The linear predictor at the centre of the training data.
    level: Floats

    @property
    def intercept(self) -> Floats:
        """The linear predictor where all predictors are zero."""
        shifts = [self.blocks[j] @ term.offset for j, term in self.terms.items()]
        return np.asarray(self.level - sum(shifts))

    def scores(self, columns: Columns) -> dict[int, Floats]:
        """Return the scores of the selected predictors."""
        return {j: term.scores(columns, j) for j, term in self.terms.items()}

    def linear(self, scores: dict[int, Floats], n_rows: int) -> Floats:
        """Return the linear predictor, with a column for each output."""
        parts = (scores[j] @ block.T for j, block in self.blocks.items())
        return np.asarray(sum(parts, start=np.tile(self.level, (n_rows, 1))))
