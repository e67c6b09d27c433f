"""What the SOFIA estimators share: their parameters, and all that can be asked of a fit."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import pandas as pd
from skfda.representation import FDataGrid
from sklearn.gaussian_process.kernels import RBF

from .._checks import listening
from .._typing import Floats
from ..results import (
    Band,
    Bands,
    ByName,
    Contrast,
    ErrorModel,
    NewRows,
    Table,
    by_predictor,
    coef_table,
    contrast,
    contrast_covariance,
    contrast_table,
    credible_sets,
    forecast,
    posterior_draws,
    result_of,
    term_bands,
    terms_table,
)
from ..tuning import SupportPosterior
from ..validation import Scoring, ablation
from ._analysis import Analysis, significance
from ._linear import FunctionalLinearModel

if TYPE_CHECKING:
    from ..plotting import HTMLReport

# The points along each axis of a nonlinear effect.
_N_POINTS = 201


@dataclass(kw_only=True, eq=False, repr=False)
class BaseSOFIA(FunctionalLinearModel):
    """Both stages, tuned. A subclass names its family in ``_family``, and documents the rest."""

    errors: Any = "auto"
    weighting: str = "auto"
    robust: bool | str = "auto"
    denoise: bool = True
    select: bool | str = True
    effects: Any = "auto"
    kernel: Any = "auto"
    criterion: str = "evidence"
    cv: Any = 5
    refit: bool = True
    max_selected: int | None = None
    alphas: Any = None
    n_alphas: int = 100
    alpha_min_ratio: float | None = None
    n_basis: int | None = None
    variance_explained: float | None = None
    weights: Any = None
    groups: Any = None
    l1_ratio: float = 1.0
    standardize: bool = True
    solver: str = "cd"
    tol: float | None = None
    max_iter: int = 10_000
    n_jobs: int | None = None
    verbose: bool | int = False
    random_state: Any = None

    @classmethod
    def as_published(cls, **overrides: Any) -> Self:
        """Return an estimator with the protocol of the paper.

        That is the kernel ``RBF(0.25)`` at 99% of its trace, and in each stage 5-fold
        cross-validation over 100 alphas down to 0.05 of the largest, with no refit. The
        effects are taken to be linear, errors independent and normal, and whole curves exact.

        Parameters
        ----------
        **overrides
            Parameters to set otherwise, such as ``max_selected``.

        Returns
        -------
        estimator
            It is not yet fitted.
        """
        protocol: dict[str, Any] = {
            "kernel": RBF(0.25),
            "variance_explained": 0.99,
            "criterion": "cv",
            "cv": 5,
            "n_alphas": 100,
            "alpha_min_ratio": 0.05,
            "refit": False,
            "errors": "independent",
            "robust": False,
            "denoise": False,
            "effects": "linear",
        }
        return cls(**(protocol | overrides))

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Select predictors and estimate their coefficients.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors. See :doc:`/loading`. Dates or years in the index declare a time
            series.
        y : array-like, DataFrame or FData
            The response, with an entry for each row, as the estimator's own description has it.
        sample_weight : array-like of shape (n_samples,), optional
            The rows' weights, in the sense of ``weighting``. Like ``y`` and ``groups``, they are
            matched to X by position.
        groups : array-like of shape (n_samples,) or (n_samples, 2), optional
            Labels of repeated measures, such as subjects. Two columns are a survey's strata, and
            the clusters within them. See ``errors``.

        Returns
        -------
        self
            The fitted estimator.
        """
        return self._fit(X, y, sample_weight, groups)

    def _fit(self, X: Any, y: Any, sample_weight: Any, groups: Any, **given: Any) -> Self:
        with listening() as advice:
            family, data = self._training(X, y, sample_weight, groups, **given)
            analysis = Analysis(self, family, data, groups)
            result = analysis.result()
        self._keep(replace(result, advice=advice), analysis.data.columns)
        assert result.errors is not None
        self.kernels_ = result.kernels
        self.errors_: ErrorModel = result.errors
        return self

    def predict(self, X: Any) -> Any:
        """Return the predictions, in the form of ``y``.

        That is the expected response, the most probable class, or a risk for survival times.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors that it uses, by name and in any order, or else all by position. Curves
            have the domains of ``fit``, and any grids.

        Returns
        -------
        ndarray, DataFrame or FData
            One prediction for each row. Curves are on the grid or in the basis of ``y``.
        """
        return self._predicted(X)

    def forecast(
        self, X: Any, y: Any = None, *, horizon: int = 1, level: float = 0.9, groups: Any = None
    ) -> pd.DataFrame:
        """Forecast rows that follow the training rows, with the help of recent errors.

        A forecast is ``predict`` plus what older responses say of the errors' level. That
        fades with time, and the interval widens to that of ``predict_interval``. For numbers
        and curves, it also widens where recent forecasts have missed by more than they should.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, dated after the training rows and in any order. Without dates,
            the rows are the next steps, one after another.
        y : optional
            Their responses as in ``fit``, with NaN where one is not known. pandas is matched by
            its labels. Without responses, all forecasts start from the end of the training data.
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
            The columns ``forecast``, ``lower`` and ``upper``, with the index of X. Each holds
            curves for a curve, and has a column for each response of a table. Labels add a column
            with each class's probability. Without an order they have no limits, but ``plausible``:
            the fewest classes that have the probability ``level``.

        Examples
        --------
        >>> from sofia_fda import SOFIARegressor
        >>> from sofia_fda.datasets import make_sofia_simulation
        >>> data = make_sofia_simulation(203, 5, 2, autocorrelation=0.9, random_state=0)
        >>> model = SOFIARegressor().fit(data.X.iloc[:200], data.y[:200])
        >>> model.forecast(data.X.iloc[200:], data.y[200:]).columns.tolist()
        ['forecast', 'lower', 'upper']
        """
        return forecast(result_of(self), self._read_used(X), y, horizon, level, groups)

    def check(self, X: Any) -> pd.DataFrame:
        """Return which rows are unlike the training data, in which predictor, and why.

        The model has never seen such rows, so its predictions and intervals there may be far off.
        Only the predictors that it reads are checked. See :doc:`/faults`.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``.

        Returns
        -------
        DataFrame
            With the index of X.

            ``unusual``, ``p_value``
                About the chance that a row like the training ones is as odd in any way, and
                whether that is below 0.03. The chance is rather overstated.
            ``predictor``, ``reason``
                Where and how an unusual row is the oddest. For any row, the reason also says
                which values were filled in.

        Examples
        --------
        >>> import numpy as np
        >>> from sofia_fda import SOFIARegressor
        >>> from sofia_fda.datasets import make_sofia_simulation
        >>> data = make_sofia_simulation(100, 3, 1, random_state=0)
        >>> model, X = SOFIARegressor().fit(data.X, data.y), data.X[:2].copy()
        >>> X["x0"] = X["x0"].array * np.array([1, 10])
        >>> model.check(X)["reason"].tolist()
        ['', 'an extreme of the usual shapes']
        """
        return NewRows.to_check(result_of(self), self._read_used(X)).table()

    @property
    def wild_curves_(self) -> pd.DataFrame:
        """The training values that were set aside: the row's label, the predictor and why."""
        wild = result_of(self).wild
        table = {
            "row": pd.Series([x.name for x in wild], dtype=None if wild else int),
            "predictor": pd.Series([self.predictor_names_[x.position] for x in wild], dtype=object),
            "reason": pd.Series(["flat" if x.is_flat else "far off" for x in wild], dtype=str),
        }
        return Table(table).set_axis(pd.Index([x.row for x in wild], int, name="position"))

    def _support_posterior(self, name: str, error: type[Exception]) -> SupportPosterior:
        if (support_posterior := result_of(self).support_posterior) is None:
            raise error(
                f"This model has no {name}, since its fit did not weigh the supports by their "
                "evidence. select=False, cross-validation, refit=False and as_published() do not, "
                "and nor did earlier releases. Fit with the defaults, or use StabilitySelection."
            )
        return support_posterior

    @property
    def inclusion_(self) -> "pd.Series[float]":
        """The probability that each predictor belongs in the model."""
        chances = self._support_posterior("inclusion_", AttributeError).inclusion[self.blocks_]
        return by_predictor({"inclusion": chances}, self.predictor_names_)["inclusion"]

    def credible_sets(self, level: float = 0.95) -> pd.DataFrame:
        """Return sets of predictors, each of which very probably holds one that matters.

        Each selected predictor is taken out in turn, and the evidence weighs all that could take
        its place. A set of several says that the data cannot tell which of them it is. A selected
        predictor has no set if the model might well do without it and without any substitute.
        See :doc:`/selection`.

        Parameters
        ----------
        level : float, default=0.95
            The least probability that a set holds a predictor that matters.

        Returns
        -------
        DataFrame
            A row for each set. ``predictors`` is a tuple of names, the likeliest first, and
            ``probability`` is the set's own. A group of predictors is listed whole.

        Examples
        --------
        >>> from sofia_fda import SOFIARegressor
        >>> from sofia_fda.datasets import make_sofia_simulation
        >>> data = make_sofia_simulation(200, 5, 2, random_state=0)
        >>> model = SOFIARegressor().fit(data.X.assign(copy=data.X["x0"]), data.y)
        >>> sorted(map(sorted, model.credible_sets()["predictors"]))
        [['copy', 'x0'], ['x1']]
        """
        support_posterior = self._support_posterior("credible_sets", ValueError)
        return credible_sets(support_posterior, self.blocks_, self.predictor_names_, level)

    @property
    def terms_(self) -> pd.DataFrame:
        """Each term of the model in words, with its probability and its share of the fit."""
        if (found := result_of(self).findings) is None:
            raise AttributeError(
                "This model was stored by a release that described no terms_. Fit it again."
            )
        return terms_table(found, self.predictor_names_)

    def ablation(
        self,
        X: Any,
        y: Any,
        windows: Any = None,
        *,
        cv: Any = 5,
        scoring: Any = None,
        groups: Any = None,
        sample_weight: Any = None,
        **extras: Any,
    ) -> pd.DataFrame:
        """Return the held-out error with each predictor or window alone, and without it.

        This says which sensors or wavelengths you can drop, which a coefficient does not. Copies of
        this estimator are fitted on each fold, in ``n_jobs`` processes.

        Parameters
        ----------
        X, y
            The data of ``fit``, or other rows with the same predictors.
        windows : int, list or dict, optional
            The parts of curves to try: a number of equal ones, or a list of ``(start, end)``. A
            dict has either for some curves by name. By default each predictor is tried whole.
        cv : int, splitter or iterable, default=5
            A number of folds keeps groups, scans and matched sets together, or else cuts a series
            into stretches.
        scoring : str or callable, optional
            The error. By default it is the root mean square in the units of y, the log loss of
            labels, or one minus the concordance of times. Of a scikit-learn scorer, it is one
            minus the score, as for ``"accuracy"`` or ``"r2"``. It is minus the score for names
            that start with ``"neg_"``, and for what ``make_scorer`` returns.
        groups, sample_weight : array-like of shape (n_samples,), optional
            As in ``fit``. With the data of ``fit``, they default to what it got.
        **extras
            Likewise, any ``exposure`` or ``strata``.

        Returns
        -------
        DataFrame
            A row for each predictor or window, with its ``predictor``, ``start`` and ``end``.

            ``alone``, ``without``
                The error with nothing else, and with everything else. ``attrs["all"]`` and
                ``attrs["none"]`` hold those with all predictors and with none.
            ``substitute``
                The other row whose predictions alone are most like its own: a name, or
                ``(name, start, end)``. It is None unless they explain half of its own.

        Examples
        --------
        >>> from sofia_fda import SOFIARegressor
        >>> from sofia_fda.datasets import make_sofia_simulation
        >>> data = make_sofia_simulation(100, 2, 1, random_state=0)
        >>> table = SOFIARegressor().fit(data.X, data.y).ablation(data.X, data.y)
        >>> (table["without"] > 2 * table.attrs["all"]).tolist()
        [True, False]
        """
        return ablation(self, X, y, windows, cv, Scoring(scoring), groups, sample_weight, extras)

    def report(
        self,
        X: Any,
        y: Any,
        path: Any = None,
        *,
        title: str | None = None,
        cv: Any = None,
        groups: Any = None,
        sample_weight: Any = None,
        **extras: Any,
    ) -> "HTMLReport":
        """Write all that the fit found as one HTML file, for a reader who has not seen the code.

        It says what was fitted, which predictors matter and where, how well held-out rows are
        predicted, which rows are unusual and what the fit warned of. It ends with a paragraph of
        methods. See :doc:`/report`.

        Parameters
        ----------
        X, y
            The data of ``fit``: copies of this estimator are then fitted on each fold, in
            ``n_jobs`` processes. Or other rows, of which it predicts those whose curves it has
            never seen. If these are under ten and not all, or ``cv`` is set, folds are used too.
        path : str or path, optional
            The file to write. One that exists is replaced only once the new one is whole.
        title : str, optional
            The heading. By default it names the response.
        cv : int, splitter or iterable, optional
            A number of folds keeps groups, scans and matched sets together, or else cuts a series
            into stretches. By default there are five, if there are as many rows or groups.
        groups, sample_weight : array-like of shape (n_samples,), optional
            As in ``fit``. With the data of ``fit``, they default to what it got.
        **extras
            Likewise, any ``exposure`` or ``strata``.

        Returns
        -------
        HTMLReport
            A notebook displays it, and printing it gives its summary.

        Examples
        --------
        >>> from sofia_fda import SOFIARegressor
        >>> from sofia_fda.datasets import make_sofia_simulation
        >>> data = make_sofia_simulation(60, 2, 1, random_state=0)
        >>> print(SOFIARegressor().fit(data.X, data.y).report(data.X, data.y, cv=2))
        Of 2 predictors, x0 very probably matters.
        ...
        """
        from ..report import report

        return report(self, X, y, path, title, cv, groups, sample_weight, extras)

    def significance(
        self, X: Any, y: Any, *, groups: Any = None, sample_weight: Any = None
    ) -> pd.DataFrame:
        """Test for each predictor, selected or not, whether it adds to all the others.

        The tests allow for the selection, for uneven noise, and for dates and groups,
        whatever ``errors`` says. They use the estimator's kernels and ``weights``, and fit
        their own model, so the way that it was tuned does not matter. See :doc:`/inference`.

        Parameters
        ----------
        X, y
            The data of ``fit``, or other rows with the same predictors.
        groups, sample_weight : array-like of shape (n_samples,), optional
            As in ``fit``. With the data of ``fit``, they default to what it got.

        Returns
        -------
        DataFrame
            One row for each predictor, in order.

            ``p_value``
                For the hypothesis that it adds nothing, given the others. With several
                classes or responses, that it adds nothing for any.
            ``q_value``
                The lowest false discovery rate at which it is reported, by the rule of
                Benjamini and Hochberg.
            ``set``, ``set_p_value``
                The names of its near copies and itself, or of its group of predictors,
                and the p-value of all these together. Empty if it has none.
            ``nonlinear_p_value``
                For a further term's being absent. Each kind that was named in ``effects`` has such
                a column. So has each that the screen let in, for the selected predictors. The other
                tests then look for effects of any of these kinds.

        Examples
        --------
        >>> from sofia_fda import SOFIARegressor
        >>> from sofia_fda.datasets import make_sofia_simulation
        >>> data = make_sofia_simulation(200, 10, 3, random_state=0)
        >>> tests = SOFIARegressor().fit(data.X, data.y).significance(data.X, data.y)
        >>> tests.index[tests["q_value"] < 0.01].tolist()
        ['x0', 'x1', 'x2']
        """
        given = self._training(self._read(X), y, sample_weight, groups)
        return significance(self, *given, groups, sample_weight is not None)

    def coef_table(
        self, regions: Any = None, *, level: float = 0.95, response: Any = None
    ) -> pd.DataFrame:
        """Return estimates, standard errors and intervals, in the units of the data.

        A number has its effect per unit, and each level of a category its difference from
        the first. A region of a curve has the coefficient's integral over it: the change in
        the response, or in its log-odds, log mean or log hazard, when the curve is one unit
        higher there. On lags, and on any grid of up to 16 points, that means the recorded points
        from its start to its end, both included. Where a predictor has further terms, its rows are
        average effects: means over the training rows, for a small change.

        The intervals allow for shrinkage, for other kernels and supports, and for uneven noise.
        Those of numbers and categories also allow for dropped predictors that resemble them. A
        dropped number or category has what it would add to the model. See :doc:`/effects`.

        Parameters
        ----------
        regions : dict or "points", optional
            Regions that were chosen before the fit, as ``{"name": [(start, end), ...]}``.
            A surface's has such a pair for each axis. By default, the selected curves are
            searched for regions whose effect is clearly positive or negative. Their intervals
            are wider, so as to hold for all the regions that were tried at once. A curve without
            such a region has the effect of one standard deviation along its clearest modes of
            variation, or along its first. ``"points"``, also as an entry, gives a row ``(t, t)``
            for each recorded point, such as each lag.
        level : float, default=0.95
            The probability that an interval holds its effect.
        response : list of (start, end), optional
            For a response that is a curve, the stretches whose means have rows. By default these
            are the four quarters of its domain.

        Returns
        -------
        DataFrame
            The columns ``predictor``, ``term``, ``estimate``, ``std_error``, ``lower`` and
            ``upper``. A region's term is ``(start, end)``, and any other is text. With more than
            two classes, a last column ``class`` says whose log-odds a row is for, and with several
            responses or stretches a column ``response``.
            If further terms were offered, a column ``effect`` is that of ``summary``.

        Examples
        --------
        >>> from sofia_fda import SOFIARegressor
        >>> from sofia_fda.datasets import make_sofia_simulation
        >>> data = make_sofia_simulation(200, 10, 3, random_state=0)
        >>> table = SOFIARegressor().fit(data.X, data.y).coef_table({"x0": [(0.1, 0.3)]})
        >>> table["term"].tolist(), bool(table["lower"][0] > 0)
        ([(0.1, 0.3)], True)
        """
        return coef_table(result_of(self), regions, level, response)

    def contrast(
        self,
        X_a: Any,
        X_b: Any,
        level: float = 0.95,
        scale: str = "link",
        average: bool = False,
        *,
        output: int = 0,
        response: Any = None,
        exposure: Any = None,
    ) -> pd.DataFrame:
        """Return how much higher the prediction is for some rows than for others.

        All of the model's terms count. See :doc:`/contrasts`.

        Parameters
        ----------
        X_a, X_b : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``. Rows are paired by position, and either may be a
            single row.
        level : float, default=0.95
            The probability that an interval holds its difference.
        scale : {"link", "response"}, default="link"
            ``"link"`` compares log-odds, log means or log hazards, where ``np.exp`` turns an
            estimate and its limits into a ratio. ``"response"`` compares probabilities or expected
            counts, and is not for survival times. For numbers and curves, both are the same.
        average : bool, default=False
            Whether to return one row, the mean difference over these very rows.
        output : int, default=0
            The position of one of several classes or responses, which a last column then names.
            Two classes have one output, the second class. On the response's scale, grades have
            one for each grade.
        response : list of (start, end), optional
            For a response that is a curve, gives each row's mean over these stretches in the
            place of whole curves.
        exposure : float or array-like of shape (n_samples,), optional
            For counts on the response's scale, as in ``predict``.

        Returns
        -------
        DataFrame
            The columns ``estimate``, ``std_error``, ``lower`` and ``upper`` of a minus b, with the
            index of the longer. They hold curves if the response is a curve.

        Examples
        --------
        >>> import numpy as np
        >>> from sofia_fda import SOFIACountRegressor
        >>> dose = np.linspace(0, 2, 200)
        >>> cases = np.random.default_rng(0).poisson(500 * 2**dose)
        >>> model = SOFIACountRegressor().fit({"dose": dose}, cases)
        >>> np.exp(model.contrast({"dose": [1, 2]}, {"dose": [0]})["estimate"]).round(1).tolist()
        [2.0, 4.0]
        >>> due = model.contrast({"dose": dose}, {"dose": [0]}, scale="response", average=True)
        >>> due["estimate"].round(-1).tolist()
        [580.0]
        """
        found, index = self._contrast(X_a, X_b, scale, average, output, exposure)
        return contrast_table(found, level, output, index, response)

    def contrast_covariance(
        self,
        X_a: Any,
        X_b: Any,
        *,
        scale: str = "link",
        output: int = 0,
        response: Any = None,
        exposure: Any = None,
    ) -> pd.DataFrame:
        """Return the covariance of the estimates of ``contrast``, as a meta-analysis needs it.

        Parameters
        ----------
        X_a, X_b, scale, output, response, exposure
            As in ``contrast``. There may be up to 15,000 estimates.

        Returns
        -------
        DataFrame of shape (n_estimates, n_estimates)
            Its diagonal has the squares of ``std_error``. For a response that is a curve, both
            axes have two levels: the row, and the point or the stretch.

        Examples
        --------
        >>> import numpy as np
        >>> from sofia_fda import SOFIARegressor
        >>> dose, noise = np.random.default_rng(0).normal(size=(2, 100))
        >>> model = SOFIARegressor().fit({"dose": dose}, dose + noise)
        >>> covariance = model.contrast_covariance({"dose": [1, 2]}, {"dose": [0]}).to_numpy()
        >>> (covariance / covariance[0, 0]).round(6).tolist()
        [[1.0, 2.0], [2.0, 4.0]]
        """
        found, index = self._contrast(X_a, X_b, scale, False, output, exposure)
        return contrast_covariance(found, output, index, response)

    def _contrast(
        self, X_a: Any, X_b: Any, scale: str, average: bool, output: int, exposure: Any
    ) -> tuple[Contrast, Any]:
        result, to, start = result_of(self), self._read_given(X_a), self._read_given(X_b)
        found = contrast(result, to, start, scale, average, output, exposure=exposure)
        return found, pd.RangeIndex(1) if average else max(to, start, key=lambda x: x.n_rows).labels

    def sample_posterior(self, X: Any, n_draws: int = 1000, random_state: Any = None) -> Floats:
        """Return draws of the linear predictor, for an interval around any function of it.

        That is the expected response, or its log-odds, log mean or log hazard, without a new row's
        own noise or any exposure. The draws are normal, with the errors of ``contrast``. Those of
        grades and survival times leave out the errors of the thresholds and of the baseline.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``.
        n_draws : int, default=1000
            How many to draw. The result may hold up to 250 million numbers.
        random_state : int or Generator, optional
            Makes the draws repeatable.

        Returns
        -------
        ndarray of shape (n_draws, n_samples) or (n_draws, n_samples, n_outputs)
            The outputs are more than two classes, the columns of a table, or the
            ``response_points_`` of a curve.

        Examples
        --------
        >>> import numpy as np
        >>> from sofia_fda import SOFIARegressor
        >>> dose, noise = np.random.default_rng(0).normal(size=(2, 100))
        >>> model = SOFIARegressor().fit({"dose": dose}, dose + noise)
        >>> low, high = model.sample_posterior({"dose": [0, 1]}, random_state=0).T
        >>> float(np.mean(high > low))
        1.0
        """
        return posterior_draws(result_of(self), self._read_given(X), n_draws, random_state)

    def coef_bands(
        self,
        level: float = 0.95,
        *,
        simultaneous: bool = False,
        n_points: int = 101,
        output: int = 0,
        window: Any = None,
    ) -> dict[Hashable, Band]:
        """Return a posterior band around each selected predictor's coefficient.

        The bands allow for other kernels, scales and supports, and for uneven noise. With
        ``refit=False`` they are around the lasso's estimate, and allow for its shrinkage.
        :doc:`/calibration` gives their measured coverage. Where a grid is coarse, or coarser than
        its coefficient, a band joins the effects of the recorded points by lines. A predictor with
        further terms has the band of their average effect.

        Parameters
        ----------
        level : float, default=0.95
            The probability that a band holds the coefficient.
        simultaneous : bool, default=False
            Whether that is at all points at once, and not at each by itself.
        n_points : int, default=101
            The size of the even grid, along each axis. It takes in the points of a coarse one. A
            band may take 250 million numbers, so a simultaneous one has up to 62,500 points.
        output : int, default=0
            The position of one of several classes or responses.
        window : float, "auto" or dict, optional
            Gives the band of the coefficient's Gaussian average around each point, which data
            pin down far better than its value. This is the standard deviation, in the units
            of the argument: a duration for dates, and one for each axis of a surface.
            ``"auto"`` takes the finest window that the data support, and widens the band to
            allow for that choice. A dict has a window for each name.

        Returns
        -------
        dict of Band
            By the predictor's name.
        """
        bands = Bands(result_of(self), level, simultaneous, n_points, output)
        return ByName(bands.of_coefficients(window), self.predictor_names_)

    @property
    def nonlinear_effects_(self) -> dict[Hashable, FDataGrid]:
        """Each nonlinear predictor's whole effect, over its argument and its value."""
        bands = replace(Bands(result_of(self)), n_points=_N_POINTS)
        return ByName(bands.effects(), self.predictor_names_)

    def nonlinear_bands(
        self,
        level: float = 0.95,
        *,
        simultaneous: bool = False,
        n_points: int = 101,
        output: int = 0,
        window: Any = None,
    ) -> dict[Hashable, Band]:
        """Return a posterior band around each of ``nonlinear_effects_``, where there are data.

        Beyond the least and the greatest training value at an argument, all is NaN.

        Parameters
        ----------
        level, simultaneous, n_points, output, window
            As in ``coef_bands``. An effect with three axes has at most 41 points on each.
            A window averages along the argument, at one distance from the mean curve.

        Returns
        -------
        dict of Band
            By the predictor's name. It is empty if no predictor acts nonlinearly.

        Examples
        --------
        >>> import numpy as np
        >>> from sofia_fda import SOFIARegressor
        >>> dose, noise = np.linspace(0, 10, 200), np.random.default_rng(0).normal(size=200)
        >>> y = dose * (10 - dose) + noise
        >>> model = SOFIARegressor(effects="nonlinear").fit({"dose": dose}, y)
        >>> band = model.nonlinear_bands()["dose"]
        >>> bool(band.upper(1).item() < 0 < band.lower(5).item())
        True
        """
        bands = Bands(result_of(self), level, simultaneous, n_points, output)
        return ByName(bands.of_effects(window), self.predictor_names_)

    def term_bands(
        self, level: float = 0.95, *, simultaneous: bool = False, output: int = 0
    ) -> dict[str, pd.DataFrame]:
        """Return a posterior band around each local, summary, joint or ``By`` term.

        A local term has its coefficient, and a curve's ``By`` the whole coefficient at each setting
        of the modifier. Any other has what it adds to up to 600 training rows, beside the
        quantities that describe it best. That has the error of its predictors' whole effect, since
        their terms can make up for each other. For a response curve, all are for its mean.

        Parameters
        ----------
        level, simultaneous, output
            As in ``coef_bands``.

        Returns
        -------
        dict of DataFrame
            By the term's ``description`` in ``terms_``. The first columns are ``line`` and
            ``argument``, or the quantities. The last are ``estimate``, ``lower`` and ``upper``.

        Examples
        --------
        >>> import numpy as np
        >>> from sofia_fda import SOFIARegressor
        >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 200))
        >>> model = SOFIARegressor(effects="joint").fit({"a": a, "b": b}, 3 * a * b + noise)
        >>> model.term_bands()["a and b together"].columns.tolist()
        ['a', 'b', 'estimate', 'lower', 'upper']
        """
        return term_bands(Bands(result_of(self), level, simultaneous, output=output))
