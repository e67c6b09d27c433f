"""A survival curve or a cumulative hazard, as scikit-survival's users know them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._typing import Floats
from ..inference import Hazards

#: The largest array of values that is made, which takes 4 GB.
MOST_VALUES = 500_000_000


def check_within(times: Floats, end: float, what: str = "the study") -> None:
    """Refuse times before 0 or past an end."""
    if not (inside := (times >= 0) & (times <= end)).all():
        raise ValueError(
            f"The time {times[~inside][0]:g} is outside {what}, which ran from 0 to {end:g}. Ask "
            "for a time within that."
        )


@dataclass(frozen=True, eq=False)
class StepFunction:
    """A function of time that keeps each value until its next point. Call it to evaluate it.

    Attributes
    ----------
    x, y : ndarray of shape (n_times,)
        The rising times, and the value from each one on.
    first : float
        The value from 0 until the first time.

    See Also
    --------
    sofia_fda.SOFIASurvival : The estimator for times to an event.

    Examples
    --------
    >>> import numpy as np
    >>> from sofia_fda.estimators import StepFunction
    >>> StepFunction(np.array([2.0, 5.0]), np.array([0.8, 0.3]), 1.0)([1, 2, 5])
    array([1. , 0.8, 0.3])
    """

    x: Floats
    y: Floats
    first: float

    @property
    def domain(self) -> tuple[float, float]:
        """From 0 to the last time. Of later ones, the data say nothing."""
        return 0.0, float(self.x[-1])

    def __call__(self, times: Any) -> Any:
        """Return the values at some times, or at one."""
        times = np.asarray(times, dtype=float)
        check_within(times, self.x[-1])
        return self._at(np.searchsorted(self.x, times, side="right") - 1)

    def _at(self, places: Any) -> Any:
        return np.append(self.y, self.first)[places]


class _Deferred(StepFunction):
    """Works out its values when asked. Held for every row, they would grow with its square."""

    _hazards: Sequence[Hazards]

    def __init__(self, x: Floats, hazards: Sequence[Hazards], first: float) -> None:
        vars(self).update(x=x, first=first, _hazards=hazards)

    def __getattr__(self, name: str) -> Any:
        if name != "y":
            raise AttributeError(name)
        return self._at(np.arange(len(self.x)))

    def __repr__(self) -> str:
        return repr(StepFunction(self.x, self.y, self.first))

    def __reduce__(self) -> tuple[Any, ...]:
        return StepFunction, (self.x, self.y, self.first)

    def _at(self, places: Any) -> Any:
        total = sum(x.at(np.ravel(places)) for x in self._hazards)
        values = np.reshape(total, np.shape(places))[()]
        return np.exp(-values) if self.first else values


def step_functions(
    times: Floats, causes: Sequence[Hazards], surviving: bool, as_array: bool
) -> Any:
    """Return each row's survival function or cumulative hazard, of some causes together."""
    count = len(causes[0].linear)
    if not as_array:
        rows = ([x.take(k) for x in causes] for k in np.arange(count)[:, None])
        return np.array([_Deferred(times, x, float(surviving)) for x in rows])
    if count * len(times) > MOST_VALUES:
        raise ValueError(
            f"{count:,} rows at {len(times):,} times are above the limit of {MOST_VALUES:,} "
            "values. Leave out return_array and call each function at the times that you need, or "
            "pass fewer rows."
        )
    values = causes[0].at(np.arange(len(times)))
    for hazards in causes[1:]:
        values += hazards.at(np.arange(len(times)))
    return np.exp(np.negative(values, out=values), out=values) if surviving else values
