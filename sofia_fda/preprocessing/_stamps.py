"""A log's time stamps: where they are, how they are spelt, and which of them repeat."""

import re
from collections.abc import Hashable
from datetime import time as time_of_day
from datetime import timezone
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Floats, Ints
from ..readers import CLOCK, is_date, read_clocks, read_duration


def split_log(
    log: pd.DataFrame, time: Hashable | list[Hashable] | None, tz: Any, dayfirst: bool | None
) -> tuple[pd.DatetimeIndex, Floats, pd.DataFrame]:
    """Return a log's stamps, what tells apart those of a repeated hour, and its other columns."""
    clock = None
    if isinstance(time, list):
        if len(time) != 2:
            raise ValueError(f"time={time!r} must name a column of dates, and then one of times.")
        time, clock = time
    if log.index.nlevels > 1:
        log = log.reset_index()
    if time is None and not _holds_stamps(log.index):
        found = stamp_columns(log)
        if len(found) != 1:
            raise ValueError(
                f"The log has {len(found)} columns of time stamps. Index it by them, or name one "
                "with time=. Convert numbers with pandas.to_datetime(..., unit=...)."
            )
        time = found[0]
    given, log = _taken(log, time)
    if not _holds_stamps(given):
        raise ValueError(f"Column {time!r} holds no dates. Convert it with pandas.to_datetime.")
    stamps, offsets = _parsed(given, dayfirst)
    clocks = [name for name, column in log.items() if _holds_clocks(column)]
    if clock is None and clocks and stamps.is_normalized and stamps.has_duplicates:
        # A column such as a duration would repeat within a day.
        clock = max(clocks, key=lambda x: log[x].groupby(stamps).nunique().sum())
    if clock is not None:
        times, log = _taken(log, clock)
        if clock not in clocks or not stamps.is_normalized:
            raise ValueError(
                f"time= must name dates without a time, and then times such as 13:30, which "
                f"{clock!r} may not hold. Join the columns with pandas.to_datetime."
            )
        stamps = _with_clocks(stamps, times)
    stamps = stamps.rename(given.name).as_unit("ns")
    return *_zoned(stamps, offsets, tz), log


def stamp_columns(log: pd.DataFrame) -> list[Hashable]:
    """Return the names of the columns that hold dates."""
    return [name for name, column in log.items() if _holds_stamps(pd.Index(column))]


def _taken(log: pd.DataFrame, name: Hashable) -> tuple[Any, pd.DataFrame]:
    """Return a column or the index, and the other columns."""
    if name is None or (name not in log.columns and name == log.index.name):
        given: Any = log.index
    elif name in log.columns:
        given, log = pd.Index(log[name]), log.drop(columns=[name])
    else:
        raise ValueError(f"time={name!r} is not a column. Use one of {list(log.columns)[:20]}.")
    if given.hasnans:
        raise ValueError(f"The log has no time stamp in row {np.argmax(given.isna())}. Drop it.")
    return given, log


def _holds_stamps(index: Any) -> bool:
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return True
    seen = index.dropna()[:1]
    if len(seen) and isinstance(seen[0], str):
        return is_date(seen[0].strip())
    return bool(len(seen)) and index.inferred_type in ("date", "datetime")


def _holds_clocks(column: "pd.Series[Any]") -> bool:
    first = next(iter(column.dropna()), None)
    spelt = isinstance(first, str) and re.fullmatch(CLOCK, first.strip().lower())
    return bool(spelt) or isinstance(first, time_of_day | pd.Timedelta)


def _with_clocks(days: Any, times: Any) -> Any:
    codes, distinct = pd.factorize(times)
    texts = [str(x).strip().lower() for x in distinct]
    if odd := [k for k, x in enumerate(texts) if not re.fullmatch(rf"(\d+ days? )?{CLOCK}", x)]:
        raise ValueError(
            f"{distinct[odd[0]]!r} in row {np.argmax(codes == odd[0])} of column {times.name!r} is "
            "not a time of day. Correct it."
        )
    since = pd.to_timedelta(list(map(read_duration, texts)), unit="s").round("us")[codes]
    return (days.tz_localize(None) + since).tz_localize(days.tz, ambiguous="infer")


def _parsed(given: Any, dayfirst: bool | None) -> tuple[Any, Any]:
    """Return stamps as dates, and the offsets that they spell, if any do."""
    if isinstance(given, pd.DatetimeIndex | pd.PeriodIndex):
        return given.to_timestamp() if isinstance(given, pd.PeriodIndex) else given, None
    texts = pd.Series(given.map(str)).str.strip()
    stamps, offsets = read_clocks(texts, dayfirst, "in row {}")
    if offsets.hasnans and offsets.notna().any():
        row = int(np.argmax(offsets.isna()))
        raise ValueError(
            f"{texts[row]!r} in row {row} has no offset from UTC, but other stamps have. Add it."
        )
    return stamps, None if offsets.hasnans else offsets


def _zoned(stamps: Any, offsets: Any, tz: Any) -> tuple[pd.DatetimeIndex, Floats]:
    """Return stamps on the clock that cuts them. Those with several offsets keep their own."""
    folds = np.zeros(len(stamps))
    if offsets is not None and (tz is not None or offsets.nunique() == 1):
        return (stamps - offsets).tz_localize("UTC").tz_convert(tz or timezone(offsets[0])), folds
    if offsets is not None:
        return stamps, np.asarray(offsets.total_seconds())
    if tz is not None and stamps.tz is None:
        twice = stamps.tz_localize(tz, ambiguous="NaT", nonexistent="shift_forward").isna()
        return stamps, twice * stamps.duplicated().astype(float)
    return stamps if tz is None else stamps.tz_convert(tz), folds


def refuse_infinite(log: pd.DataFrame) -> None:
    """Refuse a log that has an infinite reading."""
    for name, column in log.select_dtypes(np.floating).items():
        if (infinite := np.isinf(column.to_numpy(dtype=float, na_value=np.nan))).any():
            raise ValueError(
                f"Column {name!r} is infinite in row {np.argmax(infinite)}. Replace that with NaN."
            )


def check_repeats(
    stamps: Any, folds: Floats, subjects: Ints, log: pd.DataFrame, reduced: list[Hashable]
) -> None:
    """Tell of a subject's readings that share a time."""
    repeated = pd.MultiIndex.from_arrays([stamps, folds, subjects]).duplicated(keep=False)
    differing = (
        log[repeated].groupby([x[repeated] for x in (stamps, folds, subjects)]).nunique() > 1
    )
    twice, rows = stamps[repeated], differing.any(axis=1)
    # Clocks go back early on a Sunday.
    early = len(twice) and np.all((twice.day_of_week == 6) & (twice.hour < 4))
    if rows.any():
        counted = f", but each counts in {reduced}" if reduced else ""
        warn(
            f"{rows.sum()} time stamps have several different readings, first "
            f"{rows.index[rows][0][0]}. They were averaged{counted}. If the clocks went back "
            "then, set tz=."
        )
    elif reduced and early and stamps.tz is None:
        warn(
            f"The rows from {twice[0]} are logged twice, and count once in {reduced}. If the "
            "clocks went back then, set tz=."
        )
