"""Containers of other libraries, such as polars and Arrow, as those of pandas and NumPy."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd
from skfda.representation import FData

from .._typing import Floats

_OURS = np.ndarray, pd.DataFrame, pd.Series, pd.Index, FData, Mapping, Sequence, type(None)


def foreign(data: Any) -> Any:
    """Return narwhals' view of another library's frame or series, or None."""
    if isinstance(data, _OURS):
        return None
    view: Any = nw.from_native(data, allow_series=True, pass_through=True)
    if isinstance(view, nw.LazyFrame):
        return view.collect()
    return view if isinstance(view, nw.DataFrame | nw.Series) else None


def to_pandas(data: Any, *, dated: bool = False) -> Any:
    """Return a foreign frame or series in pandas, and anything else as it is.

    Such frames have no index. With ``dated``, a frame's only column of dates becomes one.
    """
    if (view := foreign(data)) is None:
        return _without_arrow(data)
    if view.implementation.is_pyarrow():  # It knows the index and the categories that it stores.
        frame = view.to_native().to_pandas(date_as_object=False)
    elif isinstance(view, nw.Series):
        frame = _series(view)
    else:
        frame = pd.DataFrame({x.name: _series(x) for x in view.iter_columns()})
    if isinstance(frame, pd.Series):
        return frame
    if stored := [x for x in frame if re.fullmatch(r"__index_level_\d+__", str(x))]:
        frame = frame.set_index(stored).rename_axis([None] * len(stored))
    dates = [name for name, kind in frame.dtypes.items() if kind.kind == "M"]
    if dated and len(dates) == 1 and frame.index.dtype.kind != "M":
        return frame.set_index(dates[0])
    return frame


def _is_arrow(kind: Any) -> bool:
    """Tell whether a type is one of Arrow's that pandas does not treat as it does its own."""
    return isinstance(kind, pd.ArrowDtype) and (kind.kind in "Mm" or "dictionary" in str(kind))


def _without_arrow(data: Any) -> Any:
    """Return data in which Arrow's categories, dates and durations are those of pandas."""

    def converted(column: Any) -> Any:
        return column.array.__arrow_array__().to_pandas(date_as_object=False).array

    if isinstance(data, pd.MultiIndex):
        arrow = any(_is_arrow(x.dtype) for x in data.levels)
        return data.set_levels(list(map(_without_arrow, data.levels))) if arrow else data
    if isinstance(data, pd.Index):
        return pd.Index(converted(data), name=data.name) if _is_arrow(data.dtype) else data
    if not isinstance(data, pd.Series | pd.DataFrame):
        return data
    if (index := _without_arrow(data.index)) is not data.index:
        data = data.set_axis(index)
    if isinstance(data, pd.Series):
        return pd.Series(converted(data), index, name=data.name) if _is_arrow(data.dtype) else data
    if positions := [j for j, kind in enumerate(data.dtypes) if _is_arrow(kind)]:
        data = data.copy(deep=False)
        for j in positions:
            data.isetitem(j, converted(data.iloc[:, j]))
    return data


def to_polars(columns: Mapping[str, Any], dates: Any) -> Any:
    """Return numbers and categories as a polars frame, after any dates of its rows."""
    series = []
    if isinstance(dates, pd.DatetimeIndex | pd.PeriodIndex):
        stamps = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates
        values: Any = stamps.to_pydatetime().tolist()
        series.append(nw.new_series(str(dates.name or "date"), values, backend="polars"))
    for name, values in columns.items():
        kind = None
        if isinstance(values, FData):
            raise TypeError(f"polars cannot hold the curves of {name!r}. Set the output to pandas.")
        if isinstance(values, pd.Categorical):
            kind = nw.Enum(map(str, values.categories))
            values = [None if pd.isna(x) else str(x) for x in values]
        series.append(nw.new_series(name, values, kind, backend="polars"))
    return nw.from_dict({x.name: x for x in series}, backend="polars").to_native()


def with_nans(values: Any) -> Floats:
    """Return an array of floats, with NaN for all that is masked or missing."""
    if np.ma.isMaskedArray(values):
        return np.asarray(np.ma.filled(values.astype(float), np.nan))
    values = np.asarray(values)
    return np.where(pd.isna(values), np.nan, values).astype(float)


def _series(column: Any) -> "pd.Series[Any]":
    """Convert a column. narwhals' own way would need pyarrow, even for polars."""
    kind, values = column.dtype, None
    if kind == nw.Enum:
        values = pd.Categorical(column.to_list(), kind.categories, ordered=True)
    elif kind in (nw.Date, nw.Datetime):
        values = pd.to_datetime(column.to_list())
    elif kind.is_float() or kind.is_integer() or kind == nw.Duration:
        values = column.to_numpy()
    return pd.Series(column.to_list() if values is None else values, name=column.name or None)
