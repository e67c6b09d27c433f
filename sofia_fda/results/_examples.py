"""Rows like the training ones, on which a model tries out what a new row's gaps would cost it.

They have the mean and the covariance of some training rows, but are none of them. So a model that
is shared gives no one's curves away.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from .._lazy import lazy
from .._typing import Bools, Floats, Ints
from ..design import (
    Design,
    Interval,
    Regression,
    Sample,
    converted,
    lines_through,
    outline,
    space_of,
)
from ..terms import AdditiveModel, points_of

# Bounds on the memory: the rows, the values of all their predictors, and the points of one.
_FEWEST_ROWS, _MOST_ROWS, _MOST_VALUES, _MOST_POINTS = 32, 128, 2**20, 1024
# A bound on the memory: the values that are read or scored at once.
_BATCH = 2**18


@dataclass(frozen=True, eq=False)
class Kept:
    """A predictor's rows, at no more points than can be afforded. A number has no axis."""

    grids: list[Floats]
    domain: tuple[Interval, ...]
    values: Floats
    #: The share of filled-in values that nine in ten training rows stayed within, if not absent.
    gaps: float = 0.0

    @classmethod
    def of(cls, design: Design, j: int, rows: Ints) -> "Kept":
        """Return some of a design's rows."""
        sample, domain = design.samples[j], design.predictors[j].domain
        most = round(_MOST_POINTS ** (1 / max(len(domain), 1)))
        grids = [
            x[np.unique(np.linspace(0, len(x) - 1, min(len(x), most)).round().astype(int))]
            for x in map(points_of, sample.space)
        ]
        shares = filled_shares(sample)
        empty = cls(
            grids,
            domain,
            np.zeros(0),
            float(np.quantile(shares[shares < 1], 0.9)) if shares.any() else 0.0,
        )
        return replace(empty, values=empty.read(sample, rows))

    @lazy
    def sample(self) -> Sample:
        """The rows."""
        return Sample(space_of(self.grids, self.domain), self.values)

    def read(self, sample: Sample, rows: Ints | None = None) -> Floats:
        """Return all or some of another sample's rows at our points. Long ones come in batches."""
        if rows is None and sample.values.size <= _BATCH:
            return converted(sample, self.sample.space)
        rows = np.arange(len(sample.values)) if rows is None else rows
        batches = np.array_split(
            rows, min(len(rows) * sample.values.shape[1] // _BATCH + 1, len(rows))
        )
        return np.concatenate(
            [converted(Sample(sample.space, sample.values[x]), self.sample.space) for x in batches]
        )


def filled_shares(sample: Sample) -> Floats:
    """Return the share of each row's values that were filled in."""
    if sample.filled is None:
        return np.zeros(len(sample.values))
    seen = 0 if sample.seen is None else sample.seen.counts
    return np.asarray(sample.filled / np.maximum(sample.filled + seen, 1))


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


def _alike(keys: Iterator[bytes]) -> list[list[int]]:
    """Return the rows that have each key."""
    found = dict[bytes, list[int]]()
    for row, key in enumerate(keys):
        found.setdefault(key, []).append(row)
    return list(found.values())


@dataclass(frozen=True, eq=False)
class Examples:
    """Rows like the most complete training ones, for each of a model's predictors by position."""

    kept: dict[int, Kept]
    #: What gaps add to the variance of a well-observed training row, and so is in the noise.
    usual: Floats | float = 0.0

    @classmethod
    def of(cls, design: Design, model: AdditiveModel) -> "Examples":
        """Return rows from all over a design."""
        used, rows = list(model.linear_parts), np.flatnonzero(design.mass)
        filled = sum((filled_shares(design.samples[j]) for j in used), start=0 * design.mass)[rows]
        width = sum(min(design.samples[j].values.shape[1], _MOST_POINTS) for j in used)
        count = min(
            int(np.clip(_MOST_VALUES // max(width, 1), _FEWEST_ROWS, _MOST_ROWS)), len(rows)
        )
        rows = rows[filled <= np.sort(filled)[min(len(rows) // 2, count - 1)]]
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), count)).round().astype(int)]
        return cls(_mixed({j: Kept.of(design, j, rows) for j in used}))

    @lazy
    def _outlines(self) -> dict[int, Floats]:
        return {j: outline(x.values) for j, x in self.kept.items()}

    def _regressions(
        self, samples: Mapping[int, Sample], j: int
    ) -> Iterator[tuple[Ints, list[int], Regression]]:
        """Yield rows that lack a predictor and have the same others, and its regression on them."""
        if (absent := samples[j].absent) is None:
            return
        lacking, rows = (
            {k: x.absent for k, x in samples.items() if x.absent is not None},
            np.flatnonzero(absent),
        )
        patterns = np.column_stack(list(lacking.values()))[rows]
        for alike in _alike(x.tobytes() for x in patterns):
            others = [k for k in self.kept if k not in lacking or not lacking[k][rows[alike[0]]]]
            yield (
                rows[alike],
                others,
                Regression.of(self.kept[j].values, [self._outlines[k] for k in others]),
            )

    def completed(self, samples: Mapping[int, Sample]) -> dict[int, Sample]:
        """Return the samples, with each absent row as the rest of its row suggests."""
        found = dict(samples)
        for j, sample in ((j, x) for j, x in samples.items() if x.absent is not None):
            found[j] = replace(sample, values=(values := np.array(sample.values, float)))
            for rows, others, regression in self._regressions(samples, j):
                outlines = [outline(self.kept[k].read(samples[k], rows)) for k in others]
                shifts = regression.expected(outlines, len(rows)) - regression.mean
                values[rows] += converted(replace(self.kept[j].sample, values=shifts), sample.space)
        return found

    def _copies(
        self, predictor: Any, samples: Mapping[int, Sample], j: int, wanted: Bools
    ) -> Iterator[tuple[Ints, Floats]]:
        """Yield rows that were seen alike, and the examples as they would be read if seen so."""
        kept, sample = self.kept[j], samples[j]
        for rows, _, regression in self._regressions(samples, j):
            yield rows, regression.held_out
        if predictor.model is None:
            return
        (grid,), seen = kept.grids, sample.seen
        if seen is not None and sample.filled is not None:
            complete, points = (
                predictor.model.completer(grid),
                np.where(np.isnan(seen.values), np.nan, seen.points),
            )
            rows = np.flatnonzero(
                wanted & (seen.counts > 0) & (seen.counts < len(predictor.model.grid))
            )
            for alike in _alike(x.tobytes() for x in points[rows]):
                own = (own := points[rows[alike[0]]])[~np.isnan(own)][
                    :: -(-int(seen.counts[rows[alike[0]]]) // _MOST_POINTS)
                ]
                yield rows[alike], complete(own, lines_through(grid, kept.values, own))
        elif (
            predictor.grids and hasattr(axis := sample.space[0], "points") and axis.size < len(grid)
        ):
            coarse = Sample(sample.space, converted(kept.sample, sample.space))
            yield np.flatnonzero(wanted), kept.read(coarse)

    def errors(
        self, model: AdditiveModel, samples: Mapping[int, Sample], wanted: Bools
    ) -> Iterator[tuple[Ints, Floats]]:
        """Yield rows, and what seeing one predictor as they do changes in the examples' outputs."""
        for j, kept in self.kept.items():
            parts = {k: x for k, x in model.parts.items() if j in x.positions}

            def added(copies: list[Floats], j: int = j, parts: Any = parts) -> Floats:
                others = {i for x in parts.values() for i in x.positions} - {j}
                own = {
                    i: replace(
                        self.kept[i].sample, values=np.tile(self.kept[i].values, (len(copies), 1))
                    )
                    for i in others
                }
                own[j] = replace(self.kept[j].sample, values=np.concatenate(copies))
                total = sum(x.scores(own) @ model.blocks[k].T for k, x in parts.items())
                return np.reshape(total, (len(copies), len(copies[0]), -1))

            queue = self._copies(model.parts[j].predictor, samples, j, wanted)
            while batch := list(islice(queue, max(_BATCH // kept.values.size, 1))):
                whole, *each = added([kept.values, *(x for _, x in batch)])
                yield from ((rows, x - whole) for (rows, _), x in zip(batch, each, strict=True))
