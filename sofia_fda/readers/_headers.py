"""Sets of labels that are the points of a grid, such as 850, "850,5 nm", "nir_850" or dates."""

import calendar
import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from datetime import time, timezone
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Floats, Ints
from ..design import DAY, ELAPSED, Points
from ._axes import is_counting
from ._dates import MONTHS, in_utc, is_date, plain_letters, read_clocks
from ._labels import Label, split_bin, split_label
from ._numbers import as_number
from ._times import SECONDS, read_duration, unwrapped
from ._units import SCALES, is_unit

#: The fewest columns that are taken for a curve unasked.
FEWEST_POINTS = 3

_MANY = 1000
_CYCLES = {"month": 12, "weekday": 7}

# The labels that share a prefix, a suffix and a kind, by their positions.
_Groups = dict[tuple[str, str, str], dict[int, Label]]


@dataclass(frozen=True, eq=False)
class Run:
    """The columns that make one curve. Its name is empty if they have no prefix."""

    name: str
    positions: list[int]
    points: Points
    #: That of its labels.
    kind: str = "number"

    @property
    def counts(self) -> bool:
        """Whether the headers only number the columns, as V1, V2, V3 do."""
        return bool(self.name) and self.kind == "number" and is_counting(self.points.values)


def _signed(labels: list[Label]) -> list[Label]:
    """Read "t-5" as negative where other headers are like "t5". R writes it as "t.5"."""
    prefixes = {x.prefix.removesuffix("+") for x in labels}
    minus = {x for x in prefixes if x[-1:] in ("-", ".") and x[:-1] in prefixes}
    return [replace(x, point=f"-{x.point}") if x.prefix in minus else x for x in labels]


def _numbers(numerals: list[Any], decimal: str | None) -> Floats | None:
    """Return some headers' numbers. ``decimal`` is the mark that the table's cells have."""
    if not all(isinstance(x, str) for x in numerals):
        numerals = [x if isinstance(x, str) else f"{float(x):.17e}" for x in numerals]
    readings = {mark: np.array([as_number(x, mark) for x in numerals]) for mark in ".,"}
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


def _dates(values: list[Any], dayfirst: bool | None) -> Points | None:
    if not all(isinstance(x, str) for x in values):
        return Points.of(values)
    cells = pd.Series(values, range(1, len(values) + 1))
    stamps, offsets = read_clocks(cells, dayfirst, "in place {} of the grid")
    if offsets.nunique(dropna=False) == 1 and not offsets.hasnans:
        return Points.of(stamps.tz_localize(timezone(offsets[0])))
    return Points.of(in_utc(stamps, offsets))


def _days(texts: list[str]) -> Points | None:
    """Return labels such as "5 Jan" as days of the year, unless they are like "Jan-20" for 2020."""
    months = np.array([MONTHS[re.findall("[a-z]+", plain_letters(x))[0]] for x in texts])
    days = np.array([int(re.findall(r"\d+", x)[0]) for x in texts])
    monthly = np.count_nonzero(np.diff(months)) >= np.count_nonzero(np.diff(days))
    if all(x[-2:].isdigit() for x in texts) and (monthly or np.any((days < 1) | (days > 31))):
        return _dates(texts, None)
    lengths = np.array([0.0, *(calendar.monthrange(1970, k)[1] for k in range(1, 13))])
    lengths[2] += np.any((months == 2) & (days == 29))
    return Points(unwrapped(np.cumsum(lengths)[months - 1] + days, lengths.sum()), "day")


def _seconds(value: Any) -> float:
    if isinstance(value, str | time):
        return read_duration(str(value))
    return float(pd.Timedelta(value).total_seconds())


def _points(labels: list[Label], decimal: str | None, dayfirst: bool | None) -> Points | None:
    """Return the points of one curve's labels. Times are left within their day."""
    values, (_, unit, kind) = [x.point for x in labels], labels[0].key
    if kind == "date":
        return _dates(values, dayfirst)
    if kind == "day":
        return _days(values)
    if kind == "time":
        return Points(np.array([_seconds(x) for x in values]), ELAPSED)
    if kind in _CYCLES:
        return Points(np.array(values, float), kind)
    numbers = _numbers([x.point for x in _signed(labels)], decimal)
    return None if numbers is None else Points(numbers, unit or None)


def _cycle(labels: list[Label]) -> float | None:
    """Return the length of the cycle that some labels go round, if they do."""
    if labels[0].kind != "time":
        return _CYCLES.get(labels[0].kind)
    clocks = (isinstance(x.point, time) or re.match(r"\d\d?[:h]\d\d", str(x.point)) for x in labels)
    return DAY if all(clocks) else None


def _grouped(labels: Iterable[tuple[int, Label | None]]) -> _Groups:
    groups: _Groups = {}
    for position, label in labels:
        if label is not None:
            groups.setdefault(label.key, {})[position] = label
    return groups


def _middles(bins: dict[int, Label]) -> dict[int, Label]:
    """Return the middles of labels such as 850-852, or nothing if they do not tile an axis."""
    ends = [x for label in bins.values() for x in label.point]
    if timed := all(":" in x for x in ends):
        numbers: Floats | None = np.array([read_duration(x) for x in ends])
    else:
        numbers = _numbers(ends, ".")
    if numbers is None or len(bins) < FEWEST_POINTS:
        return {}
    first, last = numbers.reshape(-1, 2).T
    last = last + DAY * (last < first) * timed
    low, high = (np.sort(x(first, last)) for x in (np.minimum, np.maximum))
    if abs(np.sign(last - first).sum()) < len(bins) or np.any(high[:-1] > low[1:]):
        return {}
    middles: Any = (first + last) / 2
    if timed:
        middles = pd.to_timedelta(unwrapped(middles % DAY, DAY), unit="s")
    kind, pairs = "time" if timed else "number", zip(bins.items(), middles, strict=True)
    return {j: replace(label, point=middle, kind=kind) for (j, label), middle in pairs}


def _join_bare(groups: _Groups) -> None:
    """Join "850 nm" and "852", where only some headers of a curve state the unit."""
    for prefix, suffix, kind in [key for key in groups if not key[1]]:
        others = [key for key in groups if key[::2] == (prefix, kind) and is_unit(key[1])]
        if len(others) == 1:
            bare, stated = groups[prefix, suffix, kind], groups[others[0]]
            if {x.point for x in bare.values()}.isdisjoint(x.point for x in stated.values()):
                for j, label in groups.pop((prefix, suffix, kind)).items():
                    stated[j] = replace(label, suffix=others[0][1])


def _join_scales(groups: _Groups) -> None:
    """Join "30 min" and "1 h", or "day 3" and "week 1", whose units measure one thing."""
    for scales in SCALES:
        found: dict[str, dict[tuple[str, str, str], float]] = {}
        for key in groups:
            prefix, suffix, kind = key
            if kind == "number" and suffix.lower() in scales and is_unit(suffix):
                found.setdefault(prefix, {})[key] = scales[suffix.lower()]
            elif kind == "number" and not suffix and len(prefix) > 2 and prefix.lower() in scales:
                found.setdefault("", {})[key] = scales[prefix.lower()]
        for prefix, sizes in found.items():
            _convert(groups, prefix, sizes, scales is SECONDS)


def _convert(
    groups: _Groups, prefix: str, sizes: dict[tuple[str, str, str], float], timed: bool
) -> None:
    """Replace the groups of some units by one."""
    numerals = {frozenset(x.point for x in groups[key].values()) for key in sizes}
    times = groups.get((prefix, "", "time"), {}) if timed else {}
    # The same numbers with two endings are two curves, as 1_s, 2_s and 1_d, 2_d may be.
    if len(numerals) + bool(times) < 2:
        return
    unit = min(sizes, key=lambda x: sizes[x])
    bare = groups.get((prefix, "", "number"), {})
    if len(bare) == 1 and str(next(iter(bare.values())).point) == "0":
        sizes = sizes | {(prefix, "", "number"): 0.0}
    joined = dict(times)
    for key, size in sizes.items():
        for j, label in groups.pop(key).items():
            amount = size * as_number(str(label.point).replace(",", "."), ".")
            if timed:
                joined[j] = Label(prefix, f"{amount:.15f} s", kind="time")
            else:
                joined[j] = Label(prefix, amount / sizes[unit], unit[1])
    groups[next(iter(joined.values())).key] = joined


def _find(
    labels: Iterable[Hashable], decimal: str | None, dayfirst: bool | None
) -> list[tuple[Run, float | None]]:
    """Return the runs of some labels, each with the cycle that it may go round."""
    parts = dict(enumerate(map(split_label, labels)))
    open_ended = ((j, x) for j, x in enumerate(labels) if (part := parts[j]) and part.prefix)
    for bins in _grouped((j, split_bin(x)) for j, x in open_ended).values():
        parts |= _middles(bins)
    groups = _grouped(parts.items())
    _join_scales(groups)
    _join_bare(groups)
    groups = {key: x for key, x in groups.items() if len(x) > 1}
    prefixes, runs = pd.Series([prefix for prefix, _, _ in groups]).value_counts(), []
    title = getattr(labels, "name", None)
    for (prefix, suffix, kind), members in groups.items():
        positions = sorted(members)
        own = [members[j] for j in positions]
        if (points := _points(own, decimal, dayfirst)) is None:
            continue
        if points.name is None and isinstance(title, str):
            points = replace(points, name=title)
        name = prefix
        if prefixes[prefix] > 1:
            name = f"{prefix} {suffix or kind.removesuffix('number')}".strip()
        runs.append((Run(name, positions, points, kind), _cycle(own)))
    return sorted(runs, key=lambda x: x[0].positions[0])


def find_runs(
    labels: Iterable[Hashable], decimal: str | None = None, dayfirst: bool | None = None
) -> list[Run]:
    """Return the sets of two or more labels that differ only in a number, a time or a date."""
    return [
        replace(run, points=replace(run.points, values=unwrapped(run.points.values, cycle)))
        if cycle
        else run
        for run, cycle in _find(labels, decimal, dayfirst)
    ]


def read_points(
    labels: Any,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    rows: Ints | None = None,
) -> Points | None:
    """Return labels of any type as the points of one grid, or None if they are not that.

    ``rows`` says which sample each belongs to, if they are those of several.
    """
    labels = pd.Index(labels)
    if labels.inferred_type != "time" and (points := Points.of(labels)) is not None:
        return points
    places, distinct = pd.factorize(labels)
    if distinct.inferred_type == "string" and len(distinct) > _MANY and is_date(distinct[0]):
        # A log's stamps are too many to split one by one.
        dates = _dates(distinct.tolist(), dayfirst) if places.min() >= 0 else None
        return dates and replace(dates, values=dates.values[places])
    # A lone label is a point too.
    found = _find(distinct if len(distinct) > 1 else distinct.repeat(2), decimal, dayfirst)
    if len(found) != 1 or len(found[0][0].positions) < len(distinct) or np.any(places < 0):
        return None
    (run, cycle), title = found[0], labels.name if isinstance(labels.name, str) else None
    values = run.points.values[places]
    if cycle:
        values = _on_one_cycle(values, np.zeros(len(values), int) if rows is None else rows, cycle)
    return Points(values, run.points.name or title)


def _on_one_cycle(values: Floats, rows: Ints, cycle: float) -> Floats:
    """Return each sample's times counted on past midnight, from starts that lie close together."""
    onward = pd.Series(values).groupby(rows).transform(lambda x: unwrapped(x.to_numpy(), cycle))
    passed = (onward != values).groupby(rows).transform("any")
    if passed.groupby(rows).first().mean() <= 0.5:
        return values
    starts = onward.groupby(rows).transform("first")
    return np.asarray(onward + cycle * np.round((starts[passed].median() - starts) / cycle))
