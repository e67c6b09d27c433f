"""Checks that a fitted model's group lasso is at its minimum."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..estimators import FunctionalLinearModel, solved_problem
from ..results import Table
from ..solvers import Solver, duality_gap


@dataclass(frozen=True, eq=False)
class OptimalityReport:
    """The optimality conditions of a group lasso.

    Attributes
    ----------
    table : DataFrame
        A row for each block that took part: whether it is ``active``, the norm of its
        ``correlation`` with the residual, its ``threshold`` (alpha times its weight),
        and its ``violation``. That is the distance of the gradient from the penalty's
        subdifferential, over the threshold, or over alpha for an unpenalised block.
    max_violation : float
        The largest of them.
    dual_gap : float
        The relative duality gap, computed anew.

    See Also
    --------
    sofia_fda.diagnostics.check_optimality : Check the conditions for a minimum.

    Examples
    --------
    >>> from sofia_fda import FunctionalGroupLasso
    >>> from sofia_fda.diagnostics import check_optimality
    >>> X, y = [[1.0], [-1.0]], [2.0, -2.0]
    >>> check_optimality(FunctionalGroupLasso(0.5).fit(X, y), X, y).table.round(6)
        active  correlation  threshold  violation
    x0    True          0.5        0.5        0.0
    """

    table: pd.DataFrame
    max_violation: float
    dual_gap: float


def check_optimality(
    model: FunctionalLinearModel,
    X: Any,
    y: Any,
    sample_weight: Any = None,
    *,
    output: int = 0,
    exposure: Any = None,
) -> OptimalityReport:
    """Report the optimality conditions of the group lasso that a model solved last.

    For SOFIA that is stage 2 at ``alpha_``, before any refit.

    Parameters
    ----------
    model : estimator
        A fitted estimator of this package.
    X, y, sample_weight
        The data that it was fitted on.
    output : int, default=0
        The position of the class, in a stored model that fitted each against the rest.
    exposure : array-like of shape (n_samples,), optional
        That of counts. By default, what ``fit`` got.

    Returns
    -------
    OptimalityReport
        The conditions block by block, and the duality gap.

    See Also
    --------
    sofia_fda.diagnostics.OptimalityReport : What it returns.
    sofia_fda.diagnostics.verify_with_cvxpy : Solve a model's problem again with cvxpy.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.diagnostics import check_optimality
    >>> data = make_sofia_simulation(100, 5, 2, random_state=0)
    >>> model = SOFIARegressor().fit(data.X, data.y)
    >>> check_optimality(model, data.X, data.y).dual_gap <= 1e-6
    True
    """
    solved = solved_problem(model, X, y, sample_weight, output, exposure)
    problem, alpha, coef = solved.pool.problem, solved.alpha, solved.coef
    residual = problem.at(coef, solved.intercept).residual
    gradient = (problem.mass * residual) @ problem.Z
    gradient -= alpha * np.repeat(problem.ridge, problem.sizes) * coef
    took_part = np.isfinite(problem.weights)
    thresholds = alpha * np.where(took_part, problem.weights, 0.0)
    norms, correlations = problem.norms(coef), problem.norms(gradient)
    pull = np.repeat(thresholds / np.where(norms > 0, norms, 1.0), problem.sizes) * coef
    distance = np.where(
        norms > 0, problem.norms(gradient - pull), np.maximum(correlations - thresholds, 0.0)
    )
    violations = distance / np.where(thresholds > 0, thresholds, alpha or 1.0)
    names = [model.block_names_[block] for block in solved.pool.blocks]
    table = Table(
        {
            "active": norms > 0,
            "correlation": correlations,
            "threshold": thresholds,
            "violation": violations,
        },
        index=pd.Index(names, tupleize_cols=False),
    )
    gap = duality_gap(problem, alpha, coef, solved.intercept)
    return OptimalityReport(table[took_part], float(violations[took_part].max(initial=0.0)), gap)


@dataclass(frozen=True)
class SolverComparison:
    """A model's solution beside cvxpy's.

    Attributes
    ----------
    objective, cvxpy_objective : float
        The two values of the objective.
    objective_difference : float
        The first minus the second, relative to the loss of the empty model. A positive
        value would mean that cvxpy did better.
    fitted_difference : float
        The root mean square difference of the fitted values, relative to the response's
        standard deviation, or else of the linear predictors.
    same_support : bool
        Whether both select the same predictors.
    cvxpy_gap : float
        The relative duality gap of cvxpy's solution.

    See Also
    --------
    sofia_fda.diagnostics.verify_with_cvxpy : Solve a model's problem again with cvxpy.

    Examples
    --------
    >>> from sofia_fda import FunctionalGroupLasso
    >>> from sofia_fda.diagnostics import verify_with_cvxpy
    >>> X, y = [[1.0], [-1.0]], [2.0, -2.0]
    >>> round(verify_with_cvxpy(FunctionalGroupLasso(0.5).fit(X, y), X, y).objective, 6)
    0.875
    """

    objective: float
    cvxpy_objective: float
    objective_difference: float
    fitted_difference: float
    same_support: bool
    cvxpy_gap: float


def verify_with_cvxpy(
    model: FunctionalLinearModel,
    X: Any,
    y: Any,
    sample_weight: Any = None,
    *,
    output: int = 0,
    exposure: Any = None,
) -> SolverComparison:
    """Solve a model's last group lasso again with cvxpy, and report the difference.

    For SOFIA that is stage 2 at ``alpha_``, before any refit.

    Parameters
    ----------
    model : estimator
        A fitted estimator of this package.
    X, y, sample_weight
        The data that it was fitted on.
    output : int, default=0
        The position of the class, in a stored model that fitted each against the rest.
    exposure : array-like of shape (n_samples,), optional
        That of counts. By default, what ``fit`` got.

    Returns
    -------
    SolverComparison
        The differences in objective, fitted values and support.

    See Also
    --------
    sofia_fda.diagnostics.SolverComparison : What it returns.
    sofia_fda.diagnostics.check_optimality : Check the conditions for a minimum.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.diagnostics import verify_with_cvxpy
    >>> data = make_sofia_simulation(100, 5, 2, random_state=0)
    >>> check = verify_with_cvxpy(SOFIARegressor().fit(data.X, data.y), data.X, data.y)
    >>> check.same_support, abs(check.objective_difference) < 1e-6
    (True, True)
    """
    solved, solver = solved_problem(model, X, y, sample_weight, output, exposure), Solver("cvxpy")
    problem, alpha = solved.pool.problem, solved.alpha
    other = next(solver.path(problem, np.array([alpha])))
    solver.warn_unless_converged(other.gap)
    ours = problem.objective(alpha, solved.coef, solved.intercept)
    theirs = problem.objective(alpha, other.coef, other.intercept)
    difference = problem.linear(solved.coef - other.coef, solved.intercept - other.intercept)
    if problem.loss.ignores_shift:
        difference -= problem.mass @ difference
    variance = 2 * problem.null_loss if problem.loss.is_quadratic else 1.0
    return SolverComparison(
        ours,
        theirs,
        (ours - theirs) / problem.null_loss,
        float(np.sqrt(np.sum(difference**2 @ problem.mass) / variance)),
        np.array_equal(problem.norms(solved.coef) > 0, problem.norms(other.coef) > 0),
        other.gap,
    )
