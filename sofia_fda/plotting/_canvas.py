"""Figures, colours and labels that all plots share."""

import math
import textwrap
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..design import own_name

#: Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9")
BLUE, RED, GREY = COLOURS[0], COLOURS[1], "#999999"

AxesLike = Axes | Sequence[Axes] | None


class Sheet(Figure):
    """A figure for a page, which pyplot does not hold. Its panels set its size."""

    #: The panels that fit side by side.
    across = 2


def line_style(k: int) -> dict[str, Any]:
    """Return the style of the k-th of many lines."""
    dashes = ("-", "--", ":", "-.")
    return {"color": COLOURS[k % len(COLOURS)], "linestyle": dashes[k // len(COLOURS) % 4]}


def panels(
    count: int,
    fig: Figure | None,
    axes: AxesLike,
    size: tuple[float, float] = (5.0, 3.6),
    further: int = 0,
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its axes, making what the caller did not give.

    ``count`` of them are needed, and some ``further`` ones are welcome.
    """
    if fig is not None and axes is not None:
        raise ValueError("Give either fig or axes, not both.")
    if axes is None and fig is not None and fig.axes:
        axes = fig.axes
    if axes is not None:
        given = list(np.ravel(np.array(axes, dtype=object)))
        if len(given) < count:
            raise ValueError(f"This plot needs {count} axes, and got {len(given)}. Give more.")
        return given[0].figure, given[: count + further]
    count += further
    n_columns = count if count <= 3 else 2 if count == 4 else 3 if count <= 9 else 4
    n_columns = min(count, fig.across) if isinstance(fig, Sheet) else n_columns
    n_rows = math.ceil(count / n_columns)
    figsize = max(size[0] * n_columns, 5.0), size[1] * n_rows
    if fig is None:
        import matplotlib.pyplot as plt

        fig = plt.figure(figsize=figsize, layout="constrained")
    elif isinstance(fig, Sheet):
        fig.set_size_inches(figsize)
    return fig, [fig.add_subplot(n_rows, n_columns, k + 1) for k in range(count)]


def bars_panel(names: Sequence[Any], fig: Figure | None, axes: AxesLike) -> tuple[Figure, Axes]:
    """Return a figure and its axes, with room for a bar beside each name."""
    longest = max((len(str(name)) for name in names), default=0)
    fig, (panel,) = panels(1, fig, axes, (5 + 0.08 * longest, max(2.2, 1 + 0.24 * len(names))))
    return fig, panel


def positions_of(predictors: Sequence[Hashable], known: list[Hashable]) -> list[int]:
    """Return the positions of the predictors that a plot was asked to show."""
    names = [predictors] if isinstance(predictors, str) else list(predictors)
    names = [own_name(name, known) for name in names]
    if unknown := [name for name in names if name not in known]:
        raise ValueError(f"{unknown[0]!r} is not a predictor. Use the names {known[:10]}.")
    return [known.index(name) for name in names]


def title(axes: Axes, name: Hashable, note: str = "") -> None:
    """Give a panel a predictor's name as typed, and any note in small print."""
    axes.set_title(textwrap.fill(str(name), 32), parse_math=False)
    style: dict[str, Any] = {"size": "x-small", "color": "0.3", "parse_math": False}
    style |= {"textcoords": "offset points", "ha": "center"}
    if note and axes.figure.get_layout_engine():
        axes.annotate(note, (0.5, 0), (0, -4), xycoords=axes.xaxis.label, va="top", **style)
    elif note:  # Nothing would make room for it below the axis.
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
        axes.annotate(note, (0.5, 0), (0, 3), xycoords="axes fraction", bbox=box, **style)


def subtitle(axes: Axes, text: str) -> None:
    """Put some small print between a panel and its title."""
    axes.set_title(axes.get_title(), pad=16 + 10 * text.count("\n"), parse_math=False)
    where: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    axes.annotate(text, (0.5, 1), (0, 4), ha="center", size="small", parse_math=False, **where)


def say(axes: Axes, message: str) -> None:
    """Fill empty axes with the reason that they are empty."""
    axes.text(0.5, 0.5, message, ha="center", va="center", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])


def named_bars(axes: Axes, names: Sequence[Any], values: Any, colours: Any) -> None:
    """Draw a horizontal bar for each name, the first on top."""
    axes.barh(range(len(names)), values, color=colours)
    # Without parse_math=False, a name with two dollar signs would be set as a formula.
    axes.set_yticks(range(len(names)), [str(name) for name in names], parse_math=False)
    axes.set_ylim(len(names) - 0.5, -0.5)


def legend(axes: Axes, lines: Sequence[Any], names: Sequence[Any], heading: str = "") -> None:
    """Add a legend on the right, whose names appear as typed, even with a leading ``_``."""
    options: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    box = axes.legend(lines, ["-"] * len(lines), fontsize="small", frameon=False, **options)
    box.set_title(heading)
    box.get_title().set_parse_math(False)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=str(name), parse_math=False)
