"""Steps that take scatter, baselines and noise out of spectra."""

from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.signal import savgol_filter
from skfda.representation import FData, FDataGrid
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.utils.validation import check_is_fitted

from .._checks import check_count
from .._typing import Floats
from ..design import Observations
from ._columnwise import ColumnwiseTransformer


def only_curves(X: Any) -> Any:
    """Return what a Series holds, or a table's only column. Anything else stays as it is."""
    X = X.iloc[:, 0] if isinstance(X, pd.DataFrame) and X.shape[1] == 1 else X
    return X.array if isinstance(X, pd.Series) else X


def read_spectra(X: Any, owner: object, grid: Floats | None = None) -> tuple[Floats, Floats]:
    """Return some curves' points, which must be any given grid, and a copy of their values."""
    X, name = only_curves(X), type(owner).__name__
    if not isinstance(X, FDataGrid) or (X.dim_domain, X.dim_codomain) != (1, 1):
        raise TypeError(
            f"{name} takes curves on a grid, not this {type(X).__name__}. Use .to_grid()."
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


class SpectralStep(TransformerMixin, BaseEstimator):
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
        columns = ColumnwiseTransformer(clone(self)).fit(X) if is_table else None
        if columns is None:
            self._learn(*read_spectra(X, self))
        elif not columns.transformers_:
            raise ValueError(
                f"{type(self).__name__} found no curves in X. Make them with as_frame(X)."
            )
        self.columns_ = columns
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
        points, values = read_spectra(X, self, getattr(self, "grid_points_", None))
        changed = np.where(np.isnan(values), np.nan, self._changed(points, values))
        return only_curves(X).copy(data_matrix=changed[..., None])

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


class SavitzkyGolay(SpectralStep):
    """Smooth or differentiate evenly spaced curves, with SciPy's filter of Savitzky and Golay.

    Parameters
    ----------
    window : int, default=11
        The odd number of points that each polynomial is fitted to.
    degree : int, default=2
        That of the polynomials.
    derivative : int, default=0
        Its order. It is per unit of the argument, and not per step.

    See Also
    --------
    scipy.signal.savgol_filter : The filter, for arrays.
    sofia_fda.kernels.DerivativeKernel : How the default fit lets a slope act by itself.

    Examples
    --------
    >>> import numpy as np
    >>> from skfda import FDataGrid
    >>> from sofia_fda.preprocessing import SavitzkyGolay
    >>> t = np.arange(2, 12, 2)
    >>> SavitzkyGolay(5, derivative=1).fit_transform(FDataGrid([t**2], t)).data_matrix.ravel()
    array([ 4.,  8., 12., 16., 20.])
    """

    def __init__(self, window: int = 11, degree: int = 2, derivative: int = 0) -> None:
        self.window = window
        self.degree = degree
        self.derivative = derivative

    def _changed(self, points: Floats, values: Floats) -> Floats:
        for name, minimum in ("window", 3), ("degree", 0), ("derivative", 0):
            check_count(name, getattr(self, name), minimum=minimum)
        if not (self.window % 2 and self.derivative <= self.degree < self.window <= len(points)):
            raise ValueError(
                f"{self!r} does not suit curves of {len(points)} points. Give an odd window of at "
                "most that many, a lower degree, and a derivative of at most the degree."
            )
        step = (points[-1] - points[0]) / (len(points) - 1)
        # Headers are often rounded, which moves no point by half a step.
        if np.abs(points - np.linspace(points[0], points[-1], len(points))).max() > abs(step) / 2:
            raise ValueError(
                "SavitzkyGolay needs evenly spaced points. Resample the curves with .to_grid(), or "
                "give them on the scale on which they were recorded."
            )
        smooth = savgol_filter(bridged(points, values), self.window, self.degree, self.derivative)
        return np.asarray(smooth / step**self.derivative)
