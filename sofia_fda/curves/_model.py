"""One model of a row's curves and numbers, which completes them."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from .._typing import Bools, Floats, Ints
from ..design import Columns, Observations, Predictor, Sample, converted, interpolated
from ._information import Information
from ._marginal import Marginal, batches
from ._neighbourhood import LEADING, Neighbourhood


def has_gaps(sample: Sample) -> Bools:
    """Tell which rows, as they were read, lack any value."""
    if sample.filled is None:
        return np.zeros(len(sample.values), bool)
    return np.asarray(np.isnan(sample.values).any(axis=1))


def readable(
    columns: Columns, predictors: Sequence[Predictor], positions: Iterable[int]
) -> dict[int, Sample]:
    """Return the rows of some dropped predictors, but for those that hold something else."""
    found = {}
    for j in sorted(set(positions) - columns.blank):
        with suppress(TypeError, ValueError):
            found[j] = predictors[j].read(predictors[j].column(columns, j))
    return found


@dataclass(frozen=True, eq=False)
class CurveModel:
    """The law of each of some predictors, and how it depends on those that resemble it."""

    marginals: dict[int, Marginal] = field(default_factory=dict)
    neighbourhoods: dict[int, Neighbourhood] = field(default_factory=dict)

    def neighbourhood(self, j: int) -> Neighbourhood:
        """Return that of a predictor."""
        return self.neighbourhoods.get(j) or Neighbourhood.alone(len(self.marginals[j].loadings))

    def partners(self, positions: Iterable[int]) -> set[int]:
        """Return the predictors that help to complete some others."""
        known = (self.neighbourhoods[j] for j in positions if j in self.neighbourhoods)
        return {k for x in known for k in x.partners}

    def including(self, marginals: Mapping[int, Marginal]) -> "CurveModel":
        """Return it with the laws of some more predictors."""
        return replace(self, marginals={**marginals, **self.marginals})

    def literal(self) -> "CurveModel":
        """Return the model that takes recorded values to be true, and each predictor by itself."""
        exact = {j: replace(x, is_noisy=False, within=None) for j, x in self.marginals.items()}
        return CurveModel(exact)

    def uncertain(self, j: int, sample: Sample) -> Bools:
        """Tell which rows of a predictor are not their own true values."""
        return has_gaps(sample) | (j in self.marginals and self.marginals[j].has_error)

    def relies_on(self, k: int, samples: Mapping[int, Sample]) -> Bools:
        """Tell in which rows a predictor helps to complete any of some others."""
        helped = (j for j, x in self.neighbourhoods.items() if k in x.partners and j in samples)
        return np.asarray(np.any([self.uncertain(j, samples[j]) for j in helped], axis=0))

    def read(
        self, columns: Columns, predictors: Sequence[Predictor], wanted: Iterable[int]
    ) -> dict[int, Sample]:
        """Return the rows of some predictors, and of the partners of those that are uncertain."""
        found = {j: predictors[j].read(predictors[j].column(columns, j)) for j in wanted}
        for j in found.keys() - self.marginals.keys():
            if (lacking := has_gaps(found[j])).any():
                raise ValueError(
                    f"Predictor {predictors[j].name!r} is missing (NaN) in row "
                    f"{np.argmax(lacking)}, and this model has nothing to fill it from. Fit it "
                    "again, or drop that row."
                )
        helpers = self.partners(j for j, x in found.items() if self.uncertain(j, x).any())
        return found | readable(columns, predictors, helpers - found.keys())

    def given(self, j: int, seen: Mapping[int, Information]) -> list[Information]:
        """Return what rows say of each member of a neighbourhood. An unknown one is absent."""
        found = [seen[j]]
        for k in self.neighbourhood(j).partners:
            size = len(self.marginals[k].loadings)
            absent = Information(
                np.zeros((1, size, size)), np.zeros((*seen[j].shift.shape[:2], size))
            )
            found.append(seen.get(k, absent).leading(LEADING))
        return found

    def completed(
        self, j: int, samples: Mapping[int, Sample], groups: Ints | None = None
    ) -> Sample:
        """Return a predictor's expected true values, given whole rows as they were read.

        The rows of each of any ``groups`` are replicates, which inform each other.
        """
        sample = samples[j]
        if not len(rows := np.flatnonzero(self.uncertain(j, sample))):
            return interpolated(sample)
        marginal, values = self.marginals[j], np.array(sample.values, float)
        members = {j, *self.partners([j])} & samples.keys()
        told = {k: self.marginals[k].told_by(samples[k], rows, groups) for k in members}
        scores = self.neighbourhood(j).conditional(self.given(j, told))[0]
        seen = marginal.observed(sample).take(rows)
        for some in batches(len(rows), 8 * values.shape[1]):
            values[rows[some]] = _filled(
                marginal, sample, rows[some], seen.take(some), scores[some]
            )
        return interpolated(replace(sample, values=values))


def _filled(
    marginal: Marginal, sample: Sample, rows: Ints, seen: Observations, scores: Floats
) -> Floats:
    """Return some of a sample's rows with some true scores, as its own space stores them."""
    apparent = marginal.apparent(seen, scores)
    if sample.seen is not None:
        grid = sample.space[0].points  # type: ignore[attr-defined]
        return marginal.filled(seen, seen.values[:, None], scores, apparent, grid)[:, 0]
    # Without gaps, a row is absent or whole, and a whole one keeps all but its scores.
    functions = Sample(marginal.space, np.vstack([marginal.mean, marginal.loadings]))
    mean, loadings = np.split(converted(functions, sample.space), [1])
    residuals = sample.values[rows] - mean - apparent[:, 0] @ loadings
    return np.asarray(
        mean + scores[:, 0] @ loadings + np.nan_to_num(residuals) * bool(marginal.reach)
    )
