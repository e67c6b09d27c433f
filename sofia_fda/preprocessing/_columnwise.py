"""skfda's transformers, column by column."""

from collections.abc import Hashable, Mapping
from itertools import chain
from typing import Any, Self

import numpy as np
import pandas as pd
from skfda.representation import FData
from sklearn.base import TransformerMixin, clone
from sklearn.utils.validation import check_is_fitted

from ..design import Columns, frame_of, own_name, read_columns
from ..estimators import ColumnEstimator


class ColumnwiseTransformer(TransformerMixin, ColumnEstimator):
    """Apply a transformer of curves to each functional column of a DataFrame.

    scikit-learn's ``ColumnTransformer`` cannot: it hands skfda a Series, and refuses
    an FData in return. Other columns pass through. A step that returns scores, such as
    skfda's ``FPCA``, gives a column of numbers for each.

    Parameters
    ----------
    transformer : transformer or dict
        One to clone for every functional column, such as an skfda smoother or a
        pipeline of them, or a dict of transformers by column name.

    Attributes
    ----------
    transformers_ : dict
        The fitted transformers, by column name.
    groups_ : dict
        The columns of scores that each curve has become. As an estimator's ``groups``, it
        selects them together.

    See Also
    --------
    sofia_fda.preprocessing.KernelEigenScores : Turn curves into the scores that the solver sees.
    skfda.preprocessing.smoothing.BasisSmoother : One of skfda's transformers.

    Examples
    --------
    >>> from skfda.preprocessing.smoothing import BasisSmoother
    >>> from skfda.representation.basis import BSplineBasis
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.preprocessing import ColumnwiseTransformer
    >>> X = make_sofia_simulation(20, 2, 1, random_state=0).X
    >>> smoother = BasisSmoother(BSplineBasis(n_basis=15), return_basis=True)
    >>> ColumnwiseTransformer({"x1": smoother}).fit_transform(X)["x1"].array.n_basis
    15
    """

    def __init__(self, transformer: Any) -> None:
        self.transformer = transformer

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit a transformer on each chosen column.

        Parameters
        ----------
        X : DataFrame, FData or list of FData
            The predictors.
        y : array-like, optional
            Passed to each transformer.

        Returns
        -------
        self
            The fitted transformer.
        """
        self.fit_transform(X, y)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> pd.DataFrame:  # type: ignore[override]
        """Fit the transformers, and return what they make of these rows.

        Parameters
        ----------
        X, y
            As in ``fit``.

        Returns
        -------
        DataFrame
            As in ``transform``.
        """
        columns = read_columns(X)
        data = dict(zip(columns.names, columns.data, strict=True))
        self.transformers_ = {
            name: clone(transformer).fit(data[name], y)
            for name, transformer in self._chosen(columns).items()
        }
        self._store_names(columns)
        found = self._transformed(columns)
        self.groups_ = {name: list(x) for name, x in found.items() if list(x) != [name]}
        return _frame(found, columns)

    def _transformed(self, columns: Columns) -> dict[Hashable, dict[Hashable, Any]]:
        found: dict[Hashable, dict[Hashable, Any]] = {}
        for name, x in columns.present.items():
            x = self.transformers_[name].transform(x) if name in self.transformers_ else x
            if isinstance(x, FData) or np.ndim(x) < 2:
                found[name] = {name: x}
            else:
                scores = np.reshape(np.asarray(x), (len(x), -1)).T
                found[name] = {f"{name}_{k}": own for k, own in enumerate(scores)}
        return found

    def _chosen(self, columns: Columns) -> dict[Hashable, Any]:
        if not isinstance(self.transformer, Mapping | pd.Series):
            pairs = zip(columns.names, columns.data, strict=True)
            return {name: self.transformer for name, x in pairs if isinstance(x, FData)}
        chosen = {own_name(key, columns.names): x for key, x in self.transformer.items()}
        if unknown := chosen.keys() - set(columns.names):
            raise ValueError(
                f"transformer= refers to {unknown.pop()!r}, which is not a predictor. "
                f"Use the names {columns.names[:10]}."
            )
        return chosen

    def transform(self, X: Any) -> pd.DataFrame:
        """Return the predictors with the chosen columns transformed.

        Parameters
        ----------
        X : DataFrame, FData or list of FData
            The predictors of ``fit``. By name, they may be in any order, and some left out.

        Returns
        -------
        DataFrame
            With the same rows. A column keeps its name, or has become ``name_0``, ``name_1``, ...
        """
        columns = self._read_any(X)
        return _frame(self._transformed(columns), columns)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Return the names of the columns that ``transform`` returns.

        Parameters
        ----------
        input_features : array-like of str, optional
            Names to use for the predictors.

        Returns
        -------
        ndarray
            The names.
        """
        check_is_fitted(self)
        names = self.predictor_names_ if input_features is None else input_features
        widths = {name: len(x) for name, x in getattr(self, "groups_", {}).items()}
        found = (
            [f"{name}_{k}" for k in range(widths[own])] if own in widths else [name]
            for own, name in zip(self.predictor_names_, names, strict=True)
        )
        return np.fromiter(chain.from_iterable(found), object)


def _frame(found: dict[Hashable, dict[Hashable, Any]], columns: Columns) -> pd.DataFrame:
    names = [name for own in found.values() for name in own]
    made = Columns(names, [x for own in found.values() for x in own.values()], True)
    return frame_of(made.names, made.data, columns.index)
