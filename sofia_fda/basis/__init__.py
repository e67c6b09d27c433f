"""The eigenfunctions of a kernel, as an skfda basis."""

from ._kernel_eigen import KernelEigenBasis
from ._quadrature import breakpoints, gauss_rule
from ._spectrum import DEGREE, UNPICKLABLE, check_basis_size, useful_size

__all__ = [
    "DEGREE",
    "UNPICKLABLE",
    "KernelEigenBasis",
    "breakpoints",
    "check_basis_size",
    "gauss_rule",
    "useful_size",
]
