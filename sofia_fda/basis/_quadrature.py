"""Quadrature that is exact for products of splines."""

import numpy as np
from skfda.representation import FDataBasis, FDataGrid
from skfda.representation.basis import Basis

from .._typing import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def gauss_rule(*breaks: Floats) -> tuple[Floats, Floats]:
    """Return nodes and weights, exact to degree 11 between any two of the breaks."""
    edges = np.unique(np.concatenate(breaks))
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def breakpoints(basis: Basis) -> Floats:
    """Return points between which the functions of a basis are nearly polynomials."""
    start, end = basis.domain_range[0]
    knots = getattr(basis, "knots", getattr(basis, "vertices", None))
    if isinstance(functions := getattr(basis, "fdata", None), FDataGrid):
        knots = functions.grid_points[0]
    elif isinstance(functions, FDataBasis):
        return breakpoints(functions.basis)
    if knots is not None:
        return np.asarray(np.clip(np.append(knots, [start, end]), start, end), dtype=float)
    return np.linspace(start, end, max(256, 4 * basis.n_basis) + 1)
