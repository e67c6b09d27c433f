"""A file of separated values, as a sheet of cells."""

import csv
import io
import re
from collections.abc import Iterable
from itertools import chain, pairwise, repeat
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Ints
from ._cells import PADDING, SPACE, Sheet
from ._files import check_shape
from ._numbers import decimal_mark, is_number

# pandas parses this many cells at a time, and is not worth calling for fewer than the least.
_LEAST_CELLS, _MOST_CELLS = 500, 4_000_000
# Before 3.1, pandas counted leading zeros among the 17 digits that it kept.
_EXACT: Any = {"float_precision": "round_trip"} if re.match(r"2\.|3\.0", pd.__version__) else {}
# Numbers that another separator still joins.
_UNSPLIT = re.compile(r"(?<![^\s,;|])[-+]?[\d.]+(?:[eE][-+]?\d+)?[\s,;|]+[-+.\deE]*$")


def _split(lines: Iterable[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _squeezed(line: str) -> str:
    """Return a line with one space between its cells. A unit in brackets stays with its name."""
    if "  " in line or "\t" in line:
        line = SPACE.join(line.split())
    if "(" in line or "[" in line:
        line = re.sub(r'(?<!\S)[^\s"]*\w [(\[]\S*[)\]](?!\S)', r'"\g<0>"', line)
    return line.strip(SPACE)


def _sample(lines: list[str], separator: str, count: int) -> list[list[str]]:
    """Return the first and last cells of a few lines from all over a file."""
    chosen = lines[:: 1 + len(lines) // count]
    rows = (next(_split([_squeezed(x) if separator == SPACE else x], separator)) for x in chosen)
    return [[x.strip(PADDING) for x in row[:10] + row[10:][-10:]] for row in rows]


def _separator(lines: list[str]) -> str:
    """Return the separator that leaves numbers standing alone in the most lines."""
    lines = [x[:2000] for x in lines[:: 1 + len(lines) // 1000] if re.search(r"\d", x)]

    def score(separator: str) -> float:
        rows = [x for x in _sample(lines, separator, 60) if sum(map(bool, x)) > 1]
        numbers = [sum(map(is_number, row)) for row in rows]
        # Between commas, "5 200" is rather the end of one number and the start of the next.
        unsplit = [
            any(_UNSPLIT.search(x) and (separator == "," or not is_number(x)) for x in row)
            for row in rows
        ]
        # Names have spaces too, so those must win clearly.
        weights = np.where(unsplit, 0.25, 1) * (0.5 if separator == SPACE else 1)
        return float(weights @ np.minimum(numbers, 2))

    return max((x for x in "\t;|, " if any(x in line for line in lines)), key=score, default=",")


def split_text(text: str, decimal: str | None) -> Sheet:
    """Return the cells of a file whose lines may differ in length, as titles and notes do."""
    lines = text.split("\n")
    separator = _separator(lines)
    if text.startswith("# "):  # numpy writes its header as the last of some comments.
        last = next((k - 1 for k, x in enumerate(lines) if not x.startswith("#")), 0)
        lines[last] = lines[last].removeprefix("# ")
    if separator == SPACE:
        lines = list(map(_squeezed, lines))
    if '"' in text or (separator == SPACE and any('"' in x for x in lines)):
        reader = _split(lines, separator)  # Quotes may hold separators and line breaks.
        ends, lengths = np.array([(reader.line_num, len(row)) for row in reader]).T
        if len(ends) < len(lines):
            lines = [" ".join(lines[a:b]) for a, b in pairwise([0, *ends])]
    else:
        lengths = 1 + np.fromiter(map(str.count, lines, repeat(separator)), np.intp, len(lines))
    check_shape(len(lines), int(lengths.max()))
    # 1.234 is a decimal number, unless semicolons hint at a country where it is not.
    doubted = ".," if separator == ";" else ","
    decimal = decimal or decimal_mark(_sample(lines, separator, 100), doubted)
    sheet = Sheet(lengths, lambda x: _split((lines[k] for k in x), separator), decimal, separator)
    _fill(sheet, lines)
    return sheet


def _fill(sheet: Sheet, lines: list[str]) -> None:
    """Let pandas parse the lines of the usual length, and take the others as text."""
    width = int(np.argmax(np.bincount(sheet.lengths, sheet.lengths - 0.9)))
    # Headers and totals would make text of whole columns.
    bulk: Ints = np.flatnonzero(sheet.lengths == width)[3:-1]
    if len(bulk) * width < _LEAST_CELLS or width < 2:
        bulk = bulk[:0]
    others = np.delete(np.arange(len(lines)), bulk)
    rows = [x or [""] for x in sheet.split(others)]
    sizes = np.array(list(map(len, rows)))
    places, columns = np.nonzero(np.arange(sheet.kinds.shape[1]) < sizes[:, None])
    sheet.put_texts((others[places], columns), np.fromiter(chain.from_iterable(rows), object))
    for start in range(0, len(bulk), step := 1 + _MOST_CELLS // max(width, 1)):
        own = bulk[start : start + step]
        table = pd.read_csv(
            io.BytesIO("\n".join([lines[k] for k in own.tolist()]).encode()),
            sep=sheet.separator,
            decimal=sheet.decimal,
            header=None,
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=["", "NA", "NaN", "nan", "N/A", "null"],
            low_memory=False,
            **_EXACT,
        )
        parsed = np.array([x.kind in "fiu" for x in table.dtypes])
        sheet.put_numbers(np.ix_(own, parsed.nonzero()[0]), table.loc[:, parsed].to_numpy(float))
        for j in np.flatnonzero(~parsed).tolist():
            sheet.put_texts((own, j), table[j])
