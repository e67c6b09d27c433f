"""Headers that are points of a grid, such as 850, "850,5 nm", "nir_850" or a date."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Floats
from ..design import Points
from ._dates import read_clock, read_stamps
from ._numbers import as_number

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_CLOCK = r"\d{1,3}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?"
_DAY = (
    r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d{4}|\d\d)"
    rf"|\d\d?[- ]{_MONTH}[a-z]*[- ]\d{{2,4}}|{_MONTH}[a-z]* \d\d?, \d{{4}}"
    rf"|(?:1[89]|20)\d\d(?:-[01]\d|[- ]?q[1-4]|m[01]\d)|^{_MONTH}[a-z]*[- ](?:(?:19|20)\d\d|\d\d)"
)
_DATE = re.compile(rf"(?<![\d.])(?:{_DAY})(?:[ t]{_CLOCK}(?:z|[+-]\d\d:\d\d)?)?$", re.IGNORECASE)
_TIME = re.compile(rf"(?<![\d:]){_CLOCK}$", re.IGNORECASE)
_NUMERAL = re.compile(
    r"(?:(?<![^\W_])-)?(?:^\d{1,3}(?:[ ']\d{3})+|\d+|^[.,]\d+)(?:[.,]\d+)*(?:[eE][-+]?\d+)?"
)
# Units that hold a digit, as people and R spell them.
_INVERSE = re.compile(r"(?<=\d)[ _.(\[]*(?:(?:[cmn]?m|s)(?:\^?-1|\.1)|1/[cmn]?m)[.)\]]?$")
_UNIT = re.compile(r"(?i)[nu\xb5\u03bc]m|cm\^?-1|1/cm|ppm|k?hz|ev|m?s|min|h")
_TRIM = " _.-=:@/()[]"
_PLAIN = str.maketrans("\u2212\xa0\u202f\u2019\uff0e", "-  '.")

#: The fewest columns that are taken for a curve unasked.
FEWEST_POINTS = 3


@dataclass(frozen=True)
class _Header:
    """A label, split around its point."""

    prefix: str
    point: Any
    suffix: str = ""
    kind: str = "number"

    @property
    def key(self) -> tuple[str, str, str]:
        return self.prefix.strip(_TRIM + "+"), self.suffix.strip(_TRIM), self.kind


@dataclass(frozen=True, eq=False)
class Run:
    """The columns that make one curve. Its name is empty if they have no prefix."""

    name: str
    positions: list[int]
    points: Points

    @property
    def counts(self) -> bool:
        """Whether the headers only number the columns, as V1, V2, V3 do."""
        values = self.points.values
        return bool(self.name and values[0] in (0, 1) and np.all(np.diff(values) == 1))


def is_date(cell: str) -> bool:
    """Tell whether a cell is spelt as only a date is."""
    return _DATE.fullmatch(cell) is not None


def _split(label: Hashable) -> _Header | None:
    if isinstance(label, date | pd.Period | np.datetime64):
        return _Header("", label, kind="date")
    if isinstance(label, timedelta | time | np.timedelta64):
        return _Header("", label, kind="time")
    if not isinstance(label, str):
        return _Header("", label) if isinstance(label, Number) and label == label else None
    text = label.translate(_PLAIN).strip().lstrip("'")
    for kind, pattern in ("date", _DATE), ("time", _TIME):
        if found := pattern.search(text):
            return _Header(text[: found.start()], found[0], kind=kind)
    unit = _INVERSE.search(text)
    numerals = list(_NUMERAL.finditer(text[: unit.start()] if unit else text))
    if not numerals:
        return None
    found = numerals[-1]
    if numerals[0].start() == 0 and text[found.start() - 1].isalpha():  # As in 850_ch1.
        found = numerals[0]
    return _Header(text[: found.start()], found[0], text[found.end() :])


def _signed(headers: list[_Header]) -> list[_Header]:
    """Read "t-5" as negative where other headers are like "t5". R writes it as "t.5"."""
    prefixes = {x.prefix.removesuffix("+") for x in headers}
    minus = {x for x in prefixes if x[-1:] in ("-", ".") and x[:-1] in prefixes}
    return [replace(x, point=f"-{x.point}") if x.prefix in minus else x for x in headers]


def _numbers(numerals: list[Any], decimal: str | None) -> Floats | None:
    """Return some headers' numbers. ``decimal`` is the mark that the table's cells have."""
    readings = {
        mark: np.array([as_number(x, mark) if isinstance(x, str) else x for x in numerals], float)
        for mark in ".,"
    }
    valid = [x for x in readings.values() if not np.isnan(x).any()]
    if len(valid) < 2 or np.array_equal(valid[0], valid[1]):
        either = valid[0] if valid else np.fmin(*readings.values())
        return None if np.isnan(either).any() else either
    if np.any(valid[0] == valid[1]):
        # As in 998, 999, 1,000: the wrong reading tears the grid apart.
        return min(valid, key=lambda x: np.diff(np.sort(x)).max() / (np.ptp(x) or 1))
    chosen = readings[decimal or "."]
    if chosen[0] != as_number(numerals[0], "," if "," in numerals[0] else ".") and decimal != ".":
        warn(
            f"The header {numerals[0]!r} was read as {chosen[0]:g}, but its mark may be a decimal "
            "one. If so, write the headers with more or fewer than three decimals."
        )
    return chosen


def _points(headers: list[_Header], decimal: str | None, dayfirst: bool | None) -> Points | None:
    values, (_, unit, kind) = [x.point for x in headers], headers[0].key
    if kind == "number":
        numbers = _numbers([x.point for x in _signed(headers)], decimal)
        return None if numbers is None else Points(numbers, unit or None)
    if not all(isinstance(x, str) for x in values):
        return Points.of(values)
    if kind == "date":
        cells = pd.Series(values, range(1, len(values) + 1))
        return Points.of(read_stamps(cells, dayfirst, "in place {} of the grid"))
    return Points.of([read_clock(x) for x in values])


def find_runs(
    labels: Iterable[Hashable], decimal: str | None = None, dayfirst: bool | None = None
) -> list[Run]:
    """Return the sets of two or more labels that differ only in a number, a time or a date."""
    groups: dict[tuple[str, str, str], dict[int, _Header]] = {}
    for position, header in enumerate(map(_split, labels)):
        if header is not None:
            groups.setdefault(header.key, {})[position] = header
    _join_units(groups)
    groups = {key: x for key, x in groups.items() if len(x) > 1}
    prefixes, runs = [prefix for prefix, _, _ in groups], []
    for (prefix, suffix, _), members in groups.items():
        positions = sorted(members)
        points = _points(list(members.values()), decimal, dayfirst)
        if points is None:
            continue
        points = replace(points, values=points.values[np.argsort(list(members))])
        if points.name is None and isinstance(title := getattr(labels, "name", None), str):
            points = replace(points, name=title)
        name = f"{prefix} {suffix}".strip() if prefixes.count(prefix) > 1 else prefix
        runs.append(Run(name, positions, points))
    return runs


def _join_units(groups: dict[tuple[str, str, str], dict[int, _Header]]) -> None:
    """Join "850 nm" and "852", where only some headers of a curve state the unit."""
    for prefix, suffix, kind in list(groups):
        others = [key for key in groups if key[::2] == (prefix, kind) and _UNIT.fullmatch(key[1])]
        if not suffix and len(others) == 1:
            bare, stated = groups[prefix, suffix, kind], groups[others[0]]
            if {x.point for x in bare.values()}.isdisjoint(x.point for x in stated.values()):
                stated.update(groups.pop((prefix, suffix, kind)))


def read_points(
    labels: Any, decimal: str | None = None, dayfirst: bool | None = None
) -> Points | None:
    """Return labels of any type as the points of one grid, or None if they are not that."""
    if (points := Points.of(labels)) is not None:
        return points
    labels = pd.Index(labels)
    places, distinct = pd.factorize(labels)
    # A lone label is a point too.
    runs = find_runs(distinct if len(distinct) > 1 else distinct.repeat(2), decimal, dayfirst)
    if len(runs) != 1 or len(runs[0].positions) < len(distinct) or np.any(places < 0):
        return None
    title = labels.name if isinstance(labels.name, str) else None
    return Points(runs[0].points.values[places], runs[0].points.name or title)
