"""A curve's leading modes of variation, whose effects data determine even where no region's is."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ..curves import Kept
from ..design import stretch_words
from ..inference import principal
from ..terms import Design

# Bounds on the cost: the modes, and the rows that they are found from.
_MOST_MODES, _MOST_ROWS = 10, 300
# In words, a mode is higher or lower where it passes this share of its largest value.
_MARKED = 0.25


@dataclass(frozen=True, eq=False)
class Modes:
    """Principal components in words, and in rows what one standard deviation adds to the scores."""

    labels: list[str]
    scores: Floats

    @classmethod
    def of(cls, design: Design, j: int, kept: Kept, scores: Floats) -> "Modes":
        """Return those of a training curve, given its scores and the points that are kept of it."""
        rows = np.flatnonzero(design.mass)
        values, mass = kept.read(design.samples[j], rows), design.mass[rows]
        values = values - mass @ values
        some = slice(None, None, -(-len(rows) // _MOST_ROWS))
        _, shapes = principal(np.sqrt(mass[some, None]) * values[some], _MOST_MODES)
        # A sum of zero is settled by the first half, so that rounding cannot turn a mode over.
        leaning = shapes @ np.linspace(1.001, 1, shapes.shape[1])
        shapes = shapes * np.where(leaning < 0, -1.0, 1.0)[:, None]
        components = shapes @ values.T
        components /= np.sqrt(components**2 @ mass)[:, None]
        argument = design.predictors[j].argument_names[0]
        labels = [
            f"1 sd of mode {k}{_in_words(x, kept.grids, argument)}" for k, x in enumerate(shapes, 1)
        ]
        return cls(labels, (components * mass) @ scores[rows])


def _in_words(shape: Floats, grids: list[Floats], argument: str | None) -> str:
    """Return where a curve's mode is highest and lowest. A surface's has no words."""
    if len(grids) > 1:
        return ""
    signs, found = np.sign(shape) * (np.abs(shape) > _MARKED * np.abs(shape).max()), []
    if np.all(signs > 0):
        return ": higher all along"
    runs = np.cumsum(np.diff(signs, prepend=0) != 0)
    for sign, word in (1, "higher"), (-1, "lower"):
        if signs[peak := np.argmax(sign * shape)] == sign:
            points = grids[0][runs == runs[peak]]
            found.append(f"{word} {stretch_words(points[0], points[-1], argument)}")
    return f": {', '.join(found)}"
