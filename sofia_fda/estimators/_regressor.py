"""SOFIA for a numerical response."""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from .._checks import check_choice, check_count, check_number
from .._typing import Floats
from ..design import in_order, labels_of
from ..inference import half_widths, widening
from ..solvers import Squared
from ._forecaster import Forecaster, on_dates, read_known
from ._inputs import Training
from ._linear import FunctionalRegressor
from ._rows import Rows
from ._sofia import BaseSOFIA
from ._study import Study


class SOFIARegressor(FunctionalRegressor, BaseSOFIA):
    """Select functional predictors of a number, and estimate how they act.

    The response is an intercept, plus the integral of each curve times its own smooth
    coefficient function, plus noise. Most coefficients come out as zero. The defaults need no
    tuning and use no random numbers: start with :doc:`the user guide </selection>`.

    Many parameters concern the two group lassos that propose the predictors, stage 1 and
    stage 2, which :doc:`/method` explains. :meth:`as_published` gives the paper's protocol.

    Parameters
    ----------
    errors : {"auto", "independent", "serial", "grouped"}, default="auto"
        Whether rows that are near in time, or in one group, share part of their errors.
        ``"auto"`` lets the evidence decide, if X's index holds dates or ``fit`` gets
        ``groups``. Without dates, ``"serial"`` takes the rows as evenly spaced. A response
        that is constant within groups counts once for each group. See :doc:`/rows`.
    robust : "auto" or bool, default="auto"
        Whether the noise is Student's t, which gives outliers little weight. ``"auto"``
        takes it where the evidence clearly prefers it, and it does not predict worse.
    select : bool, default=True
        Whether predictors may be dropped. If not, the model is a ridge regression on all.
    nonlinear : bool or list of names, default=False
        Which curves and numbers may act nonlinearly. For each, the evidence decides whether it
        does, whatever the ``criterion``. See :doc:`/nonlinear`.
    kernel : "auto", kernel, list or dict, default="auto"
        A scikit-learn Gaussian-process kernel, an skfda covariance or a callable; a
        list of them to choose from; or a dict with one for each functional predictor.
        ``"auto"`` chooses among Matern 5/2 kernels of lengths 1 to 0.005: for each
        predictor with the default ``criterion`` and ``refit``, and otherwise one for all.
        Cross-validation skips those that are rougher than the evidence gives any predictor.
    criterion : {"evidence", "cv", "cv-1se"}, default="evidence"
        What picks the alphas and the kernel: the marginal likelihood of each support,
        the held-out error, or the largest alpha within a standard error of that.
    cv : int, splitter or iterable, default=5
        The splits, as scikit-learn takes them. A number of folds keeps groups together,
        or else cuts a time series into stretches. The evidence needs none.
    refit : bool, default=True
        Whether the coefficients are a ridge regression on the selected predictors,
        and not the lasso's shrunken ones. With the evidence, predictors are then also
        added and dropped one at a time while it improves.
    max_selected : int, optional
        The most predictors to select. The paper calls this the kill switch.
    alphas : array-like, optional
        Your own alphas, for both stages.
    n_alphas : int, default=100
        Otherwise, the size of each stage's logarithmic grid.
    alpha_min_ratio : float, optional
        The grid's smallest alpha over its largest. By default it is 1e-4, and a path
        ends once the predictors that enter have stopped improving the evidence.
    n_basis : int, optional
        The number of eigenfunctions, for each axis of a surface. It is cut to the
        number of samples and to the kernel's numerical rank.
    variance_explained : float, optional
        Without ``n_basis``, the share of the kernel's trace to keep: by default 0.999
        for ``"auto"``, and otherwise 0.99.
    weights : array-like or dict, optional
        Prior penalty weights, in order or by name. 0 keeps a predictor unpenalised,
        and ``inf`` leaves it out.
    groups : dict or list, optional
        Predictors to select as one: a dict or list of lists of names, or a label for
        each predictor, in order or by name.
    l1_ratio : float, default=1.0
        Below 1, both stages use an elastic net, as in :class:`FunctionalGroupLasso`.
    standardize : bool, default=True
        Whether the penalty sees each predictor scaled to a mean squared norm of 1.
    solver : {"cd", "cvxpy"}, default="cd"
        Compiled coordinate descent, or a cone program.
    tol : float, optional
        The relative duality gap to reach: by default 1e-6 for ``"cd"`` and 1e-4 for
        ``"cvxpy"``. Missing it anywhere gives a ``ConvergenceWarning``.
    max_iter : int, default=10000
        The most iterations for one alpha.
    n_jobs : int, optional
        How many folds or kernels joblib runs at once, and how many threads read, project and
        screen the predictors. The result is the same.
    verbose : bool, default=False
        Whether to show progress bars.
    random_state : int or RandomState, optional
        If it is set and ``cv`` is a number, independent rows are shuffled before the split.

    Attributes
    ----------
    coef_ : list
        One entry for each predictor, in the user's units, and zero if it was dropped:
        an ``FDataBasis`` for a function, a float for a number, and a Series by level
        for a category.
    named_coef_ : dict
        The same, by the predictor's name.
    nonlinear_effects_ : dict
        By name, the whole effect of each predictor that acts nonlinearly, of which ``coef_`` has
        the linear part. It is an ``FDataGrid`` over the predictor's argument, if any, and its
        value. Its integral along a curve is that curve's contribution.
    intercept_ : float
        The prediction where all predictors are zero, without any nonlinear parts.
    support_ : ndarray of bool
        Which predictors were selected.
    selected_ : list
        Their names.
    coef_norms_ : ndarray of shape (n_predictors,)
        The kernel norm of each standardised coefficient.
    alpha_, dual_gap_ : float
        The alpha chosen in stage 2, and the relative duality gap there.
    path_, stage1_path_ : StagePath
        The paths of stage 2 and of stage 1.
    kernel_ : kernel or dict
        The common kernel: that of the stages, and of most selected predictors.
    kernels_ : dict
        Each functional predictor's own kernel, by name.
    errors_ : ErrorModel
        The errors that were found: their kind, their parameters and each row's weight.
    predictor_names_, block_names_ : list
        The names of the predictors, and of the blocks of a path: predictors or groups,
        and then any nonlinear parts.
    response_name_ : hashable or None
        The name of y, which plots use.
    blocks_ : ndarray of shape (n_predictors,)
        The position of each predictor's block.
    n_iter_ : int
        The iterations taken at ``alpha_``.
    converged_ : bool
        Whether every problem of the fit was solved to ``tol``.

    See Also
    --------
    sofia_fda.SOFIAClassifier : The estimator for labels.
    sofia_fda.SOFIACountRegressor : The estimator for counts.
    sofia_fda.SOFIASurvival : The estimator for times to an event.
    sofia_fda.SOFIAMultiRegressor : The estimator for several numbers, or a curve.
    sofia_fda.StabilitySelection : How often each predictor is selected on half of the data.
    sofia_fda.FunctionalGroupLasso : One stage, at an alpha of your own.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(200, 10, 3, random_state=0)
    >>> model = SOFIARegressor().fit(data.X, data.y)
    >>> model.selected_
    ['x0', 'x1', 'x2']
    >>> model.predict_interval(data.X.iloc[:4]).shape
    (4, 2)
    """

    def __init__(
        self,
        *,
        errors: str = "auto",
        robust: bool | str = "auto",
        select: bool = True,
        nonlinear: Any = False,
        kernel: Any = "auto",
        criterion: str = "evidence",
        cv: Any = 5,
        refit: bool = True,
        max_selected: int | None = None,
        alphas: Any = None,
        n_alphas: int = 100,
        alpha_min_ratio: float | None = None,
        n_basis: int | None = None,
        variance_explained: float | None = None,
        weights: Any = None,
        groups: Any = None,
        l1_ratio: float = 1.0,
        standardize: bool = True,
        solver: str = "cd",
        tol: float | None = None,
        max_iter: int = 10_000,
        n_jobs: int | None = None,
        verbose: bool | int = False,
        random_state: Any = None,
    ) -> None:
        # scikit-learn reads an estimator's parameters from its own signature.
        super().__init__(
            errors=errors,
            select=select,
            nonlinear=nonlinear,
            kernel=kernel,
            criterion=criterion,
            cv=cv,
            refit=refit,
            max_selected=max_selected,
            alphas=alphas,
            n_alphas=n_alphas,
            alpha_min_ratio=alpha_min_ratio,
            n_basis=n_basis,
            variance_explained=variance_explained,
            weights=weights,
            groups=groups,
            l1_ratio=l1_ratio,
            standardize=standardize,
            solver=solver,
            tol=tol,
            max_iter=max_iter,
            n_jobs=n_jobs,
            verbose=verbose,
            random_state=random_state,
        )
        self.robust = robust

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Select predictors and estimate their coefficients.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors. See :doc:`/inputs`. Dates in the index declare a time series.
        y : array-like of shape (n_samples,)
            The response.
        sample_weight : array-like of shape (n_samples,), optional
            The rows' weights. A whole number equals repeating the row. Like ``y`` and
            ``groups``, they are matched to X by position.
        groups : array-like of shape (n_samples,), optional
            Labels of repeated measures, such as subjects. See ``errors``.

        Returns
        -------
        self
            The fitted estimator.
        """
        study, fit, _ = self._fit(self._training(X, y, sample_weight, groups), groups)
        self._forecaster = Forecaster.of(fit, study.rows)
        return self

    def _study(self, data: Training, groups: Any, errors: str) -> Study:
        check_choice("robust", self.robust, ("auto", True, False))
        robust = None if self.robust == "auto" else bool(self.robust)
        rows = Rows.read(errors, data, groups)
        return Study(rows.counted(data, data.y[None]), rows, data.y, Squared, robust)

    def predict_interval(self, X: Any, level: float = 0.9) -> Floats:
        """Return intervals for new responses, given the selection.

        With dependent errors they are for a new group or a distant time. See ``forecast``.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``.
        level : float, default=0.9
            The probability that an interval holds its response.

        Returns
        -------
        ndarray of shape (n_samples, 2)
            The lower and upper limits.
        """
        check_number("level", level, "(0, 1)")
        columns = self._read_used(X)
        scores = self._model.scores(columns)
        uncertainty = self._uncertainties[0]
        widths = half_widths(uncertainty.posterior, uncertainty.rows(scores, columns.n_rows), level)
        return self._model.linear(scores, columns.n_rows) + np.outer(widths, [-1, 1])

    def forecast(
        self, X: Any, y: Any = None, *, horizon: int = 1, level: float = 0.9, groups: Any = None
    ) -> pd.DataFrame:
        """Forecast rows that follow the training rows, with the help of recent errors.

        A forecast is ``predict`` plus what older responses say of the errors' level. That
        fades with time, and the interval widens to that of ``predict_interval``. It also
        widens where recent forecasts have missed by more than they should.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, dated after the training rows and in any order. Without dates,
            the rows are the next steps, one after another.
        y : array-like of shape (n_samples,), optional
            Their responses, with NaN where one is not known. A Series is matched by its
            labels. Without responses, all forecasts start from the end of the training data.
        horizon : int, default=1
            A row's forecast uses only responses at least this many steps older. A step
            is ``errors_.step``. The coefficients stay those of ``fit``.
        level : float, default=0.9
            The probability that an interval holds its response.
        groups : array-like of shape (n_samples,), optional
            The rows' groups, if ``fit`` had groups. By default each row is in a new one.

        Returns
        -------
        DataFrame
            The columns ``forecast``, ``lower`` and ``upper``, with the index of X.

        Examples
        --------
        >>> from sofia_fda import SOFIARegressor
        >>> from sofia_fda.datasets import make_sofia_simulation
        >>> data = make_sofia_simulation(203, 5, 2, autocorrelation=0.9, random_state=0)
        >>> model = SOFIARegressor().fit(data.X.iloc[:200], data.y[:200])
        >>> model.forecast(data.X.iloc[200:], data.y[200:]).columns.tolist()
        ['forecast', 'lower', 'upper']
        """
        check_count("horizon", horizon)
        check_number("level", level, "(0, 1)")
        columns = self._read_used(X)
        uncertainty, forecaster = self._uncertainties[0], self._forecaster
        index = labels_of(columns.index)
        y, groups = on_dates(y, index), in_order(index, groups, "groups")
        scores, count = self._model.scores(columns), columns.n_rows
        centre, rows = self._model.linear(scores, count)[:, 0], uncertainty.rows(scores, count)
        times, series = forecaster.times(columns), forecaster.series(groups, count)
        known, unknown = read_known(y, count), None
        forecaster.warn_if_idle(y is not None, groups is not None)
        if forecaster.history is not None:
            shift, unknown, rows = forecaster.history.carry(
                times, series, known - centre, rows, horizon
            )
            centre = centre + shift
        widths = half_widths(uncertainty.posterior, rows, level, unknown)
        if forecaster.had_times:
            spreads = half_widths(uncertainty.posterior, rows, 0.9, unknown) / ndtri(0.95)
            widths *= widening(times, (known - centre) / np.maximum(spreads, 1e-300), horizon)
        table = {"forecast": centre, "lower": centre - widths, "upper": centre + widths}
        return pd.DataFrame(table, index=columns.index)
