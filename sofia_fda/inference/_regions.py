"""The search for the parts of a domain over which a coefficient is clearly not zero."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, product

import numpy as np
from scipy.special import ndtri

from .._lazy import lazy
from .._typing import Bools, Floats, Ints
from ..evidence import Posterior
from ._bands import deviations, multiplier

# Candidates grow by this factor, and move by this share of their length.
_GROWTH, _STRIDE = 1.3, 1 / 8


def _spans(count: int) -> Ints:
    """Return the first and last edges of the candidates among some cells."""
    steps = int(np.log(count) / np.log(_GROWTH)) + 2
    spans = []
    for length in np.unique(np.geomspace(1, count, steps).round().astype(int)):
        starts = np.union1d(
            np.arange(0, count - length, max(int(_STRIDE * length), 1)), count - length
        )
        spans.append(np.column_stack([starts, starts + length]))
    return np.concatenate(spans)


@lru_cache(maxsize=8)
def _boxes(counts: tuple[int, ...]) -> Ints:
    return np.array(list(product(*map(_spans, counts))))


@dataclass(frozen=True, eq=False)
class Boxes:
    """The regions that some edges allow. Each has a first and a last edge along every axis."""

    coefficient: Posterior
    edges: Sequence[Floats]
    #: What each of its entries adds to its integral over each cell.
    cells: Floats
    #: The cells of the first axis that no region may hold.
    barred: Bools

    @lazy
    def _candidates(self) -> Ints:
        boxes = _boxes(tuple(len(x) - 1 for x in self.edges))
        before = np.append(0, np.cumsum(self.barred))[boxes[:, 0]]
        return np.asarray(boxes[before[:, 0] == before[:, 1]])

    @lazy
    def _all_effects(self) -> Posterior:
        return self.effects(self._candidates)

    def effects(self, boxes: Ints) -> Posterior:
        """Return the coefficient's integrals over some boxes."""
        return self.coefficient.mapped(self._integrals(boxes))

    def _integrals(self, boxes: Ints) -> Floats:
        sums = self.cells.reshape(-1, *(len(x) - 1 for x in self.edges))
        # With the functions last, each corner's values lie together in memory.
        sums = np.pad(np.moveaxis(sums, 0, -1), [*[(1, 0)] * len(self.edges), (0, 0)])
        sums = np.ascontiguousarray(sums)
        for axis in range(len(self.edges)):
            np.cumsum(sums, axis=axis, out=sums)
        values = np.zeros((len(boxes), sums.shape[-1]))
        for corner in product((0, 1), repeat=len(self.edges)):
            at = tuple(boxes[:, axis, end] for axis, end in enumerate(corner))
            (np.subtract if corner.count(0) % 2 else np.add)(values, sums[at], out=values)
        return values.T

    def limits(self, boxes: Ints) -> Floats:
        """Return the start and the end of some boxes along each axis."""
        return np.stack([x[boxes[:, axis]] for axis, x in enumerate(self.edges)], axis=1)

    def _sizes(self, boxes: Ints) -> Floats:
        return np.asarray(np.prod(np.diff(self.limits(boxes))[..., 0], axis=1))

    def _handicaps(self, boxes: Ints) -> Floats:
        """Return twice the log of how many such boxes fit in, which evens the odds of all sizes."""
        return np.asarray(2 * np.log(np.prod([np.ptp(x) for x in self.edges]) / self._sizes(boxes)))

    def chance_records(self, seed: int, count: int) -> Floats:
        """Return draws of any candidate's largest squared standard error, less its handicap."""
        handicaps, records = self._handicaps(self._candidates), []
        for draws in deviations(self._all_effects, count, seed):
            np.square(draws, out=draws)
            records.append(np.subtract(draws, handicaps, out=draws).max(axis=1))
        return np.concatenate(records)

    def multiples(self, boxes: Ints, record: float, level: float) -> Floats:
        """Return the half-widths of intervals, in standard errors, that allow for a record."""
        single = multiplier(level, self.coefficient.freedom)
        normal = np.sqrt(np.maximum(record + self._handicaps(boxes), 0.0))
        return np.asarray(single * np.maximum(normal / ndtri((1 + level) / 2), 1.0))

    def clear(self, record: float, level: float) -> Ints:
        """Return boxes that do not overlap, and whose intervals exclude zero."""
        boxes, (estimates,) = self._candidates, self._all_effects.mean
        errors = np.sqrt(self._all_effects.variances[0])
        sure = np.abs(estimates) - self.multiples(boxes, record, level) * errors
        # The root favours a box that ends where a bump does, as a matched filter would.
        merits = sure / np.sqrt(self._sizes(boxes))
        found: dict[float, list[Ints]] = {-1: [], 1: []}
        while merits[best := np.argmax(merits)] > 0:
            found[np.sign(estimates[best])].append(box := boxes[best])
            merits[np.all((boxes[..., 0] < box[:, 1]) & (boxes[..., 1] > box[:, 0]), axis=1)] = 0
        merged = sorted(
            (x for alike in found.values() for x in _merged(alike)), key=np.ndarray.tolist
        )
        return np.array(merged, np.intp).reshape(-1, len(self.edges), 2)


def _merged(boxes: list[Ints]) -> list[Ints]:
    """Join any two boxes that make up one."""
    for (i, one), (k, other) in combinations(enumerate(boxes), 2):
        hull = np.column_stack([np.minimum(one, other)[:, 0], np.maximum(one, other)[:, 1]])
        if np.diff(hull).prod() == np.diff(one).prod() + np.diff(other).prod():
            return _merged([hull, *boxes[:i], *boxes[i + 1 : k], *boxes[k + 1 :]])
    return boxes


def chance_record(searched: Sequence[Boxes], level: float, n_outputs: int = 1) -> float:
    """Return the record that no candidate of some coefficients beats, with some probability.

    It takes the coefficients to be independent, which errs on the wide side.
    """
    # A bound on the cost, which many outputs share.
    count = int(np.clip(20_000 / len(searched) / max(n_outputs / 5, 1), 600, 4000))
    draws = [x.chance_records(seed, count) for seed, x in enumerate(searched)]
    return float(np.quantile(np.max(draws, axis=0), level))
