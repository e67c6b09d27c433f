"""The widths of intervals and bands, and the resolution at which a band says the most."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtri, stdtrit

from .._typing import Floats
from ..evidence import Posterior

#: The draws behind a band that holds at many points at once.
DRAWS = 4000
_BATCH = 200
# A coarser window always looks surer, but blurs. A finer one is taken if it is this good.
_ENOUGH = 2 / 3


def _principal(root: Floats) -> Floats:
    """Return the same covariance's root along its principal axes, which rounding cannot turn."""
    axes = np.linalg.eigh(root @ root.T)[1].T[::-1] @ root
    return np.asarray(np.sign(axes @ np.cos(np.arange(root.shape[1])))[:, None] * axes)


def deviations(effects: Posterior, count: int = DRAWS, seed: int = 0) -> Iterator[Floats]:
    """Yield draws of some effects' absolute errors, in standard errors, with a draw in each row."""
    scale = 1 / np.maximum(np.sqrt(effects.variances), 1e-300)
    # One output is drawn much faster.
    root = _principal(effects.root * scale) if len(scale) == 1 else None
    # A fixed seed makes their quantiles a deterministic approximation of an integral.
    for rng in np.random.default_rng(seed).spawn(count // _BATCH):
        if root is None:
            draws = (effects.errors(_BATCH, rng) * scale).reshape(_BATCH, -1)
        else:
            draws = rng.standard_normal((len(root), _BATCH)).T @ root
        yield np.abs(draws, out=draws)


def multiplier(level: float, freedom: float, largest: Floats | None = None) -> float:
    """Return the half-width of an interval, in standard errors.

    It holds for one estimate, or for all those whose ``largest`` deviation was drawn.
    """
    single = float(stdtrit(freedom, (1 + level) / 2))
    if largest is None:
        return single
    return single * max(float(np.quantile(largest, level) / ndtri((1 + level) / 2)), 1.0)


def band_multiple(effects: Posterior, level: float, rivals: int, count: int = DRAWS) -> float:
    """Return the half-width, in standard errors, that holds for several ``rivals`` at once.

    The effects are that many runs of equal length, and rivals have the same place in each.
    """
    if rivals == 1:
        return multiplier(level, effects.freedom)
    largest = [x.reshape(len(x), rivals, -1).max(axis=1) for x in deviations(effects, count)]
    return multiplier(level, effects.freedom, np.concatenate(largest))


def finest_clear(options: Sequence[Posterior], multiple: float) -> int:
    """Return the first resolution at which nearly as large a share is sure as at the best.

    What lies between zero and the band is sure. If nothing does, the last one is returned.
    """
    sizes = np.abs([x.mean for x in options])
    sure = np.maximum(sizes - multiple * np.sqrt([x.variances for x in options]), 0.0)
    shares = sure.sum(axis=(1, 2)) / np.maximum(sizes.sum(axis=(1, 2)), 1e-300)
    return int(np.argmax(shares >= _ENOUGH * shares.max())) if shares.any() else len(options) - 1
