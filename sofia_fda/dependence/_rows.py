"""What is declared of the rows, their dates and groups, and how they are counted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._typing import Floats, Ints
from ..design import Training, read_row_groups
from ._timeline import Timeline, dates_in, missing_date

# A response with less of its variance than this within groups belongs to the groups.
_CONSTANT = 0.01


@dataclass(frozen=True, eq=False)
class Rows:
    """The dates and groups that a fit may use."""

    count: int
    #: In typical steps, up to 0 for the last training row.
    times: Floats | None = None
    #: Each row's position among the labels.
    groups: Ints | None = None
    labels: Any = None
    timeline: Timeline | None = None
    #: Why the dates could not be used.
    fault: str | None = None
    #: Whether each group counts as one observation.
    merged: bool = False
    #: What counting each response once does to each row's weight.
    factors: Floats | float = 1.0
    #: Warnings for the user.
    advice: tuple[str, ...] = ()

    @classmethod
    def read(cls, data: Training, groups: Any, dated: bool) -> "Rows":
        """Return what the arguments of ``fit`` declare."""
        rows = cls(count := data.columns.n_rows)
        if groups is not None:
            codes, labels = read_row_groups(groups, count).factorize()
            rows = replace(rows, groups=codes, labels=labels)
        if not dated or (dates := dates_in(data.columns.index)) is None:
            return rows
        if fault := missing_date(dates):
            return replace(rows, fault=fault)
        timeline = Timeline.of(dates[data.counts > 0])
        return replace(rows, times=timeline.times(dates), timeline=timeline)

    @property
    def has_repeats(self) -> bool:
        """Whether some group has several observations."""
        return self.groups is not None and not self.merged and np.bincount(self.groups).max() > 1

    def advised(self, *advice: str) -> "Rows":
        """Return the rows with some more warnings."""
        return replace(self, advice=self.advice + advice)

    def counted(self, data: Training, responses: Floats) -> tuple["Rows", Training]:
        """Return the rows and their data, with a response that rows repeat counted once.

        A level would fit such a response exactly, and leave the predictors nothing.
        ``responses`` holds the response, or the indicator of each class, in rows.
        """
        (rows, counted), counts = self._counted(data, responses), data.counts
        factors = np.divide(counted.counts, counts, out=np.ones(self.count), where=counts > 0)
        return replace(rows, factors=factors), counted

    def _counted(self, data: Training, responses: Floats) -> tuple["Rows", Training]:
        counts = data.counts
        if self.groups is not None and _is_repeated(responses, counts, self.groups):
            rows, totals = replace(self, merged=True), np.bincount(self.groups, counts)
            sizes = np.bincount(self.groups, counts > 0)
            if not np.any(counts % 1):  # Whole weights are more repeats of the same response.
                if np.ptp(totals[sizes > 0] / sizes[sizes > 0]):
                    rows = rows.advised(
                        "y is constant within groups, so each group is one observation, however "
                        "often sample_weight repeats it. To weigh the groups, give fractions."
                    )
                sizes = totals
            weights = counts / np.where(sizes > 0, sizes, 1.0)[self.groups]
            return rows, replace(data, sample_weight=weights, total=int(np.count_nonzero(totals)))
        if self.times is not None:
            dates = np.unique(self.times, return_inverse=True)[1]
            if _is_repeated(responses, counts, dates):
                return self, replace(data, total=int(np.count_nonzero(np.bincount(dates, counts))))
        return self, data


def _is_repeated(responses: Floats, counts: Floats, units: Ints) -> bool:
    """Tell whether units hold several observations, and these have the same response."""
    totals = np.bincount(units, counts)
    # Fractional weights are not repeats, so then only rows are.
    observations = np.count_nonzero(counts) if np.any(counts % 1) else counts.sum()
    repeats = observations - np.count_nonzero(totals)
    within = overall = 0.0
    for y in responses:
        y = y - np.average(y, weights=counts)
        means = np.bincount(units, counts * y) / np.where(totals > 0, totals, 1.0)
        within, overall = within + counts @ (y - means[units]) ** 2, overall + counts @ y**2
    return bool(repeats > 0 and within / repeats <= _CONSTANT * overall / observations)
