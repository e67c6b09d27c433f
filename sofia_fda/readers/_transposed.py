"""Tables with a row for each point, and a column or a pair of columns for each sample."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._checks import warn
from .._typing import Bools
from ..design import DATE, ELAPSED, Points, on_grid, on_own_clock
from ._axes import AXIS_WORDS, SAMPLE_WORDS, find_axes, is_counting
from ._blocks import NO_CURVES, Block
from ._cells import WORD
from ._fields import read_fields
from ._headers import read_points
from ._lines import check_names
from ._orientation import column_runs
from ._quantities import are_quantities, find_references, quantity_of, warn_of_left_out
from ._samples import Options, Samples, stacked
from ._wide import add_curve, other_labels

# Samples seldom differ in size by this factor.
_UNLIKE = 1000
# More columns than this are samples, unless their names say otherwise.
_MOST_CHANNELS = 32
_TIME_WORDS = re.compile(
    r"(?i)(\b|_)time|zeit|temps|stamp|elapsed|^(t|s|ms|sec\w*|min\w*|hours?)\b"
)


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
    groups = _columns_by_axis(block, options)
    names = _names(block, groups)
    parts = [_read_group(block, axis, own, names, options) for axis, own in groups.items()]
    owners = [f"Sample {names.get(own[0], own[0] + 1)!r}" for own in groups.values()]
    samples = stacked(parts, owners)
    if _are_curves(samples, list(names.values()), options):
        ((_, curves),) = samples.curves.items()
        labels = list(names.values()) or [f"curve {k}" for k in samples.names]
        samples = Samples({}, {name: curves[k : k + 1] for k, name in enumerate(labels)})
    elif len(samples) > 1 and options.columns == "auto":
        _check_sizes(block, [j for own in groups.values() for j in own])
        if set(samples.fields) == {""} and not any(map(SAMPLE_WORDS.search, names.values())):
            samples = replace(samples, doubted=frozenset(names.values()))
    return replace(samples, curves={k: _on_clock(x, options) for k, x in samples.curves.items()})


def _on_clock(curve: Any, options: Options) -> Any:
    """Return curves with the origin that was asked for."""
    if not hasattr(curve, "grid_points") or (len(curve) > 1 and options.origin == "auto"):
        return curve  # Several samples share their rows' calendar.
    given = Points(curve.grid_points[0], curve.argument_names[0])
    points = on_own_clock(np.zeros(len(given.values), int), given, options.origin)
    return curve if points is given else on_grid("curve", curve.data_matrix[..., 0], [points])


def _columns_by_axis(block: Block, options: Options) -> dict[int, list[int]]:
    """Return the columns of values, by the column of their points. Tell of those left out."""
    header, body = block.header, block.body
    chosen = [position_of(x, header, "value") for x in options.value or []]
    wanted = None if options.argument is None else position_of(options.argument, header, "argument")
    axes = _axes(block) | (np.arange(len(header)) == wanted)
    axes[chosen] = False
    left = axes | body.text_columns()
    left[~left] = find_references([header[j] for j in np.flatnonzero(~left)])
    # A column's axis is the first before it that does more than count.
    current, groups = 0, {}
    for j in range(1, len(header)):
        counts = [axes[j] and is_counting(body[:, [k]].values[:, 0]) for k in (current, j)]
        if axes[j] and (counts[0] > counts[1] or (not axes[j - 1] and counts[1] <= counts[0])):
            current = j
        groups[j] = current if wanted is None else wanted
    found: dict[int, list[int]] = {}
    for j in chosen or np.flatnonzero(~left).tolist():
        found.setdefault(groups.get(j, wanted or 0), []).append(j)
    if not found:
        raise ValueError(NO_CURVES)
    unused = [j for j in np.flatnonzero(left).tolist() if j not in found]
    labels = [header[j] or f"at position {j}" for j in unused if wanted is None or not axes[j]]
    warn_of_left_out("columns", [] if chosen else labels, "Choose with argument= and value=.")
    return found


def _axes(block: Block) -> Bools:
    """Return which columns are axes, be they numbers, dates or times."""
    body = block.body
    # Rows of responses have a word in the first column, and would break the others' order.
    rows = body.kinds[:, 0] != WORD
    axes = find_axes((body[rows] if 0.5 < rows.mean() < 1 else body).values, block.header)
    for j in np.flatnonzero((body.kinds == WORD).mean(axis=0) > 0.9)[:4]:
        points = None if not j else read_points(body[:50].column(j), dayfirst=True)
        axes[j] |= points is not None and points.name is not None
    return axes


def _are_curves(samples: Samples, names: list[str], options: Options) -> bool:
    """Tell whether the columns are the curves of one sample. Other files have no say in that."""
    is_plain = len(samples.curves) == 1 and set(samples.fields) <= {""}
    is_plain &= len(set(names)) == len(names)
    if options.columns == "curves" and not is_plain:
        raise ValueError("Its columns share names, or have responses. Drop columns='curves'.")
    if options.columns != "auto":
        return options.columns == "curves"
    if len(samples) == 1 or not is_plain or are_quantities(names):
        return len(samples) > 1 and is_plain
    # Columns without names, or beside a time, may as well be an instrument's channels.
    axis = next(iter(samples.curves.values())).argument_names[0] or ""
    is_timed = axis in (DATE, ELAPSED) or _TIME_WORDS.search(axis)
    are_samples = names and (not is_timed or any(map(SAMPLE_WORDS.search, names)))
    if are_samples or len(samples) > _MOST_CHANNELS:
        return False
    if not options.is_collection and options.layout == "auto":
        warn(
            f"Its {len(samples)} columns were read as samples. In a folder, they would be the "
            "curves of one sample. Set columns='samples' or columns='curves'."
        )
    return options.is_collection


def _check_sizes(block: Block, columns: list[int]) -> None:
    """Tell of columns that are too unlike to be samples, as an instrument's channels are."""
    body = block.body[:: 1 + len(block.body) // 100]
    sizes = np.nansum(np.abs(body[body.numeric[:, 0], columns].values), axis=0)
    if sizes.max() > _UNLIKE * sizes[sizes > 0].min(initial=np.inf):
        large = columns[np.argmax(sizes)]
        warn(
            f"Column {block.header[large] or f'at position {large}'} is over {_UNLIKE:,} times as "
            "large as another, but both were read as samples. If they are not, set value=."
        )


def _names(block: Block, groups: dict[int, list[int]]) -> dict[int, str]:
    """Return the samples' names, from the header or the row above it, or nothing."""
    pairs = [(j, axis) for axis, own in groups.items() for j in own]
    rivals = [
        {j: row[j] or (row[axis] if len(groups) > 1 else "") for j, axis in pairs}
        for row in (block.header, block.above)
    ]
    # Above pairs, the header may only say what was measured.
    measures = len(groups) > 1 and all(map(quantity_of, rivals[0].values()))
    for names in rivals[::-1] if measures else rivals[: 1 + (len(pairs) > 1)]:
        if all(names.values()) and len(set(names.values())) == len(pairs):
            return names
    if any(rivals[0].values()):
        check_names(block.columns([0, *(j for j, x in rivals[0].items() if not x)]))
    # Replicates may share a name, but a quantity is none.
    return next(
        (x for x in rivals if all(x.values()) and not any(map(quantity_of, x.values()))), {}
    )


def _read_group(
    block: Block, axis: int, own: list[int], names: dict[int, str], options: Options
) -> Samples:
    """Return the samples that share a column of points."""
    body, corner, decimal = block.body, block.header[axis], block.body.sheet.decimal
    lacking = ~body.filled[:, axis]
    if (stray := lacking & body.filled[:, own].any(axis=1)).any():
        warn(
            f"{stray.sum()} lines, first line {body.lines[stray][0]}, have no point in column "
            f"{body.columns[axis] + 1}, and were left out. Fill it in, or set argument=."
        )
    body = body[~lacking] if lacking.any() else body
    if not (runs := column_runs(body[:, [axis]], options.dayfirst)):
        raise ValueError(NO_CURVES)
    # The corner names either the points or the samples.
    of_samples = SAMPLE_WORDS.search(corner) and not AXIS_WORDS.search(corner)
    title = None if of_samples or corner in names.values() else corner or None
    labels: list[Any] = [names.get(j, body.columns[j] + 1) for j in own]
    curves: dict[str, FData] = {}
    for run in runs:
        points = Points(run.points.values, run.points.name or title)
        add_curve(curves, run.name, body[run.positions, own].numbers(labels).T, points)
    cells = pd.DataFrame({corner if of_samples else "": labels} if names else {}, dtype=object)
    fields = read_fields(cells, decimal, options.dayfirst)
    if sum(len(run.positions) for run in runs) < len(body):
        others = other_labels(rows := body.column(axis), runs)
        cells = body[others, own].frame(labels).set_axis([rows[k] for k in others]).T
        fields |= read_fields(cells, decimal, options.dayfirst)
    quantities = {quantity_of(block.header[j]) for j in own}
    return Samples(fields, curves, quantities.pop() if len(quantities) == 1 else "")
