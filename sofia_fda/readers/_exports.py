"""An instrument's export: blocks of numbers that run down an axis, with any text around them."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .._checks import warn
from .._typing import Floats, Ints
from ._axes import (
    is_counting,
    is_even,
    is_monotone,
    is_steady,
    stands_out,
)
from ._body import NO_CURVES, Block, check_lines, check_spaces
from ._cells import WORD, Cells
from ._export_header import headed
from ._headers import FEWEST_POINTS
from ._numbers import is_missing
from ._orientation import SET_LAYOUT, smoother_way


def find_sweeps(cells: Cells) -> list[Block]:
    """Return the blocks of numbers that hold most of a sheet's, or none if there are no such."""
    counts = cells.numeric.sum(axis=1)
    leading = cells.numeric[np.arange(len(cells)), cells.filled.argmax(axis=1)]
    edges = np.flatnonzero(np.diff(leading, prepend=False, append=False)).reshape(-1, 2)
    stretches: list[Ints] = []
    for start, stop in edges:
        rows = _trimmed(cells, np.arange(start, stop))
        if stretches and len(rows) and _goes_on(cells, stretches[-1], rows):
            stretches[-1] = np.concatenate([stretches[-1], rows])
        elif len(rows):
            stretches.append(rows)
    longest = max(map(len, stretches), default=0)
    stretches = [x for x in stretches if len(x) >= max(FEWEST_POINTS, longest / 4)]
    if sum(counts[x].sum() for x in stretches) <= counts[counts > 1].sum() / 2:
        return []
    ends = [0, *(x[-1] + 1 for x in stretches)]
    return [headed(cells, rows, end) for rows, end in zip(stretches, ends, strict=False)]


def _trimmed(cells: Cells, rows: Ints) -> Ints:
    """Drop rows at either end that only start with a number, as a title or a count may."""
    own = cells[rows]
    middle = own.kinds[len(rows) // 2]
    if not (own.numeric.sum(axis=1) > 1).any():
        return rows[:0]
    axis = int(np.argmax(own.numeric.mean(axis=0) > 0.2))
    points, full = own[:, [axis]].values[:, 0], own.filled.sum(axis=1)
    worded = ((own.kinds == WORD) & (middle != WORD)).any(axis=1)

    def is_stray(k: int, inward: int) -> bool:
        if np.isnan(points[k]):
            return inward > 0 and not own.filled[k, axis]
        odd = worded[k] or full[k] != full[k + inward]
        return bool(odd and not _in_line(points[k::inward][:4]))

    start, stop = 0, len(rows)
    while stop - start > 2 and is_stray(start, 1):
        start += 1
    while stop - start > 2 and is_stray(stop - 1, -1):
        stop -= 1
    return rows[start:stop]


def _in_line(points: Floats) -> bool:
    """Tell whether the first of a few points is about one step before the others."""
    first, *others = np.diff(points, append=[np.nan] * (len(points) < 2))
    return bool(others and first * others[0] > 0 and abs(first) < 4 * np.abs(others).max())


def _goes_on(cells: Cells, before: Ints, after: Ints) -> bool:
    """Tell whether an axis goes on after some lines of text."""
    axis = int(np.argmax(cells.filled[before[-1]]))
    last, first = (cells[x, [axis]].values[:, 0] for x in (before[-3:], after[:3]))
    sides = np.append(last[-1], first), np.append(first[0], last[::-1])
    return is_monotone(np.append(last, first)) and any(map(_in_line, sides))


def restarts(points: Floats) -> list[slice]:
    """Return the sweeps of a column that runs over one axis again and again, or else all of it."""
    steps = np.sign(np.diff(points))
    bounds = [0, *(np.flatnonzero(steps == -np.sign(np.nansum(steps))) + 1), len(points)]
    sweeps = [slice(a, b) for a, b in pairwise(bounds)]
    if len(sweeps) <= len(points) / 4 and all(is_monotone(points[x]) for x in sweeps):
        low, high = np.array([(points[x].min(), points[x].max()) for x in sweeps]).T
        if high.min() - low.max() > np.min(high - low) / 2 > 0:
            return sweeps
    return [slice(0, len(points))]


def with_corner(block: Block) -> Block:
    """Return a block without a header, with its first row for one if that is no row of data."""
    top, rest = block.body[:12].values, block.body[1:, :12].values
    rest = rest[restarts(rest[:, 0])[0]]
    if not is_steady(rest[:, 0]):
        return block
    across = _in_line(top[0, :4]) and not stands_out(rest[:, 0], rest[:, 1:].T)
    if stands_out(top[0, 1:], top[1:, 1:]) and not across:
        return replace(block, header=["", *block.body.row(0)[1:]], body=block.body[1:])
    # An uneven axis may begin with any step, but not with one the wrong way.
    return block if across or is_monotone(top[:4, 0]) else replace(block, body=block.body[1:])


def runs_down(block: Block) -> bool:
    """Tell whether a block without a header has its points in the first column."""
    values = block.body.values
    points = values[np.isfinite(values[:, 0]), 0]
    if len(points) < FEWEST_POINTS or abs(np.sign(np.diff(points)).mean()) < 0.95:
        return False
    even, (length, width) = is_even(points), values.shape
    if width > 2 and is_even(values[0]) and _in_line(values[0, :4]):
        return False
    if not even and (length < 6 or stands_out(values[0], values[1:12])):
        return False
    way = smoother_way(values[:, 1:]) if width > 6 else -1
    if way < 0 or (way == 0 and even and not is_counting(points)):
        return True
    if (way > 0 and (is_counting(points) or not even)) or is_steady(values[0]):
        return False
    raise ValueError(
        f"The layout is ambiguous: the file has no header, and its first column ({points[0]:g}, "
        f"{points[1]:g}, ...) may hold points or tell samples apart. {SET_LAYOUT} The first needs "
        "a header of points."
    )


def as_map(block: Block) -> Block | None:
    """Name the columns of a block without a header, if they are positions, points and values."""
    values = block.body.values
    for j in range(max(1, values.shape[1] - 4), min(4, values.shape[1] - 1)):
        sweeps = restarts(values[:, j])
        if len(sweeps) > 1 and all(np.ptp(values[x, :j], axis=0).max() == 0 for x in sweeps):
            count = values.shape[1] - j - 1
            names = ["curve"] if count == 1 else [f"curve {k + 1}" for k in range(count)]
            return replace(block, header=[*"xyz"[:j], "point", *names])
    return None


def check_sweeps(cells: Cells, blocks: list[Block]) -> None:
    """Tell of faulty lines, and of numbers around the blocks that were not read."""
    for block in blocks:
        worded = (block.body.kinds == WORD).sum(axis=0) > block.body.numeric.sum(axis=0)
        if worded.all():
            raise ValueError(NO_CURVES)
        _check_commas(block)
        check_spaces(block.body[:, ~worded])
        check_lines(block.body[:, ~worded])
    read = np.concatenate([x.body.rows for x in blocks])
    headers = [x.header[1:] for x in blocks if any(x.header)]
    others = cells[~np.isin(cells.rows, read)]
    counts, last = others.numeric.sum(axis=1), others.rows - 1 == read.max()
    rich = (counts > 1) & (counts >= others.filled.sum(axis=1) - 1) & (others.rows > read.min())
    plain = (counts > 0) & (counts == others.filled.sum(axis=1)) & ((counts > 1) | last)
    lines = {
        int(others.lines[k])
        for k in np.flatnonzero(rich | plain).tolist()
        if others[:, blocks[0].body.columns].row(k)[1:] not in headers
    }
    if lines := lines.union(*(_lost_points(cells, x.body) for x in blocks)):
        warn(
            f"The numbers on lines {sorted(lines)[:20]} are not part of a block of curves, and "
            "were passed over. They may be notes or totals, or a line cut short or without a point."
        )


def _check_commas(block: Block) -> None:
    """Refuse numbers that were split at their decimal commas, as their leading zeros show."""
    top = block.body[:200]
    if top.sheet.separator != "," or any(block.header) or np.any(top.values % 1 > 0):
        return
    odd = np.argwhere(top[:, 1:].frame().map(lambda x: bool(re.fullmatch(r"0\d+", x))))
    if len(odd):
        raise ValueError(
            f"Line {top.lines[odd[0, 0]]} has {top.row(odd[0, 0])[odd[0, 1] + 1]!r}, so commas "
            "seem to be both the separator and the decimal mark. Export it with another separator."
        )


def _lost_points(cells: Cells, body: Cells) -> list[int]:
    """Return the lines in or beside a block that have values like its own, but no point."""
    near = (cells.rows >= body.rows[0] - 1) & (cells.rows <= body.rows[-1] + 1)
    others = cells[near & ~np.isin(cells.rows, body.rows), body.columns]
    values, own = others.values[:, 1:], body.values[:, 1:]
    low, high = np.fmin.reduce(own, axis=None), np.fmax.reduce(own, axis=None)
    alike = (np.abs(values - (low + high) / 2) <= high - low).all(axis=1)
    # A whole number above the block is more likely a setting or a sample's name.
    whole = ~(values % 1).any(axis=1) & (others.rows < body.rows[0])
    faulty = [re.search(r"^$|\d", x) or is_missing(x) for x in others.column(0)]
    return list(others.lines[alike & ~whole & np.array(list(map(bool, faulty)), bool)].tolist())
