"""Columns that are probably not what the user meant them to be."""

import re
from collections.abc import Collection, Hashable
from datetime import date, timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._checks import one_of_each, warn
from ._columns import Columns, read_columns
from ._dates import with_dates

# Fewer levels than this cost little, and fewer columns than this are hardly a curve.
_MANY = 10


@one_of_each()
def read_predictors(X: Any, weights: Any = None, dates: Collection[Hashable] = ()) -> Columns:
    """Return the training predictors, with any column of sample names left out.

    A predictor that ``weights`` names is meant as it is. The names in ``dates`` may be dates.
    """
    if isinstance(X, Columns):
        return X
    columns = with_dates(X, dates)
    pairs = list(zip(columns.names, columns.data, strict=True))
    meant = weights.keys() if hasattr(weights, "keys") else ()
    blank = [j for j, (name, x) in enumerate(pairs) if name not in meant and _names_rows(x)]
    for j in blank:
        warn(
            f"Predictor {columns.names[j]!r} has a level for every row or two, so it was taken for "
            "sample names and left out. Drop it or make it the index; if it holds numbers, convert "
            "it. To keep it as a category, give it an entry in weights=."
        )
    points = [name for name, x in pairs if isinstance(x, np.ndarray) and _is_point(name)]
    if len(points) >= _MANY and points != list(range(len(points))):
        warn(
            f"X's headers {points[0]!r} to {points[-1]!r} look like a grid, but each column is "
            "fitted as a predictor of its own. To fit them as one curve, pass as_frame(X)."
        )
    return read_columns(columns, blank)


def _names_rows(column: Any) -> bool:
    if not isinstance(column, pd.Categorical):
        return False
    return len(np.unique(column.codes)) >= max(len(column) / 2, _MANY)


def _is_point(name: Hashable) -> bool:
    if isinstance(name, str):
        return bool(re.fullmatch(r"[-+]?\d[-\d.,/:]*( ?[a-zµ]{1,3}(-1)?)?", name))
    return isinstance(name, Real | date | timedelta | pd.Period)
