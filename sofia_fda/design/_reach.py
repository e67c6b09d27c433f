"""How far incomplete curves reach: where few rows were seen, and whether they end early."""

import numpy as np

from .._typing import Floats
from ._observations import Observations

# Few rows are under a third of those at the best point, and under this many or this share of them.
_FEW, _FEW_SHARE = 20, 0.05
# A curve has ended if it lacks this share of the domain at the end, and so many of its own gaps.
_TAIL, _GAPS = 0.2, 3.0
# A bound on the cost: the points at which rows are counted.
_PROBES = 256


def _points(seen: Observations) -> Floats:
    """Return each row's points, with NaN where it has no value."""
    return np.where(np.isnan(seen.values), np.nan, seen.points)


def _steps(points: Floats) -> Floats:
    """Return the distance from each point that was seen to the one before."""
    before = np.roll(np.fmax.accumulate(points, axis=1), 1, axis=1)
    before[:, 0] = np.nan
    return np.asarray(points - before)


def thin_stretches(seen: Observations, grid: Floats) -> Floats | None:
    """Return the ends of each stretch that few rows reach, if any. Outer ends are infinite.

    A row reaches as far from each of its points as those are typically apart.
    """

    def few(counts: Floats) -> Floats:
        return np.asarray(counts < min(counts.max() / 3, max(_FEW, _FEW_SHARE * counts.max())))

    if len(grid) < 2 or (
        seen.points.ndim == 1 and not few(np.sum(~np.isnan(seen.values), axis=0)).any()
    ):
        return None
    points, probes = (
        _points(seen),
        grid[np.unique(np.linspace(0, len(grid) - 1, _PROBES).astype(int))],
    )
    steps = _steps(points)
    steps[seen.counts < 2] = np.ptp(grid) / 4
    radii, counts = 0.75 * np.nanmedian(steps, axis=1), np.zeros(len(probes))
    for row, radius in zip(points, radii, strict=True):
        own = row[~np.isnan(row)]
        counts += own.searchsorted(probes + radius) > own.searchsorted(probes - radius)
    edges = np.r_[-np.inf, (probes[1:] + probes[:-1]) / 2, np.inf]
    changes = np.flatnonzero(np.diff(few(counts), prepend=False, append=False))
    return edges[changes].reshape(-1, 2) if len(changes) else None


def ends_of(seen: Observations, domain: tuple[float, float]) -> Floats:
    """Return where each curve ends, if it does so early and not within a gap like its others."""
    return _early(_points(seen), domain)


def _early(points: Floats, domain: tuple[float, float]) -> Floats:
    last = np.fmax.reduce(points, axis=1)
    if not np.any(early := domain[1] - last > _TAIL * np.ptp(domain)):
        return np.full(len(points), np.nan)
    widest = np.fmax.reduce(_steps(np.sort(points, axis=1)), axis=1)
    return np.where(early & ~(domain[1] - last <= _GAPS * widest), last, np.nan)


def n_ended(seen: Observations, domain: tuple[float, float]) -> int:
    """Return how many curves end early, or 0 if about as many start late, as with chance gaps."""
    points = _points(seen)
    ended, late = (
        np.isfinite(x).sum()
        for x in (_early(points, domain), _early(-points, (-domain[1], -domain[0])))
    )
    return (
        int(ended) if ended >= 0.1 * len(points) and ended - late > 3 * np.sqrt(ended + late) else 0
    )
