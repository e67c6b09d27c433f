"""Tests that some blocks add nothing to the others.

What is new in a block is multiplied, row by row, with what the null model leaves of the
response. Under the null hypothesis the products have mean zero, and their own spread says
how large their sum may be.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from .._typing import Floats, Ints
from ..evidence import Fit
from ..tuning import Task
from ._chi_squares import combined, upper_tail
from ._likeness import Likeness
from ._null import Null, principal
from ._signs import flipped_tail
from ._units import Units

# An effect may lie along a block's first axes, or along later ones. Each of three
# statistics damps the axes past one of these, and none looks beyond the last.
_RANKS, _MOST_AXES = np.array([1, 5, 15]), 24
# Bounds on the cost: a null model takes back the closest neighbours, and of the others those
# that would explain the most.
_CLOSEST, _STRONGEST = 12, 6
# The chi-squares count each unit's own square as random, which it is not. Where that is over
# this share of their variance they are too wide, and signs are flipped instead.
_OWN_SHARE = 0.2
# More bounds on the cost: the tests held at once, and where flipping is not worth it.
_BATCH, _MOST_FLIPPED, _CERTAIN = 32, 2000, 1e-5


@dataclass(frozen=True, eq=False)
class _Statistics:
    """Each row of ``damping`` times some squared sums, whose covariance is ``roots roots'``."""

    values: Floats
    damping: Floats
    roots: Floats

    def chi_squares(self) -> Floats:
        """Return the weights of the chi-squares that each statistic is, if the sums are normal."""
        scales = np.sqrt(self.damping)
        covariances = scales[:, :, None] * (self.roots @ self.roots.T) * scales[:, None]
        return np.asarray(np.maximum(np.linalg.eigvalsh(covariances), 0.0))


class _Nulls:
    """The null models of one response."""

    def __init__(self, task: Task, fit: Fit, likeness: Likeness) -> None:
        self._task, self._fit, self._likeness = task, fit, likeness
        self._whole, self._claims = Null.of(fit), dict[int, Floats]()
        self._kernels = dict(zip(fit.model.support.tolist(), fit.model.kernels, strict=True))

    def _claim(self, null: Null, block: int, kernel: int) -> Floats:
        ladder = self._fit.evidence.ladder
        return null.claim(ladder.rows(block, int(ladder.under(np.array([block]), kernel)[0])))

    def _standing_claim(self, block: int) -> Floats:
        if block not in self._claims:
            self._claims[block] = self._claim(self._whole, block, self._fit.common)
        return self._claims[block]

    def _rivals(self, blocks: Ints) -> list[int]:
        """Return the blocks whose effect might be mistaken for that of some others."""
        pairs = zip(*(self._likeness.neighbours[j] for j in blocks), strict=True)
        alike, likeness = map(np.concatenate, pairs)
        weights, inside = self._task.weights, set(blocks.tolist())
        found: dict[int, float] = {}
        for k in np.argsort(-likeness, kind="stable"):
            if alike[k] not in inside and 0 < weights[alike[k]] < np.inf:
                found.setdefault(int(alike[k]), likeness[k])
        ranked = list(found)
        others = ranked[_CLOSEST:]
        others.sort(key=lambda j: -found[j] * np.vdot(*[self._standing_claim(j)] * 2))
        return ranked[:_CLOSEST] + others[:_STRONGEST]

    def without(self, blocks: Ints) -> Null:
        """Return the model that lacks some blocks, and has whatever might stand in for them."""
        fit, weights, rivals = self._fit, self._task.weights, self._rivals(blocks)
        kernels = [self._kernels[j] for j in blocks if j in self._kernels]
        if not kernels and weights[blocks].all():
            return self._whole.granting(list(map(self._standing_claim, rivals)))
        evidence = fit.evidence
        if not weights[blocks].all():
            weights = np.where(np.isin(np.arange(len(weights)), blocks), np.inf, weights)
            evidence = replace(self._task, weights=weights).evidence(evidence.ladder)
        rest = fit.model.at(np.flatnonzero(~np.isin(fit.model.support, blocks)))
        null = Null.of(evidence.fit(rest, fit))
        # A stand-in must be able to follow the detail of what it replaces.
        kernel = max([fit.common, *kernels])
        return null.granting([self._claim(null, j, kernel) for j in rivals])


class Tests:
    """Tests of blocks against some responses at once: one, or one for each class."""

    def __init__(self, tasks: Sequence[Task], fits: Sequence[Fit], units: Units) -> None:
        self.likeness, self._units = Likeness(fits[0]), units
        self._nulls = [_Nulls(*pair, self.likeness) for pair in zip(tasks, fits, strict=True)]
        # The kernel of the test must not depend on the response.
        ladder = fits[0].evidence.ladder
        self._source = ladder.sources[ladder.first + (ladder.flexible is not None)]

    def p_values(self, sets: Iterable[Ints]) -> Floats:
        """Return, for each set of blocks, the p-value of its adding nothing to the others."""
        p_values: list[float] = []
        queue = map(self._statistics, sets)
        while batch := list(islice(queue, _BATCH)):
            weights = np.zeros((len(batch), len(_RANKS), max(len(x.roots) for x in batch) + 1))
            for row, x in zip(weights, batch, strict=True):
                row[:, : len(x.roots)] = x.chi_squares()
            tails = upper_tail(np.concatenate(weights), np.concatenate([x.values for x in batch]))
            normal = combined(tails.reshape(len(batch), -1))
            p_values += map(self._refined, batch, weights, normal)
        return np.array(p_values)

    def _statistics(self, blocks: Ints) -> _Statistics:
        scores, repeats = self._source.matrix(blocks).T, self._units.repeats
        sums, roots = [np.zeros(0)], [np.zeros((0, len(repeats)))]
        dampings = [np.zeros((len(_RANKS), 0))]
        for nulls in self._nulls:
            null = nulls.without(blocks)
            # Axes that filled the space that is left would be the same for every predictor.
            most = min(max(int(null.freedom / 4), 1), _MOST_AXES)
            values, axes = principal(null.whiten(scores), most)
            if len(values):
                levels = values[np.minimum(_RANKS, len(values) - 1), None]
                dampings.append(values / (values + levels))
                sums.append(axes @ null.y)
                roots.append(self._units.roots(axes * null.y) * np.sqrt(null.shortfall))
        damping = np.hstack(dampings)
        return _Statistics(damping @ np.concatenate(sums) ** 2, damping, np.concatenate(roots))

    def _refined(self, statistics: _Statistics, chi_squares: Floats, normal: float) -> float:
        """Return the p-value by sign flips, if the sums have too few terms to be normal."""
        repeats, roots = self._units.repeats, statistics.roots
        own = (statistics.damping @ roots**2) ** 2 @ (1 / repeats)
        is_normal = np.all(own <= _OWN_SHARE * np.vecdot(chi_squares, chi_squares))
        if is_normal or normal < _CERTAIN or repeats.sum() > _MOST_FLIPPED:
            return float(normal)
        terms = np.repeat(roots / np.sqrt(repeats), repeats.astype(int), axis=1)
        return flipped_tail(terms, statistics.damping, statistics.values, float(normal))
