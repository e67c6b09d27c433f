"""Bands in the user's terms, at a resolution that is given or chosen."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid

from .._typing import Floats
from ..design import CurvePredictor, Predictor, Term, as_distance, by_curve, smoothed
from ..inference import Coefficient, Effects, band_multiple, finest_clear
from ._uncertainty import Band

# The windows of "auto", as shares of the domain.
_SHARES = (0.0, 0.01, 0.02, 0.04, 0.08, 0.16)
# A bound on the cost: they are compared at this many points per axis of a curve, surface or solid.
_PROBES = (101, 25, 7)


def probe_count(n_axes: int) -> int:
    """Return the points along each axis at which windows are compared."""
    return _PROBES[min(n_axes, len(_PROBES)) - 1]


def even_grids(domain: Sequence[tuple[float, float]], count: int) -> list[Floats]:
    """Return an even grid along each axis of a domain."""
    return [np.linspace(start, end, count) for start, end in domain]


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
    return {x.name: window for x in predictors if isinstance(x, CurvePredictor)}


def window_options(window: Any, predictor: CurvePredictor) -> list[Floats]:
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


def curve_band(
    coefficient: Coefficient,
    term: Term,
    window: Any,
    level: float,
    simultaneous: bool,
    n_points: int,
) -> Band:
    """Return the band around a function."""
    predictor, freedom = term.predictor, coefficient.posterior.degrees_of_freedom
    assert isinstance(predictor, CurvePredictor)
    grids = even_grids(predictor.domain, n_points)
    windows = window_options(window, predictor)

    def at(widths: Floats, grids: list[Floats]) -> Effects:
        if not widths.any():
            return coefficient.at_points(term.expansion.values(grids))
        return coefficient.averaged(*smoothed(term.expansion, grids, widths))

    if len(windows) == 1:
        widths, effects = windows[0], at(windows[0], grids)
        multiple = band_multiple([effects], level, freedom, simultaneous)
    else:  # The choice has points of its own, and so does not depend on n_points.
        probes = even_grids(predictor.domain, probe_count(len(grids)))
        options = [at(widths, probes) for widths in windows]
        multiple = band_multiple(options, level, freedom, simultaneous)
        effects = at(widths := windows[finest_clear(options, multiple)], grids)
    shown = partial(on_grids, grids=grids, argument_names=predictor.arguments)
    return band_around(effects.estimates, multiple * effects.std_errors, shown, widths)


def on_grids(values: Floats, grids: list[Floats], **names: Any) -> FDataGrid:
    """Return flat values as functions."""
    return FDataGrid(values.reshape(-1, *map(len, grids)), grids, **names)


def number_band(coefficient: Coefficient, term: Term, level: float, simultaneous: bool) -> Band:
    """Return the band around a number, or around each level's difference from their mean."""
    effects = coefficient.at_points(level_contrasts(np.diag(term.expansion.roots)))
    freedom = coefficient.posterior.degrees_of_freedom
    levels = getattr(term.predictor, "levels", None)
    halves = band_multiple([effects], level, freedom, simultaneous) * effects.std_errors
    return band_around(
        effects.estimates, halves, lambda x: float(x[0]) if levels is None else pd.Series(x, levels)
    )
