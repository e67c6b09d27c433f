"""SOFIA for survival times."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self, cast

import pandas as pd

from .._checks import check_size
from .._typing import Floats
from ..families import Survival
from ..results import NewRows, forecast, incidence_of, limits, read_times, result_of, step_functions
from ._analysis import significance
from ._sofia import BaseSOFIA


@dataclass(kw_only=True, eq=False, repr=False)
class SOFIASurvival(BaseSOFIA):
    """Select functional predictors of the time to an event, in Cox's model.

    A row's hazard is a baseline, of any shape in time, times ``exp(predict(X))``. Times may be
    censored on the right, and rows may enter late. The interface is that of scikit-survival.
    See :doc:`/survival`.

    ``predict`` gives the log of each row's hazard over that of the average training row.

    Parameters
    ----------
    cause : label, optional
        Where events have several causes, the one to model. The selection, the effects and
        ``predict`` are then of its own hazard. Each other cause gets a fit too, for
        ``predict_cumulative_incidence``.
    ties : {"efron", "breslow"}, default="efron"
        The rule for events at one time. Breslow's pulls hazard ratios towards 1 if they are many.
    errors : {"auto", "independent", "serial", "grouped", "clustered"}, default="auto"
        As in :class:`SOFIARegressor`, with the level added to the log hazard: a shared frailty.
        Coefficients then compare rows of one group, and survival curves are for a new group.
        Stacked landmarks, and other groups whose rows seem to share one event, become clusters.
    select, kernel, criterion, cv, refit, max_selected, alphas, n_alphas, alpha_min_ratio
        As in :class:`SOFIARegressor`. A number of folds is stratified by the event. The held-out
        error is the partial deviance of the held-out events, with all rows at risk.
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
    coef_, named_coef_
        As in :class:`SOFIARegressor`, for the log hazard.
    intercept_ : float
        What makes the risk of the average training row 0.
    unique_times_ : ndarray
        The distinct training times, at which survival curves may step.
    support_, selected_, coef_norms_, alpha_, dual_gap_, path_, stage1_path_, kernel_, kernels_
        As in :class:`SOFIARegressor`.
    inclusion_, terms_, wild_curves_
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

    cause: Hashable = None
    ties: str = "efron"

    # With scikit-learn's routing switched on, strata need no request.
    __metadata_request__fit = __metadata_request__score = {"strata": True}  # noqa: RUF012

    def _family(self, y: Any) -> Survival:
        return Survival(self.ties, cause=self.cause)

    @property
    def _survival(self) -> Survival:
        return cast(Survival, result_of(self).family)

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None, *, strata: Any = None
    ) -> Self:
        """Select predictors and estimate their coefficients.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as they were known at each row's entry. See :doc:`/loading`.
        y : structured array, DataFrame or dict
            The event is True where it was seen and False where the row was censored. A column
            named ``censored`` says the opposite. The time is that of the event or of the
            censoring. With a column ``entry``, a row is at risk only after that time, as in R.
            With ``cause``, the event is 0 for a censored row, and otherwise the label of its cause.
        sample_weight : array-like of shape (n_samples,), optional
            The rows' weights. See ``weighting``.
        groups : array-like of shape (n_samples,) or (n_samples, 2), optional
            Labels of related rows, such as hospitals or the rows of one patient. Two columns are
            a survey's strata, and the clusters within them. See ``errors``.
        strata : array-like of shape (n_samples,), optional
            Labels of rows that have a baseline hazard of their own. Rows are compared only
            within these.

        Returns
        -------
        self
            The fitted estimator.
        """
        return self._fit(X, y, sample_weight, groups, strata=strata)

    def significance(
        self, X: Any, y: Any, *, groups: Any = None, sample_weight: Any = None, strata: Any = None
    ) -> pd.DataFrame:
        """Test for each predictor whether it adds to all the others.

        Parameters
        ----------
        X, y
            The data of ``fit``, or other rows with the same predictors.
        groups, sample_weight, strata : array-like of shape (n_samples,), optional
            As in ``fit``. With the data of ``fit``, they default to what it got.

        Returns
        -------
        DataFrame
            As in :meth:`SOFIARegressor.significance`.
        """
        given = self._training(self._read(X), y, sample_weight, groups, strata=strata)
        return significance(self, *given, groups, sample_weight is not None)

    def forecast(
        self,
        X: Any,
        y: Any = None,
        *,
        horizon: int = 1,
        level: float = 0.9,
        groups: Any = None,
        strata: Any = None,
    ) -> pd.DataFrame:
        """Forecast the times of rows in known groups, or that follow the training rows.

        Parameters
        ----------
        X, y, horizon, level, groups
            As in :meth:`SOFIARegressor.forecast`. All of a row's response is taken to be known
            ``horizon`` steps after its date.
        strata : array-like of shape (n_samples,), optional
            The rows' strata, if ``fit`` had any.

        Returns
        -------
        DataFrame
            The median time as ``forecast``, its limits as in ``predict_interval``, and the ``risk``
            of ``predict`` with the level.
        """
        return forecast(
            result_of(self), self._read_used(X), y, horizon, level, groups, strata=strata
        )

    def predict_interval(self, X: Any, level: float = 0.9, *, strata: Any = None) -> Floats:
        """Return intervals for the times of new events, given the selection.

        The study says nothing of times after its end. An interval that would reach past that has
        an infinite upper limit, and its lower one then leaves out all of ``1 - level``. Where
        causes compete, there is no such interval.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``.
        level : float, default=0.9
            The probability that an interval holds the time of its event, censored or not.
        strata : array-like of shape (n_samples,), optional
            The rows' strata, if ``fit`` had any.

        Returns
        -------
        ndarray of shape (n_samples, 2)
            The lower and upper limits, which are among ``unique_times_``.
        """
        return limits(result_of(self), self._read_used(X), level, strata=strata)

    def predict_survival_function(
        self, X: Any, return_array: bool = False, *, strata: Any = None
    ) -> Any:
        """Return each row's probability of having had no event of any cause, as a function of time.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``.
        return_array : bool, default=False
            Whether to return the values at ``unique_times_``, and not functions. Those take
            no room until they are called, where an array has 500 million values at most.
        strata : array-like of shape (n_samples,), optional
            The rows' strata, if ``fit`` had any.

        Returns
        -------
        ndarray
            A :class:`~sofia_fda.estimators.StepFunction` for each row, or a row of values.
        """
        columns = self._read_used(X)
        found = incidence_of(
            result_of(self), columns, self._survival.extras(columns, strata=strata)
        )
        return step_functions(found.times, found.causes, True, return_array)

    def predict_cumulative_incidence(self, X: Any, times: Any, *, strata: Any = None) -> Floats:
        """Return each row's probability of having had the event by some times.

        With ``cause``, that allows for the other causes' coming first. Without any, it is one minus
        the survival function.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``.
        times : array-like of shape (n_times,)
            From 0 to the last training time.
        strata : array-like of shape (n_samples,), optional
            The rows' strata, if ``fit`` had any.

        Returns
        -------
        ndarray of shape (n_samples, n_times)
            The cumulative incidences.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> from sofia_fda import SOFIASurvival
        >>> X = pd.DataFrame({"dose": np.tile([0.0, 1.0], 500)})
        >>> first, second = np.random.default_rng(0).exponential(size=(2, 1000))
        >>> first /= 1 + 3 * X["dose"].to_numpy()
        >>> y = {"event": np.where(first < second, 1, 2), "time": np.minimum(first, second)}
        >>> SOFIASurvival(cause=1).fit(X, y).predict_cumulative_incidence(X[:2], [2]).round(1)
        array([[0.5],
               [0.8]])
        """
        family, columns = self._survival, self._read_used(X)
        times = read_times(times, family.times[-1])
        check_size("The incidences", columns.n_rows * len(times), "Give fewer rows or times")
        extras = family.extras(columns, strata=strata)
        return incidence_of(result_of(self), columns, extras).by(times)

    def predict_cumulative_hazard_function(
        self, X: Any, return_array: bool = False, *, strata: Any = None
    ) -> Any:
        """Return each row's cumulative hazard, which with ``cause`` is that cause's alone.

        Parameters
        ----------
        X, return_array, strata
            As in ``predict_survival_function``.

        Returns
        -------
        ndarray
            Likewise.
        """
        family, columns = self._survival, self._read_used(X)
        rows = NewRows.read(result_of(self), columns).warned()
        extras = family.extras(columns, strata=strata)
        hazards = family.hazards(rows.linear[:, 0], extras, rows.unseen)
        return step_functions(family.times, [hazards], False, return_array)

    def score(self, X: Any, y: Any, sample_weight: Any = None, strata: Any = None) -> float:
        """Return Harrell's concordance: how often the higher of two risks has its event first.

        Parameters
        ----------
        X, y, sample_weight, strata
            As in ``fit``. With strata, only rows of the same one are compared.

        Returns
        -------
        float
            1 is perfect, and 0.5 is chance.
        """
        return self._score(X, y, sample_weight, **({} if strata is None else {"strata": strata}))
