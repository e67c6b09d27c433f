"""A family: how y is read, its likelihood, its mean and limits, and its metrics."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from sklearn.metrics import r2_score
from sklearn.utils import column_or_1d

from .._typing import Floats
from ..dependence import BaseDependence, Counting, Rows, offered, read_rows
from ..design import Columns, Training, read_quantities, read_training, with_nans
from ..evidence import Fit, Model
from ..inference import Coordinates, History, NoiseScales, Outlook, Units
from ..tuning import Coefficients, Likelihood, Tuned
from ._measures import Measure, of_numbers, seen_mean
from ._outputs import Outputs
from ._words import Words


def pooled_variance(variances: Floats | float) -> Floats | float:
    """Return one variance for each row, in a column, from those of its outputs."""
    return np.mean(variances, axis=1, keepdims=True) if np.ndim(variances) else variances


@dataclass(frozen=True, eq=False)
class Study:
    """Counted rows, and their response as its family's loss takes it."""

    family: "BaseFamily"
    data: Training
    rows: Rows
    y: Floats
    #: Those that the evidence chooses from.
    dependences: Sequence[BaseDependence]
    #: How much more each linear block's score varies than the rows' counts say.
    design_effects: Floats | None = None
    #: What an earlier fit to the same rows has found.
    start: Model | None = None
    #: How much more all scores vary since the curves' true values were estimated.
    inflation: float = 1.0
    #: Whether rows count less for what is unknown of them.
    is_weighted: bool = False

    @classmethod
    def of(cls, family: "BaseFamily", rows: Rows, data: Training, errors: Any) -> "Study":
        """Return that of rows which have been counted."""
        return cls(family, data, rows, family.encoded(data), offered(errors, rows))

    @classmethod
    def read(
        cls, family: "BaseFamily", data: Training, groups: Any, counting: Counting, errors: Any
    ) -> "Study":
        """Return what is to be fitted, given the arguments of an estimator and of its ``fit``."""
        family, data = family.completed(data)
        rows, weights = read_rows(errors, data, groups), data.sample_weight
        family = family.learnt(data, rows)
        rows = rows.advised(*family.advice(data))
        if family.loss.is_quadratic and counting.weighting == "precision":
            precisions = np.where(weights > 0, weights / weights[weights > 0].mean(), 1.0)
            family = family.with_noise(known=precisions)
            rows = replace(rows, factors=1 / precisions)
            total = int(np.count_nonzero(weights))
            data = replace(data, sample_weight=np.sign(weights), total=total)
        rows, data = counting.counted(rows, data, family.compared(family.encoded(data)))
        return cls.of(family, rows, data, errors)

    def advised(self, advice: Sequence[str]) -> "Study":
        """Return it with some more warnings."""
        return replace(self, rows=self.rows.advised(*advice))

    def units(self, fit: Fit) -> Units:
        """Return the parts of the data that a sandwich takes to be independent."""
        level = cast(BaseDependence, fit.model.errors.dependence)
        return replace(level.units(self.rows, self.data.counts), inflation=self.inflation)


@dataclass(frozen=True, eq=False)
class Report:
    """A tuned fit in the user's terms, with a row of coefficients for each output."""

    family: "BaseFamily"
    coefficients: Coefficients
    histories: Sequence[History] = ()
    #: The fits that the outputs' errors follow from, how they do, and the outputs' posterior means.
    fits: Sequence[Fit] = ()
    coordinates: Coordinates = field(default_factory=Coordinates)
    means: Coefficients | None = None
    #: What each output of the tuned fit, in a column, adds to the outputs.
    loadings: Floats = field(default_factory=lambda: np.ones((1, 1)))
    #: The responses, where one fit stands for several.
    responses: Floats | None = None
    #: What makes the outputs comparable.
    scales: Floats | float = 1.0
    #: How often the paths are listed.
    n_paths: int = 1
    #: A curve's errors at its points.
    errors: Floats | None = None


@dataclass(frozen=True, eq=False)
class FittedValues:
    """What the final model makes of its training rows."""

    fit: Fit
    report: Report
    linear: Floats
    noise: NoiseScales
    #: What the noise may follow, unless the model is a lasso's, whose residuals hold its bias.
    features: Floats | None


@dataclass(frozen=True, eq=False)
class BaseFamily(Likelihood):
    """A kind of response. A subclass sets ``loss``, and overrides what differs from a number's.

    It is immutable: what it learns from the data, it returns in a copy. Linear predictors have a
    row for each sample and a column for each output, also where there is one.
    """

    #: That of the level in the linear predictor.
    level_variance: float = field(default=0.0, kw_only=True)

    @property
    def words(self) -> Words:
        """What figures and the report call it."""
        return Words("generalised linear regression")

    @property
    def outputs(self) -> Outputs:
        """The form of its response."""
        return Outputs()

    # From the user's response to the loss's.

    def read(self, y: Any) -> Any:
        """Return the response with an entry for each row, or say what is wrong with it."""
        return read_quantities(y)

    def training(self, X: Any, y: Any, sample_weight: Any, **options: Any) -> Training:
        """Return the arguments of ``fit``, checked."""
        return read_training(X, y, sample_weight, read=self.read, **options)

    def extras(self, columns: Columns, **given: Any) -> dict[str, Any]:
        """Return the further arguments that have an entry for each row, such as an exposure."""
        for name in (name for name, values in given.items() if values is not None):
            raise ValueError(
                f"This model takes no {name}, which is for another response. Leave it out."
            )
        return {}

    def competing(self, data: Training) -> list[Self]:
        """Return the families of further responses in ``data.given``, which predictions need."""
        return []

    def completed(self, data: Training) -> tuple["BaseFamily", Training]:
        """Return the data with a whole response, and the family that allows for its gaps."""
        return self, data

    def learnt(self, data: Training, rows: Rows) -> "BaseFamily":
        """Return the family that knows what a training response consists of."""
        return self

    def encoded(self, data: Training) -> Floats:
        """Return the response as the loss takes it."""
        return np.asarray(data.y, float)

    def compared(self, y: Floats) -> Floats:
        """Return the series by which two rows are found to have the same response."""
        return np.atleast_2d(y)

    def advice(self, data: Training) -> list[str]:
        """Return warnings about a training response, or refuse it."""
        return []

    # From a fit to a result.

    def reported(self, study: Study, tuned: Tuned, refit: bool) -> Report:
        """Return what a tuned fit has to say."""
        fit, model = tuned.fit, tuned.estimate.model
        model = replace(model, intercept=0.0) if self.loss.ignores_shift else model
        family = replace(cast(Self, fit.family), level_variance=fit.level_variance)
        means = None if refit else Coefficients.at_mode(fit)
        return Report(family, model, History.each(fit), [fit], means=means)

    def calibrated(self, study: Study, fitted: FittedValues) -> Self:
        """Return the family with what it learns from the final model, such as a baseline."""
        return self

    def deviance(self, data: Training, linear: Floats, usual: Floats) -> float:
        """Return -2 log likelihood, up to a constant. The ``usual`` fit sets any free scale."""
        # Past this, every likelihood is 0 or 1, and an exponential would overflow.
        linear = self.conditional(np.clip(linear, usual.min() - 50, usual.max() + 50))
        y = self.encoded(data)
        outputs = self.outputs.in_loss(linear).T.reshape(*self.loss.outputs(y), -1)
        return 2 * float(data.counts @ self.at(y, outputs, data.counts).value)

    @property
    def attributes(self) -> dict[str, Any]:
        """The estimator's fitted attributes that only this family has."""
        return {}

    def described(self) -> dict[str, Any]:
        """Return its own fields of an ``ErrorModel``."""
        return {}

    # From a linear predictor to the response.

    def offset(self, extras: Mapping[str, Any]) -> Floats | float:
        """Return what new rows add to the linear predictor, beside their predictors."""
        return 0.0

    def conditional(self, linear: Floats) -> Floats:
        """Return the linear predictor at a level of 0, from the model's average over the levels."""
        factor, shift = self.averaged(self.level_variance)
        return np.asarray((linear - shift) / factor)

    def mean(self, linear: Floats, variance: Floats | float) -> Floats:
        """Return the expected response, if a normal level of some variance is yet to be added."""
        return linear

    def of_output(self, means: Floats, output: int) -> Floats:
        """Return the expected responses that a contrast on the response's scale compares."""
        self.outputs.check(output)
        return means[:, output]

    def restored(self, means: Floats, index: Any) -> Any:
        """Return expected responses as predictions, in the form of y."""
        return means[:, 0]

    def expected(self, outlook: Outlook) -> Floats:
        """Return the expected response of new rows."""
        return self.mean(
            outlook.linear,
            self.level_variance * outlook.unknown[:, :1] + pooled_variance(outlook.unseen),
        )

    def limits(self, outlook: Outlook, level: float) -> Floats:
        """Return intervals for new responses, with the limits on a last axis."""
        raise NotImplementedError(f"{type(self).__name__} has no intervals. Define its limits.")

    # Metrics.

    def score(self, data: Training, means: Floats) -> float:
        """Return how well some rows are predicted. Higher is better."""
        return float(r2_score(data.y, means, sample_weight=data.sample_weight))

    def measures(self, data: Training, means: Floats) -> Iterable[Measure]:
        """Return what a report says of some rows' predictions. The first is their error."""
        return of_numbers(np.reshape(data.y, means.shape), means, data.sample_weight)

    def metric(self, data: Training, means: Floats) -> Measure:
        """Return the first measure, by which validation judges a model."""
        return next(iter(self.measures(data, means)))

    def tally(self, data: Training) -> list[str]:
        """Return what a paper would count in a response, such as its events."""
        return []

    def guessed(self, data: Training, weights: Floats) -> Floats:
        """Return all rows' expected responses, as some weighted rows give them without a model."""
        y = np.reshape(data.y, (len(weights), -1))
        return np.tile(seen_mean(y, weights), (len(y), 1))

    def adopted(self, other: Self, means: Floats) -> Floats:
        """Return the expected responses of a family that other rows have taught, as its own."""
        return means

    # Forecasts.

    def known(self, y: Any) -> Floats:
        """Return the responses of new rows as ``working`` takes them, with NaN where unknown."""
        known: Floats = column_or_1d(with_nans(y))
        if np.isinf(known).any():
            row = np.argmax(np.isinf(known))
            raise ValueError(f"y is infinite in row {row}. Use NaN for an unknown response.")
        return known

    def working(self, y: Floats, outlook: Outlook, levels: Floats) -> tuple[Floats, Floats]:
        """Return new rows' errors and precisions, by a Newton step from some levels."""
        total = (self.outputs.in_loss(outlook.linear).T + levels).reshape(*self.loss.outputs(y), -1)
        loss = self.at(y, total, np.ones(levels.shape[1]))
        return levels + loss.residual / loss.curvature, loss.curvature

    def misses(self, outlook: Outlook, y: Floats) -> Floats | None:
        """Return the forecasts' errors in standard deviations, if the noise has a free scale."""
        return None

    def forecast(self, outlook: Outlook, level: float, index: Any) -> pd.DataFrame:
        """Return the table of ``forecast``."""
        lower, upper = self.limits(outlook, level).T
        centre = self.restored(self.expected(outlook), index)
        return pd.DataFrame({"forecast": centre, "lower": lower, "upper": upper}, index)
