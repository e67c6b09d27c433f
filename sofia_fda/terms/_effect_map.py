"""A nonlinear predictor's whole effect, as a function of its argument and its value."""

from dataclasses import dataclass, replace

import numpy as np
from skfda.representation import FDataGrid

from .._lazy import lazy
from .._typing import Bools, Floats
from ..design import DATE, CurvePredictor, Expansion, even_grids, on_grids, probe_count
from ._part import Part
from ._values import ValueBasis

# A bound on the memory: the points of a map that has more than two axes.
_MOST = 70_000


@dataclass(frozen=True, eq=False)
class EffectMap:
    """A linear part and its bends together, on a grid whose last axis is the value."""

    linear: Part
    bends: tuple[Part, ...]
    n_points: int
    #: The window that all the coefficients are averaged with, for each axis of the argument.
    widths: tuple[float, ...] = ()
    #: A functional response, whose argument is a further axis after the value.
    last: CurvePredictor | None = None

    @property
    def _range(self) -> ValueBasis:
        found: ValueBasis = self.bends[0].encoder.values
        return found

    @lazy
    def grids(self) -> list[Floats]:
        """The points along each axis."""
        limits, resolution, count = self._range.limits, self.linear.resolution, self.n_points
        ends = [(limits.min(), limits.max()), *(() if self.last is None else self.last.domain)]
        if (n_axes := len(resolution.axes) + len(ends)) > 2:
            count = min(count, int(_MOST ** (1 / n_axes)))
        return resolution.grids(count) + even_grids(ends, count)

    @property
    def _own_grids(self) -> list[Floats]:
        return self.grids[: len(self._range.domain) + 1]

    @lazy
    def probes(self) -> "EffectMap":
        """The coarser map at which a simultaneous band is judged, whatever ``n_points`` is."""
        return replace(self, n_points=probe_count(len(self.grids)))

    @lazy
    def contrasts(self) -> Floats:
        """What each coefficient of the linear part and of the bends adds at each point."""
        (*grids, values), resolution = self._own_grids, self.linear.resolution

        def along(expansion: Expansion) -> Floats:
            return resolution.smoothed(expansion, grids, np.array(self.widths))

        centre = self._range.on(grids, self._range.centre[None]).T
        found = [along(self.linear.encoder)[..., None] * (values - centre)]
        for part in self.bends:
            level = part.offset / np.prod([x.length for x in resolution.axes])
            bent = part.encoder.at(grids, values, along(part.encoder.along))
            found.append(part.scale * (bent - level[:, None, None]))
        return np.concatenate(found).reshape(-1, found[0][0].size)

    @lazy
    def seen(self) -> Bools:
        """Which points lie between the least and the greatest training value of their argument."""
        (*grids, values), basis = self._own_grids, self._range
        (low, high), step = basis.on(grids, basis.limits)[..., None], values[1] - values[0]
        return np.ravel((low - step / 2 <= values) & (values <= high + step / 2))

    @property
    def seen_contrasts(self) -> Floats:
        """The contrasts at those points."""
        return self.contrasts[:, self.seen]

    def function(self, values: Floats) -> FDataGrid:
        """Return flat values at the points as functions."""
        predictor = self.linear.predictor
        value = DATE if predictor.dated else str(predictor.name)
        names = [*predictor.argument_names, value]
        names += () if self.last is None else self.last.argument_names
        return on_grids(values, self.grids, argument_names=names)
