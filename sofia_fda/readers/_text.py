"""A file of separated values, as a sheet of cells."""

import csv
import io
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Ints
from ._cells import PADDING, SPACE, Sheet, block_of
from ._files import check_shape
from ._numbers import decimal_mark, is_number

# pandas is not worth calling for few cells. It parses many in batches, but pays for each column.
_LEAST_CELLS, _MOST_CELLS, _FEWEST_LINES = 500, 1_000_000, 1000
# So many lines tell the separator and the decimal mark.
_SAMPLE = 40
_OPTIONS: Any = {
    "header": None,
    "skipinitialspace": True,
    "skip_blank_lines": False,
    "keep_default_na": False,
    "na_values": ["", "NA", "NaN", "nan", "N/A", "null"],
    "low_memory": False,
}
if re.match(r"2\.|3\.0", pd.__version__):  # These count leading zeros among their 17 digits.
    _OPTIONS["float_precision"] = "round_trip"
# Numbers that another separator still joins.
_UNSPLIT = re.compile(r"(?<![^\s,;|])[-+]?[\d.]+(?:[eE][-+]?\d+)?[\s,;|]+[-+.\deE]*$")


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _squeezed(line: str) -> str:
    """Return a line with one space between its cells. A unit in brackets stays with its name."""
    if "  " in line or "\t" in line:
        line = SPACE.join(line.split())
    if "(" in line or "[" in line:
        line = re.sub(r'(?<!\S)[^\s"]*\w [(\[]\S*[)\]](?!\S)', r'"\g<0>"', line)
    return line.strip(SPACE)


def _sample(text: str, separator: str) -> list[list[str]]:
    """Return the first and last cells of a few lines from all over a file, by their lengths."""
    places = range(0, len(text), 1 + len(text) // _SAMPLE)
    lines = (text[text.rfind("\n", 0, k) + 1 : text.find("\n", k)] for k in places)
    rows = (_split(_squeezed(x) if separator == SPACE else x, separator) for x in lines)
    return [[x.strip(PADDING) for x in row[:10] + row[10:][-10:]] for row in rows]


def _score(text: str, separator: str) -> float:
    """Return in how much of a file a separator leaves numbers standing alone."""
    score = 0.0
    for row in (x for x in _sample(text, separator) if sum(map(bool, x)) > 1):
        # Between commas, "5 200" is rather the end of one number and the start of the next.
        unsplit = any(
            _UNSPLIT.search(x[-40:]) and (separator == "," or not is_number(x)) for x in row
        )
        numbers = sum(map(is_number, row))
        score += min(numbers, 2) * numbers / len(row) / (4 if unsplit else 1)
    return score / 2 if separator == SPACE else score  # Names have spaces too.


def _decimal(text: str, separator: str) -> str:
    rows = _sample(text, separator)
    has_marks = any(re.search(r"\d[.,]\d", x) for row in rows for x in row)
    if not has_marks and separator != "," and "," in text:  # Most numbers may be whole.
        rows += [_split(x[0], separator) for x in islice(re.finditer(r"(?m)^.*\d,\d.*", text), 9)]
    # 1.234 is a decimal number, unless semicolons hint at a country where it is not.
    return decimal_mark(rows, ".," if separator == ";" else ",")


def split_text(text: str, decimal: str | None) -> Sheet:
    """Return the cells of a file whose lines may differ in length, as titles and notes do."""
    text += "\n"
    if text.startswith("#"):  # numpy writes its header as the last of some comments.
        text = re.sub(r"\A((?:#.*\n)*)# (?=.*\n[^#])", r"\1", text)
    separator = max((x for x in "\t;|, " if x in text), key=lambda x: _score(text, x), default=",")
    if separator == SPACE:
        text = "\n".join(map(_squeezed, text.split("\n")))
    decimal = decimal or _decimal(text, separator)
    raw, ends, lengths = _lines(text, separator)
    check_shape(len(lengths), int(lengths.max()))

    def split(rows: Ints) -> Iterator[list[str]]:
        return (_split(raw[ends[k] : ends[k + 1] - 1].decode(), separator) for k in rows)

    sheet = Sheet(lengths, split, decimal, separator)
    _fill(sheet, raw, ends)
    return sheet


def _lines(text: str, separator: str) -> tuple[bytes, Ints, Ints]:
    """Return a text in UTF-8, the bounds of its lines, and how many cells each has."""
    marks, lengths = re.escape(separator) + "\n", None
    if re.search(rf'"(?<![^ {marks}]")(?:[^"{marks}]|"")*+[{marks}]', text):  # Quotes hold either.
        lines = text.split("\n")[:-1]
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        stops, lengths = np.array([(reader.line_num, len(row) or 1) for row in reader]).T
        text = "".join(" ".join(lines[a:b]) + "\n" for a, b in pairwise([0, *stops]))
    codes = np.frombuffer(raw := text.encode(), np.uint8)
    is_mark = (codes == ord("\n")) | (codes == ord(separator))
    check_shape(1, int(np.count_nonzero(is_mark)))
    places = np.flatnonzero(is_mark)
    breaks = np.flatnonzero(codes[places] == ord("\n"))
    ends = np.append(0, places[breaks] + 1)
    return raw, ends, np.diff(breaks, prepend=-1) if lengths is None else lengths


def _fill(sheet: Sheet, raw: bytes, ends: Ints) -> None:
    """Let pandas parse the lines of the usual length, and take the others as text."""
    width = int(np.argmax(np.bincount(sheet.lengths, sheet.lengths - 0.9)))
    # Headers and totals would make text of whole columns.
    bulk: Ints = np.flatnonzero(sheet.lengths == width)[3:-1]
    if len(bulk) * width < _LEAST_CELLS or width < 2:
        bulk = bulk[:0]
    others = np.delete(np.arange(len(sheet.lengths)), bulk)
    places, columns = np.nonzero(np.arange(sheet.kinds.shape[1]) < sheet.lengths[others, None])
    texts = np.fromiter(chain.from_iterable(sheet.split(others)), object)
    sheet.put_texts((others[places], columns), texts)

    def parse(rows: Ints) -> Any:
        stretches = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
        lines = io.BytesIO(b"".join(raw[ends[x[0]] : ends[x[-1] + 1]] for x in stretches))
        return pd.read_csv(lines, sep=sheet.separator, decimal=sheet.decimal, **_OPTIONS)

    step = max(_MOST_CELLS // max(width, 10), _FEWEST_LINES)
    batches = [bulk[k : k + step] for k in range(0, len(bulk), step)]
    with ThreadPoolExecutor(2) as threads:  # Given a path, pandas uses threads too.
        for rows, table in zip(batches, threads.map(parse, batches), strict=True):
            parsed = np.array([x.kind in "fiu" for x in table.dtypes])
            sheet.put_numbers(
                block_of(rows, np.flatnonzero(parsed)), table.loc[:, parsed].to_numpy(float)
            )
            for j in np.flatnonzero(~parsed).tolist():
                sheet.put_texts((rows, j), table[j])
