"""What scores owe to when and how often a curve was seen, and not to its values.

A completed curve is smoother the fewer points it has, so its maximum or its variance would measure
the visits. Such scores are therefore taken from their mean among rows that were seen alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ..design import Sample, points_of
from ..inference import principal
from ._neighbourhood import ROWS_PER_SCORE

# Bounds on the cost: the stretches of a domain, and the knots of a broken line in the whole share.
_STRETCHES, _KNOTS = 4, 6
# Likewise, the points of a curve.
_POINTS = 128


def _coverage(sample: Sample) -> Floats:
    """Return the root of the share that was seen of each row, and then of each stretch of it."""
    shares = np.tile(1 - sample.unseen[:, None], 1 + _STRETCHES)
    if sample.seen is not None and sample.filled is not None:
        grid = points_of(sample.space[0])
        edges = np.linspace(grid[0], grid[-1], _STRETCHES + 1)[1:-1]
        sizes = np.bincount(edges.searchsorted(grid), minlength=_STRETCHES)
        places = edges.searchsorted(sample.seen.points)
        counts = [np.sum(sample.seen.mask & (places == k), axis=1) for k in range(_STRETCHES)]
        shares[:, 1:] = np.where(sizes, np.column_stack(counts) / np.maximum(sizes, 1), 1.0)
    return np.sqrt(shares)


def _leading_axes(values: Floats, mass: Floats) -> Floats:
    """Return in rows the leading principal components of some values, each of length 1."""
    some = values[:, :: -(-values.shape[1] // _POINTS)]
    weighted = np.sqrt(mass)[:, None] * (some - mass @ some)
    return principal(weighted.T, int(np.count_nonzero(mass)) // ROWS_PER_SCORE)[1]


def _features(samples: Sequence[Sample], limits: Floats, knots: Floats) -> Floats:
    found = []
    for sample, (low, high), own in zip(samples, limits, knots, strict=True):
        coverage = _coverage(sample).clip(low, high)
        found += [coverage, np.maximum(coverage[:, :1] - own, 0.0)]
    return np.hstack(found)


@dataclass(frozen=True, eq=False)
class ScheduleEffect:
    """The regression of some scores on how much was seen of each of their predictors."""

    #: For each predictor, the least and the greatest coverage in training, and some quantiles.
    limits: Floats
    knots: Floats
    centre: Floats
    slopes: Floats

    @classmethod
    def of(cls, samples: Sequence[Sample], scores: Floats, mass: Floats) -> "ScheduleEffect | None":
        """Return that of some training rows, unless they are whole."""
        if all(x.filled is None for x in samples):
            return None
        each = np.array([_coverage(x)[mass > 0] for x in samples])
        limits = np.stack([each.min(axis=1), each.max(axis=1)], axis=1)
        knots = np.quantile(each[..., 0], np.linspace(0, 1, _KNOTS)[1:-1], axis=1).T
        features, roots = _features(samples, limits, knots), np.sqrt(mass)[:, None]
        centre = mass @ features
        weighted = roots * (features - centre).round(12)
        # What is linear in the values owes nothing to the visits. Were its chance mean taken out
        # here, the difference from the linear term would be the visits themselves.
        for sample in samples:
            axes = _leading_axes(sample.values, mass)
            weighted -= axes.T @ (axes @ weighted)
        slopes = np.linalg.pinv(weighted, 1e-6) @ (roots * (scores - mass @ scores))
        return cls(limits, knots, centre, slopes)

    def at(self, samples: Sequence[Sample]) -> Floats:
        """Return what it adds to the scores of some rows."""
        return (_features(samples, self.limits, self.knots) - self.centre) @ self.slopes
