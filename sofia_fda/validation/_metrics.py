"""The error of held-out predictions, by the family's own metric or by one of scikit-learn's."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.exceptions import UndefinedMetricWarning
from sklearn.metrics import get_scorer, get_scorer_names, log_loss, make_scorer

from .._typing import Bools, Floats, Ints
from ._held_out import HeldOut


class _Numbers(RegressorMixin, BaseEstimator):
    """Stands in for an estimator before a scorer. Its predictors are positions of held-out rows."""

    def __init__(self, held: HeldOut) -> None:
        self.held = held

    def predict(self, rows: Ints) -> Any:
        return self._plain(self.held.family.restored(self.held.means[rows], None))

    def observed(self, rows: Ints) -> Any:
        return self._plain(self.held.data.response_in(rows))

    def _plain(self, y: Any) -> Any:
        """Return responses as they are, and curves as their values."""
        axis = self.held.family.outputs.axis
        return y if axis is None else axis.values_of(y)


class _Labels(ClassifierMixin, BaseEstimator):
    """Likewise for a classifier."""

    def __init__(self, held: HeldOut, scorer: Any) -> None:
        self.held, self.scorer, classes = held, scorer, held.family.attributes["classes_"]
        # Metrics of labels refuse a grade such as 1.5, where those of numbers need it.
        has_fractions = any(isinstance(x, float) and x % 1 for x in classes)
        self.as_text = has_fractions and not re.search("error|r2|variance|deviance", repr(scorer))
        classes = self._spelt(classes)
        # Metrics take the columns to be sorted by label, which named grades are not.
        self.order = np.argsort(classes)
        self.classes_ = classes[self.order]

    def predict(self, rows: Ints) -> Any:
        return self._spelt(self.held.family.restored(self.held.means[rows], None))

    def predict_proba(self, rows: Ints) -> Floats:
        return self.held.means[np.ix_(rows, self.order)]

    def observed(self, rows: Ints) -> Any:
        return self._spelt(self.held.data.y[rows])

    def _spelt(self, labels: Any) -> Any:
        return np.asarray(labels, float).astype(str) if self.as_text else labels


@dataclass(frozen=True)
class Scoring:
    """The argument ``scoring``. Whatever it names becomes an error, for which lower is better."""

    scoring: Any = None

    def __post_init__(self) -> None:
        is_named = isinstance(self.scoring, str) and self.scoring in get_scorer_names()
        if not (self.scoring is None or is_named or callable(self.scoring)):
            raise ValueError(
                f"scoring={self.scoring!r} is no scorer. Give one of scikit-learn's names, such as "
                "'accuracy' or 'neg_mean_absolute_error', or use sklearn.metrics.make_scorer."
            )

    def error(self, folds: Sequence[HeldOut], kept: Bools | None = None) -> float:
        """Return the mean over the folds, by their weights, of all rows or of those ``kept``."""
        found = []
        for fold in folds:
            weights = fold.data.sample_weight * (1.0 if kept is None else kept[fold.rows])
            if weights.any():
                found.append((*self._of_fold(fold, weights), weights.sum()))
        errors, powers, sizes = np.reshape(found, (-1, 3)).T
        if not (known := np.isfinite(errors)).any():  # A fold may have no event.
            return np.nan
        return float(np.average(errors[known], weights=sizes[known]) ** (1 / powers[0]))

    def _of_fold(self, held: HeldOut, weights: Floats) -> tuple[float, int]:
        """Return the error to the power at which it is a mean over rows, and that power."""
        if self.scoring is not None:
            return self._by_scorer(held, weights), 1
        metric = held.family.metric(replace(held.data, sample_weight=weights), held.means)
        return metric.mean, metric.power

    def _by_scorer(self, held: HeldOut, weights: Floats) -> float:
        rows, scorer = np.flatnonzero(weights), get_scorer(self.scoring)
        model = _Labels(held, scorer) if held.data.has_labels else _Numbers(held)
        options: dict[str, Any] = {"sample_weight": weights[rows]} if np.ptp(weights[rows]) else {}
        # A fold may lack a class, which the log loss must then be told of.
        if self.scoring == "neg_log_loss" and isinstance(model, _Labels):
            scorer = make_scorer(
                log_loss,
                response_method="predict_proba",
                greater_is_better=False,
                labels=model.classes_,
            )
        try:
            with warnings.catch_warnings(action="ignore", category=UndefinedMetricWarning):
                score = float(scorer(model, rows, model.observed(rows), **options))
        except (AttributeError, TypeError, ValueError) as error:
            raise ValueError(
                f"scoring={self.scoring!r} cannot judge these predictions. Leave it out, or give "
                f"a scorer for this kind of response. {error}"
            ) from error
        is_a_share = isinstance(self.scoring, str) and not self.scoring.startswith("neg_")
        return 1 - score if is_a_share else -score


def jackknife_error(left_out: Floats) -> Floats:
    """Return the standard error of figures, given them with each part left out in turn, in rows."""
    return np.asarray(np.sqrt(len(left_out) - 1) * np.std(left_out, axis=0))
