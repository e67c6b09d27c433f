"""New rows' hazards of each cause, and their chances of an event by some times."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from .._checks import listening, warn
from .._typing import Floats
from ..design import Columns
from ..families import Survival
from ..inference import Incidence
from ._new_rows import NewRows
from ._result import Result
from ._step_function import check_within


def incidence_of(result: Result, columns: Columns, extras: Mapping[str, Any]) -> Incidence:
    """Return that of a survival model's cause, among any that compete with it."""
    times, causes = cast(Survival, result.family).times, []
    with listening(quietly=True) as heard:
        for own in (result, *result.competing):
            family, rows = cast(Survival, own.family), NewRows.read(own, columns).warned()
            hazards = family.hazards(rows.linear[:, 0], extras, rows.unseen)
            if result.competing:
                places = np.searchsorted(family.times, times, "right")
                steps = np.pad(cast(Floats, family.joint_baselines), [(0, 0), (1, 0)])
                hazards = replace(hazards, baselines=steps[:, places])
            causes.append(hazards)
    for message in dict.fromkeys(heard):
        warn(message)
    return Incidence(times, causes)


def read_times(times: Any, end: float) -> Floats:
    """Return some times as numbers, unless one is past an end."""
    if np.asarray(times).dtype.kind not in "iuf" or np.ndim(times) > 1 or not np.size(times):
        raise ValueError(f"times={times!r} must be one or more numbers, in the unit of y's times.")
    found = np.atleast_1d(np.asarray(times, float))
    check_within(found, end)
    return found
