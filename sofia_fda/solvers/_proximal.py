"""The ``"cd"`` backend for other losses: Newton steps, each a least-squares problem.

Where the Hessian is not diagonal, those steps find the support and exact ones finish on it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._typing import Floats
from ._curved import newton_move
from ._descent import descent_for
from ._gap import duality_gap
from ._losses import Loss
from ._problem import Problem, Solution
from ._trail import Trail

_MAX_STEPS = 100


def proximal_path(
    problem: Problem, alphas: Floats, tol: float, max_iter: int, start: Floats | None
) -> Iterator[Solution]:
    """Yield the solution at each alpha."""
    coef = problem.zeros() if start is None else start
    solution = Solution(coef, problem.null_intercept, np.inf, 0)
    coefs, intercepts = Trail(), Trail()
    for alpha in map(float, alphas):
        guess, shift = coefs.ahead(alpha), intercepts.ahead(alpha)
        if guess is not None and shift is not None:
            ahead = replace(solution, coef=guess, intercept=shift[()])
            solution = _towards(problem, alpha, solution, ahead)[0]
        solution = _solve(problem, alpha, solution, 0.95 * tol, max_iter, guess is not None)
        coefs.add(alpha, solution.coef)
        intercepts.add(alpha, np.asarray(solution.intercept))
        yield solution


def _solve(
    problem: Problem, alpha: float, point: Solution, tol: float, max_iter: int, is_near: bool
) -> Solution:
    gap, n_iter, length = np.inf, 0, 1.0
    for _ in range(_MAX_STEPS):
        loss = problem.at(point.coef, point.intercept)
        # From a good guess, one step with the support held is usually enough.
        held = not loss.is_diagonal or (is_near and not n_iter)
        if not held or length < 1 or _wants_more(problem, loss, alpha, point.coef):
            held = not loss.is_diagonal
            model = problem.quadratic_model(loss)
            # The model averages over its own weights, which rescales the whole objective.
            scale = float(problem.sample_weight.sum() / model.sample_weight.sum())
            target, descent = scale * problem.null_loss * tol / 10, descent_for(model, point.coef)
            goal = next(descent.path(np.array([scale * alpha]), target, max_iter - n_iter))
            point, n_iter = _towards(problem, alpha, point, goal)[0], n_iter + max(goal.n_iter, 1)
            loss = problem.at(point.coef, point.intercept)
        if held:
            move, shift = newton_move(problem, loss, alpha, point.coef)
            goal = replace(point, coef=point.coef + move, intercept=point.intercept + shift)
            (point, length), n_iter = _towards(problem, alpha, point, goal), n_iter + 1
        gap = duality_gap(problem, alpha, point.coef, point.intercept)
        if gap <= tol or n_iter >= max_iter:
            break
    return replace(point, gap=gap, n_iter=n_iter)


def _wants_more(problem: Problem, loss: Loss, alpha: float, coef: Floats) -> bool:
    """Tell whether a block that is zero would not stay so."""
    correlations = problem.norms((problem.mass * loss.residual) @ problem.Z)
    idle = problem.penalised & (problem.norms(coef) == 0)
    return bool(np.any(correlations[idle] > alpha * problem.weights[idle] * (1 + 1e-10)))


def _towards(
    problem: Problem, alpha: float, start: Solution, goal: Solution
) -> tuple[Solution, float]:
    """Return the farthest point on the way that is no worse, and how far that is."""
    value = problem.objective(alpha, start.coef, start.intercept) + 1e-12 * problem.null_loss
    for length in map(float, 0.5 ** np.arange(30)):
        coef = (1 - length) * start.coef + length * goal.coef
        intercept = (1 - length) * start.intercept + length * goal.intercept
        if problem.objective(alpha, coef, intercept) <= value:
            return replace(start, coef=coef, intercept=intercept), length
    return start, 0.0
