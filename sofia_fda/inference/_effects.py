"""Linear functions of one coefficient, such as its values and its integrals, with their errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from .._lazy import lazy
from .._typing import Floats, Ints
from ..evidence import Posterior
from ._mixture import Mixture, Values

_BATCH = 200
# Data cannot show that a coefficient is as smooth as its kernel. So errors take its
# variances to fall only as this power of the kernel's eigenvalues.
_SLOWER_DECAY = 0.75


@dataclass(frozen=True, eq=False)
class Effects:
    """Estimates whose errors are ``loadings' z`` for standard normal z, plus white noise."""

    estimates: Floats
    loadings: Floats
    #: The standard deviation of the white noise.
    jitter: Floats

    @lazy
    def std_errors(self) -> Floats:
        """The standard deviation of each error."""
        return np.asarray(np.sqrt(np.vecdot(self.loadings.T, self.loadings.T) + self.jitter**2))

    def deviations(self, seed: int = 0, count: int = 4000) -> Iterator[Floats]:
        """Yield draws of the errors' sizes, in standard errors, with a draw in each row."""
        # A fixed seed makes their quantiles a deterministic approximation of an integral.
        rng, scale = np.random.default_rng(seed), np.maximum(self.std_errors, 1e-300)
        loadings, jitter = self.loadings / scale, self.jitter / scale
        noisy = np.flatnonzero(jitter)
        for _ in range(count // _BATCH):
            draws = rng.standard_normal((_BATCH, len(loadings))) @ loadings
            draws[:, noisy] += jitter[noisy] * rng.standard_normal((_BATCH, len(noisy)))
            yield np.abs(draws, out=draws)


def multiplier(level: float, freedom: float, largest: Floats | None = None) -> float:
    """Return the half-width of an interval, in standard errors.

    It holds for one estimate, or for all those whose ``largest`` deviation was drawn.
    """
    single = float(stdtrit(freedom, (1 + level) / 2))
    if largest is None:
        return single
    return single * max(float(np.quantile(largest, level) / ndtri((1 + level) / 2)), 1.0)


@dataclass(frozen=True, eq=False)
class BlockPosterior:
    """One predictor's block of a posterior.

    Methods take a function of a basis, since other kernels have other bases than its own.
    """

    basis: Any
    mean: Floats
    posterior: Posterior
    columns: slice | Ints
    #: The kernel's eigenvalues, and its trace beyond them over their sum.
    eigenvalues: Floats
    omitted: float
    #: What the residuals add to the covariance that the model of the errors gives.
    excess: Floats | None = None
    mixture: Mixture | None = None
    #: Whether single points may stand out, as no kernel expects.
    spiky: bool = False

    @lazy
    def _inflation(self) -> Floats:
        return np.asarray((self.eigenvalues / self.eigenvalues.max()) ** (_SLOWER_DECAY - 1))

    @lazy
    def _root(self) -> Floats:
        return self.posterior.error_root(self.columns, self._inflation)

    @lazy
    def _unseen(self) -> Floats:
        """The eigenfunctions that the basis leaves out are as uncertain as in the prior."""
        prior = self.posterior.prior[self.columns]
        return np.asarray(self.omitted * self._inflation.max() * prior**2)

    def _shrunk(self, values: Floats) -> Floats:
        """Return the square of what the prior has pulled effects by, beyond what it expects to."""
        learnt, prior = self.posterior.learnt[:, self.columns], self.posterior.prior[self.columns]
        pulls = prior[:, None] ** 2 * values - learnt.T @ (learnt @ values)
        pulls /= (prior := np.where(prior > 0, prior, np.inf))[:, None]
        return np.asarray(
            np.maximum((self.mean / prior @ pulls) ** 2 - np.sum(pulls**2, axis=0), 0.0)
        )

    def _widened(self, values_of: Values, loadings: Floats, unseen: Floats) -> Floats:
        """Return the variance beyond the loadings', with what other models add to it."""
        unseen = unseen + self._shrunk(values_of(self.basis)) if self.spiky else unseen
        if self.mixture is None:
            return unseen
        # Rougher kernels and the slower decay allow for the same thing, so the larger counts.
        plain = self.posterior.variances(values_of(self.basis).T, self.columns)
        bias = np.vecdot(loadings.T, loadings.T) - plain
        sampled = plain if np.isfinite(self.posterior.cluster_freedom) else np.inf
        return np.asarray(np.maximum(unseen, self.mixture.added(values_of, sampled) - bias))

    def at_points(self, values_of: Values) -> Effects:
        """Return the coefficient's values."""
        values = (values_of := cache(values_of))(self.basis)
        extra = self._widened(values_of, loadings := self._root @ values, self._unseen @ values**2)
        return Effects(self.mean @ values, loadings, np.sqrt(extra))

    def averaged(self, values_of: Values, squares: Floats | float = 0.0) -> Effects:
        """Return contrasts, or integrals against weight functions with these squared norms."""
        values = (values_of := cache(values_of))(self.basis)
        loadings, eigenvalues = self._root @ values, self.eigenvalues
        extra = self._unseen @ values**2
        if self.omitted:
            # Only the part of a weight function outside the basis meets what that leaves out.
            outside = np.maximum(squares - (1 / eigenvalues) @ values**2, 0.0)
            next_one = min(eigenvalues.min() / self.omitted, eigenvalues.sum())
            extra = np.minimum(extra, self._unseen.max() * next_one * outside)
        extra = self._widened(values_of, loadings, extra)
        if self.excess is not None:
            extra += np.maximum(np.vecdot(values.T, values.T @ self.excess), 0.0)
        loadings *= np.sqrt(1 + extra / np.maximum(np.vecdot(loadings.T, loadings.T), 1e-300))
        return Effects(self.mean @ values, loadings, np.zeros(values.shape[1]))
