"""SOFIA for a table of responses, or for a response that is a curve."""

from typing import Any

from sklearn.base import MultiOutputMixin, RegressorMixin

from .._typing import Floats
from ..families import BaseFamily, Curve, ResponseAxis, SeveralNumbers, curves_in
from ..results import limits, result_of
from ._sofia import BaseSOFIA


class SOFIAMultiRegressor(MultiOutputMixin, RegressorMixin, BaseSOFIA):
    """Select the functional predictors of several numbers, or of a curve.

    ``y`` is a DataFrame or an array with a column for each number, or an ``FData`` whose curves may
    have gaps.

    A predictor is selected for all the responses or for none, and the evidence allows for their
    errors being correlated. Each response is then shrunk as far as its own signal asks. See
    :doc:`/responses`.

    Parameters
    ----------
    errors : {"auto", "independent", "serial", "grouped", "clustered"}, default="auto"
        As in :class:`SOFIARegressor`. Each response has a level of its own.
    robust : "auto" or bool, default="auto"
        Likewise. A row has one weight in the selection, and then one for each column of a table.
    denoise : bool, default=True
        As in :class:`SOFIARegressor`.
    select, kernel, criterion, cv, refit, max_selected, alphas, n_alphas, alpha_min_ratio
        As in :class:`SOFIARegressor`. The stages see a table's columns standardised.
    weighting : {"auto", "repeats", "precision", "survey"}, default="auto"
        As in :class:`SOFIARegressor`.
    effects, n_basis, variance_explained, weights, groups, l1_ratio, standardize
        As in :class:`SOFIARegressor`.
    solver, tol, max_iter, n_jobs, verbose, random_state
        Likewise.

    Attributes
    ----------
    coef_ : list
        One entry for each predictor. For a table, it has one sample, entry or row for each
        response. For a curve it is an ``FDataBasis`` whose last argument is the response's: a
        surface for a curve, a curve for a number, and a curve for each level of a category.
    named_coef_ : dict
        The same, by the predictor's name.
    intercept_ : ndarray or FDataBasis
        The prediction where all predictors are zero.
    response_names_ : list or None
        The labels of a table's columns, or their positions. A curve has None.
    response_points_ : ndarray or None
        The points of a curve at which ``predict_interval`` has limits: the grid of ``y``, if any.
    support_, selected_, coef_norms_, alpha_, dual_gap_, path_, stage1_path_, kernel_, kernels_
        As in :class:`SOFIARegressor`.
    inclusion_, terms_, wild_curves_
        As in :class:`SOFIARegressor`.
    nonlinear_effects_ : dict
        Likewise, with one sample for each response, or with a curve's argument last.
    errors_ : ErrorModel
        The level of the first principal component that has one.

    See Also
    --------
    sofia_fda.SOFIARegressor : The estimator for a number.
    sofia_fda.plotting.plot_coefficients : Draw the effects.

    Examples
    --------
    >>> import numpy as np
    >>> from skfda import FDataGrid
    >>> from sofia_fda import SOFIAMultiRegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data, t = make_sofia_simulation(200, 6, 2, random_state=0), np.linspace(0, 1, 20)
    >>> noise = np.random.default_rng(0).normal(size=(200, 20))
    >>> y = FDataGrid(np.outer(data.signal, np.sin(np.pi * t)) + noise, t)
    >>> model = SOFIAMultiRegressor().fit(data.X, y)
    >>> model.selected_, model.coef_[0].dim_domain
    (['x0', 'x1'], 2)
    >>> model.predict(data.X).data_matrix.shape
    (200, 20, 1)
    """

    def _family(self, y: Any) -> BaseFamily:
        if (curves := curves_in(y)) is None:
            return SeveralNumbers.of(y, self.robust)
        return Curve(self.robust, response=ResponseAxis.learn(curves))

    def predict_interval(self, X: Any, level: float = 0.9) -> Floats:
        """Return intervals for new responses, given the selection.

        Each holds for one column, or for one point of a curve, and not for all at once. With
        dependent errors they are for a new group or a distant time. See ``forecast``.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``.
        level : float, default=0.9
            The probability that an interval holds its response.

        Returns
        -------
        ndarray of shape (n_samples, n_responses, 2)
            The lower and upper limits. Those of a curve are at ``response_points_``.
        """
        return limits(result_of(self), self._read_used(X), level)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the share of the variance of y that the predictions explain.

        Parameters
        ----------
        X, y, sample_weight
            As in ``fit``.

        Returns
        -------
        float
            R squared: the mean over a table's columns, or that of the curves' integrated squares.
        """
        return self._score(X, y, sample_weight)
