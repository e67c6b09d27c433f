"""Kernels on [0, 1], and the paper's names for them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.gaussian_process.kernels import RBF, ExpSineSquared, Matern

from ._checks import check_choice, check_number
from ._typing import Floats

__all__ = ["DerivativeKernel", "Kernel", "SobolevKernel", "paper_kernel"]

#: A scikit-learn Gaussian-process kernel, an skfda covariance or a function of (s, t).
Kernel = Callable[..., Any]


@dataclass(frozen=True)
class SobolevKernel:
    """The reproducing kernel of the Sobolev space of order 1 on [0, 1].

    Its squared norm is the integral of ``f**2 + (f' / rate)**2``. Its eigenfunctions
    are cosines, with the eigenvalues ``rate**2 / (rate**2 + (k * pi)**2)``.

    Parameters
    ----------
    rate : float, default=1.0
        The larger it is, the less roughness costs.

    See Also
    --------
    sofia_fda.kernels.paper_kernel : Kernels by the paper's names.
    sofia_fda.KernelEigenBasis : A kernel's eigenfunctions, as an skfda basis.

    Examples
    --------
    >>> from sofia_fda import KernelEigenBasis
    >>> from sofia_fda.kernels import SobolevKernel
    >>> KernelEigenBasis(SobolevKernel(3.14159), n_basis=3).eigenvalues.round(3)
    array([1. , 0.5, 0.2])
    """

    rate: float = 1.0

    def __post_init__(self) -> None:
        check_number("rate", self.rate, "(0, inf)")

    def __call__(self, s: ArrayLike, t: ArrayLike | None = None) -> Floats:
        """Return the kernel at every pair of a point of ``s`` and a point of ``t``."""
        rows, columns = np.ravel(s), np.ravel(s if t is None else t)
        low, high = np.minimum.outer(rows, columns), np.maximum.outer(rows, columns)
        # r cosh(r (1 - high)) cosh(r low) / sinh(r), in a form that cannot overflow.
        r = self.rate
        ends = (1 + np.exp(-2 * r * (1 - high))) * (1 + np.exp(-2 * r * low))
        return np.asarray(r * np.exp(r * (low - high)) * ends / (-2 * np.expm1(-2 * r)))


def _bell(x: Floats, order: int) -> list[Floats]:
    """Return ``exp(-x**2 / 2)`` and its derivatives up to some order."""
    found = [np.exp(-np.minimum(x * x, 200.0) / 2)]  # Underflow is slow.
    for k in range(order):
        found.append(-x * found[k] - k * found[k - 1])
    return found


@dataclass(frozen=True)
class DerivativeKernel:
    """The kernel of a curve that acts through its slope or its curvature, as spectra do.

    The slope or the curvature has a smooth coefficient, with a Gaussian kernel, which fades
    towards both ends. Integration by parts turns that into a coefficient of the curve itself, and
    this is its kernel. A shift of the whole curve has no effect, and under order 2 nor has a tilt.

    Parameters
    ----------
    length_scale : float, default=0.03
        The length of the Gaussian kernel and of the fading, as a share of the domain.
    order : {1, 2}, default=2
        1 for the slope, and 2 for the curvature.

    See Also
    --------
    sofia_fda.KernelEigenBasis : A kernel's eigenfunctions, as an skfda basis.

    Examples
    --------
    >>> import numpy as np
    >>> from sofia_fda import KernelEigenBasis
    >>> from sofia_fda.kernels import DerivativeKernel
    >>> t = np.linspace(0, 1, 2001)
    >>> functions = KernelEigenBasis(DerivativeKernel(0.1))(t)[..., 0]
    >>> bool(np.abs(np.trapezoid(functions * (2 + t), t)).max() < 1e-4)
    True
    """

    length_scale: float = 0.03
    order: int = 2

    def __post_init__(self) -> None:
        check_number("length_scale", self.length_scale, "(0, 0.25]")
        check_choice("order", self.order, (1, 2))

    def _factors(self, points: Floats) -> list[Floats]:
        """Return what multiplies each derivative of the smooth coefficient, by Leibniz's rule."""
        m, ends = self.order, (points / self.length_scale, (points - 1) / self.length_scale)
        start, end = (_bell(x, m) for x in ends)
        return [math.comb(m, k) * ((k == m) - start[m - k] - end[m - k]) for k in range(m + 1)]

    def __call__(self, s: ArrayLike, t: ArrayLike | None = None) -> Floats:
        """Return the kernel at every pair of a point of ``s`` and a point of ``t``."""
        rows, columns = np.ravel(s), np.ravel(s if t is None else t)
        bell = _bell(np.subtract.outer(rows, columns) / self.length_scale, 2 * self.order)
        right = [(-1) ** b * x for b, x in enumerate(self._factors(columns))]
        terms = (
            left[:, None] * sum(x * bell[a + b] for b, x in enumerate(right))
            for a, left in enumerate(self._factors(rows))
        )
        return np.asarray(sum(terms) / (2 * self.order - 1))  # The variance is 1, off the ends.


def paper_kernel(name: str, param: float, *, period: float = 1.0) -> Kernel:
    """Return a kernel by the name and parameter that the paper's experiments use.

    The parameter follows the authors' program, not the paper's printed formulas.
    With ``r = param`` and ``d = abs(s - t)``:

    =================  ================================================
    ``"gaussian"``     ``exp(-r * d**2)``
    ``"exponential"``  ``exp(-sqrt(r / 2) * d)``
    ``"matern32"``     Matern 3/2 of length ``sqrt(3 / (2 * r))``
    ``"matern52"``     Matern 5/2 of length ``sqrt(5 / (6 * r))``
    ``"periodic"``     ``r**2 * ExpSineSquared(sqrt(r), period)``
    ``"sobolev"``      ``SobolevKernel(r)``
    =================  ================================================

    Parameters
    ----------
    name : str
        One of the names above.
    param : float
        The kernel's parameter.
    period : float, default=1.0
        The period of the periodic kernel, as a share of the domain.

    Returns
    -------
    callable
        The kernel.

    See Also
    --------
    sofia_fda.KernelEigenBasis : A kernel's eigenfunctions, as an skfda basis.
    sofia_fda.kernels.SobolevKernel : The kernel that penalises slopes.
    sklearn.gaussian_process.kernels.Matern : The kernels of the default.

    Examples
    --------
    >>> from sofia_fda.kernels import paper_kernel
    >>> paper_kernel("gaussian", 8)
    RBF(length_scale=0.25)
    """
    check_number("param", param, "(0, inf)")
    check_number("period", period, "(0, inf)")
    kernels: dict[str, Kernel] = {
        "gaussian": RBF((2 * param) ** -0.5),
        "exponential": Matern((2 / param) ** 0.5, nu=0.5),
        "matern32": Matern((3 / (2 * param)) ** 0.5, nu=1.5),
        "matern52": Matern((5 / (6 * param)) ** 0.5, nu=2.5),
        "periodic": param**2 * ExpSineSquared(param**0.5, period),
        "sobolev": SobolevKernel(param),
    }
    check_choice("name", name, kernels)
    return kernels[name]
