"""Integrals and local averages of the functions of an expansion."""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from .._typing import Floats
from ..basis import breakpoints, gauss_rule
from ._expansions import Expansion
from ._spaces import Interval, factors, kronecker


def integrals(expansion: Expansion, edges: Sequence[Floats]) -> Floats:
    """Return what each coefficient of a block adds to the integral over each cell of a grid."""
    assert expansion.basis is not None
    matrices = []
    for basis, cuts in zip(factors(expansion.basis), edges, strict=True):
        nodes, weights = gauss_rule(np.clip(breakpoints(basis), cuts[0], cuts[-1]), cuts)
        terms = basis(nodes)[..., 0] * weights
        matrices.append(np.add.reduceat(terms, np.searchsorted(nodes, cuts[:-1]), axis=1))
    return expansion.through(matrices)


def smoothed(
    expansion: Expansion, grids: Sequence[Floats], windows: Floats
) -> tuple[Floats, Floats]:
    """Return what each coefficient adds to the Gaussian average around each point of a grid.

    ``windows`` has a standard deviation for each axis. A point's weight function integrates to 1
    over the domain, and its squared norm is returned too.
    """
    assert expansion.basis is not None
    matrices, squares = [], []
    for basis, grid, window in zip(factors(expansion.basis), grids, windows, strict=True):
        nodes, weights = gauss_rule(breakpoints(basis))
        if window < weights.max():  # The functions are straight on this scale.
            matrices.append(basis(grid)[..., 0])
            squares.append(np.full(len(grid), np.inf))
            continue
        shares = softmax(np.log(weights) - ((grid[:, None] - nodes) / window) ** 2 / 2, axis=1)
        matrices.append(basis(nodes)[..., 0] @ shares.T)
        squares.append(shares**2 @ (1 / weights))
    return expansion.through(matrices), kronecker(squares)


def round_edges(interval: Interval, most: int) -> Floats:
    """Return an interval's ends, and the round numbers that cut it into about so many cells."""
    start, end = interval
    power = int(np.floor(np.log10((end - start) / most)))
    step = next(x * 10.0**power for x in (1, 2, 5, 10) if x * 10.0**power * most >= end - start)
    inner = np.arange(np.ceil(start / step + 0.5), np.floor(end / step - 0.5) + 1)
    return np.array([start, *(round(float(x) * step, -power) for x in inner), end])
