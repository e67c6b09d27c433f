"""Smooth functions of a predictor's value, beyond the straight line."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from sklearn.gaussian_process.kernels import Matern

from .._lazy import lazy
from .._typing import Floats
from ..design import Interval, Sample, Space, along_axes, points_of, space_of
from ._reading import values_on

# The kernels of an effect along the value, which is mapped to [0, 1]. They allow for a kink.
_SMOOTH, _SHARP = Matern(0.5, nu=1.5), Matern(0.2, nu=1.5)
# Bounds on the cost: the functions of each, and the points of a curve that quantiles are taken at.
_SIZE, _SHARP_SIZE, _SAMPLED = 12, 20, 16
# The knots are quantiles, which lie closer in the tails. These are the edges of their cells,
# and the knots' own levels.
_EDGES = np.r_[0.0, np.sin(np.linspace(0.5, 30.5, 31) * np.pi / 62) ** 2, 1.0]
_LEVELS = np.sin(np.arange(32) * np.pi / 62) ** 2
# Those of a sharp effect are evenly spaced.
_EVEN = np.linspace(0, 1, 48)
# The share of the mean variance that is added at each point, so that rounding is not blown up.
_FLOOR = 1e-4


def _eigenfunctions(
    covariance: Floats, knots: Floats, mass: Floats, where: Floats, size: int
) -> Floats:
    """Return the main functions that no line explains under a mass, with variances that sum to 1.

    ``where`` says how much each knot counts in choosing them.
    """
    lines, roots = np.column_stack([knots**0, knots - mass @ knots]), np.sqrt(where)[:, None]
    beyond = roots * (np.eye(len(mass)) - lines / (mass @ lines**2) @ (lines.T * mass))
    variances, vectors = np.linalg.eigh(beyond @ covariance @ beyond.T)
    kept = np.flatnonzero(variances > 1e-12)[::-1][:size]
    table = np.zeros((len(mass), size))
    table[:, : len(kept)] = vectors[:, kept] * np.sqrt(variances[kept] / variances[kept].sum())
    return np.asarray(table / roots)


def _smooth(knots: Floats, mass: Floats) -> Floats:
    # Ranks alone would flatten the tails, and values alone would crowd a skewed predictor's bulk.
    ranks = np.cumsum(mass) - mass / 2
    unit = np.mean([(x - x[0]) / (x[-1] - x[0]) for x in (ranks, knots)], axis=0)
    return _eigenfunctions(_SMOOTH(unit[:, None]), knots, mass, mass, _SIZE)


def _sharp(knots: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """Return even knots, and functions that follow a rare value as closely as a common one."""
    even = knots[0] + _EVEN * (knots[-1] - knots[0])
    shares = np.array([np.interp(knots, even, x) for x in np.eye(len(even))]) @ mass
    where = np.full(len(even), 1 / len(even))
    return even, _eigenfunctions(_SHARP(_EVEN[:, None]), even, shares, where, _SHARP_SIZE)


@cache
def typical_variances(sharp: bool) -> Floats:
    """Return the functions' variances for values that are evenly spread."""
    if sharp:
        return np.asarray(np.mean(_sharp(_LEVELS, np.diff(_EDGES))[1] ** 2, axis=0))
    return np.asarray(np.diff(_EDGES) @ _smooth(_LEVELS, np.diff(_EDGES)) ** 2)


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
    def learn(
        cls, sample: Sample, domain: tuple[Interval, ...], mass: Floats, sharp: bool = False
    ) -> "ValueBasis":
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
            return cls(grids, domain, centre, spread, limits, _LEVELS, np.zeros((32, _SHARP_SIZE)))
        knots, table = _sharp(knots, shares) if sharp else (knots, _smooth(knots, shares))
        return cls(grids, domain, centre, spread, limits, knots, table)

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
        values = np.clip(standard, *self.knots[[0, -1]])
        left = np.searchsorted(self.knots[1:-1], values, side="right")
        steps, found = values - self.knots[left], np.empty((len(values), count, values.shape[1]))
        slopes = np.diff(self.table, axis=0) / np.diff(self.knots)[:, None]
        for k in range(count):
            found[:, k] = self.table[:, k].take(left) + steps * slopes[:, k].take(left)
        return found
