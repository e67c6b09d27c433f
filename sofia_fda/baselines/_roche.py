"""The lasso in infinite dimension of Roche (arXiv 1903.12414)."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.linear_model import RidgeCV

from .._checks import check_choice, check_count
from ..terms import Design, Scores
from ..tuning import Coefficients, Plan, Pool, Task, full_ridge, solve_at
from ._bases import leading, principal_components
from ._competitor import Candidate, Competitor, followed_by, validated


class RocheLasso(Competitor):
    """The group lasso in the L2 norm, with a selected dimension and a Tikhonov refit.

    Alpha is set on ``max_components`` principal components of each predictor. At that
    alpha, the dimension minimises the mean squared residual plus
    ``2 * noise * columns * log(n) / n``. A ridge regression on the selected predictors
    then undoes the lasso's shrinkage.

    Here every predictor keeps the same number of components, the noise variance comes
    from a ridge regression on all predictors, and the refit is solved exactly, with its
    penalty chosen by leave-one-out.

    Parameters
    ----------
    criterion : {"cv", "noise"}, default="cv"
        How alpha is set: by cross-validation, or by the rule from the method's theory,
        ``4 * sqrt(2 * noise * log(p / 0.05) / n)``, which selects far fewer.
    max_components : int, default=20
        The largest dimension for one predictor.
    cv, max_selected, weights, groups, solver, n_jobs
        As in :class:`~sofia_fda.SOFIARegressor`, whose fitted attributes this has too.

    See Also
    --------
    sofia_fda.baselines.FAStEN : An adaptive elastic net on principal components.
    sofia_fda.SOFIARegressor : The estimator for a number.

    Examples
    --------
    >>> from sofia_fda.baselines import RocheLasso
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(200, 4, 2, random_state=0)
    >>> RocheLasso().fit(data.X, data.y).selected_[:2]
    ['x0', 'x1']
    """

    def __init__(
        self,
        *,
        criterion: str = "cv",
        max_components: int = 20,
        cv: Any = 5,
        max_selected: int | None = None,
        weights: Any = None,
        groups: Any = None,
        solver: str = "cd",
        n_jobs: int | None = None,
    ) -> None:
        self.criterion = criterion
        self.max_components = max_components
        self._keep_common(cv, max_selected, weights, groups, solver, n_jobs)

    def _tune(self, design: Design, task: Task, plan: Plan) -> Candidate:
        check_choice("criterion", self.criterion, ("cv", "noise"))
        check_count("max_components", self.max_components)
        components = principal_components(design)

        def scores_in(count: int) -> Scores:
            return Scores(design, lambda x: leading(components[x.name], count))

        n, widest = float(task.sample_weight.sum()), scores_in(self.max_components)
        plan.solver.check_size(len(task.y), int(widest.sizes.sum()))
        noise = 1 / full_ridge(task.pool(widest)).ridge.precision
        if self.criterion == "cv":
            first = validated(task, widest, plan).estimate
        else:
            rule = 4 * np.sqrt(2 * noise * np.log(len(task.weights) / 0.05) / n)
            first = solve_at(task.pool(widest), rule, plan.solver)
        alpha = float(first.path.alphas[first.path.best])

        # The dimension is chosen among the predictors that this selects.
        weights = np.full(len(task.weights), np.inf)
        weights[first.lasso.blocks] = task.weights[first.lasso.blocks]
        kept = replace(task, weights=weights)

        def judged(count: int) -> tuple[float, Candidate, Pool]:
            pool = kept.pool(scores := scores_in(count), first.lasso.blocks)
            estimate = followed_by(first, solve_at(pool, alpha, plan.solver))
            lasso = estimate.lasso
            loss = pool.problem.objective(0.0, lasso.on(pool), lasso.intercept)
            risk = 2 * loss + 2 * noise * len(lasso.coef) * np.log(n) / n
            return risk, Candidate(scores, estimate), pool

        _, best, pool = min(map(judged, range(1, self.max_components + 1)), key=lambda x: x[0])
        model = _tikhonov(pool, best.estimate.lasso)
        return replace(best, estimate=replace(best.estimate, model=model))


def _tikhonov(pool: Pool, lasso: Coefficients) -> Coefficients:
    problem = pool.problem
    blocks = np.searchsorted(pool.blocks, lasso.blocks)
    if len(blocks) == 0:
        return lasso
    # Stretching the unpenalised columns takes the penalty off them.
    stretch = np.repeat(np.where(problem.weights[blocks] == 0, 1e4, 1.0), problem.sizes[blocks])
    used = problem.sample_weight > 0
    ridge = RidgeCV(problem.sample_weight.sum() * np.logspace(-9, 1, 41)).fit(
        problem.Z[:, problem.columns(blocks)][used] * stretch,
        problem.y[used],
        problem.sample_weight[used],
    )
    return Coefficients(lasso.blocks, ridge.coef_ * stretch, float(ridge.intercept_))
