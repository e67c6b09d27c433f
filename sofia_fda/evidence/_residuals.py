"""What a fit with a quadratic loss leaves of the response."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ._score import Fit


@dataclass(frozen=True, eq=False)
class Residuals:
    """The posterior of each row's own noise, its error less its level, with outputs in rows."""

    means: Floats
    #: In units of the errors' variance.
    variances: Floats
    #: How far each observation moves its own fit.
    leverages: Floats

    @classmethod
    def of(cls, fit: Fit) -> "Residuals":
        """Return a fit's residuals."""
        parts, found = fit.ridges.parts, []
        for ridge, linear in zip(
            parts, np.split(np.atleast_2d(fit.linear), len(parts)), strict=True
        ):
            whitener = ridge.frame.whitener
            means = whitener.noise(whitener.innovations(ridge.frame.response - linear))
            variances = np.broadcast_to(
                whitener.level_variances() + ridge.fitted_variances(), means.shape
            )
            own = whitener.precisions * np.minimum(whitener.counts, 1.0)
            found.append((means, variances, variances * own))
        return cls(*np.concatenate(found, axis=1))

    def held_out(self) -> Floats:
        """Return each observation's residual from the fit to all the others."""
        return self.means / np.maximum(1 - self.leverages, 1e-8)
