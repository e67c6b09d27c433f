"""The eigenfunctions of a kernel, as an skfda basis."""

from ._kernel_eigen import KernelEigenBasis
from ._quadrature import breakpoints, gauss_rule
from ._spectrum import DEGREE, UNPICKLABLE, check_basis_size, useful_size
from ._sums import basis_of_sum

__all__ = [
    "DEGREE",
    "UNPICKLABLE",
    "KernelEigenBasis",
    "basis_of_sum",
    "breakpoints",
    "check_basis_size",
    "gauss_rule",
    "useful_size",
]
