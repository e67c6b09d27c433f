"""What in a block of numbers is an axis or a reference, and so no sample."""

import re
from collections import Counter

import numpy as np

from .._checks import warn
from .._typing import Bools, Floats

#: Headers of a column of points, of one that only numbers them, and of a column of samples.
AXIS_WORDS = re.compile(
    r"(?i)(\b|_)(wave|freq|raman|shift|lambda|longueur|wellen|argument|point|grid|hour|minute"
    r"|second|(nm|cm|ppm|hz|wl|wn|m/z|\u03bb)(\b|_))"
)
COUNT_WORDS = re.compile(r"(?i)(\b|_)(pixel|pix\b|px\b|channel|kanal|index|band\b|bin\b)")
SAMPLE_WORDS = re.compile(
    r"(?i)sample|subject|patient|name|probe|chantillon|date|(\b|_)id\b|^(s|no|nr)\.?$"
)
#: These often head points too, but may name other things.
CLOCK_WORDS = re.compile(r"(?i)(time|depth|t|x|energy|ev|elapsed|angle|2.?theta)\b")

_MOST_AXES = 3
_BRACKETS = r"\(.*?\)|\[.*?\]"
_DARK = r"dark|background|bkg|t(emp(erature)?)? ?\xb0 ?c?( \w+)?|temperature"
_REFERENCE = r"ref|reference|white"
_MEASURE = r"( (counts?|current|spectrum|signal|scan|data|ref|reference|noise))?"
_QUANTITY = re.compile(
    r"(a|t|r|tr|y|od|abs\w*|trans\w*|refl\w*|intens\w*|counts?|cps|signal|raw|sample|scope"
    r"|\w*radiance|err(or)?|sd|std|sigma|amplitude|phase|real|imag\w*|values?"
    r"|(dark )?(subtracted|corrected))( data| counts| intensity)?"
)


def is_even(points: Floats) -> bool:
    """Tell whether points have equal steps, but for rounding and a few gaps."""
    steps = np.diff(np.sort(points))
    return bool(steps.min() > 0 and np.mean(np.abs(steps / np.median(steps) - 1) < 0.12) > 0.75)


def is_monotone(points: Floats) -> bool:
    """Tell whether points only rise or only fall."""
    return bool(abs(np.sign(np.diff(points)).sum()) == len(points) - 1)


def is_counting(points: Floats) -> bool:
    """Tell whether points only number their places, from 0 or 1."""
    return bool(points[0] in (0, 1) and np.all(np.diff(points) == 1))


def is_steady(points: Floats) -> bool:
    """Tell whether points are monotone with nearly equal steps, or their inverses are."""
    if len(points) < 4 or not is_monotone(points):
        return False
    # Longer steps suffer less from rounding.
    few = points[:: 1 + len(points) // 12]
    steps = [np.abs(np.diff(x)) for x in (few, 1 / few[few != 0])]
    return any(x.max() < 2 * x.min() for x in steps) or is_even(points)


def stands_out(points: Floats, values: Floats) -> bool:
    """Tell whether some numbers are a grid, and unlike the values that they would head."""
    if not is_steady(points) or not np.isfinite(values).any():
        return False
    low, high = (
        np.nanmin(values, axis=0, initial=np.inf),
        np.nanmax(values, axis=0, initial=-np.inf),
    )
    seen = low <= high
    margin = 2 * (high - low)[seen]
    among = (points[seen] >= low[seen] - margin) & (points[seen] <= high[seen] + margin)
    rows = [x[np.isfinite(x)] for x in values[:10]]
    return bool(np.mean(among) < 0.3 and np.mean(list(map(is_steady, rows))) < 0.5)


def _words(name: str) -> str:
    """Return a name without its unit, its numbers and its marks."""
    return " ".join(re.findall(r"[^\W\d_]+|\xb0", re.sub(_BRACKETS, " ", name.lower())))


def quantity_of(name: str) -> str:
    """Return what a header such as "Abs" or "Raw data #1" says was measured, or nothing."""
    return _words(name) if _QUANTITY.fullmatch(_words(name)) else ""


def are_quantities(names: list[str]) -> bool:
    """Tell whether some headers name measures of one sample, and not several samples."""
    found = [x for x in map(quantity_of, names) if len(x) > 1]
    return len(set(found)) > 1 and len(found) > len(names) / 3 and len(set(names)) == len(names)


def _follows(points: Floats, first: Floats) -> bool:
    """Tell whether some points count the first axis' points, or are those, or their inverse."""
    known = np.isfinite(first)
    if known.sum() > 2 and np.array_equal(points[known], first[known]):
        return True
    product = (points * first)[known]
    inverse = len(product) > 4 and np.ptp(product) < 2e-3 * abs(product.mean()) * _spread(points)
    counts = len(points) > 4 and np.all(np.abs(np.diff(points)) == 1) and not np.any(points % 1)
    return bool(inverse or counts)


def _spread(points: Floats) -> float:
    """Return how far points range, relative to their size, up to 1."""
    return float(min(10 * np.ptp(points) / np.abs(points).max(), 1))


def find_axes(values: Floats, names: list[str]) -> Bools:
    """Return which columns of a block are axes. The first is one.

    A monotone column is an axis if its name or its numbers say so. That alone is not enough,
    since samples may grow or decay.
    """
    steps = np.diff(values[:: 1 + len(values) // 12], axis=0)
    unsure = ~((steps > 0).any(axis=0) & (steps < 0).any(axis=0))
    columns = {j: values[np.isfinite(values[:, j]), j] for j in np.flatnonzero(unsure)}
    columns = {j: x for j, x in columns.items() if j and len(x) > 2 and is_monotone(x)}
    axes: Bools = np.arange(len(names)) == 0
    if not columns:
        return axes
    stems = [_words(x) or "0" * bool(x) for x in names]  # Numbered samples are akin too.
    steady = {j for j, points in columns.items() if is_steady(points)}
    others = [j for j in range(1, len(names)) if j not in steady]
    kin, tally = {stems[j] for j in range(1, len(names)) if j not in columns}, Counter(stems)
    paired = len(names) % 2 == 0 and steady >= set(range(2, len(names), 2))
    for j, points in columns.items():
        if stems[j] and stems[j] in kin:
            continue
        repeats = stems[j] == stems[0] != "" and tally[stems[0]] <= len(names) / 2
        follows = _follows(points, values[np.isfinite(values[:, j]), 0])
        if repeats or (_is_axis_name(names[j]) and (len(names[j]) > 1 or follows)):
            axes[j] = True
        elif not others or (len(steady) > _MOST_AXES and not paired):
            continue  # The samples themselves are nearly straight.
        elif follows and (paired or len(points) > 4):
            axes[j] = True
        elif j in steady and (axes[:j].all() or (paired and j % 2 == 0)):
            # A name that is no axis' must be outweighed by numbers far from all the samples'.
            size = np.nanmax(np.abs(values[:, others]), initial=0)
            far = np.abs(points).max() > 30 * size
            alone = paired or not columns.keys() & others
            axes[j] = far or (not names[j] and (alone or np.abs(points).max() > 3 * size))
    return axes if not axes.all() else np.arange(len(names)) < len(names) - 1


def names_an_axis(name: str) -> bool:
    """Tell whether a header has a word for points."""
    return bool(AXIS_WORDS.search(name) or COUNT_WORDS.search(name) or CLOCK_WORDS.match(name))


def _is_axis_name(name: str) -> bool:
    """Tell whether a header names points, and no sample such as "2 hours"."""
    return names_an_axis(name) and not re.search(r"\d", re.sub(r"cm\W*1|1/cm|^2\W*t", "", name))


def find_references(names: list[str]) -> Bools:
    """Return which of some samples' names are those of dark counts and their like."""
    words = list(map(_words, names))
    tally = Counter(words)
    dark, white = (
        np.array([tally[x] < 3 and bool(re.fullmatch(f"({kind}){_MEASURE}", x)) for x in words])
        for kind in (_DARK, _REFERENCE)
    )
    # Among the names of samples, a reference is one of them.
    beside = dark.any() or all(quantity_of(x) or y for x, y in zip(names, white, strict=True))
    found: Bools = dark | (white & beside)
    return found & ~found.all()


def warn_of_left_out(noun: str, names: list[str], remedy: str) -> None:
    """Tell of rows or columns that are no samples."""
    if names:
        warn(
            f"The {noun} {names[:10]} hold other axes, dark counts or references, and were not "
            f"read as samples. {remedy}"
        )
