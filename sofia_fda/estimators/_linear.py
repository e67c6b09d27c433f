"""What every fitted linear model here can do."""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted

from .._typing import Floats
from ..design import Columns, LinearModel, ScalarPredictor, Scores, warn_if_reordered
from ..solvers import Loss, Solver, Squared
from ..tuning import Estimate
from ._importance import shares_of
from ._inputs import Training, read_training
from ._selector import PredictorSelector
from ._table import ByName, Table, by_predictor

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FunctionalLinearModel(PredictorSelector):
    """A linear predictor in functions, numbers and categories."""

    #: The training rows' counts, where they are not what the sample weights say.
    _counts: Floats | None = None
    #: Models of formats 1 and 2 have none.
    _importances: Floats | None = None

    @property
    def named_coef_(self) -> dict[Hashable, Any]:
        """The entries of ``coef_``, by the predictor's name."""
        check_is_fitted(self)
        names = self.predictor_names_
        return ByName(dict(zip(names, self.coef_, strict=True)), names)

    def _store(
        self,
        columns: Columns,
        scores: Scores,
        estimate: Estimate,
        solver: Solver,
        scales: Floats | float = 1.0,
    ) -> None:
        """Set the fitted attributes. Outputs are divided by ``scales`` where they are added up."""
        design, count, level = scores.design, len(columns.names), estimate.model.intercept
        lifted = scores.lift(estimate.model.blocks, np.atleast_2d(estimate.model.coef))
        # A constant predictor is not in the model, even if its group is.
        blocks = {j: lifted[j] for j in sorted(lifted) if design.varies(j)}
        terms = {j: scores.term(j, count + j in blocks) for j in blocks if j < count}
        model = LinearModel(design.predictors, terms, blocks, np.atleast_1d(level))
        alike = {j: x / np.reshape(scales, (-1, 1)) for j, x in blocks.items()}
        coef, norms = [], np.zeros(count)
        for j, predictor in enumerate(design.predictors):
            if j in terms:
                coef.append(terms[j].expansion.coefficient(predictor, blocks[j]))
                norms[j] = np.hypot(
                    np.linalg.norm(alike[j]), np.linalg.norm(alike.get(count + j, 0))
                )
            else:
                coef.append(scores.expansions[j].zero(predictor, np.size(level)))
        shares, importances = shares_of(replace(model, blocks=alike), scores)
        solver.warn_unless_converged(estimate.worst_gap)

        # Nothing below can fail, so an error leaves an earlier fit as it was.
        self._store_support(columns, np.isin(np.arange(count), list(terms)))
        self._model, self._shares, self._importances = model, shares, importances
        self._estimates = [replace(estimate, posterior=None)]
        self.blocks_ = design.block_of
        self._recipe = scores.recipe
        self.block_names_ = design.block_names
        self.coef_, self.coef_norms_ = coef, norms
        self.intercept_: Any = model.intercept if np.size(level) > 1 else model.intercept.item()
        self.path_: Any = estimate.path
        self.stage1_path_: Any = estimate.first_path
        self.alpha_: Any = float(estimate.path.alphas[estimate.path.best])
        self.dual_gap_ = float(estimate.path.dual_gaps[estimate.path.best])
        self.n_iter_ = max(1, estimate.n_iter)
        self.converged_ = bool(estimate.worst_gap <= solver.tolerance)

    def _estimate_of(self, output: int) -> Estimate:
        """Return the one estimate, or a class's own in a model of format 1 or 2."""
        return self._estimates[output if len(self._estimates) > 1 else 0]

    def _read_used(self, X: Any) -> Columns:
        columns = super()._read_used(X)
        if isinstance(X, np.ndarray):  # scikit-learn's contract refuses NaN anywhere in an array.
            for name, column in zip(columns.names, self._read(X).data, strict=True):
                ScalarPredictor(name).read(column)
        return columns

    def _scored(self, X: Any, y: Any, sample_weight: Any) -> Columns:
        columns = self._read_used(X)
        warn_if_reordered(columns.index, y=y, sample_weight=sample_weight)
        return columns

    def _check_values(self, columns: Columns) -> None:
        self._model.scores(columns)

    def _linear(self, X: Any) -> Floats:
        columns = self._read_used(X)  # First, so that an unfitted model says that it is.
        linear = self._model.predict(columns)
        return linear[:, 0] if linear.shape[1] == 1 else linear

    def _training(self, X: Any, y: Any, sample_weight: Any, groups: Any = None) -> Training:
        """Return the arguments of ``fit``, checked."""
        weights = getattr(self, "weights", None)
        return read_training(X, y, sample_weight, groups=groups, weights=weights)

    def _solved_for(self, data: Training, output: int) -> tuple[Training, Floats, type[Loss]]:
        """Return the training data as the solver saw them, its response and its loss."""
        return data, data.y, Squared

    def contributions(self, X: Any, *, output: int = 0) -> pd.DataFrame:
        """Return what each selected predictor adds to each prediction.

        A contribution is measured from that of the predictor's training mean.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``fit``.
        output : int, default=0
            The position of one of several classes or responses.

        Returns
        -------
        DataFrame of shape (n_samples, n_selected)
            In units of the response, or of its log-odds, log mean or log hazard.
        """
        columns = self._read_used(X)
        parts = self._model.contributions(self._model.scores(columns)).items()
        return Table({self.predictor_names_[j]: x[:, output] for j, x in parts}, columns.labels)

    def summary(self) -> pd.DataFrame:
        """Return a table with one row for each predictor.

        Returns
        -------
        DataFrame
            ``selected``
                Whether it is in the model.
            ``coef_norm``
                The kernel norm of its standardised coefficient.
            ``variance_share``
                Its covariance with the fit over the fit's variance. The shares add up
                to 1, and one that corrects another predictor can be negative.
            ``entry_alpha``
                The largest alpha at which it is on the path of the first stage, where
                predictors compete on equal terms; NaN if the path ended before it.
            ``evidence_lost``
                The fall of the log evidence without it, at the same scales: 3 is odds
                of 20 to 1. Only the SOFIA estimators have this column.
            ``importance``
                Its share of the fit's variance, between 0 and 1. The shares add up to 1,
                and correlated predictors divide what they have in common. These are
                Johnson's relative weights of the ``contributions``.
            ``effect``, ``nonlinear_evidence``
                Only with ``nonlinear``: "absent", "linear" or "nonlinear", and the fall of the
                log evidence if a nonlinear effect is made linear.
        """
        check_is_fitted(self)
        return by_predictor(self._summary(), self.predictor_names_)

    def _summary(self) -> dict[str, Any]:
        paths = [x.first_path or x.path for x in self._estimates]
        table = {
            "selected": self.support_,
            "coef_norm": self.coef_norms_,
            "variance_share": self._shares,
            "entry_alpha": np.fmax.reduce([x.entry_alphas for x in paths])[self.blocks_],
        }
        if self._estimates[0].evidence_lost is not None:
            table["evidence_lost"] = sum(map(self._evidence_lost, self._estimates))
        if self._importances is not None:
            table["importance"] = self._importances
        return table

    def _evidence_lost(self, estimate: Estimate) -> Floats:
        return self._lost_by_block(estimate)[self.blocks_]

    def _lost_by_block(self, estimate: Estimate) -> Floats:
        lost = np.zeros(len(self.block_names_))
        lost[estimate.model.blocks] = estimate.evidence_lost
        return lost

    def plot(self, **options: Any) -> "Figure":
        """Plot the selected predictors' coefficients.

        Parameters
        ----------
        **options
            Passed to :func:`sofia_fda.plotting.plot_coefficients`.

        Returns
        -------
        Figure
            The figure, which is not shown.
        """
        from ..plotting import plot_coefficients

        check_is_fitted(self)
        return plot_coefficients(self, **options)


class FunctionalRegressor(RegressorMixin, FunctionalLinearModel):
    """A linear model of a number."""

    def predict(self, X: Any) -> Floats:
        """Return the intercept plus each predictor's inner product with its coefficient.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors of ``fit``, on the same domains and on any grids.

        Returns
        -------
        ndarray of shape (n_samples,)
            The predictions.
        """
        return self._linear(X)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the share of the variance of y that the predictions explain.

        Parameters
        ----------
        X, y, sample_weight
            As in ``fit``.

        Returns
        -------
        float
            R squared.
        """
        return float(
            RegressorMixin.score(self, self._scored(X, y, sample_weight), y, sample_weight)
        )
