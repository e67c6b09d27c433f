"""One basis for an average over kernels."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import cholesky, solve_triangular

from ._kernel_eigen import KernelEigenBasis
from ._quadrature import gauss_rule
from ._spectrum import DEGREE, Spectrum, unit_spline


@lru_cache(maxsize=32)
def basis_of_sum(bases: tuple[KernelEigenBasis, ...]) -> KernelEigenBasis:
    """Return the eigenfunctions of the sum of some kernels, each as far as its basis goes.

    Their splines are nested, so these functions span all those of the bases.
    """
    first, cells = bases[0], max(len(x.knots) for x in bases) - 1
    if len(bases) == 1:
        return first
    nodes, weights = gauss_rule(np.linspace(0, 1, cells + 1))
    splines = BSpline.design_matrix(nodes, unit_spline(np.zeros(cells + DEGREE)).t, DEGREE)
    weighted: Any = splines.T * weights
    root = cholesky((weighted @ splines).toarray(), lower=True)
    functions = np.hstack([x._spline(nodes) * np.sqrt(x.eigenvalues) for x in bases])
    coordinates = solve_triangular(root, weighted @ functions, lower=True)
    vectors, sizes, _ = np.linalg.svd(coordinates, full_matrices=False)
    kept = sizes > 1e-9 * sizes[0]
    coefficients = solve_triangular(root.T, vectors[:, kept])
    found = Spectrum(sizes[kept] ** 2, coefficients, sum(x.trace for x in bases))
    basis = object.__new__(KernelEigenBasis)
    basis._adopt(found, None, first.domain_range)
    return basis
