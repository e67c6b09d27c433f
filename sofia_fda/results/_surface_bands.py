"""Bands around the coefficients of a response that has an argument of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from .._typing import Floats
from ..design import CurvePredictor, Predictor, on_grids, probe_count
from ..families import ResponseAxis
from ..inference import Coordinates, Effects, finest_clear, multiplier
from ..terms import EffectMap, Part
from ._bands import Band, Bands, band_around, fixed, level_contrasts, window_options, within_window
from ._result import Result


def bands_of(result: Result, *settings: Any) -> Bands:
    """Return what makes a result's bands."""
    return (Bands if result.family.outputs.axis is None else _SurfaceBands)(result, *settings)


@dataclass(frozen=True, eq=False)
class _Slice:
    """An effect at some points of a predictor, in rows, and some of the response, in columns."""

    estimates: Floats
    #: Each anchor's effects at the first points, and the response's functions at the second.
    parts: list[Effects]
    along: Floats


class _SurfaceBands(Bands):
    """A coefficient has a row for each coordinate of the response."""

    @property
    def _axis(self) -> ResponseAxis:
        axis = cast(ResponseAxis, self.result.family.outputs.axis)
        self.result.family.outputs.check(self.output)
        return axis

    @property
    def _coordinates(self) -> Coordinates:
        return cast(Coordinates, self._axis.coordinates)

    def _extended(self, predictor: Predictor) -> CurvePredictor:
        axes = predictor, self._axis.curves
        domain, names = sum((x.domain for x in axes), ()), sum((x.argument_names for x in axes), ())
        return CurvePredictor(predictor.name, domain, arguments=names)

    def _maps(self) -> dict[tuple[int, ...], EffectMap]:
        return {k: replace(x, last=self._axis.curves) for k, x in super()._maps().items()}

    def _values(self, slots: tuple[int, ...], effect: EffectMap) -> Floats:
        return super()._values(slots, effect).T @ self._axis.expansion.values(effect.grids[-1:])

    def _errors(self, found: _Slice) -> Floats:
        return self._coordinates.std_errors(found.parts, found.along)

    def _width(self, n_options: int, whole: _Slice | None = None) -> float:
        """Return a half-width in standard errors, at each point or over a ``whole`` slice."""
        level = 1 - (1 - self.level) / n_options  # Bonferroni's price for the choice of a window.
        freedom = self.result.predictive[0].posterior.effect_freedom
        if whole is None:
            return multiplier(level, freedom)
        return self._coordinates.multiple(whole.parts, whole.along, level, freedom)

    def _finest(self, slices: Sequence[_Slice]) -> int:
        options = [
            Effects(x.estimates.ravel(), np.zeros((0, x.estimates.size)), self._errors(x).ravel())
            for x in slices
        ]
        return finest_clear(options, self._width(len(slices)))

    def _band(self, part: Part, window: Any) -> Band:
        whole, block = self._extended(part.predictor), self.result.model.blocks[part.position]
        anchors, axis = [x.coefficient(part, block[0]) for x in self.result.predictive], self._axis

        def at(widths: Floats, count: int) -> _Slice:
            grids, last = part.resolution.grids(count), axis.resolution.grids(count)
            along = axis.resolution.smoothed(axis.expansion, last, widths[-1:])[0]
            parts = [within_window(x, part.resolution, grids, widths[:-1]) for x in anchors]
            values = part.resolution.smoothed(part.encoder, grids, widths[:-1])[0]
            return _Slice(
                (block @ (values if grids else level_contrasts(values))).T @ along, parts, along
            )

        windows, count = window_options(window, whole), probe_count(len(whole.domain))
        widths = windows[self._finest([at(x, count) for x in windows]) if len(windows) > 1 else 0]
        judged, found = (
            at(widths, 2 * count - 1) if self.simultaneous else None,
            at(widths, self.n_points),
        )
        levels = part.predictor.levels
        shown = partial(
            on_grids,
            grids=[x.grid(self.n_points) for x in part.resolution.axes + axis.resolution.axes],
            argument_names=whole.arguments,
            sample_names=list(map(str, levels)) or None,
        )
        halves = self._width(len(windows), judged) * self._errors(found)
        estimates = part.resolution.reached(found.estimates, part.resolution.grids(self.n_points))
        return band_around(estimates, halves, shown, widths)

    def _effect_band(
        self, slots: tuple[int, ...], options: list[EffectMap]
    ) -> tuple[EffectMap, Floats, Floats]:
        block = self._blocks(slots, options[0])
        anchors = [self._joint(slots, options[0], x) for x in self.result.predictive]

        def at(effect: EffectMap, contrasts: Floats) -> _Slice:
            along = self._axis.expansion.values(effect.grids[-1:])
            parts = [x.at_points(fixed(contrasts)) for x in anchors]
            return _Slice((block @ contrasts).T @ along, parts, along)

        slices = [at(x.probes, x.probes.seen_contrasts) for x in options]
        effect, judged = options[best := self._finest(slices)], slices[best]
        multiple = self._width(len(options), judged if self.simultaneous else None)
        found = at(effect, effect.contrasts)
        return effect, found.estimates, multiple * self._errors(found)
