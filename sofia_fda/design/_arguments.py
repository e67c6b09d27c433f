"""Single values of a curve's argument, as users write them and as numbers."""

from datetime import date, time, timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ._points import DATE, DAY, ELAPSED, Points


def as_position(value: Any, argument: str | None) -> float:
    """Return a number, date or duration on the scale of an argument, or NaN if it is none."""
    if isinstance(value, Real) and not isinstance(value, bool | np.timedelta64):
        return float(value)
    try:
        if isinstance(value, str) and argument in (DATE, ELAPSED):
            value = pd.Timestamp(value) if argument == DATE else pd.Timedelta(value)
    except ValueError:
        return np.nan
    timed = isinstance(value, date | time | timedelta | np.datetime64 | np.timedelta64 | pd.Period)
    points = Points.of([value]) if timed else None
    return np.nan if points is None or points.name != argument else float(points.values[0])


def as_distance(value: Any, argument: str | None) -> float:
    """Return a number or a duration in the unit of an argument, or NaN if it is neither."""
    if argument == DATE and isinstance(value, str | timedelta | np.timedelta64):
        return as_position(value, ELAPSED) / DAY
    return as_position(value, ELAPSED if argument == ELAPSED else None)


def as_label(position: float, argument: str | None) -> Any:
    """Return a position as a date, a duration or a number, whichever the argument was."""
    if argument == DATE:
        # Days since 1970 hold a time to about a microsecond.
        return pd.Timestamp(round(position * DAY * 1e5) * 10, unit="us")
    return pd.Timedelta(seconds=position) if argument == ELAPSED else float(position)
