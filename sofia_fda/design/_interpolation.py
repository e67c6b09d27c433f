"""Grids whose functions are not the lines through their points."""

from dataclasses import replace

import numpy as np
from skfda.representation import FDataGrid
from skfda.representation.interpolation import SplineInterpolation

from ._spaces import GridAxis, PiecewiseAxis, Sample


def interpolated(sample: Sample) -> Sample:
    """Return whole curves as their own rule of interpolation joins them.

    That is exact for skfda's splines. Any other rule is followed by quintics on half cells.
    """
    rule = sample.interpolation
    order = rule.interpolation_order if isinstance(rule, SplineInterpolation) else None
    if rule is None or order == 1:
        return sample
    degree = order if isinstance(order, int) else 5
    grids, axes = [axis.points for axis in sample.space if isinstance(axis, GridAxis)], []
    for grid, axis in zip(grids, sample.space, strict=True):
        # Splines of even degree have their knots between the points.
        middles = (grid[1:] + grid[:-1]) / 2 if order is None or degree % 2 == 0 else grid
        axes.append(PiecewiseAxis(np.union1d(axis.breaks, middles).tobytes(), degree + 1))
    domain, points = [(x.breaks[0], x.breaks[-1]) for x in axes], [x.points for x in axes]
    parts = []
    for _, chunk in sample.chunks():
        matrix = chunk.reshape(-1, *map(len, grids))
        curves = FDataGrid(matrix, grids, domain_range=domain, interpolation=rule)
        parts.append(curves(points, grid=True).reshape(len(chunk), -1))
    return replace(sample, space=tuple(axes), values=np.concatenate(parts), interpolation=None)
