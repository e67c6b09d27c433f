"""The columns beside the curves, which hold numbers, dates or text."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from ._dates import read_stamps
from ._headers import is_date
from ._numbers import as_number, is_missing, read_numbers

# As numbers, these would lose their leading zeros or their last digits.
_CODE = re.compile(r"0\d+|\d{16,}")


def read_field(column: pd.DataFrame, decimal: str, dayfirst: bool | None) -> Any:
    """Return the values of a table's only column, which is indexed by line number."""
    cells = column.iloc[:, 0]
    present = cells[[not is_missing(x) for x in cells]]
    numeric = np.array([not np.isnan(as_number(x, decimal)) for x in present], bool)
    if any(map(_CODE.fullmatch, present)):
        return cells.where(cells != "").to_numpy()
    if numeric.all():
        values = read_numbers(column, decimal).iloc[:, 0].to_numpy()
        return values.astype(np.int64) if all(map(str.isdecimal, cells)) else values
    if len(present) == len(cells) and all(map(is_date, cells)):
        try:
            return read_stamps(cells, dayfirst).array
        except ValueError as error:
            warn(f"Column {cells.name!r} was kept as text. {error}")
    elif numeric.mean() >= 0.5:
        warn(
            f"Column {cells.name!r} was kept as text, since {present[~numeric].iloc[0]!r} is not a "
            f"number with the decimal mark {decimal!r}. If it holds numbers, correct or empty that "
            "cell."
        )
    # "None" and "NA" may be labels, such as a treatment or a country.
    return cells.where(~cells.isin(["", "#N/A"])).to_numpy()
