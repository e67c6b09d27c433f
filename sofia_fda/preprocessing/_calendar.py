"""Dates, counted in the periods of one series."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._lazy import lazy
from .._typing import Floats, Ints


def check_dates(name: Hashable, index: Any) -> None:
    """Refuse an index that does not give each value a date of its own."""
    dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
    if not (dated or pd.api.types.is_integer_dtype(index)) or index.hasnans:
        raise ValueError(
            f"Series {name!r} must be indexed by dates, periods or whole numbers, with "
            "none missing. Convert its index with pandas.to_datetime."
        )
    if index.has_duplicates:
        raise ValueError(
            f"Series {name!r} has the repeated date {index[index.duplicated()][0]}. Keep "
            "one row for each date, or name the column of subjects or sites with by=."
        )


def _stamps(index: Any) -> Any:
    """Return dates for periods, whose values are known only at their end."""
    return index.to_timestamp(how="end") if isinstance(index, pd.PeriodIndex) else index


class Clock:
    """The regular dates of a series, from its first row to its last value.

    Parameters
    ----------
    name : hashable
        The series' name, for errors.
    observed : Index
        The sorted dates at which it has a value.
    listed : Index
        The dates at which it has a row.
    step : int, offset or Timedelta
        The time from one date to the next.
    """

    def __init__(self, name: Hashable, observed: Any, listed: Any, step: Any) -> None:
        self._first, self._step = observed[:1], step
        while (earlier := self.dates(np.array([-1])))[0] in listed:
            self._first = earlier
        count = len(observed)
        while self.dates(np.array([count - 1]))[0] < observed[-1]:
            count *= 2
        due = self.dates(np.arange(count))
        due = due[due <= observed[-1]]
        self.length = len(due)
        if len(stray := observed.difference(due)):
            raise ValueError(
                f"Series {name!r} has the date {stray[0]}, off its regular steps. Resample it."
            )
        #: The periods that have a row.
        self.listed: Ints = np.flatnonzero(due.isin(listed))

    def dates(self, ticks: Ints) -> Any:
        """Return the dates some periods after the first."""
        first = self._first
        origin = first[0]
        dates = [origin + int(tick) * self._step for tick in ticks]
        return pd.Index(dates, dtype=first.dtype, name=first.name)

    def opens_before(self, faster: Any) -> bool:
        """Tell whether each date is the start of a period, within which a faster series goes on."""
        dates = self.dates(np.arange(np.clip(self.length, 2, 13)))
        if not isinstance(dates, pd.DatetimeIndex) or not dates.is_normalized:
            return False
        months = dates[1].month - dates[0].month + 12 * (dates[1].year - dates[0].year)
        if months and np.all(dates.day == 1):
            return (dates[0].month - 1) % months == 0 or months == 12
        return not _stamps(faster).is_normalized and not isinstance(faster, pd.PeriodIndex)

    @lazy
    def _known(self) -> Any:
        return _stamps(self.dates(np.arange(-1, self.length + 1)))

    def times(self, index: Any) -> Floats:
        """Return dates as periods since the first, with fractions between ticks."""
        known, stamps = self._known, _stamps(index)
        if isinstance(known, pd.DatetimeIndex):
            known, stamps = ((x - known[0]) / pd.Timedelta(days=1) for x in (known, stamps))
        ticks = np.arange(-1.0, self.length + 1)
        known, stamps = np.asarray(known, float), np.asarray(stamps, float)
        beyond = (stamps - np.clip(stamps, known[0], known[-1])) / np.diff(known).mean()
        return np.asarray(np.interp(stamps, known, ticks) + beyond)


def common_step(dates: Any, subjects: Ints) -> Any:
    """Return the commonest step between the sorted dates of a subject."""

    def commonest(numbers: Any) -> Any:
        return pd.Series(numbers).groupby(subjects).diff().mode().iloc[0]

    if isinstance(dates, pd.PeriodIndex):
        # Ordinals count months, say, where adding 1 to a period of "2M" adds two.
        return dates[0].freq.base * int(commonest(np.array([x.ordinal for x in dates])))
    if not isinstance(dates, pd.DatetimeIndex):
        return int(commonest(dates))
    gap, months = commonest(dates), int(commonest(12 * dates.year + dates.month))
    if gap >= pd.Timedelta(days=28) and months:
        if (
            pd.Series(dates.day).groupby(subjects).nunique().max() == 1
            and not dates.is_month_end.all()
        ):
            return pd.DateOffset(months=months)
        for kind in pd.offsets.MonthEnd, pd.offsets.BMonthEnd, pd.offsets.BMonthBegin:
            if all(map(kind().is_on_offset, dates)):
                return kind(months)
    if gap == pd.Timedelta(days=1) and len(dates) > 5 and dates.day_of_week.max() < 5:
        return pd.offsets.BusinessDay()
    return pd.DateOffset(days=gap.days) if gap == pd.Timedelta(days=gap.days) else gap
