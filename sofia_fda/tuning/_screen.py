"""Ranking blocks by what they would add to a fit, without holding them all at once."""

from functools import partial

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
    gains, numbers = np.zeros(len(others)), count * int(source.sizes[others].sum())
    for ridge in fit.ridges.parts:
        signals = np.atleast_2d(np.sqrt(ridge.precision)[..., None] * ridge.residual)
        found = workers.each(partial(_gains, source, ridge.frame, signals), batches, numbers)
        gains += np.concatenate([[], *found])
    blocks = np.concatenate([others[:0], *batches])
    return blocks[np.argsort(prior.surcharges[blocks] - gains, kind="stable")]


def _gains(source: Source, frame: Frame, signals: Floats, batch: Ints) -> Floats:
    """Return the best fall of -2 log evidence for each of some blocks of one size."""
    white = frame.whitener.whiten(source.matrix(batch).T, overwrite=True)
    blocks = white.reshape(len(batch), -1, signals.shape[1])
    (count, size, _), outputs = blocks.shape, len(signals)
    # The last rows of this matrix's Cholesky factor hold the whitened moments.
    bordered = np.empty((len(_SCALES), count, size + outputs, size + outputs))
    # Taking the free columns out of the products spares two passes. The signals are clear of them.
    gram, products = blocks @ blocks.mT, blocks @ np.vstack([signals, frame.axes]).T
    floor = 1e-6 * np.trace(gram, axis1=1, axis2=2)
    moments, shared = products[..., :outputs], products[..., outputs:]
    bordered[..., :size, :size] = gram = gram - shared @ shared.mT
    bordered[..., :size, size:] = moments
    bordered[..., size:, :size] = moments.mT
    bordered[..., size:, size:] = 2 * signals @ signals.T + np.eye(outputs)
    traces = np.maximum(np.trace(gram, axis1=1, axis2=2), floor)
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
