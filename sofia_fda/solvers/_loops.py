"""The compiled pieces that descent shares between its losses.

They are plain loops over arrays of one layout: that keeps compilation to seconds.
"""

from typing import Any

import numpy as np

from .._jit import compiled, inner, pasted, short
from .._typing import Floats, Ints

#: How many past sweeps Anderson acceleration combines, and the rows of scratch that it needs.
MEMORY = 8
HISTORY = 4 * MEMORY + 3


@inner
def assign(target: Floats, source: Floats) -> None:
    """Copy a vector into the start of another. numba is slow to compile a slice's assignment."""
    for i in range(len(source)):
        target[i] = source[i]


@inner
def dot(a: Floats, b: Floats) -> float:
    """Return the inner product of b with the start of a."""
    total = 0.0
    for i in range(len(b)):
        total += a[i] * b[i]
    return total


@pasted
def _five(rows: Floats, first: int, end: int) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Return the next five rows, which the registers can take at once. The last may repeat."""
    a, b, c = first, min(first + 1, end - 1), min(first + 2, end - 1)
    return rows[a], rows[b], rows[c], rows[min(first + 3, end - 1)], rows[min(first + 4, end - 1)]


@inner
def correlate(rows: Floats, start: int, size: int, state: Floats, out: Floats) -> None:
    """Set ``out = rows[start:start + size] @ state``."""
    for k in range(0, size, 5):
        a, b, c, d, e = _five(rows, start + k, start + size)
        s0 = s1 = s2 = s3 = s4 = 0.0
        for i in range(len(state)):
            s0 += a[i] * state[i]
            s1 += b[i] * state[i]
            s2 += c[i] * state[i]
            s3 += d[i] * state[i]
            s4 += e[i] * state[i]
        sums = s0, s1, s2, s3, s4
        for m in range(min(size - k, 5)):
            out[k + m] = sums[m]


@inner
def subtract(rows: Floats, start: int, size: int, steps: Floats, state: Floats) -> None:
    """Subtract ``steps @ rows[start:start + size]`` from the state."""
    for k in range(0, size, 5):
        a, b, c, d, e = _five(rows, start + k, start + size)
        s0, s1 = steps[k], steps[k + 1] if k + 1 < size else 0.0
        s2 = steps[k + 2] if k + 2 < size else 0.0
        s3 = steps[k + 3] if k + 3 < size else 0.0
        s4 = steps[k + 4] if k + 4 < size else 0.0
        for i in range(len(state)):
            state[i] -= s0 * a[i] + s1 * b[i] + s2 * c[i] + s3 * d[i] + s4 * e[i]


@pasted
def _block_norm(c: Floats, d: Floats, threshold: float, ridge: float, h: float) -> float:
    """Solve ``sum(c**2 / ((d + ridge) * h + threshold)**2) = 1``, starting from h."""
    # The sum to the power -1/2 is concave and nearly linear in h, so Newton's method
    # on it needs no safeguard.
    for _ in range(50):
        total = slope = 0.0
        for k in range(len(d)):
            inverse = 1.0 / ((d[k] + ridge) * h + threshold)
            term = (c[k] * inverse) ** 2
            total += term
            slope += term * (d[k] + ridge) * inverse
        step = (np.sqrt(total) - 1.0) * total / slope
        h = max(h + step, 0.0)
        if abs(step) <= 1e-3 * h:  # The error that is left is the square of this.
            break
    return h


@inner
def block_step(
    b: Floats, d: Floats, threshold: float, ridge: float, c: Floats
) -> tuple[float, float]:
    """Turn a block's correlations c into the step to its minimum, under the curvatures d.

    Returns how far from optimal it was, and its penalty. That is 0 if it stays at zero.
    """
    gradient = norm = pull = 0.0
    for k in range(len(b)):
        gradient += c[k] * c[k]
        norm += b[k] * b[k]
        c[k] += d[k] * b[k]
        pull += c[k] * c[k]
    # The margin keeps rounding from selecting a block at the path's first alpha.
    if norm == 0.0 and pull <= threshold**2 * (1 + 1e-10):
        return 0.0, 0.0
    norm = np.sqrt(norm)
    h = _block_norm(c, d, threshold, ridge, norm) if pull > threshold**2 else 0.0
    for k in range(len(b)):
        c[k] = h * c[k] / ((d[k] + ridge) * h + threshold) - b[k]
    return abs(np.sqrt(gradient) / (threshold + ridge * norm) - 1.0), threshold * max(h, norm)


@short
def penalty(bounds: Ints, thresholds: Floats, ridge: Floats, coef: Floats) -> float:
    """Return the penalty of all blocks."""
    total = 0.0
    for j in range(len(thresholds)):
        square = 0.0
        for k in range(bounds[j], bounds[j + 1]):
            square += coef[k] * coef[k]
        total += thresholds[j] * np.sqrt(square) + ridge[j] * square / 2
    return total


@short
def _solve_small(gram: Floats, size: int, work: Floats, x: Floats) -> None:
    """Overwrite x with the solution of a tiny positive definite system."""
    for i in range(size):
        for k in range(size):
            work[i, k] = gram[i, k]
        work[i, i] = work[i, i] * (1 + 1e-10) + 1e-300
    for pivot in range(size):
        for i in range(size):
            if i != pivot:
                factor = work[i, pivot] / work[pivot, pivot]
                x[i] -= factor * x[pivot]
                for k in range(pivot, size):
                    work[i, k] -= factor * work[pivot, k]
    for i in range(size):
        x[i] /= work[i, i]


@pasted
def accelerate(point: Floats, before: Floats, sweep: int, history: Floats) -> None:
    """Move a sweep's result to Anderson's mix of the last ones, and keep it in ``history[0]``.

    ``point`` holds the coefficients, which were ``before``, and then anything affine in them.
    """
    result, move, mix, width = history[0], history[1], history[2], len(before)
    # Differences between successive sweeps: of their results, and of their moves.
    results, moves = history[3 : 3 + MEMORY], history[3 + MEMORY : 3 + 2 * MEMORY]
    gram, work = history[3 + 2 * MEMORY : 3 + 3 * MEMORY], history[3 + 3 * MEMORY :]
    slot, size = (sweep - 1) % MEMORY, min(sweep, MEMORY)
    for i in range(len(point)):
        results[slot, i] = point[i] - result[i]
        result[i] = point[i]
    for i in range(width):
        moves[slot, i] = point[i] - before[i] - move[i]
        move[i] = point[i] - before[i]
    for k in range(size):
        gram[slot, k] = gram[k, slot] = dot(moves[slot], moves[k][:width])
        mix[k] = dot(move, moves[k][:width])
    _solve_small(gram, size, work, mix)
    first: Any = np.intp(0)  # A literal would make numba compile the callee a second time.
    subtract(results, first, size, mix, point)


@compiled
def remember(past: Floats, past_alphas: Floats, coef: Floats, alpha: float) -> None:
    """Put a solution at the end of the last three."""
    for i in range(past.shape[1]):
        past[0, i], past[1, i], past[2, i] = past[1, i], past[2, i], coef[i]
    past_alphas[0], past_alphas[1], past_alphas[2] = past_alphas[1], past_alphas[2], alpha


@compiled
def extrapolate(
    past: Floats, past_alphas: Floats, bounds: Ints, alpha: float, change: Floats
) -> None:
    """Set the change that continues the last three solutions to alpha, as a parabola."""
    for i in range(len(change)):
        change[i] = 0.0
    if past_alphas[0] == 0.0:
        return
    x, y = np.log(past_alphas[0] / alpha), np.log(past_alphas[1] / alpha)
    z = np.log(past_alphas[2] / alpha)
    if not (0.0 < z < 0.5 and y - z > z / 2 and x - y > z / 2):
        return
    first, second = y * z / ((x - y) * (x - z)), x * z / ((y - x) * (y - z))
    for j in range(len(bounds) - 1):
        start, end = bounds[j], bounds[j + 1]
        if start == end or past[1, start] == 0.0 or past[2, start] == 0.0:
            continue
        # A block that entered lately has a kink in its path: continue it straight.
        a, b = (first, second) if past[0, start] != 0.0 else (0.0, z / (z - y))
        for i in range(start, end):
            change[i] = a * (past[0, i] - past[2, i]) + b * (past[1, i] - past[2, i])
