"""What is declared of the rows, their dates and groups, and what follows for the errors."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_choice
from .._typing import Floats, Ints
from ..design import to_pandas
from ..evidence import Chain
from ._inputs import Training, check_rows
from ._timeline import Timeline, dates_in, missing_date

# A response with less of its variance than this within groups belongs to the groups.
_CONSTANT = 0.01


def read_groups(groups: Any, n_rows: int) -> pd.Index:
    """Return the rows' group labels, or say what is wrong with them."""
    groups = to_pandas(groups)
    if np.shape(groups)[1:] == (1,):
        groups = np.ravel(groups)
    if not pd.api.types.is_list_like(groups) or getattr(groups, "ndim", 1) != 1:
        raise ValueError("groups must hold one label for each row. Give a column, not its name.")
    check_rows("groups", groups, n_rows)
    labels: pd.Index = pd.Index(list(groups), tupleize_cols=False)
    if labels.hasnans:
        raise ValueError(
            f"groups is missing in row {np.argmax(labels.isna())}. Give that row a label, "
            "a new one if it belongs to no group."
        )
    return labels


@dataclass(eq=False)
class Rows:
    """The dates and groups that the ``errors`` argument lets a fit use."""

    errors: str
    #: What counting each response once does to each row's weight.
    factors: Floats
    #: In typical steps, up to 0 for the last training row.
    times: Floats | None = None
    timeline: Timeline | None = None
    groups: Ints | None = None
    labels: Any = None
    #: Whether each group counts as one observation.
    merged: bool = False
    #: Warnings for the user.
    advice: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, errors: str, data: Training, groups: Any) -> "Rows":
        """Return what the arguments of ``fit`` declare."""
        check_choice("errors", errors, ("auto", "independent", "serial", "grouped"))
        count = data.columns.n_rows
        rows = cls(errors, np.ones(count))
        if errors == "grouped" and groups is None:
            raise ValueError("errors='grouped' needs labels. Pass them as fit(X, y, groups=...).")
        if errors != "independent" and groups is not None:
            rows.groups, rows.labels = read_groups(groups, count).factorize()
        dates = dates_in(data.columns.index) if errors in ("auto", "serial") else None
        if dates is None:
            rows.times = np.arange(1.0 - count, 1) if errors == "serial" else None
        elif (fault := missing_date(dates)) is None:
            rows.timeline = Timeline.of(dates[data.counts > 0])
            rows.times = rows.timeline.times(dates)
        elif errors == "serial":
            raise ValueError(fault)
        else:
            rows.advice.append(f"{fault} Until then, the errors cannot follow the dates.")
        return rows

    def counted(self, data: Training, responses: Floats) -> Training:
        """Return the data with a response that rows repeat counted once.

        A level would fit such a response exactly, and leave the predictors nothing.
        ``responses`` holds the response, or the indicator of each class, in rows.
        """
        counted, counts = self._counted(data, responses), data.counts
        np.divide(counted.counts, counts, out=self.factors, where=counts > 0)
        return counted

    def _counted(self, data: Training, responses: Floats) -> Training:
        counts = data.counts
        if self.groups is not None and _is_repeated(responses, counts, self.groups):
            self.merged, totals = True, np.bincount(self.groups, counts)
            sizes = np.bincount(self.groups, counts > 0)
            if not np.any(counts % 1):  # Whole weights are more repeats of the same response.
                if np.ptp(totals[sizes > 0] / sizes[sizes > 0]):
                    self.advice.append(
                        "y is constant within groups, so each group is one observation, however "
                        "often sample_weight repeats it. To weigh the groups, give fractions."
                    )
                sizes = totals
            weights = counts / np.where(sizes > 0, sizes, 1.0)[self.groups]
            return replace(data, sample_weight=weights, total=int(np.count_nonzero(totals)))
        if self.times is not None:
            dates = np.unique(self.times, return_inverse=True)[1]
            if _is_repeated(responses, counts, dates):
                return replace(data, total=int(np.count_nonzero(np.bincount(dates, counts))))
        return data

    @property
    def chains(self) -> tuple[Chain | None, ...]:
        """The kinds of dependence that the evidence chooses from. None is independence."""
        chains: list[Chain | None] = []
        grouped = self.groups is not None and not self.merged and np.bincount(self.groups).max() > 1
        if self.errors in ("auto", "independent") or (self.times is None and not grouped):
            chains.append(None)
        if grouped and self.errors != "serial":
            chains.append(Chain.of(groups=self.groups))
        if self.times is not None:
            chains.append(Chain.of(self.times))
            if grouped:
                chains.append(Chain.of(self.times, self.groups))
        return tuple(chains)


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
