"""Time series: a level that wanders, for all the rows or for each group."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._typing import Floats, Ints
from ..evidence import Parameters
from ._dependence import BaseDependence
from ._rows import Rows

# The least timescale, in typical steps.
_BRIEFEST = 0.3


@dataclass(frozen=True, eq=False)
class Serial(BaseDependence):
    """A level whose correlation falls exponentially with time."""

    #: Whether each group has its own.
    each: bool = False
    #: The time in which the correlation falls to 1 / e.
    timescale: float = 1.0

    kind, n_parameters, shares = "serial", 2, (-5.0, 9.0)

    def series(self, rows: Rows) -> Ints:
        groups = rows.groups if self.each else None
        return np.zeros(rows.count, np.intp) if groups is None else groups

    def correlation(self, gaps: Floats) -> Floats:
        return np.exp(-gaps / self.timescale)

    @property
    def by_group(self) -> bool:
        return self.each

    def applies(self, rows: Rows) -> bool:
        return rows.times is not None and (rows.has_repeats or not self.each)

    def demanded(self, rows: Rows) -> Rows:
        if rows.fault:
            raise ValueError(rows.fault)
        return replace(rows, times=np.arange(1.0 - rows.count, 1)) if rows.times is None else rows

    def described(self) -> dict[str, Any]:
        return super().described() | {"correlation": float(np.exp(-1 / self.timescale))}

    def further(self, counts: Floats) -> Parameters[Self]:
        assert self.chain is not None
        # A level that outlasts the data cannot be told from the intercept.
        elapsed = np.cumsum(np.nan_to_num(self.chain.gaps, posinf=0.0))
        longest = np.log(max(float(np.ptp(elapsed[counts[self.chain.order] > 0])), 3.0))
        # Brief memory and slow drift are often two separate optima.
        starts = [[np.log(self.timescale)], [np.log(2)], [longest - 1]]
        bounds = [(np.log(_BRIEFEST), longest)]
        return Parameters(lambda x: replace(self, timescale=float(np.exp(x[0]))), bounds, starts)
