"""The arguments of ``fit``: the response, the sample weights and the rows' groups."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData
from sklearn.utils import column_or_1d

from .._typing import Floats, Ints
from ._columns import Columns
from ._labels import name_of, warn_if_reordered
from ._native import to_pandas, with_nans
from ._suspects import read_predictors


@dataclass(frozen=True, eq=False)
class Training:
    """The arguments of ``fit``, checked. The response may still hold labels."""

    columns: Columns
    y: Any
    sample_weight: Floats
    #: The number of observations, where the weights do not say it.
    total: float | None = None
    #: The response's name, if it has one.
    name: Hashable = None
    #: What else was given for each row, such as exposures, by the name of its argument.
    extras: Mapping[str, Any] = field(default_factory=dict)
    #: Where ``y`` is no form that ``fit`` takes, one that is.
    given: Any = None
    #: Labels that folds and halves should balance.
    strata: Any = None

    @property
    def has_labels(self) -> bool:
        """Whether the response is a class or a grade."""
        return self.strata is not None and np.ndim(self.y) == 1

    @property
    def counts(self) -> Floats:
        """How many observations each row stands for."""
        if self.total is None:
            return as_counts(self.sample_weight)
        return np.asarray(self.sample_weight * (self.total / self.sample_weight.sum()))

    def response_in(self, rows: Ints) -> Any:
        """Return the response of some rows, in the user's own form."""
        y = self.y if self.given is None else self.given
        return y.iloc[rows] if isinstance(y, pd.DataFrame) else y[rows]

    def extras_in(self, rows: Ints) -> dict[str, Any]:
        """Return what else was given for some rows."""
        return {name: values[rows] for name, values in self.extras.items()}


def as_counts(weights: Floats) -> Floats:
    """Return whole numbers as they are, and other weights scaled to average 1."""
    if np.any(weights % 1):
        return np.asarray(weights * (np.count_nonzero(weights) / weights.sum()))
    return weights


def check_rows(name: str, values: Any, n_rows: int) -> None:
    """Refuse values that are not one for each row of X."""
    if len(values) != n_rows:
        raise ValueError(
            f"X has {n_rows} rows but {name} has {len(values)}: inconsistent numbers of "
            "samples. Give one entry for each row."
        )


def refuse_missing(missing: Any, what: str = "The response y") -> None:
    """Refuse a response that lacks a value in some row."""
    if missing.any():
        raise ValueError(
            f"{what} is missing (NaN) or infinite in row {np.argmax(missing)}. "
            "Drop that row from X and y."
        )


def read_labels(y: Any) -> Any:
    """Return a vector of anything, with nothing missing."""
    shape, fields = getattr(y, "shape", ()), getattr(getattr(y, "dtype", None), "names", None)
    if fields or isinstance(getattr(y, "array", y), FData) or max(shape[1:], default=1) > 1:
        raise ValueError(
            "y should be a 1d array, with one value for each row. For a table or a curve, use "
            "SOFIAMultiRegressor, and for events with their times SOFIASurvival."
        )
    masked = np.ma.getmaskarray(y).ravel() if np.ma.isMaskedArray(y) else False
    response = column_or_1d(y, warn=True)
    infinite = response.dtype.kind == "f" and np.isinf(response)
    refuse_missing(pd.isna(response) | masked | infinite)
    return response


def read_quantities(y: Any) -> Floats:
    """Return a vector of finite numbers."""
    labels = read_labels(y)
    try:
        response: Floats = labels.astype(float)
    except ValueError as error:
        raise ValueError("y must hold numbers. For labels, use SOFIAClassifier.") from error
    refuse_missing(np.isinf(response))
    return response


def read_training(
    X: Any,
    y: Any,
    sample_weight: Any,
    *,
    groups: Any = None,
    weights: Any = None,
    read: Callable[[Any], Any] = read_quantities,
) -> Training:
    """Return the arguments of ``fit``, or say what is wrong with them.

    ``groups`` is that of ``fit``, and ``weights`` are the predictors'.
    """
    if y is None:
        raise ValueError("This estimator requires y to be passed, but the target y is None.")
    columns, y = read_predictors(X, weights), to_pandas(y)
    warn_if_reordered(columns.index, y=y, sample_weight=sample_weight, groups=groups)
    check_rows("y", response := read(y), columns.n_rows)
    sample_weight = read_sample_weight(sample_weight, columns.n_rows)
    return Training(columns, response, sample_weight, name=name_of(y))


def read_sample_weight(sample_weight: Any, n_rows: int) -> Floats:
    """Return one weight for each row."""
    weights = with_nans(1.0 if sample_weight is None else to_pandas(sample_weight))
    if weights.ndim == 0:
        weights = np.full(n_rows, weights)
    if weights.ndim > 1:
        raise ValueError(f"sample_weight has shape {weights.shape}. Give a vector.")
    check_rows("sample_weight", weights, n_rows)
    valid = np.isfinite(weights) & (weights >= 0)
    if not valid.all():
        raise ValueError(
            f"sample_weight is {weights[~valid][0]} in row {np.argmin(valid)}. Give "
            "finite weights, none negative."
        )
    if not weights.any():
        raise ValueError("Every sample weight is zero. Give some row a positive one.")
    return weights


def read_row_groups(groups: Any, n_rows: int, name: str = "groups") -> pd.Index:
    """Return the rows' group labels, or say what is wrong with them.

    Two columns are a survey's strata and clusters, whose pairs are the labels.
    """
    groups = to_pandas(groups)
    if name == "groups" and _has_strata(groups):
        columns = (read_row_groups(x, n_rows) for _, x in pd.DataFrame(groups).items())
        pairs: pd.Index = pd.Index(list(zip(*columns, strict=True)), tupleize_cols=False)
        return pairs
    if np.shape(groups)[1:] == (1,):
        groups = np.ravel(groups)
    if not pd.api.types.is_list_like(groups) or getattr(groups, "ndim", 1) != 1:
        either = ", or two for a survey's strata and clusters" if name == "groups" else ""
        raise ValueError(
            f"{name} must hold one label for each row. Give a column, not its name{either}."
        )
    check_rows(name, groups, n_rows)
    labels: pd.Index = pd.Index(list(groups), tupleize_cols=False)
    if labels.hasnans:
        raise ValueError(
            f"{name} is missing in row {np.argmax(labels.isna())}. Give that row a label, "
            "a new one if it belongs to no group."
        )
    return labels


def _has_strata(groups: Any) -> bool:
    return getattr(groups, "shape", ())[1:] == (2,)


def strata_of(groups: Any) -> Ints | None:
    """Return each row's stratum, if the groups are a survey's."""
    if not _has_strata(groups := to_pandas(groups)):
        return None
    return np.asarray(pd.factorize(pd.DataFrame(groups).iloc[:, 0])[0])


def group_codes(groups: Any, n_rows: int) -> Ints | None:
    """Return groups as numbers from 0, in the form that they were given in."""
    if groups is None:
        return None
    codes, strata = read_row_groups(groups, n_rows).factorize()[0], strata_of(groups)
    return codes if strata is None else np.column_stack([strata, codes])
