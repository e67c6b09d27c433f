"""The columns beside the curves, which hold numbers, dates or text."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from ._blocks import NO_CURVES
from ._dates import in_utc, is_date, read_clocks
from ._numbers import FAULT, as_number, is_missing, is_number

# As numbers, these would lose their leading zeros or their last digits.
_CODE = re.compile(r"0\d+|\d{16,}")
# A spreadsheet's count of days, or a date without its dashes.
_DAY_NUMBER = re.compile(r"[2-5]\d{4}|(19|20)\d{6}")


def read_fields(cells: pd.DataFrame, decimal: str, dayfirst: bool | None) -> dict[str, Any]:
    """Return the values in each column of a table of text, which is indexed by line number."""
    for name in cells.columns[cells.columns.duplicated()]:
        repeated = f"Several columns are named {name!r}. Rename them."
        raise ValueError(NO_CURVES if is_number(name) else repeated)
    return {str(x): _read_field(column, decimal, dayfirst) for x, column in cells.items()}


def _read_field(cells: "pd.Series[str]", decimal: str, dayfirst: bool | None) -> Any:
    present = [x for x in cells if not is_missing(x)]
    is_titled = re.search(r"(?i)(\b|_)dat(e|um)(\b|_)", str(cells.name))
    if all(is_date(x) or (is_titled and _DAY_NUMBER.fullmatch(x)) for x in cells):
        try:
            return in_utc(*read_clocks(cells, dayfirst)).array
        except ValueError as error:
            warn(f"Column {cells.name!r} was kept as text. {error}")
    elif not any(map(_CODE.fullmatch, present)) and (present or "None" not in set(cells)):
        # A column may have been pasted from a table with the other mark.
        for mark in decimal, ".,".replace(decimal, ""):
            values = np.array([as_number(x, mark) for x in cells])
            if np.isfinite(values).sum() == len(present):
                if faults := list(filter(FAULT.fullmatch, cells)):
                    warn(f"In column {cells.name!r}, {faults[0]} was read as a missing value.")
                return values.astype(np.int64) if all(map(str.isdecimal, cells)) else values
        if 2 * sum(map(is_number, present)) >= len(present):
            odd = next(x for x in present if np.isnan(as_number(x, decimal)))
            warn(
                f"Column {cells.name!r} was kept as text, since {odd!r} is not a number with the "
                f"decimal mark {decimal!r}. If it holds numbers, correct or empty that cell."
            )
    # "None" and "NA" may be labels, such as a treatment or a country.
    return cells.where(~cells.isin(["", "#N/A"])).to_numpy()
