"""A file of separated values or a workbook, as a sheet of cells."""

from ._cells import Sheet
from ._files import gunzipped
from ._text import decode, split_text
from ._workbook import holds_workbook, read_sheet


def read_content(raw: bytes, name: str, sheet: str | int | None) -> bytes | str:
    """Return a workbook's bytes, or any other file's text."""
    if holds_workbook(raw := gunzipped(raw, name), name):
        return raw
    text = decode(raw, name)
    if sheet is not None:
        raise ValueError(f"{name} is no workbook, and has no sheet {sheet!r}. Drop sheet=.")
    return text


def read_table(
    content: bytes | str, name: str, decimal: str | None, sheet: str | int | None
) -> Sheet:
    """Return the cells of a text, or of a workbook's sheet."""
    if isinstance(content, str):
        table = split_text(content, name, decimal)
    else:
        table = read_sheet(content, name, sheet, decimal)
    if not table.kinds.any():
        raise ValueError(f"{name} is empty. Give a table with a header.")
    return table
