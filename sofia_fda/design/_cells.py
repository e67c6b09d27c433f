"""Nested columns, whose cells each hold a curve: an FData, a Series, an array or a list."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from skfda.representation import FData, FDataBasis, FDataGrid
from skfda.representation.irregular import FDataIrregular

from .._checks import warn
from .._typing import Bools, Floats
from ._labels import labels_of
from ._native import with_nans
from ._points import DATE, Points, on_own_clock, scattered, warn_if_apart
from ._spaces import BasisAxis, factors


def _is_empty(cell: Any) -> bool:
    return cell is None or cell is pd.NA or (isinstance(cell, float) and np.isnan(cell))


def is_nested(column: Any) -> bool:
    """Tell whether a sequence holds a curve in each cell."""
    if isinstance(column, FData | pd.DataFrame | str) or not np.iterable(column):
        return False
    if (
        getattr(getattr(column, "dtype", None), "kind", "O") != "O"
        or getattr(column, "ndim", 1) > 1
    ):
        return False
    if isinstance(getattr(column, "array", None), FData):
        return False
    first = next((x for x in column if not _is_empty(x)), None)
    return isinstance(first, FData | pd.Series | np.ndarray | list | tuple)


def as_floats(name: Hashable, values: Any) -> Any:
    """Return real numbers, with NaN for what is masked or missing. Plain arrays are not copied."""
    try:
        array = np.asanyarray(values)
        is_plain = array.dtype.kind not in "OUSb" and not np.ma.isMaskedArray(array)
        return np.asarray(array) if is_plain else with_nans(array)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"Predictor {name!r} must hold numbers ({error}). Leave out any column of names, and "
            "use NaN for a missing value."
        ) from None


def cell_points(cells: Sequence[Any]) -> list[Points] | None:
    """Return the points of each cell, if all are Series whose indexes give them."""
    if not all(isinstance(x, pd.Series) or _is_empty(x) for x in cells):
        return None
    present = [x for x in cells if np.ndim(x) and len(x)]
    points: list[Any] = [Points.of(x.index) for x in present]
    if not all(points) or all(labels_of(x) is None for x in present):
        return None
    own, none = iter(points), Points(np.empty(0), points[0].name)
    return [next(own) if np.ndim(x) and len(x) else none for x in cells]


def read_cells(name: Hashable, column: Any, points: list[Points] | None = None) -> FData:
    """Return the curves in some cells. ``points`` overrides the cells' own."""
    cells = list(column)
    empty = np.array(
        [_is_empty(x) or (not isinstance(x, FData) and np.shape(x) == (0,)) for x in cells]
    )
    if empty.any() and not empty.all():  # Another row holds each empty one's place.
        sources = np.where(empty, np.argmin(empty), np.arange(len(cells)))
        curves = read_cells(
            name, [cells[k] for k in sources], points and [points[k] for k in sources]
        )
        return cast(FData, without_rows(curves, empty))
    cells = [[np.nan] if _is_empty(x) else x for x in cells]
    if isinstance(cells[0], FData):
        return _joined(name, cells)
    rows = [np.atleast_1d(as_floats(name, x)) for x in cells]
    if points := points or cell_points(cells):
        return _gathered(name, points, rows)
    if len({x.shape for x in rows}) == 1:
        return FDataGrid(np.array(rows))
    if (row := next((i for i, x in enumerate(rows) if x.ndim > 1), None)) is not None:
        raise ValueError(
            f"Predictor {name!r} has images of several shapes, such as {rows[row].shape} in row "
            f"{row}. Resize them to one."
        )
    warn(
        f"The curves of predictor {name!r} differ in length, and each was spread evenly over "
        "[0, 1]. If they only end early, pass grid_points to as_frame. To keep their "
        "lengths as a predictor, use sofia_fda.preprocessing.RunRescaler."
    )
    return _gathered(name, [Points(np.linspace(0, 1, len(x))) for x in rows], rows)


def series_points(
    entries: Mapping[Hashable, Any], origin: str = "auto"
) -> dict[Hashable, list[Points]]:
    """Return each row's points, in the columns whose cells are Series indexed by those.

    All the dated curves of a row share one clock, so one that starts late stays late.
    """
    cells = {name: list(x) for name, x in entries.items() if is_nested(x)}
    points = {name: own for name, x in cells.items() if (own := cell_points(x)) is not None}
    dated = [name for name, own in points.items() if own[0].name == DATE]
    for names in filter(None, [dated, *([x] for x in points if x not in dated)]):
        parts = [x for name in names for x in points[name]]
        sizes = [len(x.values) for x in parts]
        rows = np.repeat([k for name in names for k in range(len(points[name]))], sizes)
        given = Points(np.concatenate([x.values for x in parts]), parts[0].name)
        if names is not dated and origin == "auto":
            warn_if_apart(rows, given)
        timed = on_own_clock(rows, given, origin)
        pieces = iter(np.split(timed.values, np.cumsum(sizes)))
        points |= {x: [Points(next(pieces), timed.name) for _ in points[x]] for x in names}
    return points


def without_rows(curves: Any, rows: Bools) -> Any:
    """Return a copy of some curves or numbers, in which those of some rows are absent."""
    if isinstance(curves, np.ndarray):
        return np.where(rows, np.nan, curves)
    if isinstance(curves, FDataIrregular):
        counts = np.diff(curves.start_indices, append=len(curves.values))
        return curves.copy(values=np.where(np.repeat(rows, counts)[:, None], np.nan, curves.values))
    field = "data_matrix" if isinstance(curves, FDataGrid) else "coefficients"
    values = getattr(curves, field).astype(float)
    values[rows] = np.nan
    return curves.copy(**{field: values})


def _gathered(name: Hashable, points: list[Points], values: list[Floats]) -> FData:
    for row, (own, seen) in enumerate(zip(points, values, strict=True)):
        if np.unique(own.values[np.isfinite(own.values)]).shape != seen.shape:
            raise ValueError(
                f"Predictor {name!r} has {seen.size} values in row {row}, but not as many distinct "
                "grid points. Give one point for each value."
            )
    rows = np.repeat(np.arange(len(values)), [len(x) for x in values])
    joined = Points(np.concatenate([x.values for x in points]), points[0].name)
    return scattered(rows, joined, np.concatenate(values), len(values))


def _joined(name: Hashable, cells: list[Any]) -> FData:
    first, storage = cells[0], [_storage(x) for x in cells]
    if all(x == storage[0] for x in storage):
        joined: FData = first.concatenate(*cells[1:])
        return joined
    if all(isinstance(x, FDataGrid | FDataIrregular) and x.dim_domain == 1 for x in cells):
        pairs = [
            (x.grid_points[0], x.data_matrix) if isinstance(x, FDataGrid) else (x.points, x.values)
            for x in cells
        ]
        points = [Points(np.ravel(x), first.argument_names[0]) for x, _ in pairs]
        return _gathered(name, points, [np.ravel(x) for _, x in pairs])
    row = next(i for i, x in enumerate(storage) if x != storage[0])
    raise ValueError(
        f"Predictor {name!r} has another basis or grid in row {row} than in row 0. Put all its "
        "rows on one grid, with .to_grid()."
    )


def _storage(cell: Any) -> Any:
    """Return what a cell's numbers stand for, in a form that can be compared."""
    if isinstance(cell, FDataBasis):
        return tuple(map(BasisAxis, factors(cell.basis)))
    if isinstance(cell, FDataGrid):
        return [x.tolist() for x in cell.grid_points]
    return type(cell), getattr(cell, "domain_range", None)
