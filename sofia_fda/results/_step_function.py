"""A survival curve or a cumulative hazard, as scikit-survival's users know them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._typing import Floats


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
        if not (inside := (times >= 0) & (times <= self.x[-1])).all():
            raise ValueError(
                f"The time {times[~inside][0]:g} is outside the study, which ran from 0 to "
                f"{self.x[-1]:g}. Ask for a time within that."
            )
        return np.append(self.first, self.y)[np.searchsorted(self.x, times, side="right")]
