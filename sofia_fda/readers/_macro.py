"""Panels of macroeconomic series, as LCDMA, FRED-MD and FRED-QD publish them."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._checks import one_of_each, warn
from ._blocks import Block, find_blocks, merged
from ._cells import Cells
from ._dates import is_date, read_clocks
from ._files import File, naming
from ._lines import check_lines, check_names, warn_of_notes
from ._table import check_spelling, read_content
from ._text import split_text
from ._transforms import transformed


@one_of_each()
def read_macro_panel(
    path: str | PathLike[str],
    *,
    transform: bool = False,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    r"""Read a table with dates in its first column and a series in each other one.

    The separator, the decimal mark and the spelling of dates are settled from the
    file. Titles, empty rows, a row of units and notes are passed over.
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
    encoding : str, optional
        That of a text file, such as "cp1251". It is not needed for UTF-8, UTF-16 or Windows-1252.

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
    check_spelling(decimal, dayfirst, encoding)
    with naming(Path(Path(path).name)):
        content = read_content(File.at(Path(path)), sheet, decimal, encoding)
        cells = (split_text(content, decimal) if isinstance(content, str) else content).cells
        panel, codes = _read_panel(cells, dayfirst)
    if codes is None and transform:
        raise ValueError("The file has no 'Transform:' row of codes. Read it with transform=False.")
    if codes is not None:
        panel = transformed(panel, codes) if transform else panel
        panel.attrs["transform_codes"] = codes.dropna().astype(int).to_dict()
    return panel


def _read_panel(cells: Cells, dayfirst: bool | None) -> tuple[pd.DataFrame, Any]:
    """Return the series by date, and their codes if there are any."""
    block = _table(cells)
    body, names = block.body, block.header[1:]
    # Rows above the first date have codes or units, and FRED-QD marks some series as factors.
    labels = pd.Series(body.column(0), body.lines, dtype=object)
    coded, factors = (
        labels.str.match(x).to_numpy() for x in ("(?i)transform|tcode", "(?i)factors")
    )
    dated = labels.str.contains(r"\d").cummax().to_numpy() & ~coded
    warn_of_notes([block.notes, body[~(dated | coded | factors)]])
    check_lines(body[dated])
    dates = read_clocks(labels[dated], dayfirst)[0].normalize().rename("date")
    if dates.has_duplicates:
        line = labels[dated].index[dates.duplicated()][0]
        raise ValueError(
            f"The date {labels[line]!r} on line {line} is repeated. Keep one row for each date."
        )
    panel = pd.DataFrame(body[dated, 1:].numbers(names, "series"), dates, names).sort_index()
    return panel, pd.Series(body[coded, 1:].numbers(names)[0], names) if coded.any() else None


def _table(cells: Cells) -> Block:
    """Return the block of dated rows, with its dates first and then only the series."""
    middle = cells.row(len(cells) // 2) if len(cells) else []
    spelt = [j for j, x in enumerate(middle) if is_date(x)]
    if len(spelt) == 1:
        cells = cells[:, spelt + [j for j in range(len(middle)) if j not in spelt]]
    block, *others = merged(find_blocks(cells))
    if others or not any(block.header) or is_date(block.header[0]):
        raise ValueError(
            "It has not one header with dated rows under it. Put the series' names in one row, "
            "and the dates in the first column."
        )
    # A date without any value is still a row.
    dated = np.array(list(map(is_date, block.notes.column(0))), bool)
    body = replace(block.body, rows=np.union1d(block.body.rows, block.notes.rows[dated]))
    block = replace(block, body=body, notes=block.notes[~dated])
    check_names(block)
    names = pd.Index(block.header[1:])
    if names.has_duplicates:
        raise ValueError(f"Several series are named {names[names.duplicated()][0]!r}. Rename them.")
    if (is_text := block.body[:, 1:].text_columns()).any():
        warn(f"The columns {names[is_text].tolist()[:10]} hold only text, and were left out.")
    return block.columns([0, *(1 + np.flatnonzero(~is_text)).tolist()])
