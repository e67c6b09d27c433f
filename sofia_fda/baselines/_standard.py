"""The standard group lasso on splines."""

from typing import Any

import numpy as np

from ..terms import Design, Scores
from ..tuning import Plan, Task
from ._bases import check_spline_count, splines
from ._competitor import Candidate, Competitor, best_of, validated


class StandardGroupLasso(Competitor):
    """The group lasso in the L2 norm, on cubic B-splines: the paper's "Standard".

    Alpha and the number of splines are chosen by cross-validation. Fan, James and
    Radchenko (2015), whom the paper cites for it, penalise the norm of each
    predictor's fitted values and not that of its coefficient.

    Parameters
    ----------
    n_basis : int or sequence of int, default=(5, 8, 12, 20)
        The numbers of splines to choose from, each at least 4.
    cv, max_selected, weights, groups, solver, n_jobs
        As in :class:`~sofia_fda.SOFIARegressor`, whose fitted attributes this has too.

    See Also
    --------
    sofia_fda.baselines.GertheissAdapt1 : The first adaptive group lasso on splines.
    sofia_fda.SOFIARegressor : The estimator for a number.

    Examples
    --------
    >>> from sofia_fda.baselines import StandardGroupLasso
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(200, 4, 2, random_state=0)
    >>> StandardGroupLasso().fit(data.X, data.y).selected_[:2]
    ['x0', 'x1']
    """

    def __init__(
        self,
        *,
        n_basis: Any = (5, 8, 12, 20),
        cv: Any = 5,
        max_selected: int | None = None,
        weights: Any = None,
        groups: Any = None,
        solver: str = "cd",
        n_jobs: int | None = None,
    ) -> None:
        self.n_basis = n_basis
        self._keep_common(cv, max_selected, weights, groups, solver, n_jobs)

    def _tune(self, design: Design, task: Task, plan: Plan) -> Candidate:
        sizes = np.atleast_1d(self.n_basis).tolist()
        for size in sizes:
            check_spline_count(size)

        def candidate(size: int) -> Candidate:
            scores = Scores(design, lambda x: splines(x.domain, size).expansion)
            return validated(task, scores, plan)

        return best_of(map(candidate, sizes))
