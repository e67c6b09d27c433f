"""A term beyond the linear one, in a panel of its own."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..results import Finding, result_of
from ..terms import Dots, Lines
from ._canvas import GREY, legend, line_style, subtitle, title
from ._labels import ArgumentAxis, chance, effect_name


def _label(words: str) -> str:
    return textwrap.fill(words.removeprefix("the "), 30)


def _draw_dots(
    axes: Axes, dots: Dots, outputs: Sequence[int], effect: str, labels: list[Any]
) -> None:
    axes.set_xlabel(_label(dots.labels[0]), parse_math=False)
    axes.locator_params(nbins=5)
    if len(dots.labels) > 1:
        values = dots.effects[:, outputs[0]]
        limit = np.quantile(np.abs(values), 0.99) or 1.0
        style: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "linewidths": 0.3}
        image = axes.scatter(
            dots.quantities[:, 0], dots.quantities[:, 1], s=14, c=values, edgecolors=GREY, **style
        )
        axes.set_ylabel(_label(dots.labels[1]), parse_math=False)
        axes.figure.colorbar(image, ax=axes).set_label(effect, parse_math=False)
        return
    axes.axhline(0, color=GREY, linewidth=0.8)
    x, style = dots.quantities[:, 0], {"markersize": 4, "alpha": 0.6}
    lines = [
        axes.plot(x, dots.effects[:, k], ".", color=line_style(k)["color"], **style)[0]
        for k in outputs
    ]
    axes.set_ylabel(effect, parse_math=False)
    if len(outputs) > 1:
        legend(axes, lines, [labels[k] for k in outputs])


def _draw_lines(axes: Axes, lines: Lines, curve: Any, output: int, effect: str) -> None:
    argument = ArgumentAxis(axes, curve.argument_names[0], curve.domain[0])
    axes.axhline(0, color=GREY, linewidth=0.8)
    points = argument.shown(lines.points)
    drawn = [axes.plot(points, x[output], **line_style(k))[0] for k, x in enumerate(lines.values)]
    axes.margins(x=0)
    axes.set_ylabel(effect, parse_math=False)
    if len(drawn) > 1:
        legend(axes, drawn, lines.labels)


def draw_finding(axes: Axes, model: Any, finding: Finding, outputs: Sequence[int]) -> None:
    """Draw a term's picture, for as many of some outputs as it has room for."""
    result, picture = result_of(model), finding.explanation.picture
    if not (isinstance(picture, Dots) and len(picture.labels) == 1):
        outputs = outputs[:1]
    effect = effect_name(model, outputs)
    if result.family.outputs.axis:  # Its first coordinate is about the curve's level.
        effect += "'s overall level"
    if isinstance(picture, Dots):
        _draw_dots(axes, picture, outputs, effect, result.family.outputs.labels)
    elif picture is not None:
        _draw_lines(
            axes, picture, result.model.predictors[finding.positions[0]], outputs[0], effect
        )
    title(axes, ", ".join(str(result.names[j]) for j in finding.positions))
    words = [finding.kind, f"{finding.share:.0%} of the fit"]
    words += [f"probability {chance(finding.probability)}"] * bool(np.isfinite(finding.probability))
    subtitle(axes, ", ".join(words))
