"""FAStEN (Boschi, Testa, Chiaromonte and Reimherr), for a scalar response."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import check_count, check_number
from ..terms import Design, Scores
from ..tuning import Coefficients, Plan, Task, least_squares_refit, solve_at
from ._bases import leading, principal_components
from ._competitor import Candidate, Competitor, followed_by, validated


class FAStEN(Competitor):
    """An adaptive elastic net on principal component scores.

    The settings are those of the authors' example for a scalar response. Alpha is
    cross-validated on the least-squares refit of each support. One more solve at that
    alpha weights each predictor by the standard deviation of the refit's norms over its
    own norm, and a last refit gives the coefficients.

    Here each predictor has its own components, where the authors' program uses those of
    the first for all. Curves are scaled as a whole and not point by point, and the
    problem is solved by our backends and not by their augmented Lagrangian.

    Parameters
    ----------
    n_components : int, default=5
        The number of principal components of each predictor.
    ridge : float, default=0.8
        The ridge penalty over the lasso penalty, for a response of variance 1.
    cv, max_selected, weights, groups, solver, n_jobs
        As in :class:`~sofia_fda.SOFIARegressor`, whose fitted attributes this has too.

    See Also
    --------
    sofia_fda.baselines.RocheLasso : A group lasso on principal components.
    sofia_fda.SOFIARegressor : The estimator for a number.

    Examples
    --------
    >>> from sofia_fda.baselines import FAStEN
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(200, 4, 2, random_state=0)
    >>> FAStEN().fit(data.X, data.y).selected_[:2]
    ['x0', 'x1']
    """

    def __init__(
        self,
        *,
        n_components: int = 5,
        ridge: float = 0.8,
        cv: Any = 5,
        max_selected: int | None = None,
        weights: Any = None,
        groups: Any = None,
        solver: str = "cd",
        n_jobs: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.ridge = ridge
        self._keep_common(cv, max_selected, weights, groups, solver, n_jobs)

    def _tune(self, design: Design, task: Task, plan: Plan) -> Candidate:
        check_count("n_components", self.n_components)
        check_number("ridge", self.ridge, "[0, inf)")
        components = principal_components(design)
        scores = Scores(design, lambda x: leading(components[x.name], self.n_components))
        spread = float(np.sqrt(design.mass @ (task.y - design.mass @ task.y) ** 2)) or 1.0
        total = 1 + self.ridge / spread
        task = replace(task, weights=total * task.weights, l1_ratio=1 / total)
        estimate = validated(task, scores, plan, least_squares_refit).estimate

        pool = task.pool(scores, estimate.lasso.blocks)
        refit = least_squares_refit(pool, np.ones(len(pool.blocks)))
        selected = np.intersect1d(estimate.lasso.blocks, task.candidates)
        if len(selected) > 1:
            places = np.searchsorted(pool.blocks, selected)
            norms = pool.problem.norms(refit(places)[0])[places]
            weights = np.where(task.weights == 0, 0.0, np.inf)
            weights[selected] = (
                task.weights[selected] * max(norms.std(), 1e-6 * norms.mean()) / norms
            )
            adapted = replace(task, weights=weights).pool(scores, pool.blocks)
            alpha = float(estimate.path.alphas[estimate.path.best])
            estimate = followed_by(estimate, solve_at(adapted, alpha, plan.solver))
        places = np.searchsorted(pool.blocks, estimate.lasso.blocks)
        model = Coefficients.of(pool, *refit(places), places)
        return Candidate(scores, replace(estimate, model=model))
