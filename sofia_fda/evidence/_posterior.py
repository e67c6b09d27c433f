"""The normal posterior of a fit's coefficients, and of any linear map of them.

Its covariance is held as a sum of roots. So a variance is a sum of squares, which loses no digits
to cancellation, and every covariance that is read from it agrees with every other.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints

# A bound on the memory: the maps whose roots are held at once.
_BATCH = 1024


@dataclass(frozen=True, eq=False)
class Factor:
    """An error of outputs by coefficients: the sum over p of ``across[p]' Z rows[p]``.

    Z is one matrix of independent standard normal numbers.
    """

    rows: Floats
    across: Floats

    @classmethod
    def of_sums(cls, rows: Floats, loadings: Floats, together: bool = True) -> "Factor":
        """Return the error of outputs that weigh some series, each of which has its ``rows``."""
        count = len(rows)
        variates = np.ones((count, 1)) if together else np.eye(count)
        return cls(rows, variates[..., None] * loadings.T[:, None])

    def mapped(self, maps: Floats) -> "Factor":
        """Return that of the coefficients times a matrix."""
        return Factor(self.rows @ maps, self.across)

    def marginal(self, columns: Ints) -> "Factor":
        """Return that of some coefficients."""
        return Factor(self.rows[..., columns], self.across)

    def compressed(self) -> "Factor":
        """Return the same covariance with no more random numbers than it needs."""
        return Factor(_triangular(self.rows), _triangular(self.across))

    @property
    def variances(self) -> Floats:
        """Those of each output's coefficients."""
        pairs = (np.einsum("pem,qem->pqm", x, x) for x in (self.across, self.rows))
        return np.asarray(np.tensordot(next(pairs), next(pairs), ((0, 1), (0, 1))).clip(min=0.0))

    @property
    def root(self) -> Floats:
        """R such that ``R' R`` is the covariance, with each coefficient's outputs side by side."""
        root = np.einsum("pem,pro->ermo", self.rows, self.across, optimize=len(self.rows) > 1)
        return np.asarray(root.reshape(-1, self.rows.shape[2] * self.across.shape[2]))

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Return errors of shape (draws, outputs, coefficients)."""
        normal = rng.standard_normal((count, self.across.shape[1], self.rows.shape[1]))
        found = np.zeros((count, self.across.shape[2], self.rows.shape[2]))
        for rows, across in zip(self.rows, self.across, strict=True):
            found += np.tensordot(across.T @ normal, rows, 1)
        return found


def short_root(rows: Floats) -> Floats:
    """Return R with ``R' R = rows' rows``, and no more rows than columns."""
    return np.asarray(np.linalg.qr(rows, mode="r")) if len(rows) > rows.shape[1] else rows


def _triangular(roots: Floats) -> Floats:
    """Return roots with fewer rows that have the same products, also with each other."""
    count, height, width = roots.shape
    if height <= count * width:
        return roots
    return short_root(np.hstack(list(roots))).reshape(-1, count, width).swapaxes(0, 1)


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """The error of taking coefficients for zero, as far as the data have not told them.

    It is the prior, of which a share is ``kept`` along some orthonormal axes. That needs no matrix
    with a row and a column for each coefficient.
    """

    prior: Floats
    axes: Floats
    kept: Floats
    across: Floats

    def mapped(self, maps: Floats) -> Factor:
        """Return that of the coefficients times a matrix."""
        standard = self.prior[:, None] * maps
        along = self.axes @ standard
        if len(self.axes) == len(standard):
            return Factor((self.kept[:, None] * along)[None], self.across)
        return Factor(
            (standard - self.axes.T @ ((1 - self.kept)[:, None] * along))[None], self.across
        )

    def marginal(self, columns: Ints) -> Factor:
        """Return that of some coefficients."""
        return self.mapped(1.0 * (np.arange(len(self.prior))[:, None] == columns))

    def regression_on(self, columns: Ints) -> Floats:
        """Return how all coefficients follow a change in each of some, which are in rows."""
        own = self.axes[:, columns]
        covariance = (own.T * self.kept**2) @ self.axes - own.T @ self.axes
        covariance[np.arange(len(columns)), columns] += 1
        slopes = np.linalg.solve(covariance[:, columns] + 1e-14 * np.eye(len(columns)), covariance)
        return np.asarray(slopes * self.prior / self.prior[columns, None])


@dataclass(frozen=True, eq=False)
class Posterior:
    """A mean, with a row for each output, and independent errors around it."""

    mean: Floats
    factors: Sequence[Factor | Shrinkage]
    #: The degrees of freedom of an interval.
    freedom: float = np.inf

    def mapped(self, maps: Floats) -> Self:
        """Return that of the coefficients times a matrix."""
        return replace(self, mean=self.mean @ maps, factors=[x.mapped(maps) for x in self.factors])

    def marginal(self, columns: Ints) -> Self:
        """Return that of some coefficients."""
        factors = [x.marginal(columns).compressed() for x in self.factors]
        return replace(self, mean=self.mean[:, columns], factors=factors)

    def combined(self, weights: Floats) -> Self:
        """Return that of weighted sums of the outputs, with a column of weights for each."""
        factors = [replace(x, across=x.across @ weights) for x in self.factors]
        return replace(self, mean=weights.T @ self.mean, factors=factors)

    def plus(self, factors: Iterable[Factor | Shrinkage]) -> Self:
        """Return it with further errors."""
        return replace(self, factors=[*self.factors, *factors])

    def around(self, estimates: Floats) -> Self:
        """Return the mean squared errors of other estimates than the mean."""
        gaps = estimates - self.mean
        if not gaps.any():
            return self
        weights, sizes, rows = np.linalg.svd(gaps, full_matrices=False)
        kept = sizes > 1e-12 * sizes[0]
        gap = Factor.of_sums(rows[kept, None], (weights * sizes)[:, kept])
        return replace(self, mean=estimates).plus([gap])

    @classmethod
    def sum(cls, parts: Sequence["Posterior"]) -> "Posterior":
        """Return that of the sum of several maps of one posterior."""
        factors = [
            Factor(np.concatenate([x.rows for x in same]), np.concatenate([x.across for x in same]))
            for same in zip(*(x._dense for x in parts), strict=True)
        ]
        return cls(np.sum([x.mean for x in parts], axis=0), factors, parts[0].freedom)

    @property
    def _dense(self) -> list[Factor]:
        every = np.arange(self.mean.shape[1])
        return [x if isinstance(x, Factor) else x.marginal(every) for x in self.factors]

    @lazy
    def variances(self) -> Floats:
        """Those of each output's coefficients."""
        return np.asarray(sum((x.variances for x in self._dense), np.zeros(self.mean.shape)))

    def variances_of(self, maps: Floats) -> Floats:
        """Return those of very many maps."""
        batches = np.array_split(maps, maps.shape[1] // _BATCH + 1, axis=1)
        return np.hstack([self.mapped(x).variances for x in batches])

    @property
    def root(self) -> Floats:
        """R such that ``R' R`` is the covariance, with each coefficient's outputs side by side."""
        roots = [x.compressed().root for x in self._dense]
        return short_root(np.vstack([np.zeros((0, self.mean.size)), *roots]))

    @property
    def covariance(self) -> Floats:
        """The covariance, with each coefficient's outputs side by side."""
        count, size = self.mean.shape
        found = np.zeros((size * count, size * count))
        for factor in self._dense:
            for rows, across in zip(factor.rows, factor.across, strict=True):
                pairs = rows.T @ factor.rows, across.T @ factor.across
                found += np.tensordot(*pairs, (0, 0)).swapaxes(1, 2).reshape(found.shape)
        return found

    def merged(self) -> Self:
        """Return that of one output, with all its errors in one root."""
        return replace(self, factors=[Factor(self.root[None], np.ones((1, 1, 1)))])

    def errors(self, count: int, rng: np.random.Generator) -> Floats:
        """Return draws less the mean, of shape (draws, outputs, coefficients)."""
        found = np.zeros((count, *self.mean.shape))
        for factor in self._dense:
            found += factor.draws(count, rng)
        return found
