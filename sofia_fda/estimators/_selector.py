"""What every estimator here is: a selector of named predictors."""

from collections.abc import Hashable
from typing import Any, cast

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._typing import Bools
from ..design import Columns, frame_of, read_columns
from ._storage import packed, unpacked


class ColumnEstimator(BaseEstimator):
    """Remembers the predictors' names, and holds later input to them."""

    predictor_names_: list[Hashable]

    def _store_names(self, columns: Columns) -> None:
        self.predictor_names_ = list(columns.names)
        self.n_features_in_ = len(columns.names)
        self._named = columns.named
        vars(self).pop("feature_names_in_", None)
        if columns.named and all(isinstance(name, str) for name in columns.names):
            self.feature_names_in_ = np.array(columns.names, dtype=object)

    def _read(self, X: Any) -> Columns:
        check_is_fitted(self)
        columns = read_columns(X)
        columns.check_match(self.predictor_names_, self._named, type(self).__name__)
        return columns

    def __getstate__(self) -> dict[str, Any]:
        return packed(cast(Any, super()).__getstate__())

    def __setstate__(self, state: dict[str, Any]) -> None:
        cast(Any, super()).__setstate__(unpacked(state))


class PredictorSelector(SelectorMixin, ColumnEstimator):
    """Remembers which predictors were selected."""

    support_: Bools
    selected_: list[Hashable]

    def _store_support(self, columns: Columns, support: Bools) -> None:
        self._store_names(columns)
        self.support_ = support
        self.selected_ = [columns.names[j] for j in np.flatnonzero(support)]

    def _get_support_mask(self) -> Bools:
        check_is_fitted(self)
        return self.support_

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
        columns, kept = self._read(X), np.flatnonzero(self.support_)
        self._check_values(columns)
        data = [columns.data[j] for j in kept]
        if isinstance(X, pd.DataFrame):
            return X.iloc[:, kept]
        if isinstance(X, FDataGrid) and len(kept):
            names = [X.coordinate_names[j] for j in kept]
            return X.copy(data_matrix=X.data_matrix[..., kept], coordinate_names=names)
        if not columns.named and all(isinstance(x, np.ndarray) for x in columns.data):
            return np.column_stack(columns.data)[:, kept]
        if isinstance(X, list | tuple):
            return data
        return frame_of(self.selected_, data, pd.RangeIndex(columns.n_rows))

    def _check_values(self, columns: Columns) -> None:
        """Refuse values that the estimator could not have been fitted on."""

    def __sklearn_tags__(self) -> Tags:
        tags: Tags = cast(Any, super()).__sklearn_tags__()
        tags.target_tags.required = True
        return tags
