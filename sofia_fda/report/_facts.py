"""What a report is written from."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._lazy import lazy
from .._typing import Floats, Ints
from ..design import Training
from ..families import BaseFamily, Measure
from ..inference import multiplier
from ..results import Result, result_of
from ..validation import HeldOut, jackknife_error


@dataclass(frozen=True, eq=False)
class Validation:
    """Expected responses for all rows of some data. A row that was not held out has no weight."""

    family: BaseFamily
    data: Training
    means: Floats
    guesses: Floats
    #: Parts of the rows that are about independent.
    parts: Ints
    #: How the rows were held out, in words.
    scheme: str
    folds: Sequence[HeldOut]

    @property
    def has_incidence(self) -> bool:
        """Whether each fold has the chances of an event."""
        return all(x.incidence is not None for x in self.folds)

    def incidence(self, times: Floats) -> Floats:
        """Return the rows' chances of an event by some times, each from the fit without it."""
        chances = np.zeros((len(self.means), len(times)))
        for fold in self.folds:
            assert fold.incidence is not None
            chances[fold.rows] = fold.incidence.by(times)
        return chances

    @lazy
    def own(self) -> list[Measure]:
        """The model's measures."""
        return list(self.family.measures(self.data, self.means))

    @lazy
    def plain(self) -> list[Measure]:
        """Those of the guess."""
        return list(self.family.measures(self.data, self.guesses))

    def _gain(self, weights: Floats) -> float:
        """Return the share of the guess's loss that the model saves, in the mean over outputs."""
        data = replace(self.data, sample_weight=weights)
        found = [self.family.metric(data, x) for x in (self.means, self.guesses)]
        own, plain, scales = (np.power(x.value, x.power) for x in (*found, self.plain[0]))
        return float(np.mean((plain - own) / np.where(scales > 0, scales, np.inf)))

    @lazy
    def lead(self) -> int:
        """1 if the model clearly beats the guess, -1 if it clearly loses, and else 0."""
        weights = self.data.sample_weight
        if len(parts := np.unique(self.parts[weights > 0])) < 2:
            return 0
        gains = np.array([self._gain(weights * (self.parts != k)) for k in parts])
        error = multiplier(0.95, len(parts) - 1) * float(jackknife_error(gains))
        return int(np.sign(gain)) if abs(gain := self._gain(weights)) > max(error, 1e-9) else 0


@dataclass(frozen=True, eq=False)
class Facts:
    """A fitted estimator, some data, and how well their rows are predicted when held out."""

    model: Any
    data: Training
    #: Whether the rows are those of the fit, or else whether new ones judge the model itself.
    is_training: bool
    is_new: bool
    validation: Validation | None
    #: The warnings that reading the data and holding them out gave.
    advice: list[str]
    #: The table of ``check_proportional``, if the model assumes that.
    proportional: pd.DataFrame | None
    #: The names of any steps of a pipeline before the model.
    steps: list[str]

    @property
    def result(self) -> Result:
        """What the fit found."""
        return result_of(self.model)

    @property
    def response(self) -> str:
        """The response's name."""
        name = self.data.name if self.result.name is None else self.result.name
        return self.result.family.words.subject if name is None else str(name)

    @lazy
    def offered(self) -> Ints:
        """The positions of the predictors that were not left out."""
        return np.setdiff1d(np.arange(len(self.result.names)), list(self.result.blank))

    @lazy
    def selected(self) -> Ints:
        """Those of the selected ones, the most important first."""
        summary = self.result.summary
        order = np.argsort(-summary["importance"], kind="stable")
        return np.asarray(order[summary["selected"][order]])

    @property
    def found(self) -> Ints:
        """Those that the data brought in, and not the analyst."""
        return np.asarray(self.selected[~self.result.is_forced[self.selected]])

    @property
    def forced(self) -> Ints:
        """The other selected ones."""
        return np.setdiff1d(self.selected, self.found)

    def names(self, positions: Any) -> list[Hashable]:
        """Return the names of the predictors at some positions."""
        names = self.result.names
        return [names[j] for j in positions]
