"""Files of spectra and other curves."""

import re
from collections.abc import Hashable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_choice, warn
from ..design import Points, frame_of, on_grid
from ._body import NO_CURVES, read_body
from ._fields import read_field
from ._headers import Run
from ._long import find_keys, read_long
from ._numbers import LINE, decimal_mark, is_missing, is_number, is_text, read_numbers
from ._orientation import (
    AXIS_WORDS,
    SAMPLE_WORDS,
    curve_runs,
    is_even,
    is_monotone,
    is_transposed,
    points_first,
)
from ._table import read_table


def read_curves(
    path: str | PathLike[str],
    *,
    index_col: str | list[str] | None = None,
    layout: str = "auto",
    sheet: str | int | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    r"""Read a text or Excel file of spectra, or of other curves.

    Headers such as ``850``, ``850,5``, ``850 nm``, ``X850``, ``nir_850``, ``12:30`` or
    ``2024-03-01`` are points, in any order, and each prefix with at least three is one curve.
    Encodings, separators, titles and empty rows are handled as in :func:`read_macro_panel`.

    Parameters
    ----------
    path : path-like
        A file of at most 100 MiB. Excel needs the extra ``sofia_fda[excel]``.
    index_col : str or list of str, optional
        The columns that identify the rows. By default, a first column that has no header.
    layout : {"auto", "wide", "transposed", "long"}, default="auto"
        Whether the file has a row for each sample, for each point, or for each sample and
        point. It is only needed if the file does not tell.
    sheet : str or int, optional
        A workbook's sheet, by name or position. By default, the largest.
    decimal : {".", ","}, optional
        The decimal mark. It is only needed if the numbers do not tell.
    dayfirst : bool, optional
        Whether 01/02/1981 is in February. It is only needed if the dates do not tell.

    Returns
    -------
    DataFrame
        A row for each sample, in the file's order. The columns that are not points hold
        numbers, dates or text. After them comes a column of FDataGrid for each curve, named by
        its prefix, or "curve" if it has none.

    See Also
    --------
    sofia_fda.preprocessing.as_frame : Make curves of tables and arrays.
    sofia_fda.preprocessing.period_curves : Cut a log into a curve for each day.
    sofia_fda.plotting.plot_curves : Draw the data.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from sofia_fda.datasets import read_curves
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "meat.csv")
    ...     _ = file.write_text("id;fat;nir_851;nir_850,5;nir_850\nA;7,5;3;2;1\nB;9;6;5;4\n")
    ...     table = read_curves(file, index_col="id")
    >>> table.columns.tolist(), table["fat"].to_dict()
    (['fat', 'nir'], {'A': 7.5, 'B': 9.0})
    >>> table["nir"].array.grid_points[0].tolist()
    [850.0, 850.5, 851.0]
    """
    check_choice("layout", layout, ("auto", "wide", "transposed", "long"))
    check_choice("dayfirst", dayfirst, (None, True, False))
    table = read_table(Path(path), decimal, sheet)
    cells = _without_row_numbers(read_body(table), layout)
    decimal = table.decimal or decimal_mark(_headed(cells), table.separator)
    keys, turned = None, points_first(cells, decimal)
    if layout == "long" or (
        layout == "auto" and not curve_runs(cells.iloc[0].tolist(), decimal, dayfirst)
    ):
        keys = find_keys(_distinct(_headed(cells)), decimal, dayfirst)
    if keys is not None:
        fields, curves = read_long(_headed(cells), keys, decimal, dayfirst)
    elif layout == "long":
        raise ValueError(
            "The file has no columns of samples, points and values. Read it with pandas, and name "
            "them in sofia_fda.preprocessing.as_frame."
        )
    elif layout == "transposed" or (layout == "auto" and is_transposed(turned, decimal, dayfirst)):
        fields, curves = _read_transposed(turned, decimal, dayfirst)
    else:
        fields, curves = _read_wide(_headed(cells), decimal, dayfirst)
    columns = {x: read_field(fields[[x]], decimal, dayfirst) for x in _distinct(fields)}
    return _joined(columns, curves, index_col)


def _headed(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.iloc[1:].set_axis(pd.Index(cells.iloc[0].tolist(), dtype=object), axis=1)


def _distinct(cells: pd.DataFrame) -> pd.DataFrame:
    if cells.columns.has_duplicates:
        name = cells.columns[cells.columns.duplicated()][0]
        if is_number(name):
            raise ValueError(NO_CURVES)
        raise ValueError(f"Several columns are named {name!r}. Rename them.")
    return cells


def _without_row_numbers(cells: pd.DataFrame, layout: str) -> pd.DataFrame:
    """Drop the first column that pandas and R write for rows without labels."""
    corner, *first = cells.iloc[:, 0]
    counts = any(first == [str(k + start) for k in range(len(first))] for start in (0, 1))
    if corner in ("", "Unnamed: 0") and counts and cells.shape[1] > 2:
        # They may be the points of a transposed table, unless its next column has those.
        header = str(cells.iat[0, 1])
        if AXIS_WORDS.search(header) or not (layout == "transposed" or re.search(r"\d", header)):
            return cells.iloc[:, 1:]
    return cells


def _read_transposed(
    cells: pd.DataFrame, decimal: str, dayfirst: bool | None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    if text := [j for j in cells.columns[1:] if is_text(cells[j].iloc[1:])]:
        warn(f"The columns {cells.iloc[0][text].tolist()} hold only text, and were left out.")
        cells = cells.drop(columns=text)
    corner, *labels = cells.iloc[:, 0].tolist()
    if "" in labels:
        line = cells.index[1 + labels.index("")]
        raise ValueError(f"Line {line} has no point in its first column. Fill it in, or drop it.")
    names = cells.iloc[0, 1:].tolist()
    if any(0 in run.positions for run in curve_runs([corner, *labels], decimal, dayfirst)):
        raise ValueError(NO_CURVES)
    turned = cells.iloc[:, 1:].set_axis(names, axis=1).rename_axis(LINE).T
    # The corner names either the points or the samples.
    axis = (
        corner
        if corner and (AXIS_WORDS.search(corner) or not SAMPLE_WORDS.search(corner))
        else None
    )
    headers = ["" if axis else corner, *labels]
    return _read_wide(turned, decimal, dayfirst, headers, axis)


def _read_wide(
    body: pd.DataFrame,
    decimal: str,
    dayfirst: bool | None,
    headers: list[str] | None = None,
    axis: str | None = None,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the cells that are not points, and the curves."""
    labels = body.columns.tolist() if headers is None else headers
    runs = curve_runs(labels, decimal, dayfirst)
    if not runs:
        raise ValueError(NO_CURVES)
    others = sorted(set(range(len(labels))).difference(*(run.positions for run in runs)))
    _check_strays(labels, runs, others)
    curves = {}
    for run in runs:
        values = read_numbers(body.iloc[:, run.positions], decimal).to_numpy()
        _check_header(body, run, values, others, labels)
        name = run.name or "curve"
        points = Points(run.points.values, run.points.name or axis)
        curves[name] = on_grid(name, values, [points])
    fields = body.iloc[:, others].set_axis([labels[j] for j in others], axis=1)
    return fields, curves


def _check_strays(labels: list[str], runs: list[Run], others: list[int]) -> None:
    """Warn of headers among a curve's points that look like mistyped ones."""

    def is_stray(j: int, run: Run) -> bool:
        numerals, points = re.findall(r"\d+(?:\.\d+)?", labels[j]), np.sort(run.points.values)
        margin = 2 * np.diff(points).max()
        near = any(
            points[0] - margin <= float(x) <= points[-1] + margin for x in numerals if len(x) > 2
        )
        between = run.positions[0] < j < run.positions[-1]
        return near or bool(numerals and (between or labels[j][0].isdigit()))

    strays = [
        labels[j]
        for j in others
        if (labels[j] and is_missing(labels[j])) or any(is_stray(j, run) for run in runs)
    ]
    if strays:
        warn(
            f"The headers {strays[:10]} were not read as points, and stay columns of their own. "
            "If they are points, spell them as the others."
        )


def _check_header(
    body: pd.DataFrame, run: Run, values: Any, others: list[int], labels: list[str]
) -> None:
    """Refuse a header that is only the first row of data."""
    points = run.points.values
    if run.name or run.points.name or is_even(points):
        return
    if any(labels[j] and all(map(is_number, body.iloc[:, j])) for j in others):
        return
    if len(points) > 6 and is_monotone(points) and np.mean(list(map(is_monotone, values))) < 0.25:
        return
    table = pd.DataFrame(values)
    low, high = table.min(), table.max()
    among = np.mean((points >= 2 * low - high) & (points <= 2 * high - low)) > 0.7
    if among or (len(values) < 5 and not is_monotone(points)):
        raise ValueError(NO_CURVES)


def _joined(columns: dict[Any, Any], curves: dict[str, Any], index_col: Any) -> pd.DataFrame:
    keys: list[Hashable] = index_col if isinstance(index_col, list) else [index_col]
    if index_col is None:
        keys = [""] * ("" in columns)
    if absent := [x for x in keys if x not in columns]:
        raise ValueError(
            f"index_col={absent[0]!r} is not among the columns {list(columns)[:20]}. Name one."
        )
    if clashes := [x for x in curves if x in columns]:
        raise ValueError(f"A curve and another column are both named {clashes[0]!r}. Rename one.")
    levels = [pd.Index(columns.pop(x), name=x or None) for x in keys]
    index = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else next(iter(levels), None)
    columns = {name or "sample": x for name, x in columns.items()} | curves
    return frame_of(list(columns), list(columns.values()), index)
