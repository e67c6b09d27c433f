"""Rows like the training ones, on which a model tries out what a new row's gaps would cost it.

They have the mean and the covariance of some training rows, but are none of them. So a model that
is shared gives no one's curves away.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints
from ..design import (
    Interval,
    Sample,
    converted,
    points_of,
    space_of,
)
from ._marginal import batches
from ._training import TrainingCurves

# Bounds on the memory: the rows, the values of all their predictors, and the points of one.
_FEWEST_ROWS, _MOST_ROWS, _MOST_VALUES, _MOST_POINTS = 32, 128, 2**20, 1024
# A bound on the cost: the points of curves that have no detail.
_SMOOTH_POINTS = 64


def normal_scores(count: int, size: int, seed: int) -> Floats:
    """Return rows that look like normal noise, and have exactly its second moments."""
    noise = np.random.default_rng(seed).normal(size=(count, size))
    left, _, right = np.linalg.svd(noise, full_matrices=False)
    return np.asarray(np.sqrt(max(count, size)) * left @ right)


@dataclass(frozen=True, eq=False)
class Kept:
    """A predictor's rows, at no more points than can be afforded. A number has no axis."""

    grids: list[Floats]
    domain: tuple[Interval, ...]
    values: Floats
    #: The share of unseen values that nine in ten training rows stayed within, if not absent.
    gaps: float = 0.0

    @classmethod
    def of(cls, training: TrainingCurves, j: int, rows: Ints) -> "Kept":
        """Return what some training rows may truly have been."""
        sample, marginal = training.samples[j], training.marginal(j)
        most = _MOST_POINTS if marginal.reach else _SMOOTH_POINTS
        most = round(most ** (1 / max(len(marginal.domain), 1)))
        grids = [
            x[np.unique(np.linspace(0, len(x) - 1, min(len(x), most)).round().astype(int))]
            for x in map(points_of, sample.space)
        ]
        shares = sample.unseen
        gaps = float(np.quantile(shares[shares < 1], 0.9)) if shares.any() else 0.0
        empty = cls(grids, marginal.domain, np.zeros((0, 0)), gaps)
        values = empty.read(sample, rows)
        if not training.is_uncertain(j):
            return replace(empty, values=values)
        (scores, covariances), own = training.expected(j, rows), marginal.on(grids)
        if marginal.is_noisy:  # The noise is no part of a true curve.
            values = own.mean + scores @ own.loadings
        variances, axes = np.linalg.eigh(covariances)
        roots = (axes * np.sqrt(variances.clip(0))[:, None]) @ axes.mT
        errors = normal_scores(len(rows), len(own.loadings), j)[:, None] @ roots @ own.loadings
        is_uncertain = training.completion.uncertain(j, training.recorded[j])[rows, None]
        return replace(empty, values=values + is_uncertain * errors[:, 0])

    @lazy
    def sample(self) -> Sample:
        """The rows."""
        return Sample(space_of(self.grids, self.domain), self.values)

    def read(self, sample: Sample, rows: Ints | None = None) -> Floats:
        """Return all or some of another sample's rows at our points."""
        rows = np.arange(len(sample.values)) if rows is None else rows
        parts = (sample.values[rows[x]] for x in batches(len(rows), sample.values.shape[1]))
        return np.concatenate(
            [converted(Sample(sample.space, x), self.sample.space) for x in parts]
        )

    def seen(self, sample: Sample, rows: Ints | None = None) -> Floats:
        """Do that for rows as they were read, with NaN at the points that they lack."""
        if sample.seen is None or sample.filled is None:
            return self.read(sample, rows)
        return (sample.seen if rows is None else sample.seen.take(rows)).nearest(self.grids[0])


def _mixed(kept: dict[int, Kept]) -> dict[int, Kept]:
    """Return other rows with the same means and the same products, also between predictors."""
    centred = {j: x.values - x.values.mean(axis=0) for j, x in kept.items()}
    if not centred or (count := len(next(iter(centred.values())))) < 2:
        return kept
    grams = [x @ x.T / (np.vdot(x, x) or 1.0) for x in centred.values()]
    # What tells the rows apart is in these vectors, and fixed ones take their place.
    own = np.linalg.eigh(sum(grams) - np.full((count, count), 1 / count))[1][:, 1:]
    totals = sum(own.T @ x @ np.cos(np.arange(x.shape[1])) for x in centred.values())
    own *= np.where(totals < 0, -1.0, 1.0)  # Their signs would follow the order of the rows.
    return {
        j: replace(x, values=x.values.mean(axis=0) + _fixed(count) @ (own.T @ centred[j]))
        for j, x in kept.items()
    }


@cache
def _fixed(count: int) -> Floats:
    """Return orthonormal columns that add up to 0, and otherwise look like normal noise."""
    noise = np.random.default_rng(0).normal(size=(count, count - 1))
    return np.linalg.qr(noise - noise.mean(axis=0))[0]


@dataclass(frozen=True, eq=False)
class Examples:
    """Rows like the most complete training ones, for each of a model's predictors by position."""

    kept: dict[int, Kept]
    #: What is unknown of a well-observed training row adds this variance, which is in the noise.
    usual: Floats | float = 0.0

    @classmethod
    def of(cls, training: TrainingCurves, positions: Sequence[int], mass: Floats) -> "Examples":
        """Return rows from all over the training data."""
        samples, rows = [training.samples[j] for j in positions], np.flatnonzero(mass)
        unseen = sum((x.unseen for x in samples), start=0 * mass)[rows]
        width = sum(min(x.values.shape[1], _MOST_POINTS) for x in samples)
        count = int(np.clip(_MOST_VALUES // max(width, 1), _FEWEST_ROWS, _MOST_ROWS))
        count = min(count, len(rows))
        rows = rows[unseen <= np.sort(unseen)[min(len(rows) // 2, count - 1)]]
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), count)).round().astype(int)]
        return cls(_mixed({j: Kept.of(training, j, rows) for j in positions}))
