"""Bands around a coefficient, and the resolution at which they say the most."""

from collections.abc import Sequence

import numpy as np

from ._effects import Effects, multiplier

# A coarser window always looks surer, but blurs. A finer one is taken if it is this good.
_ENOUGH = 2 / 3


def band_multiple(options: Sequence[Effects], level: float, freedom: float, whole: bool) -> float:
    """Return the half-width of a band, in standard errors, at each point or over the ``whole``.

    The options are resolutions of one coefficient, at the same points. The band holds for all
    of them at once, and so for any choice.
    """
    parts = zip(*((x.estimates, x.loadings, x.jitter) for x in options), strict=True)
    joined, rivals = Effects(*map(np.hstack, parts)), len(options)
    if whole:
        rivals = len(joined.estimates)
    if rivals == 1:
        return multiplier(level, freedom)
    largest = [x.reshape(len(x), rivals, -1).max(axis=1) for x in joined.deviations()]
    return multiplier(level, freedom, np.concatenate(largest))


def finest_clear(options: Sequence[Effects], multiple: float) -> int:
    """Return the first resolution at which nearly as large a share is sure as at the best.

    What lies between zero and the band is sure. If nothing does, the last one is returned.
    """
    sizes = np.abs([x.estimates for x in options])
    sure = np.maximum(sizes - multiple * np.array([x.std_errors for x in options]), 0.0)
    shares = sure.sum(axis=1) / np.maximum(sizes.sum(axis=1), 1e-300)
    return int(np.argmax(shares >= _ENOUGH * shares.max())) if shares.any() else len(options) - 1
