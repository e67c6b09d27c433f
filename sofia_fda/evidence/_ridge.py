"""Ridge regression on a support, with the scale that its marginal likelihood prefers.

Block j has the prior ``N(0, tau * scale_j * noise)``. With
``M = I + tau * sum(scale_j Z_j Z_j')``, -2 log of the marginal likelihood is a function
of ``y' M^-1 y`` plus ``log det M``. One eigendecomposition gives both for every tau.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._lazy import lazy
from .._typing import Floats
from ._frame import Frame

# Tau is sought where its product with the largest eigenvalue has these logarithms.
_LOG_SCALES = np.arange(-3.0, 27.0)


@dataclass(frozen=True, eq=False)
class Marginal:
    """One block as the rest of the model sees it, along its principal axes."""

    variances: Floats  # the eigenvalues of Z_j' M^-1 Z_j, with j left out of M
    signals: Floats  # the squares of Z_j' M^-1 y along the same axes

    def effect(self, scales: Floats) -> tuple[Floats, Floats]:
        """Return the fall of ``y' M^-1 y`` and the rise of ``log det M``, by scale."""
        inflation = 1 + scales[:, None] * self.variances
        return scales * (self.signals / inflation).sum(axis=1), np.log(inflation).sum(axis=1)


def _complexity(inflation: Floats) -> Floats:
    """Return ``log det M`` plus -2 log of tau's prior, from M's rising eigenvalues.

    The prior counts the largest once more. Without it, a support with more columns
    than rows is as likely with no noise at all as with a little.
    """
    logs = np.log(inflation)
    return np.asarray(logs.sum(axis=-1) + logs[..., -1:].sum(axis=-1))


class Ridge:
    """The ridge regression on some blocks, which a frame has prepared."""

    def __init__(self, frame: Frame, blocks: Sequence[Floats], scales: Floats) -> None:
        self.frame, self.noise, self.scales = frame, frame.noise, scales
        self._sizes = np.array([len(x) for x in blocks], np.intp)
        self._ends = np.cumsum(self._sizes)
        self._rows = rows = np.concatenate([np.zeros((0, len(frame.y))), *blocks])
        rows *= np.repeat(np.sqrt(scales), self._sizes)[:, None]
        self._wide = len(rows) > len(frame.y)
        values, vectors = np.linalg.eigh(rows.T @ rows if self._wide else rows @ rows.T)
        kept = values > 1e-14 * values.max(initial=0.0)
        self._values, self._vectors = values[kept], vectors[:, kept]
        self._y = self._along(frame.y)
        total = float(frame.y @ frame.y)
        self._unexplained = max(total - float(self._y @ self._y), 1e-14 * total)

        self.tau = self._best_scale() if kept.any() else 1 / (frame.whitener.roots**2).sum()
        self._shrink = 1 / (1 + self.tau * self._values)
        self.quadratic = self._unexplained + float(self._y**2 @ self._shrink)
        self.complexity = float(_complexity(1 / self._shrink))
        self.precision = self.noise.precision(self.quadratic)

    def _along(self, series: Floats) -> Floats:
        """Return the coordinates of some series on the left singular vectors."""
        if self._wide:
            return np.asarray(series @ self._vectors)
        return np.asarray(series @ self._rows.T @ self._vectors / np.sqrt(self._values))

    @lazy
    def _left(self) -> Floats:
        """The left singular vectors of the scaled design, in rows."""
        if self._wide:
            return self._vectors.T
        return np.asarray((self._vectors / np.sqrt(self._values)).T @ self._rows)

    @lazy
    def _right(self) -> Floats:
        """Its right singular vectors, in columns."""
        if self._wide:
            return np.asarray(self._rows @ self._vectors / np.sqrt(self._values))
        return self._vectors

    def _best_scale(self) -> float:
        """Return tau at the posterior mean of its logarithm.

        On spectra the likelihood often has two modes, and the higher is a coin toss.
        """
        largest = self._values[-1]

        def cost(logs: Floats) -> Floats:
            inflation = 1 + np.exp(logs)[:, None] * (self._values / largest)
            quadratic = self._unexplained + (1 / inflation) @ self._y**2
            return np.asarray(self.noise.misfit(quadratic) + _complexity(inflation))

        coarse = cost(_LOG_SCALES)
        likely = _LOG_SCALES[coarse < coarse.min() + 25]
        logs = np.linspace(max(likely[0] - 1, _LOG_SCALES[0]), likely[-1] + 1, 32)
        fine = cost(logs)
        density = np.exp((fine.min() - fine) / 2)
        return float(np.exp(density @ logs / density.sum()) / largest)

    @lazy
    def _standard(self) -> Floats:
        """The posterior mean, in units of the prior."""
        if self._wide:
            residual = self._vectors @ (self._shrink * self._y)
            return np.asarray(np.sqrt(self.tau) * (self._rows @ residual))
        return np.asarray(self._right @ (np.sqrt(self.tau * self._values) * self._shrink * self._y))

    @property
    def penalty(self) -> float:
        """The ridge penalty at the posterior mean."""
        return float(self._standard @ self._standard)

    def _block(self, position: int) -> slice:
        return slice(self._ends[position] - self._sizes[position], self._ends[position])

    def coefs(self) -> list[Floats]:
        """Return the posterior mean of each block."""
        roots = np.sqrt(self.tau * self.scales)
        return [root * self._standard[self._block(k)] for k, root in enumerate(roots)]

    @lazy
    def residual(self) -> Floats:
        """``M^-1 y``."""
        return np.asarray(self.frame.y - np.sqrt(self.tau) * self._standard @ self._rows)

    def hat_root(self) -> Floats:
        """Return R such that ``R' R`` takes the whitened response to its fit."""
        return np.vstack([self.frame.axes, np.sqrt(1 - self._shrink)[:, None] * self._left])

    def spectrum(self) -> tuple[Floats, Floats]:
        """Return the eigenvalues of ``M - I`` that are not zero, and their vectors in rows."""
        return self.tau * self._values, self._left

    def _block_sums(self, vector: Floats) -> Floats:
        count = len(self._sizes)
        return np.bincount(np.repeat(np.arange(count), self._sizes), vector, count).astype(float)

    def usage(self) -> tuple[Floats, Floats]:
        """Return each block's degrees of freedom, and its squared norm over the prior's.

        Their difference is the derivative of -2 log evidence in the block's offset.
        """
        freedom = self._block_sums(self._right**2 @ (1 - self._shrink))
        return freedom, self.precision * self._block_sums(self._standard**2)

    def _unlearnt(self, position: int) -> tuple[Floats, Floats]:
        """Return the eigenpairs of a block's posterior covariance, in units of the prior."""
        axes = self._right[self._block(position)]
        learnt, vectors = np.linalg.eigh((axes * (1 - self._shrink)) @ axes.T)
        return np.clip(1 - learnt, 1e-14, 1.0), vectors

    def inside(self, position: int) -> Marginal:
        """Return the marginal of a block of the support, for which scale 1 is its own."""
        left, vectors = self._unlearnt(position)
        return Marginal(1 / left - 1, (self._standard[self._block(position)] @ vectors / left) ** 2)

    def outside(self, blocks: Sequence[Floats], instead_of: int | None = None) -> list[Marginal]:
        """Return the marginals of other prepared blocks, for which scale 1 is tau.

        With ``instead_of``, the block at that position of the support makes way for each.
        """
        # M^-1 gains `freed' freed` along the left singular vectors, by Woodbury's identity.
        freed = np.zeros((0, len(self._values)))
        if instead_of is not None:
            left, vectors = self._unlearnt(instead_of)
            freed = (vectors / np.sqrt(left)).T @ self._right[self._block(instead_of)]
            freed *= np.sqrt(self.tau * self._values) * self._shrink
        marginals = []
        for rows in blocks:
            shared = rows @ self._left.T
            regained = shared @ freed.T
            gram = rows @ rows.T - (shared * (1 - self._shrink)) @ shared.T + regained @ regained.T
            values, vectors = np.linalg.eigh(gram)
            signals = (rows @ self.residual + regained @ (freed @ self._y)) @ vectors
            marginals.append(Marginal(self.tau * np.maximum(values, 0), self.tau * signals**2))
        return marginals
