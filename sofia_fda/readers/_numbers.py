"""Single cells as numbers, with either decimal mark."""

import math
import re
from collections.abc import Iterable

import numpy as np

MISSING = {"", "na", "n/a", "n.a.", "nan", "null", "none", ".", "..", "...", *"-\u2013\u2014"}
#: A spreadsheet's error, or an infinity.
FAULT = re.compile(r"#[^\d\s]\S*|#+|Err:\d+|[+-]?(?i:inf(inity)?)")
# Other marks only group digits in threes. pandas' thousands= would read 1,5 as 15.
_GROUPED = {
    decimal: re.compile(
        rf"^\W?[1-9]\d{{0,2}}([{other} '\xa0\u202f\u2019]\d{{3}})+(?=[{decimal}]|$)"
    )
    for decimal, other in (".,", ",.")
}
_PLAIN = {
    ".": str.maketrans("\u2212\uff0d\uff0e_", "--.?"),
    ",": str.maketrans("\u2212\uff0d,._", "--.??"),
}


def as_number(cell: str, decimal: str) -> float:
    """Return the number in a cell, or NaN."""
    try:
        number = float(cell.translate(_PLAIN[decimal]))
    except ValueError:
        if (whole := _GROUPED[decimal].match(cell)) is None:
            return np.nan
        return as_number(re.sub(r"(?<=\d)\D", "", whole[0]) + cell[whole.end() :], decimal)
    return np.nan if abs(number) == np.inf else number


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number with either mark."""
    return not (math.isnan(as_number(cell, ".")) and math.isnan(as_number(cell, ",")))


def is_missing(cell: str) -> bool:
    """Tell whether a cell stands for a missing value."""
    return cell.lower() in MISSING or FAULT.fullmatch(cell) is not None


def decimal_mark(rows: Iterable[list[str]], doubted: str) -> str:
    """Return the mark that reads the most cells of some rows.

    If both read all, a cell with one of the ``doubted`` marks is ambiguous.
    """
    numbers = [list(filter(is_number, row)) for row in rows]
    # A setting above the table has a single number, and may be written in another way.
    cells = sorted({x for row in [x for x in numbers if len(x) > 1] or numbers for x in row})
    points, commas = (sum(not np.isnan(as_number(x, mark)) for x in cells) for mark in ".,")
    if points == commas and (marked := [x for x in cells if set(x) & set(doubted)]):
        raise ValueError(
            f"The numbers, such as {marked[0]!r}, are ambiguous: their mark may be decimal or "
            "group thousands. Set decimal='.' or decimal=','."
        )
    return "," if commas > points else "."
