"""A term beyond the linear one, in a panel of its own."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._typing import Floats
from ..results import Bands, Finding, Result, result_of
from ..terms import Dots, Lines
from ._canvas import GREY, legend, line_style, subtitle, title
from ._labels import ArgumentAxis, chance, effect_name


def _label(words: str) -> str:
    return textwrap.fill(words.removeprefix("the "), 30)


def _draw_map(axes: Axes, dots: Dots, values: Floats, halves: Floats, effect: str) -> None:
    """Draw the rows by two quantities. Those whose interval holds zero are small."""
    limit = np.quantile(np.abs(values), 0.99) or 1.0
    style: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "linewidths": 0.3}
    sizes = np.where(np.abs(values) >= halves, 16, 4)
    image = axes.scatter(
        dots.quantities[:, 0], dots.quantities[:, 1], s=sizes, c=values, edgecolors=GREY, **style
    )
    axes.set_ylabel(_label(dots.labels[1]), parse_math=False)
    axes.figure.colorbar(image, ax=axes).set_label(effect, parse_math=False)


def _draw_dots(axes: Axes, dots: Dots, effects: dict[int, Floats], labels: list[Any]) -> None:
    x, lines = dots.quantities[:, 0], []
    for k, (values, halves) in effects.items():
        colour = line_style(k)["color"]
        if halves.any():
            axes.vlines(x, values - halves, values + halves, colour, alpha=0.15, linewidth=1)
        lines += axes.plot(x, values, ".", color=colour, markersize=4, alpha=0.6)
    if len(effects) > 1:
        legend(axes, lines, [labels[k] for k in effects])


def _draw_lines(axes: Axes, lines: Lines, curve: Any, effects: Floats) -> None:
    points = ArgumentAxis(axes, curve.argument_names[0], curve.domain[0]).shown(lines.points)
    drawn = []
    for k, (values, halves) in enumerate(effects.reshape(2, len(lines.labels), -1).swapaxes(0, 1)):
        drawn += axes.plot(points, values, **line_style(k))
        if halves.any():
            shade: dict[str, Any] = {"color": line_style(k)["color"], "alpha": 0.2, "linewidth": 0}
            axes.fill_between(points, values - halves, values + halves, **shade)
    axes.margins(x=0)
    if len(drawn) > 1:
        legend(axes, drawn, lines.labels)


def _effects(
    result: Result, picture: Dots | Lines, output: int, level: float | None, whole: bool
) -> Floats:
    """Return a picture's values and the half-widths of their band, which are 0 without one."""
    if level is None:
        return np.array(Bands(result, output=output).of_picture(replace(picture, maps={})))
    return np.array(Bands(result, level, whole, output=output).of_picture(picture))


def draw_finding(
    axes: Axes,
    model: Any,
    finding: Finding,
    outputs: Sequence[int],
    level: float | None,
    whole: bool,
) -> None:
    """Draw a term's picture with any band, for as many of some outputs as it has room for."""
    result, picture = result_of(model), finding.explanation.picture
    assert picture is not None
    if not (isinstance(picture, Dots) and len(picture.labels) == 1):
        outputs = outputs[:1]
    effects = {k: _effects(result, picture, k, level, whole) for k in outputs}
    label, first = effect_name(model, outputs), effects[outputs[0]]
    label += "'s mean" if result.family.outputs.axis else ""
    is_map = isinstance(picture, Dots) and len(picture.labels) > 1
    if isinstance(picture, Lines) and len(picture.labels) == 1 and picture.labels[0]:
        label += f"\nper unit of {picture.labels[0]}"
    if not is_map:
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set_ylabel(label, parse_math=False)
    if isinstance(picture, Lines):
        _draw_lines(axes, picture, result.model.predictors[finding.positions[0]], first)
    else:
        axes.set_xlabel(_label(picture.labels[0]), parse_math=False)
        axes.locator_params(nbins=5)
        if is_map:
            _draw_map(axes, picture, first[0], first[1], label)
        else:
            _draw_dots(axes, picture, effects, result.family.outputs.labels)
    key = ""
    if level is not None and first[1].any():
        limits = f"{100 * level:g}% {'simultaneous band' if whole else 'interval'}"
        key = f"Small: {limits} holds 0" if is_map else f"Shade: {limits}"
    title(axes, ", ".join(str(result.names[j]) for j in finding.positions), key)
    words = [f"{finding.kind}, {finding.share:.0%} of the fit"]
    words += [f"probability of acting so: {chance(finding.probability)}"] * bool(
        np.isfinite(finding.probability)
    )
    subtitle(axes, "\n".join(words))
