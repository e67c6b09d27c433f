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
    names_an_axis,
    stands_out,
)
from ._body import NO_CURVES, SUMMARY, Block, check_lines, check_spaces, titles_of
from ._cells import SPACE, WORD, Cells
from ._headers import FEWEST_POINTS
from ._numbers import is_missing, is_number
from ._orientation import SET_LAYOUT, smoother_way
from ._times import CLOCK
from ._units import is_unit

# The most rows that a block's header may span, with its units and responses.
_HEAD = 40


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
    return [_headed(cells, rows, end) for rows, end in zip(stretches, ends, strict=False)]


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


def _is_setting(corner: str, cells: list[str]) -> bool:
    """Tell whether a row that is as wide as a block says something else than its columns' names."""
    numbers = sum(map(is_number, cells))
    if numbers and re.search(r"(?i)\b(range|limits?)\b|[:=]$", corner):
        return True
    # Names are all of one kind, where a title mixes words with numbers and times.
    mixed = 0 < numbers < len(cells) and any(re.search(CLOCK, x) for x in cells)
    return mixed and not names_an_axis(corner)


def _are_units(row: list[str]) -> bool:
    return is_unit(row[0].strip("()[] ")) or all(re.fullmatch(r"[(\[].*[)\]]|", x) for x in row)


def _headed(cells: Cells, rows: Ints, top: int) -> Block:
    """Return a block with what heads it. ``top`` is the first row that is not the last block's."""
    used = np.ravel(cells.filled[rows].any(axis=0))
    margin, width = int(np.argmax(used)), int(used.sum())
    spaced = cells.sheet.separator == SPACE
    heads: dict[int, list[str]] = {}
    for k in range(rows[0] - 1, max(top, rows[0] - _HEAD) - 1, -1):
        row, filled = cells.row(k), cells.filled[k]
        # A header may name a few columns that have no values. A title has a width of its own.
        beyond = filled[cells.sheet.lengths[cells.rows[rows]].max() :].any()
        if (filled & ~used).sum() > (0 if spaced else (width - 1) // 2) or (
            beyond and not names_an_axis(row[margin].lstrip("#"))
        ):
            break
        named = (filled & used)[margin + 1 :].sum()
        # A row that ends early is a setting if it has a number, or only two cells.
        early = not filled[used][-2:].any() or (filled[used][:-1].all() and not filled[used][-1])
        setting = early and (filled.sum() == 2 or cells.numeric[k].any())
        setting = setting or _is_setting(row[margin], [x for x in row[margin + 1 :] if x])
        if named >= (width - 1) * (1 if spaced else 0.3) and not setting:
            heads[k] = [re.sub(r"^# ?(?=\D)|^% ", "", x) for x in row[margin:]]
        elif filled.sum() > 1 and not heads and not spaced:
            break
    first = _header_among(heads, width)
    if first is None:
        columns = np.flatnonzero(used)
        return Block([""] * width, cells[rows, columns], [], titles_of(cells[top : rows[0]]))
    used[margin:] |= cells.filled[first, margin:]
    columns = np.flatnonzero(used)
    # Rows such as "fat,7.5,9" may stand above or below the points.
    after = rows[-1] + 1
    while after < len(cells) and width > 2 and _holds_fields(cells[[after], columns], used.sum()):
        after += 1
    beside = [*range(first + 1, rows[0]), *range(rows[-1] + 1, after)]
    fields = [k for k in beside if _holds_fields(cells[[k], columns], cells.filled[k].sum())]
    above = cells[:, columns].row(first - 1) if first > top else []
    header = [heads[first][j - margin] for j in columns]
    body = cells[np.union1d(rows, fields).astype(int), columns]
    return Block(header, body, above, titles_of(cells[top:first]))


def _holds_fields(row: Cells, size: int) -> bool:
    """Tell whether a row has a name, and then a number for most samples."""
    kinds, numbers = row.kinds[0], row.numeric.sum()
    named = kinds[0] == WORD and not SUMMARY.fullmatch(row.row(0)[0])
    return bool(named and numbers >= max(len(kinds) - 1, 2) / 2 and row.filled.sum() <= size)


def _header_among(heads: dict[int, list[str]], width: int) -> int | None:
    """Return the header among the rows above a block, which are listed from the nearest."""

    def is_worded(k: int) -> bool:
        return not any(map(is_number, heads[k][1:]))

    def distinct(k: int) -> int:
        return len(set(heads[k]))

    rows = list(heads)
    if not rows:
        return None
    if width == 2:
        # Here settings are as wide as the header, so only the nearest rows can be that.
        near, corner = rows[0], heads[rows[0]][0]
        if len(rows) > 1 and _are_units(heads[near]) and is_worded(rows[1]):
            return rows[1] if names_an_axis(heads[rows[1]][0]) else near
        setting = len(rows) > 1 or corner.endswith((":", "="))
        return near if not setting or (is_worded(near) and names_an_axis(corner)) else None
    nearest = next(filter(is_worded, rows), 0)
    named = [k for k in rows if names_an_axis(heads[k][0]) and (is_worded(k) or k >= nearest)]
    if named:
        twice = named[1:2] == [named[0] - 1] and distinct(named[1]) >= distinct(named[0])
        return named[twice]
    full = [k for k in rows[::-1] if sum(map(bool, heads[k][1:])) >= 0.7 * (width - 1)]
    return max(
        full,
        key=lambda k: (is_worded(k) and distinct(k) > width / 2) * distinct(k),
        default=rows[0],
    )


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
