"""What the competitors share: their common parameters, and cross-validated paths."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._parallel import Workers, single_blas_thread
from ..design import read_weights
from ..estimators import FunctionalRegressor
from ..results import Result
from ..solvers import Solver
from ..terms import Design, Scores
from ..tuning import Estimate, Plan, Refit, Task, run_stage
from ..validation import design_with_folds, read_folds

# The ends of the grids of alphas. A minimum at the very end would sell a method short.
_DEPTHS = (1e-2, 1e-4, 1e-6)


@dataclass(frozen=True, eq=False)
class Candidate:
    """An estimate, and the scores that it is in."""

    scores: Scores
    estimate: Estimate


class Competitor(FunctionalRegressor):
    """A cross-validated group lasso. The subclasses document the parameters."""

    def _keep_common(
        self,
        cv: Any,
        max_selected: int | None,
        weights: Any,
        groups: Any,
        solver: str,
        n_jobs: int | None,
    ) -> None:
        self.cv = cv
        self.max_selected = max_selected
        self.weights = weights
        self.groups = groups
        self.solver = solver
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Select predictors and estimate their coefficients.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors. See :doc:`/loading`.
        y : array-like of shape (n_samples,)
            The response.
        sample_weight : array-like of shape (n_samples,), optional
            The rows' weights.
        groups : array-like of shape (n_samples,), optional
            Labels of rows that cross-validation must keep together.

        Returns
        -------
        self
            The fitted estimator.
        """
        plan = Plan(
            "cv",
            refit=False,
            max_selected=self.max_selected,
            solver=Solver(self.solver),
            workers=Workers(self.n_jobs),
        )
        _, data = self._training(X, y, sample_weight, groups)
        splits = read_folds(self.cv, data, groups, None)
        with single_blas_thread():
            design, folds = design_with_folds(data, splits, groups=self.groups)
            weights = read_weights(self.weights, data.columns.names, design.groups)
            best = self._tune(design, Task(data.y, data.counts, weights, folds=folds), plan)
            self._keep(Result.of(data, best.scores, best.estimate, plan.solver, None), data.columns)
        return self

    @abstractmethod
    def _tune(self, design: Design, task: Task, plan: Plan) -> Candidate:
        """Return the method's estimate."""


def validated(task: Task, scores: Scores, plan: Plan, refit: Refit | None = None) -> Candidate:
    """Return the group lasso at the alpha with the least held-out error."""
    plan.solver.check_size(len(task.y), int(scores.sizes.sum()))
    pool = task.pool(scores)
    factors = np.ones(len(pool.blocks))
    for ratio in _DEPTHS:
        stage = run_stage(pool, factors, replace(plan, alpha_min_ratio=ratio), refit=refit)
        if stage.path.best < plan.n_alphas - 1:
            break
    return Candidate(scores, Estimate.of(pool, stage))


def best_of(candidates: Iterable[Candidate]) -> Candidate:
    """Return the candidate with the least held-out error."""
    found = list(candidates)
    best = min(found, key=lambda x: x.estimate.path.scores.min())
    gap = max(x.estimate.worst_gap for x in found)
    return replace(best, estimate=replace(best.estimate, worst_gap=gap))


def followed_by(first: Estimate, second: Estimate) -> Estimate:
    """Return the second estimate, as the second stage of the first."""
    gap = max(first.worst_gap, second.worst_gap)
    return replace(second, first_path=first.path, candidates=first.candidates, worst_gap=gap)
