"""Whether a table has a row for each sample or a row for each point."""

from typing import Any

import numpy as np

from .._checks import warn
from .._typing import Floats
from ..design import DATE, Points
from ._axes import AXIS_WORDS, CLOCK_WORDS, COUNT_WORDS, SAMPLE_WORDS, is_even, is_monotone
from ._body import Block
from ._cells import Cells
from ._dates import is_date
from ._headers import FEWEST_POINTS, Run, find_runs
from ._numbers import is_number
from ._units import is_unit, is_wording

SET_LAYOUT = (
    "Set layout='wide' for a row for each sample, or layout='transposed' for a row for each point."
)


def curve_runs(labels: list[str], decimal: str | None, dayfirst: bool | None) -> list[Run]:
    """Return the sets of labels that make curves.

    A few beside a longer set do not, if they are numbered or worded: y1, y2, y3 or "4% syrup".
    """
    runs = [x for x in find_runs(labels, decimal, dayfirst) if len(x.positions) >= FEWEST_POINTS]
    few = min(max((len(x.positions) for x in runs), default=0) / 2, 9)

    def are_names(run: Run) -> bool:
        return bool(run.counts and run.points.values[0]) or _is_worded(run)

    return [x for x in runs if not (len(x.positions) <= few and are_names(x))]


def column_runs(column: Cells, dayfirst: bool | None) -> list[Run]:
    """Return the sets of points in a column."""
    points = column.values[:, 0]
    if len(points) >= FEWEST_POINTS and is_monotone(points):
        return [Run("", list(range(len(points))), Points(points))]
    return curve_runs(column.column(0), column.sheet.decimal, dayfirst)


def _is_worded(run: Run) -> bool:
    return run.kind == "number" and is_wording(run.points.name or "")


def _is_dose(run: Run) -> bool:
    """Tell whether labels have a unit that samples are often named by, such as mM or %."""
    return run.kind == "number" and not is_unit(run.points.name or "nm")


def _gridness(run: Run) -> int:
    """Return how much some labels look like points: 0 for values or names, and at most 4."""
    points, unit = run.points.values, run.points.name
    if len(np.unique(points)) < 0.9 * len(points) or SAMPLE_WORDS.search(run.name):
        return 0
    if unit == DATE or _is_worded(run):
        return 1
    if run.kind in ("month", "weekday", "day"):
        return 3 if len(points) > 6 else 1
    if unit:
        return 2 if _is_dose(run) else 4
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


def smoother_way(values: Floats) -> int:
    """Return 1 if a block is much smoother along its rows, -1 if along its columns, or else 0."""
    values = np.ma.masked_invalid(values[:200, :200])
    values = values - values.mean(axis=0)
    centred = np.ma.filled(values - values.mean(axis=1, keepdims=True), 0)
    if min(centred.shape) < 6 or np.abs(centred).max() < 1e-9:
        return 0
    across, down = (np.mean(np.diff(centred, 2, axis=k) ** 2) for k in (1, 0))
    return int(across < down / 3) - int(down < across / 3)


def points_first(block: Block) -> Block:
    """Move a column such as "wavelength" to the front, if it alone holds an even grid."""
    found = [
        j
        for j, name in enumerate(block.header)
        if not is_number(name)
        and AXIS_WORDS.search(name)
        and len(block.body) >= 2 * FEWEST_POINTS
        and is_even(block.body[:, [j]].values[:, 0])
    ]
    if len(found) != 1 or not found[0] or AXIS_WORDS.search(block.header[0]):
        return block
    return block.columns([*found, *(j for j in range(len(block.header)) if j != found[0])])


def _tolerant_runs(labels: list[str], decimal: str) -> list[Run]:
    """Return the runs without dates. Faulty or ambiguous ones are reported if they are needed."""
    return curve_runs(["" if is_date(x) else x for x in labels], decimal, None)


def is_transposed(block: Block, dayfirst: bool | None) -> bool:
    """Tell whether a table's points are in its first column, and not in its first row."""
    header, body, decimal = block.header, block.body, block.body.sheet.decimal
    try:
        downward = column_runs(body[:, :1], dayfirst)
    except ValueError:
        downward = _tolerant_runs(body.column(0), decimal)
    if not max(map(_gridness, downward), default=0):
        return False
    try:
        found: list[Any] = [curve_runs(header, decimal, dayfirst)]
    except ValueError:
        found = [_tolerant_runs(header, decimal)]
    # Both kinds of position count from the corner.
    found.append([Run(x.name, [k + 1 for k in x.positions], x.points, x.kind) for x in downward])
    corner, sizes = header[0].replace("_", " "), (len(header), len(body) + 1)
    likeness = [max(map(_gridness, runs), default=0) for runs in found]
    across, down = (max(runs or found[1], key=lambda x: len(x.positions)) for runs in found)
    if not likeness[0] and not (found[0] and across.name):
        # Numbered samples under a header with no points are not a curve.
        named = bool(SAMPLE_WORDS.search(corner)) or is_number(corner)
        return likeness[1] + bool(down.name) > 2 or not named
    # Where the first row under the header is named as an axis, the points run across.
    if likeness[0] and 1 not in down.positions and AXIS_WORDS.search(body.row(0)[0]):
        return False
    of_points = AXIS_WORDS.search(corner) or COUNT_WORDS.search(corner)
    if likeness[0] and of_points and _is_dose(across) != _is_dose(down):
        return _is_dose(across)
    wide, transposed = (likeness[k] + _responses(found[k], sizes[k]) for k in (0, 1))
    wide += bool(SAMPLE_WORDS.search(corner))
    transposed += 2 * bool(AXIS_WORDS.search(corner)) + bool(CLOCK_WORDS.match(corner))
    rows, columns = (np.take(x.positions, np.argsort(x.points.values)) for x in (down, across))
    # Curves are smooth along their points.
    way = smoother_way(body[rows[:200] - 1, columns[:200]].values)
    wide, transposed = wide + 2 * (way > 0), transposed + 2 * (way < 0)
    # A column for each point is the usual layout, so the other must not rest on a slight lead.
    slight = transposed == wide + 1 and likeness[1] <= likeness[0]
    if slight or (transposed == wide and likeness[1] > min(likeness[0], 1)):
        raise ValueError(
            f"The layout is ambiguous: the points may be in the header ({header[columns[0]]!r}, "
            f"...) or in the first column ({body.row(rows[0] - 1)[0]!r}, ...). {SET_LAYOUT}"
        )
    names_points = bool(AXIS_WORDS.search(corner) or CLOCK_WORDS.match(corner))
    # The corner is against the guess, or there is nothing for the rarer layout but even steps.
    numbered = across.kind == "number" and (not across.name or len(across.positions) > 9)
    numbered &= not _is_worded(across)
    numbered &= likeness[1] < 3 or bool(np.any(np.diff(across.points.values) != 1))
    doubtful = names_points if wide >= transposed else numbered and not (of_points or names_points)
    if doubtful and not way and likeness[0] and abs(wide - transposed) < 3:
        each = "sample" if wide >= transposed else "point"
        warn(
            f"Both the header and the first column look like points. The file was read with a row "
            f"for each {each}. {SET_LAYOUT}"
        )
    return transposed > wide
