"""Every accepted container, read as named columns of equal length."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import issparse
from skfda.representation import FData, FDataGrid
from sklearn.utils import check_array

from .._checks import one_of_each
from .._typing import Bools, Floats, Ints
from ._cells import as_floats, is_nested, read_cells, series_points
from ._labels import aligned, labels_of
from ._native import to_pandas
from ._points import Points, scattered

#: The key of a DataFrame's ``attrs`` that holds its lone points, each with its argument's name.
LONE_POINTS = "lone_points"


@dataclass(frozen=True, eq=False)
class Columns:
    """One entry of data for each predictor: an FData, numbers or a Categorical."""

    names: list[Hashable]
    data: list[Any]
    #: Whether the names are the user's own, and not positions.
    named: bool
    #: The rows' labels, where the container has any.
    index: Any = None
    #: The argument of each predictor that a long table gave at a single point.
    lone_points: Mapping[Hashable, Points] = field(default_factory=dict)
    #: The positions of the predictors whose values were replaced by zeros.
    blank: frozenset[int] = frozenset()
    #: The names of those that were dates, and how many at the end were taken from the index.
    dated: frozenset[Hashable] = frozenset()
    n_added: int = 0
    #: The periods of the numbers that were reduced to their phases.
    periods: Mapping[Hashable, float] = field(default_factory=dict)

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

    @property
    def labels(self) -> Any:
        """The index that results have."""
        return pd.RangeIndex(self.n_rows) if self.index is None else self.index

    @property
    def present(self) -> dict[Hashable, Any]:
        """The predictors that are not blank, by name."""
        pairs = enumerate(zip(self.names, self.data, strict=True))
        return {name: x for j, (name, x) in pairs if j not in self.blank}

    def take(self, rows: Ints) -> "Columns":
        """Return some of the rows."""
        index = None if self.index is None else self.index[rows]
        return replace(self, data=[column[rows] for column in self.data], index=index)

    def as_curves(self, j: int) -> Any:
        """Return a column that should hold curves, even if these have only one point."""
        column, point = self.data[j], self.lone_points.get(self.names[j])
        if point is None or not isinstance(column, np.ndarray):
            return column
        points = replace(point, values=np.repeat(point.values, self.n_rows))
        return scattered(np.arange(self.n_rows), points, column, self.n_rows)


def read_columns(X: Any, blank: Collection[int] = ()) -> Columns:
    """Return the predictors in a container, without copying curves.

    Those at the ``blank`` positions are not looked at, and come back as zeros.
    """
    columns = X if isinstance(X, Columns) else _read(to_pandas(X, dated=True), blank)
    if not blank:
        return columns
    zeros = np.zeros(columns.n_rows)
    data = [zeros if j in blank else x for j, x in enumerate(columns.data)]
    return replace(columns, data=data, blank=columns.blank | frozenset(blank))


@one_of_each()
def _read(X: Any, blank: Collection[int]) -> Columns:
    def each(entries: Any) -> list[Any]:
        # A predictor that is not looked at still has a say in where its row's clock starts.
        points, pairs = series_points(entries), enumerate(entries.items())
        return [x if j in blank else _column(name, x, points.get(name)) for j, (name, x) in pairs]

    if isinstance(X, pd.Series) and (isinstance(X.array, FData) or is_nested(X)):
        if X.name is not None:
            return _read(X.to_frame(), blank)
        curves = X.array if isinstance(X.array, FData) else each({"x0": X})[0]
        return replace(_read(curves, blank), index=X.index)
    if isinstance(X, pd.DataFrame):
        lone = X.attrs.get(LONE_POINTS, {})
        points = {key: Points(np.array([t]), name) for key, (t, name) in lone.items()}
        return Columns(list(X), each(X), True, X.index, points)
    if isinstance(X, Mapping) and not issparse(X):
        entries, index = aligned({name: to_pandas(x) for name, x in X.items()})
        return Columns(list(X), each(entries), True, index)
    if isinstance(X, FData):
        data, labels = _coordinates(X), list(X.coordinate_names)
        named = None not in labels and len(set(labels)) == len(labels) > 1
        names = names_of([X]) if len(data) == 1 else _filled(labels)
        return Columns(names, data, named, labels_of(X))
    if is_list_of_curves(X):
        X = list(map(to_pandas, X))
        entries, index = aligned(dict(zip(names_of(X), X, strict=True)))
        return Columns(list(entries), each(entries), False, index)
    stacked = isinstance(X, list | tuple) and len(X) > 0 and np.ndim(X[0]) == 2
    if stacked or getattr(X, "ndim", 2) == 3:
        raise ValueError(
            "A 3-D array does not say which axis holds the predictors, or where the "
            "curves were observed. Convert an array of shape (samples, predictors, "
            "points) with sofia_fda.preprocessing.as_frame(X, grid_points=...)."
        )
    table = check_array(X, dtype="numeric", ensure_all_finite=False, input_name="X")
    return Columns(default_names(table.shape[1]), list(table.T), False)


def is_list_of_curves(X: Any) -> bool:
    """Tell whether X is a list of predictors, and not one of rows."""
    return isinstance(X, list | tuple) and any(isinstance(_bare(x), FData) for x in X)


def default_names(count: int) -> list[Hashable]:
    """Return the names of predictors that have none."""
    return [f"x{j}" for j in range(count)]


def names_of(entries: Sequence[Any]) -> list[Hashable]:
    """Return the names that some Series and FData bring with them, or else the default ones."""

    def own(x: Any) -> Hashable:
        if isinstance(x, pd.Series) and x.name is not None:
            return x.name
        x = _bare(x)
        return (x.coordinate_names[0] or x.dataset_name) if isinstance(x, FData) else None

    return _filled(list(map(own, entries)))


def _filled(labels: Sequence[Hashable]) -> list[Hashable]:
    defaults = default_names(len(labels))
    names = [y if x is None else x for x, y in zip(labels, defaults, strict=True)]
    return names if len(set(names)) == len(names) else defaults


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


def _column(name: Hashable, column: Any, points: list[Points] | None) -> Any:
    """Return a column as an FData with real values, numbers or a Categorical."""
    column = _bare(column)
    if is_nested(column):
        column = read_cells(name, column, points)
    elif not isinstance(column, FData):
        column = _bare(pd.Series(_one_dimensional(name, column)))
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
            "strings or a Categorical, or to an FData. The rows' dates belong in the index, unless "
            "they get a Spline."
        )
    return column.to_numpy(dtype=float, na_value=np.nan)


def _one_dimensional(name: Hashable, column: Any) -> Any:
    if np.ndim(column) != 1:
        raise ValueError(
            f"Predictor {name!r} has shape {np.shape(column)}. Give one number for each "
            "row, or build curves with sofia_fda.preprocessing.as_frame."
        )
    return as_floats(name, column) if np.ma.isMaskedArray(column) and column.mask.any() else column


def wrong_kind(name: Hashable, kind: str) -> ValueError:
    """Return the error for a column that is of another kind than in fit."""
    return ValueError(f"Predictor {name!r} held {kind} in fit. Give it {kind} again.")


def check_present(name: Hashable, absent: Bools | None, mass: Floats) -> None:
    """Refuse a predictor that all training rows lack."""
    if absent is not None and not mass[~absent].any():
        raise ValueError(
            f"Predictor {name!r} has no value in any training row: all are missing (NaN). Drop it."
        )
