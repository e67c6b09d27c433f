"""A table of numbers, each column with a unit of its own."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.metrics import r2_score

from .._checks import check_limit
from .._typing import Floats
from ..curves import PseudoValues
from ..design import Training, refuse_missing
from ..inference import Coordinates, History, Outlook
from ..tuning import Coefficients, Tuned, best_errors
from ._components import Several, pooled
from ._family import FittedValues, Report, Study
from ._outputs import TableOutputs
from ._words import Words

# A column with missing values needs this many others, or half of the rows.
_FEWEST = 10

MOST_OUTPUTS = 500


@dataclass(frozen=True, eq=False, kw_only=True)
class SeveralNumbers(Several):
    """Each column is an output."""

    #: The columns' labels, if the response was a DataFrame.
    names: list[Hashable] | None
    #: The shape of one row.
    shape: tuple[int, ...]

    one_unit, words = False, Words("multivariate linear regression")

    @property
    def outputs(self) -> TableOutputs:
        labels = self.names or list(range(int(np.prod(self.shape))))
        return TableOutputs(labels, is_named=self.names is not None, is_vector=not self.shape)

    @classmethod
    def of(cls, y: Any, robust: bool | str) -> Self:
        """Return the family of a table."""
        names: Any = list(y.columns) if isinstance(y, pd.DataFrame) else None
        shape = np.asarray(y).shape[1:]
        check_limit("y has {} columns", math.prod(shape), MOST_OUTPUTS, "Give it as a curve")
        return cls(robust, names=names, shape=shape)

    def read(self, y: Any) -> Floats:
        values = self.outputs.values(y)
        for name, column in zip(self.outputs.labels, values.T, strict=True):
            refuse_missing(np.isinf(column), f"The response {name!r}")
        refuse_missing(np.isnan(values).all(axis=1))
        return values

    def training(self, X: Any, y: Any, sample_weight: Any, **options: Any) -> Training:
        data = super().training(X, y, sample_weight, **options)
        return replace(data, given=y if isinstance(y, pd.DataFrame) else np.asarray(y))

    def completed(self, data: Training) -> tuple[Self, Training]:
        if not np.isnan(data.y).any():
            return self, data
        for name, column in zip(self.outputs.labels, data.y[data.counts > 0].T, strict=True):
            if (count := int(np.sum(~np.isnan(column)))) < min(_FEWEST, len(column) / 2):
                raise ValueError(
                    f"The response {name!r} is missing in all but {count} rows, which is too "
                    "seldom to model. Drop that column."
                )
        found = PseudoValues.of_table(data.y, data.columns, data.counts)
        return self._of_pseudo_values(found), replace(data, y=found.values)

    def calibrated(self, study: Study, fitted: FittedValues) -> Self:
        return super().calibrated(study, fitted) if self.has_real_noise else self

    def spread(self, outlook: Outlook) -> tuple[Floats, Floats, Floats, Floats]:
        normal, noise, tails, freedom = super().spread(outlook)
        return normal, self.noise_shares * noise, tails, freedom

    def score(self, data: Training, means: Floats) -> float:
        each = [
            r2_score(y[seen], own[seen], sample_weight=data.sample_weight[seen])
            for y, own, seen in zip(data.y.T, means.T, ~np.isnan(data.y.T), strict=True)
            if seen.any()
        ]
        return float(np.mean(each))

    def reported(self, study: Study, tuned: Tuned, refit: bool) -> Report:
        values, model = study.data.y.T, self.in_outputs(tuned)
        each = map(tuned.fit.of_response, values, *pooled(tuned.fit, values))
        fits = [best_errors(x, study.dependences) for x in each]
        coef = np.array([Coefficients.at_mode(x).coef for x in fits])
        means = replace(model, coef=coef, intercept=np.array([x.intercept for x in fits]))
        return Report(
            self,
            means if refit else model,
            [history for x in fits for history in History.each(x)],
            fits,
            Coordinates.of_each(fits),
            means,
            self.loadings_of(tuned.fit),
            scales=self.learnt_components.scales,
        )

    @property
    def attributes(self) -> dict[str, Any]:
        return {"response_names_": self.outputs.labels, "response_points_": None}

    def restored(self, means: Floats, index: Any) -> Any:
        if self.names is None:
            return means.reshape(len(means), *self.shape)
        return pd.DataFrame(means, index, pd.Index(self.names))

    def limits(self, outlook: Outlook, level: float) -> Floats:
        limits = outlook.linear[..., None] + self.offsets(outlook, level)
        return np.asarray(limits.reshape(len(limits), *self.shape, 2))

    def known(self, y: Any) -> Floats:
        return np.array([Several.known(self, x) for x in self.outputs.values(y).T])

    def forecast(self, outlook: Outlook, level: float, index: Any) -> pd.DataFrame:
        if not self.shape:
            return super().forecast(outlook, level, index)
        lower, upper = np.moveaxis(self.offsets(outlook, level), -1, 0)
        offsets = {"forecast": 0, "lower": lower, "upper": upper}
        columns = pd.Index(self.outputs.labels, tupleize_cols=False)
        tables = {k: pd.DataFrame(outlook.linear + x, index, columns) for k, x in offsets.items()}
        return pd.concat(tables, axis=1)
