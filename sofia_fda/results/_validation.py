"""How well held-out rows are predicted, beside a guess that has no predictors."""

from dataclasses import dataclass, replace

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints
from ..design import Training
from ..families import BaseFamily, Measure
from ..inference import multiplier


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

    @lazy
    def own(self) -> list[Measure]:
        """The model's measures."""
        return self.family.measures(self.data, self.means)

    @lazy
    def plain(self) -> list[Measure]:
        """Those of the guess."""
        return self.family.measures(self.data, self.guesses)

    def _gain(self, weights: Floats) -> float:
        """Return the share of the guess's loss that the model saves, in the mean over outputs."""
        data = replace(self.data, sample_weight=weights)
        found = [self.family.measures(data, x)[0] for x in (self.means, self.guesses)]
        own, plain, scales = (np.power(x.value, x.power) for x in (*found, self.plain[0]))
        return float(np.mean((plain - own) / np.where(scales > 0, scales, np.inf)))

    @lazy
    def lead(self) -> int:
        """1 if the model clearly beats the guess, -1 if it clearly loses, and else 0."""
        weights = self.data.sample_weight
        if len(parts := np.unique(self.parts[weights > 0])) < 2:
            return 0
        gains = np.array([self._gain(weights * (self.parts != k)) for k in parts])
        error = multiplier(0.95, len(parts) - 1) * np.sqrt(len(parts) - 1) * gains.std()
        return int(np.sign(gain)) if abs(gain := self._gain(weights)) > max(error, 1e-9) else 0
