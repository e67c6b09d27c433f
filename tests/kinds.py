"""Simulated effects of each kind, whose average effects follow from their formulas."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests.designs import GRID, draw
from tests.responses import values_of
from tests.studies import RESPONSES

#: From the first two curves to their effect, whose standard deviation is near 1.
EFFECTS = {
    "local": lambda a, b: a[:, 34:37].mean(axis=1) + 0.5 * a.mean(axis=1),
    "nonlinear": lambda a, b: 2.5 * np.maximum(a, 0) @ np.sin(np.pi * GRID) / 31,
    "summaries": lambda a, b: 1.5 * a.max(axis=1),
    "power": lambda a, b: 2 * np.log(np.diff(a)[:, 10:35].var(axis=1)) + a.mean(axis=1),
    "joint": lambda a, b: 3 * (a.mean(axis=1) + 0.3) * (b.mean(axis=1) - 0.2),
}


@dataclass(frozen=True)
class Bent:
    """The arguments of a fit whose first two curves act in some way."""

    model: object
    X: pd.DataFrame
    y: object
    options: dict
    kind: str
    #: What the effect is multiplied by in each output.
    loadings: np.ndarray

    def average_effect(self, start, end):
        """Return the mean change of each output for each unit more of x0 over a stretch."""
        a, b = (values_of(self.X[name]) for name in ("x0", "x1"))
        # A point at the stretch's end has half of its cell in it.
        edges = np.r_[0, (GRID[1:] + GRID[:-1]) / 2, 1]
        change = 1e-6 * np.diff(edges.clip(start, end)) / np.diff(edges)
        higher, lower = (EFFECTS[self.kind](a + x, b).mean() for x in (change, -change))
        return (higher - lower) / 2e-6 * self.loadings


def bent(kind, response, seed, n=300, p=5):
    X, rng = (
        draw("plain", seed, 1, n=n, p=p, active=2, length=0.1).X,
        np.random.default_rng([seed, 3]),
    )
    effect = EFFECTS[kind](*(values_of(X[name]) for name in ("x0", "x1")))
    make, respond = RESPONSES[response]
    # Each family divides its signal among three predictors, which here are one.
    y, options, loadings = respond(
        np.tile((effect - effect.mean())[:, None], 3) / 2, np.zeros(n), rng
    )
    return Bent(make(), X, y, options, kind, loadings.sum(axis=0) / 2)
