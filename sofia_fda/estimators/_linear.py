"""What every fitted linear model here can do."""

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.base import RegressorMixin
from sklearn.utils.validation import check_is_fitted

from .._typing import Floats
from ..design import Columns, Training, read_predictors, to_pandas
from ..families import BaseFamily, Normal
from ..results import ByName, Result, by_predictor, contributions, means, result_of
from ..terms import dated_names
from ._selector import PredictorSelector

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FunctionalLinearModel(PredictorSelector):
    """A linear predictor in functions, numbers and categories. All else is read from its result."""

    def _family(self, y: Any) -> BaseFamily:
        """Return the family of a training response."""
        return Normal()

    def _columns(self, X: Any) -> Columns:
        """Return the predictors as ``fit`` reads them."""
        weights, effects = getattr(self, "weights", None), getattr(self, "effects", None)
        return read_predictors(X, weights, dated_names(effects))

    def _training(
        self,
        X: Any,
        y: Any,
        sample_weight: Any,
        groups: Any = None,
        family: BaseFamily | None = None,
        **given: Any,
    ) -> tuple[BaseFamily, Training]:
        """Return the arguments of ``fit``, checked, with their own family unless one is given."""
        y, weights = to_pandas(y), getattr(self, "weights", None)
        family = family or self._family(y)
        if y is not None:
            X = self._columns(X)
        data = family.training(X, y, sample_weight, groups=groups, weights=weights)
        return family, replace(data, extras=family.extras(data.columns, **given))

    def _keep(self, result: Result, columns: Columns) -> None:
        """Set the fitted attributes."""
        coef, estimates = result.coefficients(), [x.estimate for x in result.lassos]
        # Nothing below can fail, so an error leaves an earlier fit as it was.
        self._store_support(columns, result.summary["selected"].copy())
        self._result, self.coef_, self.intercept_ = result, coef, result.intercept
        self.coef_norms_ = result.summary["coef_norm"].copy()
        self.blocks_, self.block_names_ = result.blocks, result.block_names
        self.kernel_, self.response_name_ = result.kernel, result.name
        last, several = estimates[0], len(estimates) > 1
        alpha = float(last.path.alphas[last.path.best])
        self.alpha_: Any = np.full(len(estimates), alpha) if several else alpha
        self.path_: Any = [x.path for x in estimates] if several else last.path
        self.stage1_path_: Any = [x.first_path for x in estimates] if several else last.first_path
        self.dual_gap_ = float(last.path.dual_gaps[last.path.best])
        self.n_iter_, self.converged_ = max(1, last.n_iter), result.converged
        vars(self).update(result.family.attributes)

    @property
    def named_coef_(self) -> dict[Hashable, Any]:
        """The entries of ``coef_``, by the predictor's name."""
        check_is_fitted(self)
        names = self.predictor_names_
        return ByName(dict(zip(names, self.coef_, strict=True)), names)

    def _read_used(self, X: Any) -> Columns:
        """Read the predictors that it uses, and any of those that help to complete them."""
        read = result_of(self).read_positions | self._result.model.lengths
        unused = [j for j in range(len(self.support_)) if j not in read]
        return self._read(X, unused, read - self._result.used_positions)

    def _read_given(self, X: Any) -> Columns:
        """Read the predictors that it uses, and any of the others."""
        used = result_of(self).used_positions
        return self._read(X, optional=[j for j in range(len(self.support_)) if j not in used])

    def _check_values(self, columns: Columns) -> None:
        self._result.model.recorded(columns)

    def _predicted(self, X: Any, **given: Any) -> Any:
        result, columns = result_of(self), self._read_used(X)
        return result.family.restored(means(result, columns, **given), columns.index)

    def _score(self, X: Any, y: Any, sample_weight: Any, **given: Any) -> float:
        """Return the score. A further argument that is None is the one that ``fit`` got."""
        result, columns = result_of(self), self._read_used(X)
        family, data = self._training(columns, y, sample_weight, None, result.family, **given)
        data = result.declared.with_extras(data) if given else data
        return family.score(data, means(result, columns, **data.extras))

    def contributions(self, X: Any, *, output: int = 0) -> pd.DataFrame:
        """Return what each selected predictor adds to each prediction.

        A contribution is measured from that of the predictor's training mean. A term of several
        predictors is split equally among them.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``fit``.
        output : int, default=0
            The position of one of several classes or responses.

        Returns
        -------
        DataFrame of shape (n_samples, n_selected)
            In units of the response, or of its log-odds, log mean or log hazard. They are
            curves if the response is a curve.
        """
        return contributions(result_of(self), self._read_used(X), output)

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
                The fall of the log evidence without it, or with its best substitute: 3 is
                odds of 20 to 1. Only the SOFIA estimators have this column.
            ``importance``
                Its share of the fit's variance, between 0 and 1. The shares add up to 1,
                and correlated predictors divide what they have in common. These are
                Johnson's relative weights of the ``contributions``.
            ``inclusion``, ``substitutes``
                The probability that it belongs, and for a selected one the names of those that
                could stand in for it. Only models with ``inclusion_`` have these columns.
            ``filled``
                How many of its training values were NaN, if any predictor has gaps. A curve
                that has points of its own counts only if it is absent, and then once.
            ``reliability``
                Only if some predictor is sparse, noisy or replicated: the share of its true
                variance that the data reveal. It is 1 for those that were taken to be exact.
            ``effect``, ``nonlinear_share``
                Unless ``effects="linear"``: "absent", "linear" or the further kinds that it has,
                and the share of the whole fit that is in its terms that are not linear.
            ``nonlinear_evidence``
                For each kind that was named or that the screen let in, the fall of the log
                evidence without the predictor's part of that kind.
        """
        return by_predictor(result_of(self).summary, self.predictor_names_)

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
            The predictors that it uses, by name and in any order, or else all by position. Curves
            have the domains of ``fit``, and any grids.

        Returns
        -------
        ndarray of shape (n_samples,)
            The predictions.
        """
        return np.asarray(self._predicted(X))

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
        return self._score(X, y, sample_weight)
