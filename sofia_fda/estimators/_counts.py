"""SOFIA for counts."""

from dataclasses import replace
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin
from sklearn.metrics import d2_tweedie_score
from sklearn.utils import Tags

from .._checks import check_number
from .._typing import Floats
from ..design import Columns, to_pandas, warn_if_reordered, with_nans
from ..inference import count_limits
from ..solvers import Loss, Poisson, with_exposure
from ._inputs import Training, check_rows
from ._rows import Rows
from ._sofia import BaseSOFIA
from ._study import Study

# Of this many counts above zero, one should not hold most of the deviance.
_MANY = 30


def read_exposure(exposure: Any, columns: Columns) -> Floats:
    """Return one positive exposure for each row."""
    exposure = to_pandas(1.0 if exposure is None else exposure)
    warn_if_reordered(columns.index, exposure=exposure)
    given = np.asarray(exposure)
    if given.dtype.kind not in "fiuO" or given.shape[1:] not in ((), (1,)):
        raise ValueError("exposure must hold one number for each row. Give a column of numbers.")
    values = with_nans(exposure)
    values = np.ravel(values) if values.ndim else np.full(columns.n_rows, values)
    check_rows("exposure", values, columns.n_rows)
    if not (valid := np.isfinite(values) & (values > 0)).all():
        raise ValueError(
            f"The exposure is {values[~valid][0]:g} in row {np.argmin(valid)}. Give the positive "
            "time or size that each count is for, and not its logarithm, or drop that row."
        )
    return values


def exposed(model: Any, data: Training, exposure: Any) -> Training:
    """Return some data with an exposure, which only a model of counts takes."""
    if exposure is None:
        return data
    if not isinstance(model, SOFIACountRegressor):
        raise ValueError(f"{type(model).__name__} takes no exposure. Use SOFIACountRegressor.")
    return replace(data, exposure=read_exposure(exposure, data.columns))


class SOFIACountRegressor(RegressorMixin, BaseSOFIA):
    """Select functional predictors of a count, whose mean is the exposure times ``exp(linear)``.

    The stages use Poisson's loss. Real counts vary more than Poisson's, so the evidence, the
    refit and all intervals use the variance ``dispersion * mean + kappa * mean**2``, which is
    estimated. See :doc:`/responses`.

    Parameters
    ----------
    errors : {"auto", "independent", "serial", "grouped"}, default="auto"
        As in :class:`SOFIARegressor`, with the level added to the log of the mean. Predictions
        are for a new group or a distant time, whose level is unknown.
    select, kernel, criterion, cv, refit, max_selected, alphas, n_alphas, alpha_min_ratio
        As in :class:`SOFIARegressor`. The held-out error is Poisson's deviance.
    nonlinear, n_basis, variance_explained, weights, groups, l1_ratio, standardize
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

    def fit(
        self, X: Any, y: Any, exposure: Any = None, sample_weight: Any = None, groups: Any = None
    ) -> Self:
        """Select predictors and estimate their coefficients.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors. See :doc:`/inputs`. Dates in the index declare a time series.
        y : array-like of shape (n_samples,)
            The counts.
        exposure : float or array-like of shape (n_samples,), optional
            The time, area or population that each count is for. Its logarithm is the offset.
        sample_weight : array-like of shape (n_samples,), optional
            The rows' weights. A whole number equals repeating the row.
        groups : array-like of shape (n_samples,), optional
            Labels of repeated measures, such as subjects. See ``errors``.

        Returns
        -------
        self
            The fitted estimator.
        """
        data = exposed(self, self._training(X, y, sample_weight, groups), exposure)
        study, fit, _ = self._fit(data, groups)
        typical = float(np.average(data.y, weights=study.data.counts))
        self.dispersion_ = self.errors_.dispersion + self.errors_.kappa * typical
        self._level_variance = fit.level_variance
        return self

    def _training(self, X: Any, y: Any, sample_weight: Any, groups: Any = None) -> Training:
        data = super()._training(X, y, sample_weight, groups)
        with_exposure(data.y)
        return data

    def _study(self, data: Training, groups: Any, errors: str) -> Study:
        rows = Rows.read(errors, data, groups)
        if not data.y @ data.sample_weight:
            raise ValueError("Every count with any weight is zero. Give rows that have events too.")
        rows.advice += _doubts(data)
        return Study(rows.counted(data, data.y[None]), rows, _response(data), Poisson)

    def _solved_for(self, data: Training, output: int) -> tuple[Training, Floats, type[Loss]]:
        return data, _response(self._declared.exposed(data)), Poisson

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
        given = exposed(self, self._training(self._read(X), y, sample_weight, groups), exposure)
        return self._significance(given, groups, sample_weight is not None)

    def predict(self, X: Any, exposure: Any = None) -> Floats:
        """Return the expected counts.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors of ``fit``, on the same domains and on any grids.
        exposure : float or array-like of shape (n_samples,), optional
            The rows' exposures. By default 1, which gives the rate.

        Returns
        -------
        ndarray of shape (n_samples,)
            The predictions.
        """
        columns = self._read_used(X)
        return self._means(columns, self._model.scores(columns), exposure)

    def _means(self, columns: Columns, scores: dict[int, Floats], exposure: Any) -> Floats:
        rates = np.exp(self._model.linear(scores, columns.n_rows)[:, 0])
        return np.asarray(rates * read_exposure(exposure, columns))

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
        check_number("level", level, "(0, 1)")
        columns, uncertainty = self._read_used(X), self._uncertainties[0]
        scores = self._model.scores(columns)
        rows = uncertainty.rows(scores, columns.n_rows)
        doubts = uncertainty.posterior.variances(rows) + self._level_variance
        medians = self._means(columns, scores, exposure) * np.exp(-self._level_variance / 2)
        return count_limits(medians, doubts, self.errors_.dispersion, self.errors_.kappa, level)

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
        data = exposed(self, self._training(self._read_used(X), y, sample_weight), exposure)
        counts, exposures = _response(self._declared.exposed(data))
        weights = data.sample_weight * exposures
        rates = self.predict(X)
        return float(d2_tweedie_score(counts / exposures, rates, sample_weight=weights, power=1))

    def __sklearn_tags__(self) -> Tags:
        tags: Tags = cast(Any, super()).__sklearn_tags__()
        tags.target_tags.positive_only = True
        return tags


def _response(data: Training) -> Floats:
    return with_exposure(data.y, 1.0 if data.exposure is None else data.exposure)


def _doubts(data: Training) -> list[str]:
    """Return a warning if y holds no counts, or if one count outweighs all the others."""
    if (broken := np.abs(data.y - np.round(data.y)) > 1e-6).any():
        return [
            f"y is {data.y[broken][0]:g} in row {np.argmax(broken)}, which is no count. If y is a "
            "rate, give the counts, and what they were divided by as exposure=."
        ]
    y, counts = _response(data), data.counts
    shares = counts * Poisson(y, np.full(len(counts), Poisson.baseline(y, counts)), counts).value
    if np.count_nonzero(counts * data.y) >= _MANY and shares.max() > shares.sum() / 2 + 1e-6:
        return [
            f"The count {data.y[np.argmax(shares)]:g} in row {np.argmax(shares)} holds most of the "
            "deviance, and predictors may be selected for its sake. Check it, and fit without it."
        ]
    return []
