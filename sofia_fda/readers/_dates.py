"""A column of dates, in whatever one spelling it has."""

import re
import unicodedata
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

# The starts of the months' names in English and French, the languages of the sources.
_MONTHS = (
    "jan",
    "fe",
    "mar",
    "a[pv]r",
    "ma[iy]",
    "jui?n",
    "jui?l",
    "a(ug|ou)",
    "sep",
    "oct",
    "nov",
    "dec",
)
_TIME = re.compile(r"[ t]+\d{1,2}:\d{2}(:\d{2}(\.\d+)?)? *([ap]m)? *(z|utc|[+-]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+")
_EXCEL_EPOCH = pd.Timestamp("1899-12-30")

#: A year, two numbers for month and day, and whether those two may be swapped.
Fields = tuple[int, int, int, bool]


def date_fields(cell: str) -> Fields | None:
    """Return the fields of a date, or None if the cell is not one."""
    text = unicodedata.normalize("NFKD", cell).encode("ascii", "replace").decode().lower()
    text = re.sub(r"(?<=[a-z])\?", "", text).lstrip("'")  # Accents
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b", "", _WEEKDAY.sub("", _TIME.sub("", text)))
    tokens = re.findall(r"\d+|[a-z]+", text)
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
    month = next((k for k, x in enumerate(_MONTHS, 1) if re.match(x, word)), None)
    if month is None or len(digits) == 3:
        return None
    return int(digits[0]), month, int([*digits, "1"][1]), False


def _compact(digits: str) -> Fields | None:
    if len(digits) == 5:  # A spreadsheet's count of days.
        date = _EXCEL_EPOCH + pd.Timedelta(days=int(digits))
        return date.year, date.month, date.day, False
    if len(digits) in (4, 6, 8):
        return int(digits[:4]), int(digits[4:6] or 1), int(digits[6:] or 1), False
    return None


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


def read_clock(clock: str) -> timedelta:
    """Return the time since midnight of a text such as "13:30" or "1:30:00 pm"."""
    hours, minutes, seconds = map(float, [*re.findall(r"[\d.]+", clock), "0"][:3])
    if half := re.search(r"(?i)([ap])m", clock):
        hours = hours % 12 + 12 * (half[1] in "pP")
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def read_stamps(
    cells: "pd.Series[str]", dayfirst: bool | None, place: str = "on line {}"
) -> pd.DatetimeIndex:
    """Return the dates in a column with their times, in UTC if they state an offset."""
    shifts, zoned = [], False
    for cell in cells:
        found = _TIME.search(cell.lower())
        shift = read_clock(found[0].removesuffix(found[4] or "")) if found else timedelta()
        if found and found[4]:
            zoned, offset = True, found[4].replace("utc", "z").upper()
            shift -= datetime.strptime(offset, "%z").utcoffset() or timedelta()
        shifts.append(shift)
    stamps = read_dates(cells, dayfirst, place) + pd.to_timedelta(shifts)
    return stamps.tz_localize("UTC") if zoned else stamps
