"""The blocks in use, copied into the form that least squares is fastest in."""

import numpy as np
from scipy import sparse

from .._lazy import lazy
from .._typing import Floats, Ints
from ._problem import Problem, Shift, spans

# Directions with less than this share of their block's variance are dropped.
_CUTOFF = 1e-26


class WorkingSet:
    """A growing set of blocks of a least-squares problem.

    Rows are weighted, the intercept and unpenalised blocks are projected out, and
    each block is rotated so that its columns are orthogonal. The loss is then
    ``norm(y - coef @ rows)**2 / 2``. Blocks that are never added are never copied.

    Parameters
    ----------
    problem : Problem
        A problem with the squared loss.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._root = np.sqrt(problem.mass)
        self._span_free_columns()
        weighted = self._root * problem.y
        self.y = self._project(self._project(weighted))
        if np.vdot(self.y, self.y) <= 1e-28 * np.vdot(weighted, weighted):  # Only rounding is left.
            self.y[:] = 0.0

        #: The blocks in order of arrival, and each block's place among them, or -1.
        self.blocks = np.zeros(0, np.intp)
        self.places = np.full(len(problem.sizes), -1, np.intp)
        self.bounds = np.zeros(1, np.intp)
        #: For each rotated column, its squared norm and its product with y.
        self.curvature = np.zeros(0)
        self.moments = np.zeros((*problem.outputs, 0))
        #: Each rotated column as a combination of the problem's own.
        self._rotations = sparse.csc_array((problem.Z.shape[1], 0))
        #: The unpenalised coefficients that explain y, and each rotated column.
        self._free_coef = weighted @ self._free.T @ self._free_inverse.T
        self._free_loadings = np.zeros((0, len(self._free_inverse)))
        self._rows = self._free
        self._gram = np.empty((0, 0))
        self._in_gram = 0

    def _span_free_columns(self) -> None:
        free = self._root[:, None] * self.problem.with_intercept(self.problem.free_columns)
        left, values, right = np.linalg.svd(free, full_matrices=False)
        kept = values > max(free.shape) * np.finfo(float).eps * values.max(initial=0.0)
        self._free = np.ascontiguousarray(left[:, kept].T)
        self._free_inverse = right[kept].T / values[kept]
        self.n_free = len(self._free)

    def _project(self, rows: Floats) -> Floats:
        return rows - np.dot(rows @ self._free.T, self._free) if self.n_free else rows

    @property
    def rows(self) -> Floats:
        """The rotated columns, one to a row."""
        return self.all_rows[self.n_free :]

    @property
    def all_rows(self) -> Floats:
        """An orthonormal basis of the unpenalised columns, and then the rotated ones."""
        return self._rows[: self.n_free + self.bounds[-1]]

    def gram(self) -> Floats:
        """Return a matrix whose top left corner is ``rows @ rows.T``."""
        old, width = self._in_gram, int(self.bounds[-1])
        if width > len(self._gram):
            grown = np.empty((width + width // 2,) * 2)
            grown[:old, :old] = self._gram[:old, :old]
            self._gram = grown
        if width > old:
            self._gram[old:width, :width] = self.rows[old:] @ self.rows.T
            self._gram[:old, old:width] = self._gram[old:width, :old].T
            self._in_gram = width
        return self._gram

    def products(self, columns: Ints, others: Ints) -> Floats:
        """Return the inner products of two sets of rotated columns."""
        if self.bounds[-1] <= 2 * len(self._root):
            return self.gram()[columns][:, others]
        return self.rows[columns] @ self.rows[others].T

    def add(self, blocks: Ints) -> None:
        """Bring in the blocks that are not here yet."""
        new = blocks[self.places[blocks] < 0]
        if len(new) == 0:
            return
        sizes = self.problem.sizes[new]
        self._reserve(int(self.bounds[-1] + sizes.sum()))
        for size in np.unique(sizes):
            alike = new[sizes == size]
            step = max(1, (1 << 18) // int(size * len(self._root)))  # Stay in the cache.
            for start in range(0, len(alike), step):
                self._add_alike(alike[start : start + step], int(size))

    def _reserve(self, width: int) -> None:
        if self.n_free + width > len(self._rows):
            room = self.n_free + min(width + width // 2, self.problem.Z.shape[1])
            grown = np.empty((room, len(self._root)))
            grown[: len(self.all_rows)] = self.all_rows
            self._rows = grown

    def _add_alike(self, blocks: Ints, size: int) -> None:
        raw = self.problem.Z.T[columns := self.problem.columns(blocks)] * self._root
        stack = self._project(raw).reshape(len(blocks), size, -1)
        axes = np.linalg.eigh(stack @ stack.mT).eigenvectors.mT
        rotated = axes @ stack
        curvature = np.vecdot(rotated, rotated)
        rounding = 1e-28 * np.vecdot(raw, raw).reshape(-1, size).sum(axis=1)
        floor = np.maximum(_CUTOFF * curvature.sum(axis=1), rounding)
        kept = curvature > floor[:, None]

        start = self.bounds[-1]
        self.places[blocks] = len(self.blocks) + np.arange(len(blocks))
        self.blocks = np.concatenate([self.blocks, blocks])
        self.bounds = np.concatenate([self.bounds, start + np.cumsum(kept.sum(axis=1))])
        self.rows[start:] = rotated[kept]
        loadings = axes @ (raw @ self._free.T).reshape(len(blocks), size, -1)
        loadings = loadings[kept] @ self._free_inverse.T
        self._free_loadings = np.concatenate([self._free_loadings, loadings])
        self.curvature = np.concatenate([self.curvature, curvature[kept]])
        self.moments = np.hstack([self.moments, self.y @ self.rows[start:].T])
        old, sources = self._rotations, columns.reshape(-1, size)[kept.nonzero()[0]]
        ends: Ints = np.append(old.indptr, old.nnz + size * np.arange(1, len(sources) + 1))
        self._rotations = sparse.csc_array(
            (np.append(old.data, axes[kept]), np.append(old.indices, sources), ends),
            shape=(old.shape[0], self.bounds[-1]),
        )

    def ranks(self, places: Ints) -> Ints:
        """Return how many rotated columns the blocks at some places have."""
        return self.bounds[places + 1] - self.bounds[places]

    def columns(self, places: Ints) -> Ints:
        """Return the rotated columns of the blocks at some places."""
        return spans(self.bounds[places], self.ranks(places))

    def norms(self, coefs: Floats) -> Floats:
        """Return each row's norms by place, and then a zero for the place -1."""
        squares = np.hstack([coefs * coefs, np.zeros((len(coefs), 1))])
        sums = np.add.reduceat(squares, self.bounds, axis=1)
        sums[:, :-1][:, self.bounds[1:] == self.bounds[:-1]] = 0.0
        return np.sqrt(sums)

    def correlations(self, residuals: Floats, blocks: Ints | None = None) -> Floats:
        """Return ``norm(Z_j' residual)`` for some blocks, by default all of them."""
        problem, weighted = self.problem, self._root * residuals
        if blocks is None:
            return problem.norms(weighted @ problem.Z)
        products = weighted @ problem.Z.T[problem.columns(blocks)].T
        sizes = problem.sizes[blocks]
        return np.sqrt(np.add.reduceat(products**2, np.cumsum(sizes) - sizes, axis=-1))

    @lazy
    def spreads(self) -> Floats:
        """For all blocks, a bound on the correlation with any residual of norm 1."""
        squares = np.einsum("ij,ij->j", self.problem.Z, self.problem.Z)
        return np.asarray(self.problem.norms(np.sqrt(squares)) * self._root.max())

    def rotated(self, coef: Floats) -> Floats:
        """Return the coefficients of the rotated columns."""
        return np.asarray(coef @ self._rotations)

    def restored(self, rotated: Floats, free: Floats | None = None) -> tuple[Floats, Shift]:
        """Return the problem's own coefficients. Any rows are outputs, or solutions.

        ``free`` holds those of the unpenalised basis. By default, they are the best for y.
        """
        problem, coef = self.problem, np.ascontiguousarray((self._rotations @ rotated.T).T)
        if not self.n_free:
            return coef, 0.0
        free = self._free_coef if free is None else free @ self._free_inverse.T
        free = free - rotated @ self._free_loadings
        coef[..., problem.free_columns] = free[..., : len(problem.free_columns)]
        return coef, free.T[-1] if problem.fit_intercept else 0.0
