"""The columns beside the curves, which hold numbers, dates or text."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from ._dates import read_stamps
from ._headers import is_date
from ._numbers import as_number, is_missing, is_number, read_numbers

# As numbers, these would lose their leading zeros or their last digits.
_CODE = re.compile(r"0\d+|\d{16,}")
# A spreadsheet's count of days, or a date without its dashes.
_DAY_NUMBER = re.compile(r"[2-5]\d{4}|(19|20)\d{6}")


def read_field(column: pd.DataFrame, decimal: str, dayfirst: bool | None) -> Any:
    """Return the values of a table's only column, which is indexed by line number."""
    cells = column.iloc[:, 0]
    present = cells[[not is_missing(x) for x in cells]]
    if len(present) == len(cells) and _are_dates(cells):
        try:
            return read_stamps(cells, dayfirst).array
        except ValueError as error:
            warn(f"Column {cells.name!r} was kept as text. {error}")
    elif not any(map(_CODE.fullmatch, present)) and (len(present) or "None" not in set(cells)):
        # A column may have been pasted from a table with the other mark.
        for mark in decimal, ".,".replace(decimal, ""):
            if not any(np.isnan(as_number(x, mark)) for x in present):
                values = read_numbers(column, mark).iloc[:, 0].to_numpy()
                return values.astype(np.int64) if all(map(str.isdecimal, cells)) else values
        if 2 * sum(map(is_number, present)) >= len(present):
            odd = next(x for x in present if np.isnan(as_number(x, decimal)))
            warn(
                f"Column {cells.name!r} was kept as text, since {odd!r} is not a number with the "
                f"decimal mark {decimal!r}. If it holds numbers, correct or empty that cell."
            )
    # "None" and "NA" may be labels, such as a treatment or a country.
    return cells.where(~cells.isin(["", "#N/A"])).to_numpy()


def _are_dates(cells: "pd.Series[str]") -> bool:
    titled = re.search(r"(?i)(\b|_)dat(e|um)(\b|_)", str(cells.name))
    return all(map(is_date, cells)) or bool(titled and all(map(_DAY_NUMBER.fullmatch, cells)))
