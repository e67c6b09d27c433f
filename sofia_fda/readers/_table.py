"""What a file holds: a workbook's cells, or text."""

import codecs

from .._checks import check_choice
from ._cells import Sheet
from ._files import File, decode
from ._workbook import WORKBOOK, read_sheet


def check_spelling(decimal: str | None, dayfirst: bool | None, encoding: str | None) -> None:
    """Refuse faulty arguments about how a file is written."""
    check_choice("decimal", decimal, (None, ".", ","))
    check_choice("dayfirst", dayfirst, (None, True, False))
    try:
        codecs.lookup("utf-8" if encoding is None else encoding)
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is unknown. Give one such as 'cp1251'.") from None


def read_content(
    file: File, sheet: str | int | None, decimal: str | None, encoding: str | None
) -> Sheet | str:
    """Return a workbook's sheet, or any other file's text."""
    raw = file.read()
    if raw.startswith(WORKBOOK):
        if encoding is not None:
            raise ValueError("It is a workbook, which knows its encoding. Drop encoding=.")
        return read_sheet(raw, sheet, decimal)
    if sheet is not None:
        raise ValueError(f"It is no workbook, and has no sheet {sheet!r}. Drop sheet=.")
    return decode(raw, encoding)
