"""What tuning hands back: coefficients, and how they were found."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Ints
from ..evidence import Fit
from ..solvers import Shift, Solver
from ._stage import Stage, StagePath
from ._task import Pool, Whitened

#: Log odds beyond which a selection is not in doubt.
SURE = np.log(1000)


@dataclass(frozen=True, eq=False)
class Coefficients:
    """An intercept, and the coefficients of some of a task's blocks, side by side.

    Several outputs each have a row.
    """

    blocks: Ints
    coef: Floats
    intercept: Shift

    @classmethod
    def of(
        cls, pool: Pool, coef: Floats, intercept: Shift, blocks: Ints | None = None
    ) -> "Coefficients":
        """Keep some of a pool's blocks: by default those not zero, or unpenalised."""
        problem = pool.problem
        if blocks is None:
            blocks = np.flatnonzero((problem.norms(coef) > 0) | (problem.weights == 0))
        return cls(pool.blocks[blocks], coef[..., problem.columns(blocks)], intercept)

    @classmethod
    def at_mode(cls, fit: Fit) -> "Coefficients":
        """Return a fit's coefficients, for a row whose level is unknown."""
        coefs, base = fit.coefs(), fit.evidence.base
        coef = np.concatenate([np.zeros((*base.outputs, 0)), *coefs.values()], axis=-1)
        return cls(np.array(list(coefs), np.intp), coef, fit.intercept).averaged(fit)

    def averaged(self, fit: Fit) -> "Coefficients":
        """Return coefficients that hold given a fit's level, for a row whose level is unknown."""
        factor, shift = fit.family.averaged(fit.level_variance)
        return Coefficients(self.blocks, factor * self.coef, factor * self.intercept + shift)

    def times(self, loadings: Floats, shift: Shift = 0.0) -> "Coefficients":
        """Return the coefficients of weighted sums of the outputs."""
        return Coefficients(self.blocks, loadings @ self.coef, loadings @ self.intercept + shift)

    def widened(self, blocks: Ints, sizes: Ints) -> "Coefficients":
        """Return the coefficients with zeros for further blocks, given the sizes of all."""
        own = np.repeat(np.isin(blocks, self.blocks), sizes[blocks])
        coef = np.zeros((*self.coef.shape[:-1], len(own)))
        coef[..., own] = self.coef
        return Coefficients(blocks, coef, self.intercept)

    def on(self, pool: Pool) -> Floats:
        """Return the coefficients for all the columns of a pool that has these blocks."""
        coef = pool.problem.zeros()
        coef[..., pool.problem.columns(np.searchsorted(pool.blocks, self.blocks))] = self.coef
        return coef


@dataclass(frozen=True, eq=False)
class Estimate:
    """A model, and the last group lasso behind it, which a refit makes two things."""

    model: Coefficients
    lasso: Coefficients
    path: StagePath
    l1_ratio: float
    #: The blocks that could have been selected or dropped.
    candidates: Ints
    n_iter: int
    worst_gap: float
    first_path: StagePath | None = None
    #: For each of the model's blocks, the fall of the log evidence without it.
    evidence_lost: Floats | None = None
    #: What the lasso's rows were whitened of.
    whitened: Whitened | None = None

    @classmethod
    def of(cls, pool: Pool, stage: Stage) -> "Estimate":
        """Return the estimate that a stage's chosen solution is."""
        task, solution = pool.task, stage.solution
        lasso = Coefficients.of(pool, solution.coef, solution.intercept)
        path, gap = stage.path, stage.worst_gap
        return cls(lasso, lasso, path, task.l1_ratio, task.candidates, solution.n_iter, gap)


def solve_at(pool: Pool, alpha: float, solver: Solver, start: Floats | None = None) -> Estimate:
    """Return the estimate at one alpha."""
    alphas, weights = np.array([alpha], dtype=float), pool.task.weights
    solution = next(solver.path(pool.problem, alphas, start))
    norms, unscored = np.zeros((1, len(weights))), np.full(1, np.nan)
    norms[0, pool.blocks] = pool.problem.norms(solution.coef)
    gaps = np.array([solution.gap])
    path = StagePath(alphas, norms, weights, None, unscored, unscored, 0, gaps)
    return Estimate.of(pool, Stage(path, solution, solution.gap))
