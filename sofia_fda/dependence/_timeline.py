"""Dates in the index of X, as numbers of typical steps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats


def missing_date(dates: Any) -> str | None:
    """Return what to tell the user if a date is missing."""
    if not dates.hasnans:
        return None
    return f"X's index has no date in row {np.argmax(dates.isna())}. Give it one, or drop the row."


def _elapsed(dates: Any, origin: Any) -> Floats:
    """Return periods or seconds since an origin."""
    if isinstance(dates, pd.PeriodIndex):
        return np.asarray((dates - origin).map(lambda offset: offset.n), dtype=float)
    return np.asarray((dates - origin) / pd.Timedelta(seconds=1), dtype=float)


@dataclass(frozen=True)
class Timeline:
    """The last training date, and the median distance between neighbouring dates."""

    end: Any
    step: float

    @classmethod
    def of(cls, dates: Any) -> "Timeline":
        """Return the timeline of the training dates."""
        gaps = np.diff(np.unique(_elapsed(dates, dates.max())))
        return cls(dates.max(), float(np.median(gaps)) if len(gaps) else 1.0)

    def times(self, dates: Any) -> Floats:
        """Return how many steps after the end some dates are."""
        try:
            if isinstance(dates, pd.PeriodIndex) != isinstance(self.end, pd.Period):
                raise TypeError
            return _elapsed(dates, self.end) / self.step
        except (TypeError, ValueError):
            raise ValueError(
                f"X's index holds {dates[0]!r}, but in fit it held {self.end!r}. Give dates of "
                "the same kind, with the same frequency or with a time zone if those had one."
            ) from None

    @property
    def duration(self) -> Any:
        """The step, as a Timedelta or as an offset of periods."""
        if isinstance(self.end, pd.Period):
            return self.end.freq.base * round(self.step)
        return pd.Timedelta(seconds=self.step)
