"""How large a distance is beside those of some usual rows. All outliers are judged by this."""

from dataclasses import dataclass

import numpy as np

from .._lazy import lazy
from .._typing import Floats

# A bound on the memory: the distances that are kept.
_KEPT = 500
# This share of the usual rows may be odd themselves, and does not raise the limits.
_ODD = 0.01
#: An outlier is this many times as far as any usual row, and this improbable.
GAP, _IMPROBABLE = 1.5, 1e-7


@dataclass(frozen=True, eq=False)
class Limits:
    """The distances of some training rows, rising, with a column for each kind."""

    ranked: Floats
    #: The 95th percentile, and the distance over which the tail beyond it falls by a factor e.
    knee: Floats
    pace: Floats

    @classmethod
    def of(cls, distances: Floats) -> "Limits":
        """Return the limits of rows whose distances are those of new ones."""
        ranked = np.sort(distances, axis=0)
        middle, upper, knee = ranked[
            np.round(np.array([0.5, 0.75, 0.95]) * (len(ranked) - 1.5)).astype(int)
        ]
        # Few rows pin a percentile down badly, so the slower of two paces counts.
        pace = np.maximum((knee - upper) / np.log(5), (knee - middle) / np.log(10))
        pace = np.maximum(pace * (1 + 10 / len(ranked)), 0.02 * knee + 1e-300)
        some = np.linspace(0, len(ranked) - 1, min(len(ranked), _KEPT)).round().astype(int)
        return cls(ranked[some], knee, pace)

    def p_values(self, distances: Floats) -> Floats:
        """Return the chances of distances so large: as counted, or by an exponential tail."""
        count = len(self.ranked)
        below = np.column_stack(list(map(np.searchsorted, self.ranked.T, distances.T)))
        counted = (count - below - max(round(_ODD * count), 1)) / count
        beyond = np.clip(distances - self.knee, 0.0, 700 * self.pace) / self.pace
        return np.maximum(counted, 0.05 * np.exp(-beyond))

    @lazy
    def far(self) -> Floats:
        """The distances that make a row an outlier: improbable, and well past any of these."""
        improbable = self.knee + self.pace * np.log(0.05 / _IMPROBABLE)
        return np.asarray(np.maximum(improbable, GAP * self.ranked[-1]))
