"""Least squares by Newton's method on the scales alone, which needs no compiled code.

Several outputs share one matrix and its factor, which costs far less than sweeping each of them.
"""

from collections.abc import Iterator

import numpy as np

from .._typing import Floats
from ._gap import duality_gap, penalty_slack, squared_gap
from ._newton import ScaleNewton
from ._problem import Problem, Solution
from ._trail import Trail
from ._working_set import WorkingSet

_NEWCOMERS, _MOST_STALLS = 32, 3


class JointDescent:
    """Solves a problem with any number of outputs at one alpha after another."""

    def __init__(self, problem: Problem, start: Floats | None = None) -> None:
        self._problem, self._work = problem, WorkingSet(problem)
        self._blocks = np.flatnonzero(problem.penalised)
        self._weights, self._ridge = problem.weights[self._blocks], problem.ridge[self._blocks]
        #: The loss with only the intercept and the unpenalised blocks.
        self.null_loss = float(np.vdot(self._work.y, self._work.y)) / 2
        self._newton: ScaleNewton | None = None
        start = problem.zeros() if start is None else start
        self._work.add(np.flatnonzero(problem.penalised & (problem.norms(start) > 0)))
        self._move_to(self._work.rotated(start))

    def _move_to(self, coef: Floats) -> None:
        work = self._work
        self._coef, self._residual = coef, work.y - coef @ work.rows
        self._correlations = work.correlations(self._residual)[self._blocks]
        self._norms = np.linalg.norm(work.norms(np.atleast_2d(coef)), axis=0)
        self._norms = self._norms[work.places[self._blocks]]

    def _gap(self, alpha: float) -> float:
        rates = alpha * self._weights, alpha * self._ridge
        shrink, terms = penalty_slack(self._norms, self._correlations, *rates)
        square = float(np.vdot(self._residual, self._residual))
        explained = float(np.vdot(self._residual, self._work.y)) - square
        return float(squared_gap(shrink, terms, square, explained))

    def _step(self, alpha: float, target: float, max_steps: int, guess: Floats | None) -> int:
        """Solve on the active blocks and those that most want in, and return the steps taken."""
        work, active = self._work, self._norms > 0
        entries = np.where(active, np.inf, self._correlations / self._weights)
        chosen = np.argsort(-entries, kind="stable")[: 2 * np.count_nonzero(active) + _NEWCOMERS]
        work.add(blocks := self._blocks[chosen[entries[chosen] > 0.97 * alpha]])
        places = np.sort(work.places[blocks])
        places = places[work.ranks(places) > 0]
        coef = np.zeros((*self._problem.outputs, work.bounds[-1]))
        coef[..., : self._coef.shape[-1]], steps = self._coef, 1
        if len(places):
            if self._newton is None or not np.array_equal(self._newton.places, places):
                self._newton = ScaleNewton(work, places)
            newton, blocks = self._newton, work.blocks[places]
            rates = alpha * self._problem.weights[blocks], alpha * self._problem.ridge[blocks]
            norms = newton.norms(coef[..., newton.columns])
            if guess is not None:
                norms = np.maximum(guess[np.searchsorted(self._blocks, blocks)], 0.0)
            coef[..., newton.columns], steps = newton.minimise(norms, *rates, target, max_steps)
        self._move_to(coef)
        return steps

    def path(self, alphas: Floats, target: float, max_iter: int) -> Iterator[Solution]:
        """Yield a solution for each alpha, whose gap meets the target or stopped falling."""
        trail = Trail()
        for alpha in map(float, alphas):
            guess = trail.ahead(alpha)
            steps, stalls, gap = 0, 0, self._gap(alpha)
            while steps < max_iter and stalls < _MOST_STALLS:
                # However small the gap, a block that wants in must have had its chance.
                waiting = self._correlations > alpha * self._weights * (1 + 1e-10)
                if gap <= target and (steps or not waiting.any()):
                    break
                before = gap, np.count_nonzero(self._norms)
                try:
                    steps += self._step(alpha, target / 2, min(max_iter - steps, 100), guess)
                    guess = None
                except np.linalg.LinAlgError:  # The gap tells the caller.
                    break
                gap = self._gap(alpha)
                stalls += bool(gap > 0.9 * before[0] and np.count_nonzero(self._norms) <= before[1])
            trail.add(alpha, self._norms)
            coef, intercept = self._work.restored(self._coef)
            relative = max(gap, 0.0) / self._problem.null_loss
            if gap > target:
                relative = min(relative, duality_gap(self._problem, alpha, coef, intercept))
            yield Solution(coef, intercept, relative, steps)
