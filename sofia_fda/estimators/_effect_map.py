"""A nonlinear predictor's whole effect, as a function of its argument and its value."""

from dataclasses import dataclass, replace

import numpy as np
from skfda.representation import FDataGrid

from .._lazy import lazy
from .._typing import Bools, Floats, Ints
from ..design import CurvePredictor, LinearModel, NonlinearExpansion, smoothed
from ..inference import Coefficient
from ._bands import band_around, even_grids, on_grids, probe_count
from ._uncertainty import Band, Uncertainty

# A bound on the memory: the points of a map that has more than two axes.
_MOST = 70_000


@dataclass(frozen=True, eq=False)
class EffectMap:
    """The effect of a model's j-th predictor on an even grid, whose last axis is the value."""

    model: LinearModel
    j: int
    n_points: int
    #: The window that both parts' coefficients are averaged with, for each axis of the argument.
    widths: tuple[float, ...] = ()
    #: A functional response, whose argument is a further axis after the value.
    last: CurvePredictor | None = None

    @property
    def _part(self) -> NonlinearExpansion:
        part = self.model.terms[self.j].nonlinear
        assert part is not None
        return part

    @property
    def _terms(self) -> tuple[int, int]:
        return self.j, len(self.model.predictors) + self.j

    @lazy
    def grids(self) -> list[Floats]:
        """The points along each axis."""
        basis, response = self._part.values, () if self.last is None else self.last.domain
        ends = [*basis.domain, (basis.limits.min(), basis.limits.max()), *response]
        count = (
            self.n_points if len(ends) < 3 else min(self.n_points, int(_MOST ** (1 / len(ends))))
        )
        return even_grids(ends, count)

    @property
    def _own_grids(self) -> list[Floats]:
        return self.grids[: len(self._part.values.domain) + 1]

    @lazy
    def probes(self) -> "EffectMap":
        """The coarser map at which a simultaneous band is judged, whatever ``n_points`` is."""
        return replace(self, n_points=probe_count(len(self.grids)))

    @lazy
    def contrasts(self) -> Floats:
        """What each coefficient of the linear and the nonlinear part adds at each point."""
        (*grids, values), basis = self._own_grids, self._part.values
        slopes, along = (
            smoothed(x, grids, np.array(self.widths))[0] if any(self.widths) else x.values(grids)
            for x in (self.model.terms[self.j].expansion, self._part.along)
        )
        linear = slopes[..., None] * (values - basis.on(grids, basis.centre[None]).T)
        both = np.concatenate([linear, self._part.at(grids, values, along)])
        return both.reshape(len(both), -1)

    @lazy
    def seen(self) -> Bools:
        """Which points lie between the least and the greatest training value of their argument."""
        (*grids, values), basis = self._own_grids, self._part.values
        (low, high), step = basis.on(grids, basis.limits)[..., None], values[1] - values[0]
        return np.ravel((low - step / 2 <= values) & (values <= high + step / 2))

    @property
    def seen_contrasts(self) -> Floats:
        """The contrasts at those points."""
        return self.contrasts[:, self.seen]

    @property
    def blocks(self) -> Floats:
        """The coefficients of both parts, with a row for each output."""
        return np.hstack([self.model.blocks[k] for k in self._terms])

    def coefficient(self, uncertainty: Uncertainty, output: int) -> Coefficient:
        """Return the joint posterior of both parts."""
        linear, columns = self.model.terms[self.j].expansion, uncertainty.columns
        eigenvalues = np.concatenate(
            [x / x.max() for x in (linear.roots**2, self._part.eigenvalues)]
        )
        own: Ints = np.r_[tuple(columns[k] for k in self._terms)]
        return Coefficient(
            self.blocks[output], uncertainty.posterior, own, eigenvalues, linear.omitted
        )

    def function(self, values: Floats) -> FDataGrid:
        """Return flat values at the points as functions."""
        predictor = self.model.predictors[self.j]
        names = [*getattr(predictor, "argument_names", ()), str(predictor.name)]
        names += () if self.last is None else self.last.argument_names
        return on_grids(values, self.grids, argument_names=names)

    def band(self, estimate: Floats, halves: Floats) -> Band:
        """Return the band of some half-widths, where there are data."""
        estimate = np.where(self.seen, estimate.T, np.nan).T
        return band_around(estimate, halves, self.function, self.widths)
