"""What every estimator here is: a selector of named predictors."""

from collections.abc import Collection, Hashable
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from skfda.representation import FData, FDataGrid
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags, check_array
from sklearn.utils.validation import check_is_fitted

from .._typing import Bools
from ..design import (
    Columns,
    FittedNames,
    dates_in,
    default_names,
    foreign,
    frame_of,
    is_list_of_curves,
    to_pandas,
    to_polars,
)
from ..storage import restore, stored_state


def _remember_names(model: Any, columns: Columns) -> None:
    given = columns.names[: len(columns.names) - columns.n_added]
    model.predictor_names_, model.n_features_in_ = list(columns.names), len(given)
    added = set(columns.names).difference(given)
    special = added | columns.dated | columns.periods.keys()
    model._dates = {x: columns.periods.get(x) for x in columns.names if x in special}
    model._named, model._blank = columns.named, columns.blank
    vars(model).pop("feature_names_in_", None)
    own = columns.named or given != default_names(len(given))
    if own and all(isinstance(name, str) for name in given):
        model.feature_names_in_ = np.array(given, dtype=object)


def _read_named(
    model: Any, X: Any, unused: Collection[int] = (), optional: Collection[int] = ()
) -> Columns:
    check_is_fitted(model)
    fitted = FittedNames(model.predictor_names_, model._named, model._dates, type(model).__name__)
    return fitted.read(X, model._blank.union(unused), optional)


class ColumnEstimator(BaseEstimator):
    """Remembers the predictors' names, and holds later input to them."""

    predictor_names_: list[Hashable]
    n_features_in_: int
    _dates: Collection[Hashable] = ()

    _store_names, _read = _remember_names, _read_named
    __getstate__, __setstate__ = stored_state, restore

    def _read_any(self, X: Any) -> Columns:
        """Read the predictors that X has. The model after a step says which ones it must have."""
        check_is_fitted(self)
        return self._read(X, optional=range(len(self.predictor_names_)))


class PredictorSelector(SelectorMixin, BaseEstimator):
    """Does the same, and remembers which predictors were selected."""

    predictor_names_: list[Hashable]
    support_: Bools
    selected_: list[Hashable]
    #: What ``set_output`` asked for.
    _container: str | None = None
    #: The predictors that are dates, or that come from the index.
    _dates: Collection[Hashable] = ()
    n_features_in_: int

    _read = _read_named
    __getstate__, __setstate__ = stored_state, restore

    def _store_support(self, columns: Columns, support: Bools) -> None:
        _remember_names(self, columns)
        self.support_ = support
        self.selected_ = [columns.names[j] for j in np.flatnonzero(support)]
        if self._output() == "polars":
            cast(Any, super()).set_output(transform="default")

    def _output(self) -> str:
        return str(self._container or get_config()["transform_output"])

    def _read_used(self, X: Any) -> Columns:
        """Read the selected predictors. The others may hold anything, or be left out."""
        check_is_fitted(self)
        return self._read(X, np.flatnonzero(~self.support_).tolist())

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose the container that ``transform`` returns.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, optional
            As in scikit-learn. Only pandas can hold curves.

        Returns
        -------
        self
            The estimator.
        """
        self._container = transform or self._container
        # scikit-learn would leave the rows' dates out of a polars frame.
        wrapped = "default" if transform == "polars" else transform
        return cast(Self, cast(Any, super()).set_output(transform=wrapped))

    def __sklearn_clone__(self) -> Self:
        twin: Self = cast(Any, super()).__sklearn_clone__()
        return twin.set_output(transform=self._container) if self._container else twin

    def _get_support_mask(self) -> Bools:
        check_is_fitted(self)
        return self.support_[: self.n_features_in_]

    def transform(self, X: Any) -> Any:
        """Return the selected predictors, for the next step of a pipeline.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``fit``.

        Returns
        -------
        DataFrame, FDataGrid, list or ndarray
            The same kind of container where it can hold them, or else a DataFrame.
        """
        columns, kept = self._read_used(X), np.flatnonzero(self._get_support_mask())
        self._check_values(columns)
        data, names = [columns.data[j] for j in kept], self.selected_[: len(kept)]
        container, view, wanted = self._output(), foreign(X), [columns.names[j] for j in kept]
        if container == "polars" and not (view is not None and view.implementation.is_polars()):
            named = dict(zip(cast(Any, self).get_feature_names_out(), data, strict=True))
            return to_polars(named, dates_in(columns.index))
        if isinstance(X, pd.DataFrame):
            given: dict[Any, int] = {name: k for k, name in enumerate(X)}
            if not given.keys() >= set(wanted):  # A running batch's later phases were added.
                return frame_of(names, data, columns.labels)
            return X.iloc[:, [given[x] for x in wanted]]
        if container == "pandas":  # scikit-learn could not make a DataFrame of curves.
            return frame_of(names, data, columns.labels)
        if view is not None and (len(kept) or container == "polars"):
            read = set(to_pandas(X, dated=True))
            dates = [x for x in view.columns if x not in read]
            return view.select(dates + wanted).to_native()
        if isinstance(X, FDataGrid) and len(kept):
            given = {name: k for k, name in enumerate(X.coordinate_names)}
            places = [given.get(columns.names[j], int(j)) for j in kept]
            own = [X.coordinate_names[k] for k in places]
            return X.copy(data_matrix=X.data_matrix[..., places], coordinate_names=own)
        if is_list_of_curves(X):
            return data
        if not (columns.named or isinstance(X, FData | pd.Series)):
            return np.column_stack(data) if data else check_array(X, ensure_all_finite=False)[:, :0]
        return frame_of(names, data, columns.labels)

    def _check_values(self, columns: Columns) -> None:
        """Refuse values that the estimator could not have been fitted on."""

    def __sklearn_tags__(self) -> Tags:
        tags: Tags = cast(Any, super()).__sklearn_tags__()
        tags.target_tags.required = tags.input_tags.allow_nan = True
        return tags
