"""The header and the rows of a table of curves, without what was typed around them."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Bools, Floats
from ._axes import is_even, is_monotone, stands_out
from ._cells import SPACE, Cells
from ._dates import is_date
from ._headers import FEWEST_POINTS, find_runs
from ._numbers import is_number

NO_CURVES = (
    "The file has no header with the curves' points, such as 850, '850 nm' or 'nir_850', above "
    "rows of numbers. Add one, or put the points in the first column."
)
_MOST_TITLES = 500
SUMMARY = re.compile(
    r"(?i)(grand )?(totals?|sum(me)?|mean|average|avg|median|sd|std\.? ?(dev\w*)?|min|max)\W*"
)


@dataclass(frozen=True, eq=False)
class Block:
    """Rows of data under a name for each column. A block without a header has empty names."""

    header: list[str]
    body: Cells
    #: The row above the header in the same columns, and the text of the lines above, nearest first.
    above: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)

    def columns(self, kept: list[int]) -> "Block":
        """Return some of the columns."""
        header, above = ([x[j] for j in kept] if x else [] for x in (self.header, self.above))
        return Block(header, self.body[:, kept], above, self.titles)


def titles_of(cells: Cells) -> list[str]:
    """Return the text of the last few rows, from the bottom up."""
    rows = [cells.row(k) for k in range(len(cells))[::-1][:30]]
    return [" ".join(filter(None, row)) for row in rows]


def find_tables(cells: Cells) -> list[Block]:
    """Return the tables of a sheet. A further one begins with a header of its own."""
    width = _usual_width(cells)
    first = _header_position(cells, width)
    header, body = cells.row(first), cells[first + 1 :]
    margin = int(np.argmax(cells.filled[first:].any(axis=0)))
    labels, counts = np.array(body.column(margin), object), body.numeric.sum(axis=1)
    # A header has the first one's corner, or follows a gap.
    follows = np.diff(body.lines[counts > 1], prepend=body.lines[counts > 1][:1]) > 1
    alike = set(np.flatnonzero(labels == header[margin]).tolist())
    worded = header[margin] and not is_number(header[margin])
    repeats, starts = [], []
    for k in sorted({*alike, *np.flatnonzero(counts > 1)[follows]}):
        if body.row(k) == header:  # Files that were joined repeat their header.
            repeats.append(k)
        elif counts[:k].any() and (
            _runs(body.row(k)) if worded and k in alike else _is_header(body, k)
        ):
            starts.append(first + 2 + int(np.flatnonzero(counts[:k] > 1).max(initial=0)))
    if starts:
        return [find_tables(cells[a:b])[0] for a, b in pairwise([0, *starts, len(cells)])]
    return [_with_body(cells, first, width, repeats)]


def _is_header(body: Cells, k: int) -> bool:
    """Tell whether a row is a grid, unlike the rows just under it."""
    under = body[k : k + 6]
    own = under.numeric[0] & under.numeric[1:].any(axis=0)
    own[: int(np.argmax(own)) + 1] = False
    return stands_out(under.values[0, own], under.values[1:, own])


def _usual_width(cells: Cells) -> int:
    widths = cells.filled.sum(axis=1)
    tally = np.bincount(widths[cells.numeric.any(axis=1) & (widths > 1)])
    if not tally.any():
        raise ValueError(NO_CURVES)
    return int(np.argmax(tally * np.arange(len(tally))))


def _with_body(cells: Cells, first: int, width: int, repeats: list[int]) -> Block:
    """Return the table under a header."""
    body = cells[np.delete(np.arange(first + 1, len(cells)), repeats)]
    if not len(body) or not len(body := _without_notes(body, width)):
        raise ValueError(NO_CURVES)
    header, above = cells.row(first), cells.row(first - 1) if first else []
    header = _with_prefixes(header, above) if above else header
    used = np.flatnonzero(np.array(list(map(bool, header))) | body.filled.any(axis=0)).tolist()
    block = Block(header, body, above, titles_of(cells[:first])).columns(used)
    block = _named(block, int(cells.lines[first]))
    check_lines(block.body)
    return block


def _without_notes(body: Cells, width: int) -> Cells:
    counts, widths = body.numeric.sum(axis=1), body.filled.sum(axis=1)
    leading, labels = body.filled.argmax(axis=1), np.full(len(body), "", object)
    # A row that starts with a number is no note, and its text need not be fetched.
    worded = ~body.numeric[np.arange(len(body)), leading]
    for j in np.unique(leading[worded]):
        labels[worded & (leading == j)] = body[worded & (leading == j)].column(j)

    codes, distinct = pd.factorize(labels)

    def to_the_end(chosen: Bools) -> Bools:
        return np.logical_and.accumulate(chosen[::-1])[::-1]

    def match(pattern: str | re.Pattern[str]) -> Bools:
        return np.array([bool(re.fullmatch(pattern, x)) for x in distinct])[codes]

    outside = (np.cumsum(counts) == 0) | to_the_end(counts == 0)
    # A note may hold a number, such as a year, but little else.
    short = to_the_end((counts <= 1) & (widths < width / 2))
    closing = to_the_end(match(SUMMARY) | outside | (short & match(r"(?s).*[ :].*")))
    # A method log begins with words, and has no line as wide as the table's.
    log = np.cumsum(to_the_end((widths < width / 2) | (counts == 0)) & (counts == 0)) > 0
    notes = outside | closing | log | match(r"(?s)#( .*)?") | (widths == 1) & (counts == 0)
    if notes.any():
        warn(
            f"The notes, units or totals on lines {body.lines[notes].tolist()[:20]} were passed "
            f"over, first {labels[notes][0]!r}."
        )
    return body[~notes]


def _header_position(cells: Cells, width: int) -> int:
    """Return the position of the header, among the rows above the numbers and the first of them."""
    widths, spaced = cells.filled.sum(axis=1), cells.sheet.separator == SPACE
    spanning = widths >= max(0.7 * width, 2)
    top = cells[:_MOST_TITLES].column(0)
    spanning[: len(top)] &= [not x.startswith("# ") for x in top]
    start = int(np.argmax(spanning & (cells.numeric.sum(axis=1) >= width / 4)))
    above = [k for k in range(start) if spanning[k] or widths[k] == width - 1 > 1]
    if spaced:  # Here a title has as many cells as words, so only one row is a rival.
        above = [k for k in above if k == start - 1 and widths[k] in (width - 1, width)]
    distinct = [len(set(cells.row(k)) - {""}) for k in above]
    # Units and the names of curves repeat, and headers do not.
    if not above:
        return start
    best = above[int(np.argmax(distinct))]
    runs = _runs(cells.row(best))
    if max(distinct) <= width / 2 and not any(map(is_monotone, runs)):
        return start
    if runs:
        return best
    # A sentence gives way to a row of points.
    if spaced and any(len(x) > 3 and is_even(x) for x in _runs(cells.row(start))):
        return start
    if widths[best] not in (width - 1, width) and _is_header(cells, start):
        return start
    return next((k for k in above[::-1] if _runs(cells.row(k))), best)


def _runs(row: list[str]) -> list[Floats]:
    """Return the sets of points that a row would have as a header."""
    labels = ["" if not x.isdecimal() and is_date(x) else x for x in row[:200]]
    return [x.points.values for x in find_runs(labels, ".") if len(x.positions) >= FEWEST_POINTS]


def _with_prefixes(labels: list[str], row_above: list[str]) -> list[str]:
    """Join a header of numbers with a row above it that names each curve where it starts."""
    header, above = pd.Series(labels, dtype=object), pd.Series(row_above, dtype=object)
    points = header.map(is_number).astype(bool)
    names = above[points]
    if points.sum() < FEWEST_POINTS or not names.iloc[0] or names.map(is_number).any():
        return labels
    spread = names.replace("", None).ffill()
    # One name is a title, unless it stands apart from the margin or is repeated.
    title = (names != "").sum() == 1 and above[header != ""].iloc[0] != ""
    if title or spread.value_counts().min() < FEWEST_POINTS:
        return labels
    joined = header.mask(points, spread + " " + header)
    return joined.mask(header == "", above).tolist()


def _named(block: Block, line: int) -> Block:
    """Return a block in which each column but the first has a name."""
    header, body = block.header, block.body
    named = np.flatnonzero(list(map(bool, header)))
    lacking = len(header) - len(named)
    if lacking and named[-1] == len(named) - 1 and body.filled[:, -lacking:].all():
        names = body.column(0)
        as_r = len(set(names)) == len(names) and all(
            x.isdecimal() or not is_number(x) for x in names
        )
        if lacking == 1 and as_r:
            warn(
                f"The header on line {line} is one cell short, so the first column was taken for "
                "the rows' names, as R writes them."
            )
            header = ["", *header[:-1]]
        elif lacking > 1 and _are_positions(body[:, :lacking]):
            header = [""] * lacking + header[:-lacking]
    if lacking > 1 and not any(header[:lacking]) and _are_positions(body[:, :lacking]):
        header = [*"xyz"[:lacking], *header[lacking:]]
    check_spaces(body)
    if len(strays := np.argwhere(body.filled[:, 1:] & [not x for x in header[1:]])):
        raise ValueError(
            f"Line {body.lines[strays[0, 0]]} has a value in column "
            f"{body.columns[strays[0, 1] + 1] + 1}, which the header does not name. Name it, or "
            "check the separators."
        )
    return Block(header, body, block.above, block.titles)


def _are_positions(cells: Cells) -> bool:
    """Tell whether two or three columns place each row on a map."""
    if len(cells.columns) > 3 or not cells.numeric.all():
        return False
    distinct = [len(np.unique(x)) for x in cells.values.T]
    return len(np.unique(cells.values, axis=0)) == len(cells) and min(distinct) < len(cells)


def check_spaces(body: Cells) -> None:
    """Refuse lines between whose spaces a value is lacking, since it cannot be told which."""
    if body.sheet.separator == SPACE and not (filled := body.filled).all():
        row = int(np.argmin(filled.all(axis=1)))
        raise ValueError(
            f"Line {body.lines[row]} has {filled[row].sum()} values between spaces, and others "
            f"have {filled.shape[1]}. Write NA for a missing value, and quote any name that has a "
            "space."
        )


def check_lines(body: Cells) -> None:
    """Tell of lines that end before the others, as in a file that was not written to its end."""
    sheet, width = body.sheet, body.columns.max() + 1
    if (short := sheet.lengths[body.rows] < width).any():
        warn(
            f"The lines {body.lines[short].tolist()[:20]} are cut short, first with "
            f"{sheet.lengths[body.rows][short][0]} of {width} cells. The rest was read as missing. "
            "Check the file, and the last value on each of them."
        )
    elif not sheet.is_closed and body.lines[-1] == len(sheet.lengths):
        cells = body[-100:].column(-1)
        *others, last = (x.lstrip("-+").lstrip("0123456789") for x in cells)
        # Zeros at the end show that every value is written with as many decimals.
        fixed = len(set(map(len, others))) == 1 and any(x.endswith("0") for x in others)
        if fixed and is_number(cells[-1]) and len(last) < len(others[0]):
            warn(
                f"Line {body.lines[-1]} ends the file with {cells[-1]!r}, which has fewer decimals "
                "than the values above it. Check that the file was not cut short."
            )
