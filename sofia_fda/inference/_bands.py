"""Bands around a coefficient."""

import numpy as np
from scipy.special import stdtrit

from .._typing import Floats
from ..evidence import Posterior

_DRAWS = 4000
# Data cannot show that a coefficient is as smooth as its kernel. So bands take its
# variances to fall only as this power of the kernel's eigenvalues.
_SLOWER_DECAY = 0.75


def band_widths(
    posterior: Posterior,
    columns: slice,
    values: Floats,
    eigenvalues: Floats,
    omitted: float,
    level: float,
    simultaneous: bool,
) -> Floats:
    """Return the half-width at each point, for the function that some columns stand for.

    ``values`` holds what each of their coefficients adds at each point. ``omitted`` is the
    kernel's trace beyond their ``eigenvalues``, over the sum of those.
    """
    inflation = (eigenvalues / eigenvalues.max()) ** (_SLOWER_DECAY - 1)
    loadings = posterior.error_root(columns, inflation) @ values
    # The eigenfunctions that the basis leaves out are as uncertain as in the prior.
    unseen = omitted * inflation.max() * (posterior.prior[columns] ** 2 @ values**2)
    spread = np.sqrt(np.vecdot(loadings.T, loadings.T) + unseen)
    multiple = float(stdtrit(posterior.degrees_of_freedom, (1 + level) / 2))
    if simultaneous and len(spread) > 1:
        scale = np.maximum(spread, 1e-300)
        largest = _largest_deviation(loadings / scale, np.sqrt(unseen) / scale, level)
        multiple *= max(largest / float(stdtrit(np.inf, (1 + level) / 2)), 1.0)
    return np.asarray(multiple * spread)


def _largest_deviation(loadings: Floats, jitter: Floats, level: float) -> float:
    """Return a quantile of the largest absolute value of a process plus white noise."""
    # A fixed seed makes this a deterministic approximation of an integral.
    rng, largest = np.random.default_rng(0), []
    for _ in range(_DRAWS // 200):
        paths = rng.standard_normal((200, len(loadings))) @ loadings
        largest.append(np.abs(paths + jitter * rng.standard_normal(paths.shape)).max(axis=1))
    return float(np.quantile(np.concatenate(largest), level))
