"""What completing a row costs: the examples are seen as that row was, and completed in turn.

This measures the errors that the model makes on curves like the training ones, also where those are
not as it assumes. Errors of predictors that resemble each other add up as they do in real rows.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from .._lazy import lazy
from .._typing import Bools, Floats, Ints
from ..design import GridAxis, Observations, Sample, converted, lines_through
from ._examples import Examples, normal_scores
from ._information import Information
from ._marginal import Marginal, batches
from ._model import CurveModel

# A bound on the cost: the points of a row that count.
_MOST_POINTS = 1024


@dataclass(frozen=True, eq=False)
class Trials:
    """Some rows as they were read, of which the ``used`` predictors are to be completed."""

    model: CurveModel
    examples: Examples
    samples: Mapping[int, Sample]
    used: Collection[int]
    #: How many replicates each row was pooled with, itself included.
    sizes: Ints

    @lazy
    def _uncertain(self) -> dict[int, Bools]:
        each = {j: self.model.uncertain(j, self.samples[j]) for j in self.used}
        return {j: x for j, x in each.items() if x.any()}

    @lazy
    def _marginals(self) -> dict[int, Marginal]:
        """Those of the uncertain predictors and of their partners, at the examples' points."""
        needed = {*self._uncertain, *self.model.partners(self._uncertain)} & self.samples.keys()
        return {j: self.model.marginals[j].on(self.examples.kept[j].grids) for j in needed}

    @lazy
    def _seen(self) -> dict[int, Observations]:
        each = {j: x.observed(self.samples[j]) for j, x in self._marginals.items()}
        each = {j: x.thinned(_MOST_POINTS) for j, x in each.items()}
        return {j: x if self._marginals[j].reach else x.compact() for j, x in each.items()}

    @lazy
    def _coarse(self) -> dict[int, Floats]:
        """The examples as lines through the points of whole rows, where those are fewer."""
        found = {}
        for j in self.used:
            sample, kept = self.samples[j], self.examples.kept[j]
            axis = sample.space[0] if len(sample.space) == 1 else None
            if isinstance(axis, GridAxis) and axis.size < len(kept.grids[0]):
                found[j] = kept.read(Sample(sample.space, converted(kept.sample, sample.space)))
        return found

    @lazy
    def patterns(self) -> tuple[Ints, Ints]:
        """One row of each way in which rows were seen, and each row's place among those."""
        keys = self.sizes.astype(float)
        for j, seen in self._seen.items():
            spread = np.ptp(self._marginals[j].points) or 1.0
            keys = keys + np.sum(seen.mask * np.cos(1e3 * (j + 1 + seen.points / spread)), axis=1)
        return np.unique(keys.round(10), return_index=True, return_inverse=True)[1:]

    @lazy
    def changed(self) -> set[int]:
        """The predictors whose examples would not come back as they are."""
        return self._uncertain.keys() | self._coarse.keys()

    def copies(self, rows: Ints) -> Iterator[tuple[int, dict[int, Floats]]]:
        """Yield, for a number of the rows at a time, the examples as each would have them."""
        changed = self.changed
        sizes = [self.examples.kept[j].values.size for j in changed]
        # Each array is a batch, and all of them together are at most sixteen.
        for run in batches(len(rows), max(*sizes, sum(sizes) // 16)):
            some = rows[run]
            seen = {j: x.take(some) for j, x in self._seen.items()}
            values = {j: self._measured(j, x, self.sizes[some]) for j, x in seen.items()}
            told = {j: self._told(j, x, values[j], self.sizes[some]) for j, x in seen.items()}
            found = {}
            for j in changed:
                whole = self._coarse.get(j, self.examples.kept[j].values)
                found[j] = np.broadcast_to(whole, (len(some), *whole.shape))
                if j in self._uncertain:
                    filled = self._filled(j, seen[j], values[j], told)
                    found[j] = np.where(self._uncertain[j][some, None, None], filled, found[j])
            yield len(some), found

    def _measured(self, j: int, seen: Observations, sizes: Ints) -> Floats:
        """Return the examples' values at some rows' points, with new errors of measurement."""
        marginal, true = self._marginals[j], self.examples.kept[j].values

        def at_points(values: Floats) -> Floats:
            return np.moveaxis(lines_through(marginal.points, values, seen.points), 0, -2)

        errors = np.zeros((len(sizes), 1, 1))
        if marginal.is_noisy:
            noise = np.random.default_rng(j).normal(size=(seen.mask.shape[1], len(true)))
            ranks = np.maximum(np.cumsum(seen.mask, axis=1) - 1, 0)
            errors = errors + np.sqrt(marginal.noise) * noise[ranks].mT
        if marginal.within is not None:
            variances, axes = np.linalg.eigh(marginal.within)
            scores = normal_scores(len(true), len(axes), j + 1) * np.sqrt(variances.clip(0))
            errors = errors + at_points(scores @ axes.T @ marginal.loadings)
            errors = errors / np.sqrt(sizes)[:, None, None]
        return np.asarray(at_points(true) + errors)

    def _told(self, j: int, seen: Observations, values: Floats, sizes: Ints) -> Information:
        marginal = self._marginals[j]
        told = marginal.of_truth(marginal.information(seen, values))
        if marginal.within is None:
            return told
        return Information(sizes[:, None, None] * told.precision, sizes[:, None, None] * told.shift)

    def _filled(
        self, j: int, seen: Observations, values: Floats, told: Mapping[int, Information]
    ) -> Floats:
        marginal = self._marginals[j]
        given = self.model.given(j, told)
        scores, covariances = self.model.neighbourhood(j).conditional(given)
        apparent = marginal.apparent(seen, scores, values)
        true = self.examples.kept[j].values
        errors = marginal.filled(seen, values, scores, apparent, marginal.points) - true
        # The examples have shaped the factors, so they are filled better than new rows are.
        learnt = np.maximum(scores.shape[2] - np.trace(covariances, axis1=1, axis2=2), 0.0)
        # They have also shaped the regression on its partners, which alone fills an absent one.
        regressors = 1 + sum(x.size * x.precision.any(axis=(1, 2)) for x in given[1:])
        learnt = np.where(seen.mask.any(axis=1), learnt, regressors)
        return np.asarray(
            true + errors / np.maximum(1 - learnt / marginal.n_rows, 0.5)[:, None, None]
        )
