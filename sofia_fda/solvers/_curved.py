"""Newton's method for a loss whose Hessian is not diagonal, by conjugate gradients."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from .._typing import Floats
from ._losses import Loss
from ._problem import Problem, Shift

Linear = Callable[[Floats], Floats]
_MOST_STEPS = 200
# The preconditioner gives an unpenalised column this much of its own curvature as a penalty.
_NEARLY_FREE = 1e-8


def conjugate_gradients(solve: Linear, excess: Linear, right: Floats, tol: float) -> Floats:
    """Return x with ``(P + excess) x = right``, where ``solve`` inverts P.

    P is never applied: the recurrence carries its product with each direction along.
    """
    x, direction, image = np.zeros((3, *right.shape))
    first = last = 0.0
    for _ in range(_MOST_STEPS):
        size = float(np.vdot(right, solved := solve(right)))
        first = first or size
        if size <= tol**2 * first:
            break
        kept, last = size / last if last else 0.0, size
        direction, image = solved + kept * direction, right + kept * image
        product = image + excess(direction)
        if (bend := float(np.vdot(direction, product))) <= 0:
            break
        x, right = x + size / bend * direction, right - size / bend * product
    return np.asarray(x)


def _ridge_solver(rows: Floats, penalties: Floats) -> Linear:
    """Return what inverts ``rows rows' + diag(penalties)``, on the smaller side."""
    roots = np.sqrt(penalties)
    scaled, wide = rows / roots[:, None], len(rows) > rows.shape[1]
    matrix = scaled.T @ scaled if wide else scaled @ scaled.T
    matrix.flat[:: len(matrix) + 1] += 1 + 1e-14 * np.trace(matrix)
    factor = cho_factor(matrix, check_finite=False)

    def solve(right: Floats) -> Floats:
        right = right / roots
        if not wide:
            return np.asarray(cho_solve(factor, right.T, check_finite=False).T / roots)
        shared = cho_solve(factor, (right @ scaled).T, check_finite=False).T
        return np.asarray((right - shared @ scaled.T) / roots)

    return solve


def newton_move(problem: Problem, loss: Loss, alpha: float, coef: Floats) -> tuple[Floats, Shift]:
    """Return Newton's move of the coefficients and the intercept, with the support held.

    Away from zero the penalty is smooth. The preconditioner is the Hessian that the loss's
    ``curvature`` would give, which all outputs share.
    """
    blocks = np.flatnonzero(((norms := problem.norms(coef)) > 0) | (problem.weights == 0))
    columns, sizes = problem.columns(blocks), problem.sizes[blocks]
    rows, move = problem.with_intercept(columns).T, np.zeros_like(coef)
    if not len(rows):
        return move, 0.0
    sizes = np.append(sizes, np.ones(int(problem.fit_intercept), np.intp))

    def spread(values: Floats) -> Floats:
        return np.repeat(np.append(values, 0.0)[: len(sizes)], sizes)

    current = np.zeros((*coef.shape[:-1], len(rows)))
    current[..., : len(columns)] = coef[..., columns]
    lengths = np.where(norms[blocks] > 0, norms[blocks], 1.0)
    pull = alpha * problem.weights[blocks] / lengths
    penalties, radial = spread(pull + alpha * problem.ridge[blocks]), spread(pull / lengths**2)
    white = rows * np.sqrt(problem.mass * loss.curvature)
    spare = np.where(penalties > 0, 0.0, _NEARLY_FREE * np.vecdot(white, white) + 1e-100)

    def excess(step: Floats) -> Floats:
        linear = step @ rows
        along = np.add.reduceat(np.atleast_2d(step * current).sum(axis=0), np.cumsum(sizes) - sizes)
        bent = (problem.mass * (loss.bend(linear) - loss.curvature * linear)) @ rows.T
        return np.asarray(
            bent - radial * np.repeat(along, sizes) * current - (1 - 1e-4) * spare * step
        )

    gradient = (problem.mass * loss.residual) @ rows.T - penalties * current
    step = conjugate_gradients(_ridge_solver(white, penalties + spare), excess, gradient, 1e-3)
    move[..., columns] = step[..., : len(columns)]
    return move, step[..., -1] if problem.fit_intercept else 0.0
