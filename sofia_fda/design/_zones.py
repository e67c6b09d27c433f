"""Time zones: that of a grid, and those that a stored model can do without a package for."""

from datetime import timezone, tzinfo
from typing import Any, Self
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd


class Zoned(str):
    """An argument's name with the time zone of its dates.

    It equals the plain name, and goes wherever skfda takes a curve's ``argument_names``.
    """

    zone: tzinfo

    def __new__(cls, name: str, zone: tzinfo) -> Self:
        named = super().__new__(cls, name)
        named.zone = without_pytz(zone)
        return named

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.zone)


def zone_of(argument: str | None) -> tzinfo | None:
    """Return the time zone of an argument, if it has one."""
    return argument.zone if isinstance(argument, Zoned) else None


def _is_pytz(zone: Any) -> bool:
    return isinstance(zone, tzinfo) and type(zone).__module__.startswith("pytz")


def without_pytz(value: Any) -> Any:
    """Return dates, or a container of them, with the standard library's zones for pytz's.

    pandas 2 makes its zones with pytz, which pandas 3 does not install.
    """
    if _is_pytz(value):
        return ZoneInfo(value.zone) if value.zone else timezone(value.utcoffset(None))
    if isinstance(value, pd.MultiIndex):
        return value.set_levels(list(map(without_pytz, value.levels)))
    if isinstance(value, pd.Series | pd.DataFrame):
        index = without_pytz(value.index)
        value = value if index is value.index else value.set_axis(index)
        if isinstance(value, pd.Series) and _is_pytz(getattr(value.dtype, "tz", None)):
            return value.dt.tz_convert(without_pytz(value.dt.tz))
        return value
    if isinstance(value, pd.Categorical | pd.CategoricalIndex):
        return value.rename_categories(without_pytz(value.categories))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return (
            np.frompyfunc(without_pytz, 1, 1)(value) if any(map(_has_pytz, value.flat)) else value
        )
    if type(value) is tuple and any(map(_has_pytz, value)):
        return tuple(map(without_pytz, value))
    if not _has_pytz(value):
        return value
    dates = value if hasattr(value, "tz_convert") else pd.Timestamp(value)
    return dates.tz_convert(without_pytz(value.tzinfo))


def _has_pytz(value: Any) -> bool:
    return _is_pytz(getattr(value, "tzinfo", None))
