"""The ``"cvxpy"`` backend: the same problem as a cone program.

It shares no numerical code with coordinate descent, which is what makes it a check.
Only the duality gap that certifies the result is common to both.
"""

from collections.abc import Iterator

import numpy as np

from .._typing import Floats, Ints
from ._conic_losses import CONIC_LOSSES
from ._gap import duality_gap
from ._problem import Problem, Solution

#: The largest design, in rows times columns, that this backend accepts.
MAX_CONIC_ENTRIES = 10_000_000

# The gap is of first order in the error of the coefficients and the objective of
# second order, so the interior-point method must go far past the gap that is wanted.
_PRECISION = {"tol_gap_abs": 1e-13, "tol_gap_rel": 1e-13, "tol_feas": 1e-13}
# What its linear systems get on their diagonal: the default, and more if they break down.
_NUDGES = 1e-8, 1e-7, 1e-6


def check_conic_size(n_rows: int, n_columns: int) -> None:
    """Refuse a design that an interior-point method would take too long on."""
    if n_rows * n_columns > MAX_CONIC_ENTRIES:
        raise ValueError(
            f"solver='cvxpy' takes at most {MAX_CONIC_ENTRIES:,} scores, and this "
            f"problem has {n_rows:,} rows of {n_columns:,}. Use solver='cd', or check "
            "a subset of the rows or predictors."
        )


def conic_path(
    problem: Problem, alphas: Floats, tol: float, max_iter: int, start: Floats | None
) -> Iterator[Solution]:
    """Yield the solution at each alpha. An interior-point method has no warm start."""
    check_conic_size(*problem.Z.shape)
    if problem.loss not in CONIC_LOSSES:
        raise ValueError(f"{problem.loss.__name__} is not stated for cvxpy. Use solver='cd'.")
    for alpha in map(float, alphas):
        blocks = _possible_blocks(problem, alpha)
        solution = _solve(problem, alpha, blocks, max_iter)
        yield _without_traces(problem, alpha, blocks, solution, tol, max_iter)


def _without_traces(
    problem: Problem, alpha: float, blocks: Ints, dense: Solution, tol: float, max_iter: int
) -> Solution:
    """Solve again without the faint blocks, since interior points have no exact zeros."""
    effects = _spreads(problem) * problem.norms(dense.coef) / np.sqrt(problem.null_loss)
    value = problem.objective(alpha, dense.coef, dense.intercept) + 1e-9 * problem.null_loss
    tried = len(blocks)
    for floor in 1e-4, 1e-6, 1e-8:
        support = blocks[(effects[blocks] > floor) | (problem.weights[blocks] == 0)]
        if len(support) not in (tried, len(blocks)):
            tried, sparse = len(support), _solve(problem, alpha, support, max_iter)
            as_good = problem.objective(alpha, sparse.coef, sparse.intercept) <= value
            if as_good and sparse.gap <= max(tol, dense.gap):
                return _without_traces(problem, alpha, support, sparse, tol, max_iter)
    return dense


def _spreads(problem: Problem) -> Floats:
    """Return each block's root mean squared row."""
    return problem.norms(np.sqrt(problem.mass @ problem.Z**2))


def _possible_blocks(problem: Problem, alpha: float) -> Ints:
    """Return the blocks that the Cauchy-Schwarz inequality does not rule out."""
    residual = np.sqrt(2 * problem.null_loss)
    if not problem.loss.is_quadratic:  # A generous guess, which the duality gap checks.
        null = problem.at(problem.zeros(), problem.null_intercept).residual
        residual = 10 * np.sqrt(np.sum(null**2 @ problem.mass))
    return np.flatnonzero(alpha * problem.weights < _spreads(problem) * residual)


def _solve(problem: Problem, alpha: float, blocks: Ints, max_iter: int) -> Solution:
    """Solve with all other blocks held at zero."""
    import cvxpy as cp

    columns, coef = problem.columns(blocks), problem.zeros()
    shifts = problem.fit_intercept and not problem.loss.ignores_shift
    design = problem.with_intercept(columns)[:, : len(columns) + shifts]
    if design.shape[1] == 0:
        return Solution(coef, 0.0, duality_gap(problem, alpha, coef), 0)

    # The solver's tolerances are absolute, so bring the response and blocks to size 1.
    unit = np.sqrt(2 * problem.null_loss) if problem.loss.is_quadratic else 1.0
    spread = _spreads(problem)[blocks]
    sizes = problem.sizes[blocks]
    scales = np.ones(design.shape[1])
    scales[: len(columns)] = np.repeat(spread, sizes)

    x = cp.Variable((design.shape[1], problem.n_outputs))
    objective, constraints = CONIC_LOSSES[problem.loss](problem, design / scales, x)
    thresholds = alpha * problem.weights[blocks] / (spread * unit)
    starts = np.cumsum(sizes) - sizes
    for size in np.unique(sizes[thresholds > 0]):
        alike = (sizes == size) & (thresholds > 0)
        members = x[np.ravel(starts[alike][:, None] + np.arange(size))]
        members = cp.reshape(members, (alike.sum(), size * x.shape[1]), order="C")
        objective += thresholds[alike] @ cp.norm(members, 2, axis=1)
    ridge = np.repeat(alpha * problem.ridge[blocks] / spread**2, sizes)
    if ridge.any():
        objective += cp.sum(ridge @ cp.square(x[: len(columns)])) / 2

    program = cp.Problem(cp.Minimize(objective), constraints)
    # In steps, since solve() warns of inaccuracy and no filter is safe among threads. The
    # duality gap below says how accurate the solution really is.
    for nudge in _NUDGES:
        options = {"max_iter": min(max_iter, 500), "accept_unknown": True, **_PRECISION}
        options["static_regularization_constant"] = nudge
        data, chain, inverse = program.get_problem_data(cp.CLARABEL, solver_opts=options)
        found = chain.invert(chain.solve_via_data(program, data, solver_opts=options), inverse)
        if found.status in cp.settings.SOLUTION_PRESENT:
            break
    else:
        raise cp.SolverError(f"Clarabel ended with the status {found.status}. Use solver='cd'.")
    program.unpack(found)
    values = unit * np.asarray(x.value).T.reshape(*problem.outputs, -1) / scales
    coef[..., columns] = values[..., : len(columns)]
    intercept = problem.null_intercept + values.T[-1] if shifts else 0.0
    gap = duality_gap(problem, alpha, coef, intercept)
    return Solution(coef, intercept, gap, int(found.attr.get(cp.settings.NUM_ITERS) or 0))
