"""Bands in the user's terms, at a resolution that is given or chosen."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid

from .._typing import Floats
from ..design import CurvePredictor, Predictor, Term, as_distance, own_name, smoothed
from ..inference import Coefficient, Effects, band_multiple, finest_clear
from ._uncertainty import Band

# The windows of "auto", as shares of the domain.
_SHARES = (0.0, 0.01, 0.02, 0.04, 0.08, 0.16)
# A bound on the cost: they are compared at this many points per axis of a curve, surface or solid.
PROBES = (101, 25, 7)


def read_windows(window: Any, predictors: Sequence[Predictor]) -> dict[Hashable, Any]:
    """Return what the ``window`` argument says for each functional predictor."""
    curves = [x.name for x in predictors if isinstance(x, CurvePredictor)]
    if not isinstance(window, Mapping | pd.Series):
        return dict.fromkeys(curves, window)
    names = [x.name for x in predictors]
    given = {own_name(key, names): value for key, value in window.items()}
    if unknown := given.keys() - set(curves):
        raise ValueError(
            f"window= refers to {unknown.pop()!r}, which is not a functional predictor. Use "
            f"the names {curves[:10]}."
        )
    return given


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
    grids = [np.linspace(*interval, n_points) for interval in predictor.domain]
    windows = window_options(window, predictor)

    def at(widths: Floats, grids: list[Floats]) -> Effects:
        if not widths.any():
            return coefficient.at_points(term.expansion.values(grids))
        return coefficient.averaged(*smoothed(term.expansion, grids, widths))

    if len(windows) == 1:
        widths, effects = windows[0], at(windows[0], grids)
        multiple = band_multiple([effects], level, freedom, simultaneous)
    else:  # The choice has points of its own, and so does not depend on n_points.
        count = PROBES[min(len(grids), len(PROBES)) - 1]
        probes = [np.linspace(*interval, count) for interval in predictor.domain]
        options = [at(widths, probes) for widths in windows]
        multiple = band_multiple(options, level, freedom, simultaneous)
        effects = at(widths := windows[finest_clear(options, multiple)], grids)
    shape, names = (1, *map(len, grids)), predictor.arguments
    estimate, lower, upper = (
        FDataGrid(x.reshape(shape), grids, argument_names=names) for x in _limits(effects, multiple)
    )
    return Band(estimate, lower, upper, as_window(widths))


def as_window(widths: Floats) -> Any:
    """Return the widths along each axis as a band reports them."""
    if not widths.any():
        return None
    return float(widths[0]) if len(widths) == 1 else tuple(widths.tolist())


def _limits(effects: Effects, multiple: float) -> list[Floats]:
    return [effects.estimates + sign * multiple * effects.std_errors for sign in (0, -1, 1)]


def number_band(coefficient: Coefficient, term: Term, level: float, simultaneous: bool) -> Band:
    """Return the band around a number, or around each level's difference from their mean."""
    values, levels = np.diag(term.expansion.roots), getattr(term.predictor, "levels", None)
    if len(values) > 1:  # Only differences between levels can be learnt.
        values = values - values.mean(axis=1, keepdims=True)
    effects, freedom = coefficient.at_points(values), coefficient.posterior.degrees_of_freedom
    rows = _limits(effects, band_multiple([effects], level, freedom, simultaneous))
    estimate, lower, upper = (float(x[0]) if levels is None else pd.Series(x, levels) for x in rows)
    return Band(estimate, lower, upper)
