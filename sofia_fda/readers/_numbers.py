"""Cells of numbers, with either decimal mark."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Floats

#: The name of an axis whose entries are called that in errors.
SERIES = "series"

_MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    ".",
    "..",
    "...",
    "-",
    "\u2013",
    "\u2014",
}
_SPREADSHEET_ERROR = re.compile(r"#[^\d\s]\S*|#+|Err:\d+|[+-]?(?i:inf(inity)?)")
_SPACES = str.maketrans(
    {"\u2212": "-", "\uff0d": "-", "\uff0e": "."} | dict.fromkeys(" '\xa0\u202f\u2019")
)


def _pattern(decimal: str) -> re.Pattern[str]:
    point, grouping = re.escape(decimal), re.escape("," if decimal == "." else ".")
    whole = rf"(\d+|[1-9]\d{{0,2}}({grouping}\d{{3}})+)"
    return re.compile(rf"[+-]?({whole}({point}\d*)?|{point}\d+)([eE][+-]?\d+)?")


_PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}
_SIMPLE = {x: re.compile(rf"-?[0-9]+(?:[{x}][0-9]*)?(?:[eE][-+]?[0-9]+)?") for x in ".,"}
_PLAIN = {".": str.maketrans("", "", ","), ",": str.maketrans(",", ".", ".")}
_EITHER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,' \uff0e\xa0\u202f\u2019]*([eE][-+]?\d+)?")


def is_number(cell: str) -> bool:
    """Tell whether a cell looks like a number, with either mark."""
    return _EITHER.fullmatch(cell) is not None


def is_fault(cell: str) -> bool:
    """Tell whether a cell is a spreadsheet's error or an infinity."""
    return _SPREADSHEET_ERROR.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Tell whether a cell stands for a missing value."""
    return cell.lower() in _MISSING or is_fault(cell)


def is_text(cells: Iterable[str]) -> bool:
    """Tell whether some cells hold words, and no digit outside a word."""
    words = False
    for cell in cells:
        if not is_missing(cell):
            if not re.search(r"[^\W\d]{2}", cell) or cell[0].isdigit():
                return False
            words = True
    return words


def as_number(cell: str, decimal: str) -> float:
    """Return the number in a cell, or NaN."""
    return _parsed(cell.translate(_SPACES), decimal)


def as_numbers(cells: Sequence[str], decimal: str) -> Floats:
    """Return the number in each cell, or NaN."""
    plain, values = _SIMPLE[decimal].fullmatch, []
    for cell in cells:
        values.append(float(cell.replace(",", ".")) if plain(cell) else as_number(cell, decimal))
    return np.array(values, float)


def _parsed(text: str, decimal: str) -> float:
    if not _PATTERNS[decimal].fullmatch(text):
        return np.nan
    return float(text.translate(_PLAIN[decimal]) if "," in text or decimal == "," else text)


def _tidy(cells: Iterable[str]) -> list[str]:
    return [
        cell if cell.isascii() and " " not in cell and "'" not in cell else cell.translate(_SPACES)
        for cell in cells
    ]


def votes(cells: Iterable[str]) -> tuple[int, int]:
    """Return how many cells are numbers with a decimal point, and how many with a comma."""
    texts = _tidy(cells)
    points, commas = (sum(1 for text in texts if _PATTERNS[mark].fullmatch(text)) for mark in ".,")
    return points, commas


def decimal_mark(cells: pd.DataFrame, separator: str) -> str:
    """Return the mark that reads the most cells of a table that is indexed by line number."""
    distinct = [x for x in pd.unique(cells.to_numpy().ravel()) if isinstance(x, str)]
    # 1.234 is a decimal number unless semicolons hint at a country where it is not.
    if separator != ";" and not any("," in x for x in distinct):
        return "."
    points, commas = votes(distinct)
    suspect = re.compile(r"\d[.,]" if separator == ";" else r"\d,")
    marked = (x for x in distinct if suspect.search(x) and not np.isnan(as_number(x, ".")))
    if points == commas and (first := next(marked, None)) is not None:
        raise ValueError(
            f"The numbers, such as {_where(cells, (cells == first).to_numpy())}, are ambiguous: "
            "their mark may be decimal or group thousands. Set decimal='.' or decimal=','."
        )
    return "," if commas > points else "."


def _where(cells: pd.DataFrame, chosen: Any, most: int = 1) -> str:
    """Return some cells with their places."""
    noun = "series" if cells.columns.name == SERIES else "column"

    def place(row: int, column: int) -> str:
        line, name = cells.index[row], cells.columns[column]
        return f"{cells.iat[row, column]!r} in {noun} {name!r} on line {line}"

    return ", ".join(place(*x) for x in np.argwhere(chosen)[:most].tolist())


def read_numbers(cells: pd.DataFrame, decimal: str) -> pd.DataFrame:
    """Return the numbers in a table that is indexed by line number."""
    codes, distinct = pd.factorize(cells.to_numpy().ravel())
    codes, texts = codes.reshape(cells.shape), _tidy(distinct)
    values, errors = np.array([_parsed(x, decimal) for x in texts], float), []
    for k in np.flatnonzero(np.isnan(values)):
        if _SPREADSHEET_ERROR.fullmatch(texts[k]):
            errors.append(k)
        elif texts[k].lower() not in _MISSING:
            raise ValueError(
                f"{_where(cells, codes == k)} is not a number with the decimal mark {decimal!r}. "
                "Correct it, or leave the cell empty for a missing value."
            )
    if errors:
        chosen = np.isin(codes, errors)
        warn(
            f"{chosen.sum()} spreadsheet errors or infinities were read as missing values: "
            f"{_where(cells, chosen, 10)}."
        )
    return pd.DataFrame(values[codes], cells.index, cells.columns)
