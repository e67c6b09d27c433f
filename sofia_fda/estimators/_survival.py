"""SOFIA for survival times."""

from typing import Any, cast

import numpy as np

from .._typing import Floats
from ..families import Survival
from ..results import StepFunction, limits, result_of
from ._sofia import BaseSOFIA


class SOFIASurvival(BaseSOFIA):
    """Select functional predictors of the time to an event, in Cox's model.

    A row's hazard is a baseline, of any shape in time, times ``exp(predict(X))``. Times may be
    censored on the right, and ties follow Breslow's rule. The interface is that of
    scikit-survival. See :doc:`/responses`.

    ``y`` is a DataFrame or a structured array with two fields. The event is True where it was seen
    and False where the row was censored. The time is that of the event or of the censoring.
    ``predict`` gives the log of each row's hazard over that of the average training row.

    Parameters
    ----------
    errors : {"auto", "independent", "serial", "grouped"}, default="auto"
        As in :class:`SOFIARegressor`, with the level added to the log hazard: a shared frailty.
        Coefficients then compare rows of one group, and survival curves are for a new group.
    select, kernel, criterion, cv, refit, max_selected, alphas, n_alphas, alpha_min_ratio
        As in :class:`SOFIARegressor`. A number of folds is stratified by the event. The held-out
        error is the partial deviance of the held-out events, with all rows at risk.
    nonlinear, effects, n_basis, variance_explained, weights, groups, l1_ratio, standardize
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

    unique_times_: Floats

    def _family(self, y: Any) -> Survival:
        return Survival()

    def predict_interval(self, X: Any, level: float = 0.9) -> Floats:
        """Return intervals for the times of new events, given the selection.

        The study says nothing of times after its end. An interval that would reach past that has
        an infinite upper limit, and its lower one then leaves out all of ``1 - level``.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``.
        level : float, default=0.9
            The probability that an interval holds the time of its event, censored or not.

        Returns
        -------
        ndarray of shape (n_samples, 2)
            The lower and upper limits, which are among ``unique_times_``.
        """
        return limits(result_of(self), self._read_used(X), level)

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
        values = cast(Survival, result_of(self).family).hazards(self.predict(X))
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
        return self._score(X, y, sample_weight)
