"""One predictor's curves, from a wide table, an array or a list, and its grid."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData, FDataGrid

from ..design import Points, as_floats, cell_points, is_nested, on_grid, read_cells, to_pandas
from ..readers import FEWEST_POINTS, find_runs, read_points


def takes_grid(entry: Any) -> bool:
    """Tell whether an entry holds curves that are not yet an FData."""
    if is_nested(entry):
        return not any(isinstance(x, FData) for x in entry)
    return not isinstance(entry, FData | pd.Series) and np.ndim(entry) > 1


def is_several(grid: Any) -> bool:
    """Tell whether a grid is a sequence of grids, and not one of points."""
    if isinstance(grid, np.ndarray | pd.DataFrame) and grid.ndim > 1:
        return True
    listed = isinstance(grid, list | tuple) or getattr(grid, "dtype", None) == np.dtype(object)
    return listed and any(x is None or np.ndim(x) > 0 or is_nested(x) for x in map(_flat, grid))


def _flat(x: Any) -> Any:
    """Return something of one dimension for a list, which may be ragged."""
    return [0] if isinstance(x, list | tuple) else x


def read_grid(name: Hashable, grid: Any) -> Points:
    """Return one axis of ``grid_points``."""
    points = read_points(to_pandas(grid)) if np.iterable(grid) else None
    if points is None:
        raise ValueError(
            f"The grid of predictor {name!r} cannot be read as points. Give grid_points numbers, "
            "dates or durations, or strings that spell them."
        )
    return points


def read_wide(name: Hashable, data: Any, grid: Any) -> FData:
    """Return the curves or surfaces in the rows of a table, an array or a list."""
    if isinstance(data, pd.DataFrame):
        headers, values = _headers(name, data.columns, grid), as_floats(name, data)
        if headers is not None:
            return on_grid(name, values, [headers])
        if grid is None and _only_count(data.columns):
            values = np.take(values, np.argsort(data.columns), axis=1)
    elif is_nested(data):
        cells = list(data)
        if grid is None or len({np.shape(x) for x in cells}) > 1 or cell_points(cells):
            return read_cells(name, cells, None if grid is None else _each_row(name, cells, grid))
        values = as_floats(name, cells)
    else:
        values = as_floats(name, data)
    if grid is None:
        return FDataGrid(values)
    if not is_several(grid):
        return on_grid(name, values, [read_grid(name, grid)])
    if values.ndim == 2 and len(grid) > 1:
        return read_cells(name, values, _each_row(name, list(values), grid))
    return on_grid(name, values, [read_grid(name, axis) for axis in grid])


def _only_count(headers: Any) -> bool:
    """Tell whether headers are pandas' default ones, in any order."""
    whole = headers.name is None and headers.inferred_type == "integer"
    return bool(whole and np.array_equal(np.sort(headers), np.arange(len(headers))))


def _headers(name: Hashable, headers: Any, grid: Any) -> Points | None:
    """Return the points of a table's columns, unless they go by position."""
    if isinstance(headers, pd.MultiIndex):
        headers = headers.get_level_values(-1)
    if _only_count(headers) or is_several(grid):
        return None
    runs = [run for run in find_runs(headers) if not run.counts]
    if not runs:
        return None
    run = max(runs, key=lambda x: len(x.positions))
    if len(run.positions) == len(headers):
        return run.points if grid is None else _matched(run.points, read_grid(name, grid))
    covered = sum(len(x.positions) for x in runs)
    if grid is None and len(run.positions) >= FEWEST_POINTS and covered > len(headers) / 2:
        raise ValueError(
            f"Predictor {name!r} has the column {headers.delete(run.positions)[0]!r} among points "
            f"such as {headers[run.positions[0]]!r}. Give it an entry of its own or drop it, or "
            "pass grid_points if it is a point too."
        )
    return None


def _matched(headers: Points, grid: Points) -> Points:
    """Return a given grid, in the headers' order if they are its points, perhaps rounded."""
    if len(headers.values) != len(grid.values):
        return grid
    ranks, points = np.argsort(np.argsort(headers.values)), np.sort(grid.values)
    if np.all(np.abs(points[ranks] - headers.values) <= np.diff(points).min() / 2):
        return Points(points[ranks], grid.name or headers.name)
    return grid


def _each_row(name: Hashable, cells: list[Any], grid: Any) -> list[Points]:
    """Return each row's points: its own grid, or the start of one for all."""
    if is_several(grid):
        if len(grid) != len(cells):
            raise ValueError(
                f"Predictor {name!r} has {len(cells)} curves, but {len(grid)} grids. Give one grid "
                "for all its rows, or one each."
            )
        return [read_grid(name, x) for x in (grid.to_numpy() if hasattr(grid, "iloc") else grid)]
    shared = read_grid(name, grid)
    own: Any = cell_points(cells) or [None] * len(cells)
    starts = [Points(shared.values[: np.size(x)], shared.name) for x in cells]
    return [x if y is None else _matched(y, x) for x, y in zip(starts, own, strict=True)]


def split_table(table: pd.DataFrame, gridded: bool) -> dict[Hashable, Any]:
    """Return a table's predictors: one for each set of columns that are points, and the rest.

    Headers with a prefix, such as x1, count as points only if a grid was given.
    """
    headers, parts = table.columns, {}
    if isinstance(headers, pd.MultiIndex) and headers.nlevels == 2:
        parts = _by_level(table, 0) or _by_level(table, 1)
    else:
        for run in find_runs(headers):
            if any(_holds_curves(table.iloc[:, j]) for j in run.positions[:2]):
                continue
            plain = not run.name and not _only_count(pd.Index(headers[run.positions].tolist()))
            named = not run.name and headers.name is not None
            if (gridded or plain or named) and len(run.positions) >= FEWEST_POINTS:
                free = next(f"x{j}" for j in range(len(headers) + 1) if f"x{j}" not in headers)
                parts[run.name or free] = run.positions, table.iloc[:, run.positions]
    used = {j for positions, _ in parts.values() for j in positions}
    entries = [(positions[0], name, part) for name, (positions, part) in parts.items()]
    for j, name in enumerate(headers):
        if j not in used:
            bare = parts and isinstance(name, tuple) and name[1:] == ("",)
            entries.append((j, name[0] if bare else name, table.iloc[:, j]))
    names = pd.Series([name for _, name, _ in entries], dtype=object)
    if names.duplicated().any():
        raise ValueError(
            f"Several predictors are named {names[names.duplicated()].iloc[0]!r}. Rename them."
        )
    return {name: part for _, name, part in sorted(entries, key=lambda x: x[0])}


def _holds_curves(column: "pd.Series[Any]") -> bool:
    return isinstance(column.array, FData) or is_nested(column)


def _by_level(table: pd.DataFrame, level: int) -> dict[Hashable, Any]:
    """Return the curves of a table with two rows of headers, of which one names them."""
    names, parts = table.columns.get_level_values(level), {}
    for name in names.unique():
        positions = np.flatnonzero(names == name).tolist()
        part = table.iloc[:, positions].droplevel(level, axis=1)
        if len(positions) > 1 and read_points(part.columns) is not None:
            parts[name] = positions, part
    return parts
