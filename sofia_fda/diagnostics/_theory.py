"""The objects of the paper's oracle theorem, computed on data."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataBasis

from .._typing import Bools
from ..basis import KernelEigenBasis
from ..design import labels_of, position_of, read_columns
from ..estimators import (
    FunctionalGroupLasso,
    FunctionalLinearModel,
    scores_of,
)
from ..results import result_of
from ..terms import Design, Scores, kernel_expanders, single_kernel


def _mask(support: Any, names: Sequence[Hashable]) -> Bools:
    """Return a support, given as a mask, names or positions, as a mask."""
    if labels_of(support) is not None and pd.api.types.is_bool_dtype(support):
        support = support.index[support]
    entries = [support] if isinstance(support, str) else list(support)
    if entries and all(isinstance(x, bool | np.bool_) for x in entries):
        if len(entries) != len(names):
            raise ValueError(
                f"support has {len(entries)} entries for {len(names)} predictors. Give one each."
            )
        return np.array(entries)
    positions = {name: j for j, name in enumerate(names)}
    return np.isin(np.arange(len(names)), [position_of(x, positions, "support") for x in entries])


def _check_linear(*models: FunctionalLinearModel) -> None:
    if any(result_of(model).model.further_parts for model in models):
        raise ValueError("The oracle theorem is about linear effects. Fit with effects='linear'.")


def sieve_oracle(X: Any, y: Any, support: Any, **options: Any) -> FunctionalGroupLasso:
    """Return the sieve-oracle estimator: least squares on a given support, in the basis.

    Parameters
    ----------
    X, y
        The predictors and the response.
    support : array-like
        The active predictors: a boolean mask, names or positions.
    **options
        ``kernel``, ``n_basis`` or ``variance_explained``, as in
        :class:`~sofia_fda.FunctionalGroupLasso`.

    Returns
    -------
    FunctionalGroupLasso
        The fitted estimator, with ``alpha=0``.

    See Also
    --------
    sofia_fda.diagnostics.oracle_distance : How far a model is from the oracle.
    sofia_fda.diagnostics.design_conditions : The constants of the paper's theorem.

    Examples
    --------
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.diagnostics import sieve_oracle
    >>> data = make_sofia_simulation(100, 5, 2, random_state=0)
    >>> sieve_oracle(data.X, data.y, data.support).selected_
    ['x0', 'x1']
    """
    columns = read_columns(X)
    weights = np.where(_mask(support, columns.names), 1.0, np.inf)
    return FunctionalGroupLasso(0.0, weights=weights, **options).fit(columns, y)


def oracle_distance(model: FunctionalLinearModel, oracle: FunctionalLinearModel) -> float:
    """Return the distance between two models' coefficients, in their kernel's norm.

    Parameters
    ----------
    model, oracle : estimator
        Two models of curves, fitted with the same kernel and basis size. The oracle may have
        the model's ``kernels_``, or its ``kernel_``: a coefficient with a kernel of its own is
        then projected on the oracle's basis.

    Returns
    -------
    float
        The root of the sum over predictors of the squared norms of the differences.

    See Also
    --------
    sofia_fda.diagnostics.sieve_oracle : The fit that is told the true predictors.

    Examples
    --------
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.diagnostics import oracle_distance, sieve_oracle
    >>> data = make_sofia_simulation(100, 5, 2, random_state=0)
    >>> oracle = sieve_oracle(data.X, data.y, data.support)
    >>> oracle_distance(oracle, oracle)
    0.0
    """
    _check_linear(model, oracle)
    total, common = 0.0, getattr(model, "kernel_", None)
    for name, ours, theirs in zip(model.predictor_names_, model.coef_, oracle.coef_, strict=True):
        curves = isinstance(ours, FDataBasis) and isinstance(theirs, FDataBasis)
        curves = curves and all(isinstance(x.basis, KernelEigenBasis) for x in (ours, theirs))
        if curves and ours.basis.kernel != common == theirs.basis.kernel:
            products = ours.basis.inner_product_matrix(theirs.basis)
            ours = FDataBasis(theirs.basis, ours.coefficients @ products)
        if not (curves and ours.basis == theirs.basis):
            raise ValueError(
                f"Predictor {name!r} is not a curve in the same KernelEigenBasis in both "
                "models. Give the oracle the model's kernel_ and basis size."
            )
        difference = ours.coefficients - theirs.coefficients
        total += float(np.sum(difference**2 / ours.basis.eigenvalues))
    return float(np.sqrt(total))


@dataclass(frozen=True)
class DesignConditions:
    """The constants of the paper's Assumption 4, on standardised scores.

    Attributes
    ----------
    min_eigenvalue, max_eigenvalue : float
        The extreme eigenvalues of the active predictors' covariance: the paper's
        ``1 / tau_m`` and ``tau``.
    irrepresentable : float
        The operator norm of the null predictors' regression on the active ones: the
        paper's ``phi_m``, which its theorem wants below 1. It is infinite if the active
        covariance is singular.
    irrepresentable_by_block : float
        The largest such norm for one null predictor at a time, which is all that the
        optimality conditions involve, and which does not grow with their number.

    See Also
    --------
    sofia_fda.diagnostics.design_conditions : The constants of the paper's theorem.

    Examples
    --------
    >>> from sofia_fda.diagnostics import design_conditions
    >>> found = design_conditions([[1, 1], [1, -1], [-1, 1], [-1, -1]], [0])
    >>> round(found.min_eigenvalue, 6), round(found.irrepresentable, 6)
    (1.0, 0.0)
    """

    min_eigenvalue: float
    max_eigenvalue: float
    irrepresentable: float
    irrepresentable_by_block: float


def design_conditions(
    X: Any,
    support: Any,
    *,
    kernel: Any = None,
    n_basis: int | None = None,
    variance_explained: float = 0.99,
) -> DesignConditions:
    """Return the active covariance's extreme eigenvalues, and the irrepresentable constant.

    Parameters
    ----------
    X : DataFrame, FData, list of FData or array
        The predictors.
    support : array-like or estimator
        The active predictors: a boolean mask, names or positions. A fitted model gives
        its own support and its own bases.
    kernel, n_basis, variance_explained
        For a given support, as in :class:`~sofia_fda.FunctionalGroupLasso`.

    Returns
    -------
    DesignConditions
        The constants.

    See Also
    --------
    sofia_fda.diagnostics.DesignConditions : What it returns.
    sofia_fda.diagnostics.sieve_oracle : The fit that is told the true predictors.

    Examples
    --------
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.diagnostics import design_conditions
    >>> data = make_sofia_simulation(500, 10, 2, random_state=0)
    >>> 0 < design_conditions(data.X, data.support).min_eigenvalue < 0.01
    True
    """
    if isinstance(support, FunctionalLinearModel):
        _check_linear(support)
        scores, mask = scores_of(support, X), support.support_
    else:
        columns = read_columns(X)
        design, mask = Design(columns, np.ones(columns.n_rows)), _mask(support, columns.names)
        (expander,) = kernel_expanders(design, [single_kernel(kernel)], n_basis, variance_explained)
        scores = Scores(design, expander)
    if not mask.any():
        raise ValueError("The support is empty, so it has no covariance. Name some predictors.")
    blocks = np.unique(scores.design.block_of[mask])
    active = scores.matrix(blocks)
    left, singular, right = np.linalg.svd(active, full_matrices=False)
    largest = float(singular[0] ** 2 / len(active))
    # A curve with fewer points than the basis has functions leaves directions unseen.
    unseen = sum(x.size for x in scores.lift(blocks, active[0]).values()) > len(singular)
    if unseen or singular[-1] <= 1e-12 * singular[0]:
        return DesignConditions(0.0, largest, np.inf, np.inf)

    inverse = (right.T / singular) @ left.T
    total, by_block = np.zeros((len(inverse),) * 2), 0.0
    for block in np.setdiff1d(np.arange(len(scores.sizes)), blocks):
        regression = inverse @ scores.matrix(np.array([block]))
        total += regression @ regression.T
        by_block = max(by_block, float(np.linalg.norm(regression, 2)))
    whole = float(np.sqrt(np.linalg.norm(total, 2)))
    return DesignConditions(float(singular[-1] ** 2 / len(active)), largest, whole, by_block)
