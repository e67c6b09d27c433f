"""Events of several causes, which compete: whichever comes first ends a row."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_limit, warn
from .._typing import Floats
from ._events import events_table, read_events

#: A bound on the cost: each cause takes a fit.
MOST_CAUSES = 20
#: The event of a row that another cause has ended.
COMPETING = -1.0


def _event_position(table: pd.DataFrame) -> int:
    """Return the column that its name, its type or else its values show to hold the events."""

    def likeness(k: int) -> tuple[bool, bool, float]:
        column = table.iloc[:, k]
        is_named = str(column.name).lower() in ("event", "status", "cause", "censored")
        is_label = column.dtype.kind in "bO"
        return is_named, is_label, column.isin([0, 1]).sum() + 0.5 * column.isin([0]).any()

    return max((k for k, x in enumerate(table) if str(x).lower() != "entry"), key=likeness)


def is_censored(events: "pd.Series[Any]") -> "pd.Series[bool]":
    """Tell which labels say that a row had no event."""
    labels = [x for x in events.unique() if str(x).strip().lower() in ("0", "censored")]
    return events.isin([0, *labels])


def read_outcomes(y: Any) -> pd.DataFrame:
    """Return the columns ``event``, ``time`` and any ``entry``. Causes keep their labels."""
    table, labels = events_table(y), None
    if isinstance(table, pd.DataFrame) and table.shape[1] > 1:
        given = table.iloc[:, position := _event_position(table)]
        if given.dtype.kind not in "mM" and not given.dropna().isin([0, 1]).all():
            labels, table = given, table.copy()
            table.isetitem(position, np.where(given.isna(), np.nan, ~is_censored(given)))
            table.columns = pd.Index(["event" if x == given.name else x for x in table])
    times, events, *entries = read_events(table).T
    columns = {"event": events > 0 if labels is None else labels.array, "time": times}
    return pd.DataFrame(columns | dict(zip(["entry"], entries, strict=False)), table.index)


def causes_of(labels: Any) -> list[Hashable]:
    """Return the causes that occur, in order."""
    events = pd.Series(labels)
    causes = events[~is_censored(events)].drop_duplicates().tolist()
    check_limit("y has {} causes", len(causes), MOST_CAUSES, "Merge the rare ones")
    return sorted(causes, key=str)


def coded_outcomes(outcomes: pd.DataFrame, cause: Hashable) -> Floats:
    """Return the columns of ``read_events``, with 1 for a cause and ``COMPETING`` for others."""
    events, censored = outcomes["event"], is_censored(outcomes["event"])
    causes, is_plain = causes_of(events), events.dtype == bool
    if cause is None and not is_plain:
        row = int(np.argmax(~events.isin([0, 1]) & ~censored))
        label, remedy = events.tolist()[row], "Give the event as True or False"
        if not isinstance(label, str):
            remedy = "Give True or 1 for an event, and False or 0 for a censored row"
        raise ValueError(
            f"The event is {label!r} in row {row}. {remedy}. If {causes} are causes that compete, "
            f"name the one to model, as in SOFIASurvival(cause={causes[-1]!r})."
        )
    if cause is not None and cause not in causes:
        raise ValueError(
            f"No row of y has an event of cause={cause!r}. Its events are of "
            f"{[1] if is_plain else causes}."
        )
    if isinstance(causes[0], str) and not censored.any():
        warn(
            f"No row is censored, so all of {causes} are taken for causes. If one of them says "
            "that there was no event, replace it with 0 or 'censored'."
        )
    own = events.isin([True if cause is None else cause])
    codes = np.select([own, censored], [1.0, 0.0], COMPETING)
    return np.insert(outcomes.drop(columns="event").to_numpy(float), 1, codes, axis=1)
