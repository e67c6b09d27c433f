"""Carrying spectra from one instrument to another."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.utils.validation import check_is_fitted

from .._checks import check_count, check_size
from .._typing import Floats
from ..design import in_order, labels_of, lines_through, names_of
from ._spectra import CurveStep, bridged, curve_names, only_curves, read_spectra, with_curves

# The windows that are tried, and the ridge penalties, over the variance in a window.
_WINDOWS, _PENALTIES = (1, 3, 5, 9, 17), np.geomspace(1e-8, 1e3, 23)


def _windows(values: Floats, window: int) -> Floats:
    """Return the values around each point, with the points on the first axis."""
    padded = np.pad(values, [(0, 0), (window // 2, window // 2)], mode="edge")
    return sliding_window_view(padded, window, axis=1).swapaxes(0, 1)


def _regression(values: Floats, changes: Floats, window: int) -> tuple[float, Floats]:
    """Return the left-out error and the coefficients of each point's best ridge regression."""
    axes, sizes, turns = np.linalg.svd(_windows(values, window), full_matrices=False)
    moments, count, found = (changes.T[:, None] @ axes)[:, 0], len(values), []
    for penalty in _PENALTIES * (np.mean(np.sum(sizes**2, axis=1)) or 1.0):
        kept = sizes**2 / (sizes**2 + penalty)
        errors = changes.T - (axes @ (kept * moments)[..., None])[..., 0]
        left = np.maximum(1 - 1 / count - (axes**2 @ kept[..., None])[..., 0], 1e-12)
        found.append((float(np.mean((errors / left) ** 2)), penalty))
    error, penalty = min(found)
    return error, ((moments * sizes / (sizes**2 + penalty))[:, None] @ turns)[:, 0]


class InstrumentTransfer(CurveStep, auto_wrap_output_keys=None):
    """Make one instrument's spectra look like another's, given samples that both have measured.

    This is piecewise direct standardisation (Wang, Veltkamp and Kowalski, 1991). At each point, the
    difference between the instruments is a ridge regression on the values nearby. So few samples
    give little more than an offset, and more also correct gains, shifts and the resolution.

    Parameters
    ----------
    window : int, optional
        The odd number of points in each regression. Like the penalty, it is by default chosen by
        leaving each sample out.

    Attributes
    ----------
    window_ : int
        The window.
    error_, error_before_ : float
        The root mean square difference between the instruments, for left-out samples after the
        transfer, and before it.
    grid_points_ : ndarray
        The points of the spectra that it takes.

    See Also
    --------
    sofia_fda.SOFIARegressor.check : Whether carried spectra look like the training ones.

    Examples
    --------
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.preprocessing import InstrumentTransfer
    >>> old = make_sofia_simulation(20, 1, 1, random_state=0).X["x0"].array
    >>> new = 1.1 * old + 0.3
    >>> step = InstrumentTransfer().fit(new[:10], old[:10])
    >>> bool(abs((step.transform(new) - old).data_matrix).max() < 1e-4)
    True
    """

    def __init__(self, window: int | None = None) -> None:
        self.window = window

    def fit(self, X: Any, y: Any) -> Self:
        """Learn the way from one instrument to the other.

        Parameters
        ----------
        X : FDataGrid, or DataFrame with one column of curves
            At least three samples, on the instrument whose spectra are to be carried.
        y : FDataGrid, or DataFrame with one column of curves
            The same samples on the instrument that a model was fitted on, whose grid may differ.
            Rows are matched by their labels if both have any.

        Returns
        -------
        self
            The fitted step. To use it in a pipeline, wrap it in scikit-learn's ``FrozenEstimator``.
        """
        if self.window is not None:
            check_count("window", self.window)
            if not self.window % 2:
                raise ValueError(f"window must be odd, not {self.window}.")
        y = in_order(labels_of(X), y, "y")
        (points, values), (targets, wanted) = (read_spectra(x, self) for x in (X, y))
        if len(values) != len(wanted) or len(values) < 3:
            raise ValueError(
                f"X has {len(values)} spectra and y has {len(wanted)}. Give the same samples on "
                "both instruments, and at least three."
            )
        if (gaps := np.isnan(values).any(axis=1) | np.isnan(wanted).any(axis=1)).any():
            raise ValueError(f"The sample in row {np.argmax(gaps)} has a gap. Leave it out.")
        if max(points.min() - targets.min(), targets.max() - points.max()) > 0.05 * np.ptp(targets):
            raise ValueError(
                f"X runs from {points.min():g} to {points.max():g}, and y from {targets.min():g} "
                f"to {targets.max():g}. Give both in one unit, and crop y to what X covers."
            )
        size = len(values) * len(targets) * (self.window or _WINDOWS[-1])
        check_size("The regressions", size, "Shorten window, or give fewer samples")
        self._names = list(X) if isinstance(X, pd.DataFrame) else names_of([X])
        self.grid_points_, self._target = points, only_curves(y)[:1].copy(sample_names=None)
        values = self._on_target(values)
        self._mean, changes = values.mean(axis=0), wanted - values
        self._offset, self.error_before_ = changes.mean(axis=0), float(np.sqrt(np.mean(changes**2)))
        windows = _WINDOWS if self.window is None else [self.window]
        found = [_regression(values - self._mean, changes - self._offset, x) for x in windows]
        error, self._coef = min(found, key=lambda x: x[0])
        self.window_, self.error_ = self._coef.shape[1], float(np.sqrt(error))
        return self

    def _on_target(self, values: Floats) -> Floats:
        order = np.argsort(self.grid_points_)
        return lines_through(
            self.grid_points_[order], values[:, order], self._target.grid_points[0]
        )

    def transform(self, X: Any) -> Any:
        """Return spectra as the other instrument would have measured them.

        Parameters
        ----------
        X : FDataGrid, or DataFrame with one column of curves
            On the grid of the X of ``fit``.

        Returns
        -------
        FDataGrid or DataFrame
            On the grid of its y. Gaps stay gaps, and a table's other columns pass through.
        """
        check_is_fitted(self)
        if isinstance(X, pd.DataFrame) and (names := curve_names(X)):
            known = [x for x in names if x in self._names] or names
            return with_curves(X, known[0], self._carried(X[known]))
        return self._output(self._carried(X))

    def _carried(self, X: Any) -> Any:
        points, given = read_spectra(X, self, self.grid_points_)
        values = self._on_target(bridged(points, given))
        changes = (_windows(values - self._mean, self.window_) @ self._coef[..., None])[..., 0].T
        carried = (self._on_target(given) + self._offset + changes)[..., None]
        return self._target.copy(data_matrix=carried, sample_names=only_curves(X).sample_names)
