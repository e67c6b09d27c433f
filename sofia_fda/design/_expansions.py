"""The basis that a predictor's coefficient lives in, and the norm that it has there."""

import copy
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataBasis
from skfda.representation.basis import Basis, TensorBasis

from .._lazy import lazy
from .._typing import Floats, Ints
from ..basis import KernelEigenBasis, basis_of_sum, useful_size
from ..kernels import Kernel
from ._averages import at_lags
from ._curves import CurvePredictor
from ._long import condensed, condensed_axis
from ._points import LAG
from ._predictors import Predictor
from ._spaces import BasisAxis, Sample, Space, along_axes, cross_products, factors, kronecker


@dataclass(frozen=True, eq=False)
class Expansion:
    """Basis functions, each with the size at which it has norm 1 in the penalty.

    A block ``b`` of coefficients stands for ``sum(b * roots * functions[kept])``.
    The functions are those of the basis, or the combinations of them in the columns of
    ``mixing``. Numbers and indicators have no basis: they are their own coordinates.
    """

    basis: Basis | None
    kept: Ints
    roots: Floats
    mixing: Floats | None = None
    #: The lags at which curves are summed, in the place of their integral.
    lags: Floats | None = None
    #: For an average over kernels, the functions along each axis of the most probable one.
    detail: tuple[int, ...] = ()

    def _weighted(self, products: Floats) -> Floats:
        """Return scores, from inner products with the basis along the last axis."""
        chosen = (
            products[:, self.kept] if self.mixing is None else products @ self.mixing[:, self.kept]
        )
        return np.asarray(chosen * self.roots)

    def projector(self, space: Space) -> Callable[[Floats], Floats]:
        """Return the map from rows stored in a space to their scores."""
        if self.basis is None:
            return lambda values: values * self.roots
        if splines := condensed_axis(space, self.basis):
            return lambda values: self.scores(condensed(Sample(space, values), splines))
        if len(space) == 1:
            matrix = self.matrix(space)
            return lambda values: values @ matrix
        matrices = self._cross_products(space)
        return lambda values: self._weighted(along_axes(values, matrices))

    def matrix(self, space: Space) -> Floats:
        """Return the matrix that takes stored curves to their scores."""
        if (found := self._last.get(space)) is None:
            self._last.clear()
            self._last[space] = found = self._weighted(self._cross_products(space)[0])
        return found

    @lazy
    def _last(self) -> dict[Space, Floats]:
        """The last of those, since predictions tend to come on one grid."""
        return {}

    def _cross_products(self, space: Space) -> list[Any]:
        assert self.basis is not None
        if self.lags is not None:
            return [space[0].at(self.lags).T @ at_lags(self.basis, self.lags).T]
        pairs = zip(space, factors(self.basis), strict=True)
        return [cross_products(axis, BasisAxis(basis)) for axis, basis in pairs]

    def scores(self, sample: Sample, centre: Floats | None = None) -> Floats:
        """Return the scores of a sample's rows, minus a centre if one is given."""
        if splines := condensed_axis(sample.space, self.basis):
            return self.scores(condensed(sample, splines, centre))
        project = self.projector(sample.space)
        return np.concatenate([project(chunk) for _, chunk in sample.chunks(centre)])

    def _coefficients(self, blocks: Floats) -> Floats:
        """Return the basis coefficients that each row stands for."""
        assert self.basis is not None
        if self.mixing is not None:
            return np.asarray((blocks * self.roots) @ self.mixing[:, self.kept].T)
        coefficients = np.zeros((len(blocks), self.basis.n_basis))
        coefficients[:, self.kept] = blocks * self.roots
        return coefficients

    def values(self, grids: Sequence[Floats]) -> Floats:
        """Return what each coefficient of a block adds at each point of a grid."""
        if self.basis is None:
            return np.diag(self.roots)
        pairs = zip(factors(self.basis), grids, strict=True)
        return self.through([basis(grid)[..., 0] for basis, grid in pairs])

    def through(self, matrices: list[Floats]) -> Floats:
        """Return what each coefficient of a block adds to linear maps of each axis's basis."""
        return along_axes(self._coefficients(np.eye(len(self.roots))), matrices)

    def coefficient(self, predictor: Predictor, blocks: Floats) -> Any:
        """Return what blocks, one for each output, stand for in the user's terms."""
        if self.basis is not None:
            names = predictor.arguments
            return FDataBasis(self.basis, self._coefficients(blocks), argument_names=names)
        values = blocks * self.roots
        if predictor.levels:
            table = pd.DataFrame(values, columns=pd.Index(predictor.levels))
            return pd.Series(values[0], table.columns) if len(table) == 1 else table
        return float(values[0, 0]) if len(values) == 1 else values[:, 0]

    def zero(self, predictor: Predictor, n_outputs: int) -> Any:
        """Return the coefficient of a predictor that was dropped."""
        if self.basis is not None:
            zero = copy.copy(_zero_function(self, n_outputs))  # Far cheaper than a new one.
            zero.coefficients = np.zeros((n_outputs, self.basis.n_basis))
            if names := predictor.arguments:
                zero.argument_names = names
            return zero
        return self.coefficient(predictor, np.zeros((n_outputs, len(self.roots))))


@lru_cache(maxsize=8)
def _zero_function(expansion: Expansion, n_outputs: int) -> FDataBasis:
    assert expansion.basis is not None
    return FDataBasis(expansion.basis, np.zeros((n_outputs, expansion.basis.n_basis)))


def _lags(predictor: CurvePredictor) -> Floats | None:
    if predictor.grids and tuple(predictor.argument_names) == (LAG,):
        return predictor.grids[0] if len(predictor.grids[0]) > 1 else None
    return None


def common_expansion(expansions: Sequence[Expansion]) -> tuple[Expansion, list[Floats]]:
    """Return orthonormal functions that span some kernels', and the coordinates of those."""
    each: list[Any] = [factors(x.basis) for x in expansions if x.basis is not None]
    axes = [basis_of_sum(tuple(dict.fromkeys(bases))) for bases in zip(*each, strict=True)]
    basis = axes[0] if len(axes) == 1 else TensorBasis(axes)
    common = Expansion(
        basis, np.arange(basis.n_basis), np.ones(basis.n_basis), lags=expansions[0].lags
    )
    products = (map(cross_products, map(BasisAxis, x), map(BasisAxis, axes)) for x in each)
    return common, [x.through(list(y)) for x, y in zip(expansions, products, strict=True)]


Expander = Callable[[CurvePredictor], Expansion]


@dataclass(eq=False)
class KernelExpander:
    """Expands predictors in the eigenfunctions of a kernel, or of one kernel each."""

    kernel: Kernel | Mapping[Hashable, Kernel]
    n_basis: int | None
    variance_explained: float
    at_most: int
    #: Whether lags are points of equal weight. An integral halves the first and the last.
    sums_lags: bool = False
    _known: dict[Hashable, Expansion] = field(default_factory=dict)

    def kernel_of(self, name: Hashable) -> Kernel:
        """Return a predictor's kernel."""
        if not isinstance(self.kernel, Mapping):
            return self.kernel
        if name not in self.kernel:
            raise ValueError(
                f"Predictor {name!r} has no entry in kernel=. Give one for each "
                "functional predictor."
            )
        return self.kernel[name]

    def __call__(self, predictor: CurvePredictor) -> Expansion:
        """Return the predictor's expansion, which those like it share."""
        kernel = self.kernel_of(predictor.name)
        lags = _lags(predictor) if self.sums_lags else None
        key = id(kernel), predictor.domain, None if lags is None else lags.tobytes()
        if key not in self._known:
            self._known[key] = replace(self._expand(kernel, predictor), lags=lags)
        return self._known[key]

    def _expand(self, kernel: Kernel, predictor: CurvePredictor) -> Expansion:
        dimension = len(predictor.domain)
        # Each axis takes its share of the loss, and leaves as much to the products.
        share = self.variance_explained ** (1 if dimension == 1 else 0.5 / dimension)
        most = min(self.at_most, int(2 ** (18 / dimension))) if dimension > 1 else self.at_most

        def bases_of(size: int) -> list[KernelEigenBasis]:
            return [
                KernelEigenBasis(kernel, domain_range=x, n_basis=size) for x in predictor.domain
            ]

        bases = bases_of(size := useful_size(kernel, self.n_basis, share, most))
        products = kronecker([basis.eigenvalues for basis in bases])
        kept = np.argsort(-products, kind="stable")[: self.at_most]
        roots = np.sqrt(products[kept])
        if dimension > 1 and self.n_basis is None:
            wanted = self.variance_explained * bases[0].trace ** dimension
            roots = roots[: np.searchsorted(np.cumsum(products[kept]), wanted) + 1]
            # Few of an axis's functions may be in those products, and the others cost dearly.
            places = np.unravel_index(kept[: len(roots)], (size,) * dimension)
            bases = bases_of(size := int(np.max(places)) + 1)
            kept = np.ravel_multi_index(places, (size,) * dimension)
        return Expansion(bases[0] if dimension == 1 else TensorBasis(bases), kept, roots)
