"""Reading survival times and their events."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from ..solvers import events_either_way

_FORMS = (
    "y must hold the event and the time of each row. Give a DataFrame with the columns 'event' "
    "and 'time', or a structured array with the event first, as scikit-survival takes it."
)


def read_events(y: Any, partly: bool = False) -> Floats:
    """Return the times and the events, as two columns. ``partly`` allows for unknown rows."""
    if isinstance(y, Mapping) or getattr(getattr(y, "dtype", None), "names", None):
        y = pd.DataFrame(y)
    if not isinstance(y, pd.DataFrame) or y.shape[1] != 2:
        raise ValueError(_FORMS)
    columns = [y.iloc[:, k] for k in (0, 1)]
    try:
        if any(x.dtype.kind in "mM" for x in columns):
            raise TypeError("A date or a duration has no unit.")
        first, second = (x.to_numpy(float, na_value=np.nan) for x in columns)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"y's columns {list(y)} hold {list(map(str, y.dtypes))}. Give the event as True or "
            "False, and the time as a number, such as of days."
        ) from error
    # A name says more than a type, and either more than the values.
    one, other = (2 * (x.name == "event") + (x.dtype.kind == "b") for x in columns)
    if not partly:
        return events_either_way(first, second, one - other).T
    # An event stands in for each unknown row, and one more for rows that have had none yet.
    missing = np.append(np.isnan(first + second), True)
    first, second = (np.where(missing, 1.0, np.append(x, 0)) for x in (first, second))
    return np.where(missing, np.nan, events_either_way(first, second, one - other)).T[:-1]


def as_structured(y: Floats) -> Any:
    """Return times and events as scikit-survival's array."""
    rows = np.empty(len(y), [("event", bool), ("time", float)])
    rows["time"], rows["event"] = y.T
    return rows
