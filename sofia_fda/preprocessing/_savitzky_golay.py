"""Smoothing and differentiating by local polynomials."""

import math

import numpy as np
from scipy.interpolate import make_interp_spline

from .._checks import check_count, check_size
from .._typing import Floats
from ._spectra import SpectralStep, bridged


def _unrounded(points: Floats) -> Floats:
    """Return the even grid that some points are the rounding of, or else those points."""
    even = np.linspace(points[0], points[-1], len(points))
    digit = next((10.0**-k for k in range(9) if np.abs(points - points.round(k)).max() < 1e-10), 0)
    return even if np.abs(points - even).max() <= min(digit, abs(even[1] - even[0]) / 2) else points


class SavitzkyGolay(SpectralStep):
    """Smooth or differentiate curves by the local polynomials of Savitzky and Golay.

    The polynomials are in the grid's own units, so its points may be uneven. Curves on another
    grid than in ``fit`` are interpolated at the spacing of that one, and so get the same filter.

    Parameters
    ----------
    window : int, default=11
        The odd number of training points that each polynomial is fitted to.
    degree : int, default=2
        That of the polynomials.
    derivative : int, default=0
        Its order. It is per unit of the argument, and not per step.

    See Also
    --------
    scipy.signal.savgol_filter : The same on an even grid, for arrays.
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

    _points: Floats | None = None

    def __init__(self, window: int = 11, degree: int = 2, derivative: int = 0) -> None:
        self.window = window
        self.degree = degree
        self.derivative = derivative

    def _learn(self, points: Floats, values: Floats) -> None:
        for name, minimum in ("window", 3), ("degree", 0), ("derivative", 0):
            check_count(name, getattr(self, name), minimum=minimum)
        if not (self.window % 2 and self.derivative <= self.degree < self.window <= len(points)):
            raise ValueError(
                f"{self!r} does not suit curves of {len(points)} points. Give an odd window of at "
                "most that many, a lower degree, and a derivative of at most the degree."
            )
        check_size("The filter", len(points) * self.window * (self.degree + 1), "Shorten window")
        self._points = _unrounded(np.sort(points))

    def _changed(self, points: Floats, values: Floats) -> Floats:
        order = np.argsort(points)
        own, fitted = _unrounded(points[order]), self._points
        if fitted is None:  # A stored step that knows no grid takes each as even.
            own = fitted = np.linspace(own[0], own[-1], len(own))
        windows = self._windows(own, fitted)
        widths = np.ptp(windows, axis=1, keepdims=True)
        powers = ((windows - own[:, None]) / widths)[..., None] ** np.arange(self.degree + 1)
        weights = np.linalg.pinv(powers)[:, self.derivative] / widths**self.derivative
        whole = np.nan_to_num(bridged(points, values)[:, order])  # Absent curves stay so later.
        degree = 1 if np.array_equal(own, fitted) else min(max(self.degree, 3), len(own) - 1)
        curves = make_interp_spline(own, whole, degree, axis=1)
        smooth = sum(curves(at) * weight for at, weight in zip(windows.T, weights.T, strict=True))
        return np.asarray(math.factorial(self.derivative) * smooth)[:, np.argsort(order)]

    def _windows(self, own: Floats, fitted: Floats) -> Floats:
        """Return where each point's polynomial is fitted: around it, at the training steps."""
        ranks = np.arange(len(fitted))
        places = make_interp_spline(fitted, ranks, 1)(own)
        if np.ptp(places) < self.window - 1 - 1e-6:
            raise ValueError(
                f"The curves run from {own[0]:g} to {own[-1]:g}, which is less than a window of "
                f"the grid of fit, from {fitted[0]:g} to {fitted[-1]:g}. Check their unit."
            )
        starts = np.clip(places - self.window // 2, places[0], places[-1] - self.window + 1)
        return make_interp_spline(ranks, fitted, 1)(starts[:, None] + np.arange(self.window))
