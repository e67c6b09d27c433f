"""Files with a row for each sample and point."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Bools, Floats, Ints
from ..design import Points, on_own_clock, scattered
from ._axes import AXIS_WORDS, CLOCK_WORDS, SAMPLE_WORDS
from ._blocks import Block
from ._cells import FAULT, WORD, Cells
from ._fields import read_fields
from ._headers import FEWEST_POINTS, read_points
from ._samples import Options, Samples
from ._transposed import position_of

_POSITION = re.compile(r"(?i)\W*(map|pos\w*|stage)?[ _]?([xyz]|row|col(umn)?)([ _(\[].*)?")


@dataclass(frozen=True, eq=False)
class Keys:
    """What a long table's columns hold: its samples, points, curves' names, and the rest."""

    sample: list[int]
    argument: int
    name: int | None
    #: Each line's sample and point, and the columns that vary within a sample.
    rows: Ints
    points: Points
    varying: dict[int, Bools]


def _coded(column: Cells) -> tuple[Floats, Any]:
    """Return a number or NaN for each cell of a column, and any texts that they stand for."""
    values, known = column.values[:, 0], column.kinds[:, 0] > FAULT
    if not np.any(known & ~(np.abs(values) < 2**53)):  # Long codes would lose their last digits.
        return values, None
    codes, texts = pd.factorize(column.sheet.spell(column.rows, column.columns)[:, 0])
    return np.where(known, codes, np.nan), texts


def _varies(values: Floats, rows: Ints) -> Bools:
    """Return which samples have several values in a column. They may state one only once."""
    low, high = np.full((2, rows.max() + 1), np.nan)
    np.fmin.at(low, rows, values)
    np.fmax.at(high, rows, values)
    return np.asarray(low < high)


def find_keys(block: Block, options: Options, sensors: int) -> Keys | None:
    """Return how a table is laid out if it is long, with more points than numbered columns."""
    header, body = block.header, block.body
    if len(set(header)) < len(header) or len(header) < 3:
        return None
    axes = [j for j, x in enumerate(header) if AXIS_WORDS.search(x)]
    if options.argument is not None:
        axes = [position_of(options.argument, header, "argument")]
    clocks = [
        j for j, x in enumerate(header) if CLOCK_WORDS.match(x) and not _POSITION.fullmatch(x)
    ]
    coded = cache(lambda j: _coded(body[:, [j]]))
    ranks = cache(lambda j: pd.factorize(coded(j)[0], use_na_sentinel=False)[0])
    count = cache(lambda j: ranks(j).max() + 1)
    # An axis that never repeats has one sample, which a column must then be named for.
    is_single = any(count(j) == len(body) for j in axes or clocks or [0])
    named = [j for j, x in enumerate(header) if SAMPLE_WORDS.search(x) and not re.search(r"\d", x)]

    def repeats(j: int) -> bool:
        return bool(count(j) <= len(body) / FEWEST_POINTS)

    rivals = (j for j in named + list(range(len(header))) if j not in axes + clocks and repeats(j))
    first = next((j for j in rivals if header[j] not in ("predictor", "variable")), None)
    if first is None:
        return None
    places = [j for j, x in enumerate(header) if _POSITION.fullmatch(x) and j not in axes]
    is_map = sum(map(repeats, places)) > 1 and (axes or first in places)
    sample = list(dict.fromkeys([first, *filter(repeats, places)])) if is_map else [first]
    rows = ranks(sample[0])
    for j in sample[1:]:
        rows = pd.factorize(rows * len(body) + ranks(j))[0]
    is_scattered = np.count_nonzero(np.diff(rows)) > rows.max() or not rows.max()
    if is_single and is_scattered and first not in named:
        return None
    varying = {j: _varies(coded(j)[0], rows) for j in range(len(header)) if j not in sample}
    varying = {j: x for j, x in varying.items() if x.any()}
    worded = [j for j in varying if (body.kinds[:, j] == WORD).any()]
    for j in sorted(varying, key=lambda j: (j not in axes, j in worded and count(j) < 10)):
        names = [k for k in worded if k != j]
        is_axis = j in axes or CLOCK_WORDS.match(header[j])
        if sensors and not (is_axis and np.median(np.bincount(rows)) > 2 * sensors):
            continue
        if len(names) < min(2, len(varying) - 1) and (is_axis or j in worded or repeats(j)):
            values, texts = coded(j)
            if np.isnan(values).any():
                continue
            labels = values if texts is None else texts[values.astype(int)]
            column = pd.Index(labels, name=header[j])
            if points := read_points(column, body.sheet.decimal, options.dayfirst, rows):
                return Keys(sample, j, next(iter(names), None), rows, points, varying)
    return None


def read_long(block: Block, keys: Keys, options: Options) -> Samples:
    """Return the cells that each sample has once, and the curves."""
    options.refuse("a row for each sample and point", "columns")
    header, body, rows = block.header, block.body, keys.rows
    columns = [j for j in keys.varying if j not in (keys.argument, keys.name)]
    if options.value is not None:
        columns = [position_of(x, header, "value") for x in options.value]
    elif rare := [header[j] for j in columns if keys.varying[j].mean() <= 0.25]:
        warn(
            f"The columns {rare} vary within only a few samples, and were read as curves. If they "
            "are one number for each sample, correct those."
        )
    values = body[:, columns].numbers([header[j] for j in columns])
    points, curves = on_own_clock(rows, keys.points, options.origin), {}
    for part, own in _parts(block, keys).items():
        for k, j in enumerate(columns):
            name = part if part and len(columns) == 1 else f"{part} {header[j]}".strip()
            seen = Points(points.values[own], points.name)
            curves[name] = scattered(rows[own], seen, values[own, k], rows.max() + 1)
    constant = [j for j in range(len(header)) if j not in keys.varying and j not in columns]
    cells = {}
    for j in constant:  # Each sample's first line that has a value, or else its first.
        lines = np.zeros(rows.max() + 1, int)
        for chosen in np.arange(len(rows))[::-1], np.flatnonzero(body.kinds[:, j] > FAULT)[::-1]:
            lines[rows[chosen]] = chosen
        cells[header[j]] = body[lines].column(j)
    fields = read_fields(pd.DataFrame(cells, dtype=object), body.sheet.decimal, options.dayfirst)
    return Samples(fields, curves)


def _parts(block: Block, keys: Keys) -> dict[str, Any]:
    """Return the lines of each curve that a column names, and refuse repeated points."""
    body, rows = block.body, keys.rows
    parts: dict[Any, Any] = {"": slice(None)}
    if keys.name is not None:
        parts = pd.Series(rows).groupby(np.array(body.column(keys.name)), sort=False).indices
    for own in parts.values():
        slots, distinct = pd.factorize(keys.points.values[own])
        pairs, lines = pd.Index(rows[own] * len(distinct) + slots), np.arange(len(rows))[own]
        if not pairs.is_unique:
            cells = body.row(k := lines[pairs.duplicated()][0])
            raise ValueError(
                f"Line {body.lines[k]} repeats the point {cells[keys.argument]!r} of the sample "
                f"{', '.join(cells[j] for j in keys.sample)!r}. Drop or average such rows, or "
                "give each scan its own name."
            )
        if keys.name is not None and len(np.unique(rows[own])) < (rows.max() + 1) / 2:
            raise ValueError(
                f"Column {block.header[keys.name]!r} changes within a sample on line "
                f"{body.lines[lines[0]]}, but does not name curves that most samples have. "
                "Correct that cell, or drop the column."
            )
    return parts
