"""Whether a table has a row for each sample or a row for each point."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from ..design import DATE
from ._headers import FEWEST_POINTS, Run, find_runs
from ._numbers import as_number

#: Headers of a column of points, and of a column of samples.
AXIS_WORDS = re.compile(
    r"(?i)\b(wave|freq|raman|shift|lambda|longueur|wellen|argument|point|grid|hour|minute|second"
    r"|(nm|cm|ppm|hz|wl|wn|m/z|\u03bb)\b)"
)
SAMPLE_WORDS = re.compile(r"(?i)sample|subject|patient|name|probe|chantillon|date|(\b|_)id\b")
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
    """Return how much more some labels look like points than like the names of samples."""
    points = run.points.values
    counting = points.min() in (0, 1) or bool(run.name)
    if len(np.unique(points)) < len(points) or SAMPLE_WORDS.search(run.name):
        return 0
    if run.points.name == DATE:
        return 1
    if is_even(points) and not (counting and np.median(np.diff(np.sort(points))) == 1):
        return 2 + bool(run.points.name)
    return int(not run.name and is_monotone(points)) + bool(run.points.name)


def _roughness(cells: pd.DataFrame, decimal: str) -> tuple[float, float]:
    """Return how rough a block of numbers is along its rows, and along its columns."""
    values = cells.iloc[:200, :200].map(lambda cell: as_number(cell, decimal))
    values = values - values.mean()
    centred = values.sub(values.mean(axis=1), axis=0).fillna(0).to_numpy()
    if min(centred.shape) < 6 or np.abs(centred).max() < 1e-9:
        return 1.0, 1.0
    across, down = (float(np.mean(np.diff(centred, 2, axis=k) ** 2)) for k in (1, 0))
    return across, down


def is_transposed(table: pd.DataFrame, decimal: str, dayfirst: bool | None) -> bool:
    """Tell whether a table's points are in its first column, and not in its first row."""
    labels, found = (table.iloc[0].tolist(), table.iloc[:, 0].tolist()), list[Any]()
    for own in labels:
        try:
            runs = curve_runs(own, decimal, dayfirst)
        except ValueError:  # Dates that are faulty or ambiguous are reported if they are needed.
            runs = curve_runs([x if _is_plain(x) else "" for x in own], decimal, None)
        found.append(runs)
    if not all(found):
        return bool(found[1]) and max(map(_gridness, found[1])) > 0
    across, down = (max(runs, key=lambda x: len(x.positions)) for runs in found)
    if len(np.unique(down.points.values)) < 0.9 * len(down.positions):
        return False
    # A header has room for responses, and a list of samples has none.
    wide, transposed = (
        max(map(_gridness, runs)) + (sum(len(x.positions) for x in runs) < len(own) - 1)
        for runs, own in zip(found, labels, strict=True)
    )
    corner = labels[0][0].replace("_", " ")
    wide += bool(SAMPLE_WORDS.search(corner))
    transposed += 2 * bool(AXIS_WORDS.search(corner)) + bool(_CLOCK_WORDS.match(corner))
    rows, columns = (np.take(x.positions, np.argsort(x.points.values)) for x in (down, across))
    along_rows, along_columns = _roughness(table.iloc[rows, columns], decimal)
    # Curves are smooth along their points.
    wide += 2 * (along_rows < along_columns / 3)
    transposed += 2 * (along_columns < along_rows / 3)
    if wide <= transposed < wide + 2:
        raise ValueError(
            f"The layout is ambiguous: the points may be in the header ({labels[0][columns[0]]!r}, "
            f"...) or in the first column ({labels[1][rows[0]]!r}, ...). Set layout='wide' for a "
            "row for each sample, or layout='transposed' for a row for each point."
        )
    return transposed > wide


def _is_plain(label: str) -> bool:
    return not re.search(r"\d[-/]\d|\d\.\d+\.\d", label)
