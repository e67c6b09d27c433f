"""Intervals for new responses."""

import numpy as np
from scipy.special import stdtrit

from .._typing import Floats
from ..evidence import Posterior


def half_widths(
    posterior: Posterior, contrasts: Floats, level: float, unknown: Floats | float | None = None
) -> Floats:
    """Return the half-width of the interval around each row of contrasts times the coefficients.

    ``unknown`` is the variance of the errors' level, over that of the errors. By default
    nothing is known of it.
    """
    tail, variance = (1 + level) / 2, posterior.noise_variance
    normal = posterior.variances(contrasts)
    normal += variance * (posterior.share if unknown is None else unknown)
    # Adding the squares of the two parts' own widths is exact if the noise is normal too.
    noise = (
        variance
        * (1 - posterior.share)
        * (stdtrit(posterior.tails, tail) / stdtrit(np.inf, tail)) ** 2
    )
    return np.asarray(stdtrit(posterior.degrees_of_freedom, tail) * np.sqrt(normal + noise))
