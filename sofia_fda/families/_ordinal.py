"""Ordered grades, under proportional odds: a predictor moves the odds of each alike."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import expit

from .._checks import check_limit, warn
from .._typing import Floats
from ..dependence import Rows
from ..design import Training
from ..inference import Outlook
from ..solvers import ProportionalOdds
from ._family import FittedValues, Study
from ._labels import Labels
from ._measures import Measure
from ._outputs import Outputs
from ._words import Words

# Numbers with fractions are grades, such as 0.5, unless there are more than this.
_MOST_FRACTIONS = 20
MOST_GRADES = 500


@dataclass(frozen=True, eq=False)
class Grades(Labels):
    """A grade or a lower one has the log-odds ``cut - linear``."""

    cuts: Floats = field(default_factory=lambda: np.zeros(0))

    loss = ProportionalOdds
    words = Words(
        "ordinal logistic regression with proportional odds",
        "grade",
        link="log-odds of higher ",
        unnamed="grades",
        ratio="Odds ratio",
        guess="the grades' shares alone",
        picture="confusion",
    )

    def training(self, X: Any, y: Any, sample_weight: Any, **options: Any) -> Training:
        data = super().training(X, y, sample_weight, **options)
        if self.classes is not None:  # The order is known from fit.
            return data
        dtype = y.dtypes.iloc[0] if isinstance(y, pd.DataFrame) else getattr(y, "dtype", None)
        if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
            if not dtype.categories.is_monotonic_increasing:
                warn(
                    f"The grades {dtype.categories.tolist()[:10]} sort in another order, which "
                    "scikit-learn's cross_val_predict and its scorers of probabilities would use. "
                    "Give those y.cat.codes, or judge the model with ablation or compare_models."
                )
            return replace(data, given=pd.Categorical(data.y, dtype=dtype))
        values = pd.Series(data.y).infer_objects()
        if not pd.api.types.is_numeric_dtype(values):
            raise ValueError(
                f"The labels of y, such as {values.unique()[:5].tolist()}, have no order. Give "
                "numbers, or pd.Categorical(y, categories=[lowest, ..., highest], ordered=True). "
                "For labels that have none, use SOFIAClassifier."
            )
        if (values % 1).any() and values.nunique() > min(_MOST_FRACTIONS, len(values) / 2):
            raise ValueError("y is continuous, and has no grades. Use SOFIARegressor.")
        return replace(data, given=pd.Categorical(values, ordered=True))

    def learnt(self, data: Training, rows: Rows) -> Self:
        grades = data.given.remove_unused_categories().categories.to_numpy()
        check_limit("y has {} grades", len(grades), MOST_GRADES, "Use SOFIARegressor")
        return replace(self, classes=grades)

    def coded(self, members: Floats) -> Floats:
        return np.arange(len(members)) @ members

    def calibrated(self, study: Study, fitted: FittedValues) -> Self:
        fit, linear = fitted.fit, fitted.linear
        assert fit.mode is not None
        latent, counts = (
            self.conditional(linear[:, 0]) + fit.mode.linear - fit.linear,
            study.data.counts,
        )
        edges = np.concatenate(
            [[-np.inf], ProportionalOdds(study.y, latent, counts).cuts, [np.inf]]
        )
        # A grade without weight lies between two equal cuts.
        return replace(self, cuts=edges[np.cumsum(self.members(study.data.y) @ counts > 0)[:-1]])

    @property
    def attributes(self) -> dict[str, Any]:
        cuts = self.averaged(self.level_variance)[0] * self.cuts
        return super().attributes | {"thresholds_": cuts}

    def mean(self, linear: Floats, variance: Floats | float) -> Floats:
        below = expit(self.averaged(variance)[0] * (self.cuts - linear))
        return np.asarray(np.diff(below, axis=1, prepend=0.0, append=1.0))

    def of_output(self, means: Floats, output: int) -> Floats:
        Outputs(list(self.classes)).check(output)
        return means[:, output]

    def limits(self, outlook: Outlook, level: float) -> Any:
        """Return the fewest neighbouring grades that have a probability, the likeliest of such."""
        below = np.pad(self.expected(outlook).cumsum(axis=1), [(0, 0), (1, 0)])
        ends = np.zeros((len(below), 2), np.intp)
        for count in range(len(self.classes), 0, -1):
            held = below[:, count:] - below[:, :-count]
            enough = held.max(axis=1) >= level - 1e-12
            ends[enough] = held[enough].argmax(axis=1)[:, None] + [0, count - 1]
        return self.classes[ends]

    def measures(self, data: Training, means: Floats) -> Iterator[Measure]:
        yield from super().measures(data, means)
        steps = np.abs(means.argmax(axis=1) - self.encoded(data))
        mean = np.average(steps, weights=data.sample_weight)
        yield Measure("Grades off", "The mean distance between predicted and true grade", mean)

    def plausible(self, outlook: Outlook, level: float) -> dict[str, Any]:
        return dict(zip(["lower", "upper"], self.limits(outlook, level).T, strict=True))

    def working(self, y: Floats, outlook: Outlook, levels: Floats) -> tuple[Floats, Floats]:
        ranks, edges = np.nan_to_num(y).astype(np.intp), np.r_[-np.inf, self.cuts, np.inf]
        latent = outlook.linear[:, 0] + levels[0]
        over, under = expit(latent - edges[ranks + 1]), expit(edges[ranks] - latent)
        curvature = np.maximum(over * (1 - over) + under * (1 - under), 1e-10)
        return levels + np.where(np.isnan(y), np.nan, under - over) / curvature, curvature
