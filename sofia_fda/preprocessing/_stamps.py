"""A log's time stamps, and the periods that they fall in by the local clock."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats, Ints
from ..readers import is_date, read_clocks

_OFFSET = r"(?<=\d) ?(?:Z|[+-]\d\d:?\d\d)$"
_WORDS = {"hour": "h", "day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}
_ALIASES = (
    _WORDS | {"H": "h", "d": "D", "w": "W", "A": "Y"} | {x + y: x for x in "MQY" for y in "SE"}
)


def split_log(
    log: pd.DataFrame, time: Hashable | None, tz: Any, dayfirst: bool | None
) -> tuple[pd.DatetimeIndex, pd.DataFrame]:
    """Return a log's stamps, and its other columns."""
    if time is None and not _holds_stamps(log.index):
        found = [name for name, column in log.items() if _holds_stamps(pd.Index(column))]
        if len(found) != 1:
            raise ValueError(
                f"The log has {len(found)} columns of time stamps. Index it by them, or name one "
                "with time=. Convert numbers with pandas.to_datetime(..., unit=...)."
            )
        time = found[0]
    if time is None or (time not in log.columns and time == log.index.name):
        given: Any = log.index
    elif time in log.columns:
        given, log = pd.Index(log[time]), log.drop(columns=[time])
    else:
        raise ValueError(f"time={time!r} is not a column. Use one of {list(log.columns)[:20]}.")
    if given.hasnans:
        raise ValueError(f"The log has no time stamp in row {np.argmax(given.isna())}. Drop it.")
    if not _holds_stamps(given):
        raise ValueError(f"Column {time!r} holds no dates. Convert it with pandas.to_datetime.")
    stamps = _parsed(given, tz is not None, dayfirst).as_unit("ns")
    return stamps.tz_convert(tz) if tz is not None and stamps.tz else stamps, log


def _holds_stamps(index: Any) -> bool:
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return True
    seen = index.dropna()[:1] if index.nlevels == 1 else []
    if len(seen) and isinstance(seen[0], str):
        return is_date(seen[0].strip())
    return bool(len(seen)) and index.inferred_type in ("date", "datetime")


def _parsed(given: Any, converted: bool, dayfirst: bool | None) -> Any:
    """Return stamps as dates. Those with several offsets keep their own clock, unless converted."""
    if isinstance(given, pd.DatetimeIndex | pd.PeriodIndex):
        return given.to_timestamp() if isinstance(given, pd.PeriodIndex) else given
    texts = pd.Series(given.map(str)).str.strip()
    offsets = texts.str.extract(f":.*({_OFFSET})", expand=False)
    if offsets.nunique() > 1 and not converted:
        texts = texts.str.replace(_OFFSET, "", regex=True)
    try:
        utc = converted and bool(offsets.notna().any())
        return pd.DatetimeIndex(pd.to_datetime(texts, format="ISO8601", utc=utc))
    except ValueError:
        stamps = read_stamps(texts, dayfirst, "in row {}")
        return stamps.tz_convert(offsets.iloc[0].strip()) if offsets.nunique() == 1 else stamps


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

    @classmethod
    def of(cls, stamps: Any, period: Any, tz: Any) -> "Periods":
        """Return the periods of some stamps. ``tz`` is the zone of those that state none."""
        clock, zone = stamps.tz_localize(None), stamps.tz or tz
        rows, starts, ends = _cut(clock, period)
        lengths, elapsed = (ends - starts).total_seconds(), (clock - starts[rows]).total_seconds()
        if zone is not None:
            options = {"ambiguous": np.ones(len(starts), bool), "nonexistent": "shift_forward"}
            starts, ends = (x.tz_localize(zone, **options) for x in (starts, ends))
        skipped = np.maximum(lengths - (ends - starts).total_seconds(), 0)
        return cls(starts, np.asarray(lengths), np.asarray(skipped), rows, np.asarray(elapsed))


def _cut(clock: Any, period: Any) -> tuple[Ints, Any, Any]:
    """Return each stamp's period, and the periods' starts and ends."""
    period = getattr(period, "freqstr", period)
    found = (
        re.fullmatch(r"(\d*) ?([A-Za-z]+)(-[A-Z]{3})?", period) if isinstance(period, str) else None
    )
    count, unit, anchor = found.groups("") if found else ("", "", "")
    unit = _ALIASES.get(unit, _WORDS.get(unit.removesuffix("s"), unit))
    try:
        if unit in ("W", "M", "Q", "Y") and (size := int(count or 1)) > 0:
            own = clock.to_period(unit + anchor)
            rows, ticks = pd.factorize((own.asi8 - own.asi8.min()) // size, sort=True)
            first = pd.PeriodIndex([own.min()] * len(ticks)) + ticks * size
            return rows, first.start_time.as_unit("ns"), (first + size).start_time.as_unit("ns")
        length = pd.Timedelta(f"{count or 1}{unit}" if found else period)
    except ValueError:
        length = pd.Timedelta(0)
    if not isinstance(period, str | timedelta) or not length > pd.Timedelta(0):
        raise ValueError(
            f"period={period!r} is no period. Use 'D', 'W', 'M', 'Q', 'Y' or a length like '6h'."
        )
    origin = clock.min().normalize()
    rows, ticks = pd.factorize(np.asarray((clock - origin) // length), sort=True)
    starts = pd.DatetimeIndex(origin + pd.Index(ticks) * length).as_unit("ns")
    return rows, starts, starts + length
