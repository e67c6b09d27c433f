"""The adaptive sparsity-smoothness penalties of Gertheiss, Maity and Staicu (2013)."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from .._checks import check_number
from ..design import CurvePredictor, Expansion
from ..terms import Design, Scores
from ..tuning import Plan, Task, full_ridge
from ._bases import check_spline_count, splines
from ._competitor import Candidate, Competitor, best_of, validated

# The smoothing parameters that the initial estimate chooses from.
_INITIAL_PHIS = (1e-6, 1e-4, 1e-2)


class _Gertheiss(Competitor):
    _adapts_roughness: ClassVar[bool]

    def __init__(
        self,
        *,
        n_basis: int = 20,
        phis: Any = (1e-6, 1e-4, 1e-2, 1.0, 1e2),
        cv: Any = 5,
        max_selected: int | None = None,
        weights: Any = None,
        groups: Any = None,
        solver: str = "cd",
        n_jobs: int | None = None,
    ) -> None:
        self.n_basis = n_basis
        self.phis = phis
        self._keep_common(cv, max_selected, weights, groups, solver, n_jobs)

    def _scores(self, design: Design, phi: float, ratios: dict[Hashable, float]) -> Scores:
        """Return the scores in which ``|beta|**2 + phi * ratio * |beta''|**2`` is a square."""

        def expand(predictor: CurvePredictor) -> Expansion:
            space = splines(predictor.domain, self.n_basis)
            stiffness = 1 + phi * ratios.get(predictor.name, 1.0) * space.roughness
            return replace(space.expansion, roots=stiffness**-0.5)

        return Scores(design, expand)

    def _tune(self, design: Design, task: Task, plan: Plan) -> Candidate:
        check_spline_count(self.n_basis)
        phis = np.atleast_1d(self.phis).tolist()
        for phi in phis:
            check_number("phis", phi, "[0, inf)")
        initial = min(
            (self._scores(design, phi, {}) for phi in _INITIAL_PHIS),
            key=lambda scores: full_ridge(task.pool(scores)).score,
        )
        coefs = full_ridge(task.pool(initial), steps=5).coefs()
        blocks, coef = np.array(list(coefs), np.intp), np.concatenate([[], *coefs.values()])

        squares = np.zeros(len(task.weights))
        ratios: dict[Hashable, Any] = {}
        for j, block in initial.lift(blocks, coef).items():
            predictor, beta = design.predictors[j], block * initial.expansions[j].roots
            squares[design.block_of[j]] += beta @ beta
            if j in design.curves:
                bend = np.sqrt(splines(predictor.domain, self.n_basis).roughness @ beta**2)
                size = np.linalg.norm(beta)
                # The ratio v / w, for w = 1 / size and v = 1 / bend or 1.
                ratios[predictor.name] = size / (bend or 1.0) if self._adapts_roughness else size
        if not self._adapts_roughness:  # Free the ratios of the response's units.
            typical = np.median(list(ratios.values()) or [1.0]) or 1.0
            ratios = {name: ratio / typical for name, ratio in ratios.items()}
        weights = task.weights.copy()
        with np.errstate(divide="ignore"):
            weights[task.candidates] *= squares[task.candidates] ** -0.25
        adapted = replace(task, weights=weights)
        return best_of(validated(adapted, self._scores(design, phi, ratios), plan) for phi in phis)


class GertheissAdapt1(_Gertheiss):
    """Gertheiss's penalty, with both of its weights adapted.

    The penalty is ``alpha * sqrt(w * norm(beta)**2 + phi * v * norm(beta'')**2)`` on
    cubic B-splines, with ``w = 1 / norm(beta)`` and ``v = 1 / norm(beta'')`` from a
    smooth fit on all predictors. Alpha and phi are chosen by cross-validation.

    Here that first fit is a ridge regression in the same norm, with a scale for each
    predictor by marginal likelihood, so that it exists with more columns than rows.
    Predictors are standardised, and their domains are mapped to [0, 1].

    Parameters
    ----------
    n_basis : int, default=20
        The number of splines.
    phis : sequence of float, default=(1e-6, 1e-4, 1e-2, 1, 100)
        The smoothing parameters to choose from.
    cv, max_selected, weights, groups, solver, n_jobs
        As in :class:`~sofia_fda.SOFIARegressor`, whose fitted attributes this has too.

    See Also
    --------
    sofia_fda.baselines.GertheissAdapt2 : The second adaptive group lasso on splines.
    sofia_fda.baselines.StandardGroupLasso : The group lasso on splines.
    sofia_fda.SOFIARegressor : The estimator for a number.

    Examples
    --------
    >>> from sofia_fda.baselines import GertheissAdapt1
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(200, 4, 2, random_state=0)
    >>> GertheissAdapt1().fit(data.X, data.y).selected_[:2]
    ['x0', 'x1']
    """

    _adapts_roughness = True


class GertheissAdapt2(_Gertheiss):
    """Gertheiss's penalty, with only the weight of the norm adapted.

    It is :class:`GertheissAdapt1` with the same ``v`` for all predictors.

    Parameters
    ----------
    n_basis, phis
        As in :class:`GertheissAdapt1`.
    cv, max_selected, weights, groups, solver, n_jobs
        As in :class:`~sofia_fda.SOFIARegressor`, whose fitted attributes this has too.

    See Also
    --------
    sofia_fda.baselines.GertheissAdapt1 : The first adaptive group lasso on splines.
    sofia_fda.baselines.StandardGroupLasso : The group lasso on splines.
    sofia_fda.SOFIARegressor : The estimator for a number.

    Examples
    --------
    >>> from sofia_fda.baselines import GertheissAdapt2
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(200, 4, 2, random_state=0)
    >>> GertheissAdapt2().fit(data.X, data.y).selected_[:2]
    ['x0', 'x1']
    """

    _adapts_roughness = False
