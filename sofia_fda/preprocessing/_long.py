"""Long tables: one row for each sample, predictor and argument."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Floats, Ints
from ..design import LONE_POINTS, Points, frame_of, on_own_clock, scattered
from ..readers import read_points


def read_long_table(
    table: Any, sample: Any, predictor: Hashable, argument: Hashable, value: Any, origin: str
) -> pd.DataFrame:
    """Return each predictor's curves, by sorted sample.

    Without a ``predictor``, each column of values is one.
    """
    table = pd.DataFrame(table)
    samples, values = (x if isinstance(x, list) else [x] for x in (sample, value))
    keys = [*samples, *([] if predictor is None else [predictor]), argument]
    table = table.reset_index([x for x in keys if x in table.index.names and x not in table])
    if absent := [name for name in [*keys, *values] if name not in table.columns]:
        raise ValueError(
            f"The long table has no column {absent[0]!r}. Name its columns with sample=, "
            f"predictor=, argument= and value=, from {table.columns.tolist()[:20]}."
        )
    if predictor is not None and len(values) > 1:
        raise ValueError("Give either predictor= or several columns in value=, and not both.")
    _check_keys(table[keys])
    by_sample = table.groupby(sample, observed=True, sort=True)
    index, rows = by_sample.size().index, by_sample.ngroup().to_numpy()
    labels = table[argument].rename(None if argument == "argument" else argument)
    points = read_points(labels, rows=rows)
    faulty = [name for name in values if not pd.api.types.is_numeric_dtype(table[name])]
    if points is None or faulty:
        name = [*faulty, argument][0]
        raise TypeError(
            f"The long table's column {name!r} holds {table[name].dtype} values. Convert it to "
            "numbers. The argument may also be dates or durations."
        )
    if table[argument].nunique() > len(np.unique(points.values)):  # Two spellings of one point.
        _check_keys(table[keys].assign(**{str(argument): points.values}))
    points = on_own_clock(rows, points, origin)
    numbers = table[values].to_numpy(dtype=float, na_value=np.nan)
    if predictor is None:
        places: Any = {name: (slice(None), j) for j, name in enumerate(values)}
    else:
        groups = table.groupby(predictor, observed=True, sort=True).indices
        places = {name: (own, 0) for name, own in groups.items()}
    columns, lone = [], {}
    for name, (own, j) in places.items():
        seen = Points(points.values[own], points.name)
        columns.append(_curves(index, rows[own], seen, numbers[own, j]))
        counts = np.bincount(rows[own][~np.isnan(numbers[own, j])], minlength=len(index))
        if not counts.all():
            warn(
                f"Predictor {name!r} has no observed point in row {np.argmin(counts)}, the sample "
                f"{index[np.argmin(counts)]}, and is missing in {np.sum(counts == 0)} in all. A "
                "fit fills those in.",
            )
        if isinstance(columns[-1], np.ndarray):
            lone[name] = float(seen.values[0]), seen.name
    frame = frame_of(list(places), columns, index)
    if lone:
        frame.attrs[LONE_POINTS] = lone
    return frame


def _check_keys(keys: pd.DataFrame) -> None:
    for faulty, fault, remedy in (
        (keys.isna().any(axis=1), "an incomplete key", "Fill it in, or drop the row"),
        (
            keys.duplicated(),
            "a duplicate key",
            "Drop or average such rows, or add the column that tells them apart to sample=",
        ),
    ):
        if faulty.any():
            row = int(np.argmax(faulty))
            key = ", ".join(f"{name}={x}" for name, x in keys.iloc[row].items())
            raise ValueError(
                f"The long table has {fault} in {faulty.sum()} rows, first in row {row}: "
                f"{key}. {remedy}."
            )


def _curves(index: Any, rows: Ints, points: Points, values: Floats) -> Any:
    if np.ptp(points.values):
        return scattered(rows, points, values, len(index))
    return pd.Series(values, rows).reindex(range(len(index))).to_numpy()
