"""The columns beside the curves, which hold numbers, dates or text."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from ._body import NO_CURVES
from ._dates import is_date, read_stamps
from ._numbers import as_number, is_missing, is_number, read_numbers

# As numbers, these would lose their leading zeros or their last digits.
_CODE = re.compile(r"0\d+|\d{16,}")
# A spreadsheet's count of days, or a date without its dashes.
_DAY_NUMBER = re.compile(r"[2-5]\d{4}|(19|20)\d{6}")


def check_distinct(names: list[str]) -> None:
    """Refuse columns that have the same name."""
    if (index := pd.Index(names, dtype=object)).has_duplicates:
        name = index[index.duplicated()][0]
        if is_number(name):
            raise ValueError(NO_CURVES)
        raise ValueError(f"Several columns are named {name!r}. Rename them.")


def read_fields(cells: pd.DataFrame, decimal: str, dayfirst: bool | None) -> dict[str, Any]:
    """Return the values in each column of a table of text, which is indexed by line number."""
    check_distinct(cells.columns.tolist())
    return {str(x): _read_field(column, decimal, dayfirst) for x, column in cells.items()}


def _read_field(cells: "pd.Series[str]", decimal: str, dayfirst: bool | None) -> Any:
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
                values = read_numbers(cells.to_frame(), mark).iloc[:, 0].to_numpy()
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
