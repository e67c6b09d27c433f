"""The ``"cd"`` backend: compiled sweeps where they pay, and Newton's method elsewhere."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._jit import Costly
from .._typing import Floats, Ints
from ._cox import Cox
from ._descent import SWEEPS, descent_path
from ._gap import Dual, null_fit
from ._loops import extrapolate, remember
from ._loss_loops import COX, LOGISTIC, MULTINOMIAL, POISSON, SQUARED
from ._losses import Logistic, Multinomial, Poisson, Squared
from ._problem import Problem, Solution, spans
from ._proximal import proximal_path
from ._sweeps import Response, descend, workspace
from ._working_set import WorkingSet

_KINDS = {
    Squared: SQUARED,
    Logistic: LOGISTIC,
    Poisson: POISSON,
    Multinomial: MULTINOMIAL,
    Cox: COX,
}
# Compiled code cannot be interrupted, and its curvatures age, so a call gets only so much work.
_WORK_PER_CALL, _SWEEPS_PER_CALL = 2e9, 100
# Blocks are copied in good time, once alpha is within this factor of their entry.
_REACH, _NEWCOMERS = 0.85, 32
# A design with more numbers than this is worth compiling for at once.
_SMALL = 1_000_000
_LOSS_SWEEPS = Costly(descend)


def cd_path(
    problem: Problem, alphas: Floats, tol: float, max_iter: int, start: Floats | None
) -> Iterator[Solution]:
    """Yield the solution at each alpha."""
    plain = problem.loss.is_quadratic and not problem.outputs
    swept = not plain and problem.loss in _KINDS and problem.penalised.any()
    newton = descent_path if problem.loss.is_quadratic else proximal_path
    compiled, solved = _LOSS_SWEEPS if swept else SWEEPS, 0
    if not compiled.pays(np.inf if problem.Z.size > _SMALL else 0.0):
        for solution in newton(problem, alphas, tol, max_iter, start):
            # Sweeps may succeed where rounding defeats Newton's method.
            failed = solution.gap > tol and solution.n_iter < max_iter
            if compiled.pays(np.inf if failed else _seconds(problem, solution)):
                break
            solved, start = solved + 1, solution.coef
            yield solution
    if swept and solved < len(alphas):
        # The margin leaves room for the rounding of anyone who checks the gap.
        for solution in Sweeper(problem, start).path(alphas[solved:], 0.95 * tol, max_iter):
            solved, start = solved + 1, solution.coef
            yield solution
    if solved < len(alphas):
        SWEEPS.pays(np.inf if swept and not problem.outputs else 0.0)
        yield from newton(problem, alphas[solved:], tol, max_iter, start)


def _seconds(problem: Problem, solution: Solution) -> float:
    """Return about how long Newton's method takes for one alpha."""
    n, width = len(problem.Z), np.count_nonzero(solution.coef) / problem.n_outputs
    products = (20 * problem.Z.size + 50 * n * width) * problem.n_outputs
    step = 3e-4 + (n * width * min(n, width) + products) / 2e10
    return float(step * (2 if problem.loss.is_quadratic else 5))


def _response(problem: Problem) -> Response:
    y, order = problem.y, np.zeros(0, np.intp)
    if problem.loss is Cox:
        loss = Cox(y, np.zeros(len(problem.Z)), problem.mass)
        sets, room = loss.sets, np.zeros(4 * (len(loss.sets.sizes) + 1))
        order = np.concatenate([sets.starts, sets.stops, sets.dates])
        y = np.concatenate([sets.ended, loss.shares, sets.fractions, room])
    return Response(_KINDS[problem.loss], y.flatten(), problem.mass, order, np.sqrt(problem.mass))


class Sweeper:
    """Solves at one alpha after another, on a working set whose rotations never change."""

    def __init__(self, problem: Problem, start: Floats | None) -> None:
        self._problem, self._response = problem, _response(problem)
        zeros = np.zeros((*problem.outputs, len(problem.Z)))
        self._work = work = WorkingSet(replace(problem, y=zeros, loss=Squared))
        self._free = problem.with_intercept(problem.free_columns)
        self._unweighting = 1 / np.where(problem.mass > 0, self._response.roots, np.inf)
        #: From the problem's outputs to those of the sweeps, which have one for each class.
        self._lift = np.eye(problem.n_outputs)
        if problem.loss is Multinomial:
            self._lift = Multinomial.contrasts(len(problem.y))
        #: The last three solutions, oldest first, and their alphas: 0 where unknown.
        self._past, self._past_alphas = np.zeros((3, 0)), np.zeros(3)
        self._coef = np.zeros(0)

        cold = start is None or not start.any()
        start = problem.zeros() if start is None else start
        self._add(np.flatnonzero(problem.penalised & (problem.norms(start) > 0)))
        loss = null_fit(problem) if cold else problem.at(start, problem.null_intercept)
        free = (self._response.roots * np.atleast_2d(loss.linear)) @ work.all_rows[: work.n_free].T
        self._coef[self._layout] = self._lift @ np.hstack(
            [free, work.rotated(np.atleast_2d(start))]
        )
        self._check(self._coef[self._layout] @ work.all_rows)

    def _add(self, blocks: Ints) -> None:
        """Bring in some blocks, and lay out the coefficients as the sweeps want them."""
        work, outputs = self._work, len(self._lift)
        work.add(blocks)
        edges = np.append(0, work.n_free + work.bounds)
        sizes, self._bounds = np.diff(edges), outputs * edges
        firsts = spans(self._bounds[:-1], sizes)
        #: Where each output's coefficient of each of the working set's rows is.
        self._layout = firsts + np.outer(np.arange(outputs), np.repeat(sizes, sizes))
        extra = int(self._bounds[-1]) - len(self._coef)
        self._coef = np.append(self._coef, np.zeros(extra))
        self._past = np.hstack([self._past, np.zeros((3, extra))])
        self._rates = [
            np.append(0.0, x[work.blocks]) for x in (self._problem.weights, self._problem.ridge)
        ]
        self._space = workspace(len(self._coef) + outputs * len(self._problem.Z))

    def _check(self, white: Floats) -> None:
        """Find the problem's own coefficients, and their dual point against all the blocks.

        ``white`` is the product of the coefficients with the working set's rows.
        """
        problem, work = self._problem, self._work
        coef = (self._lift.T @ self._coef[self._layout]).reshape(*problem.outputs, -1)
        self._point = work.restored(coef[..., work.n_free :], coef[..., : work.n_free])
        self._norms = problem.norms(self._point[0])
        linear = (self._lift.T @ white).reshape(*problem.outputs, -1) * self._unweighting
        self._dual = Dual.at(problem, problem.loss(problem.y, linear, problem.mass), self._free)
        #: The alpha at which each block would enter, if the residual stayed as it is.
        self._entries = self._dual.correlations / np.where(
            problem.penalised, problem.weights, np.inf
        )

    def path(self, alphas: Floats, tol: float, max_iter: int) -> Iterator[Solution]:
        """Yield the solutions at the first alphas, until one would be cheaper by other means."""
        null_loss = self._problem.null_loss
        for alpha in map(float, alphas):
            change = np.empty_like(self._coef)
            extrapolate(self._past, self._past_alphas, self._bounds, alpha, change)
            self._coef += change
            # The strong rule: correlations seldom move faster than alpha.
            level = max(2 * alpha - max(self._past_alphas[-1], alpha), alpha / 2)
            swept, spent, target = np.zeros(0, np.intp), 0, 0.7 * tol * null_loss
            while True:
                swept = np.union1d(swept, self._wanted(level))
                limit = min(self._budget(swept), max_iter) - spent
                if limit <= 0:
                    return
                spent += self._sweep(alpha, swept, target, limit)
                gap = max(self._dual.gap(alpha, self._norms), 0.0) / null_loss
                # However small the gap, a block that wants in must have had its chance.
                if np.count_nonzero(self._entries[swept] > alpha) == np.sum(self._entries > alpha):
                    if gap <= tol:
                        break
                    target /= 2
            remember(self._past, self._past_alphas, self._coef, alpha)
            yield Solution(*self._point, gap, spent)

    def _wanted(self, level: float) -> Ints:
        """Return the active blocks, and some of those that would enter above a level."""
        active = self._problem.penalised & (self._norms > 0)
        entries = np.where(active, np.inf, self._entries)
        best = np.argsort(-entries, kind="stable")[: 2 * np.count_nonzero(active) + _NEWCOMERS]
        wanted = best[entries[best] > level]
        if np.any(self._work.places[wanted] < 0):
            self._add(best[entries[best] > _REACH * level])
        return wanted

    def _cost(self, blocks: Ints) -> int:
        """Return the time of a sweep, in multiplications."""
        width = int(self._problem.sizes[blocks].sum()) + 2 * len(blocks) + 50
        return 2 * width * (len(self._problem.Z) + 75) * len(self._lift)

    def _budget(self, blocks: Ints) -> int:
        """Return how many sweeps take about as long as Newton's method would."""
        problem, outputs = self._problem, len(self._lift)
        n, width = len(problem.Z), int(problem.sizes[blocks].sum())
        side = min(n, width)
        step = side * side * (width / 5 + side / 8 + len(blocks) * outputs / 3) + 1e6
        if not problem.loss.is_quadratic:  # Each of several solves starts from the raw columns.
            step = 4 * (step + 60 * n * width + 3e6)
        # Without a diagonal Hessian come conjugate gradients, each as dear as a sweep.
        return int(5 * step / self._cost(blocks)) + (10 if problem.loss.is_diagonal else 300)

    def _sweep(self, alpha: float, blocks: Ints, target: float, limit: int) -> int:
        work, width = self._work, len(self._coef)
        places = np.append(0, 1 + np.sort(work.places[blocks]))
        point = np.append(self._coef, self._coef[self._layout] @ work.all_rows)
        limit = min(limit, _SWEEPS_PER_CALL, int(_WORK_PER_CALL / self._cost(blocks)) + 2)
        thresholds, ridge = (alpha * x for x in self._rates)
        count = descend(
            self._response, work.all_rows, self._dual.loss.curvature, self._bounds,
            places[np.diff(self._bounds)[places] > 0], thresholds, ridge,
            point, target, limit, self._space,
        )  # fmt: skip
        self._coef = point[:width]
        self._check(point[width:].reshape(len(self._lift), -1))
        return count
