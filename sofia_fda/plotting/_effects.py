"""One predictor's effect in one panel: a curve, a map or bars."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ..design import Coarse, as_position
from ..terms import Part
from ._canvas import (
    BLUE,
    GREY,
    RED,
    legend,
    line_style,
    named_bars,
    say,
    title,
)
from ._labels import ArgumentAxis, effect_name

N_POINTS = 201


def draw_curve(
    axes: Axes, argument: ArgumentAxis, coef: Any, band: Any, limits: bool, k: int
) -> Any:
    start, end = coef.domain_range[0]
    t = np.linspace(start, end, N_POINTS) if band is None else band.estimate.grid_points[0]
    style = line_style(k)
    if band is not None and limits:
        lower, upper = band.lower.data_matrix.ravel(), band.upper.data_matrix.ravel()
        axes.fill_between(argument.shown(t), lower, upper, color=style["color"], alpha=0.25, lw=0)
    axes.margins(x=0, y=0.15)
    values = coef(t) if band is None else band.estimate.data_matrix
    return axes.plot(argument.shown(t), values.ravel(), **style)[0]


def draw_nonlinear(
    axes: Axes, model: Any, name: Hashable, bands: dict[int, Any], limits: bool
) -> list[Any]:
    """Draw an effect over its predictor's values, and return any lines."""
    first, band = next(iter(bands.items()))
    effect = band.estimate
    if effect.dim_domain > 1:
        draw_surface(axes, effect, band, limits, effect_name(model, [first]))
    argument = ArgumentAxis(axes, effect.argument_names[0], effect.domain_range[0])
    window = (
        f", window sd {argument.distance(band.window)}" if np.size(band.window or ()) == 1 else ""
    )
    title(axes, name, f"nonlinear{window}")
    if effect.dim_domain > 1:
        return []
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set_ylabel(effect_name(model, list(bands)), parse_math=False)
    return [draw_curve(axes, argument, effect, x, limits, k) for k, x in bands.items()]


def draw_levels(axes: Axes, argument: ArgumentAxis, coef: Any, band: Any, limits: bool) -> None:
    lines = []
    for k in range(len(coef)):
        own = band and replace(
            band, estimate=band.estimate[k], lower=band.lower[k], upper=band.upper[k]
        )
        lines.append(draw_curve(axes, argument, coef[k], own, limits, k))
    legend(axes, lines, coef.sample_names)


def mark_points(axes: Axes, argument: ArgumentAxis, lines: list[Any], part: Part | None) -> None:
    """Put a dot on some lines at each recorded point, if those are few."""
    for axis in (x for x in (part.resolution.axes if part else ()) if isinstance(x, Coarse)):
        for line in lines if len(points := argument.shown(axis.points)) <= N_POINTS / 4 else ():
            heights = np.interp(points, *line.get_data())
            axes.scatter(points, heights, s=12, color=line.get_color(), clip_on=False, zorder=3)


def mark_stretches(axes: Axes, argument: ArgumentAxis, rows: list[Any], name: str | None) -> None:
    for row in rows:
        start, end = argument.shown([as_position(x, name) for x in row.term])
        colour, sign = (RED, "+") if row.estimate > 0 else (GREY, "\N{MINUS SIGN}")
        axes.axvspan(start, end, color=colour, alpha=0.16, linewidth=0, zorder=0)
        transform = axes.get_xaxis_transform()
        axes.text((start + end) / 2, 0.99, sign, transform=transform, ha="center", va="top")


def mark_rectangles(axes: Axes, rows: list[Any], coef: Any) -> None:
    names, domain = coef.argument_names, coef.domain_range[0]
    for row in rows if len(names) == 2 else ():
        pairs = zip(row.term, names, strict=True)
        start, end = np.transpose([[as_position(x, name) for x in pair] for pair, name in pairs])
        start[0], end[0] = ArgumentAxis(axes, names[0], domain).shown([start[0], end[0]])
        axes.add_patch(Rectangle(tuple(start), *(end - start), fill=False, linewidth=1.2))


def draw_surface(axes: Axes, coef: Any, band: Any, limits: bool, label: str) -> None:
    if coef.dim_domain > 2:
        say(axes, f"A function of {coef.dim_domain} arguments")
        return
    s, t = (np.linspace(start, end, N_POINTS) for start, end in coef.domain_range)
    if band is None:  # skfda would evaluate every product of two functions at every point.
        across, up = (f(x)[..., 0] for f, x in zip(coef.basis.basis_list, (s, t), strict=True))
        values = up.T @ coef.coefficients.reshape(len(across), len(up)).T @ across
    else:
        values = band.estimate.data_matrix[0, ..., 0].T
    across_name, up_name = coef.argument_names
    s, t = (s, t) if band is None else band.estimate.grid_points
    s = ArgumentAxis(axes, across_name or "s", coef.domain_range[0]).shown(s)
    limit = np.nanmax(np.abs(values)) or 1.0
    image = axes.pcolormesh(s, t, values, cmap="RdBu_r", vmin=-limit, vmax=limit, rasterized=True)
    axes.set_ylabel(up_name or "t", parse_math=False)
    axes.figure.colorbar(image, ax=axes).set_label(label, parse_math=False)
    if band is not None and limits:
        unsure = (band.lower.data_matrix * band.upper.data_matrix)[0, ..., 0].T <= 0
        axes.contourf(s, t, unsure, levels=[0.5, 1.5], colors="none", hatches=["//"])


def draw_numbers(axes: Axes, coef: Any, bands: dict[int, Any], labels: list[Any]) -> None:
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
