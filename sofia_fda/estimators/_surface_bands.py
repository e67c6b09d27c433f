"""Bands around the coefficients of a functional response."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._typing import Floats
from ..design import CurvePredictor, Predictor, Term, smoothed
from ..inference import Coefficient, Coordinates, Effects, finest_clear, multiplier
from ._bands import band_around, even_grids, level_contrasts, on_grids, probe_count, window_options
from ._effect_map import EffectMap
from ._responses import CurveResponse
from ._uncertainty import Band


def extended(predictor: Predictor, response: CurveResponse) -> CurvePredictor:
    """Return the domain and the arguments of a predictor's coefficient, under its name."""
    axes = [x for x in (predictor, response.curves) if isinstance(x, CurvePredictor)]
    domain, names = sum((x.domain for x in axes), ()), sum((x.argument_names for x in axes), ())
    return CurvePredictor(predictor.name, domain, arguments=names)


@dataclass(frozen=True, eq=False)
class _View:
    """An effect at some points of a predictor, in rows, and some of the response, in columns."""

    estimates: Floats
    #: Each anchor's effects at the first points, and the response's functions at the second.
    parts: list[Effects]
    along: Floats


@dataclass(frozen=True, eq=False)
class Surface:
    """A predictor's coefficients, with a row for each coordinate of the response."""

    block: Floats
    response: CurveResponse
    coordinates: Coordinates
    #: The predictor's coefficient for each anchor.
    anchors: list[Coefficient]

    def _view(self, values: Floats, along: Floats, squares: Floats | None = None) -> _View:
        """Return the effect at points, or its averages under weights of these squared norms."""
        parts = [
            x.at_points(values) if squares is None else x.averaged(values, squares)
            for x in self.anchors
        ]
        return _View((self.block @ values).T @ along, parts, along)

    def _errors(self, view: _View) -> Floats:
        return self.coordinates.std_errors(view.parts, view.along)

    def _multiple(self, level: float, n_options: int, whole: _View | None = None) -> float:
        """Return a half-width in standard errors, at each point or over a ``whole`` view."""
        level = 1 - (1 - level) / n_options  # Bonferroni's price for the choice of a window.
        freedom = self.anchors[0].posterior.degrees_of_freedom
        if whole is None:
            return multiplier(level, freedom)
        return self.coordinates.multiple(whole.parts, whole.along, level, freedom)

    def _finest(self, views: Sequence[_View], level: float) -> int:
        options = [
            Effects(x.estimates.ravel(), np.zeros((0, x.estimates.size)), self._errors(x).ravel())
            for x in views
        ]
        return finest_clear(options, self._multiple(level, len(views)))

    def band(
        self, term: Term, window: Any, level: float, simultaneous: bool, n_points: int
    ) -> Band:
        """Return the band around a coefficient, at a resolution that is given or chosen."""
        whole = extended(term.predictor, self.response)

        def view(widths: Floats, count: int) -> _View:
            *grids, last = even_grids(whole.domain, count)
            along = smoothed(self.response.expansion, [last], widths[-1:])[0]
            if widths[:-1].any():
                values, squares = smoothed(term.expansion, grids, widths[:-1])
                return self._view(values, along, squares)
            values = term.expansion.values(grids)
            return self._view(values if grids else level_contrasts(values), along)

        windows, count = window_options(window, whole), probe_count(len(whole.domain))
        widths = windows[0]
        if len(windows) > 1:
            widths = windows[self._finest([view(x, count) for x in windows], level)]
        judged = view(widths, 2 * count - 1) if simultaneous else None
        found = view(widths, n_points)
        halves = self._multiple(level, len(windows), judged) * self._errors(found)
        levels = getattr(term.predictor, "levels", None)
        shown = partial(
            on_grids,
            grids=even_grids(whole.domain, n_points),
            argument_names=whole.arguments,
            sample_names=levels and list(map(str, levels)),
        )
        return band_around(found.estimates, halves, shown, widths)

    def effect_band(self, options: list[EffectMap], level: float, simultaneous: bool) -> Band:
        """Return the band around a nonlinear effect, at the best of some resolutions."""

        def view(effect: EffectMap, contrasts: Floats) -> _View:
            return self._view(contrasts, self.response.expansion.values(effect.grids[-1:]))

        views = [view(x.probes, x.probes.seen_contrasts) for x in options]
        effect, judged = options[best := self._finest(views, level)], views[best]
        multiple = self._multiple(level, len(options), judged if simultaneous else None)
        found = view(effect, effect.contrasts)
        return effect.band(found.estimates, multiple * self._errors(found))
