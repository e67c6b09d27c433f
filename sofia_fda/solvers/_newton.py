"""Projected Newton on one scale for each block, for when coordinate descent crawls.

With ``M = I + sum(eta_j Z_j Z_j')``, the group lasso is the minimum over
``eta >= 0`` of ``y' M^-1 y / 2 + sum(t_j**2 eta_j) / 2``, and then
``b_j = eta_j Z_j' M^-1 y``. That function is smooth and convex, has one variable for
each block, and is indifferent to how ill-conditioned the blocks are. A ridge term
turns ``eta_j`` inside M into ``eta_j / (1 + ridge_j eta_j)``.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dsyrk, dtrsm
from scipy.linalg.lapack import dpotrf, dpotrs
from scipy.optimize import nnls

from .._typing import Floats, Ints
from ._gap import penalty_slack, squared_gap
from ._working_set import WorkingSet


@dataclass(frozen=True, eq=False)
class _Ridge:
    """The ridge regression at given scales."""

    coef: Floats
    gradient: Floats  # Z' M^-1 y
    value: float  # y' M^-1 y
    hessian: Callable[[], Floats]


@dataclass(frozen=True, eq=False)
class _Point:
    eta: Floats
    ridge: _Ridge
    correlations: Floats
    value: float
    gap: float


class ScaleNewton:
    """Newton's method on some blocks of a working set, none of them empty."""

    def __init__(self, work: WorkingSet, places: Ints) -> None:
        self.places = places
        self.columns = work.columns(places)
        self._sizes = work.ranks(places)
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._y, self._moments = work.y, work.moments[..., self.columns]
        self._total = float(np.vdot(work.y, work.y))
        self._wide = len(self.columns) > work.y.shape[-1]
        if self._wide:
            self._matrix = work.rows[self.columns]
        else:
            self._matrix = np.ascontiguousarray(work.products(self.columns, self.columns))
        self._members = np.repeat(np.eye(len(places)), self._sizes, axis=1)
        self._outer = self._outer_products()

    def _outer_products(self) -> Floats | None:
        """Return each ``Z_j Z_j'``, if adding them up beats one matrix product."""
        count, n = len(self._sizes), self._y.shape[-1]
        if not self._wide or len(self.columns) < 10 * count or count * n * n > 3e6:
            return None
        blocks = np.split(self._matrix, self._starts[1:])
        return np.array([(block.T @ block).ravel() for block in blocks])

    def norms(self, vector: Floats) -> Floats:
        """Return the norm of each block of a vector, or of one for each output."""
        squares = vector * vector if vector.ndim == 1 else np.vecdot(vector.T, vector.T)
        return np.sqrt(np.add.reduceat(squares, self._starts))

    def _by_block(self, gradient: Floats) -> Floats:
        """Return each block's part of a gradient times its rows of the matrix, by output."""
        if gradient.ndim == 1:
            return np.asarray((self._members * gradient) @ self._matrix)
        parts = zip(
            *(np.split(x, self._starts[1:]) for x in (gradient.T, self._matrix)), strict=True
        )
        return np.concatenate([part.T @ rows for part, rows in parts])

    def _learnt(self, factor: Floats, images: Floats) -> Floats:
        """Return the products of some images under the factor's inverse, summed over outputs."""
        half = dtrsm(1.0, factor, images.T, lower=1).T.reshape(len(self._sizes), -1)
        return np.asarray(half @ half.T)

    def _in_sample_space(self, scales: Floats) -> _Ridge:
        rows, spread = self._matrix, np.repeat(scales, self._sizes)
        if self._outer is None:
            matrix = dsyrk(1.0, (rows * np.sqrt(spread)[:, None]).T, lower=1)
        else:
            matrix = (scales @ self._outer).reshape(rows.shape[1], -1).T
        factor = _factor_plus_identity(matrix)
        residual = dpotrs(factor, self._y.T, lower=1)[0].T
        gradient = residual @ rows.T

        def hessian() -> Floats:
            return self._learnt(factor, self._by_block(gradient))

        return _Ridge(spread * gradient, gradient, float(np.vdot(self._y, residual)), hessian)

    def _in_column_space(self, scales: Floats) -> _Ridge:
        gram, root = self._matrix, np.repeat(np.sqrt(scales), self._sizes)
        factor = _factor_plus_identity((gram * root * root[:, None]).T)
        coef = root * dpotrs(factor, (root * self._moments).T, lower=1)[0].T
        gradient = self._moments - coef @ gram
        # The same in exact arithmetic, but free of cancellation.
        np.divide(coef, root * root, out=gradient, where=root > 0)

        def hessian() -> Floats:
            images = self._by_block(gradient)
            products = (images.reshape(len(scales), -1, len(root)) * gradient).sum(axis=1)
            return np.asarray(products @ self._members.T - self._learnt(factor, images * root))

        return _Ridge(coef, gradient, self._total - float(np.vdot(self._moments, coef)), hessian)

    def _evaluate(self, eta: Floats, thresholds: Floats, ridge: Floats) -> _Point:
        scales = eta / (1 + ridge * eta)
        fit = (self._in_sample_space if self._wide else self._in_column_space)(scales)
        correlations = self.norms(fit.gradient)
        norms = scales * correlations
        shrink, terms = penalty_slack(norms, correlations, thresholds, ridge)
        explained = float(norms @ correlations)
        gap = float(squared_gap(shrink, terms, fit.value - explained, explained))
        value = (fit.value + float((thresholds * thresholds) @ eta)) / 2
        return _Point(eta, fit, correlations, value, gap)

    def minimise(
        self, norms: Floats, thresholds: Floats, ridge: Floats, target: float, max_steps: int
    ) -> tuple[Floats, int]:
        """Return the coefficients and the steps taken, starting from block norms.

        Raises ``LinAlgError`` if the scales are too far apart for double precision.
        """
        point = self._evaluate(norms / thresholds, thresholds, ridge)
        for step in range(1, max_steps):
            better = None if point.gap <= target else self._step(point, thresholds, ridge)
            if better is None:
                return point.ridge.coef, step
            point = better
        return point.ridge.coef, max_steps

    def _step(self, point: _Point, thresholds: Floats, ridge: Floats) -> _Point | None:
        """Return a better point, or None if rounding hides any."""
        damping = 1 / (1 + ridge * point.eta)
        pull = damping * point.correlations
        descent = (pull * pull - thresholds * thresholds) / 2
        hessian = point.ridge.hessian()
        if ridge.any():
            hessian *= np.outer(damping, damping) ** 2
            hessian += np.diag(ridge * damping * pull * pull)
        # 1 / pull is nearly linear in eta, so Newton's method on 1 / pull = 1 / t
        # gets further than on the gradient. It need not descend, hence both.
        secular = pull * pull * (pull - thresholds) / thresholds
        for aim, halvings in (secular, 2), (descent, 25):
            move = _bounded_step(hessian, aim, point.eta, descent)
            slope = float(descent @ move)
            for length in 0.5 ** np.arange(halvings if slope > 0 else 0):
                eta = np.maximum(point.eta + length * move, 0.0)
                trial = self._evaluate(eta, thresholds, ridge)
                gain = point.value - trial.value
                if gain > max(1e-4 * length * slope, 1e-15 * self._total):
                    return trial
                if gain > -1e-11 * self._total and trial.gap < 0.9 * point.gap:
                    return trial
                if length * slope < 1e-15 * self._total:
                    break
        return None


def _factor_plus_identity(matrix: Floats) -> Floats:
    """Return the Cholesky factor of ``I + matrix``, in the matrix's own memory."""
    matrix.T.flat[:: len(matrix) + 1] += 1.0
    factor, failed = dpotrf(matrix, lower=1, clean=0, overwrite_a=1)
    if failed:
        raise np.linalg.LinAlgError("The scales are too large.")
    return np.asarray(factor)


def _bounded_step(hessian: Floats, aim: Floats, eta: Floats, descent: Floats) -> Floats:
    """Minimise ``move' hessian move / 2 - aim' move`` over ``eta + move >= 0``."""
    moving = np.flatnonzero((eta > 0) | (descent > 0))
    move = np.zeros_like(eta)
    if len(moving) == 0:
        return move
    scale = np.sqrt(np.maximum(hessian.diagonal()[moving], 1e-300))
    matrix = hessian[moving][:, moving] / scale / scale[:, None]
    # Duplicated predictors make the Hessian singular.
    for jitter in 1e-10, 1e-6, 1e-2, 1e2:
        factor, failed = dpotrf(matrix + jitter * np.eye(len(moving)))
        if not failed:
            break
    start = eta[moving] * scale
    end = start + dpotrs(factor, aim[moving] / scale)[0]
    if end.min() < 0:
        end = nnls(factor, factor @ end, maxiter=50 * len(end))[0]
    move[moving] = np.where(end > 0, (end - start) / scale, -eta[moving])
    return move
