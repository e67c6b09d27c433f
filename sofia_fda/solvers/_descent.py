"""The ``"cd"`` backend for the squared loss: working sets around the inner loops.

A run of alphas is solved on the working set alone, and then checked against the whole
design together. So the design is read once for several alphas.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._jit import Costly
from .._typing import Floats, Ints
from ._compiled import follow, workspace
from ._gap import duality_gap, penalty_slack, squared_gap
from ._joint import JointDescent
from ._loops import extrapolate, remember
from ._newton import ScaleNewton
from ._problem import Problem, Solution
from ._working_set import WorkingSet

# Compiled code cannot be interrupted, so a call gets a fraction of a second of work.
_WORK_PER_CALL = 2e9
# A run has at most this many alphas, and adds about this many blocks to the working set.
_LONGEST_RUN, _NEWCOMERS = 20, 40
# A block is added once the run's alphas come within this factor of its entry.
_REACH = 0.92
#: Whether to use the compiled sweeps.
SWEEPS = Costly(follow)


@dataclass(frozen=True, eq=False)
class _Checked:
    """Coefficients on the working set, a row for each alpha, against all the blocks."""

    coefs: Floats
    residuals: Floats
    norms: Floats
    correlations: Floats
    gaps: Floats


class Descent:
    """Solves a least-squares problem at one alpha after another."""

    def __init__(self, problem: Problem, start: Floats | None = None) -> None:
        self._problem = problem
        self._work = work = WorkingSet(problem)
        self._blocks = np.flatnonzero(problem.penalised)
        self._weights = problem.weights[self._blocks]
        self._ridge = problem.ridge[self._blocks]
        #: The loss with only the intercept and the unpenalised blocks.
        self.null_loss = float(work.y @ work.y) / 2
        self._coef = np.zeros(0)
        if start is not None:
            work.add(np.flatnonzero(problem.penalised & (problem.norms(start) > 0)))
            self._coef = work.rotated(start)
        #: The last three solutions, oldest first, and their alphas: 0 where unknown.
        self._past, self._past_alphas = np.zeros((3, len(self._coef))), np.zeros(3)
        self._newton: ScaleNewton | None = None
        #: How many sweeps coordinate descent is known to need, if it ever ran out.
        self._sweeps_needed = 0.0
        self._move_to(self._check(self._coef[None], np.ones(1)), 0)

    def _check(self, coefs: Floats, alphas: Floats) -> _Checked:
        work = self._work
        residuals = work.y - coefs @ work.rows
        correlations = self._correlations(residuals, alphas)
        norms = work.norms(coefs)[:, work.places[self._blocks]]
        shrink, terms = penalty_slack(
            norms, correlations, alphas[:, None] * self._weights, alphas[:, None] * self._ridge
        )
        squares = np.vecdot(residuals, residuals)
        gaps = squared_gap(shrink, terms, squares, residuals @ work.y - squares)
        return _Checked(coefs, residuals, norms, correlations, gaps)

    def _correlations(self, residuals: Floats, alphas: Floats) -> Floats:
        """Return the blocks' correlations, or bounds where those are below the threshold."""
        work, blocks = self._work, self._blocks
        if len(residuals) < 3 or 2 * len(work.blocks) > len(blocks):
            return work.correlations(residuals)[:, blocks]
        # The residuals of a run lie near the plane of those at its two ends. The triangle
        # inequality then clears most blocks after a single pass over the design.
        ends = np.array([self._residual, residuals[-1]])
        known = np.array([self._entries * self._weights, work.correlations(ends[1])[blocks]])
        mix = np.linalg.lstsq(ends.T, residuals.T)[0].T
        strays = np.linalg.norm(residuals - mix @ ends, axis=1)
        bounds = np.abs(mix) @ known + np.outer(strays, work.spreads[blocks])
        inside = (places := work.places[blocks]) >= 0
        doubtful = ~inside & np.any(bounds > np.outer(alphas, self._weights), axis=0)
        if 4 * np.count_nonzero(doubtful) > len(blocks):
            return work.correlations(residuals)[:, blocks]
        bounds[:, inside] = work.norms(residuals @ work.rows.T)[:, places[inside]]
        if doubtful.any():
            bounds[:, doubtful] = work.correlations(residuals, blocks[doubtful])
        return np.asarray(bounds)

    def _move_to(self, checked: _Checked, row: int) -> None:
        self._coef, self._residual = checked.coefs[row], checked.residuals[row]
        self._active = checked.norms[row] > 0
        #: The alpha at which each block would enter, if the residual stayed as it is.
        self._entries = checked.correlations[row] / self._weights

    def path(self, alphas: Floats, target: float, max_iter: int) -> Iterator[Solution]:
        """Yield a solution for each alpha, whose gap meets the target or stopped falling."""
        spent, stalls, last_gap, inner_target = 0, 0, np.inf, target
        while len(alphas):
            run = self._next_run(alphas, retry=spent > 0)
            grown = self._grow(run)
            coefs, steps = self._minimise(run, inner_target, max(max_iter - spent, 1), spent == 0)
            checked = self._check(coefs, run[: len(coefs)])
            steps[0] += spent
            # However small the gap, a block that wants in must have had its chance.
            missing = self._work.places[self._blocks] < 0
            entries = checked.correlations[:, missing] / self._weights[missing]
            complete = entries.max(axis=1, initial=0.0) <= run[: len(coefs)]
            done = ((checked.gaps <= target) & complete) | (steps >= max_iter)
            done[0] |= stalls >= 8
            count = len(done) if done.all() else int(np.argmin(done))
            self._move_to(checked, min(count, len(done) - 1))
            yield from self._accept(checked, run[:count], steps, target)

            alphas = alphas[count:]
            if count:
                spent, stalls, last_gap, inner_target = 0, 0, np.inf, target
            if count < len(done):
                spent, gap = max(int(steps[count]), spent + 1), float(checked.gaps[count])
                if complete[count]:
                    inner_target /= 4
                    stalls += gap > 0.99 * last_gap and not grown
                last_gap = gap

    def _accept(
        self, checked: _Checked, alphas: Floats, steps: Ints, target: float
    ) -> Iterator[Solution]:
        coefs, intercepts = self._work.restored(checked.coefs[: len(alphas)])
        for k, (alpha, intercept) in enumerate(np.broadcast(alphas, intercepts)):
            remember(self._past, self._past_alphas, checked.coefs[k], alpha)
            gap = max(float(checked.gaps[k]), 0.0) / self._problem.null_loss
            if checked.gaps[k] > target:
                gap = min(gap, duality_gap(self._problem, alpha, coefs[k], intercept))
            yield Solution(coefs[k], intercept, gap, int(steps[k]))

    def _next_run(self, alphas: Floats, retry: bool) -> Floats:
        if retry:
            return alphas[:1]
        run = alphas[:_LONGEST_RUN]
        waiting = self._entries[self._work.places[self._blocks] < 0]
        if len(waiting) <= _NEWCOMERS:
            return run
        floor = np.partition(waiting, -_NEWCOMERS)[-_NEWCOMERS]
        enough = run >= 0.88 * run[0]
        return run[: np.count_nonzero(enough | (_REACH * run >= floor))]

    def _grow(self, run: Floats) -> bool:
        """Add the blocks that are likeliest to enter during a run."""
        work = self._work
        wanted = np.flatnonzero(
            (self._entries > _REACH * run[-1]) & (work.places[self._blocks] < 0)
        )
        if len(wanted) == 0:
            return False
        room = int(np.count_nonzero(self._active)) + 32
        work.add(self._blocks[wanted[np.argsort(-self._entries[wanted])[:room]]])
        extra = int(work.bounds[-1]) - len(self._coef)
        self._coef = np.concatenate([self._coef, np.zeros(extra)])
        self._past = np.hstack([self._past, np.zeros((3, extra))])
        return True

    def _minimise(
        self, run: Floats, target: float, max_iter: int, fresh: bool
    ) -> tuple[Floats, Ints]:
        """Solve the first alphas of a run on the working set, by the cheaper method."""
        work = self._work
        # The strong rule: correlations seldom move faster than alpha.
        level = max(2 * run[0] - max(self._past_alphas[-1], run[0]), run[0] / 2)
        places = np.sort(work.places[self._blocks[self._active | (self._entries > level)]])
        places = places[places >= 0]
        places = places[work.ranks(places) > 0]
        sweep_cost, newton_cost = self._costs(places)
        budget = newton_cost / sweep_cost
        if self._sweeps_needed >= budget and len(places):
            try:
                return self._newton_step(run[0], places, target, max_iter, fresh)
            except np.linalg.LinAlgError:
                self._sweeps_needed = 0.0

        # Sweep for twice as long as Newton would take, then give up on it.
        affordable = int(_WORK_PER_CALL / sweep_cost) + 2
        limit = min(max_iter, int(2 * budget) + 10, affordable)
        coefs, sweeps = self._sweep(run, target, limit, affordable, fresh)
        if sweeps[-1] > limit and limit < max_iter:
            self._sweeps_needed += limit
        return coefs, np.minimum(sweeps, limit)

    def _costs(self, places: Ints) -> tuple[float, float]:
        """Return the time of a sweep and of a Newton solve, in multiplications."""
        n, count = len(self._work.y), len(places)
        width = int(self._work.ranks(places).sum())
        sweep = (width + 5) * (min(2 * n, int(self._work.bounds[-1])) + 150)
        side = min(n, width)
        forming = side * side * (width / 5 if width > n else 15)
        step = forming + side**3 / 8 + side * count * (side + width) + 8e5
        return sweep, 2.5 * step

    def _sweep(
        self, run: Floats, target: float, limit: int, total: int, fresh: bool
    ) -> tuple[Floats, Ints]:
        work, width = self._work, len(self._coef)
        if 0 < width <= len(work.y):
            rows, moments = work.gram(), work.moments
            state = moments - rows[:width, :width] @ self._coef
        else:
            rows, moments = work.rows, np.zeros(0)
            state = work.y - self._coef @ rows
        coefs, sweeps = np.empty((len(run), width)), np.empty(len(run), np.intp)
        count = follow(
            rows, moments, work.curvature, work.bounds,
            self._problem.weights[work.blocks], self._problem.ridge[work.blocks],
            np.array(run), self._past.copy(), self._past_alphas * fresh,
            np.concatenate([self._coef, state]), target, limit, total, coefs, sweeps,
            *workspace(width + len(state), len(work.blocks)),
        )  # fmt: skip
        return coefs[:count], sweeps[:count]

    def _newton_step(
        self, alpha: float, places: Ints, target: float, max_iter: int, fresh: bool
    ) -> tuple[Floats, Ints]:
        work, coef = self._work, self._coef.copy()
        if self._newton is None or not np.array_equal(self._newton.places, places):
            self._newton = ScaleNewton(work, places)
        newton, blocks = self._newton, work.blocks[places]
        change = np.zeros_like(coef)
        extrapolate(self._past, self._past_alphas * fresh, work.bounds, alpha, change)
        coef[newton.columns], steps = newton.minimise(
            newton.norms((coef + change)[newton.columns]),
            alpha * self._problem.weights[blocks],
            alpha * self._problem.ridge[blocks],
            target / 2,
            min(max_iter, 100),
        )
        return coef[None], np.array([steps])


def descent_for(problem: Problem, start: Floats | None) -> Descent | JointDescent:
    """Return what solves a least-squares problem, from some coefficients."""
    swept = not problem.outputs and SWEEPS.pays()
    return (Descent if swept else JointDescent)(problem, start)


def descent_path(
    problem: Problem, alphas: Floats, tol: float, max_iter: int, start: Floats | None
) -> Iterator[Solution]:
    """Yield the solution at each alpha."""
    descent = descent_for(problem, start)
    # The margin leaves room for the rounding of anyone who checks the gap.
    yield from descent.path(alphas, 0.95 * tol * descent.null_loss, max_iter)
