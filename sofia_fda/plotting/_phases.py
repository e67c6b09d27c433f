"""A tag's phases, side by side in one panel."""

import re
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..design import TagInPhase
from ._canvas import GREY
from ._labels import ArgumentAxis

# The width of a phase that is only named, beside one that is drawn.
_NARROW = 0.4
# The letters that fit along a panel.
_LETTERS = 36


def _wrapped(name: str, room: float) -> list[str]:
    """Return a name in lines, which end only at its spaces and underscores."""
    lines = [""]
    for word in re.split(r"(?<=[_ ])", name):
        if lines[-1] and len(lines[-1] + word) > room:
            lines.append("")
        lines[-1] += word
    return lines


class Phases:
    """Which of some predictors are a tag in a phase, given their data or their coefficients."""

    def __init__(self, names: Sequence[Hashable], functions: Iterable[Any]) -> None:
        arguments = (getattr(x, "argument_names", ()) for x in functions)
        each = enumerate(map(TagInPhase.of, names, arguments))
        self._known, self._names = {j: x for j, x in each if x is not None}, names
        self._order = list(dict.fromkeys(x.phase for x in self._known.values()))

    def __contains__(self, position: int) -> bool:
        return position in self._known

    def title(self, position: int) -> Hashable:
        """Return that of a predictor's panel."""
        return self._known[position].tag if position in self else self._names[position]

    def phase(self, position: int) -> str | None:
        """Return that of a predictor."""
        return self._known[position].phase

    def of_tag(self, tag: Hashable) -> list[int]:
        """Return the predictors that a tag has become."""
        return [j for j, x in self._known.items() if x.tag == tag]

    def panels(self, positions: Iterable[int]) -> list[list[int]]:
        """Return the predictors that share each panel, in the order in which they first come."""
        found: dict[tuple[bool, Hashable], list[int]] = {}
        for j in positions:
            found.setdefault((j in self, self.title(j)), []).append(j)
        return list(found.values())

    def axes(self, panel: Axes, positions: Collection[int]) -> dict[int, ArgumentAxis]:
        """Label a panel with all the phases, and return the axis of each that it is to draw."""
        drawn = {self.phase(j): j for j in positions}
        widths = np.array([1.0 if x in drawn else _NARROW for x in self._order])
        edges, found = np.append(0, np.cumsum(widths)), {}
        for phase, start in zip(self._order, edges, strict=False):
            if phase in drawn:
                found[drawn[phase]] = ArgumentAxis(panel, "Phase, from start to end", (0, 1), start)
        for edge in edges[1:-1]:
            panel.axvline(edge, color=GREY, linewidth=0.6)
        names, style = list(map(str, self._order)), dict[str, Any](size="small", parse_math=False)
        room = _LETTERS * widths / edges[-1]
        wrapped = list(map(_wrapped, names, room))
        if all(max(map(len, x)) <= most for x, most in zip(wrapped, room, strict=True)):
            names = ["\n".join(x) for x in wrapped]
        else:
            style |= {"size": "x-small", "rotation": 30, "ha": "right", "rotation_mode": "anchor"}
        panel.set_xticks(edges[1:] - widths / 2, names, **style)
        panel.tick_params(axis="x", length=0)
        panel.set_xlim(0, edges[-1])
        return found
