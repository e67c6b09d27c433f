"""Single values of a curve's argument, as users write them and as numbers."""

from datetime import date, time, timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ._points import DATE, DAY, ELAPSED, Points
from ._zones import zone_of

SECONDS = {"days": DAY, "h": 3600, "min": 60, "s": 1}


def as_position(value: Any, argument: str | None) -> float:
    """Return a number, date or duration on the scale of an argument, or NaN if it is none."""
    if isinstance(value, Real) and not isinstance(value, bool | np.timedelta64):
        return float(value)
    try:
        if isinstance(value, str) and argument in (DATE, ELAPSED):
            value = pd.Timestamp(value) if argument == DATE else pd.Timedelta(value)
        # As in pandas, a date without a zone is read on the clock of those it is sought among.
        if isinstance(value, date | np.datetime64) and (zone := zone_of(argument)):
            value = pd.Timestamp(value)
            value = (
                value if value.tz else value.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
            )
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


def unit_of(seconds: float) -> str:
    """Return the unit of time that suits a duration."""
    return next((x for x in SECONDS if seconds >= 3 * SECONDS[x]), "s")


def distance_words(length: float, argument: str | None, digits: int = 3) -> str:
    """Return a distance between points as text, with its unit if the argument is a time."""
    if argument not in (DATE, ELAPSED):
        return f"{length:.{digits}g}"
    seconds = length * (DAY if argument == DATE else 1)
    amount = seconds / SECONDS[unit := unit_of(seconds)]
    return f"{float(f'{amount:.{digits}g}'):g} {unit}"


def stretch_words(start: float, end: float, argument: str | None) -> str:
    """Return a part of a domain as text."""
    if argument == DATE:
        form = "%Y-%m-%d" if end - start >= 2 else "%Y-%m-%d %H:%M"
        return f"from {as_label(start, argument):{form}} to {as_label(end, argument):{form}}"
    if argument == ELAPSED:
        return f"from {distance_words(start, ELAPSED)} to {distance_words(end, ELAPSED)}"
    digits = -int(np.floor(np.log10((end - start) / 5 or 1.0)))
    words = f"from {round(start, digits):g} to {round(end, digits):g}"
    return f"{words} ({argument})" if argument else words


def as_label(position: float, argument: str | None) -> Any:
    """Return a position as a date, a duration or a number, whichever the argument was."""
    if argument == DATE:
        # Days since 1970 hold a time to about a microsecond.
        return pd.Timestamp(round(position * DAY * 1e5) * 10, unit="us", tz=zone_of(argument))
    return pd.Timedelta(seconds=position) if argument == ELAPSED else float(position)
