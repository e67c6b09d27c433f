"""Smooth functions of a predictor's value, beyond the straight line."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from sklearn.gaussian_process.kernels import Matern

from .._jit import compiled
from .._lazy import lazy
from .._typing import Floats
from ..design import Interval, Sample, Space, along_axes
from ._reading import points_of, space_of, values_on

# The kernel of an effect along the value, which is mapped to [0, 1]. It allows for a kink.
_KERNEL = Matern(0.5, nu=1.5)
# Bounds on the cost: the functions, and the points of a curve that its quantiles are taken at.
_SIZE, _SAMPLED = 12, 16
# The knots are quantiles, which lie closer in the tails. These are the edges of their cells,
# and the knots' own levels.
_EDGES = np.r_[0.0, np.sin(np.linspace(0.5, 30.5, 31) * np.pi / 62) ** 2, 1.0]
_LEVELS = np.sin(np.arange(32) * np.pi / 62) ** 2
# The share of the mean variance that is added at each point, so that rounding is not blown up.
_FLOOR = 1e-4


def _eigenfunctions(knots: Floats, mass: Floats) -> Floats:
    """Return the kernel's main functions that no line explains, with variances that sum to 1."""
    # Ranks alone would flatten the tails, and values alone would crowd a skewed predictor's bulk.
    ranks = np.cumsum(mass) - mass / 2
    unit = np.mean([(x - x[0]) / (x[-1] - x[0]) for x in (ranks, knots)], axis=0)
    roots, slope = np.sqrt(mass), knots - mass @ knots
    lines = np.column_stack([roots, roots * slope / np.sqrt(mass @ slope**2)])
    beyond = roots * (np.eye(len(mass)) - lines @ lines.T)
    variances, vectors = np.linalg.eigh(beyond @ _KERNEL(unit[:, None]) @ beyond.T)
    kept = np.flatnonzero(variances > 1e-12)[::-1][:_SIZE]
    table = np.zeros((len(mass), _SIZE))
    table[:, : len(kept)] = vectors[:, kept] * np.sqrt(variances[kept] / variances[kept].sum())
    return table / roots[:, None]


@cache
def typical_variances() -> Floats:
    """Return the functions' variances for values that are evenly spread."""
    return np.asarray(np.diff(_EDGES) @ _eigenfunctions(_LEVELS, np.diff(_EDGES)) ** 2)


def _knots(values: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """Return distinct quantiles of weighted rows, from the least value to the most, with masses."""
    some = values[:, :: -(-values.shape[1] // _SAMPLED)]
    order = np.argsort(some, axis=None)
    below = np.cumsum(mass[order // some.shape[1]]) / some.shape[1]
    inner = some.ravel()[order[np.searchsorted(below, _LEVELS[1:-1])]]
    quantiles = np.r_[values.min(), inner, values.max()]
    distinct = np.diff(quantiles, prepend=-np.inf) > 1e-9
    return quantiles[distinct], np.add.reduceat(np.diff(_EDGES), np.flatnonzero(distinct))


@dataclass(frozen=True, eq=False)
class ValueBasis:
    """Functions of a value, once that is standardised at its point of the domain.

    They are straight between the knots, and constant beyond them.
    """

    #: The points at which a predictor is read, for each axis. A number has no axis.
    grids: list[Floats]
    domain: tuple[Interval, ...]
    #: The training rows' mean, spread, and least and greatest values at each point.
    centre: Floats
    spread: Floats
    limits: Floats
    knots: Floats
    #: The functions at the knots, in columns.
    table: Floats

    @classmethod
    def learn(cls, sample: Sample, domain: tuple[Interval, ...], mass: Floats) -> "ValueBasis":
        """Return the functions that suit some training rows."""
        grids = list(map(points_of, sample.space))
        values = np.concatenate(list(values_on(space_of(grids, domain), sample)))
        values, mass = (values, mass) if mass.all() else (values[mass > 0], mass[mass > 0])
        centre, limits = mass @ values, np.array([values.min(axis=0), values.max(axis=0)])
        values -= centre
        variances = np.einsum("i,it,it->t", mass, values, values)
        spread = np.sqrt(variances + (_FLOOR * variances.mean() or 1.0))
        values /= spread
        knots, shares = _knots(values, mass)
        if len(knots) < 3:  # Any function of two values is a line.
            return cls(grids, domain, centre, spread, limits, _LEVELS, np.zeros((32, _SIZE)))
        return cls(grids, domain, centre, spread, limits, knots, _eigenfunctions(knots, shares))

    @lazy
    def space(self) -> Space:
        """The space of the points at which a predictor is read."""
        return space_of(self.grids, self.domain)

    def on(self, grids: Sequence[Floats], rows: Floats) -> Floats:
        """Return rows of values at our points on another grid, held level beyond our ends."""
        pairs = zip(self.space, self.grids, grids, strict=True)
        matrices = [axis.at(np.clip(grid, own[0], own[-1])).T for axis, own, grid in pairs]
        return along_axes(rows, matrices)

    def at(self, standard: Floats, count: int) -> Floats:
        """Return the first functions at rows of standardised values, on a new middle axis."""
        found = np.empty((len(standard), count, standard.shape[1]))
        slopes = np.diff(self.table, axis=0) / np.diff(self.knots)[:, None]
        _look_up(np.clip(standard, *self.knots[[0, -1]]), self.knots, self.table, slopes, found)
        return found


@compiled
def _look_up(values: Floats, knots: Floats, table: Floats, slopes: Floats, found: Floats) -> None:
    """Interpolate the columns of a table, at values between its first and last knots."""
    inner = knots[1:-1]
    for i in range(len(values)):
        for t in range(values.shape[1]):
            value, left = values[i, t], 0
            for k in range(len(inner)):  # Counting is vectorised, and so beats bisection.
                left += inner[k] <= value
            heights, rises, step = table[left], slopes[left], value - knots[left]
            for k in range(found.shape[1]):
                found[i, k, t] = heights[k] + step * rises[k]
