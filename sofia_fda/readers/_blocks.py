"""The blocks of numbers in a sheet, each with its header, among titles, settings and notes."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from .._typing import Bools, Ints
from ._axes import SAMPLE_WORDS, in_line, names_an_axis, stands_out
from ._cells import SPACE, WORD, Cells
from ._files import OTHER_FORMATS
from ._numbers import is_number
from ._times import CLOCK

NO_CURVES = (
    "The file has no header with the curves' points, such as 850, '850 nm' or 'nir_850', above "
    "rows of numbers. Add one, or put the points in the first column and set layout='transposed'."
)
# The most rows that a header may span, with its units and responses.
_HEAD = 40


@dataclass(frozen=True, eq=False)
class Block:
    """Rows of data under a name for each column. A block without a header has empty names."""

    header: list[str]
    body: Cells
    #: The row above the header in the same columns, and the text of the lines above, nearest first.
    above: list[str]
    titles: list[str]
    #: The rows from the header to the next block that are no part of either.
    notes: Cells

    def columns(self, kept: list[int]) -> "Block":
        """Return some of the columns."""
        header, above = ([x[j] for j in kept] for x in (self.header, self.above))
        return replace(self, header=header, body=self.body[:, kept], above=above)


class _Rows:
    """Tells the rows of a sheet's data from the others, by what most of its numbers stand in."""

    def __init__(self, cells: Cells) -> None:
        self.cells, filled, numeric = cells, cells.filled, cells.numeric
        self.counts, self.widths = numeric.sum(axis=1), filled.sum(axis=1)
        tally = np.bincount(self.counts[self.widths > 1], minlength=1)
        if not (usual := np.argmax((tally - 0.9).clip(0) * np.arange(len(tally)) ** 2)):
            raise ValueError(f"It is empty, or has no rows of numbers. {OTHER_FORMATS}")
        rich = (2 * self.counts > usual) & (self.widths > 1)
        uses = (filled & rich[:, None]).sum(axis=0)
        self.used = np.flatnonzero(uses > max(rich.sum() / 5, rich.sum() > 2))
        words = (cells.kinds == WORD) & rich[:, None]
        of_numbers = (numeric & rich[:, None]).sum(axis=0) > words.sum(axis=0)
        worded = (words & of_numbers).any(axis=1)
        self.data: Bools = rich & ~worded
        self.points = cells[:, self.used[:1]].values[:, 0]
        steps = np.sign(np.diff(self.points[self.data]))
        #: Whether the first column runs on, as an axis does.
        self.is_led = abs(np.nansum(steps)) > len(steps) / 2
        if self.is_led:
            self._follow_axis(rich, worded)
        self.spanning = self._spanning()

    def _follow_axis(self, rich: Bools, worded: Bools) -> None:
        """Take the rows that have a point, and at either end only those that are in line."""
        known = np.isfinite(self.points)
        # The first of several pairs of columns may end before the others.
        own = np.where(self.cells.filled[:, self.used[0]], rich & known, self.counts == self.widths)
        own &= self.counts > 1
        for step in 1, -1:
            for k in np.flatnonzero(known & ~own)[::step]:
                own[k] = own[k::-step][1:2].any() and in_line(self.points[k::-step])
        for start, stop in _runs_of(own):
            # A header may have an empty corner, and a count of points may stand above them.
            is_odd = worded[start] or self.widths[start] != self.widths[min(start + 1, stop - 1)]
            own[start] = known[start] and (not is_odd or in_line(self.points[start:]))
        self.data = own

    def _spanning(self) -> Bools:
        """Return which rows have the shape of a header."""
        filled, width = self.cells[:, self.used].filled, len(self.used)
        named, outside = filled[:, 1:].sum(axis=1), self.widths - filled.sum(axis=1)
        if self.cells.sheet.separator == SPACE:  # A title has as many cells as words.
            is_short = (self.widths == width - 1) & (width > 5)  # As R writes it.
            return np.asarray((outside == 0) & ((self.widths == width) | is_short))
        # A name may stand above each pair of columns.
        paired = filled[:, ::2].all(axis=1) & ~filled[:, 1::2].any(axis=1) & (width > 3)
        return np.asarray((outside <= (width - 1) // 2) & ((named >= 0.7 * (width - 1)) | paired))

    def is_grid(self, k: int) -> bool:
        """Tell whether a row is a grid, unlike the rows just under it."""
        values = self.cells[k : k + 6, self.used[1:]].values
        return stands_out(values[0, 1:], values[1:, 1:])

    def goes_on(self, last: int, first: int) -> bool:
        """Tell whether the axis goes on from one row to a later one."""
        before, after = self.points[max(last - 2, 0) : last + 1], self.points[first : first + 3]
        sides = np.append(before[-1], after), np.append(after[0], before[::-1])
        return any(map(in_line, sides))

    def _is_setting(self, k: int, row: list[str]) -> bool:
        """Tell whether a row that is as wide as the data says something else than their names."""
        corner, numbers = row[0], sum(map(is_number, row[1:]))
        if re.search(r"^#$|[:=]$", corner) and (numbers or len(row) == 2):
            return True
        if numbers and re.search(r"(?i)\b(range|limits?)\b", " ".join(row[:2])):
            return True
        # Names are all of one kind, where a title mixes words with numbers and times.
        mixed = 0 < self.counts[k] < self.widths[k] / 2 and any(re.search(CLOCK, x) for x in row)
        is_pair = len(row) == 2 and (numbers or not self.data[k + 1]) and self.is_led
        return bool(mixed or is_pair) and not names_an_axis(corner.lstrip("#"))

    def header(self, top: int, first: int) -> int | None:
        """Return the header of the data that start at a row, looking no higher than another."""
        # Of several rows of numbers that look alike, only the first can be a header.
        is_new = np.diff(self.cells.kinds[top:first], axis=0, prepend=-1).any(axis=1)
        is_new |= self.counts[top:first] == 0
        rivals = (top + np.flatnonzero(self.spanning[top:first] & is_new))[-_HEAD:].tolist()
        if len(self.used) == 2 or self.cells.sheet.separator == SPACE:  # Any title may fit.
            rivals = [k for k in rivals if self.spanning[k:first].all()]
            rivals = rivals[-2:] if len(self.used) == 2 else rivals
        if np.isnan(self.points[first]) or (not self.is_led and self.is_grid(first)):
            rivals.append(first)
        rows = {k: self.cells[:, self.used].row(k) for k in rivals}

        def merit(k: int) -> tuple[bool, ...]:
            is_axis = self.is_led and names_an_axis(rows[k][0])
            is_distinct = len(set(rows[k])) >= len(rows[k]) / 2
            is_grid = not self.is_led and self.is_grid(k)
            is_corner = SAMPLE_WORDS.match(rows[k][0]) is not None and (is_grid or k != first)
            is_attached = self.cells.rows[k] + 1 in self.cells.rows[k : k + 2]
            return is_axis, is_corner, is_distinct, is_grid, k != first, is_attached

        order = rivals[::-1] if len(self.used) == 2 and not self.is_led else rivals
        return max((k for k in order if not self._is_setting(k, rows[k])), key=merit, default=None)

    def starts(self) -> list[tuple[int | None, int]]:
        """Return the header of each block if it has one, and its first row of data."""
        runs = _runs_of(self.data)
        if not runs:
            raise ValueError(NO_CURVES)
        if not self.is_led:  # A setting or two may look like data.
            first = max(runs, key=lambda x: min(x[1] - x[0], 3))[0]
            header = self.header(0, first)
            first = runs[0][0] if header is None else first
            return [(header, first)] + [(k, k) for k in self._further_grids(header, first)]
        found = [(self.header(0, runs[0][0]), runs[0][0])]
        for (_, stop), (start, _) in pairwise(runs):
            if not self.goes_on(stop - 1, start):
                header = self.header(stop, start)
                # A row with numbers and a name of its own is rather a sample, among numbered ones.
                if (
                    header is None
                    or not self.counts[header]
                    or self._has_corner(header, found[0][0])
                ):
                    found.append((header, start))
        return found

    def _has_corner(self, k: int, header: int | None) -> bool:
        return header is not None and len(set(self.cells[[k, header]].column(self.used[0]))) == 1

    def _further_grids(self, header: int | None, first: int) -> list[int]:
        """Return the later headers of points, which follow a break or repeat the first's corner."""
        if header is None or len(self.used) < 6:
            return []
        values = self.cells[:, self.used[-4:]].values
        ordered = np.abs(np.sign(np.diff(values)).sum(axis=1)) == 3
        rows = np.flatnonzero(self.spanning & (ordered | (self.counts == 0)))
        rows = rows[rows > max(header, first)]
        corner, *labels = self.cells[np.append(header, rows)].column(self.used[0])
        is_apart = (np.diff(self.cells.rows)[rows - 1] > 1) | ~self.data[rows - 1]
        return [
            k
            for k, label, apart in zip(rows.tolist(), labels, is_apart, strict=True)
            if (label == corner and not is_number(corner) and (corner or not self.counts[k]))
            or ((apart or label == corner) and self.is_grid(k))
        ]


def _runs_of(chosen: Bools) -> list[list[int]]:
    """Return where each run of True starts and stops."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return list(edges.reshape(-1, 2).tolist())


def find_blocks(cells: Cells) -> list[Block]:
    """Return a sheet's blocks. A further one begins with a header, or where the axis breaks off."""
    rows, blocks, top = _Rows(cells), [], 0
    starts = rows.starts()
    heads = [first if header is None else header for header, first in starts]
    for (header, _), head, stop in zip(starts, heads, [*heads[1:], len(cells)], strict=True):
        own = np.arange(head + (header is not None), stop)
        if header is not None:  # Files that were joined repeat their header.
            odd = own[~rows.data[own] & (rows.counts[own] == rows.counts[header])]
            own = np.delete(own, [k - own[0] for k in odd if cells.row(k) == cells.row(header)])
        if not len(body := _body(rows, own)):
            continue
        named = np.zeros(len(cells.columns), bool) if header is None else cells.filled[header]
        part = cells[:, np.flatnonzero(named | cells[body].filled.any(axis=0))]
        blank = [""] * len(part.columns)
        names = (
            blank if header is None else [re.sub(r"^# ?(?=\D)|^% ", "", x) for x in part.row(head)]
        )
        above = part.row(head - 1) if head > top else blank
        titles = [" ".join(filter(None, cells.row(k))) for k in range(top, head)[::-1][:30]]
        notes = cells[own[np.bincount(body, minlength=stop)[own] == 0]]
        blocks.append(Block(names, part[body], above, titles, notes))
        top = body[-1] + 1
    if not blocks:
        raise ValueError(NO_CURVES)
    return blocks


def _body(rows: _Rows, own: Ints) -> Ints:
    """Return which of the rows under a header are data: those with numbers, and no comment."""
    if not len(data := own[rows.data[own]]) or (len(rows.used) == 2 and rows.is_led):
        return data  # Beside a lone column of values, a row without a point could be any setting.
    odd = own[~rows.data[own]]
    cells, counts = rows.cells[odd, rows.used], rows.counts[odd]
    labels = pd.Series(cells.column(0), dtype=object).str
    # Words in the place of all its numbers are a fault, and a row of NA is an absent curve.
    is_faulty = rows.spanning[odd] & (odd > data[0]) & (not rows.is_led)
    is_absent = [rows.widths[k] == 1 and any(cells.row(j)[1:]) for j, k in enumerate(odd)]
    inside = (odd < data[-1]) & ((counts > 0) | is_faulty | np.array(is_absent, bool))
    # Under the table, a note may hold one number, such as a year.
    under = (odd > data[-1]) & (counts > (labels.contains("[ :]").to_numpy(bool) | rows.is_led))
    under &= np.cumsum(under) == odd - data[-1]
    return np.sort(
        np.append(data, odd[(inside | under) & ~labels.match("#( |$)").to_numpy(bool)]),
        kind="stable",
    )


def merged(blocks: list[Block]) -> list[Block]:
    """Join blocks to the one before them, if they repeat its header or have none."""
    found = blocks[:1]
    for block in blocks[1:]:
        last = found[-1]
        if block.header == last.header or not any(block.header):
            body, notes = (
                Cells(a.sheet, np.append(a.rows, b.rows), np.union1d(a.columns, b.columns))
                for a, b in ((last.body, block.body), (last.notes, block.notes))
            )
            if len(body.columns) == len(last.header):
                found[-1] = replace(last, body=body, notes=notes)
                continue
        found.append(block)
    return found
