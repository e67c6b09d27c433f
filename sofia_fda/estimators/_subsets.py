"""Fitting a copy of an estimator to some of the rows."""

from typing import Any

import pandas as pd
from sklearn.utils.validation import has_fit_parameter

from .._checks import listening
from .._typing import Ints
from ..design import Training


def response_in(data: Training, rows: Ints) -> Any:
    """Return the response of some rows, in the user's own form."""
    y = data.y if data.given is None else data.given
    return y.iloc[rows] if isinstance(y, pd.DataFrame) else y[rows]


def fit_rows(model: Any, data: Training, groups: Ints | None, rows: Ints) -> list[str]:
    """Fit a model, and return the warnings of its assumptions in the place of giving them."""
    extra = {name: values[rows] for name, values in data.extras.items()}
    if groups is not None and has_fit_parameter(model, "groups"):
        extra["groups"] = groups[rows]
    with listening(quietly=True) as advice:
        model.fit(
            data.columns.take(rows),
            response_in(data, rows),
            sample_weight=data.sample_weight[rows],
            **extra,
        )
    return advice
