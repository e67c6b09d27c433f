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
    """``order`` holds the starts, the stops and the dates of ``RiskSets``.

    ``y`` holds the events, the terms' weights and fractions, and room for four sums by date.
    """
    n, top, total = len(mass), -np.inf, 0.0
    terms = len(order) - 2 * n
    room, size = y[n + 2 * terms :], (len(y) - n - 2 * terms) // 4
    at_risk, tied, hazard, own = room[:size], room[size:], room[2 * size :], room[3 * size :]
    for d in range(len(room)):
        room[d] = 0.0
    for i in range(n):
        top = max(top, linear[i])
    for i in range(n):  # Date d has the place d + 1.
        bend[i] = np.exp(max(linear[i] - top, -600.0))
        at_risk[order[n + i]] += mass[i] * bend[i]
        at_risk[order[i]] -= mass[i] * bend[i]
        tied[order[n + i]] += mass[i] * bend[i] * y[i]
    for d in range(size - 2, 0, -1):
        at_risk[d] += at_risk[d + 1]
    for e in range(terms):
        d, share, fraction = order[2 * n + e] + 1, y[n + e], y[n + terms + e]
        risk = max(at_risk[d], tied[d]) - fraction * tied[d]
        hazard[d] += share / risk
        own[d] += fraction * share / risk
        total += share * np.log(risk)
    for d in range(1, size):
        hazard[d] += hazard[d - 1]
    for i in range(n):
        bend[i] *= hazard[order[n + i]] - hazard[order[i]] - y[i] * own[order[n + i]]
        residual[i] = y[i] - bend[i]
        total += mass[i] * y[i] * (top - linear[i])
    return total


@short
def expand(
    kind: int, y: Floats, mass: Floats, order: Ints, linear: Floats, residual: Floats, bend: Floats
) -> float:
    """Evaluate the loss of some kind. Only Cox's has an ``order``."""
    if kind == SQUARED:
        return _squared(y, mass, linear, residual, bend)
    if kind == LOGISTIC:
        return _logistic(y, mass, linear, residual, bend)
    if kind == POISSON:
        return _poisson(y, mass, linear, residual, bend)
    if kind == MULTINOMIAL:
        return _multinomial(y, mass, linear, residual, bend)
    return _cox(y, mass, order, linear, residual, bend)
