"""Files with a row for each sample and point."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Ints
from ..design import DATE, Points, on_common_clock, scattered
from ._headers import FEWEST_POINTS, read_points
from ._numbers import is_missing, is_number, read_numbers
from ._orientation import AXIS_WORDS, SAMPLE_WORDS


def find_keys(
    body: pd.DataFrame, decimal: str, dayfirst: bool | None
) -> tuple[str, list[str], str] | None:
    """Return the columns that hold a long table's samples, its curves' names and its points."""
    counts = body.nunique()
    repeated = [x for x in body.columns if counts[x] <= len(body) / FEWEST_POINTS]
    axes = [x for x in body.columns if AXIS_WORDS.search(x.replace("_", " "))]
    samples = [x for x in repeated if x not in axes and x not in ("predictor", "variable")]
    if not samples:
        return None
    sample = min(samples, key=lambda x: not SAMPLE_WORDS.search(x))
    stated = body.where(body != "").groupby(body[sample])
    varying = [x for x in body.columns if (stated[x].nunique() > 1).any()]
    worded = [
        x for x in varying if not all(is_number(y) or is_missing(y) for y in body[x].unique())
    ]
    for argument in sorted(varying, key=lambda x: (x not in axes, x in worded and counts[x] < 10)):
        names = [x for x in worded if x != argument]
        if len(names) > 1 or len(varying) < len(names) + 2:
            continue
        plausible = argument in axes or argument in repeated or argument in worded
        if plausible and read_points(body[argument].unique(), decimal, dayfirst) is not None:
            return sample, names, argument
    return None


def read_long(
    body: pd.DataFrame, keys: tuple[str, list[str], str], decimal: str, dayfirst: bool | None
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the cells that each sample has once, and the curves."""
    sample, names, argument = keys
    points = read_points(body[argument].rename(argument), decimal, dayfirst)
    assert points is not None
    repeats = body[[sample, *names]].assign(**{argument: points.values}).duplicated()
    if repeats.any():
        line = repeats.idxmax()
        raise ValueError(
            f"Line {line} repeats the point {body.at[line, argument]!r} of the sample "
            f"{body.at[line, sample]!r}. Drop or average such rows, or give each scan its own name."
        )
    if names and (body.groupby(names[0])[sample].nunique() < body[sample].nunique() / 2).any():
        changed = body[names[0]] != body.groupby(sample)[names[0]].transform("first")
        raise ValueError(
            f"Column {names[0]!r} changes within a sample on line {changed.idxmax()}, but does not "
            "name curves that most samples have. Correct that cell, or drop the column."
        )
    rows, samples = pd.factorize(body[sample])
    fields = _constant(body.drop(columns=[*names, argument]), rows)
    values = read_numbers(body.drop(columns=[*fields.columns, *names, argument]), decimal)
    parts = body.groupby(names[0], sort=False).indices if names else {"": np.arange(len(body))}
    curves = {}
    for part, own in parts.items():
        for column in values:
            name = str(part) if part and values.shape[1] == 1 else f"{part} {column}".strip()
            seen = Points(points.values[own], points.name)
            seen = on_common_clock(name, rows[own], seen) if seen.name == DATE else seen
            curves[name] = scattered(rows[own], seen, values[column].to_numpy()[own], len(samples))
    return fields, curves


def _constant(body: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """Return each sample's value of the columns that have only one, even if it is stated once."""
    stated = body.where(~body.map(is_missing).astype(bool)).groupby(rows)
    varying = stated.nunique() > 1
    for name in varying.columns[varying.any() & (varying.mean() <= 0.25)]:
        warn(
            f"Column {name!r} varies within only a few samples, first that on line "
            f"{body.index[rows == varying[name].idxmax()][0]}, and was read as a curve. "
            "If it is one number for each sample, correct those."
        )
    first = stated.first().fillna("").loc[:, ~varying.any()]
    return first.set_axis(body.index[np.unique(rows, return_index=True)[1]])
