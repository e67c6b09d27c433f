"""SOFIA for ordered grades."""

from typing import Any, cast

from sklearn.base import ClassifierMixin
from sklearn.utils import Tags

from .._typing import Floats
from ..families import Grades
from ..results import limits, means, result_of
from ._sofia import BaseSOFIA


class SOFIAOrdinalClassifier(ClassifierMixin, BaseSOFIA):
    """Select functional predictors of an ordered grade, such as mild, moderate or severe.

    ``y`` is an ordered ``pandas.Categorical``, or numbers. Under *proportional odds*, a predictor
    has one coefficient, which moves the log-odds of exceeding every grade alike. That is fewer
    to learn than :class:`SOFIAClassifier` has. See :doc:`/responses`.

    Parameters
    ----------
    errors : {"auto", "independent", "serial", "grouped", "clustered"}, default="auto"
        As in :class:`SOFIAClassifier`.
    select, kernel, criterion, cv, refit, max_selected, alphas, n_alphas, alpha_min_ratio
        Likewise.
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
    classes_ : ndarray
        The grades that occur, from the lowest to the highest.
    coef_, named_coef_
        As in :class:`SOFIARegressor`, for the log-odds of a higher grade.
    intercept_ : float
        What makes the linear predictor of the average training row 0.
    thresholds_ : ndarray of shape (n_classes - 1,)
        That row's log-odds of each grade or a lower one. Another row has these less its linear
        predictor.
    support_, selected_, coef_norms_, alpha_, dual_gap_, path_, stage1_path_, kernel_, kernels_
        As in :class:`SOFIARegressor`.
    inclusion_, terms_, wild_curves_, nonlinear_effects_, errors_
        Likewise.

    See Also
    --------
    sofia_fda.SOFIAClassifier : The estimator for labels without an order.
    sofia_fda.SOFIARegressor : The estimator for a number.

    Examples
    --------
    >>> import pandas as pd
    >>> from sofia_fda import SOFIAOrdinalClassifier
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(200, 6, 2, random_state=0)
    >>> grades = pd.qcut(data.y, 3, labels=["low", "fair", "high"])
    >>> model = SOFIAOrdinalClassifier().fit(data.X, grades)
    >>> model.selected_, model.classes_.tolist()
    (['x0', 'x1'], ['low', 'fair', 'high'])
    """

    def _family(self, y: Any) -> Grades:
        return Grades()

    def predict_proba(self, X: Any) -> Floats:
        """Return the probability of each grade.

        scikit-learn's ``log_loss`` and ``roc_auc_score`` take such columns to be in sorted order.
        Give them the grades' codes, and not names that sort otherwise.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            In the order of ``classes_``. Each row adds up to 1.
        """
        return means(result_of(self), self._read_used(X))

    def predict_interval(self, X: Any, level: float = 0.9) -> Any:
        """Return the lowest and the highest grade to expect.

        They span the fewest grades that hold the probability, and so cover more often than
        ``level`` says.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``.
        level : float, default=0.9
            The least probability that an interval holds its grade.

        Returns
        -------
        ndarray of shape (n_samples, 2)
            Entries of ``classes_``.
        """
        return limits(result_of(self), self._read_used(X), level)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the share of the rows whose grade is predicted right.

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

    def __sklearn_tags__(self) -> Tags:
        tags: Tags = cast(Any, super()).__sklearn_tags__()
        # scikit-learn's three test classes lie in no order.
        cast(Any, tags.classifier_tags).poor_score = True
        return tags
