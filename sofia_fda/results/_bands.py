"""Bands in the user's terms, at a resolution that is given or chosen."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid

from .._checks import check_count, check_number, check_size
from .._typing import Floats
from ..design import (
    CurvePredictor,
    Predictor,
    as_distance,
    by_curve,
    curves_among,
    on_grids,
    probe_count,
)
from ..evidence import Posterior
from ..families import ResponseAxis
from ..inference import DRAWS, band_multiple, finest_clear, multiplier
from ..terms import Dots, EffectMap, Lines, Part
from ._result import Result

# The windows of "auto", as shares of the domain.
_SHARES = (0.0, 0.01, 0.02, 0.04, 0.08, 0.16)
_FEWER = "Lower n_points"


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
    """Makes the bands of one of a result's outputs, or along a response that is a curve."""

    result: Result
    level: float = 0.95
    simultaneous: bool = False
    n_points: int = 101
    output: int = 0

    def __post_init__(self) -> None:
        check_number("level", self.level, "(0, 1)")
        check_count("n_points", self.n_points, minimum=2)
        self.result.family.outputs.check(self.output)

    def of_coefficients(self, window: Any) -> dict[Hashable, Band]:
        """Return the band around each selected predictor's average effect."""
        model, bands = self.result.model, {}
        windows = read_windows(window, list(map(self._extended, model.predictors)))
        for j in model.linear_parts:
            part = self.result.average_part(j)
            self._check_size(len(self._extended(part.predictor).domain), len(part.offset))
            if (
                block := self._of_output(self.result.average_posterior(j, of_shape=True))
            ).variances.any():
                bands[part.predictor.name] = self._band(
                    part, block, windows.get(part.predictor.name)
                )
        return bands

    def effects(self) -> dict[Hashable, FDataGrid]:
        """Return the whole effect of each predictor that has a map of it."""
        found = {}
        for slots, effect in self._maps().items():
            blocks = np.hstack(
                [self.result.model.blocks[k] for k in (effect.linear.position, *slots)]
            )
            values = blocks @ effect.contrasts
            values = values.T @ self._along(effect.grids[-1:]) if self._axis else values
            found[effect.linear.predictor.name] = effect.function(values)
        return found

    def of_effects(self, window: Any) -> dict[Hashable, Band]:
        """Return the band around each of those."""
        windows, bands = read_windows(window, self.result.model.predictors), {}
        for slots, effect in self._maps().items():
            options, predictor = [effect], effect.linear.predictor
            block = self._posterior([effect.linear.position, *slots])
            check_size("The band", math.prod(map(len, effect.grids)) * block.mean.shape[1], _FEWER)
            if predictor.domain:
                widths = window_options(windows.get(predictor.name), predictor)
                options = [replace(effect, widths=tuple(x)) for x in widths]
            probes = [(x.probes.seen_contrasts, self._along(x.probes.grids[-1:])) for x in options]
            best, multiple = self._choice(block, probes)
            effect = options[best]
            found = block.combined(self._along(effect.grids[-1:])).mapped(effect.contrasts)
            estimate = np.where(effect.seen, found.mean, np.nan).T
            estimate = effect.linear.resolution.reached(estimate, effect.grids)
            halves = multiple * np.sqrt(found.variances.T)
            bands[predictor.name] = band_around(estimate, halves, effect.function, effect.widths)
        return bands

    def of_picture(self, picture: Dots | Lines) -> tuple[Floats, Floats]:
        """Return its values, for a curve its mean's, and half-widths that are 0 without maps."""
        values = picture.effects.T if isinstance(picture, Dots) else np.hstack(list(picture.values))
        overall = self.result.family.outputs.overall if self._axis else None
        estimates = values[self.output] if overall is None else overall[:, 0] @ values
        if not picture.maps:
            return estimates, np.zeros(len(estimates))
        block = self._posterior(list(picture.maps))
        block = block if overall is None else block.combined(overall)
        found = block.merged().mapped(np.vstack(list(picture.maps.values())))
        multiple = band_multiple(found, self.level, found.mean.size if self.simultaneous else 1)
        return estimates, multiple * np.sqrt(found.variances[0])

    @property
    def _axis(self) -> ResponseAxis | None:
        return self.result.family.outputs.axis

    def _check_size(self, n_axes: int, n_functions: int) -> None:
        each = max(n_functions, DRAWS if self.simultaneous else 0)
        check_size(
            f"A band on {self.n_points**n_axes:,} points", self.n_points**n_axes * each, _FEWER
        )

    def _extended(self, predictor: Predictor) -> Predictor:
        """Return the domain and the arguments of a predictor's coefficient, under its name."""
        if self._axis is None:
            return predictor
        axes = predictor, self._axis.curves
        domain, names = sum((x.domain for x in axes), ()), sum((x.argument_names for x in axes), ())
        return CurvePredictor(predictor.name, domain, arguments=names)

    def _maps(self) -> dict[tuple[int, ...], EffectMap]:
        maps = self.result.model.maps(self.n_points)
        return {
            k: replace(x, last=self._axis.curves if self._axis else None) for k, x in maps.items()
        }

    def _posterior(self, slots: Sequence[int]) -> Posterior:
        return self._of_output(self.result.posterior.of_slots(slots))

    def _of_output(self, found: Posterior) -> Posterior:
        """Return a posterior for the one output, or for all of a curve's coordinates."""
        if self._axis:
            return found
        return found.combined(np.eye(len(found.mean))[:, [self.output]]).merged()

    def _along(self, grids: Sequence[Floats], widths: Any = (0.0,)) -> Floats:
        """Return what each of those outputs adds at the response's points, or around them."""
        if self._axis is None:
            return np.ones((1, 1))
        return self._axis.resolution.smoothed(self._axis.expansion, grids, np.array(widths))

    def _choice(self, block: Posterior, options: list[tuple[Floats, Floats]]) -> tuple[int, float]:
        """Return the best of some resolutions, and a half-width in standard errors for any choice.

        Each has its maps of the coefficients and of the outputs.
        """
        each = [block.combined(along).mapped(maps) for maps, along in options]
        if self._axis is None:
            joined = block.mapped(np.hstack([maps for maps, _ in options]))
            rivals = joined.mean.size if self.simultaneous else len(options)
            multiple = band_multiple(joined, self.level, rivals)
            return finest_clear(each, multiple), multiple
        # Draws of whole surfaces are costly, so the choice has Bonferroni's price.
        level = 1 - (1 - self.level) / len(options)
        best = finest_clear(each, multiplier(level, block.freedom))
        rivals = each[best].mean.size if self.simultaneous else 1
        return best, band_multiple(each[best], level, rivals, DRAWS // 2)

    def _band(self, part: Part, block: Posterior, window: Any) -> Band:
        whole, resolution, count = self._extended(part.predictor), part.resolution, self.n_points
        axes = resolution.axes + (self._axis.resolution.axes if self._axis else ())

        def at(widths: Floats, count: int) -> tuple[Floats, Floats]:
            grids, own = [x.grid(count) for x in axes], len(resolution.axes)
            maps = resolution.smoothed(part.encoder, grids[:own], widths[:own])
            return maps if own else level_contrasts(maps), self._along(grids[own:], widths[own:])

        windows = window_options(window, whole) if axes else [np.zeros(0)]
        # A choice has points of its own, and so does not depend on n_points.
        probes = probe_count(len(axes)) if len(windows) > 1 or self._axis else count
        probes = 2 * probes - 1 if self._axis and self.simultaneous else probes
        best, multiple = self._choice(block, [at(x, probes) for x in windows])
        maps, along = at(windows[best], count)
        found, grids = block.combined(along).mapped(maps), [x.grid(count) for x in axes]
        estimates = resolution.reached(found.mean.T, grids)
        shown = partial(
            _shown, grids=grids, arguments=whole.arguments, levels=part.predictor.levels
        )
        return band_around(estimates, multiple * np.sqrt(found.variances.T), shown, windows[best])


def _shown(values: Floats, grids: list[Floats], arguments: Any, levels: Any) -> Any:
    """Return a function on some grids, or else a number. A category has one for each level."""
    if grids:
        names = list(map(str, levels)) or None
        return on_grids(values, grids, argument_names=arguments, sample_names=names)
    return pd.Series(values[:, 0], levels) if levels else float(values.item())
