"""What blocks would add to a fit, without holding them all at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._parallel import Workers
from .._typing import Floats, Ints
from ..evidence import Fit, Frame, Source

# The prior variances tried for a block's effect, over that of a mean of the noise.
_SCALES = np.array([1e2, 3e4, 1e7])
# A bound on the memory: a pass over no more numbers than this is kept for the next. So is one
# under the first kernel, since the stages have held as much.
_KEPT = 1 << 22


@dataclass(frozen=True, eq=False)
class _Batch:
    """Whitened blocks of one size, with their Gram matrices given the free columns."""

    white: Floats
    gram: Floats
    #: The traces of those, before the free columns were taken out.
    sizes: Floats

    @classmethod
    def of(cls, source: Source, frame: Frame, blocks: Ints) -> "_Batch":
        white = frame.whitener.whiten(source.matrix(blocks).T, overwrite=True)
        white = white.reshape(len(blocks), -1, white.shape[1])
        # Taking the free columns out of the products spares two passes. Signals are clear of them.
        gram, shared = white @ white.mT, white @ frame.axes.T
        return cls(white, gram - shared @ shared.mT, np.trace(gram, axis1=1, axis2=2))


_Judge = Callable[[_Batch], Floats]


def _screened(
    fit: Fit, kernel: int, frame: Frame, blocks: Ints, judge: _Judge, workers: Workers
) -> Floats:
    """Return what a judge finds of each of some rising blocks."""
    kernel_grid = fit.evidence.kernel_grid
    source, batches, count = kernel_grid.sources[kernel], [], frame.y.shape[-1]
    for size in np.unique(source.sizes[blocks]):
        alike = blocks[source.sizes[blocks] == size]
        step = max(1, 2**17 // int(size * count))  # Stay in the cache.
        batches += np.split(alike, range(step, len(alike), step))
    numbers, key = count * int(source.sizes[blocks].sum()), (source, blocks.tobytes())
    made: dict[int, _Batch] = frame.screened.get(key, {})
    if kept := numbers <= _KEPT or (kernel == kernel_grid.first and len(fit.ridges.parts) == 1):
        frame.screened = {key: made}

    def judged(k: int) -> Floats:
        batch = made.get(k) or _Batch.of(source, frame, batches[k])
        return judge(made.setdefault(k, batch) if kept else batch)

    found = np.concatenate(workers.each(judged, range(len(batches)), numbers))
    return np.asarray(found[np.argsort(np.concatenate(batches))])


def rank_newcomers(fit: Fit, blocks: Ints, kernel: int, workers: Workers) -> Ints:
    """Return the given blocks outside a support, by their evidence for its residual."""
    prior, outside = fit.evidence.prior, ~np.isin(blocks, fit.model.support)
    if not outside.any():
        return blocks[:0]
    costs = prior.surcharges[blocks]
    # A search under another prior meets the same supports again.
    key = kernel, blocks.tobytes(), fit.model.support.tobytes(), fit.model.kernels.tobytes()
    for ridge in fit.ridges.parts:
        if key not in (gains := ridge.frame.gains):
            signals = np.atleast_2d(np.sqrt(ridge.precision)[..., None] * ridge.residual)
            judge = partial(_best_gains, signals)
            gains[key] = _screened(fit, kernel, ridge.frame, blocks, judge, workers)
        costs -= gains[key]
    return blocks[outside][np.argsort(costs[outside], kind="stable")]


def gains_in_place(
    fit: Fit, blocks: Ints, kernel: int, removed: Floats, workers: Workers
) -> Floats:
    """Return about how far each block lowers -2 log evidence, at a fit's common scale.

    Each row of ``removed`` marks blocks of the support that make way, and gives a column.
    """
    evidence, model, gains = fit.evidence, fit.model, np.zeros((len(blocks), len(removed)))
    some = model.support[evidence.kernel_grid.chooses(model.support)]
    unit = np.median(evidence.units(some, 0 * some + kernel)) if len(some) else 1.0
    for ridge in fit.ridges.parts:
        pairs = zip(
            ridge.coefs(), evidence.prepared(ridge.frame, model.support, model.kernels), strict=True
        )
        left = ridge.residual + np.tensordot(removed, np.array([x @ rows for x, rows in pairs]), 1)
        signals = (np.sqrt(ridge.precision)[..., None] * left).reshape(
            len(left), -1, left.shape[-1]
        )
        judge = partial(_gains_at, signals, unit * np.reshape(ridge.tau, (-1, 1)))
        gains += _screened(fit, kernel, ridge.frame, blocks, judge, workers)
    return gains


def _gains_at(signals: Floats, taus: Floats, batch: _Batch) -> Floats:
    values, vectors = np.linalg.eigh(batch.gram)
    moments = np.concatenate(signals) @ batch.white.mT @ vectors
    squares = moments.reshape(len(values), *signals.shape[:2], -1) ** 2
    inflation = 1 + taus * np.maximum(values, 0.0)[:, None, None]
    return np.asarray(np.sum(taus * squares / inflation - np.log(inflation), axis=(2, 3)))


def _best_gains(signals: Floats, batch: _Batch) -> Floats:
    """Return each block's fall of -2 log evidence, at the best of a few scales."""
    count, size, outputs = (moments := batch.white @ signals.T).shape
    # The last rows of this matrix's Cholesky factor hold the whitened moments.
    bordered = np.empty((len(_SCALES), count, size + outputs, size + outputs))
    bordered[..., :size, :size] = batch.gram
    bordered[..., :size, size:] = moments
    bordered[..., size:, :size] = moments.mT
    bordered[..., size:, size:] = 2 * signals @ signals.T + np.eye(outputs)
    traces = np.maximum(np.trace(batch.gram, axis1=1, axis2=2), 1e-6 * batch.sizes)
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
