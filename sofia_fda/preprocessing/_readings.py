"""A sensor's readings in many stretches of time, and its values between them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._lazy import lazy
from .._typing import Floats, Ints

# A sensor has a gap where two of its readings are this many of its typical steps apart.
_GAP = 3.0


@dataclass(frozen=True, eq=False)
class Readings:
    """In the order of their stretches, such as batches or phases, and then of their times."""

    stretches: Ints
    times: Floats
    values: Floats

    @classmethod
    def of(cls, stretches: Ints, times: Any, values: Any) -> "Readings":
        """Return readings that may be in any order. Those at one time keep theirs."""
        order = np.lexsort([times, stretches])
        return cls(stretches[order], *(np.asarray(x, float)[order] for x in (times, values)))

    def seen(self) -> "Readings":
        """Return those that have a value."""
        kept = ~np.isnan(self.values)
        return Readings(self.stretches[kept], self.times[kept], self.values[kept])

    def clashes(self) -> Ints:
        """Return the stretch of each reading that differs from another at the same time."""
        is_repeat = (np.diff(self.stretches) == 0) & (np.diff(self.times) == 0)
        return np.asarray(self.stretches[1:][is_repeat & (np.diff(self.values) != 0)])

    def averaged(self) -> "Readings":
        """Return one for each time of a stretch."""
        means = pd.Series(self.values).groupby([self.stretches, self.times]).mean()
        stretches, times = (means.index.get_level_values(k).to_numpy() for k in (0, 1))
        return Readings(stretches, times, np.asarray(means, float))

    def counts(self, count: int) -> Ints:
        """Return how many there are in each of some number of stretches."""
        return np.bincount(self.stretches, minlength=count)

    def ends(self, count: int) -> Floats:
        """Return a row with each stretch's first time, and a row with its last."""
        found = pd.Series(self.times).groupby(self.stretches).agg(["min", "max"])
        return np.asarray(found.reindex(range(count)), float).T

    def steps(self, count: int) -> Floats:
        """Return each stretch's typical time between two readings, or 0."""
        steps = pd.Series(self.times).groupby(self.stretches).diff()
        typical = steps.where(steps > 0).groupby(self.stretches).median()
        return np.asarray(typical.reindex(range(count)).fillna(0.0), float)

    @lazy
    def _keys(self) -> Any:
        return self.stretches + 1j * self.times  # These sort by their real part first.

    def _around(self, stretches: Ints, times: Floats) -> tuple[Floats, Floats]:
        """Return the times and the values of the readings before and after, on a first axis.

        They are NaN where the stretch has none.
        """
        after = np.searchsorted(self._keys, stretches + 1j * np.nan_to_num(times), "right")
        places = np.array([after - 1, after])
        is_own = (np.append(self.stretches, -1)[places] == stretches) & ~np.isnan(times)
        places = np.where(is_own, places, -1)
        return np.append(self.times, np.nan)[places], np.append(self.values, np.nan)[places]

    def held(self, stretches: Ints, times: Floats) -> Floats:
        """Return the latest value at some times."""
        return np.asarray(self._around(stretches, times)[1][0])

    def joined(self, stretches: Ints, times: Floats, steps: Floats) -> Floats:
        """Return the values on lines between the readings, given each stretch's typical step.

        A reading alone reaches one step, and beyond that is a gap.
        """
        (before, after), (first, second) = self._around(stretches, times)
        lines = first + (times - before) / (after - before) * (second - first)
        values = np.where(np.isnan(before), second, np.where(np.isnan(after), first, lines))
        is_near = np.fmin(times - before, after - times) <= steps[stretches] * (1 + 1e-9)
        return np.where(is_near | (after - before < _GAP * steps[stretches]), values, np.nan)
