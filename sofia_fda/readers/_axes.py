"""Which numbers of a block are an axis, by their steps and their names."""

import re

import numpy as np

from .._checks import warn
from .._typing import Bools, Floats, Ints

#: Headers of a column of points, of one that only numbers them, and of a column of samples.
AXIS_WORDS = re.compile(
    r"(?i)(\b|_)(wave|wvl|freq|raman|shift|lambda|longueur|wellen|argument|point|grid|hour|minute"
    r"|second|(nm|cm|ppm|hz|wl|wn|m/z|\u03bb)(\b|_))"
)
COUNT_WORDS = re.compile(r"(?i)(\b|_)(pixel|pix\b|px\b|channel|kanal|index|band\b|bin\b)")
SAMPLE_WORDS = re.compile(
    r"(?i)sample|subject|patient|name|probe|chantillon|date|(\b|_)id\b|^(s|no|nr)\.?$"
)
#: These often head points too, but may name other things.
CLOCK_WORDS = re.compile(r"(?i)(time|depth|t|x|energy|ev|elapsed|angle|2.?theta)\b")


def names_an_axis(name: str) -> bool:
    """Tell whether a header has a word for points, and names no sample such as "2 hours"."""
    worded = AXIS_WORDS.search(name) or COUNT_WORDS.search(name) or CLOCK_WORDS.match(name)
    return bool(worded) and not re.search(r"\d", re.sub(r"cm\W*1|1/cm|^2\W*t", "", name))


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


def in_line(points: Floats) -> bool:
    """Tell whether the first of a few points is about one step before the others."""
    first, *others = np.diff(points[:4], append=[np.nan] * (len(points) < 2))
    return bool(others and first * others[0] > 0 and abs(first) < 4 * np.abs(others).max())


def stands_out(points: Floats, values: Floats) -> bool:
    """Tell whether some numbers are a grid, and unlike the rows of values that they would head."""
    seen = np.isfinite(points) & np.isfinite(values).any(axis=0)
    if not is_steady(points := points[seen]):
        return False
    low, high = np.nanmin(values[:, seen], axis=0), np.nanmax(values[:, seen], axis=0)
    among = np.abs(points - (low + high) / 2) <= 2.5 * (high - low)
    steady = [is_steady(x[np.isfinite(x)]) for x in values[:10]]
    return bool(np.mean(among) < 0.3 and np.mean(steady) < 0.5)


def stretches(points: Floats) -> list[Ints]:
    """Return the places of some points, parted wherever they turn against their usual direction."""
    steps = np.sign(np.diff(points))
    turns = np.flatnonzero(steps * np.nansum(steps) < 0) + 1
    return np.split(np.arange(len(points)), turns if len(turns) < len(points) // 4 else [])


def sweeps(points: Floats) -> list[Ints]:
    """Return the sweeps of a column that runs over one axis again and again, or else all of it."""
    parts = stretches(points)
    low, high = np.array([(points[x].min(), points[x].max()) for x in parts]).T
    repeats = high.min() - low.max() > np.max(high - low) / 2
    return (
        parts
        if repeats and all(is_monotone(points[x]) for x in parts)
        else [np.arange(len(points))]
    )


def without_overlap(points: Floats) -> Bools:
    """Return which points to keep, where a detector starts before the end of the one before it."""
    parts, rising = stretches(points), points * np.sign(np.diff(points).sum())
    kept: Bools = rising > np.maximum.accumulate(np.append(-np.inf, rising[:-1]))
    # Points that were only listed in another order leap, or fill each other's gaps to the end.
    steps = [np.diff(rising[x]) for x in parts]
    plain = all(len(x) > 1 and 0 < x.max() < 4 * x.min() for x in steps)
    if kept.all() or not plain or any(kept[x].mean() < 0.5 for x in parts):
        return np.ones(len(points), bool)
    warn(
        f"The points turn back at {points[~kept][0]:g}, as where detectors overlap. The earlier "
        f"detector was kept there, and {np.sum(~kept)} points of the later were left out."
    )
    return kept


def _follows(points: Floats, first: Floats) -> bool:
    """Tell whether some points count the first axis' points, or are those, or their inverse."""
    spread = min(10 * np.ptp(points) / np.abs(points).max(), 1)
    inverse = np.ptp(points * first) < 2e-3 * spread * abs(np.mean(points * first))
    counts = np.all(np.abs(np.diff(points)) == 1) and not np.any(points % 1)
    return np.array_equal(points, first) or bool(len(points) > 4 and (inverse or counts))


def find_axes(values: Floats, names: list[str]) -> Bools:
    """Return which columns of a block are axes. The first is one.

    A monotone column is an axis if its name or its numbers say so. That alone is not enough,
    since samples may grow or decay.
    """
    axes: Bools = np.arange(len(names)) == 0
    steps = np.diff(values[:: 1 + len(values) // 12], axis=0)
    unsure = ~((steps > 0).any(axis=0) & (steps < 0).any(axis=0) | axes)
    seen = {j: np.isfinite(values[:, j]) for j in np.flatnonzero(unsure).tolist()}
    seen = {j: x for j, x in seen.items() if x.sum() > 2 and is_monotone(values[x, j])}
    steady = {j for j, x in seen.items() if is_steady(values[x, j])}
    samples = [j for j in range(1, len(names)) if j not in steady]
    paired = len(names) % 2 == 0 and steady == set(range(2, len(names), 2))
    stems = [re.sub(r"\.?\d+", "0", x.lower()) for x in names]
    for j, rows in seen.items():
        points = values[rows, j]
        if names_an_axis(names[j]) and len(names[j]) > 1:
            axes[j] = True
        elif paired and j in steady and stems[j].startswith(stems[0]) and stems[0] != stems[1]:
            axes[j] = True  # As in x1, y1, x2, y2.
        elif samples and j in steady and not (names[j] and stems[j] in np.take(stems, samples)):
            is_far = np.abs(points).max() > 30 * np.nanmax(np.abs(values[:, samples]), initial=0)
            is_next = not names[j] and is_counting(values[:, 0])
            in_place = paired or (axes[:j].all() and (is_far or is_next))
            axes[j] = in_place or _follows(points, values[rows, 0])
    return axes if not axes.all() else np.arange(len(names)) < len(names) - 1
