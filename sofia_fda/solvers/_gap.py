"""Duality gaps: certificates of how far coefficients are from the minimum."""

from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats
from ._losses import Loss
from ._problem import Problem, Shift

_MOST_STEPS = 100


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


def squared_gap(shrink: Floats, terms: Floats, square: Shift, explained: Shift) -> Floats:
    """Return the gap of least squares, from the results of ``penalty_slack``.

    ``square`` is the residual's squared norm, and ``explained`` its product with the fit.
    """
    return np.asarray((1 - shrink) ** 2 * square / 2 + terms - shrink * explained)


def duality_gap(problem: Problem, alpha: float, coef: Floats, intercept: Shift = 0.0) -> float:
    """Return a bound on the excess of the objective, relative to the null loss."""
    loss, norms = problem.at(coef, intercept), problem.norms(coef)
    penalised = problem.penalised & (alpha > 0)
    free = np.isfinite(problem.weights) & ~penalised
    # Rounding swamps the threshold of a nearly unpenalised block. Projecting such
    # blocks out as well gives a second dual point, which only pays their penalty.
    least = 1e-4 * problem.weights[penalised].max(initial=0.0)
    faint = penalised & (problem.weights < least) & (norms > 0)

    gaps = []
    for blocks in [free, free | faint] if faint.any() else [free]:
        columns = problem.with_intercept(problem.columns(np.flatnonzero(blocks)))
        dual = Dual.at(problem, loss, columns)
        dual.correlations[blocks] = 0.0
        gaps.append(dual.gap(alpha, norms))
    return max(min(gaps), 0.0) / problem.null_loss


@dataclass(frozen=True, eq=False)
class Dual:
    """The residual that a loss would have after a Newton step on the unpenalised columns."""

    problem: Problem
    loss: Loss
    step: Floats
    #: Its mean product with the linear predictor, and the norm of that with each block.
    explained: float
    correlations: Floats

    @classmethod
    def at(cls, problem: Problem, loss: Loss, columns: Floats) -> "Dual":
        """Return the dual point of a loss that is orthogonal to some columns."""
        weighted = problem.mass * loss.dual(step := newton_step(columns, loss))
        explained = float(np.vdot(weighted, loss.linear))
        return cls(problem, loss, step, explained, problem.norms(weighted @ problem.Z))

    def gap(self, alpha: float, norms: Floats) -> float:
        """Return the duality gap of the coefficients, whose blocks have the given norms."""
        problem, kept = self.problem, self.problem.penalised & (alpha > 0)
        rates = alpha * problem.weights[kept], alpha * problem.ridge[kept]
        shrink, terms = penalty_slack(norms[kept], self.correlations[kept], *rates)
        return float(terms - shrink * self.explained) + self.loss.slack(self.step, float(shrink))


def null_fit(problem: Problem) -> Loss:
    """Return the loss at its minimum over the intercept and the unpenalised blocks."""
    columns = problem.with_intercept(problem.free_columns)
    loss = problem.at(problem.zeros(), problem.null_intercept)
    for _ in range(_MOST_STEPS):
        step, value = newton_step(columns, loss), problem.mass @ loss.value
        gain = np.vdot(problem.mass * loss.residual, step)
        trials = (replace(loss, linear=loss.linear + step / 2**k) for k in range(30))
        allowed = value + 1e-12 * problem.null_loss
        loss = next((x for x in trials if problem.mass @ x.value <= allowed), loss)
        if gain <= 1e-15 * problem.null_loss:
            break
    return loss


def newton_step(columns: Floats, loss: Loss) -> Floats:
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
