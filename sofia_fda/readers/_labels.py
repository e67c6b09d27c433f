"""One label, such as "nir_850 nm", split around the point that it names."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import lru_cache
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from ._dates import MONTHS, WEEKDAYS, is_date, plain_letters
from ._times import CLOCK, DURATION

_NUMERAL = re.compile(
    r"(?:(?<![^\W_])-)?(?:^\d{1,3}(?:[ ']\d{3})+|\d+|^[.,]\d+)(?:[.,]\d+)*(?:[eE][-+]?\d+)?"
)
# Units that hold a digit, as people and R spell them.
_INVERSE = re.compile(r"(?<=\d)[ _.(\[]*(?:(?:[cmn]?m|s)(?:\^?-1|\.1)|1/[cmn]?m)[.)\]]?$")
_END = rf"{CLOCK}|(?:(?<![^\s(\[,])-|(?<=-)-)?\d+(?:[.,]\d+)??"
_BIN = re.compile(
    rf"(?<![\d.,:])(?P<low>{_END})(?: ?(?:[-_\u2013]|to|\.\.) ?|[,;] ?(?=.*[)\]]))"
    rf"(?P<high>{_END})(?P<suffix>[^\d.,:]*(?:cm\^?-1\W*)?)$"
)
_DAY = re.compile(r"(?:\d\d?\.?[- ]?([^\W\d_]{3,})|([^\W\d_]{3,})\.?[- ]?\d\d?)$")
# A date has at least two numbers, or a word and a number, with one mark or letter between.
_DATED = re.compile(
    r"\d[-/.]\d+[-/.]\d|\d[-/]\d|\d ?[qQmMtT]\d|[qQ]\d|[^\W\d]{3}\W+\d|\d\W*[^\W\d]{3}"
)
_TRIM = " _.-=:@/()[]"
_PLAIN = str.maketrans("\u2212\xa0\u202f\u2019\uff0e", "-  '.")


@dataclass(frozen=True)
class Label:
    """A label's point, with the text before and after it."""

    prefix: str
    point: Any
    suffix: str = ""
    #: "number", "date", "time", "day" (of the year), "month", "weekday" or "bin".
    kind: str = "number"

    @property
    def key(self) -> tuple[str, str, str]:
        """What the labels of one curve share."""
        return self.prefix.strip(_TRIM + "+"), self.suffix.strip(_TRIM), self.kind


@lru_cache(maxsize=2**14)  # A header is read several times while its layout is settled.
def _split_text(label: str) -> Label | None:
    text = label.translate(_PLAIN).strip().lstrip("'")
    return _dated(text) or _timed(text) or _numbered(text) or _named(text)


def split_label(label: Hashable) -> Label | None:
    """Return a label's parts, or None if it names no point."""
    if isinstance(label, date | pd.Period | np.datetime64):
        return Label("", label, kind="date")
    if isinstance(label, timedelta | time | np.timedelta64):
        return Label("", label, kind="time")
    if isinstance(label, pd.Interval):
        return split_label(label.mid)
    if not isinstance(label, str):
        return Label("", label) if isinstance(label, Number) and label == label else None
    return Label("", label) if label.replace(".", "", 1).isdecimal() else _split_text(label)


def split_bin(label: Hashable) -> Label | None:
    """Return the parts of what may be a bin, such as 850-852. Its point is both ends."""
    found = _BIN.search(label.translate(_PLAIN).strip()) if isinstance(label, str) else None
    if found is None:
        return None
    return Label(found.string[: found.start()], found.group("low", "high"), found["suffix"], "bin")


def _dated(text: str) -> Label | None:
    if not _DATED.search(text):
        return None
    starts = [x.start() for x in re.finditer(r"(?<![\d.])\d|(?<![^\W\d_])[^\W\d_]", text)]
    for start in starts:
        rest = text[start:]
        if (day := _DAY.match(rest)) and plain_letters(day[1] or day[2]) in MONTHS:
            return Label(text[:start], rest, kind="day")
        if is_date(rest):
            return Label(text[:start], rest, kind="date")
    return None


def _timed(text: str) -> Label | None:
    found = DURATION.search(text)
    return found and Label(text[: found.start()], found[0], kind="time")


def _numbered(text: str) -> Label | None:
    unit = _INVERSE.search(text)
    numerals = list(_NUMERAL.finditer(text[: unit.start()] if unit else text))
    if not numerals:
        return None
    found = numerals[-1]
    if numerals[0].start() == 0 and text[found.start() - 1].isalpha():  # As in 850_ch1.
        found = numerals[0]
    return Label(text[: found.start()], found[0], text[found.end() :])


def _named(text: str) -> Label | None:
    for word in re.finditer(r"[^\W\d_]{3,}", text):
        for kind, names in ("month", MONTHS), ("weekday", WEEKDAYS):
            if number := names.get(plain_letters(word[0])):
                # The other words name the curve, on whichever side they stand.
                return Label(text[: word.start()] + text[word.end() :], number, kind=kind)
    return None
