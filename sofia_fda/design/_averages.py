"""A coefficient along one axis: its values, its local averages and its integrals.

A curve on a grid is known at its points alone. So data show what a change of each point does, and
not how a coefficient with finer detail gets there. It may swing widely between two points.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import softmax
from skfda.representation.basis import Basis

from .._lazy import lazy
from .._typing import Bools, Floats
from ..basis import breakpoints, gauss_rule
from ._spaces import BasisAxis, GridAxis, Interval, cross_products


@dataclass(frozen=True, eq=False)
class Continuous:
    """An axis along which a coefficient is read as the function that it is.

    Methods return a row for each function of a basis.
    """

    interval: Interval
    #: Where the training curves were recorded, if on a grid.
    points: Floats | None = None
    #: The start and the end of each stretch that few of them reached.
    thin: Floats | None = None

    def grid(self, count: int) -> Floats:
        """Return the points at which a coefficient is shown."""
        return np.linspace(*self.interval, count)

    def edges(self, most: int) -> Floats:
        """Return the ends, and the round numbers that cut the axis into about so many cells."""
        start, end = self.interval
        power = int(np.floor(np.log10((end - start) / most)))
        step = next(x * 10.0**power for x in (1, 2, 5, 10) if x * 10.0**power * most >= end - start)
        inner = np.arange(np.ceil(start / step + 0.5), np.floor(end / step - 0.5) + 1)
        return np.array([start, *(round(float(x) * step, -power) for x in inner), end])

    @property
    def length(self) -> float:
        """What a coefficient of 1 adds up to."""
        return self.interval[1] - self.interval[0]

    def held(self, start: float, end: float) -> Floats:
        """Return 1 for each recorded point in a stretch, its ends included."""
        slack, points = 1e-6 * self.length, np.zeros(0) if self.points is None else self.points
        return np.asarray((start - slack <= points) & (points <= end + slack), float)

    def is_thin(self, starts: Any, ends: Any) -> Bools:
        """Tell which of some stretches, or points, lie partly where few rows reached."""
        thin, slack = np.zeros((0, 2)) if self.thin is None else self.thin, 1e-9 * self.length
        lows, highs = thin.T
        return np.asarray(
            np.any(
                np.greater.outer(ends, lows + slack) & np.less.outer(starts, highs - slack), axis=-1
            )
        )

    def size(self, limits: Floats) -> float:
        """Return the length of a region, or that of a step for a point."""
        return float(limits[1] - limits[0] or self.length / self._axis.size)

    def extent(self, start: float, end: float) -> float:
        """Return the effect over a region of a coefficient that is 1 throughout."""
        return self.size(np.array([start, end]))

    def is_empty(self, start: float, end: float) -> bool:
        """Tell whether a region holds nothing that could change."""
        return False

    @lazy
    def _axis(self) -> GridAxis:
        assert self.points is not None
        return GridAxis(self.points.tobytes(), self.interval)

    def of_points(self, basis: Basis) -> Floats:
        """Return the effects of one unit more at each recorded point."""
        return np.asarray(cross_products(self._axis, BasisAxis(basis)).T)

    def at(self, basis: Basis, grid: Floats) -> Floats:
        """Return the values on a grid."""
        return np.asarray(basis(grid)[..., 0])

    def cells(self, basis: Basis, cuts: Floats) -> Floats:
        """Return the integrals between some cuts."""
        return _cells(BasisAxis(basis), np.asarray(cuts, float).tobytes())

    def over(self, basis: Basis, limits: Floats) -> Floats:
        """Return the effects of one unit more over a region, which may be one point."""
        if limits[0] < limits[1]:
            return self.cells(basis, limits)
        return self.of_points(basis) @ self.held(*limits)[:, None]

    def _rule(self, basis: Basis) -> tuple[Floats, Floats]:
        return gauss_rule(breakpoints(basis))

    def smoothed(self, basis: Basis, grid: Floats, window: float) -> Floats:
        """Return Gaussian averages around a grid's points."""
        points = None if self.points is None else np.asarray(self.points, float).tobytes()
        along: Any = type(self), self.interval, points
        return _averages(*along, BasisAxis(basis), np.asarray(grid, float).tobytes(), float(window))

    def _averaged(self, basis: Basis, grid: Floats, window: float) -> Floats:
        nodes, weights = self._rule(basis)
        if window < self._finest(weights):
            return self.at(basis, grid)
        shares = softmax(np.log(weights) - ((grid[:, None] - nodes) / window) ** 2 / 2, axis=1)
        return np.asarray(self.at(basis, nodes) @ shares.T)

    def _finest(self, weights: Floats) -> float:
        return float(weights.max())  # The functions are straight on this scale.


@dataclass(frozen=True, eq=False)
class Recorded(Continuous):
    """An axis along which each point's effect is spread over the cell around it."""

    @lazy
    def _cuts(self) -> Floats:
        points = self._axis.points
        return np.concatenate(
            [self.interval[:1], (points[1:] + points[:-1]) / 2, self.interval[1:]]
        )

    @lazy
    def _widths(self) -> Floats:
        return np.asarray(cross_products(self._axis, self._axis) @ np.ones(self._axis.size))

    def at(self, basis: Basis, grid: Floats) -> Floats:
        lines = self._axis.at(np.clip(grid, *self._axis.points[[0, -1]]))
        return np.asarray((self.of_points(basis) / self._widths) @ lines.T)

    def cells(self, basis: Basis, cuts: Floats) -> Floats:
        below = (cuts - self._cuts[:-1, None]) / np.diff(self._cuts)[:, None]
        return np.asarray(self.of_points(basis) @ np.diff(below.clip(0, 1)))

    def _rule(self, basis: Basis) -> tuple[Floats, Floats]:
        return self._axis.points, self._widths

    def _finest(self, weights: Floats) -> float:
        return float(np.median(weights)) / 2


@dataclass(frozen=True, eq=False)
class Coarse(Recorded):
    """An axis of few points, each of which is in a region or is not."""

    def grid(self, count: int) -> Floats:
        grid, points = super().grid(count), self._axis.points
        places = np.rint(np.interp(points, grid, np.arange(count))).astype(int)
        inner = (places > 0) & (places < count - 1)
        if np.diff(places).all():  # The nearest ones give way, so that no peak is cut off.
            grid[places[inner]] = points[inner]
        return grid

    def edges(self, most: int) -> Floats:
        return np.append(self._cuts[: -1 : -(-self._axis.size // most)], self._cuts[-1])

    def extent(self, start: float, end: float) -> float:
        return float(self._widths @ self.held(start, end))

    def is_empty(self, start: float, end: float) -> bool:
        return not self.held(start, end).any()

    def over(self, basis: Basis, limits: Floats) -> Floats:
        return self.of_points(basis) @ self.held(*limits)[:, None]


@dataclass(frozen=True, eq=False)
class Lags(Coarse):
    """Likewise, and the first and the last point stand for a whole step, as the others do."""

    @lazy
    def _widths(self) -> Floats:
        return np.asarray(np.gradient(self._axis.points))

    @property
    def length(self) -> float:
        return float(self._widths.sum())


@dataclass(frozen=True, eq=False)
class SummedLags(Lags):
    """Likewise, for a model that sums over the lags. Its coefficient is their effect."""

    def of_points(self, basis: Basis) -> Floats:
        return at_lags(basis, self._axis.points)


def at_lags(basis: Basis, lags: Floats) -> Floats:
    """Return what one unit more at each lag adds to a sum in which all have a whole step."""
    return np.asarray(basis(lags)[..., 0] * np.gradient(lags))


@lru_cache(maxsize=96)  # The curves and outputs of a model try the same kernels and windows.
def _averages(
    kind: type[Continuous],
    interval: Interval,
    points: bytes | None,
    axis: BasisAxis,
    grid: bytes,
    window: float,
) -> Floats:
    along = kind(interval, None if points is None else np.frombuffer(points))
    values = along._averaged(axis.basis, np.frombuffer(grid), window)
    values.flags.writeable = False
    return values


@lru_cache(maxsize=32)  # Every output of a model asks for the same.
def _cells(axis: BasisAxis, edges: bytes) -> Floats:
    basis, cuts = axis.basis, np.frombuffer(edges)
    nodes, weights = gauss_rule(np.clip(breakpoints(basis), cuts[0], cuts[-1]), cuts)
    found = np.add.reduceat(basis(nodes)[..., 0] * weights, nodes.searchsorted(cuts[:-1]), 1)
    found.flags.writeable = False
    return np.asarray(found)
