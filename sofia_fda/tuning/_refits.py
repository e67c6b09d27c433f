"""Fits on a given support, without the lasso's penalty."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats, Ints
from ..evidence import LOOSE, Evidence, Fit, Ladder, Model, Prior
from ..solvers import Problem, Solver
from ._moves import rescale
from ._task import Pool

#: Given a pool and its blocks' scales, a map from supports to coefficients and intercept.
Refit = Callable[[Pool, Floats], Callable[[Ints], tuple[Floats, float]]]


@dataclass(frozen=True, eq=False)
class _Held:
    """The scores that a problem holds, as a source."""

    problem: Problem

    @property
    def sizes(self) -> Ints:
        return self.problem.sizes

    def matrix(self, blocks: Ints) -> Floats:
        return self.problem.Z.T[self.problem.columns(blocks)].T


def _prior(problem: Problem) -> Prior:
    return Prior(problem.weights, float(problem.sample_weight.sum()), Ladder([_Held(problem)]))


def ridge_refit(pool: Pool, scales: Floats) -> Callable[[Ints], tuple[Floats, float]]:
    """Refit by ridge regression, with the one scale that the evidence prefers."""
    problem = pool.problem
    evidence = Evidence(problem, _prior(problem))

    def refit(support: Ints) -> tuple[Floats, float]:
        fit = evidence.fit(Model(support, 0 * support, -2 * np.log(scales[support])))
        coef = np.zeros(problem.Z.shape[1])
        for block, values in fit.coefs().items():
            coef[problem.bounds[block] : problem.bounds[block + 1]] = values
        return coef, fit.intercept

    return refit


def least_squares_refit(pool: Pool, scales: Floats) -> Callable[[Ints], tuple[Floats, float]]:
    """Refit by least squares, which no scale changes."""

    def refit(support: Ints) -> tuple[Floats, float]:
        weights = np.where(pool.problem.weights == 0, 0.0, np.inf)
        weights[support] = 0.0
        solution = next(Solver().path(replace(pool.problem, weights=weights), np.ones(1)))
        return solution.coef, solution.intercept

    return refit


def full_ridge(pool: Pool, steps: int = 0) -> Fit:
    """Return the ridge regression on all blocks, after some updates of their own scales."""
    evidence = Evidence(pool.problem, replace(_prior(pool.problem), scales=LOOSE))
    return rescale(evidence.fit(evidence.uniform(evidence.prior.candidates)), steps, 0.1)
