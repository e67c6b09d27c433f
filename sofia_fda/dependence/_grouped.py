"""Repeated measures: the rows of a group share one level."""

from dataclasses import dataclass, replace
from typing import Self

from .._typing import Ints
from ._dependence import BaseDependence
from ._rows import Rows


@dataclass(frozen=True, eq=False)
class Grouped(BaseDependence):
    """A level for each group."""

    kind, reads_dates = "grouped", False

    def series(self, rows: Rows) -> Ints:
        assert rows.groups is not None
        return rows.groups

    @property
    def by_group(self) -> bool:
        return True

    def applies(self, rows: Rows) -> bool:
        return rows.has_repeats

    def demanded(self, rows: Rows) -> Rows:
        if rows.groups is None:
            raise ValueError("errors='grouped' needs labels. Pass them as fit(X, y, groups=...).")
        return rows

    def placed(self, rows: Rows) -> Self:
        return super().placed(replace(rows, times=None))
