"""Ridge regression on a support, with the scale that its marginal likelihood prefers.

Block j has the prior ``N(0, tau * scale_j * noise)``. With
``M = I + tau * sum(scale_j Z_j Z_j')``, -2 log of the marginal likelihood is a function
of ``y' M^-1 y`` plus ``log det M``. One tridiagonal form gives both for every tau.

Several outputs share it, and are on a leading axis. Each has its own tau if it has its own noise.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._lazy import lazy
from .._typing import Floats
from ._frame import Frame
from ._tridiagonal import Tridiagonal

# Tau is sought where its product with the largest eigenvalue has these logarithms.
_LOG_SCALES, _FINE = np.arange(-3.0, 27.0), np.linspace(0, 1, 32)
# The standard deviation of the log of tau, between outputs that are pooled.
_SPREAD = 1.5


@dataclass(frozen=True, eq=False)
class Marginal:
    """One block as the rest of the model sees it, along its principal axes."""

    variances: Floats  # the eigenvalues of Z_j' M^-1 Z_j, with j left out of M
    signals: Floats  # the squares of Z_j' M^-1 y along the same axes

    @classmethod
    def stacked(cls, parts: Sequence["Marginal"]) -> "Marginal":
        """Return the marginal of several outputs, or the only one as it is."""
        if len(parts) == 1:
            return parts[0]
        return cls(np.array([x.variances for x in parts]), np.array([x.signals for x in parts]))

    def effect(self, scales: Floats) -> tuple[Floats, Floats]:
        """Return the fall of ``y' M^-1 y`` and the rise of ``log det M``, by scale."""
        scales = scales.reshape(-1, *[1] * self.signals.ndim)
        inflation, copies = 1 + scales * self.variances, self.signals.size // self.variances.size
        rise = copies * np.log(inflation).reshape(len(scales), -1).sum(axis=1)
        return scales[..., 0] * (self.signals / inflation).sum(axis=-1), rise


class Ridge:
    """The ridge regression on some blocks, which a frame has prepared."""

    def __init__(
        self, frame: Frame, blocks: Sequence[Floats], scales: Floats, tau: Any = None
    ) -> None:
        self.noise, self.scales, count = frame.noise, scales, frame.y.shape[-1]
        self._sizes = np.array([len(x) for x in blocks], np.intp)
        self._ends = np.cumsum(self._sizes)
        self._rows = rows = np.concatenate([np.zeros((0, count)), *blocks])
        rows *= np.repeat(np.sqrt(scales), self._sizes)[:, None]
        self._wide = len(rows) > count
        self._system = Tridiagonal(rows.T @ rows if self._wide else rows @ rows.T)
        #: How many outputs share each tau.
        self._copies = len(frame.y) if frame.noise.several and frame.noise.known else 1
        self._read(frame)

        if tau is None:
            varies = self._system.largest > 0
            tau = self._best_scale() if varies else 1 / (frame.whitener.roots**2).sum()
        self.tau = tau
        self._tau = np.asarray(self.tau)[..., None]
        self.quadratic, complexity = (x[..., 0][()] for x in self._terms(self._tau))
        self.complexity = float(complexity.sum() if np.ndim(tau) else complexity.mean())

    @property
    def parts(self) -> Sequence["Ridge"]:
        """The regressions that each have one frame: here, just this one."""
        return (self,)

    def _read(self, frame: Frame) -> None:
        self.frame, self._total = frame, np.vecdot(frame.y, frame.y)[..., None]
        self._right_side = self._moments(frame.y)

    def _moments(self, white: Floats) -> Floats:
        return self._system.rotated(white if self._wide else white @ self._rows.T)

    def _terms(self, taus: Floats) -> tuple[Floats, Floats]:
        """Return ``y' M^-1 y`` at some taus, and ``log det M`` plus -2 log of tau's prior.

        That prior counts M's largest eigenvalue once more. Without it, a support with more
        columns than rows is as likely with no noise at all as with a little.
        """
        forms, log_dets = self._system.forms(self._right_side, taus)
        quadratic = forms if self._wide else self._total - taus * forms
        complexity = self._copies * log_dets + np.log1p(taus * self._system.largest)
        return np.maximum(quadratic, 1e-14 * self._total), complexity

    def refitted(self, response: Floats) -> "Ridge":
        """Return the regression of another response, with the same tau."""
        other = copy(self)
        for name in "precision", "_y", "_standard", "residual", "_gram":
            vars(other).pop(name, None)
        other._read(self.frame.of(response))
        other.quadratic = other._terms(self._tau)[0][..., 0][()]
        return other

    @lazy
    def precision(self) -> Any:
        """The inverse of the noise's variance, for each output that has its own."""
        return self.noise.precision(self.quadratic)

    @lazy
    def _spectrum(self) -> tuple[Floats, Floats]:
        return self._system.spectrum()

    @property
    def _values(self) -> Floats:
        return self._spectrum[0]

    @lazy
    def _shrink(self) -> Floats:
        return np.asarray(1 / (1 + self._tau * self._values))

    @lazy
    def _y(self) -> Floats:
        """The response's coordinates on the left singular vectors."""
        if self._wide:
            return self.frame.y @ self._spectrum[1]
        return np.asarray(self.frame.y @ self._rows.T @ self._spectrum[1] / np.sqrt(self._values))

    @lazy
    def _left(self) -> Floats:
        """The left singular vectors of the scaled design, in rows."""
        if self._wide:
            return self._spectrum[1].T
        return np.asarray((self._spectrum[1] / np.sqrt(self._values)).T @ self._rows)

    @lazy
    def _right(self) -> Floats:
        """Its right singular vectors, in columns."""
        if self._wide:
            return np.asarray(self._rows @ self._spectrum[1] / np.sqrt(self._values))
        return self._spectrum[1]

    def _best_scale(self, near: float | None = None) -> Any:
        """Return tau at the posterior mean of its logarithm.

        On spectra the likelihood often has two modes, and the higher is a coin toss.
        """
        largest, shared = self._system.largest, self.noise.several and self.noise.known

        def cost(logs: Floats) -> Floats:
            quadratic, complexity = self._terms(np.exp(logs) / largest)
            if shared:
                quadratic, complexity = quadratic.sum(axis=0), complexity[0]
            pull = 0.0 if near is None else ((logs - np.log(near * largest)) / _SPREAD) ** 2
            return np.asarray(self.noise.each(quadratic) + complexity + pull)

        coarse = cost(_LOG_SCALES)
        likely = coarse < coarse.min(axis=-1, keepdims=True) + 25
        first = np.maximum(_LOG_SCALES[likely.argmax(axis=-1)] - 1, _LOG_SCALES[0])
        last = _LOG_SCALES[::-1][likely[..., ::-1].argmax(axis=-1)] + 1
        fine = cost(logs := first[..., None] + (last - first)[..., None] * _FINE)
        density = np.exp((fine.min(axis=-1, keepdims=True) - fine) / 2)
        return np.exp(np.vecdot(density, logs) / density.sum(axis=-1)) / largest

    def scales_near(self, tau: float) -> Any:
        """Return each output's tau, drawn towards a common one."""
        return self._best_scale(tau) if self._system.largest > 0 else self.tau

    def _solved(self, right_side: Floats) -> Floats:
        """Return a response's posterior mean in units of the prior, from its rotated moments."""
        solved = self._system.rotated(self._system.solved(right_side, self.tau), back=True)
        return np.asarray(np.sqrt(self._tau) * (solved @ self._rows.T if self._wide else solved))

    @lazy
    def _standard(self) -> Floats:
        return self._solved(self._right_side)

    @property
    def penalty(self) -> float:
        """The ridge penalty at the posterior mean."""
        return float(np.vdot(self._standard, self._standard))

    def _block(self, position: int) -> slice:
        return slice(self._ends[position] - self._sizes[position], self._ends[position])

    def coefs(self) -> list[Floats]:
        """Return the posterior mean of each block."""
        blocks = (self._standard[..., self._block(k)] for k in range(len(self.scales)))
        return [np.sqrt(self._tau * x) * y for x, y in zip(self.scales, blocks, strict=True)]

    @lazy
    def residual(self) -> Floats:
        """``M^-1 y``."""
        return np.asarray(self.frame.y - np.sqrt(self._tau) * self._standard @ self._rows)

    def smoothed(self, response: Floats) -> Floats:
        """Return the fit of another response with its level, in the rows that have weight."""
        white = self.frame.prepare(response)
        white -= np.sqrt(self._tau) * self._solved(self._moments(white)) @ self._rows
        return response - self.frame.whitener.unwhitened_noise(white)

    def products(self, output: int) -> Floats:
        """Return ``Y M^-1 Y'`` for all the outputs, under the M of one."""
        learnt = 1 - np.broadcast_to(self._shrink, self._y.shape)[output]
        return np.asarray(self._gram - (self._y * learnt) @ self._y.T)

    @lazy
    def _gram(self) -> Floats:
        return self.frame.y @ self.frame.y.T

    def hat_root(self) -> Floats:
        """Return R such that ``R' R`` takes the whitened response to its fit."""
        return np.vstack([self.frame.axes, np.sqrt(1 - self._shrink)[:, None] * self._left])

    def fitted_variances(self) -> Floats:
        """Return the variance that the coefficients leave in each row's noise, for each tau."""
        free, own = map(self.frame.whitener.unwhitened_noise, (self.frame.axes, self._left))
        return np.asarray(np.sum(free**2, axis=0) + (1 - self._shrink) @ own**2)

    def spectrum(self) -> tuple[Floats, Floats]:
        """Return the eigenvalues of ``M - I`` that are not zero, and their vectors in rows."""
        return self._tau * self._values, self._left

    def _block_sums(self, values: Floats) -> Floats:
        count, vector = len(self._sizes), values.sum(axis=0) if values.ndim > 1 else values
        return np.bincount(np.repeat(np.arange(count), self._sizes), vector, count).astype(float)

    def usage(self) -> tuple[Floats, Floats]:
        """Return each block's degrees of freedom, and its squared norm over the prior's.

        Their difference is the derivative of -2 log evidence in the block's offset.
        """
        freedom = self._copies * self._block_sums((1 - self._shrink) @ self._right.T**2)
        return freedom, self._block_sums(np.asarray(self.precision)[..., None] * self._standard**2)

    def _unlearnt(self, position: int) -> tuple[Floats, Floats]:
        """Return the eigenpairs of a block's posterior covariance, in units of the prior."""
        axes = self._right[self._block(position)]
        learnt, vectors = np.linalg.eigh((axes * (1 - self._shrink)[..., None, :]) @ axes.T)
        return np.clip(1 - learnt, 1e-14, 1.0), vectors

    def inside(self, position: int) -> Marginal:
        """Return the marginal of a block of the support, for which scale 1 is its own."""
        left, vectors = self._unlearnt(position)
        signals = _times(self._standard[..., self._block(position)], vectors) / left
        return Marginal(1 / left - 1, signals**2)

    def outside(self, blocks: Sequence[Floats], instead_of: int | None = None) -> list[Marginal]:
        """Return the marginals of other prepared blocks, for which scale 1 is tau."""
        found = []
        for gram, signals in self.normal_equations(blocks, instead_of):
            values, vectors = np.linalg.eigh(gram)
            squares = _times(signals, vectors) ** 2
            found.append(Marginal(self._tau * np.maximum(values, 0), self._tau * squares))
        return found

    def normal_equations(
        self, blocks: Sequence[Floats], instead_of: int | None = None
    ) -> Iterator[tuple[Floats, Floats]]:
        """Yield each prepared block's ``Z' M^-1 Z`` and ``Z' M^-1 y``.

        With ``instead_of``, the block at that position of the support makes way for each.
        """
        # M^-1 gains `freed freed'` along the left singular vectors, by Woodbury's identity.
        freed = np.zeros((len(self._values), 0))
        if instead_of is not None:
            left, vectors = self._unlearnt(instead_of)
            freed = self._right[self._block(instead_of)].T @ (vectors / np.sqrt(left)[..., None, :])
            freed *= (np.sqrt(self._tau * self._values) * self._shrink)[..., None]
        learnt, released = (1 - self._shrink)[..., None, :], _times(self._y, freed)
        for rows in blocks:
            shared = rows @ self._left.T
            gram, signals = rows @ rows.T - (shared * learnt) @ shared.T, self.residual @ rows.T
            if instead_of is not None:
                regained = shared @ freed
                gram = gram + regained @ regained.mT
                signals = signals + _times(released, regained.mT)
            yield gram, signals


def _times(vectors: Floats, matrices: Floats) -> Floats:
    """Return each output's vector times the matrix of all, or times its own."""
    return vectors @ matrices if matrices.ndim == 2 else (vectors[:, None] @ matrices)[:, 0]
