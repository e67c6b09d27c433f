"""Reading survival times, their events and the times of entry."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from ..solvers import as_events, events_either_way
from ._labels import in_order

_FORMS = (
    "y must hold the event and the time of each row. Give a DataFrame with the columns 'event' "
    "and 'time', and perhaps 'entry', or a structured array as scikit-survival takes it."
)


def events_table(y: Any, index: Any = None) -> Any:
    """Return a dict of columns as a table, in the order of some labels or else of the first."""
    if not isinstance(y, Mapping):
        return pd.DataFrame(y) if getattr(getattr(y, "dtype", None), "names", None) else y
    labelled = [x.index for x in y.values() if isinstance(x, pd.Series)]
    if all(x.equals(labelled[0]) for x in labelled):
        return pd.DataFrame(y)
    # pandas would sort them by their labels, which is the order of neither.
    wanted = index if index is not None and set(index) == set(labelled[0]) else labelled[0]
    table = {}
    for name, x in y.items():
        if isinstance(x, pd.Series) and set(x.index) == set(wanted) and x.index.is_unique:
            x = x.loc[wanted]
        table[name] = np.asarray(in_order(wanted, x, f"y[{name!r}]"))
    return pd.DataFrame(table, wanted)


def read_events(y: Any, partly: bool = False) -> Floats:
    """Return the times, the events and any entries, as columns. ``partly`` allows unknown rows."""
    if not isinstance(y := events_table(y), pd.DataFrame):
        raise ValueError(_FORMS)
    columns = sorted((x for _, x in y.items()), key=lambda x: str(x.name).lower() == "entry")
    if len(columns) != 2 + any(str(x.name).lower() == "entry" for x in columns):
        raise ValueError(_FORMS)
    try:
        if any(x.dtype.kind in "mM" for x in columns):
            raise TypeError("A date or a duration has no unit.")
        values = np.array([x.to_numpy(float, na_value=np.nan) for x in columns])
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"y's columns {list(y)} hold {list(map(str, y.dtypes))}. Give the event as True or "
            "False, and the time as a number, such as of days."
        ) from error
    (values[0], one), (values[1], other) = (as_events(values[k], columns[k].name) for k in (0, 1))
    # A name says more than a type, and either more than the values.
    hint = 2 * (one - other) + (columns[0].dtype.kind == "b") - (columns[1].dtype.kind == "b")
    if not partly:
        return _checked(values, hint).T
    # An event stands in for each unknown row, and one more for rows that have had none yet.
    missing = np.append(np.isnan(values).any(axis=0), True)
    filled = np.where(missing, 1.0, np.pad(values, [(0, 0), (0, 1)]))
    return np.where(missing, np.nan, _checked(filled, hint)).T[:-1]


def _checked(values: Floats, hint: int) -> Floats:
    times, events = events_either_way(values[0], values[1], hint)
    for entries in values[2:]:
        if not (valid := (entries >= 0) & (entries <= times)).all():
            row = np.argmin(valid)
            raise ValueError(
                f"The entry is {entries[row]:g} in row {row}, whose time is {times[row]:g}. Give "
                "the time from which it was at risk, between 0 and that, or drop the row."
            )
    return np.vstack([times, events, values[2:]])
