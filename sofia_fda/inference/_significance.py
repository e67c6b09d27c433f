"""Tests that some blocks add nothing to the others.

What is new in a block is multiplied, row by row, with what the null model leaves of the
response. Under the null hypothesis the products have mean zero, and their own spread says
how large their sum may be.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from .._typing import Floats, Ints
from ..evidence import Fit
from ..tuning import Task, best_errors, likelihood
from ._chi_squares import combined, upper_tail
from ._likeness import Likeness
from ._null import Null, principal
from ._signs import flipped_tail
from ._units import Units

# An effect may lie along a block's first axes, or along later ones. Each of three
# statistics damps the axes past one of these, and none looks beyond the last.
_RANKS, _MOST_AXES = np.array([1, 5, 15]), 24
# Bounds on the cost: the leading outputs that are tested, and the axes of all of them together.
_MOST_OUTPUTS, _ALL_AXES = 8, 72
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
    """The null models of a task. Each is a list, since outputs may have models of their own."""

    def __init__(self, task: Task, fit: Fit, likeness: Likeness) -> None:
        self._task, self._fit, self._likeness = task, fit, likeness
        self._whole, self._claims = Null.each(fit, _MOST_OUTPUTS), dict[int, list[Floats]]()
        self._kernels = dict(zip(fit.model.support.tolist(), fit.model.kernels, strict=True))

    def _claim(self, nulls: list[Null], block: int, kernel: int) -> list[Floats]:
        kernel_grid = self._fit.evidence.kernel_grid
        rows = kernel_grid.rows(block, int(kernel_grid.under(np.array([block]), kernel)[0]))
        return [null.claim(rows) for null in nulls]

    def _standing_claim(self, block: int) -> list[Floats]:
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
        others.sort(key=lambda j: -found[j] * sum(np.vdot(x, x) for x in self._standing_claim(j)))
        return ranked[:_CLOSEST] + others[:_STRONGEST]

    def without(self, blocks: Ints) -> list[Null]:
        """Return the model that lacks some blocks, and has whatever might stand in for them."""
        fit, weights, rivals = self._fit, self._task.weights, self._rivals(blocks)
        kernels = [self._kernels[j] for j in blocks if j in self._kernels]
        if not kernels and weights[blocks].all():
            return _granting(self._whole, list(map(self._standing_claim, rivals)))
        evidence = fit.evidence
        if not weights[blocks].all():
            weights = np.where(np.isin(np.arange(len(weights)), blocks), np.inf, weights)
            evidence = replace(self._task, weights=weights).evidence(evidence.kernel_grid)
        rest = fit.model.at(np.flatnonzero(~np.isin(fit.model.support, blocks)))
        smaller = evidence.fit(rest, fit)
        # The family's own parameters must be those of the null.
        if smaller.family.price or likelihood(smaller).parameters(smaller).bounds:
            smaller = best_errors(smaller, [rest.errors.dependence])
        nulls = Null.each(smaller, _MOST_OUTPUTS)
        # A stand-in must be able to follow the detail of what it replaces.
        kernel = max([fit.common, *kernels])
        return _granting(nulls, [self._claim(nulls, j, kernel) for j in rivals])


def _granting(nulls: list[Null], claims: list[list[Floats]]) -> list[Null]:
    return [null.granting([x[k] for x in claims]) for k, null in enumerate(nulls)]


def _damping(values: Floats) -> Floats:
    """Return each statistic's weights for axes with some falling variances."""
    return np.asarray(values / (values + values[np.minimum(_RANKS, len(values) - 1), None]))


class Tests:
    """Tests of blocks against all the outputs of a task at once."""

    def __init__(self, task: Task, fit: Fit, units: Units) -> None:
        # Flipping signs needs the clusters' own totals. Without its strata, a test is cautious.
        self.likeness, self._units = Likeness(fit), replace(units, strata=None)
        self._nulls = _Nulls(task, fit, self.likeness)
        # The kernel of the test must not depend on the response.
        kernel_grid, noise = fit.evidence.kernel_grid, fit.ridges.noise
        self._source = kernel_grid.sources[kernel_grid.first + (kernel_grid.flexible is not None)]
        outputs = fit.evidence.base.n_outputs
        self._most = min(_ALL_AXES // min(outputs, _MOST_OUTPUTS), _MOST_AXES)
        #: Each statistic's weight for each null model. Principal components are damped as axes are.
        self._weights = np.ones((len(_RANKS), 1))
        if noise.several and not noise.known:
            self._weights = _damping(task.y**2 @ task.sample_weight + 1e-300)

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
        sums, floors, roots = [np.zeros(0)], [np.zeros(0)], [np.zeros((0, len(repeats)))]
        dampings = [np.zeros((len(_RANKS), 0))]
        for null, weights in zip(self._nulls.without(blocks), self._weights.T, strict=False):
            # Axes that filled the space that is left would be the same for every predictor.
            most = min(max(int(null.freedom / 4), 1), self._most)
            values, axes = principal(null.whiten(scores), most)
            if not len(values):
                continue
            scale = np.sqrt(null.frame.noise.precision(float(np.vdot(null.y, null.y))))
            outputs, spread = np.atleast_2d(null.y), scale * np.sqrt(null.shortfall)
            terms, sizes = null.scores(axes)
            dampings.append(np.tile(weights[:, None] * _damping(values), len(outputs)))
            sums.append(scale * np.ravel(outputs @ axes.T))
            roots.append(self._units.roots(spread * terms))
            floors.append(self._units.variances(spread * sizes))
        damping, observed = np.hstack(dampings), np.concatenate(roots)
        # The residuals of a few rows without an event are all near zero, and alike in sign. So
        # their spread is taken to be no less than that of any other rows.
        seen, least = damping @ np.vecdot(observed, observed), damping @ np.concatenate(floors)
        factors = np.divide(seen, least, out=np.ones(len(seen)), where=seen < least)
        return _Statistics(factors * (damping @ np.concatenate(sums) ** 2), damping, observed)

    def _refined(self, statistics: _Statistics, chi_squares: Floats, normal: float) -> float:
        """Return the p-value by sign flips, if the sums have too few terms to be normal."""
        repeats, roots = self._units.repeats, statistics.roots
        own = (statistics.damping @ roots**2) ** 2 @ (1 / repeats)
        is_normal = np.all(own <= _OWN_SHARE * np.vecdot(chi_squares, chi_squares))
        if is_normal or normal < _CERTAIN or repeats.sum() > _MOST_FLIPPED:
            return float(normal)
        terms = np.repeat(roots / np.sqrt(repeats), repeats.astype(int), axis=1)
        return flipped_tail(terms, statistics.damping, statistics.values, float(normal))
