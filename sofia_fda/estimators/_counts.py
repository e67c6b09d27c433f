"""SOFIA for counts."""

from typing import Any, Self, cast

import pandas as pd
from sklearn.base import RegressorMixin
from sklearn.utils import Tags

from .._typing import Floats
from ..families import Counts
from ..results import forecast, limits, result_of
from ._analysis import significance
from ._sofia import BaseSOFIA


class SOFIACountRegressor(RegressorMixin, BaseSOFIA):
    """Select functional predictors of a count, whose mean is the exposure times ``exp(linear)``.

    The stages use Poisson's loss. Real counts vary more than Poisson's, so the evidence, the
    refit and all intervals use the variance ``dispersion * mean + kappa * mean**2``, which is
    estimated. See :doc:`/responses`.

    Parameters
    ----------
    errors : {"auto", "independent", "serial", "grouped", "clustered"}, default="auto"
        As in :class:`SOFIARegressor`, with the level added to the log of the mean. Predictions
        are for a new group or a distant time, whose level is unknown.
    select, kernel, criterion, cv, refit, max_selected, alphas, n_alphas, alpha_min_ratio
        As in :class:`SOFIARegressor`. The held-out error is Poisson's deviance.
    robust : "auto" or bool, default="auto"
        Whether wild training values are set aside. See :doc:`/faults`.
    denoise : bool, default=True
        As in :class:`SOFIARegressor`.
    weighting : {"auto", "repeats", "precision", "survey"}, default="auto"
        As in :class:`SOFIARegressor`. This noise has no free scale, so precisions act as survey
        weights.
    effects, n_basis, variance_explained, weights, groups, l1_ratio, standardize
        As in :class:`SOFIARegressor`.
    solver, tol, max_iter, n_jobs, verbose, random_state
        Likewise.

    Attributes
    ----------
    coef_, named_coef_, intercept_
        As in :class:`SOFIARegressor`, for the log of the count per unit of exposure.
    dispersion_ : float
        The variance over the mean, for a count of average size. Poisson's have 1.
    errors_ : ErrorModel
        The errors that were found, with ``dispersion`` and ``kappa``.
    support_, selected_, coef_norms_, alpha_, dual_gap_, path_, stage1_path_, kernel_, kernels_
        As in :class:`SOFIARegressor`.
    inclusion_, terms_, wild_curves_
        As in :class:`SOFIARegressor`.
    nonlinear_effects_ : dict
        Likewise.

    See Also
    --------
    sofia_fda.SOFIARegressor : The estimator for a number.
    sofia_fda.estimators.ErrorModel : What a fit found out about its errors.

    Examples
    --------
    >>> import numpy as np
    >>> from sofia_fda import SOFIACountRegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data, rng = make_sofia_simulation(200, 6, 2, random_state=0), np.random.default_rng(0)
    >>> days = rng.uniform(1, 10, 200)
    >>> visits = rng.poisson(days * np.exp(data.signal))
    >>> model = SOFIACountRegressor().fit(data.X, visits, exposure=days)
    >>> model.selected_
    ['x0', 'x1']
    >>> model.predict_interval(data.X.iloc[:4], exposure=7).shape
    (4, 2)
    """

    # With scikit-learn's routing switched on, exposures need no request.
    __metadata_request__fit = __metadata_request__score = {"exposure": True}  # noqa: RUF012

    def _family(self, y: Any) -> Counts:
        return Counts()

    def fit(  # type: ignore[override]
        self, X: Any, y: Any, exposure: Any = None, sample_weight: Any = None, groups: Any = None
    ) -> Self:
        """Select predictors and estimate their coefficients.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors. See :doc:`/loading`. Dates in the index declare a time series.
        y : array-like of shape (n_samples,)
            The counts.
        exposure : float or array-like of shape (n_samples,), optional
            The time, area or population that each count is for. Its logarithm is the offset.
        sample_weight : array-like of shape (n_samples,), optional
            The rows' weights. See ``weighting``.
        groups : array-like of shape (n_samples,) or (n_samples, 2), optional
            Labels of repeated measures, such as subjects. Two columns are a survey's strata, and
            the clusters within them. See ``errors``.

        Returns
        -------
        self
            The fitted estimator.
        """
        return self._fit(X, y, sample_weight, groups, exposure=exposure)

    def significance(
        self, X: Any, y: Any, *, exposure: Any = None, groups: Any = None, sample_weight: Any = None
    ) -> pd.DataFrame:
        """Test for each predictor whether it adds to all the others.

        Parameters
        ----------
        X, y
            The data of ``fit``, or other rows with the same predictors.
        exposure, groups, sample_weight : array-like of shape (n_samples,), optional
            As in ``fit``. With the data of ``fit``, they default to what it got.

        Returns
        -------
        DataFrame
            As in :meth:`SOFIARegressor.significance`.
        """
        given = self._training(self._read(X), y, sample_weight, groups, exposure=exposure)
        return significance(self, *given, groups, sample_weight is not None)

    def predict(self, X: Any, exposure: Any = None) -> Floats:
        """Return the expected counts.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors of ``fit``, on the same domains and on any grids.
        exposure : float or array-like of shape (n_samples,), optional
            The rows' exposures. 1 gives the rate. That is the default, with a warning if ``fit``
            had exposures.

        Returns
        -------
        ndarray of shape (n_samples,)
            The predictions.
        """
        return cast(Floats, self._predicted(X, exposure=exposure))

    def predict_interval(self, X: Any, level: float = 0.9, exposure: Any = None) -> Floats:
        """Return intervals for new counts, given the selection.

        The limits are whole numbers and belong to the interval, so small counts are
        covered more often than ``level`` says.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``.
        level : float, default=0.9
            The least probability that an interval holds its count.
        exposure : float or array-like of shape (n_samples,), optional
            As in ``predict``.

        Returns
        -------
        ndarray of shape (n_samples, 2)
            The lower and upper limits.
        """
        return limits(result_of(self), self._read_used(X), level, exposure=exposure)

    def forecast(
        self,
        X: Any,
        y: Any = None,
        *,
        horizon: int = 1,
        level: float = 0.9,
        groups: Any = None,
        exposure: Any = None,
    ) -> pd.DataFrame:
        """Forecast counts that follow the training rows, with the help of recent ones.

        Parameters
        ----------
        X, y, horizon, level, groups
            As in :meth:`SOFIARegressor.forecast`.
        exposure : float or array-like of shape (n_samples,), optional
            The rows' exposures. A model that was fitted with one needs it beside ``y``.

        Returns
        -------
        DataFrame
            The expected count as ``forecast``, and the limits ``lower`` and ``upper``.
        """
        return forecast(
            result_of(self), self._read_used(X), y, horizon, level, groups, exposure=exposure
        )

    def score(self, X: Any, y: Any, sample_weight: Any = None, exposure: Any = None) -> float:
        """Return the share of Poisson's deviance that the predictions explain.

        Parameters
        ----------
        X, y, sample_weight, exposure
            As in ``fit``. A model that was fitted with an exposure needs one.

        Returns
        -------
        float
            D squared: 1 is perfect, and 0 is as good as one rate for all.
        """
        return self._score(X, y, sample_weight, exposure=exposure)

    def __sklearn_tags__(self) -> Tags:
        tags: Tags = cast(Any, super()).__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags
