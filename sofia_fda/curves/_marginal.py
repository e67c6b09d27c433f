"""The law of one predictor: a mean, a few normal factors, and noise at each point."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints
from ..design import (
    GridAxis,
    Interval,
    Observations,
    Sample,
    Space,
    converted,
    lines_through,
    space_of,
)
from ._information import Information

# A bound on the memory: the numbers that are worked on at once.
_BATCH = 2**17
# A prior of this precision leaves the scores of least squares.
_FLAT = 1e-6


def batches(count: int, width: int) -> Iterator[slice]:
    """Yield runs of rows that each take some numbers, so that no run takes very many."""
    step = max(_BATCH // max(width, 1), 1)
    return (slice(start, start + step) for start in range(0, count, step))


@dataclass(frozen=True, eq=False)
class Marginal:
    """Values are ``mean + scores @ loadings + residual``, and the scores are standard normal.

    A number or a category has no grid. The values of a surface are in one flat row.
    """

    grids: list[Floats]
    domain: tuple[Interval, ...]
    mean: Floats
    loadings: Floats
    #: The residual's variance at a point.
    noise: float
    #: The widest gap across which residuals are joined by lines. With 0, none is kept at all.
    reach: float = 0.0
    #: Whether the residual is an error of measurement that matters to the scores.
    is_noisy: bool = False
    #: The covariance of a replicate's scores around those of its group.
    within: Floats | None = None
    #: How many rows its factors were fitted to, if they were free to follow each.
    n_rows: float = np.inf

    @lazy
    def space(self) -> Space:
        """What its values stand for."""
        return space_of(self.grids, self.domain)

    @property
    def points(self) -> Floats:
        """A curve's grid, and the positions of any other predictor's values."""
        return self.grids[0] if len(self.grids) == 1 else np.arange(float(len(self.mean)))

    @property
    def has_error(self) -> bool:
        """Whether even a whole row leaves its true scores in doubt."""
        return self.is_noisy or self.within is not None

    def on(self, grids: list[Floats]) -> "Marginal":
        """Return it on other grids."""
        both = Sample(self.space, np.vstack([self.mean, self.loadings]))
        values = converted(both, space_of(grids, self.domain))
        return replace(self, grids=grids, mean=values[0], loadings=values[1:])

    @lazy
    def gain(self) -> Floats:
        """The matrix that takes a whole row, less the mean, to its expected scores."""
        products = self.loadings @ self.loadings.T + self.noise * np.eye(len(self.loadings))
        return np.asarray(np.linalg.solve(products, self.loadings).T, float)

    def leading(self, count: int) -> "Marginal":
        """Return it with only its first factors. The others become part of the residual."""
        noise = self.noise + float(np.sum(self.loadings[count:] ** 2)) / len(self.mean)
        return replace(self, loadings=self.loadings[:count], noise=noise)

    def observed(self, sample: Sample) -> Observations:
        """Return what was seen of some rows."""
        if sample.seen is not None:
            return sample.seen
        if len(sample.space) == 1 and isinstance(sample.space[0], GridAxis):
            return Observations(sample.space[0].points, sample.values)
        return Observations(self.points, converted(sample, self.space))

    def _at(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the loadings at shared points, or at each row's own."""
        mean = lines_through(self.points, self.mean[None], points)
        loadings = lines_through(self.points, self.loadings, points)
        return np.moveaxis(mean, 0, -2), np.moveaxis(loadings, 0, -2)

    def information(self, seen: Observations, copies: Floats | None = None) -> Information:
        """Return what some rows say of their own scores, or what copies with other values do."""
        values = seen.values[:, None] if copies is None else copies
        is_alike = seen.points.ndim == 1 and bool(seen.mask.all())
        precisions, shifts, size = [], [], len(self.loadings)
        for rows in batches(len(values), (size + values.shape[1]) * values.shape[2]):
            mean, loadings = self._at(seen.take(rows).points)
            mask = seen.mask[rows, None]
            shifts.append(np.where(mask, values[rows] - mean, 0.0) @ loadings.mT)
            precisions.append((loadings * mask[: 1 if is_alike else None]) @ loadings.mT)
        precision = precisions[0] if is_alike else np.concatenate(precisions)
        return Information(precision / self.noise, np.concatenate(shifts) / self.noise)

    def residuals(self, seen: Observations) -> Floats:
        """Return what some rows' own expected scores leave of their values."""
        mean, loadings = self._at(seen.points)
        return np.asarray(seen.values - (mean + self.information(seen).means() @ loadings)[:, 0])

    def of_truth(self, own: Information) -> Information:
        """Return what single replicates say of their group's scores."""
        return own if self.within is None else own.blurred(self.within)

    def told_by(self, sample: Sample, rows: Ints | slice, groups: Ints | None) -> Information:
        """Return what is known of some rows' true scores. Any ``groups`` are replicates."""
        seen = self.observed(sample)
        if groups is None or self.within is None:
            return self.of_truth(self.information(seen.take(rows)))
        return self.of_truth(self.information(seen)).pooled(groups).take(rows)

    def apparent(self, seen: Observations, scores: Floats, copies: Floats | None = None) -> Floats:
        """Return the scores that the recorded values have, given the expected true ones."""
        if not (self.has_error and self.reach):
            return scores
        return self.information(seen, copies).means(_FLAT)

    def filled(
        self, seen: Observations, values: Floats, scores: Floats, apparent: Floats, grid: Floats
    ) -> Floats:
        """Return the functions of some scores on a grid, plus what ``apparent`` ones leave.

        ``values`` has copies of the rows, as the result has. Spectra carry their signal in small,
        rough directions, so a residual is kept wherever the points are close enough to show it.
        """
        mean, loadings = self._at(grid)
        found = mean + scores @ loadings
        if self.reach:
            mean, loadings = self._at(seen.points)
            found += seen.bridged(values - mean - apparent @ loadings, grid, self.reach)
        return np.asarray(found)
