"""What the numbers that store a function mean: values on a grid, or coefficients."""

import pickle
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from skfda.representation.basis import Basis, TensorBasis

from .._lazy import lazy
from .._typing import Bools, Floats, Ints
from ..basis import UNPICKLABLE, KernelEigenBasis, breakpoints, gauss_rule
from ._observations import Observations

Interval = tuple[float, float]


@dataclass(frozen=True)
class GridAxis:
    """Piecewise-linear functions through some points, continued straight to the ends."""

    buffer: bytes
    interval: Interval

    @lazy
    def points(self) -> Floats:
        """The grid, in rising order."""
        return np.frombuffer(self.buffer)

    @property
    def size(self) -> int:
        """The number of values that store a function."""
        return len(self.points)

    @property
    def breaks(self) -> Floats:
        """The points between which functions are polynomials."""
        return np.append(self.points, self.interval)

    def at(self, nodes: Floats) -> Any:
        """Return the matrix that takes stored values to values at the nodes."""
        if self.size == 1:
            return sparse.csr_array(np.ones((len(nodes), 1)))
        left = np.clip(np.searchsorted(self.points, nodes) - 1, 0, self.size - 2)
        share = (nodes - self.points[left]) / np.diff(self.points)[left]
        entries = np.column_stack([1 - share, share]).ravel()
        columns = np.column_stack([left, left + 1]).ravel()
        starts = np.arange(0, len(entries) + 1, 2)
        return sparse.csr_array((entries, columns, starts), (len(nodes), self.size))

    def gram(self) -> Any:
        """Return the inner products of the functions, which form three diagonals."""
        if self.size == 1:
            return sparse.csr_array([[np.ptp(self.breaks)]])
        steps = np.diff(self.points)
        diagonal, beside = np.convolve(steps, [1 / 3, 1 / 3]), steps / 6
        for end, inner, limit in (0, 1, self.interval[0]), (-1, -2, self.interval[1]):
            step, beyond = steps[end], abs(limit - self.points[end]) / steps[end]
            diagonal[end] += step * ((1 + beyond) ** 3 - 1) / 3
            diagonal[inner] += step * beyond**3 / 3
            beside[end] -= step * (beyond**2 / 2 + beyond**3 / 3)
        return sparse.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1])


@dataclass(frozen=True, eq=False)
class BasisAxis:
    """Combinations of the functions of an skfda basis on an interval."""

    basis: Basis

    @lazy
    def _identity(self) -> Hashable:
        # skfda's own equality overlooks meshes, and fails on custom bases.
        if type(self.basis) is KernelEigenBasis:
            return self.basis
        try:
            return pickle.dumps(self.basis)
        except UNPICKLABLE:
            return id(self.basis)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BasisAxis) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def size(self) -> int:
        """The number of coefficients that store a function."""
        return self.basis.n_basis

    @property
    def breaks(self) -> Floats:
        """The points between which functions are nearly polynomials."""
        return breakpoints(self.basis)

    def at(self, nodes: Floats) -> Any:
        """Return the matrix that takes coefficients to values at the nodes."""
        return self.basis(nodes)[..., 0].T


@dataclass(frozen=True)
class PiecewiseAxis:
    """Polynomials between some breaks, each stored by its values at ``count`` points."""

    buffer: bytes
    count: int

    @property
    def breaks(self) -> Floats:
        """The points between which functions are polynomials."""
        return np.frombuffer(self.buffer)

    @property
    def points(self) -> Floats:
        """Where the values are taken: at Gauss's nodes, and so never on a break."""
        unit = (legendre.leggauss(self.count)[0] + 1) / 2
        return np.ravel(self.breaks[:-1, None] + np.diff(self.breaks)[:, None] * unit)

    @property
    def size(self) -> int:
        """The number of values that store a function."""
        return self.count * (len(self.breaks) - 1)

    def at(self, nodes: Floats) -> Any:
        """Return the matrix that takes stored values to values at the nodes."""
        edges, count = self.breaks, self.count
        cells = np.clip(np.searchsorted(edges, nodes) - 1, 0, len(edges) - 2)
        local = 2 * (nodes - edges[cells]) / np.diff(edges)[cells] - 1
        known = legendre.legvander(legendre.leggauss(count)[0], count - 1)
        entries = legendre.legvander(local, count - 1) @ np.linalg.inv(known)
        columns = count * cells[:, None] + np.arange(count)
        starts = np.arange(0, entries.size + 1, count)
        return sparse.csr_array((entries.ravel(), columns.ravel(), starts), (len(nodes), self.size))


class Axis(Hashable, Protocol):
    """Functions on an interval, of which a stored one is a combination."""

    @property
    def size(self) -> int:
        """The number of functions."""

    @property
    def breaks(self) -> Floats:
        """The points between which they are polynomials, or nearly."""

    def at(self, nodes: Floats) -> Any:
        """Return their values at some nodes, with a row for each node."""


#: A curve has one axis and a surface two. Numbers have none.
Space = tuple[Axis, ...]


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows of one predictor, as numbers of any type. Often a mere view.

    As read, it has NaN for what was not seen. The model of the curves completes it.
    """

    space: Space
    values: Floats
    #: How many of the user's own values each row lacked, and which rows had none at all.
    filled: Ints | None = None
    absent: Bools | None = None
    #: What was seen of curves that have gaps or were resampled.
    seen: Observations | None = None
    #: skfda's rule between the points of a grid, which applies once curves are whole.
    interpolation: Any = None

    @property
    def unseen(self) -> Floats:
        """The share of each row's values that was not seen."""
        if self.filled is None:
            return np.zeros(len(self.values))
        if self.seen is None:
            return np.asarray(self.filled > 0, float)
        return np.asarray(np.maximum(1 - self.seen.counts / self.values.shape[1], 0.0))

    def chunks(self, centre: Floats | None = None) -> Iterator[tuple[slice, Floats]]:
        """Yield the rows, minus any centre, in double precision, a few at a time."""
        step = max(1, 2**16 // self.values.shape[1])
        for start in range(0, len(self.values), step):
            rows = slice(start, start + step)
            if centre is None:
                yield rows, np.ascontiguousarray(self.values[rows], dtype=float)
            else:
                yield (rows, np.subtract(self.values[rows], centre, dtype=float, order="C"))


def points_of(axis: Axis) -> Floats:
    """Return a grid's points, or enough of them for a basis."""
    if isinstance(axis, GridAxis):
        return axis.points
    return np.linspace(axis.breaks.min(), axis.breaks.max(), max(2 * axis.size, 100))


def factors(basis: Basis) -> tuple[Basis, ...]:
    """Return the bases on single intervals that a basis is the product of."""
    return tuple(basis.basis_list) if isinstance(basis, TensorBasis) else (basis,)


@lru_cache(maxsize=128)
def cross_products(axis: Axis, other: Axis) -> Any:
    """Return the inner products of the functions of two axes."""
    if isinstance(axis, GridAxis) and axis == other:
        products = axis.gram()
    else:
        nodes, weights = gauss_rule(axis.breaks, other.breaks)
        products = axis.at(nodes).T @ (sparse.diags_array(weights) @ other.at(nodes))
    # A small sparse matrix costs more in overhead than it saves.
    small = sparse.issparse(products) and axis.size <= 200
    return products.toarray() if small else products


def along_axes(values: Floats, matrices: list[Any]) -> Floats:
    """Multiply flat rows by the Kronecker product of one matrix for each axis."""
    if len(matrices) == 1:
        return np.asarray(values @ matrices[0])
    result = values.reshape(len(values), *(matrix.shape[0] for matrix in matrices))
    for matrix in matrices:
        result = np.moveaxis(result, 1, -1)
        flat = result.reshape(-1, matrix.shape[0]) @ matrix
        result = flat.reshape(*result.shape[:-1], -1)
    return result.reshape(len(values), -1)


def space_of(grids: list[Floats], domain: tuple[Interval, ...]) -> Space:
    """Return the space of functions through some points."""
    return tuple(GridAxis(x.tobytes(), y) for x, y in zip(grids, domain, strict=True))


def converted(sample: Sample, space: Space) -> Floats:
    """Return a sample's rows as another space stores them: at its points, or projected."""
    if sample.space == space:
        return np.asarray(sample.values, float)
    matrices = []
    for own, axis in zip(sample.space, space, strict=True):
        if isinstance(axis, GridAxis):
            matrices.append(own.at(axis.points).T)
        else:
            pair = (sparse.csr_array(cross_products(axis, x)).toarray() for x in (axis, own))
            matrices.append(np.linalg.lstsq(next(pair), next(pair))[0].T)
    return along_axes(sample.values, matrices)


def squared_norms(space: Space, values: Floats) -> Floats:
    """Return the squared L2 norm of each row."""
    weighted = along_axes(values, [cross_products(a, a) for a in space]) if space else values
    return np.asarray(np.vecdot(values, weighted))


def kronecker(arrays: list[Floats]) -> Floats:
    """Return the product of one vector or matrix for each axis, in the order of rows."""
    product = arrays[0]
    for array in arrays[1:]:
        product = np.asarray(np.kron(product, array), dtype=float)
    return product
