"""New curves on a domain that is slightly shifted or wider, put on the training grid."""

import numpy as np
from scipy.interpolate import CubicSpline
from skfda.representation import FData, FDataGrid

from .._typing import Floats
from ._spaces import Interval

#: The share of a domain by which new curves may miss each end, or irregular ones pass it.
SLACK = 0.05
# A domain that is longer by more than this factor is probably in another unit.
_WIDEST = 1.5


def is_near(ours: tuple[Interval, ...], theirs: tuple[Interval, ...]) -> bool:
    """Tell whether a domain nearly covers ours, and is not much longer."""
    return len(ours) == len(theirs) and all(
        max(start - low, high - end) <= SLACK * (high - low)
        and end - start <= _WIDEST * (high - low)
        for (low, high), (start, end) in zip(ours, theirs, strict=True)
    )


def _along(values: Floats, points: Floats, grid: Floats) -> Floats:
    """Return the values along the last axis at other points. Gaps stay, and the ends are level."""
    places = np.interp(grid, points, np.arange(len(points)))
    if np.abs(places - places.round()).max() < 1e-6:
        return values[..., places.round().astype(int)]
    low, high = (values[..., rounded(places).astype(int)] for rounded in (np.floor, np.ceil))
    with np.errstate(invalid="ignore"):  # Infinite values are refused later.
        found = np.where(np.isinf(low), low, low + (high - low) * (places % 1))
    # Lines would flatten each peak that falls between two points.
    if (whole := np.isfinite(values).all(axis=-1)).any():
        found[whole] = CubicSpline(points, values[whole], axis=-1)(grid.clip(*points[[0, -1]]))
    return found


def resampled(column: FData, grids: list[Floats], domain: tuple[Interval, ...]) -> FDataGrid:
    """Return functions on some grids. A curve has a gap where it falls short by over a step."""
    if not isinstance(column, FDataGrid):
        inside = [x.clip(*ends) for x, ends in zip(grids, column.domain_range, strict=True)]
        return FDataGrid(column(inside, grid=True), grids, domain_range=domain)
    values = column.data_matrix[..., 0].astype(float)
    for axis, (points, grid) in enumerate(zip(column.grid_points, grids, strict=True), 1):
        points, order = np.unique(points.astype(float), return_index=True)
        values = np.moveaxis(
            _along(np.moveaxis(values, axis, -1)[..., order], points, grid), -1, axis
        )
        if len(grids) == 1 and len(points) > 1:
            values[:, (grid < 2 * points[0] - points[1]) | (grid > 2 * points[-1] - points[-2])] = (
                np.nan
            )
    return FDataGrid(values, grids, domain_range=domain)
