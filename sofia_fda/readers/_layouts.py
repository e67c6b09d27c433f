"""From the cells of one sheet to its samples, whatever their layout."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from ._axes import (
    AXIS_WORDS,
    COUNT_WORDS,
    SAMPLE_WORDS,
    find_references,
    is_counting,
    is_monotone,
    warn_of_left_out,
)
from ._body import NO_CURVES, Block, find_tables
from ._cells import Cells
from ._dates import is_date
from ._exports import as_map, check_sweeps, find_sweeps, restarts, runs_down, with_corner
from ._headers import Run, find_runs
from ._long import find_keys, read_long
from ._orientation import curve_runs, is_transposed, points_first
from ._samples import Options, Samples, stacked
from ._transposed import read_transposed
from ._wide import read_wide

_FEW_SENSORS = 24


def find_blocks(cells: Cells, options: Options) -> tuple[list[Block], Options]:
    """Return a sheet's blocks, and the options with their layout if that is now known."""
    blocks = [x if any(x.header) else with_corner(x) for x in find_sweeps(cells)]
    layout = _layout_of(blocks[0], options) if blocks else None
    if layout is None or (layout == "long" and _lacks_rows(cells, blocks)):
        return find_tables(cells), options
    check_sweeps(cells, blocks)
    if layout == "long":
        blocks = [x if any(x.header) else as_map(x) or x for x in blocks]
    elif layout == "transposed":
        blocks = [replace(x, body=x.body[rows]) for x in blocks for rows in _sweeps(x)]
    return blocks, replace(options, layout=layout)


def _lacks_rows(cells: Cells, blocks: list[Block]) -> bool:
    """Tell whether a table has rows beside its block, as when only some names are numbers."""
    body = blocks[0].body
    full = cells.filled[:, body.columns].all(axis=1) & (cells.numeric.sum(axis=1) > 1)
    later = cells.rows[full & (cells.rows > body.rows[0])]
    return len(blocks) > 1 or not np.isin(later, body.rows).all()


def _sweeps(block: Block) -> list[slice]:
    return restarts(block.body[:, :1].values[:, 0])


def _layout_of(block: Block, options: Options) -> str | None:
    """Return the layout of a block of numbers, or None if the sheet is better read as a table."""
    first = replace(block, body=block.body[_sweeps(block)[0]])
    if not any(block.header):
        if options.layout in ("auto", "long") and as_map(block):
            return "long"
        if options.layout == "transposed" or options.argument is not None:
            return "transposed" if options.layout in ("auto", "transposed") else None
        return "transposed" if options.layout == "auto" and runs_down(first) else None
    if options.layout != "auto":
        kept = options.layout == "transposed" or (options.layout == "wide" and _has_corner(block))
        return options.layout if kept else None
    if _may_be_long(block, options) and find_keys(_without_row_numbers(block, "auto"), options):
        return "long"
    # A wide table's first column may run over the same times for each subject.
    repeats = len(first.body) < len(block.body) and not AXIS_WORDS.search(block.header[0])
    if repeats and _runs(block, options):
        return None
    if is_transposed(points_first(_without_row_numbers(first, "auto")), options.dayfirst):
        return "transposed"
    return "wide" if _has_corner(block) else None


def _has_corner(block: Block) -> bool:
    """Tell whether a block's header is a row of the numbers, whose first only fills the corner."""
    top = block.body.rows[0] - 1
    return not block.header[0] and not np.isnan(block.body.sheet.values[top, block.body.columns[0]])


def _runs(block: Block, options: Options) -> list[Run]:
    return curve_runs(block.header, block.body.sheet.decimal, options.dayfirst)


def _is_log(block: Block) -> bool:
    """Tell whether a table's rows are times within a day."""
    stamps = [" ".join(block.body[:, :size].row(0)) for size in (1, 2)]
    return any(":" in x and is_date(x) for x in stamps)


def _may_be_long(block: Block, options: Options) -> bool:
    """Tell whether a block is worth the search for a long table's columns."""
    header, values = block.header, block.body.values
    points = values[np.isfinite(values[:, 0]), 0]
    if len(set(header)) < len(header) or len(points) < 2:
        return False
    numbers_rows = is_counting(points) and not COUNT_WORDS.search(header[0])
    same = np.flatnonzero((values == values[0]).all(axis=0))
    one_sample = any(SAMPLE_WORDS.search(header[j]) for j in same)
    suspect = numbers_rows or one_sample or not is_monotone(points)
    return suspect and not _runs(block, options)


def _without_row_numbers(block: Block, layout: str) -> Block:
    """Drop the first column that pandas and R write for rows without labels."""
    corner, *names = block.header
    first = block.body[:, :1]
    counts = is_counting(first.values[:, 0]) and first.row(0)[0] in ("0", "1")
    if corner not in ("", "Unnamed: 0") or not counts or len(names) < 2 or not names[0]:
        return block
    # They may be the points of a transposed table, unless its next column has those.
    if AXIS_WORDS.search(names[0]) or not (layout == "transposed" or re.search(r"\d", names[0])):
        return block.columns(list(range(1, len(block.header))))
    return block


def read_block(block: Block, options: Options, is_export: bool) -> Samples:
    """Return the samples of one block. An export's layout was found, and not given."""
    layout = options.layout
    block = _without_row_numbers(block, "auto" if is_export else layout)
    runs = _runs(block, options) if layout == "auto" else []
    # A few columns such as s1, s2, s3 may be sensors, and no points.
    sensors = sum(len(x.positions) for x in runs) * all(x.counts for x in runs)
    if layout == "long" or (layout == "auto" and (not runs or 0 < sensors <= _FEW_SENSORS)):
        if (keys := find_keys(block, options)) and (not runs or keys.has_more_points(sensors)):
            return read_long(block, keys, options)
        if layout == "long":
            raise ValueError(
                "The file has no columns of samples, points and values. Read it with pandas, and "
                "name them in sofia_fda.preprocessing.as_frame."
            )
    if layout == "wide":
        return read_wide(block, options)
    turned = points_first(block)
    if layout == "auto" and not is_transposed(turned, options.dayfirst):
        if 0 < sensors <= _FEW_SENSORS and _is_log(block):
            warn(
                f"The file looks like a log, but its columns such as "
                f"{block.header[runs[0].positions[0]]!r} were read as points. If they are sensors, "
                "pass the log to sofia_fda.preprocessing.period_curves. If not, set layout='wide'."
            )
        return read_wide(block, options)
    if any(0 in x.positions for x in _first_points(turned)):
        raise ValueError(NO_CURVES)
    # Positions count the file's columns.
    chosen = [options.argument, *(options.value or [])]
    return read_transposed(block if any(isinstance(x, int) for x in chosen) else turned, options)


def _first_points(block: Block) -> list[Run]:
    """Return the runs at the top of the first column. One from the corner shows it is no header."""
    labels = [block.header[0], *block.body[:4].column(0)]
    return find_runs(labels, ".", True) if re.search(r"\d", labels[0]) else []


def joined(parts: list[Samples]) -> Samples:
    """Return the blocks of one file as further curves of the same samples, or as further rows."""
    if len(parts) == 1:
        return parts[0]
    titles = _telling([x.titles for x in parts])
    labels = [list(next(iter(x.fields.values()), [])) for x in parts]
    if len(labels[0]) > 1 and all(x == labels[0] for x in labels):
        return _beside(parts, titles)
    if all(len(x) == 1 for x in parts):
        names = [str(x.names[0]) for x in parts]
        names = names if len(set(names)) == len(names) else titles
        left = find_references(names)
        warn_of_left_out("blocks", np.array(names)[left].tolist(), "Rename any that is one.")
        parts = [replace(x, fields=x.fields | {"": [y]}) for x, y in zip(parts, names, strict=True)]
        parts = [x for x, out in zip(parts, left, strict=True) if not out]
    return stacked(parts, [f"Block {k + 1}" for k in range(len(parts))])


def _telling(titles: list[list[str]]) -> list[str]:
    """Return the nearest lines above the blocks that tell them apart, or else their numbers."""
    for lines in zip(*titles, strict=False):
        if len(set(lines)) == len(lines):
            # What all begin with, such as "Sample:", is no part of a name.
            starts = {re.sub(r"(?<=[:=]).*|^[^:=]*$", "", x) for x in lines}
            common = starts.pop() if len(starts) == 1 else ""
            return [x.removeprefix(common).strip(" #*<>[]") for x in lines]
    return [str(k + 1) for k in range(len(titles))]


def _beside(parts: list[Samples], titles: list[str]) -> Samples:
    fields: dict[str, Any] = {}
    curves = {}
    names = pd.Series([name for part in parts for name in part.curves]).value_counts()
    for part, title in zip(parts, titles, strict=True):
        for name, column in part.fields.items():
            differs = name in fields and not pd.Series(column).equals(pd.Series(fields[name]))
            fields[f"{name} {title}" if differs else name] = column
        for name, column in part.curves.items():
            titled = title if name == "curve" and not title.isdecimal() else f"{name} {title}"
            curves[titled if names[name] > 1 else name] = column
    return Samples(fields, curves)
