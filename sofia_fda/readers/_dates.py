"""Dates and time stamps. pandas parses them, in the one order of day and month that fits."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ._times import CLOCK, read_duration


def _by_start(*languages: str) -> dict[str, int]:
    """Return the numbers, from 1, of some names and their abbreviations."""
    numbered = (x for names in languages for x in enumerate(names.split(), 1))
    return {name[:size]: k for k, name in numbered for size in range(3, len(name) + 1)}


#: The numbers of months and weekdays, by their names in plain letters.
MONTHS = _by_start(
    "january february march april may june july august september october november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar februar marz april mai juni juli august september oktober november dezember",
) | {"mrz": 3}
WEEKDAYS = _by_start("monday tuesday wednesday thursday friday saturday sunday")

# What a day is spelt as once its marks are spaces and a month's name is M and its number.
_NUMBERED = "%Y %m %d", "{} %Y", "{} %y", "%Y", "%Y%m", "%Y%m%d", "%Y %m", "%m %Y"
_NAMED = "%Y M%m", "%Y M%m %d", "M%m %Y", "M%m %y", "%d M%m %Y", "M%m %d %Y"
_FORMATS = *_NUMBERED, *_NAMED, "%d M%m %y", "M%m %d %y"
# Those that no number and no name looks like.
_SPELT = re.compile(
    r"\d{4} \d\d? \d\d?|\d\d? \d\d? (\d\d){1,2}|(\d\d? M\d+|M\d+ \d\d?) (\d\d){1,2}|M\d+ \d\d"
    r"|(18|19|20)\d\d (M\d+( \d\d?)?|0\d|1[012])|(M\d+|0\d|1[012]) (18|19|20)\d\d"
)
_TIME = re.compile(
    rf"(?:[ t_,]+(?P<clock>{CLOCK})|(?<=\d)t(?P<compact>(?:\d\d){{1,3}})) *"
    r"(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<offset>[-+]\d\d?:?(?:\d\d)?))?(?:\[.+\])?$",
    re.IGNORECASE,
)


def plain_letters(text: str) -> str:
    """Return a text in small letters without accents."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).lower()


@lru_cache(maxsize=2**14)
def _plain_day(day: str) -> str:
    """Return a day without its weekday and its marks, as ``_FORMATS`` has it."""
    text = re.sub(
        r"(?<=\d)(st|nd|rd|th|er)\b|(?<=\d{4}) ?m(?=\d)|[:_\u5e74\u6708\u65e5]",
        " ",
        plain_letters(day),
    )
    text = re.sub(r"q([1-4])\b|\b([1-4])q", lambda x: f" M{3 * int(x[1] or x[2]) - 2} ", text)
    tokens = [x for x in re.findall(r"M?\d+|[^\W\d]+|[^\w\s/.,'-]", text) if x not in WEEKDAYS]
    return " ".join(f"M{MONTHS[x]}" if x in MONTHS else x for x in tokens)


def is_date(cell: str) -> bool:
    """Tell whether a cell is a date that is spelt like no number and no name."""
    day = _TIME.sub("", cell).strip(" '")
    if day.isdecimal():
        return len(day) == 8 and day != cell
    marks = "".join(re.findall(r"\D", day))
    return bool(_SPELT.fullmatch(_plain_day(day)) and re.search(r"[^\W_]|^(--?|//?|\.\.)$", marks))


def _parsed(days: "pd.Series[str]", dayfirst: bool) -> "pd.Series[pd.Timestamp]":
    """Return the dates of some plain days, or NaT."""
    counts = pd.to_numeric(days.where(days.str.fullmatch(r"\d{5}")))  # A spreadsheet's own dates.
    dates = pd.Timestamp("1899-12-30") + pd.to_timedelta(counts, unit="D")
    for spelling in _FORMATS:
        if dates.hasnans:
            spelling = spelling.format("%d %m" if dayfirst else "%m %d")
            found = pd.to_datetime(days[dates.isna()], format=spelling, errors="coerce")
            ahead = (found.dt.year > pd.Timestamp.now().year + 1) & ("%y" in spelling)
            dates = dates.fillna(found.mask(ahead, found - pd.DateOffset(years=100)))
    return dates


def _unevenness(dates: "pd.Series[pd.Timestamp]") -> float:
    """Return the longest step over the typical one."""
    steps = dates.drop_duplicates().sort_values().diff().dropna()
    return float(steps.max() / steps.median()) if len(steps) else 1.0


def _read_days(cells: "pd.Series[str]", dayfirst: bool | None, place: str) -> pd.DatetimeIndex:
    days = cells.map(_plain_day)
    readings = [_parsed(days, x) for x in (False, True) if dayfirst in (None, x)]
    # Months read as days come in bursts, with most of a year between them.
    valid = sorted((x for x in readings if not x.hasnans), key=_unevenness)
    if not valid:
        line: Any = min(readings, key=lambda dates: dates.isna().sum()).isna().idxmax()
        raise ValueError(
            f"{cells[line]!r} {place.format(line)} is not a date, or not in the order of the "
            "others. Correct it, or check dayfirst=."
        )
    if not valid[0].equals(valid[-1]) and 4 * _unevenness(valid[0]) > _unevenness(valid[1]):
        line = (valid[0] != valid[1]).idxmax()
        raise ValueError(
            f"The dates, such as {cells[line]!r} {place.format(line)}, are ambiguous: they can be "
            "read day first or month first. Set dayfirst=True or dayfirst=False."
        )
    return pd.DatetimeIndex(valid[0]).rename(None).as_unit("ns")


@lru_cache(maxsize=2**17)
def _clock(clock: str | None, compact: str | None, zone: str | None, offset: str | None) -> Any:
    """Return the seconds since midnight, and those of any offset from UTC."""
    seconds = read_duration(clock or ":".join(re.findall("..", (compact or "").ljust(6, "0"))))
    ahead: Any = pd.Timestamp(f"2000-01-01 00:00 {offset or 'Z'}").utcoffset()
    return seconds, ahead.total_seconds() if zone else np.nan


def read_clocks(
    cells: "pd.Series[str]", dayfirst: bool | None, place: str = "on line {}"
) -> tuple[pd.DatetimeIndex, pd.TimedeltaIndex]:
    """Return stamps as their own clocks show them, and their offsets from UTC or NaT.

    ``place`` words an entry of the index for errors.
    """
    if cells.str.fullmatch(r"\d{4}-\d\d-\d\d([ T][\d:.]+)?").all():
        stamps = pd.DatetimeIndex(pd.to_datetime(cells.tolist(), format="ISO8601", errors="coerce"))
        if not stamps.hasnans:
            return stamps.as_unit("ns"), pd.to_timedelta(np.full(len(cells), np.nan))
    found = list(map(_TIME.search, cells))
    days = pd.Series([x.string[: x.start()] if x else y for x, y in zip(found, cells, strict=True)])
    dates = _read_days(days.set_axis(cells.index).drop_duplicates(), dayfirst, place)
    seconds = np.array([_clock(*x.groups()) if x else (0, np.nan) for x in found])
    clocks, offsets = (pd.to_timedelta(seconds[:, j], unit="s") for j in (0, 1))
    return dates[pd.factorize(days)[0]] + clocks.round("us"), offsets


def in_utc(stamps: pd.DatetimeIndex, offsets: pd.TimedeltaIndex) -> pd.DatetimeIndex:
    """Return stamps in UTC if any has an offset, and else as they are."""
    if offsets.isna().all():
        return stamps
    return (stamps - offsets.fillna(pd.Timedelta(0))).tz_localize("UTC")
