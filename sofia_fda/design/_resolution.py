"""What a predictor's recorded points support: how its coefficient is read along each axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._typing import Bools, Floats
from ._averages import Coarse, Continuous, Lags, Recorded, SummedLags
from ._expansions import Expansion
from ._points import LAG
from ._spaces import Interval, factors

# Up to this many points, half a step more or less changes what a region means.
_FEW = 16
# A basis can swing between the points if it has this many functions for each.
_FINER = 1.5


def _along(
    thin: Floats | None, interval: Interval, points: Floats | None, name: str | None, size: int
) -> Continuous:
    if points is None or len(points) < 2 or points[0] < interval[0] or points[-1] > interval[1]:
        return Continuous(interval, points, thin)
    if name == LAG:
        return Lags(interval, points, thin)
    kind = (
        Coarse if len(points) <= _FEW else Recorded if size > _FINER * len(points) else Continuous
    )
    return kind(interval, points, thin)


@dataclass(frozen=True, eq=False)
class Resolution:
    """How a predictor's coefficient is read along each axis. A number has none.

    Methods return what each entry of an expansion's block adds.
    """

    axes: tuple[Continuous, ...] = ()

    @classmethod
    def of(cls, predictor: Any, expansion: Expansion) -> "Resolution":
        """Return what a predictor's points support, given the basis that it was fitted in."""
        if expansion.basis is None:
            return cls()
        if expansion.lags is not None:
            return cls((SummedLags(predictor.domain[0], expansion.lags, predictor.thin),))
        grids: Any = predictor.grids
        grids = grids or [None] * len(predictor.domain)
        sizes = expansion.detail or [x.n_basis for x in factors(expansion.basis)]
        return cls(
            tuple(
                map(
                    partial(_along, predictor.thin),
                    predictor.domain,
                    grids,
                    predictor.argument_names,
                    sizes,
                )
            )
        )

    def _paired(self, expansion: Expansion, *others: Any) -> Any:
        assert expansion.basis is not None
        return zip(self.axes, factors(expansion.basis), *others, strict=True)

    def grids(self, count: int) -> list[Floats]:
        """Return the points at which a coefficient is shown."""
        return [x.grid(count) for x in self.axes]

    def values(self, expansion: Expansion, grids: Sequence[Floats]) -> Floats:
        """Return the values at each point of a grid."""
        if not self.axes:
            return expansion.values([])
        return expansion.through([x.at(*rest) for x, *rest in self._paired(expansion, grids)])

    def integrals(self, expansion: Expansion, edges: Sequence[Floats]) -> Floats:
        """Return the integrals over each cell of a grid."""
        return expansion.through([x.cells(*rest) for x, *rest in self._paired(expansion, edges)])

    def effects(self, expansion: Expansion, regions: Sequence[Floats]) -> Floats:
        """Return the effects of one unit more over each of some regions."""
        own = ([x.over(*rest) for x, *rest in self._paired(expansion, y)] for y in regions)
        return np.hstack(list(map(expansion.through, own)))

    def reached(self, values: Floats, grids: Sequence[Floats]) -> Floats:
        """Return flat values on a grid, with NaN along the first axis where few rows reached."""
        if not self.axes or self.axes[0].thin is None:
            return values
        thin = self.axes[0].is_thin(grids[0], grids[0])[:, None]
        return np.where(thin, np.nan, values.reshape(len(thin), -1)).reshape(values.shape)

    def are_empty(self, regions: Sequence[Floats]) -> Bools:
        """Tell which of some regions hold no recorded point, or were reached by few rows."""
        pairs = (zip(self.axes, x, strict=True) for x in regions)
        return np.array(
            [any(axis.is_empty(*ends) or axis.is_thin(*ends) for axis, ends in x) for x in pairs]
        )

    def smoothed(self, expansion: Expansion, grids: Sequence[Floats], windows: Floats) -> Floats:
        """Return the Gaussian averages around each point of a grid, or the values without a window.

        ``windows`` has a standard deviation for each axis.
        """
        if not np.any(windows):
            return self.values(expansion, grids)
        paired = self._paired(expansion, grids, windows)
        return expansion.through([x.smoothed(*rest) for x, *rest in paired])
