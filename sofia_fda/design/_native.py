"""Containers of other libraries, such as polars and Arrow, as those of pandas and NumPy."""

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
        return data
    if isinstance(view, nw.Series):
        return _series(view)
    frame = pd.DataFrame({x.name: _series(x) for x in view.iter_columns()})
    dates = [name for name, kind in view.schema.items() if kind in (nw.Date, nw.Datetime)]
    return frame.set_index(dates[0]) if dated and len(dates) == 1 else frame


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
