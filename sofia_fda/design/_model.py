"""A fitted linear model: from new columns to scores and to the linear predictor."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ._columns import Columns
from ._curves import CurvePredictor
from ._expansions import Expansion
from ._nonlinear import NonlinearExpansion
from ._predictors import Predictor


@dataclass(frozen=True, eq=False)
class Term:
    """One predictor's way to its centred and scaled scores, and to those of any nonlinear part."""

    predictor: Predictor
    expansion: Expansion
    offset: Floats
    nonlinear: NonlinearExpansion | None = None

    def scores(self, columns: Columns, j: int) -> dict[int, Floats]:
        """Return the scores of the new column at a position, on any grid or basis, by term."""
        curves = isinstance(self.predictor, CurvePredictor)
        sample = self.predictor.read(columns.as_curves(j) if curves else columns.data[j])
        scores = {j: self.expansion.scores(sample) - self.offset}
        if self.nonlinear is not None:
            self.nonlinear.warn_if_far(sample, self.predictor.name)
            scores[len(columns.names) + j] = self.nonlinear.scores(sample)
        return scores


@dataclass(frozen=True, eq=False)
class LinearModel:
    """Blocks of coefficients, with a row for each output, on the selected terms.

    Of p predictors, the j-th has block j, and block p + j if it has a nonlinear part.
    """

    predictors: list[Predictor]
    terms: dict[int, Term]
    blocks: dict[int, Floats]
    #: The linear predictor at the centre of the training data.
    level: Floats

    @property
    def intercept(self) -> Floats:
        """The linear predictor where all predictors and their nonlinear parts are zero."""
        shifts = [self.blocks[j] @ term.offset for j, term in self.terms.items()]
        return np.asarray(self.level - sum(shifts))

    def scores(self, columns: Columns) -> dict[int, Floats]:
        """Return the scores that each block multiplies."""
        return {k: x for j, term in self.terms.items() for k, x in term.scores(columns, j).items()}

    def contributions(self, scores: dict[int, Floats]) -> dict[int, Floats]:
        """Return what each selected predictor adds, with a column for each output."""
        own = {j: self.blocks.keys() & {j, len(self.predictors) + j} for j in self.terms}
        return {j: np.sum([scores[k] @ self.blocks[k].T for k in own[j]], axis=0) for j in own}

    def linear(self, scores: dict[int, Floats], n_rows: int) -> Floats:
        """Return the linear predictor, with a column for each output."""
        parts = (scores[j] @ block.T for j, block in self.blocks.items())
        return np.asarray(sum(parts, start=np.tile(self.level, (n_rows, 1))))

    def predict(self, columns: Columns) -> Floats:
        """Return the linear predictor of new columns."""
        return self.linear(self.scores(columns), columns.n_rows)
