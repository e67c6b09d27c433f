"""A panel's series, subject by subject, on the clock of the series to forecast."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._lazy import lazy
from .._typing import Floats, Ints
from ..design import dates_in, to_pandas
from ._calendar import Clock, check_dates, common_step
from ._stamps import split_log, stamp_columns
from ._subjects import Subjects, refuse_blends

_Series = dict[Hashable, "pd.Series[Any]"]


def read_series(panel: Any, target: Hashable, by: Any, time: Hashable) -> tuple[Subjects, _Series]:
    """Return the subjects, and each series by its dates. With subjects, all share their rows."""
    panel, subjects = to_pandas(panel, dated=True), Subjects(np.zeros(0, np.intp))
    if isinstance(panel, pd.DataFrame):
        if panel.columns.has_duplicates:
            raise ValueError("Several series of the panel have the same name. Rename them.")
        subjects, panel = _dated(panel, by, time)
        refuse_blends(panel, None, subjects.codes)
    elif by is not None or time is not None:
        raise ValueError("by= and time= name columns of a table. Give the series as a DataFrame.")
    series = dict(panel.items())
    if target not in series:
        raise ValueError(f"target={target!r} is not a series. Use one of {list(series)[:10]}.")
    for name, values in series.items():
        if subjects.labels is None:
            check_dates(name, values.index)
        if not pd.api.types.is_numeric_dtype(values):
            raise TypeError(
                f"Series {name!r} holds {values.dtype} values. Drop it, or make it numeric. If it "
                "names subjects or sites, give it to by=."
            )
    return subjects, series


def _dated(table: pd.DataFrame, by: Any, time: Hashable) -> tuple[Subjects, pd.DataFrame]:
    """Return the subjects, and the table without them, indexed by its dates."""
    subjects, table = Subjects.split(table, by)
    if by is None and table.index.nlevels > 1:
        levels = [table.index.get_level_values(k) for k in range(table.index.nlevels)]
        dated = [k for k, x in enumerate(levels) if dates_in(x) is not None] or [-1]
        dates = levels.pop(dated[-1])
        subjects, table = Subjects.of(pd.MultiIndex.from_arrays(levels)), table.set_axis(dates)
    if time is None and dates_in(table.index) is None and len(found := stamp_columns(table)) == 1:
        (time,) = found
    if time is None:
        return subjects, table
    if time in table and (
        table[time].dtype.kind in "iuM" or isinstance(table[time].dtype, pd.PeriodDtype)
    ):
        return subjects, table.set_index(time)
    stamps, _, table = split_log(table, time, None, None)
    return subjects, table.set_axis(stamps)


@dataclass(frozen=True, eq=False)
class Track:
    """One subject's values of each series, in order, and the target's periods."""

    observed: _Series
    clock: Clock
    #: The target's name, with that of any subject.
    name: str

    @classmethod
    def each(cls, subjects: Subjects, series: _Series, target: Hashable) -> dict[int, "Track"]:
        """Return that of each subject who has a value of the target. All have the same step."""
        places: Any = {0: slice(None)}
        if subjects.labels is not None:
            places = pd.Series(subjects.codes).groupby(subjects.codes).indices
        observed, names = {}, {}
        for k, rows in places.items():
            names[k] = str(target) if subjects.labels is None else f"{target} of {subjects.name(k)}"
            check_dates(names[k], series[target].index[rows])
            observed[k] = {name: x.iloc[rows].sort_index().dropna() for name, x in series.items()}
        first, *others = dates = [x[target].index for x in observed.values()]
        if max(sizes := list(map(len, dates))) < 2:
            raise ValueError(f"Series {target!r} has fewer than two values. Give a longer one.")
        step = common_step(first.append(others), np.repeat(list(observed), sizes))
        return {
            k: cls(
                x, Clock(names[k], x[target].index, series[target].index[places[k]], step), names[k]
            )
            for k, x in observed.items()
            if len(x[target])
        }

    @lazy
    def times(self) -> dict[Hashable, Floats]:
        """Each series' dates, in the target's periods."""
        return {name: self.clock.times(x.index) for name, x in self.observed.items()}

    def check_skipped(self, window: int, subjects: Subjects) -> None:
        """Tell of dates without a row, unless they make a break that no window can cross."""
        listed = self.clock.listed
        lengths = np.diff(listed) - 1
        if not (is_short := (lengths > 0) & (lengths < window)).any():
            return
        first = self.clock.dates(listed[:-1][is_short][:1] + 1)[0]
        message = (
            f"Series {self.name!r} has {lengths[is_short].sum()} skipped dates, first {first}."
        )
        if subjects.labels is None:  # They may be holidays, on which no time passes.
            raise ValueError(
                f"{message} Add rows for them, with NaN for a gap, or index the panel by position. "
                "For seasons, give by=."
            )
        warn(f"{message} They are gaps in its curves.")

    def ends(self, window: int, horizon: int, include_last: bool) -> Ints:
        """Return the last period of each window that lies, with its target, between two breaks."""
        listed, length = self.clock.listed, self.clock.length
        breaks = np.flatnonzero(np.diff(listed) > window)
        starts = np.append(0, listed[breaks + 1]) + window - 1
        stops = np.append(listed[breaks] + 1, length) - horizon
        if include_last:
            has_begun = any(np.any(x > length - 1 + 1e-9) for x in self.times.values())
            stops[-1] = length + (has_begun and not horizon)
        return np.concatenate(list(map(np.arange, starts, stops)))

    def targets(self, target: Hashable, periods: Ints) -> Floats:
        """Return the target's values in some periods, with NaN where it has none."""
        own = pd.Series(self.observed[target].to_numpy(float), np.round(self.times[target]))
        return own.reindex(periods).to_numpy()
