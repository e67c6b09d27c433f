"""A kernel's eigenpairs on [0, 1], by Nystrom's method within a space of splines.

The integral operator is replaced by Gauss quadrature, and its eigenvectors are sought
among quintic splines. They are then exactly orthonormal, have derivatives, and are
cheap to evaluate, even where the kernel has a kink.
"""

import pickle
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np
import scipy.linalg
from scipy import sparse
from scipy.interpolate import BSpline
from skfda.misc.covariances import Empirical
from skfda.representation import FData, FDataBasis
from skfda.representation.basis import TensorBasis

from .._checks import check_count, check_number
from .._parallel import single_blas_thread
from .._typing import Floats
from ..kernels import Kernel
from ._quadrature import gauss_rule

#: The most functions that a basis may have.
MAX_BASIS = 1000
DEGREE = 5
#: What pickle raises for a lambda or a local class.
UNPICKLABLE = pickle.PicklingError, AttributeError, TypeError
_FEWEST_CELLS = 128
_CHUNK = 8
# Splines resolve this many eigenfunctions for each of their cells.
_RESOLVED = 0.6

# Unevenly spread, and with pairs at every distance, to tell kernels apart.
_PROBE = np.concatenate([np.arange(48) * 0.618034 % 1, 0.4 + 0.5 ** np.arange(1, 17)])


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Eigenvalues in falling order, and the spline coefficients of their functions."""

    eigenvalues: Floats
    coefficients: Floats
    trace: float


def unit_spline(coefficients: Floats) -> BSpline:
    """Return the splines on [0, 1], with even cells, that have these coefficients."""
    edges = np.linspace(0, 1, len(coefficients) - DEGREE + 1)
    return BSpline(np.pad(edges, DEGREE, mode="edge"), coefficients, DEGREE)


def covariance_surface(kernel: Kernel | None) -> FData | None:
    """Return the surface of a covariance that was estimated from curves, or None."""
    surface = kernel.cov_fdata if isinstance(kernel, Empirical) else kernel
    return surface if isinstance(surface, FData) and surface.dim_domain == 2 else None


def shown(kernel: Kernel | None) -> str:
    """Return a kernel's repr, which skfda's empirical covariances lack."""
    return repr(kernel) if covariance_surface(kernel) is None else "<empirical covariance>"


def _on_unit_square(surface: FData, s: Floats, t: Floats) -> Floats:
    start, end = surface.domain_range[0]
    axes = [np.clip(start + (end - start) * x, start, end) for x in (s, t)]
    if isinstance(surface, FDataBasis) and isinstance(surface.basis, TensorBasis):
        # skfda would evaluate every product of two functions at every point.
        rows, columns = (x(y)[..., 0] for x, y in zip(surface.basis.basis_list, axes, strict=True))
        return np.asarray(rows.T @ surface.coefficients.reshape(len(rows), -1) @ columns)
    return np.asarray(surface(axes, grid=True)[0, ..., 0])


def pairwise(kernel: Kernel) -> Callable[[Floats, Floats], Floats]:
    """Return the function that gives a kernel's matrix on two vectors of points."""
    if (surface := covariance_surface(kernel)) is not None:
        return partial(_on_unit_square, surface)
    if not callable(kernel) or isinstance(kernel, type):
        raise TypeError(
            f"kernel={kernel!r} is not a kernel. Use a scikit-learn Gaussian-process "
            "kernel such as RBF(0.25), an skfda covariance, a function of (s, t), or "
            "paper_kernel(name, param)."
        )
    conventions: list[Callable[[Floats, Floats], Floats]] = [
        lambda s, t: np.squeeze(kernel(s[:, None], t[:, None])),
        lambda s, t: np.asarray(kernel(s[:, None], t[None, :])),
        lambda s, t: np.asarray(np.vectorize(kernel)(s[:, None], t[None, :])),
    ]
    cause = None
    for convention in conventions:
        try:
            if convention(_PROBE[:3], _PROBE[3:7]).shape == (3, 4):
                return convention
        except (TypeError, ValueError, IndexError) as error:
            cause = cause or error
    raise ValueError(
        f"The kernel {shown(kernel)} must take arrays of shapes (n, 1) and (m, 1) and "
        "return their (n, m) matrix, or work element by element."
    ) from cause


@dataclass(frozen=True)
class _CachedKernel:
    """A kernel, compared by its identity and its values, since it may be mutable."""

    identity: Hashable
    values: bytes
    kernel: Kernel = field(compare=False)

    @classmethod
    def of(cls, kernel: Kernel) -> "_CachedKernel":
        values = pairwise(kernel)(_PROBE, _PROBE).astype(float)
        identity: Hashable = id(kernel)
        with suppress(*UNPICKLABLE):
            identity = pickle.dumps(kernel)
        return cls(identity, values.tobytes(), kernel)


def _fault(matrix: Floats) -> str | None:
    size = np.abs(matrix).max()
    if not np.isfinite(size):
        return "not finite on [0, 1]"
    if size == 0:
        return "zero between distinct points"
    if np.abs(matrix - matrix.T).max() > 1e-8 * size:
        return "not symmetric"
    if np.linalg.eigvalsh(matrix)[0] < -1e-8 * size * len(matrix):
        return "not positive semi-definite"
    return None


def _check_covariance(matrix: Floats, kernel: Kernel) -> None:
    if fault := _fault(matrix):
        raise ValueError(
            f"The kernel {shown(kernel)} is {fault}. Use a covariance function, such as "
            "RBF or Matern from sklearn.gaussian_process.kernels."
        )


@lru_cache(maxsize=64)
def _decompose(cached: _CachedKernel, cells: int) -> Spectrum:
    _check_covariance(np.frombuffer(cached.values).reshape(len(_PROBE), -1), cached.kernel)
    evaluate = pairwise(cached.kernel)
    edges = np.linspace(0, 1, cells + 1)
    nodes, weights = gauss_rule(edges)
    knots = unit_spline(np.zeros(cells + DEGREE)).t
    splines = BSpline.design_matrix(nodes, knots, DEGREE)
    weighted = sparse.csr_array(sparse.diags_array(weights) @ splines)

    operator, trace, kinks = np.zeros((cells + DEGREE,) * 2), 0.0, np.zeros(len(nodes))
    per_cell = len(nodes) // cells
    for cell in range(0, cells, _CHUNK):
        rows = slice(cell * per_cell, (cell + _CHUNK) * per_cell)
        # The kernel is symmetric, so what lies left of the diagonal has been seen.
        values = evaluate(nodes[rows], nodes[rows.start :]).astype(float)
        square = values[:, : len(values)]
        trace += float(weights[rows] @ square.diagonal())
        # Gauss's rule misses a kink on the diagonal, which would spoil derivatives.
        # Give the diagonal what a rule that is split at every node finds on top.
        fine, fine_weights = gauss_rule(edges[cell : cell + _CHUNK + 1], nodes[rows])
        missed = evaluate(nodes[rows], fine) @ fine_weights
        missed -= square @ weights[rows]
        kinks[rows] = missed / weights[rows]
        square[:] = (square + np.diag(kinks[rows])) / 2
        operator += weighted[rows].T @ (values @ weighted[rows.start :])
    operator += operator.T.copy()
    with single_blas_thread():
        if _fault(operator):  # The kinks lie elsewhere, as those of an interpolated covariance do.
            operator -= (weighted.T @ sparse.diags_array(kinks) @ weighted).toarray()
            _check_covariance(operator, cached.kernel)
        values, vectors = scipy.linalg.eigh(operator, (splines.T @ weighted).toarray())

    # Below this, an eigenvalue is rounding.
    count = min(int(np.sum(values > 1e-14 * values[-1])), int(_RESOLVED * cells))
    values, vectors = values[::-1][:count].copy(), vectors[:, ::-1][:, :count]
    # Fix the signs: each function is positive where it first departs from zero.
    first = np.argmax(np.abs(vectors) > 0.1 * np.abs(vectors).max(axis=0), axis=0)
    vectors = vectors * np.sign(vectors[first, np.arange(count)])
    values.flags.writeable = vectors.flags.writeable = False
    return Spectrum(values, vectors, trace)


def check_basis_size(n_basis: int | None, variance_explained: float) -> None:
    """Refuse an invalid rule for the size of a basis."""
    check_number("variance_explained", variance_explained, "(0, 1]")
    if n_basis is not None:
        check_count("n_basis", n_basis)
        if n_basis > MAX_BASIS:
            raise ValueError(
                f"n_basis={n_basis} is above the limit of {MAX_BASIS}. Use fewer "
                "functions, or split the domain into several predictors."
            )


def spectrum(kernel: Kernel, count: int) -> Spectrum:
    """Return the first eigenpairs: fewer than ``count`` if the kernel has no more."""
    cells = _FEWEST_CELLS
    while _RESOLVED * cells < count:
        cells *= 2
    full = _decompose(_CachedKernel.of(kernel), cells)
    return Spectrum(full.eigenvalues[:count], full.coefficients[:, :count], full.trace)


def useful_size(
    kernel: Kernel, n_basis: int | None, variance_explained: float, at_most: int | None = None
) -> int:
    """Return the size that a rule gives, within the kernel's rank and ``at_most``."""
    check_basis_size(n_basis, variance_explained)
    most = min(n_basis or MAX_BASIS + 1, at_most or MAX_BASIS + 1)
    count = min(int(_RESOLVED * _FEWEST_CELLS), most) if n_basis is None else most
    while True:
        found = spectrum(kernel, count)
        enough = np.cumsum(found.eigenvalues) >= variance_explained * found.trace
        if n_basis is None and enough.any():
            return int(np.argmax(enough)) + 1
        if len(enough) < count or count == most:
            return len(enough)
        # Eigenvalues fall, so this bound on the rest spares the finest splines.
        rest = (MAX_BASIS - count) * found.eigenvalues[-1]
        short = found.eigenvalues.sum() + rest < variance_explained * found.trace
        if most > MAX_BASIS and (short or count == MAX_BASIS):
            raise ValueError(
                f"The kernel {shown(kernel)} needs more than the limit of {MAX_BASIS} "
                f"functions for variance_explained={variance_explained}. Lower it, "
                "set n_basis, or use a smoother kernel."
            )
        count = min(2 * count, most, MAX_BASIS)
