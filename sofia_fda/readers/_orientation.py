"""Whether a table has a row for each sample or a row for each point."""

import numpy as np

from .._typing import Floats
from ..design import DATE, Points
from ._axes import (
    AXIS_WORDS,
    CLOCK_WORDS,
    COUNT_WORDS,
    SAMPLE_WORDS,
    in_line,
    is_counting,
    is_even,
    is_steady,
    names_an_axis,
    stands_out,
)
from ._blocks import Block
from ._cells import Cells
from ._headers import FEWEST_POINTS, Run, find_runs
from ._numbers import is_number
from ._units import is_unit, is_wording

_SET_LAYOUT = (
    "Set layout='wide' for a row for each sample, or layout='transposed' for a row for each point."
)


def curve_runs(labels: list[str], decimal: str, dayfirst: bool | None) -> list[Run]:
    """Return the sets of labels that make curves.

    A few beside a longer set do not, if they are numbered or worded: y1, y2, y3 or "4% syrup".
    """
    runs = [x for x in find_runs(labels, decimal, dayfirst) if len(x.positions) >= FEWEST_POINTS]
    few = min(max((len(x.positions) for x in runs), default=0) / 2, 9)

    def are_names(run: Run) -> bool:
        is_worded = run.kind == "number" and is_wording(run.points.name or "")
        return bool(run.counts and run.points.values[0]) or is_worded

    return [x for x in runs if not (len(x.positions) <= few and are_names(x))]


def column_runs(column: Cells, dayfirst: bool | None) -> list[Run]:
    """Return the sets of points in a column."""
    points = column.values[:, 0]
    if len(points) >= FEWEST_POINTS and np.isfinite(points).all():
        return [Run("", list(range(len(points))), Points(points))]
    return curve_runs(column.column(0), column.sheet.decimal, dayfirst)


def _gridness(run: Run) -> int:
    """Return how much some labels look like points: 0 for values or names, and at most 4."""
    points, unit = run.points.values, run.points.name
    if len(np.unique(points)) < 0.9 * len(points) or SAMPLE_WORDS.search(run.name):
        return 0
    if run.kind in ("month", "weekday", "day"):
        return 3 if len(points) > 6 else 1
    if unit:  # Samples are often named by a date, or by a dose such as "10 mM".
        return 4 if unit != DATE and (run.kind == "time" or is_unit(unit)) else 1
    whole, even = not np.any(points % 1), is_even(np.unique(points))
    counting = whole and even and np.median(np.diff(np.unique(points))) == 1
    if not run.name:
        if counting:
            return 1 if points.min() == 1 else 2
        # A few values may be even or sorted by chance.
        ordered = abs(np.sign(np.diff(points)).mean()) > 0.9
        return (3 if even else 2 * int(ordered)) if len(points) > 4 else int(even)
    if not whole or (even and not counting):
        return 3
    return 2 if run.name in ("X", "x", "V", "t") or AXIS_WORDS.search(run.name) else 1


def _smoother_way(values: Floats) -> int:
    """Return 1 if a block is much smoother down its columns, -1 if along its rows, or else 0."""
    values = np.ma.masked_invalid(values[:200, :200])
    values = values - values.mean(axis=0)
    centred = np.ma.filled(values - values.mean(axis=1, keepdims=True), 0)
    if min(centred.shape) < 6 or np.abs(centred).max() < 1e-9:
        return 0
    across, down = (np.mean(np.diff(centred, 2, axis=k) ** 2) for k in (1, 0))
    return int(down < across / 3) - int(across < down / 3)


def points_first(block: Block) -> Block:
    """Move a column such as "wavelength" to the front, if it alone holds an even grid."""
    named = [j for j, x in enumerate(block.header) if AXIS_WORDS.search(x) and not is_number(x)]
    if 0 in named or len(block.body) < 2 * FEWEST_POINTS:
        return block
    found = [j for j in named[:10] if is_even(block.body[:, [j]].values[:, 0])]
    others = [j for j in range(len(block.header)) if j not in found]
    return block.columns(found + others) if len(found) == 1 else block


def is_transposed(block: Block, across: list[Run], dayfirst: bool | None) -> bool:
    """Tell whether a table's points are in its first column, and not its header's runs."""
    header, body, corner = block.header, block.body, block.header[0].replace("_", " ")
    down = column_runs(body[:, :1], dayfirst)
    wide, transposed = (max(map(_gridness, x), default=0) for x in (across, down))
    # A corner that is like the labels under it shows that there is no header.
    top = find_runs([header[0], *body[:4].column(0)], ".", True)
    if not transposed or any(0 in x.positions and x.name + (x.points.name or "") for x in top):
        return False
    rows = max(down, key=lambda x: len(x.positions))
    if not wide and not any(x.name for x in across):
        # Numbered samples under a header with no points are not a curve.
        named = bool(SAMPLE_WORDS.search(corner)) or is_number(corner)
        return transposed + bool(rows.name) > 2 or not named
    # Where the first row under the header is named as an axis, the points run across.
    if (
        wide
        and (names_an_axis(body.row(0)[0]) or is_counting(body[:1, 1:].values[0]))
        and 0 not in rows.positions
    ):
        return False
    columns = max(across, key=lambda x: len(x.positions))
    sorted_rows, sorted_columns = (
        np.take(x.positions, np.argsort(x.points.values))[:200] for x in (rows, columns)
    )
    # The evidence for points down the first column: its labels, the corner, responses beside the
    # points, and that curves are smooth.
    lead = transposed - wide + 2 * _smoother_way(body[sorted_rows, sorted_columns].values)
    lead += 2 * bool(AXIS_WORDS.search(corner)) - bool(SAMPLE_WORDS.search(corner))
    lead += bool(CLOCK_WORDS.match(corner) or COUNT_WORDS.search(corner))
    lead += _responses(down, len(body)) - _responses(across, len(header) - 1, first=1)
    # A column for each point is the usual layout, so the other must not rest on a slight lead.
    if (lead == 1 and transposed <= wide) or (lead == 0 and transposed > min(wide, 1)):
        raise ValueError(
            f"The layout is ambiguous: the points may be in the header "
            f"({header[sorted_columns[0]]!r}, ...) or in the first column "
            f"({body.row(sorted_rows[0])[0]!r}, ...). {_SET_LAYOUT}"
            + " A log for period_curves or lag_curves is read by pandas.read_csv."
            * (rows.points.name == DATE)
        )
    return lead > 0


def _responses(runs: list[Run], size: int, first: int = 0) -> int:
    """Return how much some labels look like a header, whose points follow other columns."""
    points = {j - first for run in runs for j in run.positions if j >= first}
    return (len(points) < size) + (0 not in points and size - 1 in points)


def runs_down(values: Floats) -> bool:
    """Tell whether a block without a header has its points in the first column."""
    points = values[np.isfinite(values[:, 0]), 0]
    if len(points) < FEWEST_POINTS or abs(np.sign(np.diff(points)).mean()) < 0.9:
        return False
    even, (length, width) = is_even(points), values.shape
    if width > (2 if length < 6 else 4) and is_even(values[0]) and in_line(values[0]):
        return False
    if not even and (length < 6 or stands_out(values[0], values[1:12])):
        return False
    way = _smoother_way(values[:, 1:]) if width > 6 else 1
    if way > 0 or (way == 0 and even and not is_counting(points)):
        return True
    if (way < 0 and (is_counting(points) or not even)) or is_steady(values[0]):
        return False
    raise ValueError(
        f"The layout is ambiguous: the file has no header, and its first column ({points[0]:g}, "
        f"{points[1]:g}, ...) may hold points or tell samples apart. {_SET_LAYOUT} The first needs "
        "a header of points."
    )
