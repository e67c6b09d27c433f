"""One stage at one alpha."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from .._checks import check_choice, check_number
from .._parallel import single_blas_thread
from ..basis import check_basis_size
from ..design import read_weights
from ..results import Result
from ..solvers import Solver
from ..terms import Design, Scores, kernel_expanders, single_kernel
from ..tuning import Task, solve_at
from ._linear import FunctionalRegressor


class FunctionalGroupLasso(FunctionalRegressor):
    """The group lasso in a kernel's norm, at one alpha: one stage of SOFIA.

    It minimises ``mean((y - intercept - sum(<X_j, beta_j>))**2) / 2 + alpha *
    sum(w_j * norm(beta_j))``, with the norm of the kernel's Hilbert space.

    Parameters
    ----------
    alpha : float, default=0.1
        The paper's lambda, in units of the response. 0 gives least squares.
    kernel : kernel or dict, optional
        One kernel, or one for each functional predictor by name. By default,
        ``RBF(0.25)``.
    n_basis : int, optional
        The number of eigenfunctions, for each axis of a surface. It is cut to the
        number of samples and to the kernel's numerical rank.
    variance_explained : float, default=0.99
        Without ``n_basis``, the share of the kernel's trace to keep.
    weights : array-like or dict, optional
        The ``w_j``, in order or by name. 0 keeps a predictor unpenalised, and ``inf``
        leaves it out.
    groups : dict or list, optional
        Predictors to select as one: a dict or list of lists of names, or a label for
        each predictor.
    l1_ratio : float, default=1.0
        Below 1, each norm becomes the elastic net
        ``l1_ratio * norm + (1 - l1_ratio) * norm**2 / 2``. As in scikit-learn, that depends on the
        units of the response.
    standardize : bool, default=True
        Whether the penalty sees each predictor scaled to a mean squared norm of 1.
    fit_intercept : bool, default=True
        Whether to centre the predictors and the response.
    solver : {"cd", "cvxpy"}, default="cd"
        Compiled coordinate descent, or a cone program.
    tol : float, optional
        The relative duality gap to reach. By default the solver goes nearly as far as
        rounding allows, and warns above 1e-6 for ``"cd"`` or 1e-4 for ``"cvxpy"``.
    max_iter : int, default=10000
        The most iterations.
    warm_start : bool, default=False
        Whether to start from the last fit's coefficients.

    Attributes
    ----------
    coef_, intercept_, support_, selected_, coef_norms_, alpha_, dual_gap_, path_
        As in :class:`SOFIARegressor`. The path has one alpha.
    named_coef_, kernel_, predictor_names_, response_name_, block_names_, n_iter_, converged_
        Likewise.

    See Also
    --------
    sofia_fda.SOFIARegressor : The estimator for a number.
    sofia_fda.solvers.group_lasso_path : The solver, on plain arrays.

    Examples
    --------
    >>> from sofia_fda import FunctionalGroupLasso
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(200, 6, 2, random_state=0)
    >>> FunctionalGroupLasso(alpha=0.05).fit(data.X, data.y).selected_
    ['x0', 'x1']
    """

    def __init__(
        self,
        alpha: float = 0.1,
        *,
        kernel: Any = None,
        n_basis: int | None = None,
        variance_explained: float = 0.99,
        weights: Any = None,
        groups: Any = None,
        l1_ratio: float = 1.0,
        standardize: bool = True,
        fit_intercept: bool = True,
        solver: str = "cd",
        tol: float | None = None,
        max_iter: int = 10_000,
        warm_start: bool = False,
    ) -> None:
        self.alpha = alpha
        self.kernel = kernel
        self.n_basis = n_basis
        self.variance_explained = variance_explained
        self.weights = weights
        self.groups = groups
        self.l1_ratio = l1_ratio
        self.standardize = standardize
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.tol = tol
        self.max_iter = max_iter
        self.warm_start = warm_start

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Solve at ``alpha``.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors. See :doc:`/loading`.
        y : array-like of shape (n_samples,)
            The response.
        sample_weight : array-like of shape (n_samples,), optional
            The rows' weights. A whole number equals repeating the row.

        Returns
        -------
        self
            The fitted estimator.
        """
        check_number("alpha", self.alpha, "[0, inf)")
        check_number("l1_ratio", self.l1_ratio, "(0, 1]")
        check_basis_size(self.n_basis, self.variance_explained)
        for name in "standardize", "fit_intercept", "warm_start":
            check_choice(name, getattr(self, name), (True, False))
        solver = Solver(self.solver, self.tol, self.max_iter)
        # At a single alpha, the last digits cost only a few more iterations.
        exact = self.tol is None and self.solver == "cd"
        kernel = single_kernel(self.kernel)
        _, data = self._training(X, y, sample_weight)
        with single_blas_thread():
            design = Design(
                data.columns,
                data.counts,
                groups=self.groups,
                standardize=self.standardize,
                centred=self.fit_intercept,
            )
            (expander,) = kernel_expanders(design, [kernel], self.n_basis, self.variance_explained)
            scores = Scores(design, expander)
            solver.check_size(data.columns.n_rows, int(scores.sizes.sum()))
            weights = read_weights(self.weights, data.columns.names, design.groups)
            task = Task(
                data.y, data.counts, weights, self.l1_ratio, fit_intercept=self.fit_intercept
            )
            pool, start = task.pool(scores), None
            if self.warm_start and np.array_equal(getattr(self, "_sizes", ()), scores.sizes):
                start = self._result.lasso(0).estimate.lasso.on(pool)
            estimate = solve_at(
                pool, self.alpha, replace(solver, tol=1e-13) if exact else solver, start
            )
            self._keep(Result.of(data, scores, estimate, solver, kernel), data.columns)
        self._sizes = scores.sizes
        return self
