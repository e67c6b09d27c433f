"""Coefficient functions, with their bands."""

import textwrap
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from skfda.representation import FDataBasis

from .._checks import check_count
from .._typing import Floats
from ..design import DATE, ELAPSED, own_name
from ._canvas import BLUE, GREY, AxesLike, legend, line_style, named_bars, panels, say

_N_POINTS, _TITLE_WIDTH = 201, 32
_SECONDS = {"days": 86_400, "h": 3600, "min": 60, "s": 1}


def plot_coefficients(
    model: Any,
    predictors: Sequence[Hashable] | None = None,
    *,
    level: float | None = 0.95,
    simultaneous: bool = False,
    max_panels: int = 12,
    output: int | None = None,
    fig: Figure | None = None,
    axes: AxesLike = None,
) -> Figure:
    """Plot each selected predictor's coefficient in a panel of its own.

    A surface is a map, hatched where its band holds zero. Numbers and categories are
    bars.

    Parameters
    ----------
    model : estimator
        A fitted regressor or classifier.
    predictors : list of names, optional
        Which to show. By default, the selected ones.
    level : float or None, default=0.95
        The level of the bands, for a model that has them. None leaves them out.
    simultaneous : bool, default=False
        Whether a band holds at all points at once.
    max_panels : int, default=12
        Of more selected predictors, those that explain the most are shown.
    output : int, optional
        The position of a class, where there are more than two. By default, the curves
        of all classes are drawn together, and anything else for the first.
    fig, axes : optional
        Where to draw.

    Returns
    -------
    Figure
        The figure.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.plotting import plot_coefficients
    >>> data = make_sofia_simulation(100, 4, 2, random_state=0)
    >>> figure = plot_coefficients(SOFIARegressor().fit(data.X, data.y))
    >>> [axes.get_title() for axes in figure.axes]
    ['x0', 'x1']
    """
    check_count("max_panels", max_panels)
    positions = _shown(model, predictors, max_panels)
    fig, grid = panels(max(len(positions), 1), fig, axes, (3.3, 2.6))
    if not positions:
        say(grid[0], "No predictor was selected")
        return fig
    if predictors is None and len(positions) < len(model.selected_):
        fig.suptitle(
            f"The {len(positions)} strongest of {len(model.selected_)} selected predictors"
        )

    n_outputs = np.size(model.intercept_)
    outputs = range(n_outputs) if output is None else [output]
    bands: dict[int, dict[Hashable, Any]] = {
        k: model.coef_bands(level, simultaneous=simultaneous, n_points=_N_POINTS, output=k)
        if level is not None and hasattr(model, "coef_bands")
        else {}
        for k in outputs
    }
    lines: list[Any] = []
    for j, panel in zip(positions, grid, strict=True):
        name, coef = model.predictor_names_[j], model.coef_[j]
        panel.set_title(textwrap.fill(str(name), _TITLE_WIDTH), parse_math=False)
        if n_outputs > 1 and getattr(coef, "dim_domain", 0) != 1:
            panel.set_xlabel(f"Class {model.classes_[outputs[0]]}", parse_math=False)
        if not isinstance(coef, FDataBasis):
            _draw_numbers(panel, coef, outputs[0], bands[outputs[0]].get(name))
        elif coef.dim_domain > 1:
            _draw_surface(panel, coef[outputs[0]], bands[outputs[0]].get(name))
        else:
            panel.axhline(0, color=GREY, linewidth=0.8)
            lines = [_draw_curve(panel, coef[k], bands[k].get(name), k) for k in outputs]
    if n_outputs > 1 and lines:
        legend(grid[-1], lines, [model.classes_[k] for k in outputs])
    return fig


def _shown(model: Any, predictors: Sequence[Hashable] | None, most: int) -> list[int]:
    if predictors is None:
        shares = model.summary()["variance_share"].abs().to_numpy()
        selected = np.flatnonzero(model.support_)
        return sorted(selected[np.argsort(-shares[selected])[:most]].tolist())
    names = [predictors] if isinstance(predictors, str) else list(predictors)
    names = [own_name(name, model.predictor_names_) for name in names]
    if unknown := [name for name in names if name not in model.predictor_names_]:
        raise ValueError(f"{unknown[0]!r} is not a predictor. Use model.predictor_names_.")
    return [model.predictor_names_.index(name) for name in names]


def _draw_curve(axes: Axes, coef: FDataBasis, band: Any, k: int) -> Any:
    t, style = np.linspace(*coef.domain_range[0], _N_POINTS), line_style(k)
    shown = _label_argument(axes, coef.argument_names[0], t)
    if band is not None:
        limits = band.lower.data_matrix.ravel(), band.upper.data_matrix.ravel()
        axes.fill_between(shown, *limits, color=style["color"], alpha=0.25, linewidth=0)
    axes.margins(x=0)
    return axes.plot(shown, coef(t).ravel(), **style)[0]


def _label_argument(axes: Axes, name: str | None, t: Floats) -> Any:
    """Label the horizontal axis, and return the points in the unit that it shows."""
    if name == DATE:
        locator = dates.AutoDateLocator(minticks=3, maxticks=6)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        return pd.to_datetime(t, unit="D").to_numpy()
    if name == ELAPSED:
        unit = next((x for x in _SECONDS if np.ptp(t) >= 3 * _SECONDS[x]), "s")
        name, t = f"elapsed ({unit})", t / _SECONDS[unit]
    if name:
        axes.set_xlabel(name, parse_math=False)
    return t


def _draw_surface(axes: Axes, coef: Any, band: Any) -> None:
    if coef.dim_domain > 2:
        say(axes, f"A function of {coef.dim_domain} arguments")
        return
    s, t = (np.linspace(start, end, _N_POINTS) for start, end in coef.domain_range)
    # skfda would evaluate every product of two functions at every point.
    across, up = (basis(x)[..., 0] for basis, x in zip(coef.basis.basis_list, (s, t), strict=True))
    values = up.T @ coef.coefficients.reshape(len(across), len(up)).T @ across
    limit = np.abs(values).max() or 1.0
    image = axes.pcolormesh(s, t, values, cmap="RdBu_r", vmin=-limit, vmax=limit, rasterized=True)
    for axis, name in zip((axes.xaxis, axes.yaxis), coef.argument_names, strict=True):
        axis.set_label_text(name or "", parse_math=False)
    axes.figure.colorbar(image, ax=axes)
    if band is not None:
        unsure = (band.lower.data_matrix * band.upper.data_matrix)[0, ..., 0].T <= 0
        axes.contourf(s, t, unsure, levels=[0.5, 1.5], colors="none", hatches=["//"])


def _draw_numbers(axes: Axes, coef: Any, k: int, band: Any) -> None:
    if isinstance(coef, pd.DataFrame):
        coef = coef.iloc[k]
    values = coef if isinstance(coef, pd.Series) else pd.Series(np.ravel(coef)[k], [""])
    named_bars(axes, list(values.index), values, BLUE)
    axes.set_ylim(len(values) + 0.5, -1.5)
    axes.axvline(0, color=GREY, linewidth=0.8)
    if band is not None:
        axes.hlines(range(len(values)), band.lower, band.upper, color="black")
