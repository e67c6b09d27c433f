"""Bands around the coefficients of a functional response."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from skfda.representation import FDataGrid

from .._typing import Floats
from ..design import CurvePredictor, Predictor, Term, smoothed
from ..inference import Coefficient, Coordinates, Effects, finest_clear, multiplier
from ._bands import PROBES, as_window, window_options
from ._effect_map import EffectMap
from ._responses import CurveResponse
from ._uncertainty import Band


def extended(predictor: Predictor, response: CurveResponse) -> CurvePredictor:
    """Return the domain and the arguments of a predictor's coefficient, under its name."""
    axes = [x for x in (predictor, response.curves) if isinstance(x, CurvePredictor)]
    domain, names = sum((x.domain for x in axes), ()), sum((x.argument_names for x in axes), ())
    return CurvePredictor(predictor.name, domain, arguments=names)


@dataclass(frozen=True, eq=False)
class Surface:
    """A predictor's block, with a row for each coordinate of the response."""

    term: Term
    block: Floats
    response: CurveResponse
    coordinates: Coordinates
    #: The predictor's coefficient for each anchor.
    anchors: list[Coefficient]

    def _parts(self, widths: Floats, grids: list[Floats]) -> tuple[Floats, list[Effects], Floats]:
        """Return the predictor's values, the anchors' effects there, and the response's values."""
        along = smoothed(self.response.expansion, grids[-1:], widths[-1:])[0]
        expansion = self.term.expansion
        if len(grids) > 1 and widths[:-1].any():
            values, squares = smoothed(expansion, grids[:-1], widths[:-1])
            return values, [x.averaged(values, squares) for x in self.anchors], along
        values = expansion.values(grids[:-1])
        if len(grids) == 1 and len(values) > 1:  # Only differences between levels can be learnt.
            values = values - values.mean(axis=1, keepdims=True)
        return values, [x.at_points(values) for x in self.anchors], along

    def _effects(self, widths: Floats, grids: list[Floats]) -> Effects:
        values, parts, along = self._parts(widths, grids)
        errors = self.coordinates.std_errors(parts, along).ravel()
        return Effects(
            np.ravel((self.block @ values).T @ along), np.zeros((0, len(errors))), errors
        )

    def band(self, window: Any, level: float, simultaneous: bool, n_points: int) -> Band:
        """Return the band, at a resolution that is given or chosen."""
        whole = extended(self.term.predictor, self.response)
        windows, freedom = (
            window_options(window, whole),
            self.anchors[0].posterior.degrees_of_freedom,
        )
        count = PROBES[min(len(whole.domain), len(PROBES)) - 1]
        grids, probes, fine = (
            [np.linspace(*x, size) for x in whole.domain]
            for size in (n_points, count, 2 * count - 1)
        )
        level = 1 - (1 - level) / len(windows)  # Bonferroni's price for the choice.
        multiple, widths = multiplier(level, freedom), windows[0]
        if len(windows) > 1:
            widths = windows[finest_clear([self._effects(x, probes) for x in windows], multiple)]
        if simultaneous:
            multiple = self.coordinates.multiple(*self._parts(widths, fine)[1:], level, freedom)
        effects, levels = self._effects(widths, grids), getattr(self.term.predictor, "levels", None)
        names: dict[str, Any] = {
            "argument_names": whole.arguments,
            "sample_names": levels and list(map(str, levels)),
        }
        limits = (effects.estimates + sign * multiple * effects.std_errors for sign in (0, -1, 1))
        estimate, lower, upper = (
            FDataGrid(x.reshape(-1, *map(len, grids)), grids, **names) for x in limits
        )
        return Band(estimate, lower, upper, as_window(widths))


def effect_band(
    options: list[EffectMap],
    response: CurveResponse,
    coordinates: Coordinates,
    anchors: list[Coefficient],
    level: float,
    simultaneous: bool,
) -> Band:
    """Return the band around a nonlinear effect, at the best of some resolutions."""

    def parts(effect: EffectMap, contrasts: Floats) -> tuple[list[Effects], Floats]:
        along = response.expansion.values(effect.grids[-1:])
        return [x.at_points(contrasts) for x in anchors], along

    def found(effect: EffectMap, contrasts: Floats) -> tuple[Floats, Floats]:
        each, along = parts(effect, contrasts)
        return (effect.blocks @ contrasts).T @ along, coordinates.std_errors(each, along)

    level, freedom = 1 - (1 - level) / len(options), anchors[0].posterior.degrees_of_freedom
    pairs = (map(np.ravel, found(x.probes, x.probes.seen_contrasts)) for x in options)
    judged = [Effects(x, np.zeros((0, len(x))), errors) for x, errors in pairs]
    effect = options[finest_clear(judged, multiple := multiplier(level, freedom))]
    if simultaneous:
        probes = effect.probes
        multiple = coordinates.multiple(*parts(probes, probes.seen_contrasts), level, freedom)
    estimate, errors = found(effect, effect.contrasts)
    return effect.band(estimate, multiple * errors)
