"""A predictor's values at fixed points, whatever grid or basis its rows come on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from .._lazy import lazy
from .._typing import Floats
from ..design import Interval, Sample, Space, along_axes, points_of, space_of
from ._design import Design
from ._part import Site


def values_on(space: Space, sample: Sample) -> Iterator[Floats]:
    """Yield a sample's values at the points of a space of grids, a few rows at a time."""
    pairs = zip(sample.space, space, strict=True)
    matrices = [] if sample.space == space else [x.at(points_of(y)).T for x, y in pairs]
    for _, chunk in sample.chunks():
        yield along_axes(chunk, matrices) if matrices else chunk


@lru_cache(maxsize=32)
def cosines(size: int, count: int) -> Floats:
    """Return in rows the slowest cosines over some points, of which the first is constant."""
    places = (np.arange(size) + 0.5) / size
    return np.asarray(np.cos(np.pi * np.outer(np.arange(min(count, size)), places)))


def _even(points: Floats) -> Floats:
    even = np.linspace(points[0], points[-1], len(points))
    return points if np.abs(even - points).max() <= 1e-6 * np.ptp(points) else even


@dataclass(frozen=True, eq=False)
class Reader:
    """Evenly spaced points, as many as a predictor had in training. A number has no axis."""

    grids: list[Floats]
    domain: tuple[Interval, ...]

    @classmethod
    def of(cls, design: Design, j: int) -> "Reader":
        """Return the reader of the predictor at a position."""
        grids = [_even(points_of(x)) for x in design.samples[j].space]
        return cls(grids, design.predictors[j].domain)

    @lazy
    def _space(self) -> Space:
        return space_of(self.grids, self.domain)

    def values(self, sample: Sample) -> Floats:
        """Return a row of values for each of a sample's."""
        return np.concatenate(list(values_on(self._space, sample)))


def read_site(site: Site) -> tuple[list[Reader], list[Floats]]:
    """Return the reader of each of a site's predictors, and its training values."""
    readers = [Reader.of(site.design, j) for j in site.positions]
    return readers, [x.values(y) for x, y in zip(readers, site.samples, strict=True)]


class Features(Protocol):
    """Scores from the values of some predictors."""

    def of(self, values: Sequence[Floats]) -> Floats:
        """Return a row of scores for each row of the predictors."""


@dataclass(frozen=True, eq=False)
class Continued:
    """Scores that go on along their own trend where a predictor's level leaves its training range.

    A term may cancel a part of the linear effect. If only one of them went on, predictions for a
    drifting predictor would run off. This way their sum keeps the slope that it had on average.
    """

    readers: list[Reader]
    features: Any
    #: The least and the greatest level of each predictor, and the scores' slopes in the levels.
    limits: Floats
    slopes: Floats

    @classmethod
    def learn(
        cls, readers: list[Reader], features: Features, values: list[Floats], mass: Floats
    ) -> "Continued":
        """Return the encoder of some features, given the training values."""
        levels, roots = np.column_stack([x.mean(axis=1) for x in values]), np.sqrt(mass)[:, None]
        scales = np.array([np.sqrt(mass @ (x - mass @ x) ** 2).mean() or 1.0 for x in values])
        standard = roots * (levels - mass @ levels) / scales
        # A level that hardly varies, or only with the others, has no trend of its own.
        gram = standard.T @ standard + 1e-2 * np.eye(len(values))
        slopes = np.linalg.solve(gram, standard.T @ (roots * features.of(values))) / scales[:, None]
        limits = np.array([levels[mass > 0].min(axis=0), levels[mass > 0].max(axis=0)])
        return cls(readers, features, limits, slopes)

    def values(self, samples: Sequence[Sample]) -> list[Floats]:
        """Return the values of some rows of the predictors."""
        return [x.values(y) for x, y in zip(self.readers, samples, strict=True)]

    def scores(self, *samples: Sample) -> Floats:
        """Return their scores."""
        values = self.values(samples)
        levels = np.column_stack([x.mean(axis=1) for x in values])
        excess = levels - np.clip(levels, *self.limits)
        inside = [x - shift[:, None] for x, shift in zip(values, excess.T, strict=True)]
        return np.asarray(self.features.of(inside) + excess @ self.slopes)
