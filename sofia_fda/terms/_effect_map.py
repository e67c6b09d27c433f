"""A nonlinear predictor's whole effect, as a function of its argument and its value."""

from dataclasses import dataclass, replace

import numpy as np
from skfda.representation import FDataGrid

from .._lazy import lazy
from .._typing import Bools, Floats
from ..design import CurvePredictor, even_grids, on_grids, probe_count, smoothed
from ._term import Part

# A bound on the memory: the points of a map that has more than two axes.
_MOST = 70_000


@dataclass(frozen=True, eq=False)
class EffectMap:
    """The effect of two parts together on an even grid, whose last axis is the value."""

    linear: Part
    part: Part
    n_points: int
    #: The window that both parts' coefficients are averaged with, for each axis of the argument.
    widths: tuple[float, ...] = ()
    #: A functional response, whose argument is a further axis after the value.
    last: CurvePredictor | None = None

    @lazy
    def grids(self) -> list[Floats]:
        """The points along each axis."""
        basis, response = self.part.encoder.values, () if self.last is None else self.last.domain
        ends = [*basis.domain, (basis.limits.min(), basis.limits.max()), *response]
        count = (
            self.n_points if len(ends) < 3 else min(self.n_points, int(_MOST ** (1 / len(ends))))
        )
        return even_grids(ends, count)

    @property
    def _own_grids(self) -> list[Floats]:
        return self.grids[: len(self.part.encoder.values.domain) + 1]

    @lazy
    def probes(self) -> "EffectMap":
        """The coarser map at which a simultaneous band is judged, whatever ``n_points`` is."""
        return replace(self, n_points=probe_count(len(self.grids)))

    @lazy
    def contrasts(self) -> Floats:
        """What each coefficient of the linear and the nonlinear part adds at each point."""
        (*grids, values), basis = self._own_grids, self.part.encoder.values
        slopes, along = (
            smoothed(x, grids, np.array(self.widths))[0] if any(self.widths) else x.values(grids)
            for x in (self.linear.encoder, self.part.encoder.along)
        )
        linear = slopes[..., None] * (values - basis.on(grids, basis.centre[None]).T)
        level = self.part.offset / np.prod([y - x for x, y in basis.domain])
        bent = self.part.encoder.at(grids, values, along) - level[:, None, None]
        both = np.concatenate([linear, bent])
        return both.reshape(len(both), -1)

    @lazy
    def seen(self) -> Bools:
        """Which points lie between the least and the greatest training value of their argument."""
        (*grids, values), basis = self._own_grids, self.part.encoder.values
        (low, high), step = basis.on(grids, basis.limits)[..., None], values[1] - values[0]
        return np.ravel((low - step / 2 <= values) & (values <= high + step / 2))

    @property
    def seen_contrasts(self) -> Floats:
        """The contrasts at those points."""
        return self.contrasts[:, self.seen]

    @property
    def eigenvalues(self) -> Floats:
        """The prior variances of both parts' coefficients, each over its largest."""
        both = self.linear.encoder.roots**2, self.part.encoder.eigenvalues
        return np.concatenate([x / x.max() for x in both])

    def function(self, values: Floats) -> FDataGrid:
        """Return flat values at the points as functions."""
        predictor = self.linear.predictor
        names = [*getattr(predictor, "argument_names", ()), str(predictor.name)]
        names += () if self.last is None else self.last.argument_names
        return on_grids(values, self.grids, argument_names=names)
