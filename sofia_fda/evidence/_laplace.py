"""The mode of a model whose loss is not quadratic, and Laplace's approximation there.

Each Newton step is a ridge regression of a working response, with one weight for each row. Where
the loss's Hessian is not of that form, the mode is exact all the same, and only the determinant
is that of the weights.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ..solvers import Loss, conjugate_gradients
from ._errors import Errors
from ._frame import Frame
from ._ridge import Ridge

_MAX_STEPS, _SETTLED = 50, 1e-3
# The quadratic model holds for a typical step of about 2, and for no larger rise of an exponent.
_TYPICAL_STEP, _LARGEST_RISE = 2.0, 4.0


@dataclass(frozen=True, eq=False)
class Mode:
    """The loss at the mode, with the errors' level, and the ridge regression that leads to it."""

    loss: Loss
    ridge: Ridge
    #: The deviance, plus the penalties of the coefficients and the level.
    misfit: float
    settled: bool


def find_mode(
    at: Callable[[Floats], Loss],
    start: Floats,
    free: Floats,
    errors: Errors,
    ridge_of: Callable[[Frame], Ridge],
    fitted: Callable[[Ridge], Floats],
) -> Mode:
    """Alternate Newton steps with updates of tau, until both settle."""
    loss = at(start)
    for _ in range(_MAX_STEPS):
        working, mass = loss.linear + loss.residual / loss.curvature, loss.weights * loss.curvature
        whitener = errors.of_step(loss, loss.curvature).whitener(loss.weights)
        ridge = ridge_of(Frame(working, free, whitener, True))
        if not loss.is_diagonal:
            working = working + _correction(loss, ridge)
            ridge = ridge.refitted(working)
        noise = whitener.noise(whitener.innovations(working - fitted(ridge)))
        step = working - noise - loss.linear
        bent, assumed = (
            abs(np.vdot(loss.weights * step, loss.bend(step))),
            np.vdot(mass * step, step),
        )
        size, rise = (
            float(np.sqrt(bent / mass.sum())),
            step[..., mass > 0].max() * loss.is_exponential,
        )
        # Where the loss bends more than the weights say, a whole step would overshoot.
        brake = max(size / _TYPICAL_STEP, rise / _LARGEST_RISE, bent / (assumed or 1.0), 1.0)
        loss, goal = at(loss.linear + step / brake), loss.linear + step
        if size < _SETTLED:
            break
    # The quadratic holds the penalties, and the step's stand-in for the deviance.
    penalties = float(np.sum(ridge.quadratic - noise**2 @ mass))
    deviance = 2 * float(loss.weights @ (loss if brake < 1 + 1e-9 else at(goal)).value)
    return Mode(loss, ridge, deviance + penalties, size < 10 * _SETTLED)


def _correction(loss: Loss, ridge: Ridge) -> Floats:
    """Return the change of the working response that makes the ridge an exact Newton step."""
    mass = loss.weights * loss.curvature
    mass = np.where(mass > 0, mass, np.inf)

    def excess(step: Floats) -> Floats:
        return np.asarray(loss.weights * (loss.bend(step) - loss.curvature * step))

    rough = ridge.smoothed(ridge.frame.response) - loss.linear
    change = conjugate_gradients(lambda x: ridge.smoothed(x / mass), excess, -excess(rough), 0.01)
    return np.asarray(-excess(rough + change) / mass)
