"""What censored rows show without a model, and how well chances of an event foretell that.

A response has the rows time, event and entry. The event is 1, 0 if censored, and else competes.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.metrics import roc_auc_score

from .._typing import Floats


@dataclass(frozen=True, eq=False)
class FollowUp:
    """Rows, each with its step of Kaplan and Meier's curve of all causes.

    A row's step is its weight over its chance to be seen, despite censoring and late entry.
    """

    times: Floats
    events: Floats
    entries: Floats
    weights: Floats
    steps: Floats

    @classmethod
    def of(cls, y: Floats, weights: Floats) -> "FollowUp":
        """Return that of a response."""
        times, entries = y[0], np.where(y[2] > 0, y[2], -1.0) if len(y) > 2 else 0 * y[0] - 1
        weights = weights * (entries < times)
        dates, places = np.unique(times, return_inverse=True)
        entering = np.bincount(np.searchsorted(dates, entries, "right"), weights, len(dates) + 1)
        leaving = np.bincount(places, weights)
        at_risk = np.maximum(np.cumsum(entering[:-1] - leaving) + leaving, 1e-300)
        ending = np.bincount(places, weights * (y[1] != 0))
        lasted = np.append(1.0, np.cumprod(1 - np.minimum(ending / at_risk, 1.0)))[:-1]
        steps = (y[1] != 0) * weights * lasted[places] / at_risk[places]
        return cls(times, y[1], entries, weights, steps)

    def incidence(self) -> tuple[Floats, Floats]:
        """Return the distinct times, and Aalen and Johansen's chance of the event by each."""
        dates, places = np.unique(self.times, return_inverse=True)
        return dates, np.cumsum(np.bincount(places, self.steps * (self.events == 1)))

    def scores(self, time: float, chances: Any) -> tuple[float, float]:
        """Return the AUC and the Brier score of the rows' chances of the event by a time.

        Rows that another cause has ended are among those that did not have it.
        """
        ended = (self.times <= time) & (self.events != 0)
        # A row that is censored at that very time is known to have lasted.
        lasting = self.weights * (~ended & (self.entries < time) & (self.times >= time))
        masses = self.steps * ended
        if lasting.any():
            masses = masses + max(1 - masses.sum(), 0.0) * lasting / lasting.sum()
        cases = ended & (self.events == 1)
        if not masses.any():
            return np.nan, np.nan
        brier = float(np.average((cases - chances) ** 2, weights=masses))
        if not (masses[cases].any() and masses[~cases].any()):
            return np.nan, brier
        return float(roc_auc_score(cases, chances, sample_weight=masses)), brier
