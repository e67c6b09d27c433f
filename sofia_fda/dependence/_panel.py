"""A panel's index, which names each row's subject and then its time."""

from typing import Any

import pandas as pd

from ._timeline import read_dates

#: The names of a last level that counts time without dates.
STEP, LANDMARK = "step", "landmark"


def is_stacked(index: Any) -> bool:
    """Tell whether the rows are subjects at landmarks, so that those of one share its outcome."""
    return isinstance(index, pd.MultiIndex) and index.names[-1] == LANDMARK


def subjects_of(index: Any) -> pd.Index | None:
    """Return the labels in an index's first levels, if they have names and the last is time."""
    if not isinstance(index, pd.MultiIndex) or index.nlevels < 2 or None in index.names[:-1]:
        return None
    if index.names[-1] not in (STEP, LANDMARK) and read_dates(index.levels[-1])[0] is None:
        return None
    subjects: pd.Index = index.droplevel(-1).to_flat_index()
    return None if subjects.hasnans else subjects


def groups_of(index: Any, given: Any) -> Any:
    """Return the groups that were given, or else a panel's subjects, if several have repeats."""
    if given is not None or (subjects := subjects_of(index)) is None:
        return given
    return subjects if 1 < subjects.nunique() < len(subjects) else None
