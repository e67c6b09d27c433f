"""The competitors' bases: B-splines, and principal components within them."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import lru_cache, reduce

import numpy as np
import scipy.linalg
from skfda.representation.basis import BSplineBasis, TensorBasis

from .._checks import check_count
from .._typing import Floats
from ..basis import breakpoints, check_basis_size, gauss_rule
from ..design import Expansion, kronecker
from ..terms import Design

# Principal components are sought among at most this many splines.
_FINE = 100


@dataclass(frozen=True, eq=False)
class Splines:
    """Cubic splines, combined to be orthonormal with orthogonal second derivatives."""

    expansion: Expansion
    #: Each one's squared second derivative, with the domain mapped to [0, 1].
    roughness: Floats


def check_spline_count(n_basis: int) -> None:
    """Refuse a number of cubic splines that is too small or too large."""
    check_count("n_basis", n_basis, minimum=4)
    check_basis_size(n_basis, 1.0)


@lru_cache(maxsize=64)
def splines(domain: tuple[tuple[float, float], ...], size: int) -> Splines:
    """Return ``size`` splines on an interval, or about as many on a rectangle."""
    each = max(round(size ** (1 / len(domain))), 4)
    unit = BSplineBasis(n_basis=each)
    nodes, weights = gauss_rule(breakpoints(unit))
    values, bends = unit(nodes)[..., 0], unit.derivative(order=2)(nodes)[..., 0]
    roughness, mixing = scipy.linalg.eigh(
        (bends * weights) @ bends.T, (values * weights) @ values.T
    )
    bases = [BSplineBasis(interval, each) for interval in domain]
    mixing = kronecker([mixing / np.sqrt(end - start) for start, end in domain])
    roughness = reduce(np.add.outer, [np.maximum(roughness, 0.0)] * len(domain)).ravel()
    basis = bases[0] if len(bases) == 1 else TensorBasis(bases)
    count = len(roughness)
    return Splines(Expansion(basis, np.arange(count), np.ones(count), mixing), roughness)


def principal_components(design: Design) -> dict[Hashable, Expansion]:
    """Return each functional predictor's principal components, the largest first."""
    components = {}
    for j, predictor in design.curves.items():
        sample, moments = design.samples[j], design.moments[j]
        fine = splines(predictor.domain, min(_FINE, sample.values.shape[1])).expansion
        scores = fine.scores(sample, moments.centre)
        axes = np.linalg.eigh((scores.T * design.mass) @ scores).eigenvectors
        components[predictor.name] = replace(fine, mixing=fine.mixing @ axes[:, ::-1])
    return components


def leading(expansion: Expansion, count: int) -> Expansion:
    """Return the expansion in its first functions."""
    assert expansion.mixing is not None
    mixing = expansion.mixing[:, :count].copy()
    return Expansion(expansion.basis, expansion.kept[:count], expansion.roots[:count], mixing)
