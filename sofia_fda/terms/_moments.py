"""A predictor's mean, and its spread on all rows and on each fold's."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from .._jit import compiled
from .._typing import Floats, Ints
from ..design import GridAxis, Sample, Space, cross_products, squared_norms

# With fewer numbers than this in all predictors, NumPy is done before numba has started.
_SMALL = 2_000_000


@dataclass(frozen=True, eq=False)
class Moments:
    """The centre of all rows, and the spread under each weighting."""

    centre: Floats
    spreads: Floats
    #: Whether the level is no more than a few dozen times the spread.
    near_zero: bool


class Weightings:
    """All rows, and each fold's training rows.

    Rows that are in the same folds form a cell. Sums are taken over cells and then
    combined, so one pass over a predictor serves all the folds.
    """

    def __init__(self, sample_weight: Floats, folds: Sequence[Ints], n_predictors: int) -> None:
        self._n_predictors = n_predictors
        n_rows = len(sample_weight)
        counts = [np.ones(n_rows), *(np.bincount(rows, minlength=n_rows) for rows in folds)]
        uses, cells = np.unique(counts, axis=1, return_inverse=True)
        self._cells = cells.ravel()
        self.mass: Floats = sample_weight / sample_weight.sum()
        self._shares = uses / (uses @ np.bincount(self._cells, self.mass))[:, None]
        self._masses = sparse.csc_array((self.mass, (self._cells, np.arange(n_rows))))
        self._first = int(np.argmax(self.mass > 0))

    def sums(self, sample: Sample, centred: bool) -> Floats:
        """Return a row for each cell and one for the origin that they are measured from.

        A cell's row holds its weighted sum of differences, and then of squared norms.
        """
        sums = np.zeros((self._shares.shape[1] + 1, sample.values.shape[1] + 1))
        origin, space = sums[-1, :-1], sample.space
        if centred:
            # A row in use avoids cancellation, and makes constants exactly 0.
            origin[:] = sample.values[self._first]
        large = sample.values.size * self._n_predictors > _SMALL
        if large and len(space) == 1 and isinstance(space[0], GridAxis):
            bands, scratch = _bands(space[0]), np.empty(len(origin))
            for rows, chunk in sample.chunks():
                _accumulate(
                    chunk, origin, self.mass[rows], self._cells[rows], *bands, scratch, sums
                )
        else:
            for rows, chunk in sample.chunks(origin):
                masses = self._masses if len(chunk) == len(self.mass) else self._masses[:, rows]
                sums[:-1, :-1] += masses @ chunk
                sums[:-1, -1] += masses @ squared_norms(space, chunk)
        return sums

    def moments(self, space: Space, sums: Floats, centred: bool) -> list[Moments]:
        """Return the moments of predictors in one space, from a stack of their sums."""
        totals, origins = self._shares @ sums[:, :-1], sums[:, -1, :-1]
        means, squares = totals[..., :-1] * centred, totals[..., -1]
        norms = squared_norms(space, means.reshape(squares.size, -1))
        variances, levels = squares - norms.reshape(squares.shape), squared_norms(space, origins)
        # What rounding leaves of a constant must not be scaled up to a predictor.
        real = variances > 1e-13 * squares + 1e-28 * levels[:, None]
        spreads, near_zero = np.sqrt(variances * real), levels <= 1e3 * variances[:, 0]
        return list(map(Moments, origins + means[:, 0], spreads, near_zero.tolist()))


@lru_cache(maxsize=128)
def _bands(axis: GridAxis) -> tuple[Floats, Floats]:
    """Return the diagonal of a grid's tridiagonal Gram matrix, and twice the next."""
    gram = cross_products(axis, axis)
    return np.array(gram.diagonal()), 2 * gram.diagonal(1)


@compiled
def _accumulate(
    curves: Floats,
    origin: Floats,
    mass: Floats,
    cells: Ints,
    diagonal: Floats,
    beside: Floats,
    difference: Floats,
    sums: Floats,
) -> None:
    """Add each curve's difference from the origin, then its squared norm, to its cell."""
    following = difference[1:]
    for i in range(len(curves)):
        curve, total, weight = curves[i], sums[cells[i]], mass[i]
        for k in range(len(origin)):
            difference[k] = curve[k] - origin[k]
            total[k] += weight * difference[k]
        square = diagonal[-1] * difference[-1] * difference[-1]
        for k in range(len(beside)):
            square += difference[k] * (diagonal[k] * difference[k] + beside[k] * following[k])
        total[-1] += weight * square
