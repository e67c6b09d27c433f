"""Cross-validation of a path."""

from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats, Ints
from ..solvers import Problem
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
    counts = np.bincount(fold.train, minlength=len(full.y))
    problem = replace(full, sample_weight=full.sample_weight * counts).divided(scales)
    refit = job.refit and job.refit(replace(job.pool, problem=problem), scales)
    refits: dict[bytes, tuple[Floats, float]] = {}

    fits, gap = [], 0.0
    for solution in job.plan.solver.path(problem, job.alphas):
        fit, gap = (solution.coef, solution.intercept), max(gap, solution.gap)
        if refit is not None:
            support = support_of(problem, solution.coef)
            if support.tobytes() not in refits:
                refits[support.tobytes()] = refit(support)
            fit = refits[support.tobytes()]
        fits.append(fit)
    coefs, intercepts = map(np.array, zip(*fits, strict=True))
    used = np.flatnonzero(coefs.any(axis=0))
    linear = coefs[:, used] @ full.Z.T[np.ix_(used, fold.test)]
    linear += np.outer(intercepts, np.broadcast_to(full.constant, len(full.y))[fold.test])
    losses = full.loss.value(full.y[fold.test], linear)
    return 2 * np.average(losses, axis=1, weights=full.sample_weight[fold.test]), gap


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
