"""Bands in the user's terms, at a resolution that is given or chosen."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid

from .._checks import check_count, check_number
from .._typing import Floats
from ..design import (
    Predictor,
    Resolution,
    as_distance,
    by_curve,
    curves_among,
    on_grids,
    probe_count,
)
from ..inference import BlockPosterior, Effects, Values, band_multiple, finest_clear
from ..terms import EffectMap, Part
from ._result import Result
from ._uncertainty import Uncertainty

# The windows of "auto", as shares of the domain.
_SHARES = (0.0, 0.01, 0.02, 0.04, 0.08, 0.16)


@dataclass(frozen=True, eq=False)
class Band:
    """A coefficient between its lower and upper limits.

    Attributes
    ----------
    estimate, lower, upper : FDataGrid, float or Series
        Functions for a functional predictor, numbers for a scalar one, and one number
        for each level of a categorical one.
    window : float, tuple or None
        The standard deviation of the Gaussian window that a function was averaged with, for
        each axis of a surface. It is in days for dates, and in seconds for durations.

    See Also
    --------
    sofia_fda.SOFIARegressor.coef_bands : Get the bands of a fit.
    sofia_fda.plotting.plot_coefficients : Draw the effects.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(100, 3, 1, random_state=0)
    >>> band = SOFIARegressor().fit(data.X, data.y).coef_bands()["x0"]
    >>> bool(band.lower(0.2).item() > 0)
    True
    """

    estimate: Any
    lower: Any
    upper: Any
    window: Any = None


def band_around(
    estimate: Floats, halves: Floats, shown: Callable[[Floats], Any], widths: Any = ()
) -> Band:
    """Return the band of some half-widths, in the form that ``shown`` gives flat values."""
    middle, lower, upper = (shown(estimate + sign * halves) for sign in (0, -1, 1))
    window = tuple(map(float, widths)) if any(widths) else None
    return Band(middle, lower, upper, window[0] if window and len(window) == 1 else window)


def level_contrasts(values: Floats) -> Floats:
    """Return a number's values, or a category's less their mean, which cannot be learnt."""
    return values - values.mean(axis=1, keepdims=True) if len(values) > 1 else values


def fixed(values: Floats) -> Values:
    """Return the values of effects that have only one basis."""
    return lambda _: values


def within_window(
    block: BlockPosterior, resolution: Resolution, grids: list[Floats], widths: Floats
) -> Effects:
    """Return a coefficient on a grid, or its averages under a window there."""
    if not widths.any():
        return block.at_points(
            lambda x: resolution.values(x, grids) if grids else level_contrasts(x.values([]))
        )
    averages = cache(lambda basis: resolution.smoothed(basis, grids, widths))
    return block.averaged(lambda basis: averages(basis)[0], averages(block.basis)[1])


def read_windows(window: Any, predictors: Sequence[Predictor]) -> dict[Hashable, Any]:
    """Return what the ``window`` argument says for each functional predictor."""
    if isinstance(window, Mapping | pd.Series):
        return by_curve(window, predictors, "window")
    return {x.name: window for x in curves_among(predictors).values()}


def window_options(window: Any, predictor: Predictor) -> list[Floats]:
    """Return the windows to choose from, each with a width for every axis."""
    lengths = np.diff(predictor.domain)[:, 0]
    if window is None or (isinstance(window, str) and window == "auto"):
        return [share * lengths for share in _SHARES[: 1 if window is None else None]]
    widths = list(window) if np.ndim(window) else [window] * len(lengths)
    if len(widths) == len(lengths):
        read = np.array(list(map(as_distance, widths, predictor.argument_names)))
        if np.all((read >= 0) & np.isfinite(read)):
            return [read]
    raise ValueError(
        f"window={window!r} does not suit predictor {predictor.name!r}. Give 'auto', or a width "
        "of at least 0 in the units of its argument, or one for each axis of a surface."
    )


@dataclass(frozen=True, eq=False)
class Bands:
    """Makes the bands of one of a result's outputs."""

    result: Result
    level: float = 0.95
    simultaneous: bool = False
    n_points: int = 101
    output: int = 0

    def __post_init__(self) -> None:
        check_number("level", self.level, "(0, 1)")
        check_count("n_points", self.n_points, minimum=2)

    def of_coefficients(self, window: Any) -> dict[Hashable, Band]:
        """Return the band around each selected predictor's coefficient."""
        model = self.result.model
        windows = read_windows(window, list(map(self._extended, model.predictors)))
        known = self.result.predictive[self.output].columns  # A stored class may have its own.
        parts = (x for j, x in model.linear_parts.items() if j in known)
        return {x.predictor.name: self._band(x, windows.get(x.predictor.name)) for x in parts}

    def effects(self) -> dict[Hashable, FDataGrid]:
        """Return the whole effect of each predictor that has a map of it."""
        maps = self._maps().items()
        return {x.linear.predictor.name: x.function(self._values(k, x)) for k, x in maps}

    def of_effects(self, window: Any) -> dict[Hashable, Band]:
        """Return the band around each of those."""
        windows, bands = read_windows(window, self.result.model.predictors), {}
        for k, effect in self._maps().items():
            options, predictor = [effect], effect.linear.predictor
            if predictor.domain:
                widths = window_options(windows.get(predictor.name), predictor)
                options = [replace(effect, widths=tuple(x)) for x in widths]
            effect, estimate, halves = self._effect_band(k, options)
            estimate = np.where(effect.seen, estimate.T, np.nan).T
            estimate = effect.linear.resolution.reached(estimate, effect.grids)
            bands[predictor.name] = band_around(estimate, halves, effect.function, effect.widths)
        return bands

    def _extended(self, predictor: Predictor) -> Predictor:
        """Return the domain and the arguments of a predictor's coefficient, under its name."""
        return predictor

    def _maps(self) -> dict[tuple[int, ...], EffectMap]:
        return self.result.model.maps(self.n_points)

    def _blocks(self, slots: tuple[int, ...], effect: EffectMap) -> Floats:
        """Return the coefficients of a map's parts, with a row for each output."""
        return np.hstack([self.result.model.blocks[k] for k in (effect.linear.position, *slots)])

    def _values(self, slots: tuple[int, ...], effect: EffectMap) -> Floats:
        return np.asarray(self._blocks(slots, effect) @ effect.contrasts)

    def _joint(self, slots: tuple[int, ...], effect: EffectMap, own: Uncertainty) -> BlockPosterior:
        columns = np.r_[tuple(own.columns[k] for k in (effect.linear.position, *slots))]
        mean, omitted = self._blocks(slots, effect)[self.output], effect.linear.encoder.omitted
        return BlockPosterior(effect, mean, own.posterior, columns, effect.eigenvalues, omitted)

    def _multiple(self, block: BlockPosterior, options: list[Effects]) -> float:
        freedom = block.posterior.effect_freedom
        return band_multiple(options, self.level, freedom, self.simultaneous)

    def _effect_band(
        self, slots: tuple[int, ...], options: list[EffectMap]
    ) -> tuple[EffectMap, Floats, Floats]:
        """Return the best of some resolutions, with its estimates and half-widths."""
        block = self._joint(slots, options[0], self.result.predictive[self.output])
        judged = [block.at_points(fixed(x.probes.seen_contrasts)) for x in options]
        effect = options[finest_clear(judged, multiple := self._multiple(block, judged))]
        found = block.at_points(fixed(effect.contrasts))
        return effect, found.estimates, multiple * found.std_errors

    def _band(self, part: Part, window: Any) -> Band:
        mean, predictor = self.result.model.blocks[part.position][self.output], part.predictor
        block = self.result.predictive[self.output].coefficient(part, mean)
        if not predictor.domain:
            return self._number_band(block, part)
        grids, windows = (
            part.resolution.grids(self.n_points),
            window_options(window, predictor),
        )

        at = partial(within_window, block, part.resolution)
        if len(windows) == 1:
            widths, effects = windows[0], at(grids, windows[0])
            multiple = self._multiple(block, [effects])
        else:  # The choice has points of its own, and so does not depend on n_points.
            probes = part.resolution.grids(probe_count(len(grids)))
            multiple = self._multiple(block, options := [at(probes, widths) for widths in windows])
            effects = at(grids, widths := windows[finest_clear(options, multiple)])
        shown = partial(on_grids, grids=grids, argument_names=predictor.arguments)
        estimates = part.resolution.reached(effects.estimates, grids)
        return band_around(estimates, multiple * effects.std_errors, shown, widths)

    def _number_band(self, block: BlockPosterior, part: Part) -> Band:
        """Return the band around a number, or around each level's difference from their mean."""
        effects = within_window(block, part.resolution, [], np.zeros(0))
        levels = part.predictor.levels
        halves = self._multiple(block, [effects]) * effects.std_errors
        return band_around(
            effects.estimates,
            halves,
            lambda x: pd.Series(x, levels) if levels else float(x[0]),
        )
