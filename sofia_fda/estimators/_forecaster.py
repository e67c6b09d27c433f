"""Placing new rows after the training rows, in time and in their groups."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import column_or_1d

from .._checks import warn
from .._typing import Floats, Ints
from ..design import Columns, in_order, labels_of, to_pandas, with_nans
from ..evidence import Fit
from ..inference import History
from ._inputs import check_rows
from ._rows import Rows, read_groups
from ._timeline import Timeline, dates_in, missing_date


@dataclass(frozen=True, eq=False)
class Forecaster:
    """What a fit keeps for forecasts. The default is for rows that declared nothing."""

    #: None if the errors have no level to carry on.
    history: History | None = None
    timeline: Timeline | None = None
    #: The training groups, if each has a level of its own.
    labels: list[Any] | None = None
    had_times: bool = False
    had_groups: bool = False

    @classmethod
    def of(cls, fit: Fit, rows: Rows) -> "Forecaster":
        """Return what a fit to a number keeps."""
        chain, zeros = fit.model.errors.chain, np.zeros(len(fit.linear))
        history, labels, series = None, None, zeros.astype(np.intp)
        if chain is not None:
            if chain.by_group and rows.labels is not None and rows.groups is not None:
                labels, series = rows.labels.tolist(), rows.groups
            history = History.of(fit, zeros if rows.times is None else rows.times, series)
        return cls(history, rows.timeline, labels, rows.times is not None, rows.groups is not None)

    def times(self, columns: Columns) -> Floats:
        """Return the steps from the last training row to each new one."""
        dates = dates_in(columns.index)
        if dates is None:
            return np.arange(1.0, columns.n_rows + 1)
        if fault := missing_date(dates):
            raise ValueError(fault)
        if self.timeline is None:
            return np.asarray(dates.factorize(sort=True)[0] + 1.0)
        times = self.timeline.times(dates)
        if times.min() <= 0 and self.labels is None:  # Groups may each have their own dates.
            row = np.argmax(times <= 0)
            raise ValueError(
                f"Row {row} of X is dated {dates[row]}, but a forecast must follow the training "
                f"rows, which end at {self.timeline.end}. Use predict for earlier rows."
            )
        return times

    def series(self, groups: Any, n_rows: int) -> Ints:
        """Return each new row's series: a training group's, or one that follows those."""
        given = None if groups is None else read_groups(groups, n_rows)
        if self.labels is None:
            return np.zeros(n_rows, np.intp)
        if given is None:
            return len(self.labels) + np.arange(n_rows)
        known = pd.Index(self.labels, tupleize_cols=False)
        return np.asarray(known.append(given).factorize()[0][len(known) :])

    def warn_if_idle(self, has_y: bool, has_groups: bool) -> None:
        """Say so if the responses or the groups of a forecast cannot act."""
        if has_groups and not self.had_groups:
            idle = (
                "groups has no effect, since the errors were not fitted by group. Pass it to fit."
            )
        elif self.labels is not None and has_y and not has_groups:
            idle = (
                "y cannot move the forecasts, since each group has its own level. Pass groups too."
            )
        elif has_y and not (self.had_times or self.had_groups):
            idle = (
                "y has no effect, since the rows were fitted as independent. Fit with dates in "
                "X's index, or with errors='serial'."
            )
        else:
            return
        warn(idle)


def on_dates(y: Any, index: Any) -> Any:
    """Return responses in the order of some labels. A row that they lack is not known yet."""
    labels = labels_of(y) if isinstance(y, pd.Series | pd.DataFrame) else None
    if index is not None and labels is not None and labels.is_unique and index.isin(labels).any():
        return y.reindex(index)
    return in_order(index, to_pandas(y), "y")


def read_known(y: Any, n_rows: int) -> Floats:
    """Return the responses of new rows, with NaN where they are not known yet."""
    if y is None:
        return np.full(n_rows, np.nan)
    known: Floats = column_or_1d(with_nans(y))
    check_rows("y", known, n_rows)
    if np.isinf(known).any():
        raise ValueError(
            f"y is infinite in row {np.argmax(np.isinf(known))}. Use NaN for an unknown response."
        )
    return known
