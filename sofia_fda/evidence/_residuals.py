"""What a fit leaves of the response, and the Student weights that this suggests."""

from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats
from ._errors import Errors, weight_costs
from ._score import Fit

# Below 2, the weights would let a fit pass through some rows and disown the others.
_FREEDOMS = (2.0, 3.0, 4.0, 6.0, 10.0, 30.0)


@dataclass(frozen=True, eq=False)
class Residuals:
    """The posterior of each row's own noise: its error less its level."""

    fit: Fit
    means: Floats
    #: In units of the errors' variance.
    variances: Floats

    @classmethod
    def of(cls, fit: Fit) -> "Residuals":
        """Return the residuals of a fit to a number."""
        frame = fit.ridge.frame
        whitener = frame.whitener
        means = whitener.noise(whitener.innovations(frame.response - fit.linear))
        loadings = whitener.unwhitened_noise(fit.ridge.hat_root())
        return cls(fit, means, whitener.level_variances() + np.sum(loadings**2, axis=0))

    def held_out(self) -> Floats:
        """Return each observation's residual from the fit to all the others."""
        whitener = self.fit.ridge.frame.whitener
        leverages = self.variances * whitener.precisions * np.minimum(whitener.counts, 1.0)
        return self.means / np.maximum(1 - leverages, 1e-8)

    def as_student(self) -> Errors:
        """Return the fit's errors with the Student noise that suits these residuals best."""
        errors, ridge = self.fit.model.errors, self.fit.ridge
        counts = ridge.frame.whitener.counts
        squares = (self.means**2 * ridge.precision + self.variances) / (1 - errors.share)
        _, freedom, scale = min(_student(squares, counts, x) for x in _FREEDOMS)
        weights = (freedom + 1) / (freedom + squares / scale)
        # The noise has a new scale, and the level keeps its own.
        share = errors.share / (errors.share + scale * (1 - errors.share))
        return replace(errors, share=share, freedom=freedom, weights=weights)


def _student(squares: Floats, counts: Floats, freedom: float) -> tuple[float, float, float]:
    """Return -2 log likelihood, the freedom and the squared scale of Student's t."""
    scale, weights = 1.0, np.ones(len(squares))
    for _ in range(8):
        scale = max(float(counts @ (weights * squares) / (counts @ weights)), 1e-6)
        weights = (freedom + 1) / (freedom + squares / scale)
    costs = weights * squares / scale + np.log(scale) + weight_costs(weights, freedom)
    return float(counts @ costs), freedom, scale
