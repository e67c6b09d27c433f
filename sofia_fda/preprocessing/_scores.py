"""The estimators' projection, as a transformer."""

from typing import Any, Self

import numpy as np
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._checks import check_choice, warn
from .._typing import Floats
from ..basis import check_basis_size
from ..design import as_counts, read_predictors, read_sample_weight, warn_if_reordered
from ..estimators import ColumnEstimator
from ..results import incomplete
from ..terms import Design, Scores, kernel_expanders, single_kernel


class KernelEigenScores(TransformerMixin, ColumnEstimator):
    """Turn predictors into the scores on which SOFIA is a plain group lasso.

    A score is ``sqrt(theta_l) * <X_j - mean(X_j), v_l> / s_j``, where ``theta_l`` and
    ``v_l`` are the kernel's eigenpairs and ``s_j**2`` is the mean squared norm of the
    centred predictor.

    Parameters
    ----------
    kernel : kernel or dict, optional
        One kernel, or one for each functional predictor by name. By default,
        ``RBF(0.25)``.
    n_basis : int, optional
        The number of eigenfunctions. It is cut to the number of samples and to the
        kernel's numerical rank.
    variance_explained : float, default=0.99
        Without ``n_basis``, the share of the kernel's trace to keep.
    standardize : bool, default=True
        Whether to divide by ``s_j``.

    Attributes
    ----------
    group_sizes_ : ndarray of shape (n_predictors,)
        The number of scores of each predictor, as ``group_lasso_path`` takes it.
    bases_ : list
        Each predictor's basis, or None for numbers and categories.

    See Also
    --------
    sofia_fda.KernelEigenBasis : A kernel's eigenfunctions, as an skfda basis.
    sofia_fda.solvers.group_lasso_path : The solver, on plain arrays.

    Examples
    --------
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.preprocessing import KernelEigenScores
    >>> X = make_sofia_simulation(50, 3, 1, random_state=0).X
    >>> KernelEigenScores().fit_transform(X).shape
    (50, 15)
    """

    def __init__(
        self,
        kernel: Any = None,
        *,
        n_basis: int | None = None,
        variance_explained: float = 0.99,
        standardize: bool = True,
    ) -> None:
        self.kernel = kernel
        self.n_basis = n_basis
        self.variance_explained = variance_explained
        self.standardize = standardize

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Learn each predictor's mean, scale and basis.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors. See :doc:`/loading`.
        y : object, optional
            It is ignored.
        sample_weight : array-like of shape (n_samples,), optional
            The rows' weights.

        Returns
        -------
        self
            The fitted transformer.
        """
        check_basis_size(self.n_basis, self.variance_explained)
        check_choice("standardize", self.standardize, (True, False))
        kernel, columns = single_kernel(self.kernel), read_predictors(X)
        warn_if_reordered(columns.index, sample_weight=sample_weight)
        counts = as_counts(read_sample_weight(sample_weight, columns.n_rows))
        design = Design(columns, counts, standardize=self.standardize)
        for message in incomplete(design):
            warn(message)
        (expander,) = kernel_expanders(design, [kernel], self.n_basis, self.variance_explained)
        scores = Scores(design, expander)
        self._parts = list(scores.parts(range(len(columns.names))).values())
        self._completion = design.training.model(range(len(columns.names)))
        self._store_names(columns)
        self.group_sizes_ = np.array([len(part.offset) for part in self._parts])
        self.bases_ = [part.encoder.basis for part in self._parts]
        return self

    def transform(self, X: Any) -> Floats:
        """Return the scores.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors of ``fit``, on the same domains and on any grids.

        Returns
        -------
        ndarray of shape (n_samples, n_scores)
            The predictors' scores side by side.
        """
        columns, predictors = self._read(X), [x.predictor for x in self._parts]
        recorded = self._completion.read(columns, predictors, range(len(predictors)))
        samples = [self._completion.completed(j, recorded) for j in recorded]
        return np.vstack([part.scores(samples).T for part in self._parts]).T

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Return the scores' names.

        Parameters
        ----------
        input_features : array-like of str, optional
            Names to use for the predictors.

        Returns
        -------
        ndarray of str
            Such as ``"humidity_0"``.
        """
        check_is_fitted(self)
        names = self.predictor_names_ if input_features is None else input_features
        pairs = zip(names, self.group_sizes_, strict=True)
        return np.array([f"{name}_{k}" for name, size in pairs for k in range(size)], object)
