"""A table of numbers, each column with a unit of its own."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._typing import Floats
from ..design import Training, refuse_missing, with_nans
from ..inference import History, Outlook
from ..tuning import Coefficients, Tuned
from ._components import Several, one_by_one
from ._family import Report, Study
from ._normal import view_of


@dataclass(frozen=True, eq=False, kw_only=True)
class SeveralNumbers(Several):
    """Each column is an output."""

    #: The columns' labels, if the response was a DataFrame.
    names: list[Hashable] | None
    #: The shape of one row.
    shape: tuple[int, ...]

    one_unit, model_words = False, "multivariate linear regression"

    @classmethod
    def of(cls, y: Any, robust: bool | str) -> Self:
        """Return the family of a table."""
        names: Any = list(y.columns) if isinstance(y, pd.DataFrame) else None
        return cls(robust, names=names, shape=np.asarray(y).shape[1:])

    def _values(self, y: Any) -> Floats:
        """Return the values, with a column for each response."""
        if isinstance(y, pd.DataFrame) and self.names not in (None, list(y.columns)):
            if set(y.columns) != set(self.names or ()):
                raise ValueError(f"y has the columns {list(y)}. Give those of fit, {self.names}.")
            y = y[self.names]
        given = np.asarray(y)
        if given.ndim not in (1, 2) or not given.size or given.dtype.kind == "c":
            raise ValueError(
                f"y has shape {given.shape}. Give a table of real numbers, or an FData."
            )
        try:
            values = with_nans(y).reshape(len(given), -1)
        except (TypeError, ValueError) as error:
            raise ValueError("y must hold numbers. For labels, use SOFIAClassifier.") from error
        if values.shape[1] != (count := int(np.prod(self.shape))):
            raise ValueError(f"y has {values.shape[1]} columns. Give the {count} of fit.")
        return values

    def read(self, y: Any) -> Floats:
        for name, column in zip(self.outputs, (values := self._values(y)).T, strict=True):
            refuse_missing(~np.isfinite(column), f"The response {name!r}")
        return values

    def training(self, X: Any, y: Any, sample_weight: Any, **options: Any) -> Training:
        data = super().training(X, y, sample_weight, **options)
        return replace(data, given=y if isinstance(y, pd.DataFrame) else np.asarray(y))

    def reported(self, study: Study, tuned: Tuned, refit: bool) -> Report:
        model, scales = self.in_outputs(tuned), self.learnt_components.scales
        fits = one_by_one(study, tuned.fit, study.data.y.T, scales)
        if refit:
            coef = np.array([Coefficients.at_mode(x).coef for x in fits])
            model = replace(model, coef=coef, intercept=np.array([x.intercept for x in fits]))
        histories = [history for x in fits for history in History.each(x)]
        views = [
            view_of(x, model.times(row), refit)
            for x, row in zip(fits, np.eye(len(fits)), strict=True)
        ]
        return Report(self, model, views, histories, scales=scales)

    @property
    def attributes(self) -> dict[str, Any]:
        return {"response_names_": self.outputs, "response_points_": None}

    def restored(self, means: Floats, index: Any) -> Any:
        if self.names is None:
            return means.reshape(len(means), *self.shape)
        return pd.DataFrame(means, index, pd.Index(self.names))

    def limits(self, outlook: Outlook, level: float) -> Floats:
        limits = outlook.linear[..., None] + self.offsets(outlook, level)
        return np.asarray(limits.reshape(len(limits), *self.shape, 2))

    def known(self, y: Any) -> Floats:
        return np.array([Several.known(self, x) for x in self._values(y).T])

    def forecast(self, outlook: Outlook, level: float, index: Any) -> pd.DataFrame:
        if not self.shape:
            return super().forecast(outlook, level, index)
        lower, upper = np.moveaxis(self.offsets(outlook, level), -1, 0)
        offsets, columns = (
            {"forecast": 0, "lower": lower, "upper": upper},
            pd.Index(self.outputs, tupleize_cols=False),
        )
        tables = {k: pd.DataFrame(outlook.linear + x, index, columns) for k, x in offsets.items()}
        return pd.concat(tables, axis=1)

    @property
    def outputs(self) -> list[Hashable]:
        return self.names or list(range(int(np.prod(self.shape))))

    @property
    def tabulated(self) -> "pd.Index[Any]":
        return pd.Index(self.outputs, name="response", tupleize_cols=False)

    def effect_name(self, name: Hashable, outputs: Sequence[int]) -> str:
        return super().effect_name(self.outputs[outputs[0]] if len(outputs) == 1 else name, outputs)

    def output_name(self, name: str, output: int) -> str:
        return str(self.outputs[output]) if self.shape else name

    def paired(self, predicted: Any, y: Any, output: int) -> tuple[Any, Any]:
        return self._values(predicted)[:, output], self._values(y)[:, output]
