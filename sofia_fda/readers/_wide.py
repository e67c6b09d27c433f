"""Tables with a row for each sample and a column for each point."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._checks import warn
from .._typing import Floats
from ..design import Points, on_grid
from ._axes import find_axes, is_counting, is_even, is_monotone, names_an_axis, without_overlap
from ._blocks import NO_CURVES, Block
from ._fields import read_fields
from ._headers import FEWEST_POINTS, Run
from ._numbers import is_missing, is_number
from ._orientation import curve_runs
from ._quantities import find_references, warn_of_left_out
from ._samples import Options, Samples


def with_names(block: Block) -> Block:
    """Return a table whose header names each column but perhaps the first."""
    header, body = _with_prefixes(block.header, block.above), block.body
    if not any(header):
        header, body = body.row(0), body[1:]
    if not len(body):
        raise ValueError(NO_CURVES)
    names = list(filter(None, header))
    lacking = len(header) - len(names)
    is_short = not any(header[len(names) :]) and body.filled[:, -1].all()
    if lacking == 1 and is_short and not np.any(body.values[:, 0] % 1 > 0):
        warn("The header is one cell short, so the first column names the rows, as R writes them.")
        header = ["", *names]
    elif lacking in (2, 3) and (is_short or not any(header[:lacking])):
        places = body.values[:, :lacking]  # Those of a map are distinct, and share coordinates.
        shared = min(len(np.unique(x)) for x in places.T) < len(np.unique(places, axis=0))
        header = [*"xyz"[:lacking], *names] if shared and np.isfinite(places).all() else header
    return replace(block, header=header, body=body)


def _with_prefixes(labels: list[str], row_above: list[str]) -> list[str]:
    """Join a header of numbers with a row above it that names each curve where it starts."""
    header, above = pd.Series(labels, dtype=object), pd.Series(row_above, dtype=object)
    points = header.map(is_number).astype(bool) if any(row_above) else header.isna()
    names = above[points]
    if points.sum() < FEWEST_POINTS or not names.iloc[0] or names.map(is_number).any():
        return labels
    spread = names.where(names != "").ffill()
    # One name is a title, unless it stands apart from the margin or is repeated.
    title = (names != "").sum() == 1 and above[header != ""].iloc[0] != ""
    if title or spread.value_counts().min() < FEWEST_POINTS:
        return labels
    return header.mask(points, spread + " " + header).mask(header == "", above).tolist()


def read_wide(block: Block, options: Options) -> Samples:
    """Return the samples in the rows of a block."""
    options.refuse("a row for each sample", "value", "columns", "origin")
    runs = curve_runs(block.header, block.body.sheet.decimal, options.dayfirst)
    if not runs:
        raise ValueError(NO_CURVES)
    samples = _only_samples(block, max(runs, key=lambda x: len(x.positions)), options.argument)
    labels, body = samples.header, samples.body
    if labels != block.header:
        runs = curve_runs(labels, body.sheet.decimal, options.dayfirst)
    others = other_labels(labels, runs)
    curves: dict[str, FData] = {}
    for run in runs:
        values = body[:, run.positions].numbers([labels[j] for j in run.positions])
        if not any(labels[j] and body.numeric[:, j].all() for j in others):
            _check_header(run, values)
        add_curve(curves, run.name, values, run.points)
    cells = body[:, others].frame([labels[j] for j in others])
    return Samples(read_fields(cells, body.sheet.decimal, options.dayfirst), curves)


def add_curve(curves: dict[str, FData], prefix: str, values: Floats, points: Points) -> None:
    """Add a curve under a name that no other has."""
    if (name := prefix or "curve") in curves:
        raise ValueError(f"Two curves would be named {name!r}. Give each a prefix of its own.")
    if not (kept := without_overlap(points.values)).all():
        values, points = values[:, kept], replace(points, values=points.values[kept])
    curves[name] = on_grid(name, values, [points])


def _only_samples(block: Block, run: Run, argument: str | int | None) -> Block:
    """Drop rows that are further axes or references. The best axis becomes the header."""
    header, body = block.header, block.body
    labelled = 0 not in run.positions
    labels = body.column(0) if labelled else [""] * len(body)
    values = np.vstack([run.points.values, body[:, run.positions].values])
    axes = find_axes(values.T, [header[0] * labelled, *labels])[1:]
    # Further axes stand above the samples, unless their names say what they are.
    axes &= np.logical_and.accumulate(axes) | list(map(names_an_axis, labels))
    # A row with a response of its own is a sample, whatever it is called.
    others = np.delete(np.arange(len(header)), [0, *run.positions])
    dropped = (axes | find_references(labels)) & ~body[:, others].numeric.any(axis=1)
    better = [k for k in np.flatnonzero(axes & dropped).tolist() if not is_counting(values[k + 1])]
    better = better[:1] if argument is None and is_counting(run.points.values) else []
    if argument not in (None, header[0]):
        if argument not in labels:
            raise ValueError(f"argument={argument!r} begins no row. Drop it, or set layout=.")
        better = [labels.index(str(argument))]
        dropped[better] = True
    left = [labels[k] or f"line {body.lines[k]}" for k in np.flatnonzero(dropped) if [k] != better]
    warn_of_left_out("rows", left, "Rename any that is one, or choose the axis with argument=.")
    if better:
        row, points = body.row(better[0]), set(run.positions)
        header = [row[j] if j in points else x for j, x in enumerate(header)]
    return replace(block, header=header, body=body[~dropped] if dropped.any() else body)


def other_labels(labels: list[str], runs: list[Run]) -> list[int]:
    """Return the labels that are no points, and tell of those that look like mistyped ones."""

    def is_stray(j: int, run: Run) -> bool:
        numerals, points = re.findall(r"\d+(?:\.\d+)?", labels[j]), np.sort(run.points.values)
        margin = 2 * np.diff(points).max()
        near = (points[0] - margin <= float(x) <= points[-1] + margin for x in numerals if x[2:])
        between = run.positions[0] < j < run.positions[-1]
        is_word = run.kind in ("month", "weekday")
        return (
            any(near)
            or (between and is_word)
            or bool(numerals and (between or labels[j][0].isdigit()))
        )

    others = sorted(set(range(len(labels))).difference(*(run.positions for run in runs)))
    strays = [
        j
        for j in others
        if labels[j] and (is_missing(labels[j]) or any(is_stray(j, x) for x in runs))
    ]
    if strays:
        warn(
            f"The headers {[labels[j] for j in strays[:10]]} were not read as points, and stay "
            "columns of their own. If they are points, spell them as the others."
        )
    return others


def _check_header(run: Run, values: Floats) -> None:
    """Refuse a header that is only the first row of data."""
    points = run.points.values
    if run.name or run.points.name or is_even(points):
        return
    if len(points) > 6 and is_monotone(points) and np.mean(list(map(is_monotone, values))) < 0.25:
        return
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    among = np.mean((points >= 2 * low - high) & (points <= 2 * high - low)) > 0.7
    if among or (len(values) < 5 and not is_monotone(points)):
        raise ValueError(NO_CURVES)
