"""``group_lasso_path``: a whole path from a user's arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._checks import check_choice, check_number
from .._parallel import single_blas_thread
from .._typing import Floats, Ints
from ._losses import Multinomial
from ._problem import Problem
from ._responses import LOSSES
from ._solver import Solver, checked_alphas


@dataclass(frozen=True, eq=False)
class GroupLassoPath:
    """The solutions along a path.

    Attributes
    ----------
    alphas : ndarray of shape (n_alphas,)
        The penalties, in the order given.
    coefs : ndarray of shape (n_alphas, n_columns) or (n_alphas, n_columns, n_outputs)
        The coefficients. Those of the multinomial loss add up to zero over the classes.
    dual_gaps : ndarray of shape (n_alphas,)
        The duality gaps, relative to the loss at zero, such as ``norm(y)**2 / 2n``. For
        counts they are relative to half the mean deviance of a constant.
    n_iters : ndarray of shape (n_alphas,)
        The sweeps and Newton steps, or the interior-point steps, taken.

    See Also
    --------
    sofia_fda.solvers.group_lasso_path : The solver, on plain arrays.

    Examples
    --------
    >>> from sofia_fda.solvers import group_lasso_path
    >>> group_lasso_path([[1.0], [-1.0]], [2.0, -2.0], [1], [3.0, 0.5]).coefs.round(6)
    array([[0. ],
           [1.5]])
    """

    alphas: Floats
    coefs: Floats
    dual_gaps: Floats
    n_iters: Ints


def group_lasso_path(
    Z: ArrayLike,
    y: ArrayLike,
    group_sizes: ArrayLike,
    alphas: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    l1_ratio: float = 1.0,
    loss: str = "squared",
    solver: str = "cd",
    tol: float | None = None,
    max_iter: int = 10_000,
) -> GroupLassoPath:
    """Solve a group lasso, without an intercept, at each of some alphas.

    The objective is the loss plus ``alpha * sum(w_j * norm(b_j))``. With several outputs, a
    block ``b_j`` is a matrix with one Frobenius norm, and so is selected for all or for none.

    Parameters
    ----------
    Z : array-like of shape (n_samples, n_columns)
        The design. The columns of a block are next to each other.
    y : array-like of shape (n_samples,) or (n_samples, n_outputs)
        The response, as ``loss`` needs it.
    group_sizes : array-like of shape (n_blocks,)
        The number of columns in each block.
    alphas : array-like of shape (n_alphas,)
        The penalties, in any order. 0 gives the unpenalised fit.
    weights : array-like of shape (n_blocks,), optional
        The ``w_j``. 0 leaves a block unpenalised and ``inf`` leaves it out.
    l1_ratio : float, default=1.0
        Below 1, each norm becomes the elastic net
        ``l1_ratio * norm(b_j) + (1 - l1_ratio) * norm(b_j)**2 / 2``.
    loss : {"squared", "logistic", "poisson", "multinomial", "cox", "ordinal"}, default="squared"
        The loss, which is a mean over the rows:

        - ``"squared"``: ``norm(y - Z b)**2 / 2n``, for a vector or a table ``y``.
        - ``"logistic"``: the log loss of zeros and ones.
        - ``"poisson"``: ``mean(exp(Z b) - y * Z b)``, for counts.
        - ``"multinomial"``: the log loss of labels, or of a column of indicators for each class.
        - ``"cox"``: minus the log partial likelihood over n, with Breslow's rule for ties.
          ``y`` has two columns or fields, in any order: the time, and 1 for an event or else 0.
        - ``"ordinal"``: the log loss of grades under proportional odds, with the best cuts.
    solver : {"cd", "cvxpy"}, default="cd"
        Compiled block coordinate descent, or a cone program.
    tol : float, optional
        The relative duality gap to reach: by default 1e-6 for ``"cd"`` and 1e-4 for
        ``"cvxpy"``. Missing it gives a ``ConvergenceWarning``.
    max_iter : int, default=10000
        The most iterations for one alpha.

    Returns
    -------
    GroupLassoPath
        The coefficients and duality gaps.

    See Also
    --------
    sofia_fda.solvers.GroupLassoPath : What it returns.
    sofia_fda.preprocessing.KernelEigenScores : Turn curves into the scores that the solver sees.
    sofia_fda.FunctionalGroupLasso : One stage, at an alpha of your own.

    Examples
    --------
    >>> import numpy as np
    >>> from sofia_fda.solvers import group_lasso_path
    >>> Z = np.random.default_rng(0).normal(size=(50, 6))
    >>> path = group_lasso_path(Z, Z[:, 0] - Z[:, 1], [2, 2, 2], [0.5, 0.1])
    >>> path.coefs[-1] != 0
    array([ True,  True, False, False, False, False])
    >>> bool(path.dual_gaps.max() <= 1e-6)
    True
    """
    method = Solver(solver, tol, max_iter)
    if np.ndim(Z) == 2:
        method.check_size(*np.shape(Z))
    grid = checked_alphas(alphas)

    gaps, n_iters = np.empty(len(grid)), np.empty(len(grid), np.intp)
    order = np.argsort(-grid, kind="stable")
    with single_blas_thread():
        problem = _checked_problem(Z, y, group_sizes, weights, l1_ratio, loss)
        coefs = np.empty((len(grid), *problem.zeros().shape[::-1]))
        for k, solution in zip(order, method.path(problem, grid[order]), strict=True):
            coefs[k], gaps[k], n_iters[k] = solution.coef.T, solution.gap, solution.n_iter
    method.warn_unless_converged(float(gaps.max()))
    if problem.loss is Multinomial:
        coefs = coefs @ Multinomial.contrasts(len(problem.y)).T
    return GroupLassoPath(grid, coefs, gaps, n_iters)


def _checked_problem(
    Z: ArrayLike,
    y: ArrayLike,
    group_sizes: ArrayLike,
    weights: ArrayLike | None,
    l1_ratio: float,
    loss: str,
) -> Problem:
    check_choice("loss", loss, LOSSES)
    check_number("l1_ratio", l1_ratio, "(0, 1]")
    (kind, read), design = LOSSES[loss], np.asarray(Z, dtype=float)
    if design.ndim != 2 or design.size == 0 or np.shape(y)[:1] != design.shape[:1]:
        raise ValueError(
            f"Z has shape {design.shape} and y has shape {np.shape(y)}. Z must be "
            "a matrix with one row for each entry or row of y."
        )
    if not (finite := np.isfinite(design @ np.ones(design.shape[1]))).all():
        raise ValueError(
            f"Z has a missing or infinite value in row {np.argmin(finite)}. Drop that row or "
            "fill it in."
        )
    response = read(y)
    sizes = np.atleast_1d(np.asarray(group_sizes))
    if np.any(sizes < 1) or np.any(sizes % 1) or sizes.sum() != design.shape[1]:
        raise ValueError(
            "group_sizes must be positive whole numbers that add up to the "
            f"{design.shape[1]} columns of Z; they add up to {sizes.sum()}."
        )
    rates = np.ones(len(sizes)) if weights is None else np.asarray(weights, dtype=float)
    if rates.shape != sizes.shape or not np.all(rates >= 0):
        raise ValueError(f"weights must be {len(sizes)} numbers, one for each block, none below 0.")
    return Problem.elastic_net(design, response, sizes.astype(np.intp), rates, l1_ratio, loss=kind)
