"""SOFIA for a table of responses, or for a response that is a curve."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid
from sklearn.base import MultiOutputMixin, RegressorMixin
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted

from .._parallel import single_blas_thread
from .._typing import Floats
from ..design import as_label, frame_of, integrals, to_pandas
from ..evidence import Fit, Posterior
from ..inference import Coordinates
from ..solvers import Loss, Squared
from ..tuning import Coefficients, Tuned, best_dependence
from ._bands import read_windows
from ._effect_map import EffectMap
from ._inputs import Training, read_training
from ._responses import Components, CurveResponse, TableResponse, curves_in, form_of
from ._rows import Rows
from ._sofia import BaseSOFIA, Report
from ._study import Study
from ._surface_bands import Surface, extended
from ._uncertainty import Assessor, Band, Uncertainty

#: The table of a functional response has rows for this many equal stretches of its domain.
_STRETCHES = 4
# Bounds on the cost: the components that select, and those that may each have a level.
_MOST_COMPONENTS = 30, 12


@dataclass(frozen=True, eq=False, kw_only=True)
class _Study(Study):
    form: TableResponse | CurveResponse
    components: Components


class SOFIAMultiRegressor(MultiOutputMixin, RegressorMixin, BaseSOFIA):
    """Select the functional predictors of several numbers, or of a curve.

    A predictor is selected for all the responses or for none, and the evidence allows for their
    errors being correlated. Each response is then shrunk as far as its own signal asks. See
    :doc:`/responses`.

    Parameters
    ----------
    errors : {"auto", "independent", "serial", "grouped"}, default="auto"
        As in :class:`SOFIARegressor`. Each response has a level of its own.
    select, kernel, criterion, cv, refit, max_selected, alphas, n_alphas, alpha_min_ratio
        As in :class:`SOFIARegressor`. The stages see a table's columns standardised.
    nonlinear, n_basis, variance_explained, weights, groups, l1_ratio, standardize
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
    support_, selected_, coef_norms_, alpha_, dual_gap_, path_, stage1_path_, kernel_, kernels_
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

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Select predictors and estimate their coefficients.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors. See :doc:`/inputs`. Dates in the index declare a time series.
        y : FData, DataFrame or array of shape (n_samples, n_responses)
            A curve for each row, which may have gaps, or a table of numbers.
        sample_weight : array-like of shape (n_samples,), optional
            The rows' weights. A whole number equals repeating the row.
        groups : array-like of shape (n_samples,), optional
            Labels of repeated measures, such as subjects. See ``errors``.

        Returns
        -------
        self
            The fitted estimator.
        """
        study, fit, scores = self._fit(self._training(X, y, sample_weight, groups), groups)
        assert isinstance(study, _Study)
        form = self._form = study.form
        self._components = study.components
        self.response_names_ = form.labels if isinstance(form, TableResponse) else None
        self._anchors: list[Uncertainty] = []
        if isinstance(form, CurveResponse):
            with single_blas_thread():
                fit, taus = _pooled(fit, values := study.data.y.T)
                self._coordinates = Coordinates.of(fit)
                anchors = self._coordinates.anchors
                fits = map(fit.of_response, values[anchors], taus[anchors])
                self._anchors = [Uncertainty.of(scores, x, Posterior.of(x)) for x in fits]
            self.coef_ = list(map(form.function, self.coef_))
            self.intercept_ = form.function(self.intercept_)
            self.response_name_ = self.response_name_ or form.coordinate_name
        return self

    def _training(self, X: Any, y: Any, sample_weight: Any, groups: Any = None) -> Training:
        options = {"groups": groups, "weights": self.weights}
        data = read_training(X, y, sample_weight, read=lambda y: form_of(y).read(y), **options)
        y = to_pandas(y)
        curves = curves_in(y)
        if curves is not None:
            return replace(data, given=curves, name=data.name or curves.dataset_name)
        return replace(data, given=y if isinstance(y, pd.DataFrame) else np.asarray(y))

    def _study(self, data: Training, groups: Any, errors: str) -> Study:
        form = form_of(data.given)
        rows = Rows.read(errors, data, groups)
        most = _MOST_COMPONENTS[rows.chains != (None,)]
        components = Components.of(data.y, data.counts, isinstance(form, CurveResponse), most)
        y = components.scores(data.y)
        if isinstance(form, CurveResponse):
            rows.advice += form.advice(data.given, data.y)
        return _Study(rows.counted(data, y), rows, y, Squared, form=form, components=components)

    def _reported(self, study: Study, tuned: Tuned, assessor: Assessor) -> Report:
        # Components lean towards the noise of these rows. So what is reported is fitted in
        # coordinates that were fixed beforehand, where its errors can be known.
        assert isinstance(study, _Study)
        form, components, values = study.form, study.components, study.data.y.T
        loadings = components.scales[:, None] * components.loadings
        model = tuned.estimate.model.times(loadings, components.centre)
        fit, taus = _pooled(tuned.fit, values, components.scales)
        if isinstance(form, CurveResponse):
            model, edges = Coefficients.at_mode(fit) if assessor.refit else model, _edges(form)
            # A stretch's mean is a response of its own, whose fit is not the model's.
            values = (integrals(form.expansion, [edges]) / np.diff(edges)).T @ values
            taus, assessor = _pooled(fit, values)[1], replace(assessor, refit=False)
        fits = [best_dependence(x, study.rows.chains) for x in map(fit.of_response, values, taus)]
        if assessor.refit:
            coef = np.array([Coefficients.at_mode(x).coef for x in fits])
            model = replace(model, coef=coef, intercept=np.array([x.intercept for x in fits]))
        return Report(model, list(map(assessor.of, fits)), components.scales)

    def _solved_for(self, data: Training, output: int) -> tuple[Training, Floats, type[Loss]]:
        return data, self._components.scores(self._form.read(data.given)), Squared

    def _tabulated(self) -> "pd.Index[Any] | None":
        if isinstance(form := self._form, TableResponse):
            return pd.Index(form.labels, name="response", tupleize_cols=False)
        edges = [as_label(x, form.curves.argument_names[0]) for x in _edges(form)]
        return pd.Index(list(pairwise(edges)), name="response", tupleize_cols=False)

    def _bands(self, window: Any, output: int, *options: Any) -> dict[Hashable, Band]:
        if isinstance(form := self._form, TableResponse):
            return super()._bands(window, output, *options)
        _refuse_output(output)
        model, bands = self._model, {}
        windows = read_windows(window, [extended(x, form) for x in model.predictors])
        for j, term in model.terms.items():
            anchors = [x.coefficient(j, term, model.blocks[j][0]) for x in self._anchors]
            surface = Surface(model.blocks[j], form, self._coordinates, anchors)
            name = term.predictor.name
            bands[name] = surface.band(term, windows.get(name), *options)
        return bands

    def _effect(self, effect: EffectMap) -> FDataGrid:
        if isinstance(form := self._form, TableResponse):
            return super()._effect(effect)
        effect = replace(effect, last=form.curves)
        return effect.function(
            effect.contrasts.T @ effect.blocks.T @ form.expansion.values(effect.grids[-1:])
        )

    def _effect_band(
        self, options: list[EffectMap], output: int, level: float, whole: bool
    ) -> Band:
        if isinstance(form := self._form, TableResponse):
            return super()._effect_band(options, output, level, whole)
        _refuse_output(output)
        options = [replace(x, last=form.curves) for x in options]
        anchors = [options[0].coefficient(x, 0) for x in self._anchors]
        surface = Surface(options[0].blocks, form, self._coordinates, anchors)
        return surface.effect_band(options, level, whole)

    def predict(self, X: Any) -> Any:
        """Return the predictions, in the form of ``y``.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors of ``fit``, on the same domains and on any grids.

        Returns
        -------
        FData, DataFrame or ndarray
            Curves on the grid or in the basis of ``y``, or a table with its columns.
        """
        columns = self._read_used(X)
        return self._form.restored(self._model.predict(columns), columns.index)

    def contributions(self, X: Any, *, output: int = 0) -> pd.DataFrame:
        """Return what each selected predictor adds to each prediction, beyond its training mean.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``fit``.
        output : int, default=0
            The position of a table's column.

        Returns
        -------
        DataFrame of shape (n_samples, n_selected)
            Numbers, or curves if the response is a curve.
        """
        check_is_fitted(self)
        if isinstance(self._form, TableResponse):
            return super().contributions(X, output=output)
        columns = self._read_used(X)
        _refuse_output(output)
        parts = self._model.contributions(self._model.scores(columns)).values()
        return frame_of(self.selected_, list(map(self._form.restored, parts)), columns.labels)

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
        columns, form = self._scored(X, y, sample_weight), self._form
        predicted = self._model.predict(columns)
        mean = "uniform_average" if isinstance(form, TableResponse) else "variance_weighted"
        observed = form.read(to_pandas(y))
        return float(r2_score(observed, predicted, sample_weight=sample_weight, multioutput=mean))


def _pooled(fit: Fit, values: Floats, units: Floats | float = 1.0) -> tuple[Fit, Floats]:
    """Return the fit of some responses, and their taus.

    One that shows no signal would by itself get a tau near 0, and be sure that it has none.
    """
    taus = np.broadcast_to(fit.of_response(values).ridge.pooled_scales(units), len(values))
    return fit.of_response(values, taus), taus


def _edges(form: CurveResponse) -> Floats:
    return np.linspace(*form.curves.domain[0], _STRETCHES + 1)


def _refuse_output(output: int) -> None:
    if output:
        raise ValueError(f"output={output} is for a table of responses, not a curve. Leave it out.")
