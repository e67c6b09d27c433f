"""Stability selection with complementary pairs."""

import warnings
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from sklearn.base import MetaEstimatorMixin, clone
from sklearn.utils.validation import check_is_fitted

from .._checks import check_count, check_limit, check_number, warn
from .._parallel import Workers
from .._typing import Bools, Ints
from ..design import Training, check_rows, learn_predictor, read_row_groups, strata_of
from ..results import by_predictor
from ..solvers import SolverWarning
from ..validation import Splitter, fit_rows
from ._linear import FunctionalLinearModel
from ._regressor import SOFIARegressor
from ._selector import PredictorSelector

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class StabilitySelection(MetaEstimatorMixin, PredictorSelector):
    """Keep the predictors that an estimator selects on most halves of the data.

    The data are split at random into two halves ``n_pairs`` times, and the estimator
    is fitted on both: the complementary pairs of Shah and Samworth (2013).

    Parameters
    ----------
    estimator : estimator, optional
        Any estimator of this package. By default, ``SOFIARegressor()``.
    n_pairs : int, default=50
        The number of splits.
    threshold : float, default=0.75
        The frequency, above 0.5, at which a predictor is kept.
    n_jobs : int, optional
        How many halves joblib fits at once. The result is the same.
    verbose : bool, default=False
        Whether to show a progress bar.
    random_state : int or RandomState, optional
        The seed of the splits.

    Attributes
    ----------
    frequencies_ : ndarray of shape (n_predictors,)
        The share of the halves on which each predictor was selected.
    support_ : ndarray of bool
        Which predictors reach the threshold.
    selected_, predictor_names_ : list
        Their names, and those of all predictors.
    expected_false_selections_ : float
        The bound ``q**2 / (p * (2 * threshold - 1))``, where a half selects q of the p
        penalised predictors or groups on average. It bounds the expected number kept
        of those that a half selects with probability at most q / p. These include all
        noise predictors, if they are exchangeable and the estimator beats guessing.

    See Also
    --------
    sofia_fda.SOFIARegressor : The estimator for a number.
    sofia_fda.plotting.plot_frequencies : Draw how often each predictor was selected.

    Examples
    --------
    >>> from sofia_fda import StabilitySelection
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(200, 10, 2, random_state=0)
    >>> StabilitySelection(n_pairs=3, random_state=0).fit(data.X, data.y).selected_
    ['x0', 'x1']
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        n_pairs: int = 50,
        threshold: float = 0.75,
        n_jobs: int | None = None,
        verbose: bool | int = False,
        random_state: Any = None,
    ) -> None:
        self.estimator = estimator
        self.n_pairs = n_pairs
        self.threshold = threshold
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        groups: Any = None,
        *,
        exposure: Any = None,
        strata: Any = None,
    ) -> Self:
        """Count how often each predictor is selected.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors. See :doc:`/loading`.
        y : array-like of shape (n_samples,)
            The response, as the estimator takes it. The halves are balanced in classes or events.
        sample_weight : array-like of shape (n_samples,), optional
            The rows' weights.
        groups : array-like of shape (n_samples,), optional
            Labels of repeated measures, such as subjects. The groups are halved, and
            not the rows.
        exposure, strata : array-like of shape (n_samples,), optional
            Those of counts, and of survival times.

        Returns
        -------
        self
            The fitted estimator.
        """
        check_count("n_pairs", self.n_pairs)
        check_limit("n_pairs is {}", self.n_pairs, 10_000, "Lower it")
        check_number("threshold", self.threshold, "(0.5, 1]")
        workers = Workers(self.n_jobs, bool(self.verbose), prefer="processes")
        estimator = SOFIARegressor() if self.estimator is None else self.estimator
        if not isinstance(estimator, FunctionalLinearModel):
            raise TypeError(
                f"estimator={estimator!r} is not an estimator of sofia_fda. In a "
                "pipeline, put the preprocessing before StabilitySelection."
            )
        estimator = clone(estimator)
        _, data = estimator._training(X, y, sample_weight, groups, exposure=exposure, strata=strata)
        # Checked on all rows, an error names the user's row and not that of a half.
        mass = data.sample_weight / data.sample_weight.sum()
        for name, column in zip(data.columns.names, data.columns.data, strict=True):
            learn_predictor(name, column, mass)
        if strata_of(groups) is not None:  # A half of the clusters would leave strata with one.
            groups = read_row_groups(groups, data.columns.n_rows).factorize()[0]
            if getattr(estimator, "errors", None) == "auto":
                estimator.set_params(errors="clustered")
        elif groups is not None:
            check_rows("groups", groups, data.columns.n_rows)
            groups = pd.factorize(np.asarray(groups), use_na_sentinel=False)[0]

        splitter = Splitter.of_models([estimator], [data], groups)
        halves = splitter.halves(self.n_pairs, self.random_state)
        job = _Job(estimator, data, groups)
        fits = workers.map(_fit_half, job, halves, len(halves), "halves")
        if failed := sum(not fit.converged for fit in fits):
            warnings.warn(
                f"{failed} of {len(fits)} fits did not reach their duality gap. Raise "
                "the estimator's max_iter or tol.",
                SolverWarning,
                stacklevel=2,
            )
        for message, count in Counter(x for fit in fits for x in fit.advice).items():
            if 2 * count > len(fits):
                warn(f"On most halves: {message}")
        self.frequencies_ = np.mean([fit.support for fit in fits], axis=0)
        self._store_support(data.columns, self.frequencies_ >= self.threshold)
        q, p = np.mean([fit.n_selected for fit in fits]), max(fits[0].n_candidates, 1)
        self.expected_false_selections_ = float(q**2 / (p * (2 * self.threshold - 1)))
        return self

    def summary(self) -> pd.DataFrame:
        """Return a table with one row for each predictor.

        Returns
        -------
        DataFrame
            The columns are ``selected`` and ``frequency``.
        """
        check_is_fitted(self)
        table = {"selected": self.support_, "frequency": self.frequencies_}
        return by_predictor(table, self.predictor_names_)

    def plot(self, **options: Any) -> "Figure":
        """Plot the selection frequencies.

        Parameters
        ----------
        **options
            Passed to :func:`sofia_fda.plotting.plot_frequencies`.

        Returns
        -------
        Figure
            The figure, which is not shown.
        """
        from ..plotting import plot_frequencies

        check_is_fitted(self)
        return plot_frequencies(self, **options)


@dataclass(frozen=True, eq=False)
class _Job:
    estimator: Any
    data: Training
    groups: Ints | None


@dataclass(frozen=True, eq=False)
class _Half:
    support: Bools
    n_selected: int
    n_candidates: int
    converged: bool
    advice: list[str]


def _fit_half(job: _Job, rows: Ints) -> _Half:
    advice = fit_rows(model := clone(job.estimator), job.data, job.groups, rows)
    chosen = np.isin(model._result.lasso(0).estimate.candidates, model.blocks_[model.support_])
    return _Half(model.support_, int(chosen.sum()), len(chosen), model.converged_, advice)
