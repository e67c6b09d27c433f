"""Panels of macroeconomic series, as LCDMA, FRED-MD and FRED-QD publish them."""

import re
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from .._checks import check_choice, warn
from ._body import check_lines
from ._cells import SPACE
from ._dates import date_fields, read_dates
from ._files import File
from ._numbers import SERIES, decimal_mark, is_missing, is_number, is_text, read_numbers
from ._table import read_content, read_table
from ._transforms import transformed

_ABOUT = r"(?i)\W*(unit|einheit|factors|scal|multipl|base\b)"
_NO_TABLE = (
    "The file has no header with dated rows under it. Put the series' names in one row, and the "
    "dates in the first column."
)


def read_macro_panel(
    path: str | PathLike[str],
    *,
    transform: bool = False,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    r"""Read a table with dates in its first column and a series in each other one.

    The encoding, the separator, the decimal mark and the spelling of dates are settled
    from the whole file. Titles, empty rows, a row of units and notes are passed over.
    A spreadsheet error such as ``#NOM?``, or an infinity, becomes a missing value, with a
    warning.

    Parameters
    ----------
    path : path-like
        A text or Excel file of at most 1 GiB.
    transform : bool, default=False
        Whether to apply the codes in FRED's ``Transform:`` row, which make the series
        stationary: 1 to 3 difference the level 0 to 2 times, 4 to 6 its logarithm, and
        7 is the difference of the growth rate. A difference across skipped dates is missing.
    dayfirst : bool, optional
        Whether 01/02/1981 is in February. It is only needed if the dates do not tell.
    decimal : {".", ","}, optional
        The decimal mark. It is only needed if the numbers do not tell.
    sheet : str or int, optional
        A workbook's sheet, by name or position. By default, the largest.

    Returns
    -------
    DataFrame
        Numbers, indexed by date in rising order. Any codes are in
        ``attrs["transform_codes"]``.

    See Also
    --------
    sofia_fda.preprocessing.lag_curves : Make curves of each series' recent past.
    sofia_fda.datasets.read_curves : Read a file of curves.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from sofia_fda.datasets import read_macro_panel
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "panel.csv")
    ...     _ = file.write_text("Date;gdp\n31/01/2020;0,5\n29/02/2020;0,25\n")
    ...     read_macro_panel(file)
                 gdp
    date
    2020-01-31  0.50
    2020-02-29  0.25
    """
    check_choice("dayfirst", dayfirst, (None, True, False))
    check_choice("decimal", decimal, (None, ".", ","))
    name = Path(path).name
    content = read_content(File.at(Path(path)).read(), name, sheet)
    table = read_table(content, name, decimal, sheet)
    body, codes = _layout(table.cells.frame())
    if table.separator == SPACE and (short := (body == "").any(axis=1)).any():
        raise ValueError(
            f"Line {short.idxmax()} has too few values between its spaces. Write NA for a missing "
            "one, and quote any name that has a space."
        )
    check_lines(table.cells[np.isin(table.cells.lines, body.index)])
    dates = read_dates(body.iloc[:, 0], dayfirst)
    if dates.has_duplicates:
        row = int(np.argmax(dates.duplicated()))
        raise ValueError(
            f"The date {body.iat[row, 0]!r} on line {body.index[row]} is repeated. Keep one row "
            "for each date."
        )
    cells = body.iloc[:, 1:].rename_axis(columns=SERIES)
    decimal = table.decimal if table.is_settled else decimal_mark(cells, table.separator)
    panel = read_numbers(cells, decimal).rename_axis(columns=None).set_axis(dates).sort_index()
    if codes.empty:
        if transform:
            raise ValueError(
                "The file has no 'Transform:' row of codes. Read it with transform=False."
            )
        return panel
    stated = read_numbers(codes, decimal).iloc[0]
    if transform:
        panel = transformed(panel, stated)
    panel.attrs["transform_codes"] = stated.dropna().astype(int).to_dict()
    return panel


def _dates_first(cells: pd.DataFrame) -> pd.DataFrame:
    """Move the column of dates to the front, if they are spelt like no number."""
    middle = cells.iloc[len(cells) // 2]
    spelt = middle[middle.str.contains(r"\d[-/]\d|\.\d+\.|[A-Za-z]{3}")]
    found = [column for column, cell in spelt.items() if date_fields(cell)]
    if len(found) != 1:
        return cells
    return cells[[*found, *cells.columns.drop(found)]]


def _header_position(table: pd.DataFrame) -> int:
    """Return the position of the fullest row of words above the data."""
    widths = (table.iloc[:, 1:] != "").sum(axis=1) + 1
    worded = ~table.iloc[:, 0].map(date_fields).astype(bool) & ~_coded(table)
    # A title may hold a date too, but it is short.
    full = widths >= max(widths.median() - 1, 2) / 2
    candidates = worded & full & ~table.iloc[:, 0].str.match(_ABOUT)
    candidates &= widths.where(candidates | ~worded, 0).cummax() == widths
    data = ~worded & (widths > 1) & candidates.cummax()
    if not data.any():
        raise ValueError(_NO_TABLE)
    # Units repeat or are numbers, and names seldom do or are.
    above = table[candidates & ~data.cummax()]
    distinct = above.where(above != "").nunique(axis=1) - 1.5 * above.map(is_number).any(axis=1)
    return int(distinct.reindex(table.index, fill_value=-1).argmax())


def _coded(table: pd.DataFrame) -> "pd.Series[bool]":
    return table.iloc[:, 0].str.match(r"(?i)(transform|tcode)")


def _layout(cells: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the dated rows and any row of codes, under the header's names."""
    filled = cells != ""
    # A title may stand to the left of the table, and so does not count.
    table = cells.loc[:, filled[filled.sum(axis=1) > 1].any().cummax()]
    if table.shape[1] < 2:
        raise ValueError(_NO_TABLE)
    table = _dates_first(table)
    header = _header_position(table)
    names, body = table.iloc[header], table.iloc[header + 1 :]

    # Lines without numbers, above or below the dates, are notes. All others need a date.
    dated = body.iloc[:, 0].map(date_fields).astype(bool)
    outside = body[~(dated.cummax() & dated[::-1].cummax()[::-1])]
    numbered = outside.iloc[:, 1:].map(lambda cell: bool(re.fullmatch(r"[-+.,\deE]+", cell)))
    notes = outside.index[~numbered.any(axis=1).astype(bool)]
    # A unit may be a number, such as 1000.
    top = outside[~dated.cummax()[outside.index] & ~_coded(outside)]
    first, words = (
        top.iloc[:, 0],
        top.iloc[:, 1:].map(lambda x: not (is_number(x) or is_missing(x))),
    )
    factors = top.index[first.str.lower() == "factors"]  # FRED-QD marks series with these.
    about = first.str.match(_ABOUT + "|$") | (words.any(axis=1) & ~first.str.contains(r"\d"))
    units = top.index[about.astype(bool)].difference(factors)
    if len(passed := notes.union(units).difference(factors)):
        cause = f" A row of units or labels is on line {units[0]}." if len(units) else ""
        warn(f"The notes on lines {passed.tolist()} were passed over.{cause}")
    body = body.drop(passed.union(factors))

    unnamed = names.index[1:][names.iloc[1:] == ""]
    if len(strays := np.argwhere((body[unnamed] != "").to_numpy())):
        raise ValueError(
            f"Line {body.index[strays[0, 0]]} has a value in column {unnamed[strays[0, 1]] + 1}, "
            "which the header does not name. Name it, or check the separators."
        )
    body = body.drop(columns=unnamed).set_axis(names.drop(unnamed).tolist(), axis=1)
    if (series := body.columns[1:]).has_duplicates:
        raise ValueError(
            f"Several series are named {series[series.duplicated()][0]!r}. Rename them."
        )
    cells = body[~_coded(body)].iloc[:, 1:]
    if text := [x for x in cells.columns if is_text(cells[x])]:
        warn(f"The columns {text[:10]} hold only text, and were left out.")
        body = body.drop(columns=text)
    return body[~_coded(body)], body[_coded(body)].iloc[:, 1:]
