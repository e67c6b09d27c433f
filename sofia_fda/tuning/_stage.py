"""One stage: a path of group lassos, and the alpha that a criterion picks on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats, Ints
from ..solvers import Problem, Solution, largest_useful_alpha
from ._refits import Refit
from ._task import Plan, Pool
from ._validation import cross_validate, support_of

#: From some of a pool's blocks to their score with one scale for all, and their fit's loss.
Judge = Callable[[Ints], tuple[float, float]]
# A lasso with this share of the judge's loss is separating the rows. Its coefficients then grow
# without bound, each alpha is slower than the last, and only noise is left to enter.
_SEPARATING = 0.05


@dataclass(frozen=True, eq=False)
class StagePath:
    """The path of one stage. A block is a predictor, or a group of them.

    Attributes
    ----------
    alphas : ndarray of shape (n_alphas,)
        The penalties that were solved, falling.
    coef_norms : ndarray of shape (n_alphas, n_blocks)
        The kernel norm of each block's standardised coefficient.
    weights : ndarray of shape (n_blocks,)
        The penalty weights: ``inf`` for a block that took no part.
    criterion : str or None
        What ``scores`` holds.
    scores : ndarray of shape (n_alphas,)
        Lower is better: -2 log evidence against the empty model, or the held-out mean
        squared error or deviance.
    score_errors : ndarray of shape (n_alphas,)
        The standard errors of held-out scores, and otherwise 0.
    best : int
        The position of the chosen alpha.
    dual_gaps : ndarray of shape (n_alphas,)
        The relative duality gaps.

    See Also
    --------
    sofia_fda.plotting.plot_paths : Draw how the predictors enter.
    sofia_fda.plotting.plot_tuning : Draw the criterion along the paths.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(100, 4, 2, random_state=0)
    >>> path = SOFIARegressor.as_published().fit(data.X, data.y).path_
    >>> path.coef_norms.shape
    (100, 4)
    """

    alphas: Floats
    coef_norms: Floats
    weights: Floats
    criterion: str | None
    scores: Floats
    score_errors: Floats
    best: int
    dual_gaps: Floats

    @property
    def entry_alphas(self) -> Floats:
        """The largest alpha at which each block is not zero, or NaN."""
        active = self.coef_norms > 0
        return np.where(active.any(axis=0), self.alphas[active.argmax(axis=0)], np.nan)


@dataclass(frozen=True, eq=False)
class Stage:
    """A path, the chosen solution on the pool's columns, and the largest gap met."""

    path: StagePath
    solution: Solution
    worst_gap: float


def _walk(
    pool: Pool, members: Ints, plan: Plan, judge: Judge | None, shrunk: bool, label: str
) -> tuple[Floats, list[Solution]]:
    """Solve down the grid until the kill switch, or the evidence, ends the path.

    ``shrunk`` tells whether the criterion will see the lasso's own coefficients.
    """
    problem = pool.problem
    alphas = plan.grid(largest_useful_alpha(problem))
    solutions: list[Solution] = []
    best_score, best_size = np.inf, 0
    path = plan.solver.path(problem, alphas)
    for solution in plan.workers.progress(path, len(alphas), label):
        support = members[own := support_of(problem, solution.coef)]
        if not plan.allows(pool.task.blocks.selected(pool.blocks[own])):
            if solutions:
                break
            raise ValueError(
                f"The largest alpha, {alphas[0]:g}, already selects more than "
                f"max_selected={plan.max_selected} predictors. Add larger alphas."
            )
        solutions.append(solution)
        if judge is None or not plan.ends_early:
            continue
        score, loss = judge(support)
        if score < best_score:
            best_score, best_size = score, len(support)
        # Patience counts blocks, not alphas: a path can be flat for decades and then
        # gain. Held-out error that pays for shrinkage has its minimum further down.
        patience = 20 + 2 * best_size if shrunk else 8 + best_size // 4
        if len(support) >= best_size + patience:
            break
        complete = len(support) == np.count_nonzero(problem.penalised)
        if shrunk or (problem.loss.is_quadratic and not complete):
            continue
        if _loss(problem, solution) <= (loss if complete else _SEPARATING * loss):
            break
    return alphas[: len(solutions)], solutions


def _loss(problem: Problem, solution: Solution) -> float:
    return problem.objective(0.0, solution.coef, solution.intercept)


def run_stage(
    pool: Pool,
    factors: Floats,
    plan: Plan,
    judge: Judge | None = None,
    *,
    label: str = "stage 2",
    refit: Refit | None = None,
) -> Stage:
    """Run a stage in which the pool's penalty weights are multiplied by ``factors``.

    ``judge`` is needed for the evidence criterion, and for a path that ends early.
    Cross-validation judges each support by its ``refit``, if there is one.
    """
    whole = pool.problem.rescale(factors)
    members = np.flatnonzero(np.isfinite(whole.weights))
    # Copying a few blocks spares every alpha a pass over the rest.
    if not 0 < 2 * len(members) <= len(factors):
        members = np.arange(len(factors))
    problem = whole if len(members) == len(factors) else whole.restrict(members)
    reduced = Pool(pool.task, pool.blocks[members], problem)
    shrunk = plan.criterion != "evidence" and refit is None
    alphas, solutions = _walk(reduced, members, plan, judge, shrunk, label)
    gaps = np.array([solution.gap for solution in solutions])

    if plan.criterion == "evidence":
        assert judge is not None
        scores, best = _by_evidence(problem, members, solutions, judge)
        errors, fold_gap = np.zeros(len(alphas)), 0.0
    else:
        validation = cross_validate(reduced, alphas, plan, refit, label)
        scores, errors = validation.errors, validation.standard_errors
        best, fold_gap = validation.choose(plan.criterion), validation.gap

    norms = np.zeros((len(alphas), len(pool.task.weights)))
    norms[:, pool.blocks[members]] = [problem.norms(x.coef) for x in solutions]
    weights = np.full(len(pool.task.weights), np.inf)
    weights[pool.blocks] = whole.weights / pool.task.l1_ratio
    coef = whole.zeros()
    coef[..., whole.columns(members)] = solutions[best].coef
    path = StagePath(alphas, norms, weights, plan.criterion, scores, errors, best, gaps)
    return Stage(path, replace(solutions[best], coef=coef), max(gaps.max(), fold_gap))


def _by_evidence(
    problem: Problem, members: Ints, solutions: list[Solution], judge: Judge
) -> tuple[Floats, int]:
    """Return the scores, and the alpha that shrinks the best support as its ridge does."""
    supports = [members[support_of(problem, x.coef)] for x in solutions]
    scores, losses = np.array([judge(support) for support in supports]).T
    tied = np.flatnonzero(scores == scores.min())
    close = (k for k in tied if _loss(problem, solutions[k]) <= losses[k] * (1 + 1e-9))
    return scores - judge(members[:0])[0], int(next(close, tied[-1]))
