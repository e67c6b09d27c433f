"""Compiled block coordinate descent for least squares, along a run of alphas."""

from typing import Any

import numpy as np

from .._jit import compiled, pasted, short
from .._typing import Floats, Ints
from ._loops import (
    HISTORY,
    MEMORY,
    accelerate,
    assign,
    block_step,
    correlate,
    dot,
    extrapolate,
    penalty,
    remember,
    subtract,
)


@pasted
def _sweep(
    rows: Floats,
    is_gram: bool,
    curvature: Floats,
    bounds: Ints,
    blocks: Ints,
    thresholds: Floats,
    ridge: Floats,
    coef: Floats,
    state: Floats,
    c: Floats,
) -> float:
    """Minimise over each block in turn, and estimate the gap from what was met."""
    violation = total = 0.0
    for j in blocks:
        start, size = bounds[j], bounds[j + 1] - bounds[j]
        b, d = coef[start : start + size], curvature[start : start + size]
        if is_gram:
            assign(c, state[start : start + size])
        else:
            correlate(rows, start, size, state, c)
        excess, paid = block_step(b, d, thresholds[j], ridge[j], c)
        if paid:
            violation, total = max(violation, excess), total + paid
            for k in range(size):
                b[k] += c[k]
            subtract(rows, start, size, c, state)
    return violation * total


@short
def _objective(
    moments: Floats, bounds: Ints, thresholds: Floats, ridge: Floats, coef: Floats, state: Floats
) -> float:
    """Return the objective, up to a constant."""
    square = -dot(coef, moments) - dot(coef, state) if len(moments) else dot(state, state)
    return square / 2 + penalty(bounds, thresholds, ridge, coef)


@pasted
def _descend(
    rows: Floats,
    moments: Floats,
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
    """Sweep some blocks, with Anderson acceleration, until the gap seems to be met.

    Returns the number of sweeps, or ``max_sweeps + 1`` if they ran out.
    """
    coef, state = point[: len(curvature)], point[len(curvature) :]
    before, scratch, history = space[0][: len(coef)], space[1], space[2:]
    for sweep in range(max_sweeps):
        assign(before, coef)
        gap = _sweep(
            rows, len(moments) > 0, curvature, bounds, blocks, thresholds, ridge,
            coef, state, scratch,
        )  # fmt: skip
        if gap <= target:
            return sweep + 1
        if sweep < max_sweeps - 1:  # End on a sweep, whose zeros are exact.
            plain = _objective(moments, bounds, thresholds, ridge, coef, state)
            accelerate(point, before, sweep, history)
            if not _objective(moments, bounds, thresholds, ridge, coef, state) <= plain:
                assign(point, history[0][: len(point)])
    return max_sweeps + 1


@pasted
def _candidates(
    rows: Floats,
    is_gram: bool,
    bounds: Ints,
    levels: Floats,
    coef: Floats,
    state: Floats,
    c: Floats,
    chosen: Ints,
    count: int,
) -> int:
    """Append to the chosen blocks those that are not zero or correlate above a level."""
    for j in range(len(levels)):
        start, size = bounds[j], bounds[j + 1] - bounds[j]
        if size == 0 or levels[j] < 0.0:
            continue
        norm = pull = 0.0
        for k in range(size):
            norm += coef[start + k] * coef[start + k]
        if norm == 0.0 and not is_gram:
            correlate(rows, start, size, state, c)
        for k in range(size if norm == 0.0 else 0):
            value = state[start + k] if is_gram else c[k]
            pull += value * value
        if norm > 0.0 or pull > levels[j] * levels[j]:
            chosen[count] = j
            count += 1
    return count


def workspace(length: int, n_blocks: int) -> tuple[Floats, Ints]:
    """Return the scratch arrays of ``follow``, for a point of some length."""
    space = np.empty((HISTORY + 6, max(length, n_blocks, MEMORY)))
    return space, np.empty(n_blocks, np.intp)


@compiled
def follow(
    rows: Floats,
    moments: Floats,
    curvature: Floats,
    bounds: Ints,
    weights: Floats,
    ridge: Floats,
    alphas: Floats,
    past: Floats,
    past_alphas: Floats,
    point: Floats,
    target: float,
    max_sweeps: int,
    total_sweeps: int,
    coefs: Floats,
    sweeps: Ints,
    space: Floats,
    chosen: Ints,
) -> int:
    """Solve at each alpha into ``coefs``, and return how many were reached.

    ``point`` holds the starting coefficients and then their state. If ``moments``
    (Z'y) is empty, ``rows`` are the columns of Z and the state is the residual.
    Otherwise they are the Gram matrix, and the state is Z' times the residual. The run
    ends at an alpha whose sweeps run out, and which then has ``max_sweeps + 1``, or once
    all have used up ``total_sweeps``. ``space`` and ``chosen`` come from ``workspace``.
    """
    width, n_blocks, is_gram = len(curvature), len(weights), len(moments) > 0
    coef, state, change = point[:width], point[width:], space[0][:width]
    thresholds, squares, levels = space[1][:n_blocks], space[2], space[3][:n_blocks]
    for step in range(len(alphas)):
        alpha = alphas[step]
        extrapolate(past, past_alphas, bounds, alpha, change)
        for j in range(n_blocks):
            start, size = bounds[j], bounds[j + 1] - bounds[j]
            thresholds[j], squares[j] = alpha * weights[j], alpha * ridge[j]
            levels[j] = 0.99 * thresholds[j]
            if size > 0 and change[start] != 0.0:
                subtract(rows, start, size, change[start:], state)
        for i in range(width):
            coef[i] += change[i]

        count: Any = np.intp(0)
        sweeps[step] = 0
        while sweeps[step] <= max_sweeps:
            known = count
            count = _candidates(rows, is_gram, bounds, levels, coef, state, change, chosen, count)
            if count == known:
                break
            for j in range(n_blocks):
                levels[j] = thresholds[j] if levels[j] >= 0.0 else -1.0
            for k in range(count):
                levels[chosen[k]] = -1.0  # Already chosen.
            sweeps[step] += _descend(
                rows, moments, curvature, bounds, chosen[:count], thresholds, squares,
                point, target, max_sweeps - sweeps[step], space[4:],
            )  # fmt: skip
        assign(coefs[step], coef)
        total_sweeps -= sweeps[step]
        if sweeps[step] > max_sweeps or total_sweeps <= 0:
            return step + 1
        remember(past, past_alphas, coef, alpha)
    return len(alphas)
