"""The numbers that grids, bases and irregular curves store, with their faults refused."""

import math
from collections.abc import Hashable
from functools import lru_cache

import numpy as np
from skfda.representation import FDataBasis, FDataGrid
from skfda.representation.irregular import FDataIrregular

from .._typing import Floats, Ints
from ._observations import Observations
from ._spaces import BasisAxis, GridAxis, Interval, Sample, factors

#: The most grid points that a surface may have.
MAX_SURFACE_POINTS = 2**20


def parse_basis(name: Hashable, column: FDataBasis) -> Sample:
    """Return the coefficients, with any absent rows marked."""
    bases = factors(column.basis)
    if len(bases) != column.dim_domain:
        raise TypeError(
            f"Predictor {name!r} is a surface whose basis is no TensorBasis. "
            "Convert it with .to_grid()."
        )
    finite = np.isfinite(column.coefficients).all(axis=1)
    absent = np.asarray(np.isnan(column.coefficients).all(axis=1))
    if not (finite := finite | absent).all():
        raise ValueError(
            f"Predictor {name!r} has a missing or infinite coefficient in row "
            f"{np.argmin(finite)}. Drop that row, or give the observed points."
        )
    space = tuple(map(BasisAxis, bases))
    return Sample(space, column.coefficients, absent=absent if absent.any() else None)


def parse_grid(
    name: Hashable, column: FDataGrid, domain: tuple[Interval, ...]
) -> Sample | Observations:
    """Return the values in the order of their points, as observations if curves have gaps."""
    values = column.data_matrix[..., 0]
    count = math.prod(values.shape[1:])
    if column.dim_domain > 1 and count > MAX_SURFACE_POINTS:
        raise ValueError(
            f"Predictor {name!r} is a surface of {count:,} points, above the "
            f"limit of {MAX_SURFACE_POINTS:,}. Use a coarser grid, with .to_grid()."
        )
    if values.dtype.kind not in "fiub":
        raise TypeError(f"Predictor {name!r} holds {values.dtype} values. Give real numbers.")
    space = []
    for k, (grid, interval) in enumerate(zip(column.grid_points, domain, strict=True)):
        axis, order = _sorted_axis(grid.astype(float).tobytes(), interval)
        if order is not None:
            _check_distinct(name, axis.points, "")
            values = np.take(values, order, axis=k + 1)
        space.append(axis)
    values = values.reshape(len(values), count)
    # One sum is the quickest test; einsum's is vectorised, and silent on overflow.
    if math.isfinite(np.einsum("ij->", values)) or np.isfinite(values).all():
        return Sample(tuple(space), values)
    if len(space) == 1:
        return _checked(name, Observations(space[0].points, values))
    absent = np.asarray(np.isnan(values).all(axis=1))
    if (sound := np.isfinite(values).all(axis=1) | absent).all():
        return Sample(tuple(space), values, absent=absent)
    raise ValueError(
        f"Predictor {name!r} has a missing or infinite value in row "
        f"{np.argmin(sound)}. Only curves may have gaps: "
        "fill in the surface, or drop that row."
    )


def parse_irregular(
    name: Hashable, column: FDataIrregular, domain: tuple[Interval, ...]
) -> Observations:
    """Return each row's points and values, padded with NaN."""
    points = column.points[:, 0].astype(float)
    starts = column.start_indices.astype(np.intp)
    counts = np.diff(starts, append=len(points))
    rows = np.repeat(np.arange(len(counts)), counts)
    faulty = ~np.isfinite(points)
    faulty[1:] |= (np.diff(points) == 0) & (np.diff(rows) == 0)
    if faulty.any():
        row = rows[np.argmax(faulty)]
        _check_distinct(name, points[rows == row], f" in row {row}")
    shape = len(counts), max(int(counts.max()), 1)
    padded = Observations(np.full(shape, domain[0][0]), np.full(shape, np.nan))
    slots = rows, np.arange(len(points)) - starts[rows]
    padded.points[slots], padded.values[slots] = points, column.values[:, 0]
    return _checked(name, padded)


def _check_distinct(name: Hashable, points: Floats, where: str) -> None:
    faulty = ~np.isfinite(points) | (np.diff(points, prepend=-np.inf) == 0)
    if faulty.any():
        raise ValueError(
            f"Predictor {name!r} has a repeated or invalid grid point{where}, "
            f"t={points[faulty][0]:g}. Keep one value for each distinct point."
        )


def _checked(name: Hashable, seen: Observations) -> Observations:
    if np.isinf(seen.values).any():
        row, slot = np.argwhere(np.isinf(seen.values))[0]
        point = np.broadcast_to(seen.points, seen.values.shape)[row, slot]
        raise ValueError(
            f"Predictor {name!r} has an infinite value in row {row}, at "
            f"t={point:g}. Replace it with NaN to treat it as a gap."
        )
    return seen


@lru_cache(maxsize=128)
def _sorted_axis(buffer: bytes, interval: Interval) -> tuple[GridAxis, Ints | None]:
    """Return a grid's axis and, unless its points already rise, their order."""
    points = np.frombuffer(buffer)
    if np.all(np.diff(points) > 0):
        return GridAxis(buffer, interval), None
    order = np.argsort(points)
    return GridAxis(points[order].tobytes(), interval), order
