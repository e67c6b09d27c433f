"""Curves as the points at which they were seen."""

from dataclasses import dataclass

import numpy as np

from .._lazy import lazy
from .._typing import Bools, Floats, Ints


def lines_through(points: Floats, values: Floats, grid: Floats) -> Floats:
    """Return rows of values on a grid, joined by lines and level at the ends."""
    if points.shape == grid.shape and np.array_equal(points, grid):
        return values
    places = np.interp(grid, points, np.arange(len(points)))
    low, high = values[:, np.floor(places).astype(int)], values[:, np.ceil(places).astype(int)]
    return np.asarray(low + (high - low) * (places % 1))


@dataclass(frozen=True, eq=False)
class Observations:
    """Curves as rows of values, NaN where unseen, at shared points or their own."""

    points: Floats
    values: Floats

    @lazy
    def mask(self) -> Bools:
        """Which values were seen."""
        return np.asarray(~np.isnan(self.values))

    @property
    def counts(self) -> Ints:
        """The number of points seen on each curve."""
        return np.asarray(self.mask.sum(axis=1))

    def take(self, rows: np.ndarray | slice) -> "Observations":
        """Return some of the curves."""
        points = self.points if self.points.ndim == 1 else self.points[rows]
        return Observations(points, self.values[rows])

    def thinned(self, most: int) -> "Observations":
        """Return the curves at no more than so many evenly spread points."""
        step = -(-self.values.shape[1] // most)
        return Observations(self.points[..., ::step], self.values[:, ::step])

    def compact(self) -> "Observations":
        """Return the curves with their seen points first, and no more room than those need."""
        width = max(int(self.counts.max()), 1)
        slots = np.argsort(~self.mask, axis=1, kind="stable")[:, :width]
        points = np.broadcast_to(self.points, self.values.shape)
        return Observations(*(np.take_along_axis(x, slots, 1) for x in (points, self.values)))

    def nearest(self, grid: Floats) -> Floats:
        """Return each value at the closest point of a grid, and NaN at the others."""
        points = np.broadcast_to(self.points, self.values.shape)[self.mask]
        places = np.interp(points, grid, np.arange(len(grid)))
        # Of several values for one point, the nearest is written last.
        order = np.argsort(-np.abs(places - places.round()), kind="stable")
        slots = np.nonzero(self.mask)[0][order], places.round().astype(int)[order]
        found = np.full((len(self.values), len(grid)), np.nan)
        found[slots] = self.values[self.mask][order]
        return found

    def interpolate(self, grid: Floats) -> Floats:
        """Return the curves on a grid, joined by lines and level at the ends."""
        return self.bridged(self.values[:, None], grid)[:, 0]

    def bridged(self, values: Floats, grid: Floats, reach: float = np.inf) -> Floats:
        """Do that for other values at the seen points, of shape (rows, copies, points).

        The result is 0 in gaps that are wider than ``reach``, and in rows without any point.
        """
        points = np.broadcast_to(self.points, self.values.shape)
        places = np.zeros((len(points), len(grid)))
        for row, seen in enumerate(self.mask):
            if len(own := points[row][seen]):
                places[row] = np.interp(grid, own, np.arange(len(own)))
        slots = np.argsort(~self.mask, axis=1, kind="stable")
        left, right = (
            np.take_along_axis(slots, rounded(places).astype(int), 1)
            for rounded in (np.floor, np.ceil)
        )
        start = np.minimum(np.take_along_axis(points, left, 1), grid)
        end = np.maximum(np.take_along_axis(points, right, 1), grid)
        reached = (end - start <= reach) & self.mask.any(axis=1, keepdims=True)
        low, high = (np.take_along_axis(values, x[:, None], 2) for x in (left, right))
        return np.where(reached[:, None], low + (high - low) * (places % 1)[:, None], 0.0)
