"""Ranking blocks by what they would add to a fit, without holding them all at once."""

import numpy as np

from .._parallel import Workers
from .._typing import Floats, Ints
from ..evidence import Fit, Frame, Source

# The prior variances tried for a block's effect, over that of a mean of the noise.
_SCALES = np.array([1e2, 3e4, 1e7])


def rank_newcomers(fit: Fit, blocks: Ints, kernel: int, workers: Workers) -> Ints:
    """Return the given blocks outside a support, by their evidence for its residual."""
    prior, count = fit.evidence.prior, len(fit.evidence.base.Z)
    source, others = prior.ladder.sources[kernel], np.setdiff1d(blocks, fit.model.support)
    batches = []
    for size in np.unique(source.sizes[others]):
        alike = others[source.sizes[others] == size]
        step = max(1, 2**17 // int(size * count))  # Stay in the cache.
        batches += np.split(alike, range(step, len(alike), step))
    gains = np.zeros(len(others))
    for ridge in fit.ridges.parts:
        signals = np.atleast_2d(np.sqrt(ridge.precision)[..., None] * ridge.residual)
        found = workers.map(_gains, (source, ridge.frame, signals), batches, len(batches), "screen")
        gains += np.concatenate([[], *found])
    blocks = np.concatenate([others[:0], *batches])
    return blocks[np.argsort(prior.surcharges[blocks] - gains, kind="stable")]


def _gains(job: tuple[Source, Frame, Floats], batch: Ints) -> Floats:
    """Return the best fall of -2 log evidence for each of some blocks of one size."""
    source, frame, signals = job
    blocks = frame.prepare(source.matrix(batch).T).reshape(len(batch), -1, signals.shape[1])
    (count, size, _), outputs = blocks.shape, len(signals)
    # The last rows of this matrix's Cholesky factor hold the whitened moments.
    bordered = np.empty((len(_SCALES), count, size + outputs, size + outputs))
    bordered[..., :size, :size] = gram = blocks @ blocks.mT
    bordered[..., :size, size:] = moments = blocks @ signals.T
    bordered[..., size:, :size] = moments.mT
    bordered[..., size:, size:] = 2 * signals @ signals.T + np.eye(outputs)
    traces = np.trace(gram, axis1=1, axis2=2)
    ridges = (np.where(traces > 0, traces, 1.0) / _SCALES[:, None])[..., None]
    diagonal = np.arange(size)
    bordered[..., diagonal, diagonal] += ridges
    factor = np.linalg.cholesky(bordered)
    log_det = np.log(factor[..., diagonal, diagonal] ** 2 / ridges).sum(axis=-1, keepdims=True)
    gains = (np.sum(factor[..., size:, :size] ** 2, axis=-1) - log_det).max(axis=0)
    # A block need not act on every output.
    return np.where(
        traces > 0, gains.clip(min=0).sum(axis=1) + gains.max(axis=1).clip(max=0), -np.inf
    )
