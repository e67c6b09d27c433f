"""Intervals for new responses."""

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import betainc, stdtrit

from .._typing import Floats


def half_widths(
    normal: Floats, noise: Floats, tails: Floats, freedom: Floats, level: float
) -> Floats:
    """Return the half-widths for a normal variance, plus noise with Student's ``tails``.

    Both are estimated with some degrees of ``freedom``.
    """
    tail = (1 + level) / 2
    # Adding the squares of the two parts' own widths is exact if the noise is normal too.
    noise = noise * (stdtrit(tails, tail) / stdtrit(np.inf, tail)) ** 2
    return np.asarray(stdtrit(freedom, tail) * np.sqrt(normal + noise))


def count_limits(
    means: Floats, doubts: Floats, dispersion: float, kappa: float, level: float
) -> Floats:
    """Return the limits of counts whose log mean is normal, with the variances ``doubts``.

    ``means`` are at the centre of that normal. Given its mean, a count is negative binomial.
    """
    # A gamma factor stands in for the first part of the doubt, which spares many nodes.
    small, (nodes, weights) = np.minimum(doubts, 0.1), hermegauss(15)
    mixed = means * np.exp(np.minimum(small / 2 + np.outer(nodes, np.sqrt(doubts - small)), 30))
    mixed = np.clip(mixed, 1e-12, 1e15)
    excess = np.maximum(dispersion - 1 + mixed * (kappa + (1 + kappa) * np.expm1(small)), 1e-6)

    def quantile(chance: float) -> Floats:
        # By Cantelli's inequality, no part of the mixture has its quantile above this.
        reach = mixed + np.sqrt(mixed * (1 + excess) * chance / (1 - chance))
        low, high = np.full(len(means), -1.0), np.minimum(np.ceil(reach.max(axis=0)), 1e15)
        while np.any(unsettled := high - low > 1):
            middle = np.where(unsettled, (low + high) // 2, high)
            below = weights @ betainc(mixed / excess, middle + 1, 1 / (1 + excess)) / weights.sum()
            low, high = np.where(unsettled & (below < chance), [middle, high], [low, middle])
        return np.asarray(high)

    return np.column_stack([quantile((1 - level) / 2), quantile((1 + level) / 2)])
