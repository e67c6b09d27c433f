"""The periods that a log's stamps fall in by the local clock."""

import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats, Ints

_WORDS = {"hour": "h", "day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}
_ALIASES = _WORDS | {"H": "h", "d": "D", "w": "W", "A": "Y", "AS": "Y"}
_ALIASES |= {x + y: x for x in "MQY" for y in "SE"}
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]


@dataclass(frozen=True, eq=False)
class Periods:
    """The periods that have stamps. Times are seconds on the local clock."""

    starts: Any
    lengths: Floats
    #: The time that the clocks skipped in each period.
    skipped: Floats
    #: Each stamp's period, and its time since that period's start.
    rows: Ints
    elapsed: Floats
    #: Each period's subject.
    subjects: Ints

    @classmethod
    def of(cls, stamps: Any, period: Any, tz: Any, offsets: Floats, subjects: Ints) -> "Periods":
        """Return the periods of each subject. ``tz`` is the zone of stamps that state none.

        Without any zone, the stamps' offsets from UTC show where the clocks went forward.
        """
        clock, zone = stamps.tz_localize(None), stamps.tz or tz
        rows, starts, ends = _cut(clock, period, subjects)
        lengths, elapsed = (ends - starts).total_seconds(), (clock - starts[rows]).total_seconds()
        if zone is not None:
            options = {"ambiguous": np.ones(len(starts), bool), "nonexistent": "shift_forward"}
            starts, ends = (x.tz_localize(zone, **options) for x in (starts, ends))
        skipped = np.maximum(lengths - (ends - starts).total_seconds(), 0)
        if zone is None:
            by_period = pd.Series(offsets).groupby(rows)
            skipped = np.maximum(by_period.last() - by_period.first(), 0)
        owners = np.empty(len(starts), np.intp)
        owners[rows] = subjects
        return cls(
            starts, np.asarray(lengths), np.asarray(skipped), rows, np.asarray(elapsed), owners
        )


def _numbered(subjects: Ints, ticks: Any) -> tuple[Ints, Ints]:
    """Return each stamp's period, in the order of subjects and time, and a stamp of each."""
    keys = subjects * (int(ticks.max()) + 1) + np.asarray(ticks)
    _, firsts, rows = np.unique(keys, return_index=True, return_inverse=True)
    return rows, firsts


def _cut(clock: Any, period: Any, subjects: Ints) -> tuple[Ints, Any, Any]:
    """Return each stamp's period, and the periods' starts and ends."""
    period = getattr(period, "freqstr", period)
    found = (
        re.fullmatch(r"(\d*) ?([A-Za-z]+)(-[A-Z]{3})?", period) if isinstance(period, str) else None
    )
    count, unit, anchor = found.groups("") if found else ("", "", "")
    if unit.endswith("S") and anchor[1:] in _MONTHS:  # pandas names a period by its last month.
        anchor = "-" + _MONTHS[_MONTHS.index(anchor[1:]) - 1]
    unit = _ALIASES.get(unit, _WORDS.get(unit.removesuffix("s"), unit))
    earliest = pd.DatetimeIndex(pd.Series(clock).groupby(subjects).transform("min"))
    try:
        if unit in ("W", "M", "Q", "Y") and (size := int(count or 1)) > 0:
            own, origins = (x.to_period(unit + anchor) for x in (clock, earliest))
            ticks = (own.asi8 - origins.asi8) // size
            rows, firsts = _numbered(subjects, ticks)
            first = origins[firsts] + ticks[firsts] * size
            return rows, first.start_time.as_unit("ns"), (first + size).start_time.as_unit("ns")
        length = pd.Timedelta(f"{count or 1}{unit}" if found else period)
    except ValueError:
        length = pd.Timedelta(0)
    if not isinstance(period, str | timedelta) or not length > pd.Timedelta(0):
        raise ValueError(
            f"period={period!r} is no period. Use 'D', 'W', 'M', 'Q', 'Y' or a length like '6h'."
        )
    origins = earliest.normalize()
    ticks = (clock - origins) // length
    rows, firsts = _numbered(subjects, ticks)
    starts = pd.DatetimeIndex(origins[firsts] + ticks[firsts] * length).as_unit("ns")
    return rows, starts, starts + length
