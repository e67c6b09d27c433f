"""Reading survival times and their events."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from ..solvers import with_events

_FORMS = (
    "y must hold the event and the time of each row. Give a DataFrame with the columns 'event' "
    "and 'time', or a structured array with the event first, as scikit-survival takes it."
)


def read_events(y: Any) -> Floats:
    """Return the times and the events, as two columns."""
    if isinstance(y, Mapping) or getattr(getattr(y, "dtype", None), "names", None):
        y = pd.DataFrame(y)
    if not isinstance(y, pd.DataFrame) or y.shape[1] != 2:
        raise ValueError(_FORMS)
    first, second = (y.iloc[:, k] for k in (0, 1))
    events, times = (second, first) if _likeness(second) > _likeness(first) else (first, second)
    try:
        if times.dtype.kind in "mM":
            raise TypeError("A date or a duration has no unit.")
        values = [x.to_numpy(float, na_value=np.nan) for x in (times, events)]
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"y's columns {list(y)} hold {list(map(str, y.dtypes))}. Give the event as True or "
            "False, and the time as a number, such as of days."
        ) from error
    return with_events(*values).T


def _likeness(column: "pd.Series[Any]") -> tuple[bool, bool, float]:
    """Return how much a column looks like the event: by its name, its type and its values."""
    return column.name == "event", column.dtype.kind == "b", float(column.isin([0, 1]).mean())


def as_structured(y: Floats) -> Any:
    """Return times and events as scikit-survival's array."""
    rows = np.empty(len(y), [("event", bool), ("time", float)])
    rows["time"], rows["event"] = y.T
    return rows
