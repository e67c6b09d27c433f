"""Fits on a given support, without the lasso's penalty."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats, Ints
from ..evidence import (
    LOOSE,
    Blocks,
    Dependence,
    Errors,
    Evidence,
    Family,
    Fit,
    KernelGrid,
    Model,
    Prior,
)
from ..solvers import Problem, Shift, Solver
from ._errors import best_errors
from ._moves import rescale
from ._task import Pool

#: Given a pool and its blocks' scales, a map from supports to coefficients and intercept.
Refit = Callable[[Pool, Floats], Callable[[Ints], tuple[Floats, Shift]]]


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
    count = float(problem.sample_weight.sum())
    return Prior(Blocks(problem.weights), count, KernelGrid([_Held(problem)]))


def ridge_refit(
    family: Family, pool: Pool, scales: Floats
) -> Callable[[Ints], tuple[Floats, Shift]]:
    """Refit by ridge regression, with the one scale that the evidence prefers."""
    problem, errors = pool.problem.without_idle_rows(), Errors(family)
    evidence, fit = Evidence(problem, _prior(problem)), None

    def refit(support: Ints) -> tuple[Floats, Shift]:
        nonlocal fit
        fit = evidence.fit(Model(support, 0 * support, -2 * np.log(scales[support]), errors), fit)
        coef = problem.zeros()
        for block, values in fit.coefs().items():
            coef[..., problem.bounds[block] : problem.bounds[block + 1]] = values
        return coef, fit.intercept

    return refit


def least_squares_refit(pool: Pool, scales: Floats) -> Callable[[Ints], tuple[Floats, Shift]]:
    """Refit by least squares, which no scale changes."""

    def refit(support: Ints) -> tuple[Floats, Shift]:
        weights = np.where(pool.problem.weights == 0, 0.0, np.inf)
        weights[support] = 0.0
        solution = next(Solver().path(replace(pool.problem, weights=weights), np.ones(1)))
        return solution.coef, solution.intercept

    return refit


def full_ridge(pool: Pool, steps: int = 0) -> Fit:
    """Return the ridge regression on all blocks, after some updates of their own scales."""
    evidence = Evidence(pool.problem, replace(_prior(pool.problem), scales=LOOSE))
    return rescale(evidence.fit(evidence.uniform(evidence.prior.blocks.candidates)), steps, 0.1)


def null_errors(
    y: Floats, counts: Floats, family: Family, dependences: Sequence[Dependence]
) -> Errors:
    """Return the errors that suit a response best if it has no predictors."""
    nothing = np.zeros((len(counts), 1)), y, np.ones(1, np.intp), np.ones(1)
    problem = Problem.elastic_net(*nothing, sample_weight=counts, loss=family.loss)
    empty = Evidence(problem, _prior(problem)).fit(Model(errors=Errors(family, dependences[0])))
    return best_errors(empty, dependences).model.errors
