"""Coefficient functions, with their bands."""

import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from skfda.representation import FDataBasis

from .._checks import check_choice, check_count
from ..design import as_position
from ._canvas import (
    BLUE,
    GREY,
    RED,
    AxesLike,
    legend,
    line_style,
    named_bars,
    panels,
    positions_of,
    say,
    title,
)
from ._labels import ArgumentAxis, effect_name, output_labels

_N_POINTS = 201


def plot_coefficients(
    model: Any,
    predictors: Sequence[Hashable] | None = None,
    *,
    level: float | None = 0.95,
    simultaneous: bool = False,
    max_panels: int = 12,
    output: int | None = None,
    window: Any = "auto",
    mark_regions: bool = True,
    fig: Figure | None = None,
    axes: AxesLike = None,
) -> Figure:
    """Plot each selected predictor's coefficient in a panel of its own.

    The most important predictor comes first. A curve is averaged over the window that its
    panel names, and shaded where its effect is clearly positive (+) or negative (-). A surface
    is a map, hatched where its band holds zero. Numbers and categories are bars. If the response
    is a curve, each coefficient has its argument too: a curve's is a map, and a number's a curve.

    Parameters
    ----------
    model : estimator
        A fitted estimator.
    predictors : list of names, optional
        Which to show. By default, the selected ones.
    level : float or None, default=0.95
        The level of the bands and regions, for a model that has them. None leaves them out.
    simultaneous : bool, default=False
        Whether a band holds at all points at once.
    max_panels : int, default=12
        Of more selected predictors, the most important are shown.
    output : int, optional
        The position of one of several classes or responses. By default all are drawn together,
        but a surface only for the first.
    window : "auto", float, dict or None, default="auto"
        As in ``coef_bands``. None shows ``coef_`` itself, and so does ``"auto"`` without bands.
    mark_regions : bool, default=True
        Whether to mark the regions that ``coef_table`` finds, where one output is drawn.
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
    >>> sorted(axes.get_title() for axes in figure.axes)
    ['x0', 'x1']
    """
    check_count("max_panels", max_panels)
    check_choice("mark_regions", mark_regions, (True, False))
    positions, names = _shown(model, predictors, max_panels), model.predictor_names_
    labels = output_labels(model)
    outputs = range(max(len(labels), 1)) if output is None else [output]
    curves = [names[j] for j in positions if isinstance(model.coef_[j], FDataBasis)]
    bands = {k: _bands(model, curves, level, simultaneous, window, k) for k in outputs}
    marked = mark_regions and len(outputs) == 1 and bool(curves)
    regions = _regions(model, level if marked else None, outputs[0])
    fig, grid = panels(max(len(positions), 1), fig, axes, (3.5, 2.8))
    if not positions:
        say(grid[0], "No predictor was selected")
        return fig
    if predictors is None and len(positions) < len(model.selected_):
        fig.suptitle(
            f"The {len(positions)} strongest of {len(model.selected_)} selected predictors"
        )

    lines: list[Any] = []
    for j, panel in zip(positions, grid, strict=True):
        name, coef, first = names[j], model.coef_[j], outputs[0]
        own, found = {k: bands[k].get(name) for k in outputs}, regions.get(name, [])
        if not isinstance(coef, FDataBasis):
            _draw_numbers(panel, coef, own if level is not None else dict.fromkeys(own), labels)
            panel.set_xlabel(effect_name(model, outputs), parse_math=False)
            title(panel, name)
        elif coef.dim_domain > 1:
            label = effect_name(model, [first])
            _draw_surface(panel, coef[first], own[first], level is not None, label)
            _mark_rectangles(panel, found, coef.argument_names)
            title(panel, name, _resolution([own[first]], "{:.3g}".format))
        else:
            argument = ArgumentAxis(panel, coef.argument_names[0], coef.domain_range[0])
            panel.axhline(0, color=GREY, linewidth=0.8)
            if coef.sample_names[0] is not None:  # A category's levels, along a response.
                _draw_levels(panel, argument, coef, own[first], level is not None)
            else:
                limits = level is not None
                lines = [_draw_curve(panel, argument, coef[k], own[k], limits, k) for k in outputs]
                _mark_stretches(panel, argument, found, coef.argument_names[0])
            panel.set_ylabel(effect_name(model, outputs), parse_math=False)
            title(panel, name, _resolution(list(own.values()), argument.distance))
    if labels and lines:
        legend(grid[-1], lines, [labels[k] for k in outputs])
    return fig


def _shown(model: Any, predictors: Sequence[Hashable] | None, most: int) -> list[int]:
    if predictors is not None:
        return positions_of(predictors, model.predictor_names_)
    table, selected = model.summary(), np.flatnonzero(model.support_)
    shares = table.get("importance", table["variance_share"].abs()).to_numpy()
    return list(selected[np.argsort(-shares[selected], kind="stable")[:most]])


def _bands(
    model: Any, curves: list[Hashable], level: float | None, whole: bool, window: Any, output: int
) -> dict[Hashable, Any]:
    unasked = window is None or (isinstance(window, str) and window == "auto")
    if not hasattr(model, "coef_bands") and not unasked:
        raise ValueError(f"{type(model).__name__} has no bands, and so no window. Leave it out.")
    if not hasattr(model, "coef_bands") or (level is None and unasked):
        return {}
    windows = window if hasattr(window, "items") else dict.fromkeys(curves, window)
    options = {"simultaneous": whole, "n_points": _N_POINTS, "output": output, "window": windows}
    return dict(model.coef_bands(0.95 if level is None else level, **options))


def _regions(model: Any, level: float | None, output: int) -> dict[Hashable, list[Any]]:
    """Return each predictor's rows of the table of coefficients."""
    found: dict[Hashable, list[Any]] = {}
    if level is not None and hasattr(model, "coef_table"):
        with warnings.catch_warnings():  # Of estimates that are not drawn.
            warnings.filterwarnings("ignore", ".* were not selected")
            table = model.coef_table(level=level)
        if labels := output_labels(model):
            table = table[[x == labels[output] for x in table.iloc[:, -1]]]
        elif "response" in table:  # A stretch of a functional response is the region's last axis.
            table = table[table["lower"] * table["upper"] > 0]
            pairs = zip(table["term"], table["response"], strict=True)
            table = table.assign(term=[y if isinstance(x, str) else (x, y) for x, y in pairs])
        for row in table.itertuples():
            found.setdefault(row.predictor, []).append(row)
    return found


def _resolution(bands: list[Any], distance: Callable[[float], str]) -> str:
    """Return what the windows of some bands were, in words."""
    windows = dict.fromkeys(x.window for x in bands if x is not None)
    if not any(windows):
        return "not averaged" if windows else ""
    widths = (" x ".join(map(distance, np.ravel(x or 0.0))) for x in windows)
    return f"averaged, window sd {', '.join(widths)}"


def _draw_curve(
    axes: Axes, argument: ArgumentAxis, coef: Any, band: Any, limits: bool, k: int
) -> Any:
    start, end = coef.domain_range[0]
    t, style = np.linspace(start, end, _N_POINTS), line_style(k)
    if band is not None and limits:
        lower, upper = band.lower.data_matrix.ravel(), band.upper.data_matrix.ravel()
        axes.fill_between(argument.shown(t), lower, upper, color=style["color"], alpha=0.25, lw=0)
    axes.margins(x=0, y=0.15)
    values = coef(t) if band is None else band.estimate.data_matrix
    return axes.plot(argument.shown(t), values.ravel(), **style)[0]


def _draw_levels(axes: Axes, argument: ArgumentAxis, coef: Any, band: Any, limits: bool) -> None:
    lines = []
    for k in range(len(coef)):
        own = band and replace(
            band, estimate=band.estimate[k], lower=band.lower[k], upper=band.upper[k]
        )
        lines.append(_draw_curve(axes, argument, coef[k], own, limits, k))
    legend(axes, lines, coef.sample_names)


def _mark_stretches(axes: Axes, argument: ArgumentAxis, rows: list[Any], name: str | None) -> None:
    for row in rows:
        start, end = argument.shown([as_position(x, name) for x in row.term])
        colour, sign = (RED, "+") if row.estimate > 0 else (GREY, "\N{MINUS SIGN}")
        axes.axvspan(start, end, color=colour, alpha=0.16, linewidth=0, zorder=0)
        transform = axes.get_xaxis_transform()
        axes.text((start + end) / 2, 0.99, sign, transform=transform, ha="center", va="top")


def _mark_rectangles(axes: Axes, rows: list[Any], names: Sequence[str | None]) -> None:
    for row in rows if len(names) == 2 else ():
        pairs = zip(row.term, names, strict=True)
        start, end = np.transpose([[as_position(x, name) for x in pair] for pair, name in pairs])
        axes.add_patch(Rectangle(tuple(start), *(end - start), fill=False, linewidth=1.2))


def _draw_surface(axes: Axes, coef: Any, band: Any, limits: bool, label: str) -> None:
    if coef.dim_domain > 2:
        say(axes, f"A function of {coef.dim_domain} arguments")
        return
    s, t = (np.linspace(start, end, _N_POINTS) for start, end in coef.domain_range)
    if band is None:  # skfda would evaluate every product of two functions at every point.
        across, up = (f(x)[..., 0] for f, x in zip(coef.basis.basis_list, (s, t), strict=True))
        values = up.T @ coef.coefficients.reshape(len(across), len(up)).T @ across
    else:
        values = band.estimate.data_matrix[0, ..., 0].T
    limit = np.abs(values).max() or 1.0
    image = axes.pcolormesh(s, t, values, cmap="RdBu_r", vmin=-limit, vmax=limit, rasterized=True)
    for axis, name in zip((axes.xaxis, axes.yaxis), coef.argument_names, strict=True):
        axis.set_label_text(name or "", parse_math=False)
    axes.figure.colorbar(image, ax=axes).set_label(label, parse_math=False)
    if band is not None and limits:
        unsure = (band.lower.data_matrix * band.upper.data_matrix)[0, ..., 0].T <= 0
        axes.contourf(s, t, unsure, levels=[0.5, 1.5], colors="none", hatches=["//"])


def _draw_numbers(axes: Axes, coef: Any, bands: dict[int, Any], labels: list[Any]) -> None:
    """Draw a bar for each output that ``bands`` has, and for each level of a category."""
    levels = list(getattr(coef, "columns", getattr(coef, "index", [""])))
    values = np.reshape(np.asarray(coef), (-1, len(levels)))[list(bands)].ravel()
    prefixes = [f"{labels[k]}{': ' * (levels != [''])}" for k in bands] if len(bands) > 1 else [""]
    named_bars(axes, [f"{x}{level}" for x in prefixes for level in levels], values, BLUE)
    axes.set_ylim(len(values) + 0.5, -1.5)
    axes.locator_params(axis="x", nbins=4)
    axes.axvline(0, color=GREY, linewidth=0.8)
    for k, band in enumerate(bands.values()):
        if band is not None:
            rows = k * len(levels) + np.arange(len(levels))
            axes.hlines(rows, band.lower, band.upper, color="black")
