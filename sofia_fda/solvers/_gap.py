"""Duality gaps: certificates of how far coefficients are from the minimum."""

import numpy as np

from .._typing import Floats
from ._losses import Loss
from ._problem import Problem, Shift


def penalty_slack(
    norms: Floats, correlations: Floats, thresholds: Floats, ridge: Floats
) -> tuple[Floats, Floats]:
    """Return the shrinkage that makes a dual point feasible, and the penalty's terms.

    The terms are the penalty at the coefficients, whose blocks have the given norms,
    plus its conjugate at the shrunk point. The last axis is the penalised blocks.
    """
    slopes = thresholds + ridge * norms
    shrink = 1 / (correlations / slopes).max(axis=-1, initial=1.0)
    terms = np.vecdot(thresholds + slopes, norms) / 2
    if ridge.any():
        excess = np.maximum(shrink[..., None] * correlations - thresholds, 0.0)
        terms += np.vecdot(excess, excess / np.where(ridge > 0, ridge, np.inf)) / 2
    return shrink, terms


def duality_gap(problem: Problem, alpha: float, coef: Floats, intercept: Shift = 0.0) -> float:
    """Return a bound on the excess of the objective, relative to the null loss."""
    loss = problem.at(coef, intercept)
    penalised = problem.penalised & (alpha > 0)
    norms = problem.norms(coef)[penalised]
    thresholds = alpha * problem.weights[penalised]
    ridge = alpha * problem.ridge[penalised]
    free = np.isfinite(problem.weights) & ~penalised
    # Rounding swamps the threshold of a nearly unpenalised block. Projecting such
    # blocks out as well gives a second dual point, which only pays their penalty.
    faint = penalised.copy()
    faint[penalised] = thresholds < 1e-4 * thresholds.max(initial=0.0)
    faint &= problem.norms(coef) > 0

    gaps = []
    for blocks in [free, free | faint] if faint.any() else [free]:
        columns = problem.with_intercept(problem.columns(np.flatnonzero(blocks)))
        dual = loss.dual(step := _newton_step(columns, loss))
        correlations = problem.norms((problem.mass * dual) @ problem.Z)
        correlations[blocks] = 0.0
        shrink, terms = penalty_slack(norms, correlations[penalised], thresholds, ridge)
        explained = np.vdot(problem.mass * dual, loss.linear)
        gaps.append(float(terms - shrink * explained) + loss.slack(step, float(shrink)))
    return max(min(gaps), 0.0) / problem.null_loss


def _newton_step(columns: Floats, loss: Loss) -> Floats:
    """Return the change of the linear predictor that leaves a residual orthogonal to columns."""
    if columns.shape[1] == 0:
        return np.zeros_like(loss.linear)
    root = np.sqrt(loss.weights * loss.curvature)
    if loss.is_diagonal:
        working = root * loss.residual / loss.curvature
        return np.asarray(np.linalg.lstsq(root[:, None] * columns, working.T)[0].T @ columns.T)
    # On columns that are orthonormal under the curvature, the Hessian is well scaled.
    _, values, axes = np.linalg.svd(root[:, None] * columns, full_matrices=False)
    kept = values > 1e-13 * values.max()
    series = (axes[kept] / values[kept, None]) @ columns.T
    gradient = (loss.weights * loss.residual) @ series.T
    hessian = loss.information(series) + 1e-12 * np.eye(gradient.size)
    return np.asarray(np.linalg.solve(hessian, gradient.ravel()).reshape(gradient.shape) @ series)
