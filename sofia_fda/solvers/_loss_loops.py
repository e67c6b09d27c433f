"""The built-in losses once more, compiled for the sweeps. ``Loss`` certifies what those find.

Each returns its mean value, and sets the residual and the curvature. Outputs follow each other
in flat arrays.
"""

import numpy as np

from .._jit import inner, short
from .._typing import Floats, Ints

SQUARED, LOGISTIC, POISSON, MULTINOMIAL, COX = range(5)


@inner
def _squared(y: Floats, mass: Floats, linear: Floats, residual: Floats, bend: Floats) -> float:
    total = 0.0
    for start in range(0, len(y), len(mass)):
        for i in range(len(mass)):
            residual[start + i], bend[start + i] = y[start + i] - linear[start + i], 1.0
            total += mass[i] * residual[start + i] ** 2
    return total / 2


@short
def _logistic(y: Floats, mass: Floats, linear: Floats, residual: Floats, bend: Floats) -> float:
    total = 0.0
    for i in range(len(mass)):
        sign, odds = 2 * y[i] - 1, np.exp(-abs(linear[i]))
        margin = sign * linear[i]
        residual[i] = sign * (odds if margin > 0 else 1.0) / (1 + odds)
        bend[i] = odds / (1 + odds) ** 2
        total += mass[i] * (np.log(1 + odds) + max(-margin, 0.0))
    return total


@short
def _poisson(y: Floats, mass: Floats, linear: Floats, residual: Floats, bend: Floats) -> float:
    total = 0.0
    for i in range(len(mass)):
        bend[i] = y[len(mass) + i] * np.exp(min(linear[i], 200.0))
        residual[i] = y[i] - bend[i]
        total += mass[i] * (bend[i] - y[i] * linear[i])
    return total


@short
def _multinomial(y: Floats, mass: Floats, linear: Floats, residual: Floats, bend: Floats) -> float:
    """There is an output for each class, and ``bend`` gets their chances."""
    total, n = 0.0, len(mass)
    for i in range(n):
        top, odds = -np.inf, 0.0
        for k in range(i, len(y), n):
            top = max(top, linear[k])
        for k in range(i, len(y), n):
            bend[k] = np.exp(linear[k] - top)
            odds += bend[k]
        for k in range(i, len(y), n):
            bend[k] /= odds
            residual[k] = y[k] - bend[k]
            total += mass[i] * y[k] * (top - linear[k])
        total += mass[i] * np.log(odds)
    return total


@short
def _cox(
    y: Floats, mass: Floats, order: Ints, linear: Floats, residual: Floats, bend: Floats
) -> float:
    """``y`` holds the events, and then the mass of all those of a time, at its first row."""
    total = at_risk = hazard = 0.0
    top, n = -np.inf, len(mass)
    for i in range(n):
        top = max(top, linear[i])
    for t in range(n - 1, -1, -1):
        i = order[t]
        bend[i] = np.exp(max(linear[i] - top, -600.0))
        at_risk += mass[i] * bend[i]
        residual[i] = at_risk
    for t in range(n):
        i = order[t]
        if y[n + i] > 0:
            hazard += y[n + i] / residual[i]
            total += y[n + i] * np.log(residual[i])
        bend[i] *= hazard
        residual[i] = y[i] - bend[i]
        total += mass[i] * y[i] * (top - linear[i])
    return total


@short
def expand(
    kind: int, y: Floats, mass: Floats, order: Ints, linear: Floats, residual: Floats, bend: Floats
) -> float:
    """Evaluate the loss of some kind. ``order`` has the rows by their time, for Cox's."""
    if kind == SQUARED:
        return _squared(y, mass, linear, residual, bend)
    if kind == LOGISTIC:
        return _logistic(y, mass, linear, residual, bend)
    if kind == POISSON:
        return _poisson(y, mass, linear, residual, bend)
    if kind == MULTINOMIAL:
        return _multinomial(y, mass, linear, residual, bend)
    return _cox(y, mass, order, linear, residual, bend)
