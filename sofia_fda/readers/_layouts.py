"""From the blocks of one sheet to its samples, whatever their layout."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from ._axes import AXIS_WORDS, in_line, is_counting, is_monotone, is_steady, stands_out, sweeps
from ._blocks import Block, find_blocks, merged
from ._cells import Cells
from ._dates import is_date
from ._headers import Run
from ._lines import check_commas, check_lines, check_names, warn_of_notes, without_totals
from ._long import find_keys, read_long
from ._orientation import curve_runs, is_transposed, points_first, runs_down
from ._samples import Options, Samples, stacked, without_references
from ._transposed import read_transposed
from ._wide import read_wide, with_names

# So many columns such as s1, s2, s3 may be sensors, and no points.
_FEW_SENSORS = 24


def read_cells(cells: Cells, options: Options) -> Samples:
    """Return the samples of a sheet."""
    blocks = list(map(without_totals, find_blocks(cells)))
    check_commas(blocks[0])
    tables = [_without_row_numbers(_with_header(x), options) for x in merged(blocks)]
    largest = max(tables, key=lambda x: len(x.body) * len(x.header))
    runs = curve_runs(largest.header, cells.sheet.decimal, options.dayfirst)
    sensors = sum(len(x.positions) for x in runs) if all(x.counts for x in runs) else np.inf
    if options.layout == "long" or (options.layout == "auto" and sensors <= _FEW_SENSORS):
        if keys := find_keys(largest, options, int(sensors) if options.layout == "auto" else 0):
            check_names(largest)
            check_lines(largest.body)
            warn_of_notes([largest.notes, *(x.body for x in tables if x is not largest)])
            return read_long(largest, keys, options)
        if options.layout == "long":
            raise ValueError(
                "The file has no columns of samples, points and values. Read it with pandas, and "
                "name them in sofia_fda.preprocessing.as_frame."
            )
    if _has_points_down(largest, options, runs):
        blocks = [_without_row_numbers(_with_header(x), options) for x in blocks]
        return _joined(_read_sweeps(blocks, options))
    stamp = " ".join(largest.body[:, :2].row(0))
    is_log = any(":" in x and is_date(x) for x in (stamp, largest.body.row(0)[0]))
    if options.layout == "auto" and is_log and 0 < sensors <= _FEW_SENSORS:
        warn(
            "The file looks like a log, but its numbered columns were read as points. If they are "
            "sensors, pass it to sofia_fda.preprocessing.period_curves. If not, set layout='wide'."
        )
    return _joined(_read_tables(tables, options))


def _has_points_down(block: Block, options: Options, runs: list[Run]) -> bool:
    if options.layout != "auto":
        return options.layout == "transposed"
    first = replace(block, body=block.body[sweeps(block.body[:, :1].values[:, 0])[0]])
    if not any(block.header):
        return options.argument is not None or runs_down(first.body.values)
    # A wide table's first column may run over the same times for each subject.
    if runs and len(first.body) < len(block.body) and not AXIS_WORDS.search(block.header[0]):
        return False
    turned = points_first(first)
    return is_transposed(turned, runs if turned is first else [], options.dayfirst)


def _read_tables(tables: list[Block], options: Options) -> list[tuple[Samples, list[str]]]:
    """Return the samples and the titles of blocks that have a row for each sample."""
    parts, notes = [], []
    for table in tables:
        # Words between two tables are the titles of the second.
        notes.append(table.notes[table.notes.numeric.any(axis=1) | (table is tables[-1])])
        block = with_names(table)
        check_names(block)
        check_lines(block.body)
        parts.append((read_wide(block, options), table.titles))
    warn_of_notes(notes)
    return parts


def _read_sweeps(blocks: list[Block], options: Options) -> list[tuple[Samples, list[str]]]:
    """Return the samples and the titles of blocks that have a row for each point."""
    parts, notes, longest = [], [], max(len(x.body) for x in blocks)
    for block in blocks:
        if len(block.body) < longest / 4:  # Such as a list of peaks.
            notes.append(block.body)
            continue
        # An instrument's text is no concern, unless it has numbers that the block may lack.
        body, counts = block.body, block.notes.numeric.sum(axis=1)
        is_near = block.notes.rows <= body.rows[-1] + 1
        is_rich = (counts > 1) & (counts >= block.notes.filled.sum(axis=1) - 1)
        notes.append(block.notes[is_rich | (is_near & (counts > 0))])
        check_lines(body[:, body.numeric.any(axis=0)])
        if not any(isinstance(x, int) for x in [options.argument, *(options.value or [])]):
            block = points_first(block)  # Positions count the file's columns.
        for rows in sweeps(block.body[:, :1].values[:, 0]):
            sweep = replace(block, body=block.body[rows])
            parts.append((read_transposed(sweep, options), block.titles))
    warn_of_notes(notes)
    return parts


def _with_header(block: Block) -> Block:
    """Name the columns of a block of only numbers, if it is a map or starts with a grid."""
    if any(block.header):
        return block
    values = block.body.values
    for j in range(max(1, values.shape[1] - 4), min(4, values.shape[1] - 1)):
        parts = sweeps(values[:, j])
        if len(parts) > 1 and all(np.ptp(values[x, :j], axis=0).max() == 0 for x in parts):
            count = values.shape[1] - j - 1
            names = ["curve"] if count == 1 else [f"curve {k + 1}" for k in range(count)]
            return replace(block, header=[*"xyz"[:j], "point", *names])
    if len(values) < 5 or not is_steady(values[1:, 0]):
        return block
    # A number may only fill the corner, where it is no point of either direction.
    is_across = in_line(values[0]) and not stands_out(values[1:, 0], values[1:, 1:12].T)
    is_head = stands_out(values[0, 1:], values[1:12, 1:]) or not is_monotone(values[:4, 0])
    if is_head and not is_across:
        return replace(block, header=["", *block.body.row(0)[1:]], body=block.body[1:])
    return block


def _without_row_numbers(block: Block, options: Options) -> Block:
    """Drop the first column that pandas and R write for rows without labels."""
    corner, *names = block.header
    first = block.body[:, :1]
    if corner not in ("", "Unnamed: 0") or len(names) < 2 or not names[0]:
        return block
    if not is_counting(first.values[:, 0]) or first.row(0)[0] not in ("0", "1"):
        return block
    # They may be the points of a transposed table, unless its next column has those.
    are_points = options.layout == "transposed" or re.search(r"\d", names[0])
    if are_points and not AXIS_WORDS.search(names[0]):
        return block
    return block.columns(list(range(1, len(block.header))))


def _joined(read: list[tuple[Samples, list[str]]]) -> Samples:
    """Return the blocks of one file as further curves of the same samples, or as further rows."""
    parts = [x for x, _ in read]
    if len(parts) == 1:
        return parts[0]
    titles = _telling([x for _, x in read])
    labels = [list(next(iter(x.fields.values()), [])) for x in parts]
    if len(labels[0]) > 1 and all(x == labels[0] for x in labels):
        return _beside(parts, titles)
    if all(len(x) == 1 for x in parts):
        names = [str(x.names[0]) for x in parts]
        parts = without_references(parts, names if len(set(names)) == len(names) else titles)
    return stacked(parts, [f"Block {k + 1}" for k in range(len(parts))])


def _telling(titles: list[list[str]]) -> list[str]:
    """Return the nearest lines above the blocks that tell them apart, or else their numbers."""
    for lines in zip(*titles, strict=False):
        if len(set(lines)) == len(lines):  # What is before a colon, as "Sample:", is no name.
            return [re.sub(r"^[^:=\d]*[:=]", "", x).strip(" #*<>[]") for x in lines]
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
