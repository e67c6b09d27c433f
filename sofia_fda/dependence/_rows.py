"""What is declared of the rows: their dates and groups."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._typing import Floats, Ints
from ..design import Training, dates_in, read_row_groups
from ._timeline import Timeline, missing_date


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
    #: Whether the response varies so little within groups or dates that they might be merged.
    nearly_merged: bool = False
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
