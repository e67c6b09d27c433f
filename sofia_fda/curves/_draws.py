"""A few fixed errors that a completed curve may have, over which nonlinear scores are averaged.

A completed curve is smoother the fewer points it has, so its maximum or its variance would measure
those. Their expectations over the true curve do not.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.signal import lfilter

from .._typing import Floats, Ints
from ..design import Observations, Sample, Space, converted
from ._marginal import Marginal, batches

# A bound on the cost: the errors, each of which is also used with the other sign.
_DRAWS = 16


@cache
def normal_scores(count: int, size: int, seed: int) -> Floats:
    """Return rows that look like normal noise, and have exactly its second moments."""
    noise = np.random.default_rng(seed).normal(size=(count, size))
    left, _, right = np.linalg.svd(noise, full_matrices=False)
    return np.asarray(np.sqrt(max(count, size)) * left @ right)


def conditional_errors(
    marginal: Marginal, seen: Observations, covariances: Floats, space: Space, seed: int
) -> Floats:
    """Return errors of shape (rows, draws, values), given the covariances of the rows' scores."""
    values, axes = np.linalg.eigh(covariances)
    roots = (axes * np.sqrt(values.clip(0))[:, None]) @ axes.mT
    scores = normal_scores(_DRAWS, len(marginal.loadings), seed) @ roots
    found = scores @ converted(Sample(marginal.space, marginal.loadings), space)
    if not marginal.reach:
        return np.asarray(found)
    # Where no residual was seen, the true curve has one all the same.
    width, decay = len(marginal.mean), marginal.correlation
    shocks = np.sqrt(marginal.noise) * normal_scores(_DRAWS, width, seed + 1)
    shocks[:, 1:] *= np.sqrt(1 - decay**2)
    paths = lfilter([1.0], [1.0, -decay], shocks)
    places = np.interp(seen.points, marginal.points, np.arange(width)).round().astype(int)
    own = np.broadcast_to(
        np.moveaxis(paths[:, places], 0, -2), (len(found), _DRAWS, places.shape[-1])
    )
    missed = paths - seen.bridged(own, marginal.points, marginal.reach)
    missed = converted(Sample(marginal.space, missed.reshape(-1, width)), space)
    return np.asarray(found + missed.reshape(found.shape))


def expected_scores(scores: Callable[..., Floats], samples: Sequence[Sample]) -> Floats:
    """Return a function of completed predictors, averaged over the errors of rows with gaps."""
    found = scores(*samples)
    rows = np.flatnonzero(np.any([x.unseen * bool(x.errors) for x in samples], axis=0))
    found = np.array(found, float) if len(rows) else found
    for run in batches(len(rows), 2 * _DRAWS * sum(x.values.shape[1] for x in samples)):
        copies, some = [], rows[run]
        for x in samples:
            errors = np.zeros((len(some), _DRAWS, 1))
            if x.errors is not None:
                errors = x.errors(some) * (x.unseen[some] > 0)[:, None, None]
            values = x.values[some, None] + np.concatenate([errors, -errors], axis=1)
            copies.append(Sample(x.space, values.reshape(-1, values.shape[2])))
        found[some] = scores(*copies).reshape(len(some), 2 * _DRAWS, -1).mean(axis=1)
    return found


def one_error_each(sample: Sample, rows: Ints) -> Floats:
    """Return an error for each of some rows of a completed predictor. They take turns."""
    assert sample.errors is not None
    turns, found = np.arange(len(rows)), np.empty((len(rows), sample.values.shape[1]))
    for run in batches(len(rows), _DRAWS * found.shape[1]):
        errors = sample.errors(rows[run])
        found[run] = errors[np.arange(len(errors)), turns[run] // 2 % _DRAWS]
    return np.asarray(found * (-1.0) ** turns[:, None])
