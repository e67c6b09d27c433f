"""Tables with a row for each point, and a column or a pair of columns for each sample."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._checks import warn
from .._typing import Bools
from ..design import Points, on_grid
from ._axes import (
    AXIS_WORDS,
    SAMPLE_WORDS,
    are_quantities,
    find_axes,
    find_references,
    is_counting,
    quantity_of,
    warn_of_left_out,
)
from ._body import NO_CURVES, Block
from ._cells import WORD
from ._fields import read_fields
from ._headers import read_points
from ._numbers import is_text
from ._orientation import column_runs
from ._samples import Options, Samples, stacked
from ._wide import check_strays, curve_name

# Samples seldom differ in size by this factor.
_UNLIKE = 1000


def position_of(name: str | int, header: list[str], argument: str) -> int:
    """Return the column that a user chose by its header, or by its position from 0."""
    if isinstance(name, str) and name and name in header:
        return header.index(name)
    if not isinstance(name, str) and 0 <= name < len(header):
        return name
    raise ValueError(
        f"{argument}={name!r} is not among the columns {header[:20]}. Name one, or give its "
        f"position from 0 to {len(header) - 1}."
    )


def read_transposed(block: Block, options: Options) -> Samples:
    """Return the samples in the columns of a block, whose first column is an axis."""
    header = block.header
    chosen = [position_of(x, header, "value") for x in options.value or []]
    wanted = None if options.argument is None else position_of(options.argument, header, "argument")
    text = _text_columns(block)
    axes = _axes(block) | (np.arange(len(header)) == wanted)
    axes[chosen] = False
    left = axes | text
    left[~left] = find_references([header[j] for j in np.flatnonzero(~left)])
    columns = chosen or np.flatnonzero(~(axes | text | left)).tolist()
    if not columns:
        raise ValueError(NO_CURVES)
    groups: dict[int, list[int]] = {}
    for j, axis in zip(columns, _axis_of(block, axes, columns), strict=True):
        groups.setdefault(axis if wanted is None else wanted, []).append(j)
    if not chosen:
        if text.any():
            worded = [_label(block, j) for j in np.flatnonzero(text).tolist()]
            warn(f"The columns {worded} hold only text, and were left out.")
        unused = [j for j in np.flatnonzero(axes | left).tolist() if j not in groups]
        labels = [_label(block, j) for j in unused if wanted is None or not axes[j]]
        warn_of_left_out("columns", labels, "Choose others with argument= and value=.")
    names = _names(block, groups)
    parts = []
    for axis, own in groups.items():
        spare = [j for j in np.flatnonzero(axes).tolist() if j not in groups]
        parts.append(_read_group(block, axis, own, names, spare, options.dayfirst))
    owners = [
        f"Sample {names[own[0]]!r}" if names else f"Column {own[0] + 1}" for own in groups.values()
    ]
    samples = replace(stacked(parts, owners), were_columns=True)
    if names and are_quantities(list(names.values())):
        return as_one_row(samples)
    if not chosen:
        _check_sizes(block, columns)
    return samples


def _check_sizes(block: Block, columns: list[int]) -> None:
    """Tell of columns that are too unlike to be samples, as an instrument's channels are."""
    body = block.body[:: 1 + len(block.body) // 100]
    sizes = pd.DataFrame(body[body.numeric[:, 0], columns].values, columns=columns).abs().mean()
    sizes = sizes[sizes > 0]
    if len(sizes) > 1 and (ratio := sizes.max() / sizes.min()) > _UNLIKE:
        large, small = (_label(block, j) for j in sizes.sort_values().index[[-1, 0]])
        warn(
            f"Column {large} is {ratio:,.0f} times as large as column {small}, but both were read "
            "as samples. If they are not, choose the columns with value=."
        )


def _label(block: Block, j: int) -> str:
    return block.header[j] or f"at position {j}"


def as_one_row(samples: Samples) -> Samples:
    """Return columns that were taken for samples as the curves of one."""
    ((_, curves),) = samples.curves.items()
    names = samples.names if "" in samples.fields else [f"curve {k}" for k in samples.names]
    return Samples({}, {str(name): curves[k : k + 1] for k, name in enumerate(names)})


def _text_columns(block: Block) -> Bools:
    body = block.body
    text = ~body.numeric.any(axis=0) & (body.kinds == WORD).any(axis=0)
    text[0] = False
    for j in np.flatnonzero(text).tolist():
        text[j] = is_text(body.column(j))
    return np.asarray(text)


def _axes(block: Block) -> Bools:
    """Return which columns are axes, be they numbers, dates or times."""
    body = block.body
    # Rows of responses have a word in the first column, and would break the others' order.
    rows = body.kinds[:, 0] != WORD
    axes = find_axes((body[rows] if rows.mean() > 0.5 else body).values, block.header)
    for j in np.flatnonzero((body.kinds == WORD).mean(axis=0) > 0.9)[:4]:
        points = None if not j else read_points(body[:50].column(j), dayfirst=True)
        axes[j] |= points is not None and points.name is not None
    return axes


def _axis_of(block: Block, axes: Bools, columns: list[int]) -> list[int]:
    """Return the axis of each column: the first before it that does more than count."""
    counts = {
        j: is_counting(block.body[:, [j]].values[:, 0]) for j in np.flatnonzero(axes).tolist()
    }
    numeric = np.ravel(block.body.numeric.any(axis=0))
    current, found = 0, {}
    for j in range(1, len(axes)):
        if not axes[j]:
            found[j] = current
        elif numeric[j] and (
            counts[current] > counts[j] or (not axes[j - 1] and counts[j] <= counts[current])
        ):
            current = j
    return [found.get(j, 0) for j in columns]


def _names(block: Block, groups: dict[int, list[int]]) -> dict[int, str]:
    """Return the samples' names, from the header or the row above it, or nothing."""
    pairs = [(j, axis) for axis, own in groups.items() for j in own]
    rows = [row for row in (block.header, block.above) if row]
    rivals = [
        {j: row[j] or (row[axis] if len(groups) > 1 else "") for j, axis in pairs} for row in rows
    ]
    # Above pairs, the header may only say what was measured.
    measures = len(groups) > 1 and all(map(quantity_of, rivals[0].values()))
    for names in rivals[::-1] if measures else rivals[: 1 + (len(pairs) > 1)]:
        if all(names.values()) and len(set(names.values())) == len(pairs):
            return names
    if any(rivals[0].values()) and (unnamed := [j for j, x in rivals[0].items() if not x]):
        raise ValueError(
            f"Line {block.body.lines[np.argmax(block.body.filled[:, unnamed[0]])]} has a value in "
            f"column {block.body.columns[unnamed[0]] + 1}, which the header does not name. Name "
            "it, or check the separators."
        )
    # Replicates may share a name, but a quantity is none.
    worded = [x for x in rivals if all(x.values()) and not any(map(quantity_of, x.values()))]
    return next(iter(worded), {})


def _read_group(
    block: Block,
    axis: int,
    own: list[int],
    names: dict[int, str],
    spare: list[int],
    dayfirst: bool | None,
) -> Samples:
    """Return the samples that share a column of points. ``spare`` are the axes that none has."""
    body, corner = block.body, block.header[axis]
    lacking = ~body.filled[:, axis]
    if (stray := lacking & body.filled[:, own].any(axis=1)).any():
        message = f"Line {body.lines[stray][0]} has no point in column {body.columns[axis] + 1}"
        if not body[stray, spare].filled.any(axis=1).all():
            raise ValueError(f"{message}. Fill it in, or drop it.")
        warn(
            f"{message}, and {stray.sum()} such lines were left out. argument= takes another axis."
        )
    body = body[~lacking] if lacking.any() else body
    if not (runs := column_runs(body[:, [axis]], dayfirst)):
        raise ValueError(NO_CURVES)
    # The corner names either the points or the samples.
    of_samples = SAMPLE_WORDS.search(corner) and not AXIS_WORDS.search(corner)
    title = None if of_samples or corner in names.values() else corner or None
    labels: list[Any] = [names.get(j, body.columns[j] + 1) for j in own]
    curves: dict[str, FData] = {}
    for run in runs:
        name, points = curve_name(run, curves), Points(run.points.values, run.points.name or title)
        curves[name] = on_grid(name, body[run.positions, own].numbers(labels).T, [points])
    fields = {}
    if names:
        column = pd.DataFrame({corner if of_samples else "": labels}, dtype=object)
        fields = read_fields(column, body.sheet.decimal, dayfirst)
    if others := sorted(set(range(len(body))).difference(*(run.positions for run in runs))):
        rows = body[:, [axis]].column(0)
        check_strays(rows, runs, others)
        cells = body[others, own].frame(labels).set_axis([rows[k] for k in others]).T
        fields |= read_fields(cells, body.sheet.decimal, dayfirst)
    quantities = {quantity_of(block.header[j]) for j in own}
    return Samples(fields, curves, quantities.pop() if len(quantities) == 1 else "")
