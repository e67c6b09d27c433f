"""The labels of rows: aligning by them, and noticing when they disagree."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._checks import warn
from .._typing import Ints


def is_default(index: Any) -> bool:
    """Tell whether an index only counts 0, 1, 2, ..., and so carries no labels."""
    counts = index.name is None and pd.api.types.is_integer_dtype(index)
    return bool(counts and index.equals(pd.RangeIndex(len(index))))


def labels_of(data: Any) -> Any:
    """Return the labels of the rows of a table, a Series, an Index or an FData, or None."""
    if isinstance(data, FData):
        names = data.sample_names
        return None if not len(names) or None in names else pd.Index(list(names))
    index = data.index if isinstance(data, pd.Series | pd.DataFrame) else data
    return index if isinstance(index, pd.Index) and not is_default(index) else None


def dates_in(index: Any) -> Any:
    """Return the dates, periods or durations that an index holds, or None."""
    if isinstance(index, pd.MultiIndex):
        levels = (dates_in(index.get_level_values(k)) for k in range(index.nlevels))
        return next((level for level in levels if level is not None), None)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return index
    if index is not None and index.inferred_type in ("date", "datetime", "datetime64"):
        return pd.to_datetime(index, utc=getattr(index[0], "tzinfo", None) is not None)
    return None


def name_of(column: Any) -> Hashable:
    """Return the name of a Series, or of a table's only column, or None."""
    if isinstance(column, pd.DataFrame) and column.shape[1] == 1:
        column = column.iloc[:, 0]
    return column.name if isinstance(column, pd.Series) else None


def order_by(wanted: Any, labels: Any, what: str) -> Ints | None:
    """Return where each wanted label is among some others, or None to keep their order."""
    if wanted is None or labels is None or labels.equals(wanted):
        return None
    if isinstance(labels, pd.MultiIndex) and set(labels.names) == set(wanted.names) - {None}:
        labels = labels.reorder_levels(wanted.names)
    shared = np.zeros(len(wanted), bool)
    if wanted.nlevels == labels.nlevels:
        shared = np.asarray(wanted.isin(labels))
    if np.all(shared):
        if labels.is_unique:
            return np.asarray(labels.get_indexer(wanted))
        raise ValueError(
            f"{what} has the label {labels[labels.duplicated()][0]!r} several times in its index, "
            "so its rows cannot be matched. Make the labels unique, or the indexes equal."
        )
    alike = len(labels) == len(wanted) and labels[shared].equals(wanted[shared])
    if np.any(shared) and not alike:
        raise ValueError(
            f"{what} has no row with the label {wanted[~shared][0]!r} in its index. Add or drop "
            "that sample, or use .to_numpy() to match rows by position."
        )
    if len(labels) == len(wanted):
        row = int(np.argmin(shared))
        warn(
            f"{what} has other labels in its index than the rows that it joins, such as "
            f"{labels[row]!r} for {wanted[row]!r}, and is matched by position. Give both the "
            "same index, or use .to_numpy() if that is meant."
        )
    return None


def in_order(wanted: Any, data: Any, what: str) -> Any:
    """Return some data with its rows in the order of some labels, where both have any."""
    order = None if isinstance(data, pd.Index) else order_by(wanted, labels_of(data), what)
    return data if order is None else _taken(data, order)


def _taken(data: Any, order: Ints) -> Any:
    return data[order] if isinstance(data, FData) else data.take(order)


def _is_shuffle(labels: Any, counts: Any) -> bool:
    whole = labels.name is None and pd.api.types.is_integer_dtype(labels)
    return bool(whole and labels.sort_values().equals(counts))


def aligned(entries: Mapping[Hashable, Any]) -> tuple[dict[Hashable, Any], Any]:
    """Return predictors in the order of the first that has labels, and those labels."""
    ordered, own = dict(entries), {name: labels_of(x) for name, x in entries.items()}
    index = next((x for x in own.values() if x is not None), None)
    tables = {k: x.index for k, x in entries.items() if isinstance(x, pd.Series | pd.DataFrame)}
    plain = [name for name in tables if own[name] is None]
    if plain and index is not None and _is_shuffle(index, tables[plain[0]]):
        warn(
            f"Predictor {plain[0]!r} has the index 0, 1, 2, ..., and another has those labels in "
            "another order. The rows were matched by label, as in a DataFrame, and put in rising "
            "order. Use .to_numpy() to match them by position."
        )
        index = tables[plain[0]]
    for name, x in entries.items():
        labels = own[name]
        if (order := order_by(index, labels, f"Predictor {name!r}")) is None:
            continue
        ordered[name] = _taken(x, order)
        if len(extra := labels.delete(order)):
            warn(
                f"Predictor {name!r} has {len(extra)} rows that the predictors before it lack, "
                f"such as {extra[0]!r}. They were left out. Give all the same index."
            )
    return ordered, index


def warn_if_reordered(index: Any, **arguments: Any) -> None:
    """Warn of arguments that go by position, and have X's labels in another order."""
    # A default index counts too, since the other may be a shuffle of it.
    for name, values in arguments.items():
        is_table = isinstance(values, pd.Series | pd.DataFrame)
        labels = values.index if is_table else labels_of(values)
        if index is None or labels is None or labels is values or labels.equals(index):
            continue
        if len(labels) == len(index) and set(labels) == set(index):
            warn(
                f"{name} has the labels of X's index in another order, but rows are matched by "
                f"position. Pass {name}.loc[X.index]."
            )
