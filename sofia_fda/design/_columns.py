"""Every accepted container, read as named columns of equal length."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from skfda.representation import FData, FDataGrid
from sklearn.utils import check_array

from .._typing import Ints


@dataclass(frozen=True, eq=False)
class Columns:
    """One entry of data for each predictor: an FData, numbers or a Categorical."""

    names: list[Hashable]
    data: list[Any]
    #: Whether the names are the user's own, and not positions.
    named: bool
    #: The rows' labels, where the container has any.
    index: Any = None

    def __post_init__(self) -> None:
        if not self.data:
            raise ValueError("X has no predictors. Give at least one.")
        if len(set(self.names)) < len(self.names):
            name = Counter(self.names).most_common(1)[0][0]
            raise ValueError(f"Several predictors are named {name!r}. Rename them.")
        for name, column in zip(self.names, self.data, strict=True):
            if len(column) != self.n_rows:
                raise ValueError(
                    f"Predictor {name!r} has {len(column)} rows, but predictor "
                    f"{self.names[0]!r} has {self.n_rows}. Give one row for each sample."
                )
        if self.n_rows == 0:
            raise ValueError("X has 0 samples. Give at least one row.")

    @property
    def n_rows(self) -> int:
        """The number of samples."""
        return len(self.data[0])

    def take(self, rows: Ints) -> "Columns":
        """Return some of the rows."""
        index = None if self.index is None else self.index[rows]
        return Columns(self.names, [column[rows] for column in self.data], self.named, index)

    def check_match(self, names: Sequence[Hashable], named: bool, owner: str) -> None:
        """Refuse columns other than those that an estimator was fitted on."""
        known, given = set(names), set(self.names)
        if self.named and (named or known == given) and self.names != list(names):
            missing = [name for name in names if name not in given]
            unseen = [name for name in self.names if name not in known]
            faults = [f"{missing[:10]} are missing"] * bool(missing)
            faults += [f"{unseen[:10]} were not seen in fit"] * bool(unseen)
            raise ValueError(
                "The predictors must have the same names, in the same order, as in "
                f"fit: {' and '.join(faults) or 'they are in another order'}. "
                "Select them with X[model.predictor_names_]."
            )
        if len(self.names) != len(names):
            raise ValueError(
                f"X has {len(self.names)} features, but {owner} is expecting "
                f"{len(names)} features as input. Give the predictors used in fit."
            )


def read_columns(X: Any) -> Columns:
    """Return the predictors in a container, without copying curves."""
    if isinstance(X, Columns):
        return X
    if isinstance(X, pd.Series) and isinstance(X.array, FData):
        return replace(read_columns(X.array if X.name is None else X.to_frame()), index=X.index)
    if isinstance(X, pd.DataFrame | Mapping) and not issparse(X):
        data = [_column(name, column) for name, column in X.items()]
        index = X.index if isinstance(X, pd.DataFrame) else _shared_index(X.values())
        return Columns(list(X), data, True, index)
    if isinstance(X, FData):
        labels = X.coordinate_names
        named = None not in labels and len(set(labels)) == len(labels) > 1
        names = list(labels) if named else _positions(X.dim_codomain)
        return Columns(list(names), _coordinates(X), named)
    if isinstance(X, list | tuple) and any(isinstance(_bare(x), FData) for x in X):
        names = _positions(len(X))
        return Columns(names, list(map(_column, names, X)), False, _shared_index(X))
    stacked = isinstance(X, list | tuple) and len(X) > 0 and np.ndim(X[0]) == 2
    if stacked or getattr(X, "ndim", 2) == 3:
        raise ValueError(
            "A 3-D array does not say which axis holds the predictors, or where the "
            "curves were observed. Convert an array of shape (samples, predictors, "
            "points) with sofia_fda.preprocessing.as_frame(X, grid_points=...)."
        )
    table = check_array(X, dtype="numeric", ensure_all_finite=False, input_name="X")
    return Columns(_positions(table.shape[1]), list(table.T), False)


def _positions(count: int) -> list[Hashable]:
    return [f"x{j}" for j in range(count)]


def _shared_index(columns: Iterable[Any]) -> Any:
    """Return the index that all the Series among some columns have, or None."""
    indexes = [x.index for x in columns if isinstance(x, pd.Series)]
    return indexes[0] if indexes and all(x.equals(indexes[0]) for x in indexes) else None


def _bare(column: Any) -> Any:
    return column.array if isinstance(column, pd.Series) else column


def _coordinates(curves: FData) -> list[Any]:
    if curves.dim_codomain == 1:
        return [curves]
    if isinstance(curves, FDataGrid):
        # Unlike .coordinates, this takes constant time for each coordinate.
        return [
            curves.copy(data_matrix=curves.data_matrix[..., j], coordinate_names=[None])
            for j in range(curves.dim_codomain)
        ]
    return [curves.coordinates[j] for j in range(curves.dim_codomain)]


def _column(name: Hashable, column: Any) -> Any:
    """Return a column as an FData with real values, numbers or a Categorical."""
    column = _bare(column)
    if not isinstance(column, FData):
        column = _bare(pd.Series(_one_dimensional(name, column)))
        if len(column) and isinstance(column[0], FData):
            column = column[0].concatenate(*column[1:])
    if isinstance(column, FData):
        if column.dim_codomain != 1:
            raise ValueError(
                f"Predictor {name!r} has {column.dim_codomain} coordinates. Give each "
                "of its .coordinates a column, and name them in groups= to select "
                "them as one."
            )
        return column
    if isinstance(column, pd.Categorical):
        return column
    kind = pd.api.types.infer_dtype(np.asarray(column), skipna=True)
    if kind == "string":
        return pd.Categorical(column)
    numeric = ("floating", "integer", "mixed-integer-float", "boolean", "decimal", "empty")
    if kind not in numeric:
        raise TypeError(
            f"Predictor {name!r} holds {kind} values. Convert it to real numbers, to "
            "strings or a Categorical, or to an FData."
        )
    return column.to_numpy(dtype=float, na_value=np.nan)


def _one_dimensional(name: Hashable, column: Any) -> Any:
    if np.ndim(column) != 1:
        raise ValueError(
            f"Predictor {name!r} has shape {np.shape(column)}. Give one number for each "
            "row, or build curves with sofia_fda.preprocessing.as_frame."
        )
    return column


def wrong_kind(name: Hashable, kind: str) -> ValueError:
    """Return the error for a column that is of another kind than in fit."""
    return ValueError(f"Predictor {name!r} held {kind} in fit. Give it {kind} again.")
