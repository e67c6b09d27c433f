"""Dates and time stamps, in whatever one spelling they have."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ._times import CLOCK, read_duration

# In English, French and German, without accents.
_MONTHS = (
    "january janvier januar",
    "february fevrier februar",
    "march mars marz mrz",
    "april avril",
    "may mai",
    "june juin juni",
    "july juillet juli",
    "august aout",
    "september septembre",
    "october octobre oktober",
    "november novembre",
    "december decembre dezember",
)
_WEEKDAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_TIME = re.compile(
    rf"(?:[ t_,]+(?P<clock>{CLOCK})|(?<=\d)t(?P<compact>(?:\d\d){{1,3}})) *"
    r"(?P<zone>z|utc|gmt|(?:utc|gmt)?(?P<sign>[-+\u2212])(?P<h>\d\d?):?(?P<m>\d\d)?)?(?:\[.+\])?$",
    re.IGNORECASE,
)
_EXCEL_EPOCH = pd.Timestamp("1899-12-30")

#: A year, two numbers for month and day, and whether those two may be swapped.
Fields = tuple[int, int, int, bool]


def _by_start(names: tuple[str, ...]) -> dict[str, int]:
    """Return the numbers, from 1, of some names and their abbreviations."""
    return {
        name[:size]: number
        for number, spellings in enumerate(names, 1)
        for name in spellings.split()
        for size in range(3, len(name) + 1)
    }


#: The numbers of months and weekdays, by their names in plain letters.
MONTHS, WEEKDAYS = _by_start(_MONTHS), _by_start(_WEEKDAYS)


def plain_letters(text: str) -> str:
    """Return a text in small letters without accents."""
    ascii_text = unicodedata.normalize("NFKD", text).encode("ascii", "replace").decode().lower()
    return re.sub(r"(?<=[a-z])\?", "", ascii_text)


def _day_in(cell: str) -> str:
    """Return a stamp without its weekday, its time and the endings of its ordinals."""
    text = plain_letters(_TIME.sub("", cell)).lstrip("'")
    if (word := re.match(r"([a-z]+)\W+", text)) and word[1] in WEEKDAYS:
        text = text[word.end() :]
    return re.sub(r"(?<=\d)(st|nd|rd|th|er)\b", "", text)


@lru_cache(maxsize=1024)
def date_fields(cell: str) -> Fields | None:
    """Return the fields of a date, or None if the cell is not one."""
    tokens = re.findall(r"\d+|[a-z]+", _day_in(cell))
    digits, words = [x for x in tokens if x.isdigit()], [x for x in tokens if x.isalpha()]
    if len(words) > 1 or not 1 <= len(digits) <= 3 or max(map(len, digits)) > 8:
        return None
    if words and words != ["m"]:
        return _worded(words[0], digits)
    if len(digits) == 1:
        return _compact(digits[0])
    if len(digits[0]) != 4:
        digits = digits[-1:] + digits[:-1]
        if len(digits[0]) not in (2, 4) or (len(digits) == 2 and len(digits[0]) == 2):
            return None
        if len(digits) == 3:
            return int(digits[0]), int(digits[1]), int(digits[2]), True
    year, month, day = map(int, [*digits, "1"][:3])
    return year, month, day, False


def _worded(word: str, digits: list[str]) -> Fields | None:
    if len(digits[0]) != 4:
        digits = digits[::-1]
    if word == "q" and len(digits) == 2:
        return int(digits[0]), 3 * int(digits[1]) - 2, 1, False
    if word not in MONTHS or len(digits) == 3:
        return None
    return int(digits[0]), MONTHS[word], int([*digits, "1"][1]), False


def _compact(digits: str) -> Fields | None:
    if len(digits) == 5:  # A spreadsheet's count of days.
        date = _EXCEL_EPOCH + pd.Timedelta(days=int(digits))
        return date.year, date.month, date.day, False
    if len(digits) in (4, 6, 8):
        return int(digits[:4]), int(digits[4:6] or 1), int(digits[6:] or 1), False
    return None


def is_date(cell: str) -> bool:
    """Tell whether a cell is a date that is spelt like no number and no name."""
    if (fields := date_fields(cell)) is None:
        return False
    day = _day_in(cell)
    numbers, marks = re.findall(r"\d+", day), "".join(re.findall(r"[^\da-z]", day))
    if set(marks) - set("-/., ") or max(map(len, numbers)) in (1, 3):
        return False
    if len(numbers) == 3:
        return marks in ("--", "//", "..") and max(fields[1:3]) < 100
    if day.isdigit():
        return len(day) == 8 and _TIME.search(cell) is not None
    if any(word in MONTHS for word in re.findall(r"[a-z]+", day)):
        return len(numbers) == 2 or 1800 <= fields[0] < 2100 or day[0].isalpha() > (fields[0] > 99)
    # A year with its month or quarter.
    spelt = "q" in day or day[4:5] == "m" or (marks in ("-", "/") and len(day) == 7)
    return spelt and 1800 <= fields[0] < 2100 and 1 <= fields[1] <= 12


def _with_centuries(years: "pd.Series[Any]") -> "pd.Series[Any]":
    """Complete two-digit years, so that they run on and the latest is not far ahead."""
    if (years >= 100).all():
        return years
    running = np.unwrap((years % 100).to_numpy(), period=100)
    if (years >= 100).any():
        return pd.Series(running + (years - running)[years >= 100].iloc[0], years.index)
    latest = pd.Timestamp.now().year + 10
    return pd.Series(running + (latest - running.max()) // 100 * 100, years.index)


def _unevenness(dates: "pd.Series[pd.Timestamp]") -> float:
    """Return the longest step over the typical one."""
    steps = dates.drop_duplicates().sort_values().diff().dropna()
    return float(steps.max() / steps.median()) if len(steps) else 1.0


def read_dates(
    cells: "pd.Series[str]", dayfirst: bool | None, place: str = "on line {}"
) -> pd.DatetimeIndex:
    """Return the days in a column. ``place`` words an entry of its index for errors."""
    table = pd.DataFrame(
        [date_fields(cell) or (2000, 0, 0, False) for cell in cells],
        index=cells.index,
        columns=["year", "month", "day", "open"],
    )
    table["year"] = _with_centuries(table["year"])
    swapped = table.copy()
    swapped.loc[table["open"], ["month", "day"]] = table.loc[
        table["open"], ["day", "month"]
    ].to_numpy()
    orders = {False: table, True: swapped}
    readings = [
        pd.to_datetime(fields[["year", "month", "day"]], errors="coerce")
        for order, fields in orders.items()
        if dayfirst in (None, order)
    ]
    valid = [dates for dates in readings if dates.notna().all()]
    if not valid:
        line: Any = min(readings, key=lambda dates: dates.isna().sum()).isna().idxmax()
        raise ValueError(
            f"{cells[line]!r} {place.format(line)} is not a date, or not in the order of the "
            "others. Correct it, or check dayfirst=."
        )
    if len(valid) == 2 and not valid[0].equals(valid[1]):
        # Months read as days come in bursts, with most of a year between them.
        valid.sort(key=_unevenness)
        if 4 * _unevenness(valid[0]) > _unevenness(valid[1]):
            line = (valid[0] != valid[1]).idxmax()
            raise ValueError(
                f"The dates, such as {cells[line]!r} {place.format(line)}, are ambiguous: they "
                "can be read day first or month first. Set dayfirst=True or dayfirst=False."
            )
    return pd.DatetimeIndex(valid[0], name="date").as_unit("ns")


def _split_stamps(cells: "pd.Series[str]") -> pd.DataFrame:
    """Return the day of each stamp as text, and its clock and any offset from UTC in seconds."""
    rows = []
    for cell in cells:
        if (found := _TIME.search(cell)) is None:
            rows.append((cell, 0.0, np.nan))
            continue
        clock = found["clock"] or ":".join(re.findall("..", found["compact"].ljust(6, "0")))
        offset = 3600.0 * int(found["h"] or 0) + 60 * int(found["m"] or 0)
        offset = (offset if found["sign"] == "+" else -offset) if found["zone"] else np.nan
        rows.append((cell[: found.start()], _seconds(clock), offset))
    return pd.DataFrame(rows, cells.index, ["day", "clock", "offset"])


_seconds = lru_cache(maxsize=4096)(read_duration)


def read_clocks(
    cells: "pd.Series[str]", dayfirst: bool | None, place: str = "on line {}"
) -> tuple[pd.DatetimeIndex, pd.TimedeltaIndex]:
    """Return stamps as their own clocks show them, and their offsets from UTC or NaT."""
    parts = _split_stamps(cells)
    codes, _ = pd.factorize(parts["day"])
    days = read_dates(parts["day"].drop_duplicates(), dayfirst, place)[codes]
    clocks, offsets = (pd.to_timedelta(parts[x].to_numpy(), unit="s") for x in ("clock", "offset"))
    return days + clocks.round("us"), offsets


def read_stamps(
    cells: "pd.Series[str]", dayfirst: bool | None, place: str = "on line {}"
) -> pd.DatetimeIndex:
    """Return the dates in a column with their times, in UTC if they state an offset."""
    return in_utc(*read_clocks(cells, dayfirst, place))


def in_utc(stamps: pd.DatetimeIndex, offsets: pd.TimedeltaIndex) -> pd.DatetimeIndex:
    """Return stamps in UTC if any has an offset, and else as they are."""
    if offsets.isna().all():
        return stamps
    return (stamps - offsets.fillna(pd.Timedelta(0))).tz_localize("UTC")
