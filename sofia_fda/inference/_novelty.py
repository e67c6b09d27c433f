"""How unlike the training rows a new row is, by distances whose limits come from left-out rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._typing import Floats, Ints
from ._null import principal

# Bounds on the cost: the axes, the rows behind them, the folds, and the distances kept.
_AXES, _ROWS, _FOLDS, _KEPT = 10, 120, 3, 500
# This share of the training rows may be odd themselves, and does not raise the limits.
_ODD = 0.01
# A row that is far outside is this many times as far as any training row.
_FAR = 1.5
# Below this share of the curves' spread, what the axes leave is rounding.
_ROUNDING = 1e-4
#: A curve of fewer points has only the first of the kinds of distance.
FEWEST_POINTS, _KINDS = 5, 6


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

    def far(self, chance: float) -> Floats:
        """Return the distances that have some small chance, well past any training row's."""
        improbable = self.knee + self.pace * np.log(0.05 / chance)
        return np.asarray(np.maximum(improbable, _FAR * self.ranked[-1]))


@dataclass(frozen=True, eq=False)
class Shape:
    """The mean of some curves, and their main axes with the variance along each."""

    mean: Floats
    axes: Floats
    variances: Floats
    #: The least squared distance from the axes that counts, and a typical curve's squared steps.
    floor: Any
    step: Any
    #: The direction in which a shift shows best, against how the curves vary anyway.
    shift: Floats

    @classmethod
    def of(cls, values: Floats) -> "Shape":
        """Return that of some rows. A number is a curve of one point."""
        values = values[:: -(-len(values) // _ROWS)]
        centred = values - (mean := values.mean(axis=0))
        every = principal(centred / np.sqrt(len(values)))
        most = min(_AXES, len(values) // 4, values.shape[1] // 2)
        variances, axes = every[0][:most], every[1][:most]
        floor, steps = _ROUNDING**2 * float(centred.var()), np.diff(values)
        kept, step = variances > floor * values.shape[1], float(np.median(np.vecdot(steps, steps)))
        return cls(mean, axes[kept], variances[kept], floor, step, _shift(mean, *every))

    def distances(self, values: Floats) -> Floats:
        """Return for each row how far it is from the mean, along the axes, and off them.

        Three more columns have the steps of what is off them, the shift along its argument that
        would best explain it, and how flat it is.
        """
        centred, count = values - self.mean, values.shape[-1]
        found = np.zeros((_KINDS, *values.shape[:-1]))
        found[0] = np.vecdot(centred, centred) / count
        if count >= FEWEST_POINTS:
            scores = centred @ self.axes.mT
            left, own = centred - scores @ self.axes, values[..., 1:] - values[..., :-1]
            steps = left[..., 1:] - left[..., :-1]
            found[1] = np.vecdot(scores, scores / self.variances)
            found[2], found[3] = np.vecdot(left, left) / count, np.vecdot(steps, steps) / count
            found[4] = np.vecdot(centred, self.shift) ** 2
            np.maximum(found[2:5], self.floor, out=found[2:5])
            found[5] = self.step / (np.vecdot(own, own) + (1e-12 * self.step + 1e-300))
        return np.sqrt(found).T

    @classmethod
    def stacked(cls, shapes: Sequence["Shape"]) -> "Shape":
        """Return one shape for several of the same size, whose rows are on a further first axis."""
        most = max(len(x.axes) for x in shapes)
        axes = np.array([np.pad(x.axes, [(0, most - len(x.axes)), (0, 0)]) for x in shapes])
        variances = [np.append(x.variances, np.ones(most - len(x.axes))) for x in shapes]
        rest = zip(*((x.mean, x.floor, x.step, x.shift) for x in shapes), strict=True)
        mean, floor, step, shift = (np.array(x)[:, None] for x in rest)
        return cls(mean, axes, np.array(variances)[:, None], floor, step, shift)

    @classmethod
    def held_out(cls, values: Floats, units: Ints) -> Floats:
        """Return the distances of some rows, each from the shape of others.

        Rows of the same unit, or of neighbouring ones, are alike, and so are left out together.
        """
        ranks, found = np.unique(units, return_inverse=True)[1], np.empty((len(values), _KINDS))
        ranks = ranks if np.bincount(ranks).max() <= len(ranks) / 2 else np.arange(len(ranks))
        folds = ranks * _FOLDS // (ranks.max() + 1)
        for k in np.unique(folds):
            found[folds == k] = cls.of(values[folds != k]).distances(values[folds == k])
        return found


def _shift(mean: Floats, variances: Floats, axes: Floats) -> Floats:
    """Return the matched filter of the mean's slope, under a covariance that is ridged a little."""
    if len(mean) < FEWEST_POINTS or not len(axes):
        return 0 * mean
    slope = np.gradient(mean)
    found = slope - (variances / (variances + np.median(variances)) * (axes @ slope)) @ axes
    return np.asarray(found / (np.linalg.norm(found) or 1.0))
