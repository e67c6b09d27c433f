"""SOFIA for labels."""

from dataclasses import dataclass
from typing import Any

from sklearn.base import ClassifierMixin

from .._typing import Floats
from ..families import Labels
from ..results import NewRows, means, result_of
from ._sofia import BaseSOFIA


@dataclass(kw_only=True, eq=False, repr=False)
class SOFIAClassifier(ClassifierMixin, BaseSOFIA):
    """Select functional predictors of a label, with the logistic or multinomial loss.

    The stages are those of :class:`SOFIARegressor`, and the evidence is Laplace's
    approximation. More than two classes are fitted together, and a predictor is selected for all
    or for none. Their log-odds are then measured from the mean over the classes.

    Parameters
    ----------
    class_weight : dict or "balanced", optional
        What missing each class costs. The fit is without it, and the probabilities are then
        multiplied by it, which moves ``intercept_``. ``"balanced"`` is the inverse of each
        class's frequency.
    errors : {"auto", "independent", "serial", "grouped", "clustered"}, default="auto"
        As in :class:`SOFIARegressor`, with the level added to the log-odds. Coefficients
        and probabilities are for a new group or a distant time, whose level is unknown.
    select, kernel, criterion, cv, refit, max_selected, alphas, n_alphas, alpha_min_ratio
        As in :class:`SOFIARegressor`. A number of folds is stratified, and the held-out
        error is the deviance.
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
    inclusion_, terms_, wild_curves_
        As in :class:`SOFIARegressor`.
    nonlinear_effects_ : dict
        Likewise, with one sample for each of more than two classes.
    errors_ : ErrorModel
        The errors that were found.

    See Also
    --------
    sofia_fda.SOFIARegressor : The estimator for a number.
    sofia_fda.SOFIAOrdinalClassifier : The estimator for ordered grades.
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

    class_weight: Any = None

    def _family(self, y: Any) -> Labels:
        return Labels(class_weight=self.class_weight)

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
        linear = NewRows.read(result_of(self), self._read_used(X)).warned().linear
        return linear[:, 0] if linear.shape[1] == 1 else linear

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
        return means(result_of(self), self._read_used(X))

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
        return self._score(X, y, sample_weight)
