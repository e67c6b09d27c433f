"""A workbook's sheet, as a sheet of cells."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Ints
from ._cells import Sheet
from ._files import check_shape, check_size
from ._numbers import decimal_mark

#: How workbooks begin, whatever they are called: as a zip, or as the old Excel's container.
WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_sheet(raw: bytes, sheet: str | int | None, decimal: str | None) -> Sheet:
    """Return the cells of the sheet that was asked for, or else of the largest."""
    if zipfile.is_zipfile(io.BytesIO(raw)):
        _check_parts(zipfile.ZipFile(io.BytesIO(raw)))
    options: Any = {"header": None, "dtype": object, "na_filter": False}
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # pandas' own.
            book = pd.ExcelFile(io.BytesIO(raw), engine="calamine")
            names = [x for k, x in enumerate(book.sheet_names) if sheet in (None, k, x)]
            sheets = pd.read_excel(book, names, **options) if names else {}
    except ImportError as error:
        raise ImportError('Install "sofia_fda[excel]", or save the sheet as CSV.') from error
    except Exception as error:  # calamine has errors of its own.
        raise ValueError(
            f"It cannot be opened as a workbook ({error}). Save its sheet as CSV."
        ) from error
    if not sheets:
        raise ValueError(f"It has no sheet {sheet!r}. Set sheet= to one of {book.sheet_names}.")
    title = max(sheets, key=lambda x: sheets[x].size)
    if len(filled := [x for x in sheets if sheets[x].size]) > 1:
        warn(f"Of the sheets {filled}, only the largest, {title!r}, was read. Choose with sheet=.")
    cells = sheets[title].to_numpy(object)
    numeric = np.array([type(x) in (float, int) for x in cells.flat], bool).reshape(cells.shape)
    typed = [x.strip() for x in cells[~numeric] if isinstance(x, str)]
    mark = decimal or decimal_mark([typed], ",")

    def split(rows: Ints) -> list[list[str]]:
        return [[_text(x, mark) for x in row] for row in cells[rows]]

    found = Sheet(np.full(len(cells), cells.shape[1]), split, mark)
    found.put_numbers(numeric, cells[numeric].astype(float))
    found.put_texts(~numeric, np.array([_text(x, mark) for x in cells[~numeric]], object))
    return found


def _check_parts(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that would not fit in memory, and tell of what calamine hides."""
    check_size(sum(x.file_size for x in archive.infolist()), "unpacks to")
    names = archive.namelist()
    uncomputed = "xl/workbook.xml" in names and b"fullCalc" in archive.read("xl/workbook.xml")
    for xml in (archive.read(x) for x in names if x.startswith("xl/worksheets/")):
        if last := re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', xml[:4000]):
            width = sum(26**k * (x - 64) for k, x in enumerate(reversed(last[1])))
            check_shape(int(last[2]), width)
        if error := b't="e"' in xml and re.search(rb"v>(#[^<]+)<", xml):
            warn(f"Spreadsheet errors, such as {error[1].decode()}, were read as missing values.")
        if places := uncomputed and b"</f>" in xml and re.findall(rb'r="(\w+)"[^<]*<f', xml):
            warn(
                f"{len(places)} formulas without a value, first in {places[0].decode()}, were read "
                "as missing or as 0. Open the workbook in a spreadsheet, and save it again."
            )


def _text(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).replace(".", decimal)
    if isinstance(cell, datetime) and cell < datetime(1900, 3, 1) and cell.year >= 1899:
        return str(cell - datetime(1899, 12, 31))  # A time past 24:00 comes as such a date.
    is_day = isinstance(cell, datetime) and cell.time() == time()
    return str(cell.date() if is_day else cell)
