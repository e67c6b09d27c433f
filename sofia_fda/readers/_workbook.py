"""A sheet of an Excel workbook, as a table of strings."""

import zipfile
from datetime import datetime, time
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from .._checks import warn
from ._numbers import decimal_mark

#: How the files of Excel begin: since 2007, and before.
WORKBOOK_MARKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def unpacked_size(path: Path) -> int:
    """Return the size of a workbook's contents."""
    if not zipfile.is_zipfile(path):
        return path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        return sum(x.file_size for x in archive.infolist())


def read_sheet(path: Path, sheet: str | int | None, decimal: str | None) -> tuple[Any, str]:
    """Return a sheet's cells, and the decimal mark that they are written with."""
    try:
        with pd.ExcelFile(path, engine=_engine(path)) as book:
            names = book.sheet_names
            known = sheet is None or sheet in names or sheet in range(len(names))
            wanted: Any = None if sheet is None or not known else [sheet]
            sheets: Any = pd.read_excel(book, wanted, header=None, dtype=object, na_filter=False)
    except ImportError as error:
        raise ImportError(
            f'{path.name} is a workbook. Install "sofia_fda[excel]", or save its sheet as CSV.'
        ) from error
    except Exception as error:  # Each engine has errors of its own.
        raise ValueError(
            f"{path.name} cannot be opened as a workbook ({error}). Unpack it if it is an archive, "
            "or save its sheet as CSV."
        ) from error
    if not known:
        raise ValueError(f"{path.name} has no sheet {sheet!r}. Set sheet= to one of {names}.")
    name = max(sheets, key=lambda x: sheets[x].size)
    if len(filled := [x for x in sheets if sheets[x].size]) > 1:
        warn(
            f"{path.name} has the sheets {filled}, and only the largest, {name!r}, was read. "
            "Choose with sheet=."
        )
    cells = sheets[name]
    # True numbers are written as any that were typed as text are.
    mark = decimal or decimal_mark(
        cells.rename(lambda x: x + 1).rename(columns=lambda x: x + 1), ","
    )
    return cells.map(lambda cell: _text(cell, mark)), mark


def _engine(path: Path) -> Literal["openpyxl", "calamine"]:
    """Prefer openpyxl where it can read the contents: calamine takes an error for an empty cell."""
    if not zipfile.is_zipfile(path):
        return "calamine"
    with zipfile.ZipFile(path) as archive:
        return "openpyxl" if "xl/workbook.xml" in archive.namelist() else "calamine"


def _text(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        # pandas reads an empty cell as "", and an error as NaN.
        return "#N/A" if cell != cell else repr(cell).replace(".", decimal)
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return str(cell)
