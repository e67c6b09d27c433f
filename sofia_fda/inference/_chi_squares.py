"""The tail of a weighted sum of chi-squares, and how several p-values become one."""

import numpy as np
from scipy.special import ndtr

from .._typing import Floats

_NEWTON_STEPS = 40


def upper_tail(weights: Floats, values: Floats) -> Floats:
    """Return the chance that ``weights @ z**2`` exceeds a value, for standard normal z.

    Each row of weights has its own value. This is Barndorff-Nielsen's saddlepoint
    approximation, whose relative error is a few percent, and about 10% far into the tail.
    """
    largest = weights.max(axis=1)
    usable = (largest > 0) & (values > 1e-12 * largest)
    scale = np.where(usable, largest, 1.0)
    weights = np.where(usable[:, None], weights / scale[:, None], 1.0)
    values = np.where(usable, values / scale, 1.0)
    # The formula is 0 / 0 at the mean.
    means = weights.sum(axis=1)
    values = np.where(np.abs(values / means - 1) < 1e-4, (1 + 1e-4) * means, values)
    # The saddlepoint is half of this. 1 / slope is concave, so the steps do not overshoot.
    point = 1 - 1 / values
    for _ in range(_NEWTON_STEPS):
        tilted = weights / (1 - point[:, None] * weights)
        slope, bend = tilted.sum(axis=1), np.vecdot(tilted, tilted)
        point -= slope * (slope / values - 1) / bend
    deviance = point * values + np.log1p(-point[:, None] * weights).sum(axis=1)
    root, standard = np.sign(point) * np.sqrt(deviance), point * np.sqrt(bend / 2)
    return np.where(usable, ndtr(-root - np.log(standard / root) / root), 1.0)


def combined(p_values: Floats) -> Floats:
    """Return one p-value for each row, by Cauchy's rule, which needs no independence."""
    angles = np.pi * np.clip(p_values, 1e-300, 1.0)
    return np.asarray(np.arctan2(1.0, np.mean(1 / np.tan(angles), axis=1)) / np.pi)
