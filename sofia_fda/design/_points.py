"""Curves from their points: arguments of any type, and points that differ between rows."""

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData, FDataGrid
from skfda.representation.interpolation import SplineInterpolation
from skfda.representation.irregular import FDataIrregular

from .._checks import warn
from .._typing import Floats, Ints
from ._native import to_pandas
from ._zones import Zoned, zone_of

#: The names of arguments that were dates, as days since 1970, and that were durations.
DATE, ELAPSED = "date", "elapsed (s)"
DAY = 86_400.0
#: The name of an argument that counts the steps before a date.
LAG = "lag"
#: The choices of where a sample's points count from.
ORIGINS = "auto", "sample", "calendar"


class Observed(SplineInterpolation):
    """Marks a grid that is only the union of the points that its rows happen to have.

    It evaluates as skfda's default does. Unlike a subclass of the grid, it survives slicing.
    """

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SplineInterpolation) and other.interpolation_order == 1


@dataclass(frozen=True, eq=False)
class Points:
    """Values of a curve's argument, as numbers, and that argument's name."""

    values: Floats
    name: str | None = None

    @classmethod
    def of(cls, labels: Any) -> "Points | None":
        """Return numbers, dates or durations as points, and None for anything else."""
        index: Any = to_pandas(pd.Index(labels))
        if isinstance(index, pd.CategoricalIndex) or index.dtype == object:
            index = pd.Index(index.tolist())
        name, kind = index.name if isinstance(index.name, str) else None, index.inferred_type
        if isinstance(index, pd.PeriodIndex):
            index, kind = index.to_timestamp(), "date"
        if kind in ("date", "datetime", "datetime64") or index.dtype.kind == "M":
            since = pd.to_datetime(index, utc=True) - pd.Timestamp(0, tz="UTC")
            zone = getattr(index[0], "tzinfo", None) if len(index) else None
            name = (
                DATE if zone is None or zone.utcoffset(None) == timedelta(0) else Zoned(DATE, zone)
            )
            return cls(np.asarray(since / pd.Timedelta(days=1), float), name)
        if kind == "time":
            index = pd.to_timedelta(index.map(str))
        if index.dtype.kind == "m":
            return cls(np.asarray(pd.to_timedelta(index) / pd.Timedelta(seconds=1), float), ELAPSED)
        if kind in ("floating", "integer", "mixed-integer-float", "decimal"):
            return cls(index.to_numpy(dtype=float, na_value=np.nan), name)
        return None


def on_own_clock(rows: Ints, points: Points, origin: str = "auto") -> Points:
    """Return the points of all of some samples' curves, counted from each sample's first or not.

    By default that is done for stamps that are not whole days apart, whatever the other samples.
    """
    if origin == "calendar" or (origin == "auto" and points.name != DATE):
        return points
    by_row = pd.Series(points.values).groupby(rows)
    starts = by_row.min()
    if origin == "auto" and _are_days_apart(rows, points):
        warn_if_apart(rows, points)
        return points
    if origin == "auto" and starts.nunique() > 1:
        warn(
            "The samples start at different times, and each is measured from its own first point. "
            "In as_frame or read_curves, origin='sample' says so, and 'calendar' keeps the dates."
        )
    elapsed = points.values - by_row.transform("min").to_numpy()
    if points.name != DATE:
        return Points(elapsed, points.name)
    return Points(np.round(elapsed * DAY, 5), ELAPSED)  # Days since 1970 hold about a microsecond.


def _are_days_apart(rows: Ints, dates: Points) -> bool:
    """Tell whether each sample's dates have one time of day, in UTC or on their own clock."""
    milliseconds = np.round(dates.values * DAY * 1e3).astype(np.int64)
    stamps = pd.to_datetime(milliseconds, unit="ms", utc=True)
    clocks = (stamps.tz_convert(x).tz_localize(None) for x in ("UTC", zone_of(dates.name) or "UTC"))
    return any((pd.Series(x - x.normalize()).groupby(rows).nunique() == 1).all() for x in clocks)


def warn_if_apart(rows: Ints, points: Points) -> None:
    """Tell of samples that follow one another, and so cannot be compared point by point."""
    by_row, middle = pd.Series(points.values).groupby(rows), np.median(points.values)
    # A row with a single point says nothing of that.
    starts, ends = (x[by_row.size() > 1] for x in (by_row.min(), by_row.max()))
    at_once = np.sum((starts <= middle) & (middle <= ends))
    if len(starts) > 1 and at_once <= max(len(starts) / 10, 1):
        warn(
            "The samples hardly overlap in time, so their curves cannot be compared. To measure "
            "each from its own first point, set origin='sample' in as_frame or read_curves."
        )


def on_grid(name: Hashable, values: Any, axes: list[Points]) -> FDataGrid:
    """Return curves or surfaces whose points may be in any order."""
    if tuple(len(x.values) for x in axes) != values.shape[1:]:
        raise ValueError(
            f"Predictor {name!r} has the shape {values.shape}, but its grid has "
            f"{' x '.join(str(len(x.values)) for x in axes)} points. Put the samples on the first "
            "axis and the points on the last."
        )
    grids = []
    for k, axis in enumerate(axes):
        order = np.argsort(axis.values)
        grids.append(points := axis.values[order])
        faulty = ~np.isfinite(points) | (np.diff(points, prepend=-np.inf) == 0)
        if faulty.any():
            raise ValueError(
                f"Predictor {name!r} has a repeated or invalid grid point, {points[faulty][0]:g}. "
                "Keep one value for each distinct point."
            )
        if np.any(np.diff(order) != 1):
            values = np.take(values, order, axis=k + 1)
    return FDataGrid(values, grids, argument_names=[x.name for x in axes])


def scattered(rows: Ints, points: Points, values: Floats, n_rows: int) -> FData:
    """Return curves that have some values, each in a row and at a point."""
    slots, grid = pd.factorize(points.values, sort=True, use_na_sentinel=False)
    options: dict[str, Any] = {"argument_names": [points.name]}
    sizes = np.bincount(rows, minlength=n_rows)
    # A grid is the better store unless it would be mostly gaps.
    if len(grid) * n_rows <= 4 * (len(values) + np.sum(sizes == 0)):
        matrix = np.full((n_rows, len(grid)), np.nan)
        matrix[rows, slots] = values
        return FDataGrid(matrix, grid, interpolation=Observed(), **options)
    lacking = np.flatnonzero(sizes == 0)  # Each gets one point without a value.
    order, sizes = np.argsort(np.append(rows, lacking), kind="stable"), np.maximum(sizes, 1)
    seen = np.append(points.values, np.full(len(lacking), grid[0]))[order]
    values = np.append(values, np.full(len(lacking), np.nan))[order]
    return FDataIrregular(np.cumsum(sizes) - sizes, seen, values, **options)
