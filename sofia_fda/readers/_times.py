"""Clock times and durations, and labels that go round, as hours and months do."""

import re

import numpy as np
import pandas as pd

from .._typing import Floats
from ..design import DAY

CLOCK = r"\d+:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\b\.?)?"

#: The seconds in each unit of time, by its spellings.
SECONDS = {
    spelling: seconds
    for spellings, seconds in [
        ("fs", 1e-15),
        ("ps", 1e-12),
        ("ns", 1e-9),
        ("us \xb5s \u03bcs", 1e-6),
        ("ms msec", 1e-3),
        ("s sec secs second seconds", 1.0),
        ("m mn min mins minute minutes", 60.0),
        ("h hr hrs hour hours", 3600.0),
        ("d day days", DAY),
        ("w wk wks week weeks", 7 * DAY),
        ("mo month months", 365.25 * DAY / 12),
        ("y yr yrs year years", 365.25 * DAY),
    ]
    for spelling in spellings.split()
}
_AMOUNT = r"\d+(?:[.,]\d+)?"
_UNIT = "|".join(sorted(SECONDS, key=len, reverse=True))
# Days before a clock, as Python, pandas and .NET write them.
_DAYS = r"(?:-?\d+ ?d(?:ays?)?,? ?\+?|^\d+[.: ](?=\d\d:\d\d:\d\d))"
#: Matches the end of a label that is a time: 26:30, "1 day, 2:30:00", "1 h 30 min" or P1DT2H.
DURATION = re.compile(
    rf"(?<![\d:])(?:(?:{_DAYS}|^-)?{CLOCK}|(?:{_AMOUNT} ?(?:{_UNIT})[ ,]*){{2,}}|\d+h\d\d"
    rf"|\bp(?=.)(?:\d+[wd])*(?:t(?:{_AMOUNT}[hms])+)?)$",
    re.IGNORECASE,
)


def read_duration(text: str) -> float:
    """Return the seconds in a duration, or since midnight in a time such as "1:30:00 pm"."""
    text = re.sub(r"(?<=\d),(?=\d+(?![\d:]))", ".", text.lower())
    if ":" not in text:  # pandas has fewer units, and none under a nanosecond.
        parts = re.findall(rf"([\d.]+) ?({_UNIT}|$)", text)
        return sum(float(amount) * SECONDS[unit or "min"] for amount, unit in parts)
    if re.search(r"[ap]\.?m", text):
        text = str(pd.Timestamp(text).time())
    text = re.sub(r"^(\d+)[.: ](?=\d\d:\d\d:)|(\d+) ?d\b", r"\1\2 days ", text)
    return float(pd.to_timedelta(text + ":00" * (text.count(":") < 2)).total_seconds())


def unwrapped(values: Floats, cycle: float) -> Floats:
    """Return times of a day, or the like, counted on where their order passes the cycle's end.

    Values whose order is no such passage, since they were shuffled, are left as they are.
    """
    steps = np.diff(values)
    falls = steps < 0
    if not falls.any() or np.ptp(values) >= cycle:
        return values
    turned_once = falls.sum() == 1 and values[-1] <= values[0] and len(values) > 2
    if turned_once or np.all(steps % cycle <= cycle / 2):
        return np.asarray(values + cycle * np.append(0, np.cumsum(falls)))
    return values
