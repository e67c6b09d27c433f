"""Steps that take scatter, baselines and noise out of spectra."""

from collections.abc import Hashable, Sequence
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from skfda.representation import FData, FDataGrid
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._checks import check_choice
from .._typing import Floats
from ..design import Observations, frame_of, labels_of, names_of
from ._columnwise import ColumnwiseTransformer


def only_curves(X: Any) -> Any:
    """Return what a Series holds, or a table's only curves. Anything else stays as it is."""
    if isinstance(X, pd.DataFrame) and len(names := curve_names(X)) == 1:
        X = X[names[0]]
    return X.array if isinstance(X, pd.Series) else X


def curve_names(X: pd.DataFrame) -> list[Hashable]:
    """Return the columns of a table that hold curves."""
    return [name for name, column in X.items() if isinstance(column.array, FData)]


def with_curves(X: pd.DataFrame, name: Hashable, curves: FData) -> pd.DataFrame:
    """Return a table with other curves in one of its columns."""
    return frame_of(list(X), [curves if x == name else X[x].array for x in X], X.index)


def read_spectra(X: Any, owner: object, grid: Floats | None = None) -> tuple[Floats, Floats]:
    """Return some curves' points, which must be any given grid, and a copy of their values."""
    X, name = only_curves(X), type(owner).__name__
    if not isinstance(X, FDataGrid) or (X.dim_domain, X.dim_codomain) != (1, 1):
        raise TypeError(
            f"{name} takes curves on a grid, not this {type(X).__name__}. Use .to_grid(), or give "
            "a table with one column of such curves."
        )
    points, values = X.grid_points[0].astype(float), X.data_matrix[..., 0].astype(float)
    if np.isinf(values).any():
        raise ValueError(
            f"Row {np.argwhere(np.isinf(values))[0, 0]} has an infinite value. Make it NaN."
        )
    if grid is not None and (
        points.shape != grid.shape or np.abs(points - grid).max() > 1e-6 * np.ptp(grid)
    ):
        raise ValueError(
            f"{name} was fitted on {len(grid)} points from {grid[0]:g} to {grid[-1]:g}, and these "
            "curves have others. Put them on those, with .to_grid(step.grid_points_)."
        )
    return points, values


def bridged(points: Floats, values: Floats) -> Floats:
    """Return curves whose gaps are crossed by lines."""
    if not (rows := np.isnan(values).any(axis=1)).any():
        return values
    order, found = np.argsort(points), values.copy()
    found[rows] = Observations(points[order], values[rows][:, order]).interpolate(points)
    return found


def _centred(values: Floats, seen: Any) -> Floats:
    values = np.where(seen, values, 0.0)
    return np.asarray(
        seen
        * (
            values
            - values.sum(axis=1, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
        )
    )


class CurveStep(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):
    """A step whose output has the columns of its input. scikit-learn could not wrap its curves."""

    _names: Sequence[Hashable] = ("x0",)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose the container that ``transform`` returns.

        Parameters
        ----------
        transform : {"default", "pandas"}, optional
            With "pandas", an ``FDataGrid`` comes back as a table. polars cannot hold curves.

        Returns
        -------
        self
            The step.
        """
        check_choice("transform", transform, (None, "default", "pandas"))
        if transform is not None:
            self._sklearn_output_config = {"transform": transform}  # A clone keeps this.
        return self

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
        return np.fromiter(self._names if input_features is None else input_features, object)

    def _output(self, curves: FDataGrid) -> Any:
        is_table = getattr(self, "_sklearn_output_config", {}).get("transform") == "pandas"
        return frame_of(names_of([curves]), [curves], labels_of(curves)) if is_table else curves


class SpectralStep(CurveStep, auto_wrap_output_keys=None):
    """Changes an ``FDataGrid`` row by row, or each column of curves in a table. Gaps stay gaps."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn what the step needs.

        Parameters
        ----------
        X : FDataGrid or DataFrame
            Curves, or predictors of which some are curves.
        y : object, optional
            It is ignored.

        Returns
        -------
        self
            The fitted step.
        """
        is_table = not isinstance(X, FData)
        columns = (
            ColumnwiseTransformer(type(self)(**cast(Any, self).get_params())).fit(X)
            if is_table
            else None
        )
        if columns is None:
            self._learn(*read_spectra(X, self))
        elif not columns.transformers_:
            raise ValueError(
                f"{type(self).__name__} found no curves in X. Make them with as_frame(X)."
            )
        self.columns_ = columns
        self._names = names_of([X]) if columns is None else columns.predictor_names_
        return self

    def transform(self, X: Any) -> Any:
        """Return the changed curves.

        Parameters
        ----------
        X : FDataGrid or DataFrame
            As in ``fit``.

        Returns
        -------
        FDataGrid or DataFrame
            On the same grids.
        """
        check_is_fitted(self)
        if self.columns_ is not None:
            return self.columns_.transform(X)
        if isinstance(X, pd.DataFrame) and len(names := curve_names(X)) == 1:
            return with_curves(X, names[0], only_curves(self.transform(only_curves(X))))
        points, values = read_spectra(X, self, getattr(self, "grid_points_", None))
        changed = np.where(np.isnan(values), np.nan, self._changed(points, values))
        return self._output(only_curves(X).copy(data_matrix=changed[..., None]))

    def _learn(self, points: Floats, values: Floats) -> None:
        self._changed(points, values[:1])

    def _changed(self, points: Floats, values: Floats) -> Floats:
        raise NotImplementedError


class StandardNormalVariate(SpectralStep):
    """SNV: give each spectrum the mean 0 and the standard deviation 1, which removes scatter.

    The deviation divides by one less than the number of points. A flat spectrum becomes zero. Like
    the other spectral steps, it takes an ``FDataGrid``, or changes each curve of a DataFrame.

    See Also
    --------
    sofia_fda.preprocessing.MultiplicativeScatterCorrection : The same by a reference spectrum.

    Examples
    --------
    >>> from skfda import FDataGrid
    >>> from sofia_fda.preprocessing import StandardNormalVariate
    >>> StandardNormalVariate().fit_transform(FDataGrid([[10, 20, 30]])).data_matrix.ravel()
    array([-1.,  0.,  1.])
    """

    def _changed(self, points: Floats, values: Floats) -> Floats:
        # Without its gaps, a spectrum would have another mean and spread.
        whole = bridged(points, values)
        centred = whole - whole.mean(axis=1, keepdims=True)
        spreads = np.sqrt(np.sum(centred**2, axis=1) / max(len(points) - 1, 1))
        varies = spreads > 1e-12 * np.fmax.reduce(np.abs(values), axis=1)
        return np.asarray(centred / np.where(varies, spreads, np.inf)[:, None])


class MultiplicativeScatterCorrection(SpectralStep):
    """MSC: regress each spectrum on the mean training one, and remove the offset and the factor.

    A flat spectrum becomes zero.

    Attributes
    ----------
    reference_, grid_points_ : ndarray
        The mean spectrum and its points, if the step was fitted on an ``FDataGrid``.

    See Also
    --------
    sofia_fda.preprocessing.StandardNormalVariate : The same without a reference.

    Examples
    --------
    >>> from skfda import FDataGrid
    >>> from sofia_fda.preprocessing import MultiplicativeScatterCorrection
    >>> step = MultiplicativeScatterCorrection().fit(FDataGrid([[1, 4, 2], [1, 4, 2]]))
    >>> step.transform(FDataGrid([[15, 45, 25]])).data_matrix.ravel()
    array([1., 4., 2.])
    """

    def _learn(self, points: Floats, values: Floats) -> None:
        present = values[~np.isnan(values).all(axis=1)]
        if not len(present) or not np.ptp(reference := bridged(points, present).mean(axis=0)):
            raise ValueError(
                "The mean spectrum is flat or missing, and no reference. Give the raw spectra."
            )
        self.grid_points_, self.reference_ = points, reference

    def _changed(self, points: Floats, values: Floats) -> Floats:
        seen = ~np.isnan(values)
        own, reference = (_centred(x, seen) for x in (values, self.reference_))
        products, sizes = np.vecdot(own, reference), np.vecdot(reference, reference)
        varies = (
            np.abs(products) > 1e-12 * np.sqrt(sizes) * np.fmax.reduce(np.abs(values), axis=1)
        )[:, None]
        factors = sizes[:, None] / np.where(varies, products[:, None], np.inf)
        return np.asarray(varies * (own * factors + self.reference_ - reference))
