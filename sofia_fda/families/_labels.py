"""Labels without an order: two classes by the logistic loss, and more by the multinomial."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.metrics import roc_auc_score
from sklearn.utils import column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from .._checks import check_limit, check_number
from .._typing import Floats, Ints
from ..dependence import Rows
from ..design import Training, read_labels
from ..inference import Outlook
from ..solvers import Logistic, Multinomial
from ..tuning import Tuned
from ._family import BaseFamily, Report, Study
from ._measures import Measure
from ._outputs import Outputs
from ._words import Words

# The logistic curve is nearly a normal one, whose variance is the inverse of this.
_PROBIT = 0.346
# A class that a fold has never seen counts as this improbable, and not as impossible.
_LEAST = 1e-6
MOST_CLASSES = 100


def _likeliest(chances: Floats) -> Ints:
    """Return each row's class. A tie goes to the first, and not to rounding."""
    return np.asarray(chances.round(10).argmax(axis=1))


@dataclass(frozen=True, eq=False)
class Labels(BaseFamily):
    """What all labels share. The mean of a label is the probability of each class."""

    classes: Any = None
    class_weight: Any = None
    #: What the class weights add to each output. They say what mistakes cost, and are no evidence.
    shifts: Floats | float = field(default=0.0, kw_only=True)

    @property
    def words(self) -> Words:
        return Words(
            "multinomial logistic regression",
            "class",
            link="log-odds of ",
            target="the log-odds",
            guess="the classes' shares alone",
            picture="confusion",
        )

    def averaged(self, variance: Any) -> tuple[Any, Any]:
        return (1 + _PROBIT * variance) ** -0.5, 0.0

    def read(self, y: Any) -> Any:
        return read_labels(y)

    def training(self, X: Any, y: Any, sample_weight: Any, **options: Any) -> Training:
        data = super().training(X, y, sample_weight, **options)
        return replace(data, strata=data.y)

    def learnt(self, data: Training, rows: Rows) -> "Labels":
        check_classification_targets(data.y)
        classes = np.unique(data.y)
        remedy = "Check that it does not name the samples, or merge the rare ones"
        check_limit("y has {} classes", len(classes), MOST_CLASSES, remedy)
        family = (TwoClasses if len(classes) == 2 else ManyClasses)(classes, self.class_weight)
        factors = family.factors(family.members(data.y) @ data.sample_weight)
        if not factors.any():
            raise ValueError("class_weight is 0 for every class. Give some a positive weight.")
        logs = np.log(np.maximum(factors / factors.max(), 1e-100))
        return replace(family, shifts=np.diff(logs) if len(logs) == 2 else logs - logs.mean())

    def members(self, labels: Any) -> Floats:
        """Return the indicator of each class, in rows."""
        return np.asarray(labels == self.classes[:, None], float)

    def coded(self, members: Floats) -> Floats:
        """Return the classes' indicators as the loss takes them."""
        return members

    def encoded(self, data: Training) -> Floats:
        return self.coded(self.members(data.y))

    def advice(self, data: Training) -> list[str]:
        if np.count_nonzero(self.members(data.y) @ data.sample_weight) < 2:
            raise ValueError(
                "y has only one class with any weight. Give samples of at least two classes."
            )
        return []

    def factors(self, totals: Floats) -> Floats:
        """Return each class's weight, given how much of it there is."""
        given, classes = (
            {} if self.class_weight is None else self.class_weight,
            self.classes.tolist(),
        )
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

    @property
    def attributes(self) -> dict[str, Any]:
        return {"classes_": self.classes}

    def conditional(self, linear: Floats) -> Floats:
        return super().conditional(linear - self.shifts)

    def odds(self, linear: Floats, variance: Floats | float) -> Floats:
        """Return log-odds that are averaged over a level, and moved by the class weights."""
        return np.asarray(self.averaged(variance)[0] * linear + self.shifts)

    def restored(self, means: Floats, index: Any) -> Any:
        return self.classes[_likeliest(means)]

    def score(self, data: Training, means: Floats) -> float:
        members = self.members(data.y)
        if not members.any() and isinstance(data.y[0], str) != isinstance(self.classes[0], str):
            raise ValueError(
                f"y has none of the classes {self.classes.tolist()}. Give those of fit."
            )
        right = np.take_along_axis(members.T, _likeliest(means)[:, None], 1)
        return float(np.average(right[:, 0], weights=data.sample_weight))

    def _weighted(self, chances: Floats, power: int) -> Floats:
        """Return probabilities with the class weights put in, or for the power -1 taken out."""
        shifts = np.append(np.zeros(len(self.classes)), self.shifts)[-len(self.classes) :]
        odds = chances * np.exp(power * shifts)
        return np.asarray(odds / odds.sum(axis=1, keepdims=True).clip(min=1e-300))

    def measures(self, data: Training, means: Floats) -> Iterator[Measure]:
        members, weights = self.members(data.y), data.sample_weight
        given = np.sum(members.T * self._weighted(means, -1), axis=1)
        loss = np.average(-np.log(given.clip(min=_LEAST)), weights=weights)
        meaning = "Minus the log of the probability that the true class got: 0 is perfect"
        yield Measure("Log loss", meaning, loss)
        right = members * (_likeliest(means) == np.arange(len(members))[:, None]) @ weights
        yield Measure("Accuracy", "The share of labels that are right", right.sum() / weights.sum())
        totals = members @ weights
        balanced = np.mean(right[totals > 0] / totals[totals > 0])
        yield Measure("Balanced accuracy", "The same, if each class counts alike", balanced)

    def tally(self, data: Training) -> list[str]:
        counts = self.members(data.y).sum(axis=1)
        return [
            f"{count:,.0f} in {self.words.noun} {x}"
            for x, count in zip(self.classes, counts, strict=True)
        ]

    def guessed(self, data: Training, weights: Floats) -> Floats:
        return self._weighted(np.tile(self.members(data.y) @ weights, (len(weights), 1)), 1)

    def adopted(self, other: Self, means: Floats) -> Floats:
        return np.asarray(means @ self.members(other.classes).T)  # A fold may lack a class.

    def known(self, y: Any) -> Floats:
        labels = np.asarray(column_or_1d(np.asarray(y, object)))
        missing = pd.isna(labels) | np.ravel(np.ma.getmask(y))
        members = self.members(labels := np.where(missing, np.nan, labels))
        if (strange := ~(missing | members.any(axis=0))).any():
            raise ValueError(
                f"y is {labels[strange][0]!r} in row {np.argmax(strange)}, which is none of the "
                f"classes {self.classes.tolist()}. Use None or NaN for an unknown response."
            )
        return self.coded(np.where(missing, np.nan, members))

    def plausible(self, outlook: Outlook, level: float) -> dict[str, Any]:
        """Return the columns that say which classes to expect: the fewest with that probability."""
        chances = self.expected(outlook)
        order = np.argsort(-chances, axis=1, kind="stable")
        sizes = 1 + np.sum(np.take_along_axis(chances, order, 1).cumsum(axis=1) < level, axis=1)
        sets = (self.classes[x[:size]].tolist() for x, size in zip(order, sizes, strict=True))
        return {"plausible": list(map(tuple, sets))}

    def forecast(self, outlook: Outlook, level: float, index: Any) -> pd.DataFrame:
        chances = self.expected(outlook)
        labels = {"forecast": self.restored(chances, index)} | self.plausible(outlook, level)
        table = pd.DataFrame(chances, columns=pd.Index(self.classes.tolist(), dtype=object))
        table = pd.concat([pd.DataFrame(labels), table], axis=1)
        return table if index is None else table.set_axis(index)


@dataclass(frozen=True, eq=False)
class TwoClasses(Labels):
    """The linear predictor is the log-odds of the second class."""

    loss = Logistic

    @property
    def words(self) -> Words:
        target = f"log-odds of {self.classes[1]}"
        return replace(
            super().words, model="logistic regression", target=target, ratio="Odds ratio"
        )

    def coded(self, members: Floats) -> Floats:
        return np.asarray(members[1])

    def reported(self, study: Study, tuned: Tuned, refit: bool) -> Report:
        report = super().reported(study, tuned, refit)
        intercept = report.coefficients.intercept + float(np.sum(self.shifts))
        return replace(report, coefficients=replace(report.coefficients, intercept=intercept))

    def mean(self, linear: Floats, variance: Floats | float) -> Floats:
        return np.asarray(softmax(self.odds(linear, variance) * [0, 1], axis=1))

    def of_output(self, means: Floats, output: int) -> Floats:
        return super().of_output(means[:, 1:], output)

    def measures(self, data: Training, means: Floats) -> Iterator[Measure]:
        yield from super().measures(data, means)
        y, weights, area = self.encoded(data), data.sample_weight, np.nan
        if y @ weights and (1 - y) @ weights:
            area = roc_auc_score(y, means[:, 1], sample_weight=weights)
        meaning = "How often two rows of different classes are in the right order: 0.5 is chance"
        yield Measure("AUC", meaning, area)


@dataclass(frozen=True, eq=False)
class ManyClasses(Labels):
    """Each class has log-odds against the mean of all. The loss sees their contrasts."""

    loss = Multinomial

    @property
    def outputs(self) -> Outputs:
        return Outputs(list(self.classes), "class", Multinomial.contrasts(len(self.classes)))

    def averaged(self, variance: Any) -> tuple[Any, Any]:
        return super().averaged(2 * variance)  # That of a difference between two classes.

    def reported(self, study: Study, tuned: Tuned, refit: bool) -> Report:
        report = super().reported(study, tuned, refit)
        contrasts = Multinomial.contrasts(len(self.classes))
        model = report.coefficients.times(contrasts, self.shifts)
        means = report.means and report.means.times(contrasts)
        return replace(
            report, coefficients=model, means=means, loadings=contrasts, n_paths=len(contrasts)
        )

    def mean(self, linear: Floats, variance: Floats | float) -> Floats:
        return np.asarray(softmax(self.odds(linear, variance), axis=1))
