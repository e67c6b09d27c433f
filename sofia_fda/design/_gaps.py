"""Completing curves that have gaps, or points of their own.

Curves are taken to be draws of one Gaussian process, a spline with random
coefficients, seen with noise at points that do not depend on their values. A gap is
filled with its expectation given the curve's own points, so the fewer points a curve
has, the more it borrows from the others.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline

from .._typing import Floats

_MOST_SPLINES = 20
_EM_STEPS = 50
# The covariance is estimated from at most this many points of a grid.
_MOST_POINTS = 4096


@dataclass(frozen=True, eq=False)
class Observations:
    """Curves as rows of values, NaN where unseen, at shared points or their own."""

    points: Floats
    values: Floats

    @property
    def counts(self) -> Floats:
        """The number of points seen on each curve."""
        return np.asarray(np.sum(~np.isnan(self.values), axis=1))

    def take(self, rows: np.ndarray | slice) -> "Observations":
        """Return some of the curves."""
        points = self.points if self.points.ndim == 1 else self.points[rows]
        return Observations(points, self.values[rows])

    def chunks(self) -> Iterator[tuple[slice, "Observations"]]:
        """Yield the curves a few at a time, to bound the memory used."""
        step = max(1, 2**16 // max(self.values.shape[1], _MOST_SPLINES))
        for start in range(0, len(self.values), step):
            rows = slice(start, start + step)
            yield rows, self.take(rows)

    def compact(self) -> "Observations":
        """Return the curves without their gaps, if that leaves few points in a row."""
        width = max(int(self.counts.max()), 1)
        if width >= _MOST_SPLINES:
            return self
        slots = np.argsort(np.isnan(self.values), axis=1, kind="stable")[:, :width]
        points = np.broadcast_to(self.points, self.values.shape)
        return Observations(*(np.take_along_axis(x, slots, 1) for x in (points, self.values)))

    def interpolate(self, grid: Floats) -> Floats:
        """Return the curves on a grid, joined by lines and level at the ends."""
        result = np.zeros((len(self.values), len(grid)))
        points = np.broadcast_to(self.points, self.values.shape)
        for row, seen in enumerate(~np.isnan(self.values)):
            if seen.any():
                result[row] = np.interp(grid, points[row][seen], self.values[row][seen])
        return result


def _splines(points: Floats, grid: Floats, size: int) -> Floats:
    """Return ``size`` B-splines at the points, with knots as dense as the grid."""
    degree = min(3, size - 1)
    if degree == 0:
        return np.ones((*points.shape, 1))
    edges = np.quantile(grid, np.linspace(0, 1, size - degree + 1))
    inside = np.clip(points.ravel(), grid[0], grid[-1])
    matrix = BSpline.design_matrix(inside, np.pad(edges, degree, mode="edge"), degree, True)
    return np.asarray(matrix.toarray().reshape(*points.shape, size))


def lines_through(points: Floats, values: Floats, grid: Floats) -> Floats:
    """Return rows of values on a grid, joined by lines and level at the ends."""
    places = np.interp(grid, points, np.arange(len(points)))
    low, high = values[:, np.floor(places).astype(int)], values[:, np.ceil(places).astype(int)]
    return np.asarray(low + (high - low) * (places % 1))


def _thinned(values: Floats) -> Floats:
    return values[..., :: -(-values.shape[-1] // _MOST_POINTS)]


@lru_cache(maxsize=32)
def _smoother(buffer: bytes) -> tuple[Floats, Floats]:
    """Return the splines on a thinned grid, and the matrix that fits them to its values."""
    grid = np.frombuffer(buffer)
    splines = _splines(_thinned(grid), grid, min(_MOST_SPLINES, len(grid)))
    return splines, np.asarray(np.linalg.pinv(splines), dtype=float)


@dataclass(frozen=True, eq=False)
class _Expectations:
    """Each curve's coefficients and residuals; their summed covariance and leverage."""

    means: Floats
    residuals: Floats
    spread: Floats
    leverage: float


@dataclass(frozen=True, eq=False)
class CurveModel:
    """A mean on a grid, a covariance of spline coefficients, and a noise variance."""

    grid: Floats
    mean: Floats
    covariance: Floats
    noise: float

    @classmethod
    def of_complete(cls, grid: Floats, values: Floats, mass: Floats) -> "CurveModel":
        """Estimate the model from whole curves, by their moments."""
        splines, inverse = _smoother(grid.tobytes())
        parts = (mass[rows] @ chunk.values for rows, chunk in Observations(grid, values).chunks())
        mean = sum(parts, start=np.zeros(len(grid)))
        covariance, noise, total = np.zeros((len(inverse),) * 2), 0.0, 0.0
        for rows, chunk in Observations(_thinned(grid), _thinned(values)).chunks():
            centred = chunk.values - _thinned(mean)
            coefs = centred @ inverse.T
            covariance += (coefs.T * mass[rows]) @ coefs
            total += float(mass[rows] @ np.vecdot(centred, centred))
            centred -= coefs @ splines.T
            noise += float(mass[rows] @ np.vecdot(centred, centred))
        # The floor keeps a covariance that is estimated from few curves from being
        # trusted entirely.
        return cls(grid, mean, covariance, (noise + 1e-6 * total) / len(splines) or 1.0)

    @classmethod
    def fit(cls, grid: Floats, seen: Observations, mass: Floats) -> "CurveModel":
        """Estimate the model from incomplete curves."""
        if not (present := seen.counts > 0).all():
            seen, mass = seen.take(present), mass[present] / mass[present].sum()
        whole = seen.counts == len(grid)
        if seen.points.ndim == 1 and mass[whole].sum() >= 0.5:
            share = mass[whole] / mass[whole].sum()
            return cls.of_complete(grid, seen.values[whole], share)
        model = cls.of_complete(grid, seen.interpolate(grid), mass)
        # Lines between close points give good moments; between few points they do not.
        sparse, seen = mass @ seen.counts < _MOST_SPLINES, seen.compact()
        for _ in range(_EM_STEPS if sparse else 1):
            model = model._improved(seen, mass)
        return model

    def _posterior(self, seen: Observations, mass: Floats) -> "_Expectations":
        size, mask = len(self.covariance), ~np.isnan(seen.values)
        splines = _splines(seen.points, self.grid, size)
        centred = seen.values - np.interp(seen.points, self.grid, self.mean)
        centred[~mask] = 0.0
        if mask.shape[1] < size:  # Solve for the points or the splines, whichever are fewer.
            design = splines * mask[..., None]
            shared = design @ self.covariance
            system = shared @ design.mT + self.noise * np.eye(mask.shape[1])
            gain = np.linalg.inv(system) @ shared
            means = (centred[:, None, :] @ gain)[:, 0]
            gain *= mass[:, None, None]
            learnt = shared.reshape(-1, size).T @ gain.reshape(-1, size)
            spread, leverage = mass.sum() * self.covariance - learnt, np.vdot(gain, design)
        else:
            if splines.ndim == 2 and len(mask) >= size:
                outer = (splines[:, :, None] * splines[:, None, :]).reshape(len(splines), -1)
                gram = (mask @ outer).reshape(-1, size, size)
            else:
                gram = (splines * mask[..., None]).mT @ splines
            system = self.covariance @ gram + self.noise * np.eye(size)
            gain = np.linalg.solve(system, np.broadcast_to(self.covariance, system.shape))
            means = ((centred[:, None, :] @ splines) @ gain.mT)[:, 0]
            gain *= mass[:, None, None]
            spread, leverage = self.noise * gain.sum(axis=0), np.vdot(gain, gram)
        residuals = centred - (means[:, None, :] @ splines.mT)[:, 0]
        residuals[~mask] = np.nan
        return _Expectations(means, residuals, spread, float(leverage))

    def _improved(self, seen: Observations, mass: Floats) -> "CurveModel":
        """Take one step of expectation-maximisation."""
        size = len(self.covariance)
        shift, second, error = np.zeros(size), np.zeros((size, size)), 0.0
        for rows, chunk in seen.chunks():
            found = self._posterior(chunk, mass[rows])
            shift += mass[rows] @ found.means
            second += (found.means.T * mass[rows]) @ found.means + found.spread
            error += float(mass[rows] @ np.nansum(found.residuals**2, axis=1))
            error += self.noise * found.leverage
        covariance = (second + second.T) / 2 - np.outer(shift, shift)
        floor = 1e-6 * np.trace(covariance) / size or 1.0
        return CurveModel(
            self.grid,
            self.mean + _splines(self.grid, self.grid, size) @ shift,
            covariance,
            max(error / float(mass @ seen.counts), floor),
        )

    def completer(self, grid: Floats) -> Callable[[Floats, Floats], Floats]:
        """Return what does the same for whole rows of values at some points, and far faster."""
        splines, mean = (
            _splines(grid, self.grid, len(self.covariance)),
            np.interp(grid, self.grid, self.mean),
        )

        def completed(points: Floats, values: Floats) -> Floats:
            own = lines_through(grid, splines.T, points).T
            centred = values - np.interp(points, self.grid, self.mean)
            system = self.covariance @ (own.T @ own) + self.noise * np.eye(len(self.covariance))
            means = centred @ own @ np.linalg.solve(system, self.covariance).T
            return np.asarray(
                means @ splines.T + lines_through(points, centred - means @ own.T, grid) + mean
            )

        return completed

    def complete(self, seen: Observations, grid: Floats) -> Floats:
        """Return the expected curves on a grid. They keep the values that were seen."""
        result = np.empty((len(seen.values), len(grid)))
        splines = _splines(grid, self.grid, len(self.covariance))
        for rows, chunk in seen.compact().chunks():
            found = self._posterior(chunk, np.ones(len(chunk.values)))
            # What the splines cannot follow is joined by lines.
            detail = Observations(chunk.points, found.residuals).interpolate(grid)
            result[rows] = found.means @ splines.T + detail
        return result + np.interp(grid, self.grid, self.mean)
