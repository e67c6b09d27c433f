"""SOFIA for labels."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets

from .._checks import check_number
from .._typing import Floats
from ..solvers import Logistic, Loss, Multinomial
from ..tuning import Tuned
from ._inputs import Training, read_labels, read_training
from ._rows import Rows
from ._sofia import BaseSOFIA, Report
from ._study import Study
from ._uncertainty import Assessor


class SOFIAClassifier(ClassifierMixin, BaseSOFIA):
    """Select functional predictors of a label, with the logistic or multinomial loss.

    The stages are those of :class:`SOFIARegressor`, and the evidence is Laplace's
    approximation. More than two classes are fitted together, and a predictor is selected for all
    or for none. Their log-odds are then measured from the mean over the classes.

    Parameters
    ----------
    class_weight : dict or "balanced", optional
        A factor for the sample weights of each class. ``"balanced"`` gives all classes
        the same total weight. The number of observations stays the same.
    errors : {"auto", "independent", "serial", "grouped"}, default="auto"
        As in :class:`SOFIARegressor`, with the level added to the log-odds. Coefficients
        and probabilities are for a new group or a distant time, whose level is unknown.
    select, kernel, criterion, cv, refit, max_selected, alphas, n_alphas, alpha_min_ratio
        As in :class:`SOFIARegressor`. A number of folds is stratified, and the held-out
        error is the deviance.
    nonlinear, n_basis, variance_explained, weights, groups, l1_ratio, standardize
        As in :class:`SOFIARegressor`.
    solver, tol, max_iter, n_jobs, verbose, random_state
        Likewise. The duality gap is relative to the log of the number of classes.

    Attributes
    ----------
    classes_ : ndarray
        The labels, sorted.
    coef_, named_coef_, intercept_, alpha_, path_, stage1_path_
        As in :class:`SOFIARegressor`, for the log-odds of the second class. With more
        classes, each has one sample or entry for each class. Alphas and paths are the same for all.
    support_, selected_, coef_norms_, dual_gap_, kernel_, kernels_, n_iter_, converged_
        As in :class:`SOFIARegressor`.
    nonlinear_effects_ : dict
        Likewise, with one sample for each of more than two classes.
    errors_ : ErrorModel
        The errors that were found.

    See Also
    --------
    sofia_fda.SOFIARegressor : The estimator for a number.
    sofia_fda.plotting.plot_predictions : Draw responses beside their predictions.

    Examples
    --------
    >>> import numpy as np
    >>> from sofia_fda import SOFIAClassifier
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(200, 6, 2, random_state=0)
    >>> model = SOFIAClassifier().fit(data.X, np.where(data.y > 0, "high", "low"))
    >>> model.selected_
    ['x0', 'x1']
    >>> model.predict_proba(data.X).shape
    (200, 2)
    """

    def __init__(
        self,
        *,
        class_weight: Any = None,
        errors: str = "auto",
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
        self.class_weight = class_weight

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Select predictors and estimate their coefficients.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors. See :doc:`/inputs`.
        y : array-like of shape (n_samples,)
            The labels.
        sample_weight : array-like of shape (n_samples,), optional
            The rows' weights. A whole number equals repeating the row.
        groups : array-like of shape (n_samples,), optional
            Labels of repeated measures, such as subjects. See ``errors``.

        Returns
        -------
        self
            The fitted estimator.
        """
        data = self._training(X, y, sample_weight, groups)
        self._fit(data, groups)
        self.classes_ = np.unique(data.y)
        if (count := len(self.classes_)) > 2:
            self.alpha_ = np.full(count, self.alpha_)
            self.path_, self.stage1_path_ = [self.path_] * count, [self.stage1_path_] * count
        return self

    def _training(self, X: Any, y: Any, sample_weight: Any, groups: Any = None) -> Training:
        data = read_training(
            X, y, sample_weight, groups=groups, weights=self.weights, read=read_labels
        )
        return replace(data, strata=data.y)

    def _study(self, data: Training, groups: Any, errors: str) -> Study:
        check_classification_targets(data.y)
        classes = np.unique(data.y)
        rows = Rows.read(errors, data, groups)
        data = rows.counted(data, (data.y == classes[:, None]).astype(float))
        data, members = self._weighted(data, classes)
        if len(classes) == 2:
            return Study(data, rows, members[1], Logistic)
        return Study(data, rows, members, Multinomial)

    def _reported(self, study: Study, tuned: Tuned, assessor: Assessor) -> Report:
        if study.loss is Logistic:
            return super()._reported(study, tuned, assessor)
        contrasts = Multinomial.contrasts(len(study.y))
        return Report(tuned.estimate.model.times(contrasts), assessor.of_sums(tuned.fit, contrasts))

    def _tabulated(self) -> "pd.Index[Any] | None":
        return pd.Index(self.classes_, name="class") if len(self.classes_) > 2 else None

    def _weighted(self, data: Training, classes: Any) -> tuple[Training, Floats]:
        """Return the data with the classes' weights applied, and each class's indicator."""
        members = (data.y == classes[:, None]).astype(float)
        factors = self._class_factors(classes.tolist(), members @ data.sample_weight)
        weights = data.sample_weight * (factors @ members)
        if np.count_nonzero(members @ weights) < 2:
            raise ValueError(
                "y has only one class with any weight. Give samples of at least two classes."
            )
        if self.class_weight is not None:  # It moves weight between rows, and adds no observations.
            data = replace(data, total=max(round(data.counts[weights > 0].sum()), 1))
        return replace(data, sample_weight=weights), members

    def _solved_for(self, data: Training, output: int) -> tuple[Training, Floats, type[Loss]]:
        data, members = self._weighted(data, self.classes_)
        if len(self._estimates) > 1:  # Formats 1 and 2 fitted each class against the rest.
            return data, members[output], Logistic
        return (data, members[1], Logistic) if len(members) == 2 else (data, members, Multinomial)

    def _class_factors(self, classes: list[Any], totals: Floats) -> Floats:
        given = {} if self.class_weight is None else self.class_weight
        if isinstance(given, str) and given == "balanced":
            return np.asarray(totals.mean() / np.where(totals > 0, totals, 1.0))
        given = given.to_dict() if isinstance(given, pd.Series) else given
        # A fold may lack a class, so only labels that hide a misspelling are refused.
        if not isinstance(given, Mapping) or (
            set(given) - set(classes) and set(classes) - set(given)
        ):
            raise ValueError(
                f"class_weight={given!r} must be 'balanced', or a dict by the labels {classes}."
            )
        for label, factor in given.items():
            check_number(f"class_weight[{label!r}]", factor, "[0, inf)")
        return np.array([given.get(label, 1.0) for label in classes], dtype=float)

    def decision_function(self, X: Any) -> Floats:
        """Return the log-odds.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors of ``fit``, on the same domains and on any grids.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_classes)
            Of the second of two classes, or else of each class against the mean of all.
        """
        return self._linear(X)

    def predict_proba(self, X: Any) -> Floats:
        """Return the probability of each class.

        With more than two, that is the softmax of their log-odds.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``decision_function``.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            In the order of ``classes_``. Each row adds up to 1.
        """
        return np.asarray(softmax(self._odds_by_class(X), axis=1))

    def predict(self, X: Any) -> Any:
        """Return the most probable class.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``decision_function``.

        Returns
        -------
        ndarray of shape (n_samples,)
            The labels.
        """
        best = self._odds_by_class(X).argmax(axis=1)
        return self.classes_[best]

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the share of the rows whose class is predicted right.

        Parameters
        ----------
        X, y, sample_weight
            As in ``fit``.

        Returns
        -------
        float
            The accuracy.
        """
        scored = self._scored(X, y, sample_weight)
        return float(ClassifierMixin.score(self, scored, y, sample_weight))

    def _odds_by_class(self, X: Any) -> Floats:
        odds = self._linear(X)
        return np.column_stack([np.zeros_like(odds), odds]) if odds.ndim == 1 else odds
