"""The level at new rows, which follow the training rows in time or belong to their groups."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Floats, Ints
from ..design import Columns, dates_in, read_row_groups
from ..evidence import Whitener
from ..inference import History, Outlook
from ._dependence import BaseDependence
from ._rows import Rows
from ._timeline import Timeline, missing_date

#: From the new rows' levels to their errors and precisions there, with a row for each history.
#: A Newton step makes any response look normal. Errors are NaN where a response is unknown.
Working = Callable[[Floats], tuple[Floats, Floats]]
_MOST_STEPS, _SETTLED = 200, 1e-9


def _dependence(history: History) -> BaseDependence:
    return cast(BaseDependence, history.covariance.dependence)


@dataclass(frozen=True, eq=False)
class Forecaster:
    """What a fit keeps for forecasts. The default is for rows that declared nothing."""

    #: Empty if the errors have no level to carry on. The times and groups are theirs.
    histories: Sequence[History] = ()
    times: Floats | None = None
    groups: Ints | None = None
    #: The training groups, if each has a level of its own.
    labels: list[Any] | None = None
    timeline: Timeline | None = None
    had_times: bool = False
    had_groups: bool = False

    @classmethod
    def of(cls, histories: list[History], rows: Rows) -> "Forecaster":
        """Return what a fit to some rows keeps."""
        declared = (x is not None and not rows.is_clustered for x in (rows.times, rows.groups))
        kept = cls((), None, None, None, rows.timeline, *declared)
        if not any(_dependence(x).share for x in histories):
            return kept
        times = np.zeros(rows.count) if rows.times is None else rows.times
        kept = replace(kept, histories=histories, times=times)
        if any(_dependence(x).by_group for x in histories):
            return replace(kept, groups=rows.groups, labels=rows.labels.tolist())
        return kept

    def placed(self, columns: Columns, groups: Any) -> Rows:
        """Return new rows, with their times and groups on the scales of the training ones."""
        dates = (dates_in if self.timeline is None else self.timeline.later_dates)(columns.index)
        rows = Rows(count := columns.n_rows, self._times(dates, columns.n_rows))
        given = None if groups is None else read_row_groups(groups, count)
        if self.labels is None:
            return rows
        if given is None:
            return replace(rows, groups=len(self.labels) + np.arange(count))
        known = pd.Index(self.labels, tupleize_cols=False)
        codes = np.asarray(known.append(given).factorize()[0][len(known) :])
        if dates is None:  # Each group takes its own next steps.
            rows = replace(
                rows, times=np.array(pd.Series(codes).groupby(codes).cumcount() + 1, float)
            )
        return replace(
            rows,
            groups=codes,
            timeline=self.timeline if dates is not None else None,
        )

    def _times(self, dates: Any, count: int) -> Floats:
        """Return the steps from the last training row to each new one."""
        if dates is None:
            return np.arange(1.0, count + 1)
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

    def warn_if_idle(self, has_y: bool, has_groups: bool) -> None:
        """Say so if the responses or the groups of a forecast cannot act."""
        if has_groups and not self.had_groups:
            idle = (
                "groups has no effect, since the errors were not fitted by group. Pass it to fit, "
                "with errors='auto' or 'grouped'."
            )
        elif self.labels is not None and has_y and not has_groups:
            idle = (
                "y cannot move the forecasts, since each group has its own level. Pass groups too."
            )
        elif has_y and not (self.had_times or self.had_groups):
            idle = (
                "y has no effect, since the rows were fitted as independent. Fit with dates in "
                "X's index and errors='auto', or with errors='serial'."
            )
        else:
            return
        warn(idle)

    def carried(
        self, outlook: Outlook, new: Rows, working: Working | None, exact: bool, horizon: int
    ) -> tuple[Floats, Outlook]:
        """Return the new rows' levels, from errors at least ``horizon`` steps older.

        The outlook gets what is left unknown of them. ``exact`` errors do not depend on the levels.
        """
        assert self.times is not None
        assert new.times is not None
        old, design = len(self.times), outlook.contrasts[0]
        groups = None if self.groups is None else np.append(self.groups, np.asarray(new.groups))
        rows = Rows(old + new.count, np.append(self.times, new.times), groups)
        levels = np.zeros((len(self.histories), new.count))
        if working is None:
            errors, precisions = np.full(levels.shape, np.nan), np.zeros(new.count)
        else:
            errors, precisions = working(levels) if exact else self._settled(rows, working, levels)
        unknown, contrasts = np.ones(levels.shape), [design] * len(levels)
        for k, history in enumerate(self.histories):
            if not (variance := history.covariance.variance):
                continue
            whitener, own = _filter(history, rows, errors[k], precisions)
            # The training design is not kept, and its mean stands in for it.
            values = np.zeros((1 + design.shape[1], rows.count))
            values[0], values[-1], values[1:, old:] = own, 1.0, design.T
            # Without dates on both sides, a level that never changes is known from all of fit.
            level = _dependence(history)
            known = -np.inf if level.reads_dates or new.timeline else 0.0
            sources, kept = level.sources(rows, horizon, known)
            sources, kept = sources[old:], kept[old:]
            carried = kept * _filtered(whitener, values)[:, sources]
            left = ((1 - whitener.gains) * whitener.doubts)[sources]
            levels[k], contrasts[k] = carried[0], design - carried[1:].T
            unknown[k] = 1 + kept**2 * (left / variance - 1)
        return levels.T, replace(outlook, contrasts=contrasts, unknown=unknown.T)

    def _settled(self, rows: Rows, working: Working, levels: Floats) -> tuple[Floats, Floats]:
        """Return the errors at each row's likeliest level, given it and the rows before it.

        That is the iterated extended Kalman filter. No row's steps depend on a later row.
        """
        paces, last = np.ones(levels.shape[1]), np.zeros(levels.shape)
        for _ in range(_MOST_STEPS):
            errors, precisions = working(levels)
            pairs = zip(self.histories, errors, strict=True)
            found = np.array([_filtered(*_filter(x, rows, own, precisions)) for x, own in pairs])
            steps = found[:, -levels.shape[1] :] - levels
            if np.abs(steps).max() < _SETTLED:
                break
            paces = np.where(
                np.sum(steps * last, axis=0) < 0, paces / 2, np.minimum(1.2 * paces, 1)
            )
            levels, last = levels + paces * np.clip(steps, -1, 1), steps
        return errors, precisions


def _filter(
    history: History, rows: Rows, errors: Floats, precisions: Floats
) -> tuple[Whitener, Floats]:
    """Return the filter of the training rows and of new ones, and the errors of both."""
    known, covariance = ~np.isnan(errors), history.covariance
    both = np.append(covariance.precisions, np.where(known, history.precision * precisions, 0.0))
    whitener = _dependence(history).filter(rows, both, covariance.variance)
    return whitener, np.append(history.errors, np.where(known, errors, 0.0))


def _filtered(whitener: Whitener, series: Floats) -> Floats:
    return np.asarray(series - (1 - whitener.gains) * whitener.innovations(series))
