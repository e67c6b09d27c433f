"""Where a term is fitted, and the fitted term, which turns new rows into scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._typing import Floats
from ..curves import ScheduleEffect
from ..design import Expansion, Predictor, Resolution, Sample
from ._design import Design


@dataclass(frozen=True, eq=False)
class Site:
    """One of a design's predictors, under one of the kernels that it may take."""

    design: Design
    position: int
    #: The kernel's eigenfunctions along the predictor's argument.
    along: Expansion
    #: The further predictors that a term reads.
    others: tuple[int, ...] = ()

    @property
    def positions(self) -> tuple[int, ...]:
        """Those of all its predictors."""
        return self.position, *self.others

    @property
    def samples(self) -> list[Sample]:
        """Their training rows."""
        return [self.design.samples[j] for j in self.positions]

    @property
    def sample(self) -> Sample:
        """The training rows."""
        return self.design.samples[self.position]

    @property
    def factor(self) -> float:
        """What standardises the predictor."""
        return float(self.design.factors[self.position])


@dataclass(frozen=True, eq=False)
class Part:
    """A fitted term of the predictor at some position: its way to centred, scaled scores."""

    #: The ``BaseTerm`` that made it.
    term: Any
    position: int
    predictor: Predictor
    encoder: Any
    offset: Floats
    scale: float = 1.0
    #: The further predictors that it reads.
    others: tuple[int, ...] = ()
    #: What is taken out of the scores for how much was seen of those, if they had gaps.
    schedule: ScheduleEffect | None = None

    @property
    def positions(self) -> tuple[int, ...]:
        """Those of all its predictors."""
        return self.position, *self.others

    @property
    def resolution(self) -> Resolution:
        """How the coefficient of a linear part is read."""
        return Resolution.of(self.predictor, self.encoder)

    def scores(self, samples: Mapping[int, Sample] | Sequence[Sample]) -> Floats:
        """Return the scores that its coefficients multiply, from rows by their position."""
        own = [samples[j] for j in self.positions]
        found = self.encoder.scores(*own) - self.offset
        return np.asarray(self.scale * (found - self.schedule.at(own) if self.schedule else found))
