"""A table of visits and one of outcomes, matched by subject and checked against each other."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Floats, Ints
from ..design import read_outcomes, to_pandas
from ._stamps import refuse_infinite

# With fewer subjects for each of its labels, a column could sort out the events by chance.
_FEWEST = 10


@dataclass(frozen=True, eq=False)
class Cohort:
    """Visits in the order of their subjects and then of time, and an outcome for each subject."""

    ids: pd.Index
    #: Each visit's position among the ``ids``, its time, and what was measured.
    subjects: Ints
    times: Floats
    markers: pd.DataFrame
    outcomes: pd.DataFrame | None

    @classmethod
    def read(cls, visits: Any, outcomes: Any, sample: Any, argument: Any) -> "Cohort":
        """Return that of the user's tables, or say which subject is at fault."""
        markers = _read_visits(visits, sample, argument)
        subjects, ids = pd.factorize(markers.pop(sample), sort=True)
        times = markers.pop(argument).to_numpy(float)
        order = np.lexsort([times, subjects])
        subjects, times, markers = subjects[order], times[order], markers.iloc[order]
        if len(twice := np.flatnonzero((np.diff(subjects) == 0) & (np.diff(times) == 0))):
            raise ValueError(
                f"{_named(sample, ids[subjects[twice]])} has several visits at {argument} "
                f"{times[twice[0]]:g}. Merge them, as by visits.groupby({[sample, argument]})."
            )
        if outcomes is None:
            return cls(ids, subjects, times, markers, None)
        outcomes = _matched(outcomes, ids, sample)
        ends = outcomes["time"].to_numpy()[subjects]
        if len(late := np.flatnonzero(times > ends)):
            raise ValueError(
                f"{_named(sample, ids[subjects[late]])} has a visit at {argument} "
                f"{times[late[0]]:g}, after its follow-up ended at {ends[late[0]]:g}. Drop such "
                "visits, or give both times on one clock and in one unit."
            )
        if leaks := [k for k, x in markers.items() if _is_outcome(x, subjects, outcomes)]:
            warn(f"The columns {leaks} of visits give the outcome away, and were left out.")
        return cls(ids, subjects, times, markers.drop(columns=leaks), outcomes)


def _named(sample: Hashable, ids: pd.Index) -> str:
    """Return the first of some subjects, and any others in brackets."""
    first, *others = ids.unique().tolist()
    more = f" and {len(others) - 5:,} more" * (len(others) > 5)
    return f"The {sample} {first!r}" + f" (like {others[:5]}{more})" * bool(others)


def _read_visits(visits: Any, sample: Hashable, argument: Hashable) -> pd.DataFrame:
    table = pd.DataFrame(to_pandas(visits))
    table = table.reset_index(
        [x for x in (sample, argument) if x in table.index.names and x not in table]
    )
    if table.empty or table.columns.has_duplicates:
        raise ValueError("visits is empty, or repeats a name. Give a column for each marker.")
    for role, name in (("sample", sample), ("argument", argument)):
        if name not in table:
            raise ValueError(
                f"visits has no column {name!r}. Set {role}= to one of {list(table)[:20]}."
            )
        if table[name].hasnans:
            raise ValueError(
                f"Column {name!r} of visits is missing in row {np.argmax(table[name].isna())}. "
                "Fill it in, or drop the row."
            )
    if table[argument].dtype.kind not in "iuf":
        raise TypeError(
            f"Column {argument!r} of visits must hold numbers. Give the time since each "
            "subject's start, as by (date - start).dt.days."
        )
    refuse_infinite(table)
    return table.drop_duplicates().reset_index(drop=True)


def _matched(outcomes: Any, ids: pd.Index, sample: Hashable) -> pd.DataFrame:
    """Return the outcome of each of some subjects."""
    table = pd.DataFrame(to_pandas(outcomes))
    table = table.set_index(sample) if sample in table else table
    own = [x for x in table if str(x).lower() in ("event", "time", "entry")]
    if {"event", "time"} <= {str(x).lower() for x in own} and len(own) < table.shape[1]:
        unused = table.columns.drop(own).tolist()
        warn(f"The columns {unused[:10]} of outcomes were left out. Join any predictors to visits.")
        table = table[own]
    is_copy = pd.MultiIndex.from_arrays([table.index, *(x for _, x in table.items())]).duplicated()
    table = table[~is_copy].dropna()
    if table.index.has_duplicates:
        repeated = table.index[table.index.duplicated()]
        raise ValueError(
            f"{_named(sample, repeated)} has several outcomes. Keep the first to occur."
        )
    if len(lacking := ids[~ids.isin(table.index)]):
        raise ValueError(
            f"{_named(sample, lacking)} has visits, but no outcome. Give its event and time, or "
            f"drop its visits. The subjects are the index of outcomes, or its column {sample!r}."
        )
    if len(unseen := table.index[~table.index.isin(ids)]):
        warn(f"{_named(sample, unseen)} has an outcome but no visit, and was left out.")
    return read_outcomes(table.loc[ids])


def _is_outcome(column: "pd.Series[Any]", subjects: Ints, outcomes: pd.DataFrame) -> bool:
    """Tell whether a column is the time in any unit, or labels that say who had an event."""
    if column.groupby(subjects).nunique().max() != 1 or column.nunique() < 2:
        return False
    own = column.groupby(subjects).first().set_axis(outcomes.index)
    times, events = outcomes["time"], outcomes["event"]
    if own.dtype.kind in "iuf" and times.nunique() > 2 and abs(own.corr(times)) > 1 - 1e-4:
        return True
    marks = (events == x for x in events.unique() if events.nunique() > 1)
    return _FEWEST * own.nunique() <= len(own) and any(
        x.groupby(own, observed=True).nunique().max() == 1 for x in marks
    )
