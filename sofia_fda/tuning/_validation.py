"""Cross-validation of a path."""

from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats, Ints
from ..solvers import Problem, Shift
from ._refits import Refit
from ._task import Plan, Pool


@dataclass(frozen=True, eq=False)
class Validation:
    """The mean held-out error at each alpha, its standard error, and the largest gap."""

    errors: Floats
    standard_errors: Floats
    gap: float

    def choose(self, criterion: str) -> int:
        """Return the first alpha that is best, or within a standard error of it."""
        best = int(np.argmin(self.errors))
        slack = self.standard_errors[best] if criterion == "cv-1se" else 0.0
        return int(np.argmax(self.errors <= self.errors[best] * (1 + 1e-9) + slack))


@dataclass(frozen=True, eq=False)
class _Job:
    pool: Pool
    alphas: Floats
    plan: Plan
    refit: Refit | None


def support_of(problem: Problem, coef: Floats) -> Ints:
    """Return the penalised blocks that are not zero."""
    return np.flatnonzero(problem.penalised & (problem.norms(coef) > 0))


def _fold_errors(job: _Job, index: int) -> tuple[Floats, float]:
    """Return one fold's errors along the path, and its largest gap."""
    full, fold = job.pool.problem, job.pool.task.folds[index]
    scales = fold.scales[job.pool.blocks]
    # Zero weights hide the held-out rows, the intercept recentres, and dividing a block
    # by its scale is multiplying its penalty. So a fold needs no copy of the scores.
    counts = np.bincount(fold.train, minlength=len(full.Z))
    problem = replace(full, sample_weight=full.sample_weight * counts).divided(scales)
    refit = job.refit and job.refit(replace(job.pool, problem=problem), scales)
    refits: dict[bytes, tuple[Floats, Shift]] = {}

    fits, gap = [], 0.0
    for solution in job.plan.solver.path(problem, job.alphas):
        fit, gap = (solution.coef, solution.intercept), max(gap, solution.gap)
        if refit is not None:
            support = support_of(problem, solution.coef)
            if support.tobytes() not in refits:
                refits[support.tobytes()] = refit(support)
            fit = refits[support.tobytes()]
        fits.append(fit)
    return _held_out(full, fits, fold.test), gap


def _held_out(problem: Problem, fits: list[tuple[Floats, Shift]], test: Ints) -> Floats:
    """Return twice the mean loss of some rows, for each fit."""
    # Where the rows' losses depend on each other, a few alone would say little.
    rows = np.arange(len(problem.Z)) if problem.loss.ignores_shift else test
    weights = problem.sample_weight[rows]
    mass = weights * np.isin(rows, test)
    coefs = np.array([coef for coef, _ in fits])
    used = np.flatnonzero(coefs.reshape(-1, coefs.shape[-1]).any(axis=0))
    linear = coefs[..., used] @ problem.Z.T[np.ix_(used, rows)]
    intercepts = np.empty((len(fits), *problem.outputs))
    for k, (_, intercept) in enumerate(fits):
        intercepts[k] = intercept
    linear += intercepts[..., None] * np.broadcast_to(problem.constant, len(problem.Z))[rows]
    y = problem.y[..., rows]
    return np.asarray([problem.loss(y, x, weights).value for x in linear] @ (2 * mass / mass.sum()))


def cross_validate(
    pool: Pool, alphas: Floats, plan: Plan, refit: Refit | None, label: str
) -> Validation:
    """Return the held-out squared errors or deviances, of the lasso or of its refits."""
    count = len(pool.task.folds)
    job = _Job(pool, alphas, plan, refit)
    results = plan.workers.map(_fold_errors, job, range(count), count, f"{label}, folds")
    errors = np.array([result[0] for result in results])
    spread = errors.std(axis=0) / np.sqrt(max(count - 1, 1))
    return Validation(errors.mean(axis=0), spread, max(result[1] for result in results))
