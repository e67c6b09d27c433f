"""A Gram matrix G in tridiagonal form, in which ``I + tau G`` is solved for any tau in linear time.

Reaching that form takes a quarter of the time of an eigendecomposition, and most fits need no more.
"""

import numpy as np
from scipy.linalg import eigh_tridiagonal, lapack

from .._lazy import lazy
from .._typing import Floats

# Rounding can leave an eigenvalue below zero, which a large tau would magnify.
_JITTERS = 0.0, 1e-15, 1e-13, 1e-10, 1e-6


class Tridiagonal:
    """``G = Q T Q'``. Vectors lie along the last axis, and are in T's coordinates unless said."""

    def __init__(self, gram: Floats) -> None:
        self._diagonal, self._beside, self._reflectors = gram.diagonal().copy(), np.zeros(0), None
        if len(gram) > 1:
            packed, self._diagonal, self._beside, factors, _ = lapack.dsytrd(
                gram.T, lower=1, lwork=32 * len(gram), overwrite_a=1
            )
            self._reflectors = np.asfortranarray(packed[1:, :-1]), factors

    def rotated(self, vectors: Floats, *, back: bool = False) -> Floats:
        """Return G's vectors in T's coordinates, or the other way."""
        result = np.array(vectors, ndmin=2, order="C")
        if self._reflectors is not None:
            way, room = "N" if back else "T", 1 if len(result) == 1 else 64 * len(result) + 4160
            result[:, 1:] = lapack.dormqr("L", way, *self._reflectors, result[:, 1:].T, room)[0].T
        return result.reshape(vectors.shape)

    @lazy
    def largest(self) -> float:
        """The largest eigenvalue."""
        if (size := len(self._diagonal)) < 2:
            return float(self._diagonal.sum())
        return float(lapack.dstebz(self._diagonal, self._beside, 2, 0, 0, size, size, 0, "E")[1][0])

    def spectrum(self) -> tuple[Floats, Floats]:
        """Return the eigenvalues above rounding, rising, and G's own eigenvectors in columns."""
        if not self.largest > 0:
            return np.zeros(0), np.zeros((len(self._diagonal), 0))
        values, vectors = eigh_tridiagonal(self._diagonal, self._beside, check_finite=False)
        kept = values > 1e-14 * values[-1]
        return values[kept], self.rotated(vectors.T[kept], back=True).T

    def forms(self, vectors: Floats, taus: Floats) -> tuple[Floats, Floats]:
        """Return ``b' (I + tau T)^-1 b`` and ``log det (I + tau T)``, for a row of taus each."""
        if len(self._diagonal) < 2:
            pivots = 1 + taus[..., None] * np.abs(self._diagonal)
            forms = np.sum(vectors[..., None, :] ** 2 / pivots, axis=-1)
            return forms, np.log(pivots).sum(axis=-1) + np.zeros_like(forms)
        # All the systems lie along the diagonal of one. Vectors that share their taus share it.
        right = np.repeat(vectors[..., None, :], taus.shape[-1], axis=-2)
        beside, sides = (
            (taus[..., None] * self._coupled).ravel(),
            right.reshape(-1, taus.size * right.shape[-1]),
        )
        for jitter in _JITTERS:
            diagonal = self._diagonal + jitter * self.largest
            pivots = (1 + taus[..., None] * diagonal).ravel()
            pivots, _, found, failed = lapack.dptsv(pivots, beside[:-1], sides.T, overwrite_d=1)
            if not failed:
                break
        forms = np.vecdot(found.T.reshape(right.shape), right)
        return forms, np.log(pivots).reshape(*taus.shape, -1).sum(axis=-1) + np.zeros_like(forms)

    @lazy
    def _coupled(self) -> Floats:
        return np.append(self._beside, 0.0)

    def solved(self, vectors: Floats, taus: Floats | float) -> Floats:
        """Return ``(I + tau T)^-1 b``, with one tau for all vectors or for each."""
        if vectors.shape[-1] < 2:
            return np.asarray(vectors / (1 + np.asarray(taus)[..., None] * self._diagonal))
        if np.ndim(taus):
            return np.array(list(map(self.solved, vectors, np.asarray(taus))))
        beside = taus * self._beside
        return np.asarray(lapack.dgtsv(beside, 1 + taus * self._diagonal, beside, vectors.T)[3].T)
