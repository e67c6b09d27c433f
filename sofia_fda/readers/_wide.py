"""Tables with a row for each sample and a column for each point."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._checks import warn
from .._typing import Floats
from ..design import on_grid
from ._axes import (
    find_axes,
    find_references,
    is_counting,
    is_even,
    is_monotone,
    names_an_axis,
    warn_of_left_out,
)
from ._body import NO_CURVES, Block
from ._fields import read_fields
from ._headers import Run
from ._numbers import is_missing
from ._orientation import curve_runs
from ._samples import Options, Samples


def read_wide(block: Block, options: Options) -> Samples:
    """Return the samples in the rows of a block."""
    if options.value is not None:
        raise ValueError(
            "value= chooses columns of a file that has a row for each point, but this one has a "
            "row for each sample. Drop it, or set layout=."
        )
    runs = curve_runs(block.header, block.body.sheet.decimal, options.dayfirst)
    if not runs:
        raise ValueError(NO_CURVES)
    samples = _only_samples(block, max(runs, key=lambda x: len(x.positions)), options.argument)
    labels, body = samples.header, samples.body
    if labels != block.header:
        runs = curve_runs(labels, body.sheet.decimal, options.dayfirst)
    others = sorted(set(range(len(labels))).difference(*(run.positions for run in runs)))
    check_strays(labels, runs, others)
    curves: dict[str, FData] = {}
    for run in runs:
        values = body[:, run.positions].numbers([labels[j] for j in run.positions])
        if not any(labels[j] and body.numeric[:, j].all() for j in others):
            _check_header(run, values)
        name = curve_name(run, curves)
        curves[name] = on_grid(name, values, [run.points])
    cells = body[:, others].frame([labels[j] for j in others])
    return Samples(read_fields(cells, body.sheet.decimal, options.dayfirst), curves)


def curve_name(run: Run, taken: dict[str, FData]) -> str:
    """Return a name for a run's curve that no other has."""
    if (name := run.name or "curve") in taken:
        raise ValueError(f"Two curves would be named {name!r}. Give each a prefix of its own.")
    return name


def _only_samples(block: Block, run: Run, argument: str | int | None) -> Block:
    """Drop rows that are further axes or references. The best axis becomes the header."""
    header, body = block.header, block.body
    labelled = 0 not in run.positions
    labels = body.column(0) if labelled else [""] * len(body)
    values = np.vstack([run.points.values, body[:, run.positions].values])
    axes = find_axes(values.T, [header[0] * labelled, *labels])[1:]
    # Further axes stand above the samples, unless their names say what they are.
    axes &= np.logical_and.accumulate(axes) | list(map(names_an_axis, labels))
    dropped = axes | find_references(labels)
    # A row with a response of its own is a sample, whatever it is called.
    others = np.delete(np.arange(len(header)), [0, *run.positions])
    dropped &= ~body[:, others].numeric.any(axis=1)
    axes &= dropped
    better = [k for k in np.flatnonzero(axes).tolist() if not is_counting(values[k + 1])]
    if argument is not None and argument != header[0]:
        if argument not in labels:
            raise ValueError(
                f"argument={argument!r} is not the first cell of a row, and the file has a row "
                "for each sample. Drop it, or set layout=."
            )
        better = [labels.index(str(argument))]
        dropped[better] = True
    elif argument is not None or not is_counting(run.points.values):
        better = []
    left = [
        labels[k] or f"line {body.lines[k]}" for k in np.flatnonzero(dropped) if k not in better[:1]
    ]
    warn_of_left_out("rows", left, "Rename any that is one, or choose the axis with argument=.")
    if better:
        row, points = body.row(better[0]), set(run.positions)
        header = [x if j in points or not header[j] else header[j] for j, x in enumerate(row)]
        header[0] = header[0] if not labelled else block.header[0]
    return replace(block, header=header, body=body[~dropped] if dropped.any() else body)


def check_strays(labels: list[str], runs: list[Run], others: list[int]) -> None:
    """Warn of labels among a curve's points that look like mistyped ones."""

    def is_stray(j: int, run: Run) -> bool:
        numerals, points = re.findall(r"\d+(?:\.\d+)?", labels[j]), np.sort(run.points.values)
        margin = 2 * np.diff(points).max()
        near = any(
            points[0] - margin <= float(x) <= points[-1] + margin for x in numerals if len(x) > 2
        )
        between = run.positions[0] < j < run.positions[-1]
        return near or bool(numerals and (between or labels[j][0].isdigit()))

    strays = [
        labels[j]
        for j in others
        if (labels[j] and is_missing(labels[j])) or any(is_stray(j, run) for run in runs)
    ]
    if strays:
        warn(
            f"The headers {strays[:10]} were not read as points, and stay columns of their own. "
            "If they are points, spell them as the others."
        )


def _check_header(run: Run, values: Floats) -> None:
    """Refuse a header that is only the first row of data."""
    points = run.points.values
    if run.name or run.points.name or is_even(points):
        return
    if len(points) > 6 and is_monotone(points) and np.mean(list(map(is_monotone, values))) < 0.25:
        return
    table = pd.DataFrame(values)
    low, high = table.min(), table.max()
    among = np.mean((points >= 2 * low - high) & (points <= 2 * high - low)) > 0.7
    if among or (len(values) < 5 and not is_monotone(points)):
        raise ValueError(NO_CURVES)
