"""Compiled block coordinate descent for any built-in loss, and any number of outputs.

Each sweep works on the loss's quadratic model at its start, and Anderson acceleration runs across
them all. Blocks keep the rotation that suits least squares, so their Hessians are only nearly
diagonal, and each step is checked against the true one.

A block's coefficients lie output by output. Block 0 is unpenalised.
"""

from typing import NamedTuple

import numpy as np

from .._jit import compiled, inner, short
from .._typing import Floats, Ints
from ._loops import HISTORY, MEMORY, accelerate, assign, block_step, correlate, penalty, subtract
from ._loss_loops import MULTINOMIAL, expand

# A step descends if its true curvature is under twice the assumed one.
_STEEPEST = 1.5


class Response(NamedTuple):
    """The arguments of ``expand``, and the roots of the mass that the design's rows carry."""

    kind: int
    y: Floats
    mass: Floats
    order: Ints
    roots: Floats


@inner
def _evaluate(response: Response, white: Floats, space: Floats) -> float:
    """Return the loss at a predictor that carries the roots, and set its gradient and bend."""
    kind, y, mass, order, roots = response
    gradient, bend, linear, n = space[0], space[1], space[2], len(roots)
    for start in range(0, len(white), n):
        for i in range(n):
            linear[start + i] = white[start + i] / max(roots[i], 1e-300)
    value = expand(kind, y, mass, order, linear, gradient, bend)
    for start in range(0, len(white), n):
        for i in range(n):
            gradient[start + i] *= roots[i]
    return value


@inner
def _bend(fall: Floats, bend: Floats, mean: Floats, competing: bool, out: Floats) -> float:
    """Set the Hessian times a change of the predictor, and return the curvature along it."""
    total = 0.0
    for i in range(len(fall)):
        out[i] = bend[i] * fall[i]
        total += out[i] * fall[i]
    if competing:  # What all the classes of a row gain changes nothing.
        n = len(mean)
        assign(mean, out[:n])
        for start in range(n, len(fall), n):
            part = out[start:]
            for i in range(n):
                mean[i] += part[i]
        for start in range(0, len(fall), n):
            part, chances = out[start:], bend[start:]
            for i in range(n):
                part[i] -= chances[i] * mean[i]
        for i in range(n):
            total -= mean[i] * mean[i]
    return total


@inner
def _sweep(
    rows: Floats,
    competing: bool,
    diagonal: Floats,
    bounds: Ints,
    blocks: Ints,
    thresholds: Floats,
    ridge: Floats,
    coef: Floats,
    white: Floats,
    space: Floats,
) -> float:
    """Step in each block in turn, and estimate the gap from what was met."""
    n, length = rows.shape[1], len(white)
    gradient, bend, fall, rise = space[0], space[1], space[2][:length], space[3]
    step, mean, outputs = space[4], space[5][:n], length // n
    violation = total = unpenalised = 0.0
    for j in blocks:
        b, d = coef[bounds[j] : bounds[j + 1]], diagonal[bounds[j] : bounds[j + 1]]
        start, size = bounds[j] // outputs, len(b) // outputs
        while True:
            for k in range(outputs):
                correlate(rows, start, size, gradient[k * n : k * n + n], step[k * size :])
            excess = paid = assumed = 0.0
            if j > 0:
                excess, paid = block_step(b, d, thresholds[j], ridge[j], step)
                if paid == 0.0:
                    break
            for k in range(len(b)):
                step[k] = step[k] if j > 0 else step[k] / d[k]
                assumed += d[k] * step[k] ** 2
            for i in range(length):
                fall[i] = 0.0
            for k in range(outputs):
                subtract(rows, start, size, step[k * size :], fall[k * n : k * n + n])
            actual = _bend(fall, bend, mean, competing, rise)
            if actual > _STEEPEST * assumed > 0.0:
                for k in range(len(b)):
                    d[k] *= actual / assumed
                continue
            for k in range(len(b)):
                b[k] += step[k]
            for i in range(length):
                gradient[i] += rise[i]
                white[i] -= fall[i]
            violation, total = max(violation, excess), total + paid
            unpenalised += 0.0 if j > 0 else assumed
            break
    return violation * total + unpenalised


@inner
def _set_diagonal(
    rows: Floats, curvature: Floats, outputs: int, bounds: Ints, blocks: Ints, diagonal: Floats
) -> None:
    for j in blocks:
        size = (bounds[j + 1] - bounds[j]) // outputs
        for k in range(size):
            row, square = rows[bounds[j] // outputs + k], 0.0
            for i in range(len(row)):
                square += curvature[i] * row[i] * row[i]
            for output in range(outputs):
                diagonal[bounds[j] + output * size + k] = square


@short
def _objective(
    response: Response,
    bounds: Ints,
    thresholds: Floats,
    ridge: Floats,
    point: Floats,
    space: Floats,
) -> float:
    value = _evaluate(response, point[bounds[-1] :], space)
    return value + penalty(bounds, thresholds, ridge, point)


def workspace(length: int) -> Floats:
    """Return the scratch array of ``descend``, for a point of some length."""
    return np.empty((HISTORY + 8, max(length, MEMORY)))


@compiled
def descend(
    response: Response,
    rows: Floats,
    curvature: Floats,
    bounds: Ints,
    blocks: Ints,
    thresholds: Floats,
    ridge: Floats,
    point: Floats,
    target: float,
    max_sweeps: int,
    space: Floats,
) -> int:
    """Sweep some blocks until the gap seems to be met, and return how often.

    ``point`` holds the coefficients and then their product with ``rows``. ``curvature`` is the
    loss's, somewhere near.
    """
    coef, white = point[: bounds[-1]], point[bounds[-1] :]
    diagonal, before, history = space[6], space[7], space[8:]
    _set_diagonal(rows, curvature, len(white) // len(curvature), bounds, blocks, diagonal)
    value = _objective(response, bounds, thresholds, ridge, point, space)
    for sweep in range(max_sweeps):
        assign(before, point)
        gap = _sweep(
            rows, response.kind == MULTINOMIAL, diagonal, bounds, blocks, thresholds, ridge,
            coef, white, space,
        )  # fmt: skip
        if gap <= target:
            return sweep + 1
        # A long step can leave the region in which the quadratic model holds.
        for _ in range(60):
            plain = _objective(response, bounds, thresholds, ridge, point, space)
            if plain <= value + 1e-12 * (1 + abs(value)):
                break
            for i in range(len(point)):
                point[i] = (point[i] + before[i]) / 2
        if sweep < max_sweeps - 1:  # End on a sweep, whose zeros are exact.
            accelerate(point, before[: len(coef)], sweep, history)
            value = _objective(response, bounds, thresholds, ridge, point, space)
            if not value <= plain:
                assign(point, history[0][: len(point)])
                value = _objective(response, bounds, thresholds, ridge, point, space)
    return max_sweeps
