"""One predictor's effect in one panel: a curve, a map or bars."""

import textwrap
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
    legend,
    line_style,
    named_bars,
    say,
    title,
)
from ._labels import ArgumentAxis, effect_name, interval, smoothing

N_POINTS = 201
# More regions than this in a panel have no room for their intervals in words.
_LABELLED = 3
_INK = "#333333"


def key(bands: list[Any], limits: str, boxes: bool = False) -> str:
    """Return what a panel's marks mean. ``limits`` names the level of any band."""
    is_map = bands[0] is not None and bands[0].estimate.dim_domain > 1
    shade = f"Hatched: {limits} holds zero" if is_map else f"Shade: {limits}"
    first = ", ".join(filter(None, [shade * bool(limits and bands[0]), smoothing(bands)]))
    second = "Box: a clear part" if is_map else "Box: the average of a clear stretch"
    lines = textwrap.wrap(first[:1].upper() + first[1:], 58)
    return "\n".join(lines + [f"{second}, labelled with its total"] * boxes)


def draw_curve(
    axes: Axes, argument: ArgumentAxis, coef: Any, band: Any, limits: bool, k: int
) -> Any:
    start, end = coef.domain_range[0]
    t = np.linspace(start, end, N_POINTS) if band is None else band.estimate.grid_points[0]
    style = line_style(k)
    if band is not None and limits:
        lower, upper = band.lower.data_matrix.ravel(), band.upper.data_matrix.ravel()
        axes.fill_between(argument.shown(t), lower, upper, color=style["color"], alpha=0.25, lw=0)
    axes.margins(x=0, y=0.25)
    values = coef(t) if band is None else band.estimate.data_matrix
    return axes.plot(argument.shown(t), values.ravel(), **style)[0]


def draw_nonlinear(
    axes: Axes, model: Any, name: Hashable, bands: dict[int, Any], limits: str
) -> list[Any]:
    """Draw an effect over its predictor's values, and return any lines."""
    first, band = next(iter(bands.items()))
    effect = band.estimate
    if effect.dim_domain > 1:
        draw_surface(axes, effect, band, bool(limits), effect_name(model, [first]))
    argument = ArgumentAxis(axes, effect.argument_names[0], effect.domain_range[0])
    title(axes, name, key(list(bands.values()), limits))
    if effect.dim_domain > 1:
        return []
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set_ylabel(effect_name(model, list(bands)), parse_math=False)
    return [draw_curve(axes, argument, effect, x, bool(limits), k) for k, x in bands.items()]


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


def _label(axes: Axes, row: Any, where: Any, whole: bool, **placing: Any) -> None:
    total, limits = interval(row.estimate, row.lower, row.upper)
    box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5}
    text = f"{total}\n({limits})" if whole else total
    placing |= {"textcoords": "offset points", "size": "x-small", "bbox": box, "zorder": 5}
    axes.annotate(text, where, **placing).set_in_layout(False)


def mark_stretches(
    axes: Axes, argument: ArgumentAxis, rows: list[Any], coef: Any, axis: Any
) -> None:
    """Draw each region's mean height with its interval, given how the axis is read."""
    first, last = argument.shown(coef.domain_range[0])
    for row in rows:
        ends = [as_position(x, coef.argument_names[0]) for x in row.term]
        heights = np.array([row.lower, row.estimate, row.upper])
        lower, mean, upper = heights / axis.extent(*ends)
        start, end = argument.shown(ends)
        style: dict[str, Any] = {"facecolor": (_INK, 0.12), "edgecolor": _INK, "linewidth": 0.6}
        axes.add_patch(Rectangle((start, lower), end - start, upper - lower, zorder=3, **style))
        axes.hlines(mean, start, end, color=_INK, zorder=4)
        place = ((middle := (start + end) / 2) - first) / (last - first)
        ha = "left" if place < 0.15 else "right" if place > 0.85 else "center"
        x = {"left": start, "right": end}.get(ha, middle)
        y, shift, va = (upper, 2, "bottom") if mean > 0 else (lower, -2, "top")
        nudge = {"left": 2, "right": -2}.get(ha, 0)
        _label(axes, row, (x, y), len(rows) <= _LABELLED, xytext=(nudge, shift), ha=ha, va=va)


def mark_rectangles(axes: Axes, rows: list[Any], coef: Any) -> None:
    names, domain = coef.argument_names, coef.domain_range[0]
    for row in rows if len(names) == 2 else ():
        pairs = zip(row.term, names, strict=True)
        start, end = np.transpose([[as_position(x, name) for x in pair] for pair, name in pairs])
        start[0], end[0] = ArgumentAxis(axes, names[0], domain).shown([start[0], end[0]])
        axes.add_patch(Rectangle(tuple(start), *(end - start), fill=False, linewidth=1.2))
        placing: dict[str, Any] = {"xytext": (0, 0), "ha": "center", "va": "center"}
        _label(axes, row, tuple((start + end) / 2), len(rows) <= _LABELLED, **placing)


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
        hatch = axes.contourf(s, t, unsure, levels=[0.5, 1.5], colors="none", hatches=["//"])
        hatch.set(edgecolor="0.55", linewidth=0)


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
