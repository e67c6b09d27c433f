"""How unlike the training rows a new row is, by distances whose limits come from left-out rows."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Ints
from ._null import principal

# Bounds on the cost: the axes, the rows that they are learnt from, the folds, and the distances kept.
_AXES, _ROWS, _FOLDS, _KEPT = 10, 120, 3, 500
# This share of the training rows may be odd themselves, and does not raise the limits.
_ODD = 0.01
# Below this share of the curves' spread, what the axes leave is rounding.
_ROUNDING = 1e-4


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

    def excesses(self, distances: Floats) -> Floats:
        """Return the distances over the greatest of a training row."""
        return np.asarray(distances / np.maximum(self.ranked[-1], 1e-100))


@dataclass(frozen=True, eq=False)
class Shape:
    """The mean of some curves, and their main axes with the variance along each."""

    mean: Floats
    axes: Floats
    variances: Floats
    #: The least distance from the axes that counts, and the typical size of a step along a curve.
    floor: float
    step: float

    @classmethod
    def of(cls, values: Floats) -> "Shape":
        """Return that of some rows. A number is a curve of one point."""
        values = values[:: -(-len(values) // _ROWS)]
        centred = values - (mean := values.mean(axis=0))
        most = min(_AXES, len(values) // 4, values.shape[1] // 2)
        variances, axes = principal(centred / np.sqrt(len(values)), most)
        floor, steps = _ROUNDING * float(centred.std()), np.diff(values)
        kept = variances > floor**2 * values.shape[1]
        return cls(mean, axes[kept], variances[kept], floor, float(np.median(_sizes(steps))))

    def distances(self, values: Floats) -> Floats:
        """Return for each row how far it is from the mean, and along the axes, and off them.

        The last two columns have the steps of what is off them, and how flat the curve is.
        """
        scores = (centred := values - self.mean) @ self.axes.T
        left = centred - scores @ self.axes
        off = (np.maximum(_sizes(x), self.floor) for x in (left, np.diff(left)))
        flatness = self.step / np.maximum(_sizes(np.diff(values)), 1e-6 * self.step + 1e-300)
        return np.column_stack(
            [_sizes(centred), _sizes(scores / np.sqrt(self.variances)), *off, flatness]
        )

    @classmethod
    def held_out(cls, values: Floats, units: Ints) -> Floats:
        """Return the distances of some rows, each from the shape of others.

        Rows of the same unit, or of neighbouring ones, are alike, and so are left out together.
        """
        ranks, found = np.unique(units, return_inverse=True)[1], np.empty((len(values), 5))
        ranks = ranks if np.bincount(ranks).max() <= len(ranks) / 2 else np.arange(len(ranks))
        folds = ranks * _FOLDS // (ranks.max() + 1)
        for k in np.unique(folds):
            found[folds == k] = cls.of(values[folds != k]).distances(values[folds == k])
        return found


def _sizes(rows: Floats) -> Floats:
    return np.asarray(np.sqrt(np.vecdot(rows, rows) / max(rows.shape[1], 1)))
