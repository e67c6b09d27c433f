"""Building the DataFrame of predictors."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData, FDataGrid

from .._checks import check_choice, one_of_each, warn
from ..design import (
    LONE_POINTS,
    ORIGINS,
    Columns,
    aligned,
    frame_of,
    is_nested,
    names_of,
    read_cells,
    read_columns,
    series_points,
    to_pandas,
)
from ._long import read_long_table
from ._wide import is_several, read_grid, read_wide, split_table, takes_grid


@one_of_each()
def as_frame(
    data: Any,
    grid_points: Any = None,
    *,
    names: Sequence[Hashable] | None = None,
    sample: Hashable | list[Hashable] | None = None,
    predictor: Hashable | None = None,
    argument: Hashable | None = None,
    value: Hashable | list[Hashable] | None = None,
    origin: str = "auto",
) -> pd.DataFrame:
    """Return predictors as a DataFrame, which scikit-learn can split by rows.

    Parameters
    ----------
    data : list, dict, array, FData or DataFrame
        One of:

        - a list or dict with an entry for each predictor: an FData, a vector of numbers
          or labels, a wide table, an array of curves or of images, or a list of curves
          of any lengths;
        - a wide table, whose columns with numbers or dates for headers make one curve;
        - an array of shape (n_samples, n_predictors, n_points), or with two last axes
          for images;
        - a vector-valued FData;
        - a long table, with one row for each observed value, in any order.

        Entries that have an index are aligned by it. Tables may be polars or Arrow ones.
    grid_points : array-like, list or dict, optional
        Where the curves were observed, as numbers, dates or durations in any order: one
        grid for all, or one for each predictor. A surface's grid is a tuple of axes, and
        a list of curves may have a list of grids. By default, a wide table's headers, or
        else even grids on [0, 1].
    names : sequence, optional
        The predictors' names.
    sample, predictor, argument, value : column names, optional
        The columns of a long table, which by default have these very names. Several
        columns together may identify the ``sample``. In a table with no column for the
        ``predictor``, each column in ``value`` is one.
    origin : {"auto", "sample", "calendar"}, default="auto"
        Where the points of a long table, or of a Series for each sample, count from: the sample's
        first point in any of its curves, or the calendar. By default, time stamps become the
        seconds since the sample's first, and those that are whole days apart stay dates.

    Returns
    -------
    DataFrame
        One column for each predictor. That of a long table is sorted by its samples,
        which are its index: align the response with ``y.loc[X.index]``.

    See Also
    --------
    sofia_fda.datasets.read_curves : Read a file of curves.
    sofia_fda.preprocessing.period_curves : Cut a log into a curve for each day.
    skfda.representation.grid.FDataGrid : Functions on a grid.

    Notes
    -----
    Headers that only count, as 0, 1, 2 or V1, V2, V3 do, give an even grid on [0, 1]. With two rows
    of headers, one names the curves. A ``grid_points`` that has the headers' points in another
    order leaves each column its own, and one that is a named index labels the plots. Dates become
    days since 1970 and durations seconds, and plots and regions show them as they were.

    A short curve in a list takes the start of the grid.

    Entries with no label in common are matched by position, with a warning. A plain index 0, 1, 2,
    ... has no labels, unless another has the same ones shuffled: then you get a warning.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sofia_fda.preprocessing import as_frame
    >>> as_frame({"heat": np.ones((3, 4)), "age": [7, 8, 9]}, [0, 6, 12, 18]).shape
    (3, 2)
    >>> table = pd.DataFrame(
    ...     {"day": [2, 2, 1, 1], "sensor": "heat", "hour": [0, 12, 12, 0], "value": 5.0}
    ... )
    >>> as_frame(table, sample="day", predictor="sensor", argument="hour").index.tolist()
    [1, 2]
    """
    check_choice("origin", origin, ORIGINS)
    data = to_pandas(data)
    keys: dict[str, Any] = {
        "sample": sample,
        "predictor": predictor,
        "argument": argument,
        "value": value,
    }
    headers = set(data) if isinstance(data, pd.DataFrame | Mapping) else set()
    if any(key is not None for key in keys.values()) or (
        isinstance(data, pd.DataFrame) and keys.keys() <= headers
    ):
        keys = {role: role if key is None else key for role, key in keys.items()}
        if predictor is None and "predictor" not in headers:
            keys["predictor"] = None
        data = read_long_table(data, **keys, origin=origin)
        _check_unused(grid_points, [], "a long table's points are in its column of arguments")
    elif isinstance(data, FData):
        _check_unused(grid_points, [data], "an FData has its own points")
        _check_origin(origin, {})
    else:
        data = _with_curves(data, grid_points, names, origin)
    columns = read_columns(data)
    if names is not None and len(names) != len(columns.names):
        raise ValueError(
            f"names= has {len(names)} entries for {len(columns.names)} predictors. Give one each."
        )
    renamed = Columns(list(columns.names if names is None else names), columns.data, True)
    frame = frame_of(renamed.names, renamed.data, columns.index)
    new = dict(zip(columns.names, renamed.names, strict=True))
    lone = {
        new[x]: (float(t.values[0]), t.name) for x, t in columns.lone_points.items() if x in new
    }
    if lone:
        frame.attrs[LONE_POINTS] = lone
    return frame


def _with_curves(
    data: Any, grids: Any, names: Sequence[Hashable] | None, origin: str
) -> pd.DataFrame:
    """Return the predictors, with their rows aligned and all curves made FData."""
    entries, index = aligned(_entries(data, grids, names))
    if isinstance(data, pd.DataFrame | pd.Series):
        index = data.index
    given = _grids(entries, grids)
    series = series_points({k: x for k, x in entries.items() if given.get(k) is None}, origin)
    _check_origin(origin, series)
    entries |= {name: read_cells(name, entries[name], x) for name, x in series.items()}
    for name, entry in entries.items():
        if takes_grid(entry):
            entries[name] = read_wide(name, entry, given.get(name))
        elif isinstance(entry, pd.Series):
            entries[name] = entry.array
    # The rows are matched by now, and FData's own labels must not match them again.
    columns = [read_columns({name: entry}).data[0] for name, entry in entries.items()]
    checked = Columns(list(entries), columns, True)
    frame = frame_of(checked.names, checked.data, index)
    frame.attrs = data.attrs if isinstance(data, pd.DataFrame) else {}
    return frame


def _check_origin(origin: str, series: Mapping[Hashable, Any]) -> None:
    if origin != "auto" and not series:
        warn("origin has no effect, since the samples share their grid. Leave it out.")


def _entries(data: Any, grids: Any, names: Sequence[Hashable] | None) -> dict[Hashable, Any]:
    """Return each predictor's data by name."""
    if isinstance(data, Mapping):
        return {name: to_pandas(x) for name, x in data.items()}
    if isinstance(data, pd.DataFrame):
        entries = split_table(data, grids is not None)
        numeric = all(map(pd.api.types.is_numeric_dtype, data.dtypes))
        whole = len(entries) == 1 < data.shape[1] and isinstance(grids, Mapping)
        plain = grids is not None and numeric and len(entries) == data.shape[1]
        if not (whole or (plain and _is_one(list(data.to_numpy()), grids))):
            return entries
    if isinstance(data, np.ndarray) and data.dtype != object and data.ndim not in (2, 3, 4):
        raise ValueError(
            f"An array of shape {data.shape} is not (samples, predictors, points). "
            "Give a list or dict with an entry for each predictor."
        )
    if isinstance(data, pd.DataFrame | pd.Series):
        data = [data]
    elif isinstance(data, np.ndarray) and data.ndim > 1:
        one = (data.ndim == 2 and grids is not None) or _are_axes(grids, data.shape[1:])
        # Two curves may have a grid each.
        one = one and not (data.ndim == 3 and data.shape[1] == 2)
        data = [data] if one else list(data.swapaxes(0, 1))
    else:
        data = list(map(to_pandas, data))
        data = [data] if _is_one(data, grids) else data
    if names is None or len(set(names)) != len(data):
        names = list(grids) if isinstance(grids, Mapping) and len(data) == len(grids) == 1 else None
    return dict(zip(names_of(data) if names is None else names, data, strict=True))


def _are_axes(grids: Any, shape: tuple[int, ...]) -> bool:
    """Tell whether some grids are the axes of an image of some shape."""
    if len(shape) < 2 or not isinstance(grids, list | tuple):
        return False
    return (
        tuple(len(list(x)) if np.iterable(x) and not is_several(x) else 0 for x in grids) == shape
    )


def _is_one(rows: list[Any], grids: Any) -> bool:
    """Tell whether a list holds the samples of one predictor, and not several predictors."""
    if not rows or any(isinstance(getattr(x, "array", x), FData | pd.DataFrame) for x in rows):
        return False
    if isinstance(grids, Mapping) and len(grids) == 1:
        grids = next(iter(grids.values()))
    if any(map(is_nested, rows)):
        return False
    shapes = [np.shape(x) for x in rows]
    if len(shapes[0]) > 1:
        return len(rows) > 2 and all(_are_axes(grids, x) for x in shapes)
    if isinstance(grids, Mapping) or any(len(x) != 1 for x in shapes):
        return False
    if grids is None:  # One odd length is more likely a faulty predictor.
        return len(set(shapes)) > 2
    if is_several(grids):
        return [np.shape(x) for x in grids] == shapes or [np.shape(x) for x in grids] == shapes[:1]
    ragged = len(set(shapes)) > 2 and np.shape(grids) > max(shapes)
    return bool(ragged or np.shape(grids) == max(shapes))


def _grids(entries: Mapping[Hashable, Any], grids: Any) -> Mapping[Hashable, Any]:
    """Return the grid of each predictor that was given one."""
    curves = [x for x in entries.values() if takes_grid(x)]
    if not isinstance(grids, Mapping):
        if not is_several(grids) or (curves and all(_shares(x, grids, entries) for x in curves)):
            if not curves:
                _check_unused(grids, list(entries.values()), "no predictor is an array of curves")
            return dict.fromkeys(entries, grids)
        if len(grids) != len(entries):
            raise ValueError(
                f"grid_points has {len(grids)} grids for {len(entries)} predictors. Give one "
                "grid for all, or one each."
            )
        grids = dict(zip(entries, grids, strict=True))
    if unknown := grids.keys() - entries.keys():
        raise ValueError(f"grid_points refers to {unknown.pop()!r}, which is not a predictor.")
    for name, grid in grids.items():
        if not takes_grid(entries[name]):
            _check_unused(grid, [entries[name]], f"predictor {name!r} is no array of curves")
    return dict(grids)


def _shares(entry: Any, grids: Any, entries: Mapping[Hashable, Any]) -> bool:
    """Tell whether several grids are an entry's axes or its rows', and not one per predictor."""
    first = entry.iloc[0] if isinstance(entry, pd.DataFrame | pd.Series) else entry[0]
    return _are_axes(grids, np.shape(first)) or len(entries) != len(grids) == len(entry)


def _check_unused(grid: Any, entries: list[Any], reason: str) -> None:
    """Warn of a grid that nothing takes, unless the curves already have it."""
    if grid is None:
        return
    grids = [
        x.grid_points for x in (getattr(x, "array", x) for x in entries) if isinstance(x, FDataGrid)
    ]
    if grids and not isinstance(grid, Mapping):
        axes = [np.sort(read_grid("x0", x).values) for x in (grid if is_several(grid) else [grid])]
        if all(len(own) == len(axes) and all(map(np.array_equal, own, axes)) for own in grids):
            return
    warn(
        f"grid_points has no effect, since {reason}. Leave it out, or give the curves as a table "
        "or an array with one column for each grid point."
    )
