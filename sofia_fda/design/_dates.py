"""Dates as predictors: a column of them, or those in the index."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ._columns import Columns, read_columns
from ._labels import dates_in
from ._native import to_pandas
from ._points import DATE, Points


def _points_of(labels: Any, is_phase: bool) -> Points | None:
    """Return dates as days. A cycle follows the local clock."""
    if is_phase and isinstance(getattr(labels, "dtype", None), pd.DatetimeTZDtype):
        labels = pd.DatetimeIndex(labels).tz_localize(None)
    return Points.of(labels)


def _as_points(values: Any, is_phase: bool) -> Points | None:
    is_plain = np.ndim(values) == 1 and not hasattr(getattr(values, "array", values), "dim_domain")
    return _points_of(values, is_phase) if is_plain else None


def _in_index(index: Any, name: Hashable) -> Any:
    if index is not None and name in index.names:
        return index.get_level_values(name)
    dates = dates_in(index)
    return None if name != "index" else index if dates is None else dates


def with_dates(X: Any, names: Collection[Hashable], blank: Collection[int] = ()) -> Columns:
    """Return the predictors, where some names may stand for a column of dates or for the index.

    Dates become days since 1970. What comes from the index is added after the last column. If the
    names are a dict, it has each one's period or None, and the values become their phases.
    """
    if not names or isinstance(X, Columns):
        return read_columns(X, blank)
    periods = {k: x for k, x in names.items() if x} if isinstance(names, Mapping) else {}
    X, found = to_pandas(X, dated=True), {}
    if isinstance(X, pd.DataFrame | Mapping):
        given = {
            name: _as_points(to_pandas(X[name]), name in periods) for name in names if name in X
        }
        found = {k: x for k, x in given.items() if x is not None and x.name != k}
        X = X.copy(deep=False) if isinstance(X, pd.DataFrame) else dict(X)
        for name, points in found.items():
            labels = X[name].index if isinstance(X[name], pd.Series) else None
            X[name] = points.values if labels is None else pd.Series(points.values, labels)
    columns = read_columns(X, blank)
    for name in (x for x in names if x not in columns.names):
        labels = _in_index(columns.index, name)
        if labels is not None and (own := _points_of(labels, name in periods)) is not None:
            found[name], added = (
                own,
                {"names": [*columns.names, name], "data": [*columns.data, own.values]},
            )
            columns = replace(columns, **added, n_added=columns.n_added + 1)  # type: ignore[arg-type]
    dated = frozenset(name for name, x in found.items() if x.name == DATE)
    data = [
        x % periods[name] if name in periods and isinstance(x, np.ndarray) else x
        for name, x in zip(columns.names, columns.data, strict=True)
    ]
    return read_columns(replace(columns, data=data, dated=dated, periods=periods), blank)
