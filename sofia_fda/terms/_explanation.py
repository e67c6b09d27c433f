"""What a fitted term does, in words and as the data of a picture."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._lazy import lazy
from .._typing import Floats
from ._design import Design
from ._model import AdditiveModel
from ._part import Part

# A bound on the memory: the training rows that a picture keeps.
_MOST_DOTS = 600


@dataclass(frozen=True, eq=False)
class Dots:
    """Training rows' effects, with a column for each output, by one or two of their quantities."""

    labels: list[str]
    quantities: Floats
    effects: Floats
    #: What each coefficient of some slots, in a row, adds to each effect's error.
    maps: dict[int, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, labels: list[str], quantities: Sequence[Floats], fitted: "Fitted") -> "Dots":
        """Return the picture of the rows that have weight, or of evenly many of them."""
        effects, used = fitted.effects, fitted.design.mass > 0
        places = np.linspace(0, len(effects) - 1, min(len(effects), _MOST_DOTS)).round().astype(int)
        rows = np.argsort(quantities[0], kind="stable")[places]
        # Other terms of the same predictors can make up for this one, so their sum has its error.
        own = {
            k for k, x in fitted.model.parts.items() if {*x.positions} <= {*fitted.main.positions}
        }
        maps = {k: fitted.scores[k][used][rows].T for k in sorted(own)}
        return cls(labels, np.column_stack(quantities)[rows], effects[rows], maps)


@dataclass(frozen=True, eq=False)
class Lines:
    """Coefficients at some points of a curve: for each label, a row for each output."""

    labels: list[str]
    points: Floats
    values: Floats
    #: What each coefficient of some slots, in a row, adds at each point, line after line.
    maps: dict[int, Floats] = field(default_factory=dict)

    @classmethod
    def of(
        cls, labels: list[str], points: Floats, maps: dict[int, Floats], fitted: "Fitted"
    ) -> "Lines":
        """Return the lines that some maps make of a model's coefficients."""
        values = np.sum([fitted.model.blocks[k] @ x for k, x in maps.items()], axis=0)
        return cls(
            labels, points, values.reshape(-1, len(labels), len(points)).swapaxes(0, 1), maps
        )


@dataclass(frozen=True, eq=False)
class Explanation:
    """A description in the user's words and units, and any picture."""

    description: str
    picture: Dots | Lines | None = None


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model's parts of one kind on the same predictors, with its training data."""

    design: Design
    model: AdditiveModel
    #: By slot, the strongest first.
    parts: dict[int, Part]
    #: What they add to each training row, with a column for each output.
    added: Floats
    #: The training rows' scores, by slot.
    scores: dict[int, Floats]

    @property
    def main(self) -> Part:
        """The strongest part."""
        return next(iter(self.parts.values()))

    @property
    def names(self) -> list[str]:
        """The predictors' names."""
        return [str(self.design.predictors[j].name) for j in self.main.positions]

    @property
    def listed(self) -> str:
        """Those names as a phrase."""
        *others, last = self.names
        return f"{', '.join(others)} and {last}" if others else last

    @property
    def arguments(self) -> list[str | None]:
        """The name of each predictor's first argument."""
        own = (self.design.predictors[j] for j in self.main.positions)
        return [next(iter(x.argument_names), None) for x in own]

    @property
    def effects(self) -> Floats:
        """What the parts add to the rows that have weight."""
        return self.added[self.design.mass > 0]

    @lazy
    def _centred(self) -> Floats:
        return np.asarray(self.effects - self.effects.mean(axis=0))

    def values(self) -> list[Floats]:
        """Return each predictor's values in those rows, if the main part has readers."""
        values = self.main.encoder.values([self.design.samples[j] for j in self.main.positions])
        return [x[self.design.mass > 0] for x in values]

    def explained(self, columns: Floats) -> Floats:
        """Return the share of the effects' variance that each of some regressions explains."""
        columns = columns - columns.mean(axis=1, keepdims=True)
        columns /= np.maximum(np.linalg.norm(columns, axis=1, keepdims=True), 1e-300)
        moments, gram = columns.mT @ self._centred, columns.mT @ columns
        fitted = moments * np.linalg.solve(gram + 1e-8 * np.eye(gram.shape[1]), moments)
        return np.asarray(fitted.sum(axis=(1, 2)) / max(np.sum(self._centred**2), 1e-300))
