"""Which of the lines above an export's numbers name its columns, and which are settings."""

import re

import numpy as np

from .._typing import Ints
from ._axes import (
    names_an_axis,
)
from ._body import SUMMARY, Block, titles_of
from ._cells import SPACE, WORD, Cells
from ._numbers import is_number
from ._times import CLOCK
from ._units import is_unit

# The most rows that a block's header may span, with its units and responses.
_HEAD = 40


def _is_setting(corner: str, cells: list[str]) -> bool:
    """Tell whether a row that is as wide as a block says something else than its columns' names."""
    numbers = sum(map(is_number, cells))
    if corner == "#" and len(cells) == 1:  # A comment of one word, between spaces.
        return True
    if numbers and re.search(r"(?i)\b(range|limits?)\b|[:=]$", corner):
        return True
    # Names are all of one kind, where a title mixes words with numbers and times.
    mixed = 0 < numbers < len(cells) and any(re.search(CLOCK, x) for x in cells)
    return mixed and not names_an_axis(corner)


def _are_units(row: list[str]) -> bool:
    return is_unit(row[0].strip("()[] ")) or all(re.fullmatch(r"[(\[].*[)\]]|", x) for x in row)


def headed(cells: Cells, rows: Ints, top: int) -> Block:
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
