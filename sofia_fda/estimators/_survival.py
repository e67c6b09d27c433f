"""SOFIA for survival times."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from .._typing import Floats
from ..design import as_structured, read_events
from ..inference import baseline_hazard, concordance, cumulative_hazards
from ..solvers import Cox, Loss
from ..tuning import Tuned
from ._inputs import Training, read_training
from ._rows import Rows
from ._sofia import BaseSOFIA, Report
from ._step_function import StepFunction
from ._study import Study
from ._uncertainty import Assessor

# Breslow's rule understates effects by about half the share of a risk set that ends at once.
_HEAVY_TIES = 0.2


class SOFIASurvival(BaseSOFIA):
    """Select functional predictors of the time to an event, in Cox's model.

    A row's hazard is a baseline, of any shape in time, times ``exp(predict(X))``. Times may be
    censored on the right, and ties follow Breslow's rule. The interface is that of
    scikit-survival. See :doc:`/responses`.

    Parameters
    ----------
    errors : {"auto", "independent", "serial", "grouped"}, default="auto"
        As in :class:`SOFIARegressor`, with the level added to the log hazard: a shared frailty.
        Coefficients then compare rows of one group, and survival curves are for a new group.
    select, kernel, criterion, cv, refit, max_selected, alphas, n_alphas, alpha_min_ratio
        As in :class:`SOFIARegressor`. A number of folds is stratified by the event. The held-out
        error is the partial deviance of the held-out events, with all rows at risk.
    nonlinear, n_basis, variance_explained, weights, groups, l1_ratio, standardize
        As in :class:`SOFIARegressor`.
    solver, tol, max_iter, n_jobs, verbose, random_state
        Likewise.

    Attributes
    ----------
    coef_, named_coef_
        As in :class:`SOFIARegressor`, for the log hazard.
    intercept_ : float
        What makes the risk of the average training row 0.
    unique_times_ : ndarray
        The distinct training times, at which survival curves may step.
    support_, selected_, coef_norms_, alpha_, dual_gap_, path_, stage1_path_, kernel_, kernels_
        As in :class:`SOFIARegressor`.
    nonlinear_effects_ : dict
        Likewise.
    errors_ : ErrorModel
        The level that was found.

    See Also
    --------
    sofia_fda.SOFIARegressor : The estimator for a number.
    sofia_fda.estimators.StepFunction : A survival curve.
    sofia_fda.plotting.plot_predictions : Draw responses beside their predictions.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sofia_fda import SOFIASurvival
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(200, 6, 2, random_state=0)
    >>> times = np.random.default_rng(0).exponential(np.exp(-2 * data.signal))
    >>> y = pd.DataFrame({"event": times < 3, "time": np.minimum(times, 3)})
    >>> model = SOFIASurvival().fit(data.X, y)
    >>> model.selected_
    ['x0', 'x1']
    >>> bool(0 < model.predict_survival_function(data.X)[0](1.0) < 1)
    True
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Select predictors and estimate their coefficients.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as they were known at time 0. See :doc:`/inputs`.
        y : structured array or DataFrame
            Two fields or columns. The event is True where it was seen and False where the row
            was censored. The time is that of the event or of the censoring.
        sample_weight : array-like of shape (n_samples,), optional
            The rows' weights. A whole number equals repeating the row.
        groups : array-like of shape (n_samples,), optional
            Labels of related rows, such as hospitals or families. See ``errors``.

        Returns
        -------
        self
            The fitted estimator.
        """
        study, fit, _ = self._fit(self._training(X, y, sample_weight, groups), groups)
        assert fit.mode is not None
        linear = self._model.predict(study.data.columns)[:, 0]
        levels, counts = fit.mode.linear - fit.linear, study.data.counts
        self.unique_times_, self._baseline = baseline_hazard(study.y, linear + levels, counts)
        self._level_variance = fit.level_variance
        return self

    def _training(self, X: Any, y: Any, sample_weight: Any, groups: Any = None) -> Training:
        options = {"groups": groups, "weights": self.weights}
        data = read_training(X, y, sample_weight, read=read_events, **options)
        return replace(data, given=as_structured(data.y), strata=data.y[:, 1] > 0)

    def _study(self, data: Training, groups: Any, errors: str) -> Study:
        rows, y = Rows.read(errors, data, groups), np.ascontiguousarray(data.y.T)
        if not y[1] @ data.sample_weight:
            raise ValueError(
                f"No event has any weight, not even that of row {np.argmax(y[1])}. Give some "
                "row with an event a positive sample_weight."
            )
        if (share := _tied_share(y, data.counts)) > _HEAVY_TIES:
            rows.advice.append(
                f"A typical event is tied with {share:.0%} of the rows at risk, so hazard ratios "
                "will be too near 1. Give finer times, if you have them."
            )
        return Study(rows.counted(data, y / np.abs(y).max(axis=1, keepdims=True)), rows, y, Cox)

    def _reported(self, study: Study, tuned: Tuned, assessor: Assessor) -> Report:
        report = super()._reported(study, tuned, assessor)
        return replace(report, coefficients=replace(report.coefficients, intercept=0.0))

    def _solved_for(self, data: Training, output: int) -> tuple[Training, Floats, type[Loss]]:
        return data, data.y.T, Cox

    def predict(self, X: Any) -> Floats:
        """Return risks: the log of each row's hazard over that of the average training row.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors of ``fit``, on the same domains and on any grids.

        Returns
        -------
        ndarray of shape (n_samples,)
            A higher risk means an earlier event.
        """
        return self._linear(X)

    def predict_survival_function(self, X: Any, return_array: bool = False) -> Any:
        """Return each row's probability of having had no event, as a function of time.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``.
        return_array : bool, default=False
            Whether to return the values at ``unique_times_``, and not functions.

        Returns
        -------
        ndarray
            A :class:`~sofia_fda.estimators.StepFunction` for each row, or a row of values.
        """
        values = np.exp(-self.predict_cumulative_hazard_function(X, return_array=True))
        return values if return_array else self._functions(values, 1.0)

    def predict_cumulative_hazard_function(self, X: Any, return_array: bool = False) -> Any:
        """Return minus the logarithm of each row's survival function.

        Parameters
        ----------
        X, return_array
            As in ``predict_survival_function``.

        Returns
        -------
        ndarray
            Likewise.
        """
        risks = self.predict(X)
        values = cumulative_hazards(self._baseline, risks, self._level_variance)
        return values if return_array else self._functions(values, 0.0)

    def _functions(self, values: Floats, first: float) -> Any:
        return np.array([StepFunction(self.unique_times_, row, first) for row in values])

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return Harrell's concordance: how often the higher of two risks has its event first.

        Parameters
        ----------
        X, y, sample_weight
            As in ``fit``.

        Returns
        -------
        float
            1 is perfect, and 0.5 is chance.
        """
        data = self._training(self._read_used(X), y, sample_weight)
        if np.isnan(index := concordance(data.y.T, self.predict(X), data.sample_weight)):
            raise ValueError("No event comes before another row's time. Score more rows.")
        return index


def _tied_share(y: Floats, counts: Floats) -> float:
    """Return the share of its risk set that ends together with the median event."""
    used = counts > 0
    places = np.unique(y[0, used], return_inverse=True)[1]
    ends, at_risk = np.bincount(places, y[1, used]), np.cumsum(np.bincount(places)[::-1])[::-1]
    return float(np.median(((ends - 1) / at_risk)[places[y[1, used] > 0]]))
