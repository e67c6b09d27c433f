"""Dates in the index of X, however they are written, as numbers of typical steps."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from .._typing import Floats
from ..design import dates_in

# Whole numbers are years if their name says so, or if they have none and lie in this range.
_YEAR, _YEARS = re.compile(r"(?i)(\b|_)(years?|yr)(\b|_)"), (1700, 2100)
_QUARTER = r"\d{4}-?[Qq][1-4]"


def read_dates(index: Any, spelling: str | None = None) -> tuple[Any, str | None]:
    """Return the dates that an index holds, if any, and their format if they were text."""
    if (dates := dates_in(index)) is not None or index is None:
        return dates, None
    for level in map(index.get_level_values, range(index.nlevels)):
        if level.inferred_type == "string":
            found = _from_text(level, spelling) if spelling else None
            if found := found or _from_text(level, None):
                return found
        if _holds_years(level):
            return pd.PeriodIndex.from_ordinals(np.asarray(level, int) - 1970, freq="Y"), None
    return None, None


def _holds_years(level: Any) -> bool:
    if level.dtype.kind not in "iuf" or np.any(level.to_numpy(float, na_value=np.nan) % 1 != 0):
        return False
    if level.name is None:
        return bool(_YEARS[0] <= level.min() and level.max() <= _YEARS[1])
    return bool(_YEAR.search(str(level.name)))


def _from_text(texts: Any, spelling: str | None) -> tuple[Any, str | None] | None:
    """Return the dates of one format. If the day may come first or second, the evener ones."""
    known = texts.dropna()
    if known.str.fullmatch(_QUARTER).all():
        return pd.PeriodIndex(texts, freq="Q"), None
    with warnings.catch_warnings(action="ignore"):  # Of an order of day and month that cannot be.
        guesses = [guess_datetime_format(known[0], dayfirst=x) for x in (False, True)]
    readings = []
    for guess in dict.fromkeys([spelling] if spelling else guesses):
        # Labels of samples may look like a year, or like a day and a month, but not like both.
        if guess and re.search("%[Yy]", guess) and re.search("%[mbB]", guess):
            dates = pd.to_datetime(texts, format=guess, errors="coerce", utc="%z" in guess)
            if dates.isna().sum() == texts.isna().sum() and not guess.startswith("%Y-%d"):
                readings.append((dates, guess))
    return min(readings, key=lambda x: _unevenness(x[0]), default=None)


def _unevenness(dates: Any) -> float:
    gaps = np.diff(np.unique(_elapsed(dates.dropna(), dates.max())))
    return float(gaps.std() / gaps.mean()) if len(gaps) else 0.0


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
    #: The format of dates that were text, so that later ones are read in the same way.
    spelling: str | None = None

    @classmethod
    def of(cls, dates: Any, spelling: str | None = None) -> "Timeline":
        """Return the timeline of the training dates."""
        gaps = np.diff(np.unique(_elapsed(dates, dates.max())))
        return cls(dates.max(), float(np.median(gaps)) if len(gaps) else 1.0, spelling)

    def later_dates(self, index: Any) -> Any:
        """Return the dates of new rows. Labels that only look like another kind are none."""
        if (dates := dates_in(index)) is not None:
            return dates
        dates = read_dates(index, self.spelling)[0]
        return (
            dates if isinstance(dates, pd.PeriodIndex) == isinstance(self.end, pd.Period) else None
        )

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
