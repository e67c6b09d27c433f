"""How far curves differ in when things happen, and not in their level."""

import numpy as np

from .._typing import Ints
from ..design import Sample, converted, points_of, space_of

# Bounds on the cost, of which the second also averages noise away: the rows and their points.
_ROWS, _POINTS = 60, 40


def timing_share(sample: Sample, rows: Ints) -> float:
    """Return the share of some whole curves' variance that goes once they are aligned.

    Each is put on the clock of its own path: the share of all its rises and falls that it has
    behind it. No warp of time changes a curve on that clock, so what is left there is level.
    """
    points, rows = points_of(sample.space[0]), rows[:: -(-len(rows) // _ROWS)]
    grid = space_of([points], ((points[0], points[-1]),))
    values = converted(Sample(sample.space, sample.values[rows]), grid)
    starts = np.unique(np.linspace(0, values.shape[1], _POINTS, endpoint=False).astype(int))
    values = np.add.reduceat(values, starts, axis=1) / np.diff(starts, append=values.shape[1])
    moves, variance = np.abs(np.diff(values)), values.var(axis=0).mean()
    if variance <= 1e-18 * np.mean(values**2) or not moves.any():
        return 0.0
    clocks = np.pad(np.cumsum(moves + 1e-9 * moves.max(), axis=1), [(0, 0), (1, 0)])
    clocks /= clocks[:, -1:]
    usual = np.median(clocks, axis=0)
    aligned = [np.interp(usual, clock, row) for clock, row in zip(clocks, values, strict=True)]
    return float(1 - np.var(aligned, axis=0).mean() / variance)
