"""Curves of very many points, condensed to the splines that kernel bases are made of.

A curve and its projection on those splines have the same inner products with such a basis. So a
long curve is read once, and no matrix has a row for each point and a column for each function.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import solve
from skfda.representation.basis import Basis

from .._lazy import lazy
from .._typing import Floats
from ..basis import DEGREE, KernelEigenBasis, gauss_rule
from ._spaces import GridAxis, Interval, Sample, Space, cross_products

# A grid is long above this many points. The splines of this many cells hold those of fewer,
# and so serve all the default's kernels.
_LONG, _CELLS = 2048, 512
# A tile spans at most so many cells and points, and is multiplied with so many rows at a time.
_TILE_CELLS, _TILE_POINTS, _TILE_ROWS = 4, 2048, 128


@dataclass(frozen=True)
class SplineAxis:
    """B-splines on even cells."""

    cells: int
    interval: Interval

    @property
    def size(self) -> int:
        """The number of coefficients that store a function."""
        return self.cells + DEGREE

    @lazy
    def breaks(self) -> Floats:
        """The points between which functions are polynomials."""
        return np.linspace(*self.interval, self.cells + 1)

    def at(self, nodes: Floats) -> Any:
        """Return the matrix that takes coefficients to values at the nodes."""
        knots = np.pad(self.breaks, DEGREE, mode="edge")
        return BSpline.design_matrix(nodes, knots, DEGREE, extrapolate=True)


def condensed_axis(space: Space, basis: Basis | None) -> SplineAxis | None:
    """Return the splines that can stand in for a long curve, if there are any."""
    if type(basis) is KernelEigenBasis and type(space[0]) is GridAxis and space[0].size > _LONG:
        return SplineAxis(max(len(basis.knots) - 1, _CELLS), basis.domain_range[0])
    return None


@lru_cache(maxsize=2)
def _tiles(grid: GridAxis, splines: SplineAxis) -> list[tuple[slice, slice, Floats]]:
    """Return runs of points and of splines, with the inner products of their functions."""
    points, tiles = grid.points, []
    edges = np.union1d(splines.breaks[::_TILE_CELLS], points[::_TILE_POINTS])
    for start, end in pairwise(edges):
        first = min(max(np.searchsorted(points, start, "right") - 1, 0), len(points) - 2)
        run = slice(first, max(np.searchsorted(points, end) + 1, first + 2))
        nodes, weights = gauss_rule(*(x.clip(start, end) for x in (points[run], splines.breaks)))
        values = splines.at(nodes)
        used = slice(values.indices.min(), values.indices.max() + 1)
        lines = GridAxis(points[run].tobytes(), grid.interval).at(nodes)
        tiles.append((run, used, lines.T @ (weights[:, None] * values[:, used].toarray())))
    return tiles


def condensed(sample: Sample, splines: SplineAxis, centre: Floats | None = None) -> Sample:
    """Return the projection of long curves, minus any centre."""
    products = np.zeros((len(sample.values), splines.size))
    for run, used, matrix in _tiles(sample.space[0], splines):
        for start in range(0, len(products), _TILE_ROWS):
            values = sample.values[rows := slice(start, start + _TILE_ROWS), run]
            products[rows, used] += (values if centre is None else values - centre[run]) @ matrix
    gram = cross_products(splines, splines).toarray()
    return Sample((splines,), solve(gram, products.T, assume_a="pos").T)
