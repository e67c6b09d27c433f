"""Whether a table has a row for each sample or a row for each point."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from ..design import DATE
from ._headers import FEWEST_POINTS, Run, find_runs, is_date
from ._numbers import as_number, is_number

#: Headers of a column of points, and of a column of samples.
AXIS_WORDS = re.compile(
    r"(?i)\b(wave|freq|raman|shift|lambda|longueur|wellen|argument|point|grid|hour|minute|second"
    r"|(nm|cm|ppm|hz|wl|wn|m/z|\u03bb)\b)"
)
SAMPLE_WORDS = re.compile(
    r"(?i)sample|subject|patient|name|probe|chantillon|date|(\b|_)id\b|^(s|no|nr)\.?$"
)
_CLOCK_WORDS = re.compile(r"(?i)(time|depth|t|x)\b")


def curve_runs(labels: list[str], decimal: str | None, dayfirst: bool | None) -> list[Run]:
    """Return the sets of headers that make curves. A few like y1, y2, y3 beside others do not."""
    runs = [x for x in find_runs(labels, decimal, dayfirst) if len(x.positions) >= FEWEST_POINTS]
    few = min(max((len(x.positions) for x in runs), default=0) / 2, 9)
    return [x for x in runs if not (x.counts and x.points.values[0] and len(x.positions) <= few)]


def is_even(points: Floats) -> bool:
    """Tell whether points have equal steps, but for rounding and a few gaps."""
    steps = np.diff(np.sort(points))
    return bool(steps.min() > 0 and np.mean(np.abs(steps / np.median(steps) - 1) < 0.12) > 0.75)


def is_monotone(points: Floats) -> bool:
    """Tell whether points only rise or only fall."""
    return bool(abs(np.sign(np.diff(points)).sum()) == len(points) - 1)


def _gridness(run: Run) -> int:
    """Return how much some labels look like points: 0 for values or names, and at most 4."""
    points, unit = run.points.values, run.points.name
    if len(np.unique(points)) < 0.9 * len(points) or SAMPLE_WORDS.search(run.name):
        return 0
    if unit:
        return 1 if unit == DATE else 4
    whole, even = not np.any(points % 1), is_even(np.unique(points))
    counting = whole and even and np.median(np.diff(np.unique(points))) == 1
    if not run.name:
        if counting:
            return 1 if points.min() == 1 else 2
        # A few values may be even or sorted by chance.
        return (3 if even else 2 * is_monotone(points)) if len(points) > 4 else int(even)
    if not whole or (even and not counting):
        return 3
    return 2 if run.name in ("X", "x", "V", "t") or AXIS_WORDS.search(run.name) else 1


def _responses(runs: list[Run], size: int) -> int:
    """Return how much some labels look like a header, whose points follow other columns."""
    points = {j for run in runs for j in run.positions}
    return (len(points | {0}) < size) + (1 not in points and size - 1 in points)


def _roughness(cells: pd.DataFrame, decimal: str) -> tuple[float, float]:
    """Return how rough a block of numbers is along its rows, and along its columns."""
    values = cells.iloc[:200, :200].map(lambda cell: as_number(cell, decimal))
    values = values - values.mean()
    centred = values.sub(values.mean(axis=1), axis=0).fillna(0).to_numpy()
    if min(centred.shape) < 6 or np.abs(centred).max() < 1e-9:
        return 1.0, 1.0
    across, down = (float(np.mean(np.diff(centred, 2, axis=k) ** 2)) for k in (1, 0))
    return across, down


def points_first(table: pd.DataFrame, decimal: str) -> pd.DataFrame:
    """Move a column such as "wavelength" to the front, if it alone holds an even grid."""
    found = [
        j
        for j, (header, *cells) in table.items()
        if AXIS_WORDS.search(header.replace("_", " "))
        and len(cells) >= 2 * FEWEST_POINTS
        and is_even(np.array([as_number(x, decimal) for x in cells]))
    ]
    return table[[*found, *table.columns.drop(found)]] if len(found) == 1 else table


def is_transposed(table: pd.DataFrame, decimal: str, dayfirst: bool | None) -> bool:
    """Tell whether a table's points are in its first column, and not in its first row."""
    labels, found = (table.iloc[0].tolist(), ["", *table.iloc[1:, 0]]), list[Any]()
    for own in labels:
        try:
            runs = curve_runs(own, decimal, dayfirst)
        except ValueError:  # Dates that are faulty or ambiguous are reported if they are needed.
            runs = curve_runs(["" if is_date(x) else x for x in own], decimal, None)
        found.append(runs)
    corner = labels[0][0].replace("_", " ")
    likeness = [max(map(_gridness, runs), default=0) for runs in found]
    if not likeness[1]:
        return False
    across, down = (max(runs or found[1], key=lambda x: len(x.positions)) for runs in found)
    if not likeness[0] and not (found[0] and across.name):
        # Numbered samples under a header with no points are not a curve.
        named = bool(SAMPLE_WORDS.search(corner)) or is_number(corner)
        return likeness[1] + bool(down.name) > 2 or not named
    wide, transposed = (likeness[k] + _responses(found[k], len(labels[k])) for k in (0, 1))
    wide += bool(SAMPLE_WORDS.search(corner))
    transposed += 2 * bool(AXIS_WORDS.search(corner)) + bool(_CLOCK_WORDS.match(corner))
    rows, columns = (np.take(x.positions, np.argsort(x.points.values)) for x in (down, across))
    along_rows, along_columns = _roughness(table.iloc[rows, columns], decimal)
    # Curves are smooth along their points.
    wide += 2 * (along_rows < along_columns / 3)
    transposed += 2 * (along_columns < along_rows / 3)
    # A column for each point is the usual layout, so the other must not rest on a slight lead.
    slight = transposed == wide + 1 and likeness[1] <= likeness[0]
    if slight or (transposed == wide and likeness[1] > min(likeness[0], 1)):
        raise ValueError(
            f"The layout is ambiguous: the points may be in the header ({labels[0][columns[0]]!r}, "
            f"...) or in the first column ({labels[1][rows[0]]!r}, ...). Set layout='wide' for a "
            "row for each sample, or layout='transposed' for a row for each point."
        )
    return transposed > wide
