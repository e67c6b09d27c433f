"""A file of separated values or a workbook, however it was saved, as a table of strings."""

import codecs
import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from .._checks import check_choice, warn
from ._workbook import WORKBOOK_MARKS, read_sheet, unpacked_size

#: The largest file that is read, in bytes.
MAX_FILE_SIZE = 100 * 2**20
# A workbook's XML is this many times as long as the same table in text, at most.
_MARKUP = 10
#: Stands for any run of spaces as the separator.
SPACE = " "

# Words of another alphabet, and accents of UTF-8, as Windows-1252 shows them.
_GARBLED = re.compile(r"[^\0-\x7f]{4,}|\xc3[\xa0-\xbf]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True, eq=False)
class Sheet:
    """The trimmed cells of the rows that have any, by line number."""

    cells: pd.DataFrame
    separator: str
    #: The decimal mark, if it is settled.
    decimal: str | None


def _decode(raw: bytes, path: Path) -> str:
    if raw.startswith(b"\x1f\x8b"):
        raise ValueError(f"{path.name} is an archive. Unpack it.")
    encodings = [name for mark, name in _MARKS if raw.startswith(mark)]
    if not encodings and raw[:200].count(0) > len(raw[:200]) / 10:  # UTF-16 without its mark.
        encodings = ["utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = raw.decode(encoding).lstrip("\ufeff").rstrip("\x1a").replace("\0", "")
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (odd := _GARBLED.search(text)):
            line = text.count("\n", 0, odd.start()) + 1
            warn(
                f"{path.name} was read as Windows-1252, but {odd[0]!r} on line {line} looks like "
                "another encoding, so names may be garbled. Save it as UTF-8."
            )
        return text
    raise ValueError(f"{path.name} is not UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _separator(lines: list[str]) -> str:
    """Return the separator that splits most lines into equally many fields."""
    sample = [line.strip(SPACE) for line in lines[:: 1 + len(lines) // 50]]

    def agreement(separator: str) -> int:
        rows = csv.reader(sample, delimiter=separator, skipinitialspace=separator == SPACE)
        # Between spaces, more than one comma or a last one is a separator and not a decimal mark.
        faulty = re.compile(r",.*,.*,|,$|,[^\d]|[;|]" if separator == SPACE else r"(?!)")
        counts = pd.Series([0 if any(map(faulty.search, x)) else len(x) for x in rows])
        least = 3 if separator == SPACE and any("," in line for line in sample) else 2
        return int(counts[counts >= least].value_counts().head(1).sum())

    # Decimal commas can be as regular as a separator, so the comma must win clearly.
    other = max(";\t|", key=agreement)
    if agreement(other) <= agreement(SPACE) / 2:
        other = SPACE
    return other if agreement(other) > agreement(",") / 2 else ","


def _split(path: Path) -> tuple[pd.DataFrame, str]:
    text = io.StringIO(_decode(path.read_bytes(), path), newline=None).read()
    lines = [line for line in text.split("\n") if line.strip()]
    if not lines:
        return pd.DataFrame(), ","
    try:
        separator = _separator(lines)
        if text.startswith("# "):  # numpy writes its header as the last of some comments.
            text = re.sub(r"(?m)^# (?=.*\n[^#])", "", text, count=1)
        if separator == SPACE:
            text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", SPACE))
        cells = pd.read_csv(
            io.StringIO(text),
            sep=separator,
            header=None,
            names=range(1 + max(line.count(separator) for line in text.split("\n"))),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (csv.Error, pd.errors.ParserError) as error:
        raise ValueError(f"{path.name} is not a table: {error}. Check its quotes.") from error
    return cells.fillna(""), separator


def read_table(path: Path, decimal: str | None, sheet: str | int | None) -> Sheet:
    """Return the cells of a text file, or of a workbook's sheet."""
    check_choice("decimal", decimal, (None, ".", ","))
    with path.open("rb") as file:
        workbook = file.read(4) in WORKBOOK_MARKS
    size = max(path.stat().st_size, unpacked_size(path) / _MARKUP if workbook else 0)
    if size > MAX_FILE_SIZE:
        raise ValueError(
            f"{path.name} has {size / 2**20:,.0f} MiB, above the limit of "
            f"{MAX_FILE_SIZE // 2**20} MiB. Read it with pandas, or split it."
        )
    if workbook:
        (cells, decimal), separator = read_sheet(path, sheet, decimal), ","
    elif sheet is not None:
        raise ValueError(f"{path.name} is no workbook, and has no sheet {sheet!r}. Drop sheet=.")
    else:
        cells, separator = _split(path)
    trimmed = [x.strip(" \t\xa0\u200b\ufeff") for x in cells.to_numpy().ravel()]
    matrix = np.array(trimmed, dtype=object).reshape(cells.shape)
    cells = pd.DataFrame(matrix, range(1, len(cells) + 1), dtype=object)[(matrix != "").any(axis=1)]
    if cells.empty:
        raise ValueError(f"{path.name} is empty. Give a table with a header.")
    return Sheet(cells, separator, decimal)
