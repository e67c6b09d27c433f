"""The tail of a largest statistic, when each unit's term is given a random sign."""

from functools import lru_cache

import numpy as np

from .._typing import Floats

# A first round of flips settles most p-values. Those below this get the second too.
_ROUNDS, _SMALL = (511, 4095), 0.07


@lru_cache(maxsize=2)
def _signs(units: int, flips: int) -> Floats:
    # A fixed seed makes this a deterministic approximation of a sum over all signs.
    return np.random.default_rng(0).choice(np.array([-1, 1], np.float32), (units, flips))


def flipped_tail(terms: Floats, weights: Floats, values: Floats, otherwise: float) -> float:
    """Return the chance that one of some statistics is as large as the largest of their values.

    A statistic is a row of ``weights`` times the squared sums of the rows of ``terms``, each
    measured in standard deviations from its mean. Where no flip reaches the value, the chance
    is at most ``otherwise``.
    """
    # In order of size, the units get the same signs however the rows are sorted.
    sizes = np.vecdot(terms.T, terms.T)
    scale = np.sqrt(sizes.max())
    order = np.argsort(sizes)[np.count_nonzero(sizes == 0) :]
    terms, values = (terms[:, order] / scale).astype(np.float32), values / scale**2
    for count in _ROUNDS:
        flipped = weights.astype(np.float32) @ np.square(terms @ _signs(len(order), count))
        means = flipped.mean(axis=1)
        flipped -= means[:, None]
        spreads = np.sqrt(np.vecdot(flipped, flipped) / count) + 1e-6 * values + 1e-30
        largest = np.max(flipped / spreads[:, None], axis=0)
        reached = np.count_nonzero(largest >= np.max(((1 - 1e-5) * values - means) / spreads))
        if reached > _SMALL * count:
            break
    return float((reached + 1) / (count + 1)) if reached else min(1 / (count + 1), otherwise)
