"""The noise of a fit's outputs, as an interval for a new response needs it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ..evidence import Fit


def _freedom(fit: Fit) -> float:
    noise = fit.ridge.noise
    # Each selected block's scale was fitted too, and costs a degree of freedom.
    return np.inf if noise.known else max(noise.count - len(fit.model.support), noise.count / 2)


def noise_variance(fit: Fit) -> float:
    """Return the variance of one output's errors, or 0 if the likelihood has no free scale."""
    return float(np.sum(fit.ridge.quadratic) / _freedom(fit))


@dataclass(frozen=True, eq=False)
class NoiseScales:
    """The errors' variance in each of some fits, and the degrees of freedom of that estimate."""

    variances: Floats
    freedom: Floats
    #: The level's part of the variance, and the degrees of freedom of the rest.
    shares: Floats
    tails: Floats

    @classmethod
    def of(cls, fits: Sequence[Fit]) -> "NoiseScales":
        """Return those of some fits."""
        each = [
            (noise_variance(x), _freedom(x), x.model.errors.dependence.share, x.family.noise.tails)
            for x in fits
        ]
        return cls(*np.transpose(each))
