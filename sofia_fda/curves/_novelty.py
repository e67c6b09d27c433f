"""How unlike the training rows a predictor's values are, at the points that were seen."""

from dataclasses import dataclass, replace

import numpy as np

from .._typing import Bools, Floats, Ints
from ..design import GridAxis, Observations, Sample
from ..inference import principal
from ._estimation import FEWEST_POINTS, estimated
from ._examples import Kept
from ._limits import Limits
from ._marginal import Marginal
from ._splines import LEAST_NOISE
from ._training import TrainingCurves

#: What each distance says of a predictor. One of few points has only the first.
DISTANCES = (
    "far from the training values",
    "an extreme of the usual shapes",
    "a shape that the training curves lack",
    "unusual fine detail, as from a shift, a spike or noise",
    "shifted along its argument",
    "far flatter than the training curves",
)
# A few visits have no steps from point to point, and so have only this many of them.
_WITHOUT_DETAIL = 3
# Bounds on the cost: the folds, and the rows that each law is found from.
_FOLDS, _ROWS = 3, 200


def _mean_square(values: Floats, mask: Bools) -> Floats:
    """Return that of each row's values that were seen, or 0."""
    seen = values * mask
    return np.asarray(np.vecdot(seen, seen) / np.maximum(mask.sum(axis=1), 1))


def flatness(marginal: Marginal, values: Floats) -> Floats:
    """Return how many times larger a curve's steps from point to point should be than they are."""
    points, mask = np.arange(values.shape[1]), ~np.isnan(values)
    if not mask.all():
        points = np.argsort(~mask, axis=1, kind="stable")
        values, mask = (np.take_along_axis(x, points, 1) for x in (np.nan_to_num(values), mask))
    functions = np.vstack([marginal.mean, marginal.loadings])[:, points]
    expected = np.sum(np.diff(functions) ** 2, axis=0) + 2 * marginal.noise
    # The one step across a long gap must not outweigh all others.
    weights = mask[:, 1:] / np.abs(np.diff(points))
    expected, steps = np.vecdot(weights, expected), np.vecdot(weights, np.diff(values) ** 2)
    ratios = np.sqrt(expected / (steps + 1e-12 * expected + 1e-300))
    return np.asarray(ratios * (mask.sum(axis=1) >= FEWEST_POINTS))


def _distances(marginal: Marginal, shift: Floats, values: Floats) -> Floats:
    """Return those of some rows with gaps, in the order of ``DISTANCES``."""
    mask = ~np.isnan(values)
    centred, width = np.where(mask, values - marginal.mean, 0.0), len(marginal.mean)
    if width < FEWEST_POINTS:
        return np.sqrt(_mean_square(centred, mask))[:, None]
    if mask.all():
        scores = centred @ marginal.gain
    else:
        scores = marginal.information(Observations(marginal.points, values)).means()[:, 0]
    smooth, squares = scores @ marginal.loadings, np.empty((len(DISTANCES), len(values)))
    completed, residuals = np.where(mask, centred, smooth), centred - smooth
    squares[0] = np.vecdot(completed, completed) / width
    squares[1] = np.vecdot(scores, scores)
    squares[2] = _mean_square(residuals, mask)
    squares[3] = _mean_square(np.diff(residuals), mask[:, 1:] & mask[:, :-1])
    squares[4] = (completed @ shift) ** 2
    rounding = LEAST_NOISE * np.vdot(marginal.loadings, marginal.loadings) / width
    squares[2:5] = np.maximum(squares[2:5], rounding)
    squares[5] = flatness(marginal, values) ** 2
    return np.sqrt(squares).T


def _shift(marginal: Marginal, values: Floats) -> Floats:
    """Return the matched filter of the mean's slope, under a covariance that is ridged a little."""
    whole = values[~np.isnan(values).any(axis=1)]
    if 2 * len(whole) < len(values):  # Gaps would spoil the cancelling that the filter rests on.
        return 0 * marginal.mean
    variances, axes = principal((whole - marginal.mean) / np.sqrt(len(whole)))
    if not len(axes):
        return 0 * marginal.mean
    slope, ridge = np.gradient(marginal.mean), np.median(variances)
    found = slope - (variances / (variances + ridge) * (axes @ slope)) @ axes
    # Filters of different rows are comparable once each has the spread of the curves.
    spread = np.sqrt(ridge * max(found @ slope, 0.0) * len(slope) / variances.sum())
    return np.asarray(found / (spread or 1.0))


@dataclass(frozen=True, eq=False)
class Detector:
    """A predictor's law, and the distances from it that rows have which did not shape it."""

    marginal: Marginal
    #: The direction in which a shift shows best, against how the curves vary anyway.
    shift: Floats
    limits: Limits
    #: Whether the training rows were on a grid, and not in a basis.
    on_grid: bool

    @classmethod
    def of(
        cls, training: TrainingCurves, j: int, kept: Kept, units: Ints | Floats, rows: Ints
    ) -> "Detector":
        """Return that of some training rows.

        Rows of the same unit, or of neighbouring ones, are alike, and so are left out together.
        """
        sample, marginal = training.recorded[j], training.marginal(j).on(kept.grids)
        rows = rows[sample.unseen[rows] < 1] if np.any(sample.unseen[rows] < 1) else rows
        values, ranks = kept.seen(sample, rows), np.unique(units[rows], return_inverse=True)[1]
        ranks = ranks if np.bincount(ranks).max() <= len(ranks) / 2 else np.arange(len(ranks))
        folds, distances = ranks * _FOLDS // (ranks.max() + 1), []

        def law(some: Floats) -> tuple[Marginal, Floats]:
            some = some[:: -(-len(some) // _ROWS)]
            # The few factors of noisy curves hardly follow any one row.
            if marginal.is_noisy or len(marginal.mean) < FEWEST_POINTS or len(some) < _FOLDS:
                return marginal, 0 * marginal.mean
            own = estimated(marginal, Observations(marginal.points, some), np.ones(len(some)))
            return own, _shift(own, some)

        for k in np.unique(folds) if len(rows) > 1 else ():
            distances.append(_distances(*law(values[folds != k]), values[folds == k]))
        found = law(values)
        held_out = np.concatenate(distances or [_distances(*found, values)])
        limits = Limits.of(held_out if marginal.reach else held_out[:, :_WITHOUT_DETAIL])
        return cls(replace(found[0], within=None), found[1], limits, _is_on_grid(sample))

    def distances(self, sample: Sample, kept: Kept, is_comparable: bool) -> Floats:
        """Return those of new rows, as they were read. Only comparable ones have any detail."""
        values = kept.seen(sample)
        found = _distances(self.marginal, self.shift, values)[:, : len(self.limits.knee)]
        found[:, 1:] *= is_comparable
        if sample.filled is None:
            return found
        # Fewer points give a rougher idea of a curve's detail, so it counts as more usual.
        shares = np.minimum((1 - sample.unseen) / (1 - kept.gaps), 1.0)[:, None]
        usual = self.limits.ranked[len(self.limits.ranked) // 2, 2:] + 1e-300
        found[:, 2:] = np.minimum(found[:, 2:], usual * (found[:, 2:] / usual) ** np.sqrt(shares))
        return found

    def is_comparable(self, sample: Sample, grids: list[Floats] | None) -> bool:
        """Tell whether rows were recorded like the training ones, and so have the same detail."""
        is_resampled = sample.filled is None and sample.seen is not None
        if is_resampled or _is_on_grid(sample) != self.on_grid:
            return False
        return all(
            isinstance(x, GridAxis)
            and x.size == len(y)
            and np.abs(x.points - y).max() <= 1e-6 * np.ptp(y)
            for x, y in zip(sample.space, grids or (), strict=False)
        )


def _is_on_grid(sample: Sample) -> bool:
    return all(isinstance(x, GridAxis) for x in sample.space)
