"""Files with a row for each sample and point."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Ints
from ..design import DATE, Points, on_common_clock, scattered
from ._axes import AXIS_WORDS, CLOCK_WORDS, SAMPLE_WORDS
from ._body import Block
from ._cells import FAULT, NUMBER, WORD
from ._fields import check_distinct, read_fields
from ._headers import FEWEST_POINTS, read_points
from ._samples import Options, Samples
from ._transposed import position_of

_POSITION = re.compile(r"(?i)\W*(map|pos\w*|stage)?[ _]?([xyz]|row|col(umn)?)([ _(\[].*)?")


@dataclass(frozen=True, eq=False)
class Keys:
    """The columns that hold a long table's samples, its curves' names and its points."""

    sample: list[str]
    names: list[str]
    argument: str
    #: Every column as numbers if it holds only those, and else as text. NaN is no value.
    table: pd.DataFrame

    def has_more_points(self, count: int) -> bool:
        """Tell whether the argument is named as one, and a sample has many more rows than that."""
        named = AXIS_WORDS.search(self.argument) or CLOCK_WORDS.match(self.argument)
        return bool(named) and self.table.groupby(self.sample).size().median() > 2 * count


def _typed(block: Block) -> pd.DataFrame:
    body, columns = block.body, {}
    for j, name in enumerate(block.header):
        values: Any = body.values[:, j]
        # Long codes would lose their last digits as numbers.
        if not np.all(np.abs(values[body.kinds[:, j] > FAULT]) < 2**53):
            values = pd.Series(body.column(j), body.lines, dtype=object).where(body.filled[:, j])
        columns[name] = values
    return pd.DataFrame(columns, body.lines)


def find_keys(block: Block, options: Options) -> Keys | None:
    """Return how a table is laid out if it is long."""
    check_distinct(block.header)
    table, header = _typed(block), block.header
    counts = table.nunique(dropna=False)
    repeated = [x for x in header if counts[x] <= len(table) / FEWEST_POINTS]
    axes = [x for x in header if AXIS_WORDS.search(x)]
    if options.argument is not None:
        axes = [header[position_of(options.argument, header, "argument")]]
    samples = [x for x in repeated if x not in axes and x not in ("predictor", "variable")]
    if not samples:
        return None
    sample = [min(samples, key=lambda x: not SAMPLE_WORDS.search(x))]
    positions = [x for x in samples if _POSITION.fullmatch(x.lstrip("#"))]
    if len(positions) > 1 and (axes or sample[0] in positions):
        sample = list(dict.fromkeys(sample + positions))
    rows = table.groupby(sample, dropna=False).ngroup().to_numpy()
    varying = [x for x in header if (table[x].groupby(rows).nunique() > 1).any()]
    worded = [x for x in varying if (block.body.kinds[:, header.index(x)] == WORD).any()]
    # Values that recur now and then, beside points that never do, are no samples.
    named = SAMPLE_WORDS.search(sample[0]) and not re.search(r"\d", sample[0])
    apart = np.count_nonzero(np.diff(rows)) > rows.max() and not named
    if apart and any(counts[x] == len(table) for x in axes or header[:1]):
        return None
    for argument in sorted(varying, key=lambda x: (x not in axes, x in worded and counts[x] < 10)):
        names = [x for x in worded if x != argument]
        if len(names) > 1 or len(varying) < len(names) + 2:
            continue
        plausible = argument in (*axes, *repeated, *worded) or CLOCK_WORDS.match(argument)
        column = table[argument].drop_duplicates()
        if plausible and not column.hasnans and _points(block, column, options) is not None:
            return Keys(sample, names, argument, table)
    return None


def _points(
    block: Block, column: "pd.Series[str]", options: Options, rows: Ints | None = None
) -> Points | None:
    return read_points(column, block.body.sheet.decimal, options.dayfirst, rows)


def read_long(block: Block, keys: Keys, options: Options) -> Samples:
    """Return the cells that each sample has once, and the curves."""
    header, body, table = block.header, block.body, keys.table
    names, argument = keys.names, keys.argument
    rows: Any = table.groupby(keys.sample, sort=False, dropna=False).ngroup().to_numpy(np.intp)
    points = _points(block, table[argument], options, rows)
    assert points is not None
    _check_keys(block, keys, rows, points)
    constant = _constant(table.where(body.kinds > FAULT).drop(columns=[*names, argument]), rows)
    columns = [x for x in header if x not in (*constant, *names, argument)]
    if options.value is not None:
        columns = [header[position_of(x, header, "value")] for x in options.value]
    values = body[:, [header.index(x) for x in columns]].numbers(columns)
    parts = table.groupby(names[0], sort=False, dropna=False).indices if names else {"": ...}
    curves = {}
    for part, own in parts.items():
        for j, column in enumerate(columns):
            name = str(part) if part and len(columns) == 1 else f"{part} {column}".strip()
            seen = Points(points.values[own], points.name)
            seen = on_common_clock(name, rows[own], seen) if seen.name == DATE else seen
            curves[name] = scattered(rows[own], seen, values[own, j], rows.max() + 1)
    cells = {}
    for name in (x for x in constant if x not in columns):
        # A sample's value may be stated only once.
        j = header.index(name)
        order = np.argsort(np.maximum(NUMBER - 1 - body.kinds[:, j], 0), kind="stable")
        cells[name] = body[order[np.unique(rows[order], return_index=True)[1]]].column(j)
    fields = pd.DataFrame(cells, body.lines[np.unique(rows, return_index=True)[1]], dtype=object)
    return Samples(read_fields(fields, body.sheet.decimal, options.dayfirst), curves)


def _check_keys(block: Block, keys: Keys, rows: Ints, points: Points) -> None:
    table, names = keys.table, keys.names
    repeats = table[names].set_axis(range(len(names)), axis=1).assign(row=rows, at=points.values)
    if (repeated := repeats.duplicated().to_numpy()).any():
        cells = dict(zip(block.header, block.body.row(int(np.argmax(repeated))), strict=True))
        raise ValueError(
            f"Line {table.index[repeated][0]} repeats the point {cells[keys.argument]!r} of the "
            f"sample {', '.join(cells[x] for x in keys.sample)!r}. Drop or average such rows, or "
            "give each scan its own name."
        )
    if names and (repeats.groupby(0, dropna=False)["row"].nunique() < (rows.max() + 1) / 2).any():
        changed = repeats[0] != repeats.groupby("row")[0].transform("first")
        raise ValueError(
            f"Column {names[0]!r} changes within a sample on line {changed.idxmax()}, but does not "
            "name curves that most samples have. Correct that cell, or drop the column."
        )


def _constant(table: pd.DataFrame, rows: Ints) -> list[str]:
    """Return the columns that have only one value for each sample."""
    varying = table.groupby(rows).nunique() > 1
    for name in varying.columns[varying.any() & (varying.mean() <= 0.25)]:
        warn(
            f"Column {name!r} varies within only a few samples, first that on line "
            f"{table.index[rows == varying[name].idxmax()][0]}, and was read as a curve. "
            "If it is one number for each sample, correct those."
        )
    return list(varying.columns[~varying.any()])
