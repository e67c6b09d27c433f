"""``KernelEigenBasis`` and the basis of its derivatives."""

import copy
import pickle
import sys
from contextlib import suppress
from typing import Any, Self

import cloudpickle
import numpy as np
from skfda.misc.operators import LinearDifferentialOperator, gram_matrix_optimization
from skfda.misc.validation import validate_domain_range
from skfda.representation.basis import Basis

from .._typing import DomainRangeLike, Floats
from ..kernels import Kernel
from ._quadrature import breakpoints, gauss_rule
from ._spectrum import (
    DEGREE,
    UNPICKLABLE,
    Spectrum,
    check_basis_size,
    covariance_surface,
    pairwise,
    shown,
    spectrum,
    unit_spline,
    useful_size,
)


class KernelEigenBasis(Basis):
    """The leading eigenfunctions of a kernel, orthonormal on an interval.

    The kernel sees the interval mapped to [0, 1], so the eigenvalues do not depend on
    the units of the argument. Outside the interval the kernel extends the functions.

    Parameters
    ----------
    kernel : callable
        A scikit-learn Gaussian-process kernel, an skfda covariance, or a function of
        ``(s, t)``. It must be symmetric and positive semi-definite. An empirical
        covariance, ``curves.cov()``, has its own domain mapped to [0, 1].
    domain_range : tuple of two floats, optional
        The interval. By default it is that of an empirical covariance, or else (0, 1) or
        that of the data in ``to_basis``.
    n_basis : int, optional
        The number of functions, at most 1000. By default, the fewest that reach
        ``variance_explained``.
    variance_explained : float, default=0.99
        The share of the kernel's trace that the eigenvalues must add up to.

    Attributes
    ----------
    eigenvalues : ndarray of shape (n_basis,)
        The eigenvalues on [0, 1], in falling order.
    trace : float
        The sum of all the kernel's eigenvalues.
    kernel : callable or None
        The kernel. It is None in the basis of a coefficient that was averaged over kernels, and
        for a lambda in a pickle of another Python version. Such a basis ends at its interval.
    derivative_order : int
        0, except in the basis that ``derivative`` gives, whose functions are the
        derivatives of the eigenfunctions.

    See Also
    --------
    sofia_fda.kernels.paper_kernel : Kernels by the paper's names.
    sofia_fda.plotting.plot_kernel : Draw a kernel's eigenfunctions.
    sofia_fda.preprocessing.KernelEigenScores : Turn curves into the scores that the solver sees.
    skfda.representation.basis.FDataBasis : Functions in a basis.

    Examples
    --------
    >>> from sklearn.gaussian_process.kernels import RBF
    >>> from sofia_fda import KernelEigenBasis
    >>> basis = KernelEigenBasis(RBF(0.25), domain_range=(850, 1050))
    >>> basis.eigenvalues.round(4)
    array([0.5212, 0.3025, 0.1257, 0.0389, 0.0094])
    >>> basis([900, 1000]).shape
    (5, 2, 1)
    """

    def __init__(
        self,
        kernel: Kernel,
        *,
        domain_range: DomainRangeLike | None = None,
        n_basis: int | None = None,
        variance_explained: float = 0.99,
    ) -> None:
        check_basis_size(n_basis, variance_explained)
        _check_interval(domain_range)
        size = int(n_basis or useful_size(kernel, None, variance_explained))
        found = spectrum(kernel, size)
        if len(found.eigenvalues) < size:
            raise ValueError(
                f"The kernel {shown(kernel)} has only {len(found.eigenvalues)} eigenvalues "
                f"above rounding error. Lower n_basis={size}, or use a rougher kernel."
            )
        if domain_range is None and (surface := covariance_surface(kernel)) is not None:
            domain_range = surface.domain_range[0]
        self._adopt(found, copy.copy(kernel), domain_range)

    def _adopt(
        self, found: Spectrum, kernel: Kernel | None, domain_range: DomainRangeLike | None
    ) -> None:
        super().__init__(domain_range=domain_range, n_basis=len(found.eigenvalues))
        self.kernel = kernel
        self.eigenvalues = found.eigenvalues
        self.trace = found.trace
        self.derivative_order = 0
        self._spline = unit_spline(found.coefficients)

    @property
    def knots(self) -> Floats:
        """The points between which the functions are polynomials."""
        return np.linspace(*self.domain_range[0], len(self._spline.c) - DEGREE + 1)

    def _evaluate(self, eval_points: Floats) -> Floats:
        start, end = self.domain_range[0]
        unit = (np.ravel(eval_points) - start) / (end - start)
        inside = np.clip(unit, 0, 1)
        values = self._spline(inside, nu=self.derivative_order)
        outside = np.abs(unit - inside) > 1e-9
        if outside.any():
            # Starting from the value at the end keeps the functions continuous there.
            values[outside] += self._extension(unit[outside])
            values[outside] -= self._extension(inside[outside])
        return np.asarray(values.T / (end - start) ** (0.5 + self.derivative_order))

    def _extension(self, unit: Floats) -> Floats:
        """Apply Nystrom's formula, which holds wherever the kernel is defined."""
        if self.kernel is None or self.derivative_order:
            raise ValueError(
                f"These functions are only defined on {self.domain_range[0]}. Evaluate "
                "them there, or set the extrapolation of the FDataBasis."
            )
        nodes, weights = gauss_rule(self._spline.t)
        matrix = pairwise(self.kernel)(unit, nodes).reshape(len(unit), -1)
        return np.asarray((matrix * weights) @ self._spline(nodes) / self.eigenvalues)

    def _derivative_basis_and_coefs(self, coefs: Floats, order: int = 1) -> tuple[Self, Floats]:
        if self.derivative_order + order >= DEGREE:
            raise ValueError(f"Derivatives are available up to order {DEGREE - 1}.")
        derived = self.copy()
        derived.derivative_order += order
        return derived, coefs

    def gram_matrix(self) -> Floats:
        """Return the inner products of the functions with each other."""
        if self.derivative_order == 0:
            return np.eye(self.n_basis)
        return self.inner_product_matrix(self)

    def inner_product_matrix(self, other: Basis | None = None) -> Floats:
        """Return the inner products of the functions with those of another basis."""
        if other is None:
            return self.gram_matrix()
        if other.domain_range != self.domain_range or other.dim_codomain != 1:
            raise ValueError(f"The other basis must have real values on {self.domain_range}.")
        nodes, weights = gauss_rule(self.knots, breakpoints(other))
        return np.asarray((self(nodes)[..., 0] * weights) @ other(nodes)[..., 0].T)

    def copy(self, domain_range: DomainRangeLike | None = None) -> Self:
        """Return a copy, on another interval if one is given."""
        _check_interval(domain_range)
        return super().copy(domain_range)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # Indexing an FDataBasis copies its basis, whose arrays never change.
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __getstate__(self) -> dict[str, Any]:
        # The functions themselves are stored, so coefficients keep their meaning even
        # if a later release computes eigenfunctions in another way.
        kernel, compiled = self.kernel, {}
        try:
            pickle.dumps(kernel)
        except UNPICKLABLE:
            with suppress(*UNPICKLABLE):
                compiled[sys.implementation.cache_tag] = cloudpickle.dumps(kernel)
            kernel = None
        return {
            "format": 1,
            "kernel": kernel,
            "compiled kernel": compiled,
            "domain_range": self.domain_range if self.is_domain_range_fixed() else None,
            "eigenvalues": self.eigenvalues,
            "trace": self.trace,
            "derivative_order": self.derivative_order,
            "coefficients": self._spline.c,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        found = Spectrum(state["eigenvalues"], state["coefficients"], state["trace"])
        self._adopt(found, state["kernel"], state["domain_range"])
        self.derivative_order = state["derivative_order"]
        # Bytecode only runs on the Python version that wrote it.
        if code := state.get("compiled kernel", {}).get(sys.implementation.cache_tag):
            with suppress(ImportError, AttributeError):
                self.kernel = pickle.loads(code)

    def _key(self) -> tuple[Any, ...]:
        leading = f"{self.eigenvalues[0]:.5e}"
        return self.domain_range, self.n_basis, self.derivative_order, leading

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, KernelEigenBasis) or self._key() != other._key():
            return False
        # Kernels are compared by their eigenpairs, since functions cannot be.
        ours, theirs = self._spline.c, other._spline.c
        if np.array_equal(ours, theirs) and np.array_equal(self.eigenvalues, other.eigenvalues):
            return True  # The usual case, and far quicker.
        return (
            ours.shape == theirs.shape
            and np.allclose(self.eigenvalues, other.eigenvalues, rtol=1e-7, atol=0)
            and np.allclose(ours, theirs, rtol=0, atol=1e-7)
        )

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        order = self.derivative_order
        kernel = "..." if self.kernel is None else shown(self.kernel)
        return (
            f"KernelEigenBasis({kernel}, domain_range={self.domain_range[0]}, "
            f"n_basis={self.n_basis})" + (f".derivative(order={order})" if order else "")
        )


def _check_interval(domain_range: DomainRangeLike | None) -> None:
    if domain_range is None:
        return
    (start, end), *others = validate_domain_range(domain_range)
    if others or not 0 < end - start < np.inf:
        raise ValueError(
            f"domain_range={domain_range!r} is not one interval of finite, positive "
            "length. For a surface, put one basis for each axis in skfda's TensorBasis."
        )


@gram_matrix_optimization.register
def _penalty_matrix(linear_operator: LinearDifferentialOperator, basis: KernelEigenBasis) -> Floats:
    """Spare skfda's roughness penalties their adaptive quadrature."""
    nodes, weights = gauss_rule(basis.knots)
    values = np.zeros((basis.n_basis, len(nodes)))
    for order, weight in enumerate(linear_operator.weights):
        factor = np.ravel(weight(nodes)) if callable(weight) else weight
        values += factor * basis.derivative(order=order)(nodes)[..., 0]
    return np.asarray((values * weights) @ values.T)
