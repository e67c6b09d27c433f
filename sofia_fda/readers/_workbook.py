"""The cells of a workbook's sheet."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from importlib.util import find_spec
from pathlib import PurePath
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Ints
from ._cells import NUMBER, PADDING, Sheet, Texts, classify
from ._files import check_shape, check_size, is_workbook
from ._numbers import decimal_mark

_ZIP, _OLD = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*)(?<!/)>(?=<(?:\w+:)?(?:f\b|v>#))(.*?)</(?:\w+:)?c>", re.S)


def holds_workbook(raw: bytes, name: str) -> bool:
    """Tell whether a file is a workbook, whatever its name, or what is left of one."""
    if raw.startswith(_ZIP) and zipfile.is_zipfile(io.BytesIO(raw)):
        return is_workbook(zipfile.ZipFile(io.BytesIO(raw)))
    # Some instruments use the old Excel's container, and a zip may have lost its end.
    if raw.startswith(_OLD):
        return any(x.encode("utf-16-le") in raw for x in ("Workbook", "Book", "EncryptedPackage"))
    return raw.startswith(_ZIP) and PurePath(name).suffix.lower() != ".zip"


def read_sheet(raw: bytes, name: str, sheet: str | int | None, decimal: str | None) -> Sheet:
    """Return a sheet's cells."""
    archive = zipfile.ZipFile(io.BytesIO(raw)) if zipfile.is_zipfile(io.BytesIO(raw)) else None
    if archive is not None:
        _check_extent(archive, name)
    title, cells = _largest(raw, name, sheet)
    if archive is not None and "xl/workbook.xml" in archive.namelist():
        cells = _with_faults(cells, archive, name, title)
    numeric = np.array([type(x) in (float, int) for x in cells.flat], bool).reshape(cells.shape)
    kinds, values = np.full(cells.shape, NUMBER, np.int8), np.full(cells.shape, np.nan)
    values[numeric] = cells[numeric].astype(float)
    others = ~np.isfinite(values)
    timed = any(isinstance(x, time) for x in cells[others])
    cells[others] = texts = [_text(x, timed) for x in cells[others]]
    # True numbers are written as any that were typed as text are.
    if decimal is None and any("," in x for x in texts):
        typed = pd.DataFrame(np.where(others, cells, ""), dtype=object)
        decimal = decimal_mark(typed.rename(lambda x: x + 1).rename(columns=lambda x: x + 1), ",")
    mark = decimal or "."
    kinds[others], values[others] = classify(texts, mark)

    def spell(rows: Ints, columns: Ints) -> Texts:
        part = cells[np.ix_(rows, columns)]
        spelt = [x if isinstance(x, str) else _spelt(x, mark) for x in part.flat]
        return np.array(spelt, object).reshape(part.shape)

    return Sheet(kinds, values, np.full(len(cells), cells.shape[1]), spell, ",", mark, True)


def _check_extent(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse a workbook that would not fit in memory."""
    check_size(name, sum(x.file_size for x in archive.infolist()), "unpacks to")
    for part in archive.namelist():
        if part.startswith("xl/worksheets/"):
            with archive.open(part) as stream:
                span = re.search(rb'dimension ref="\w+:(\w+)"', stream.read(4000))
            if span:
                check_shape(name, *(x + 1 for x in _place(span[1])))


def _largest(raw: bytes, name: str, sheet: str | int | None) -> tuple[str, Any]:
    """Return the name and the cells of the sheet that was asked for, or else of the largest."""
    try:
        names, read = _opened(raw)
        known = sheet is None or sheet in names or sheet in range(len(names))
        wanted = names if sheet is None else [sheet] * known
        sheets = {x: read(x) for x in (y if isinstance(y, str) else names[y] for y in wanted)}
    except ImportError as error:
        raise ImportError(
            f'{name} is a workbook. Install "sofia_fda[excel]", or save its sheet as CSV.'
        ) from error
    except Exception as error:  # Each engine has errors of its own.
        raise ValueError(
            f"{name} cannot be opened as a workbook ({error}). Unpack it if it is an archive, "
            "or save its sheet as CSV."
        ) from error
    if not known:
        raise ValueError(f"{name} has no sheet {sheet!r}. Set sheet= to one of {names}.")
    title = max(sheets, key=lambda x: sheets[x].size)
    if len(filled := [x for x in sheets if sheets[x].size]) > 1:
        warn(
            f"{name} has the sheets {filled}, and only the largest, {title!r}, was read. "
            "Choose with sheet=."
        )
    return title, sheets[title]


def _opened(raw: bytes) -> tuple[list[str], Callable[[str], Any]]:
    """Return the names of a workbook's sheets, and what reads the cells of one."""
    if find_spec("python_calamine") is None:
        file: Any = pd.ExcelFile(io.BytesIO(raw), engine="openpyxl")
        options: Any = {"header": None, "dtype": object, "na_filter": False}
        return file.sheet_names, lambda x: pd.read_excel(file, x, **options).to_numpy(
            object, copy=True
        )
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    names = [x.name for x in book.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]

    def cells(name: str) -> Any:
        sheet = book.get_sheet_by_name(name, load_merged_cells=False)
        return np.array(sheet.to_python(False), object, ndmin=2)

    return names, cells


def _place(reference: bytes) -> tuple[int, int]:
    """Return the row and the column, from 0, of a reference such as AB12."""
    letters, column = reference.rstrip(b"0123456789"), 0
    for letter in letters:
        column = 26 * column + letter - ord("A") + 1
    return int(reference[len(letters) :] or 1) - 1, column - 1


def _xml_of(archive: zipfile.ZipFile, title: str) -> bytes:
    def elements(part: str) -> Iterator[dict[str, str]]:
        return (x.attrib for x in ElementTree.fromstring(archive.read(part)).iter())

    own = next(x for x in elements("xl/workbook.xml") if x.get("name") == title)
    links = elements("xl/_rels/workbook.xml.rels")
    key = next(value for name, value in own.items() if name.endswith("}id"))
    target = next(x["Target"] for x in links if x.get("Id") == key)
    return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")


def _with_faults(cells: Any, archive: zipfile.ZipFile, name: str, title: str) -> Any:
    """Put back the errors, and tell of formulas with no value. calamine leaves both empty."""
    xml = _xml_of(archive, title)
    if not any(x in xml for x in (b't="e"', b"</f>", b":f>")):
        return cells
    errors, formulas = {}, {}
    for attributes, content in _CELL.findall(xml):
        place, value = re.search(rb'\br="(\w+)"', attributes), re.search(rb"v>([^<]+)</", content)
        if place and b't="e"' in attributes:
            errors[place[1]] = value[1].decode() if value else "#N/A"
        elif place and (value or b't="str"' not in attributes):
            formulas[place[1]] = value and value[1]
    # Some writers store 0 for every formula, and ask the spreadsheet to compute them.
    pending = set(formulas.values()) == {b"0"} and b"fullCalc" in archive.read("xl/workbook.xml")
    if unknown := [x for x, value in formulas.items() if pending or not value]:
        warn(
            f"{name} has {len(unknown)} formulas without a value, first in {unknown[0].decode()}. "
            "They were read as missing. Open the workbook in a spreadsheet, and save it again."
        )
    for reference, text in (errors | dict.fromkeys(unknown, "")).items():
        row, column = _place(reference)
        if row < cells.shape[0] and column < cells.shape[1]:
            cells[row, column] = text
    return cells


def _spelt(number: float, decimal: str) -> str:
    return repr(number).removesuffix(".0").replace(".", decimal)


def _text(cell: Any, timed: bool) -> str:
    """Return what is no number as text. ``timed`` tells whether the sheet has times of day."""
    cell = datetime.combine(cell, time()) if type(cell) is date else cell
    if isinstance(cell, datetime) and timed and cell.year in (1899, 1900, 1904):
        # Times past 24:00 come as dates just after the origin. Excel counts a 29 February 1900.
        origin = datetime(1904, 1, 1) if cell.year == 1904 else datetime(1899, 12, 31)
        cell -= origin - timedelta(days=datetime(1900, 3, 1) <= cell < datetime(1904, 1, 1))
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return "#N/A" if cell != cell else str(cell).strip(PADDING)
