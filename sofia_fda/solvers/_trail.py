"""The last solutions of a path, and where they point."""

import numpy as np

from .._typing import Floats


class Trail:
    """Continues three solutions as a parabola in log alpha, as ``extrapolate`` does."""

    def __init__(self) -> None:
        self._past: list[tuple[float, Floats]] = []

    def add(self, alpha: float, point: Floats) -> None:
        """Keep a solution."""
        self._past = [*self._past[-2:], (alpha, point)]

    def ahead(self, alpha: float) -> Floats | None:
        """Return a guess of the solution at the next alpha, if that is about a step further."""
        if len(self._past) < 3:
            return None
        (x, first), (y, second), (z, last) = ((np.log(a / alpha), b) for a, b in self._past)
        if not (0 < z < 0.5 and y - z > z / 2 and x - y > z / 2):
            return None
        curved = y * z / ((x - y) * (x - z)) * (first - last)
        curved += x * z / ((y - x) * (y - z)) * (second - last)
        # What entered lately has a kink in its path, and goes on straight.
        change = np.where(first != 0, curved, z / (z - y) * (second - last))
        return np.asarray(last + change * ((second != 0) & (last != 0)))
