"""Filling in a predictor that a row lacks altogether, by what its other predictors suggest."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._typing import Bools, Floats, Ints
from ._spaces import Sample

# Bounds on the cost: the stretches whose means stand for a curve, and the predictors used.
_STRETCHES, _PARTNERS = 8, 6
# The ridge penalties for each row, and the most of the error that a regression may leave.
_PENALTIES, _WORTHWHILE = np.geomspace(1e-4, 10, 11), 0.95


def mean_of_present(name: Hashable, values: Any, absent: Bools, mass: Floats) -> Floats:
    """Return the mean of the training rows that have a predictor."""
    if not absent.any():
        return np.asarray(mass @ values)
    if not mass[~absent].any():
        raise ValueError(
            f"Predictor {name!r} has no value in any training row: all are missing (NaN). Drop it."
        )
    return np.asarray(np.average(values[~absent], axis=0, weights=mass[~absent]))


def with_absent(
    name: Hashable, sample: Sample, absent: Bools, mean: Floats | float | None
) -> Sample:
    """Return the sample with a mean in some rows."""
    if not absent.any():
        return sample
    if mean is None:
        raise ValueError(
            f"Predictor {name!r} is missing (NaN) in row {np.argmax(absent)}, and this model has "
            "nothing to fill it from. Fit it again, or drop that row."
        )
    values = np.where(absent[:, None], mean, sample.values)
    return Sample(sample.space, values, absent * (values.shape[1] if sample.space else 1), absent)


def outline(values: Floats) -> Floats:
    """Return a few numbers for each row: the means of some stretches."""
    starts = np.unique(np.arange(_STRETCHES) * values.shape[1] // _STRETCHES)
    sizes = np.diff(starts, append=values.shape[1])
    return np.asarray(np.add.reduceat(values, starts, axis=1, dtype=float) / sizes)


def _standard(columns: Floats) -> Floats:
    spreads = columns.std(axis=0)
    return np.asarray((columns - columns.mean(axis=0)) / np.where(spreads > 0, spreads, np.inf))


@dataclass(frozen=True, eq=False)
class Regression:
    """A ridge regression of one predictor's rows on the outlines of those that resemble it most."""

    partners: Ints
    centre: Floats
    mean: Floats
    coef: Floats
    #: Each known row, as the others would have filled it in.
    held_out: Floats

    @classmethod
    def of(cls, values: Floats, outlines: Sequence[Floats]) -> "Regression":
        """Return that of some rows, whose penalty is chosen by leaving each out."""
        count, own = len(values), _standard(outline(values))
        mean, bare = values.mean(axis=0), np.zeros((count, 0))
        owners = np.repeat(np.arange(len(outlines)), [x.shape[1] for x in outlines])
        others = np.hstack([bare, *outlines])
        likeness = np.zeros(len(outlines))
        np.maximum.at(likeness, owners, np.sum((_standard(others).T @ own) ** 2, axis=1))
        ranked = np.argsort(-likeness, kind="stable")[:_PARTNERS]
        left = values - mean
        best = cls(
            ranked[:0], np.zeros(0), mean, left[:0], values - left * count / max(count - 1, 1)
        )
        least = _WORTHWHILE * np.sum((values - best.held_out) ** 2)
        for size in {min(x, len(ranked)) for x in (1, 2, _PARTNERS)} - {0} if count > 4 else ():
            columns = np.hstack([outlines[k] for k in ranked[:size]])
            spreads = np.where(columns.std(axis=0) > 0, columns.std(axis=0), np.inf)
            axes, sizes, turns = np.linalg.svd(_standard(columns), full_matrices=False)
            moments = axes.T @ left
            for penalty in count * _PENALTIES:
                kept = sizes**2 / (sizes**2 + penalty)
                errors = (left - (axes * kept) @ moments) / (1 - 1 / count - axes**2 @ kept)[
                    :, None
                ]
                if (error := np.vdot(errors, errors)) < least:
                    coef = (turns.T * sizes / (sizes**2 + penalty)) @ moments / spreads[:, None]
                    best, least = (
                        cls(ranked[:size], columns.mean(axis=0), mean, coef, values - errors),
                        error,
                    )
        return best

    def expected(self, outlines: Sequence[Floats], count: int) -> Floats:
        """Return some rows' values, from the outlines of the same predictors."""
        columns = np.hstack([np.zeros((count, 0)), *(outlines[k] for k in self.partners)])
        return np.asarray(self.mean + (columns - self.centre) @ self.coef)


def regressed(samples: Sequence[Sample], mass: Floats) -> dict[int, Sample]:
    """Return the training samples that have absent rows, with those filled in from the others."""
    lacking = {j: x.absent for j, x in enumerate(samples) if x.absent is not None}
    outlines, found = [outline(x.values) for x in samples] if lacking else [], {}
    for j, absent in lacking.items():
        known, others = ~absent & (mass > 0), outlines[:j] + outlines[j + 1 :]
        values = np.array(samples[j].values, float)
        regression = Regression.of(values[known], [x[known] for x in others])
        if len(regression.partners):
            values[absent] = regression.expected([x[absent] for x in others], int(absent.sum()))
            found[j] = replace(samples[j], values=values)
    return found
