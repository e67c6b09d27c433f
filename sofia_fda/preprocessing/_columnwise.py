"""skfda's transformers, column by column."""

from collections.abc import Hashable, Mapping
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
    an FData in return. Other columns pass through.

    Parameters
    ----------
    transformer : transformer or dict
        One to clone for every functional column, such as an skfda smoother or a
        pipeline of them, or a dict of transformers by column name.

    Attributes
    ----------
    transformers_ : dict
        The fitted transformers, by column name.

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
        columns = read_columns(X)
        data = dict(zip(columns.names, columns.data, strict=True))
        self.transformers_ = {
            name: clone(transformer).fit(data[name], y)
            for name, transformer in self._chosen(columns).items()
        }
        self._store_names(columns)
        return self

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
            The predictors, as in ``fit``.

        Returns
        -------
        DataFrame
            With the same names and rows.
        """
        columns = self._read(X)
        data = [
            self.transformers_[name].transform(x) if name in self.transformers_ else x
            for name, x in zip(columns.names, columns.data, strict=True)
        ]
        return frame_of(columns.names, data, columns.index)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Return the predictors' names, which the transformation keeps.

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
        return np.fromiter(names, object, self.n_features_in_)
