"""What the training rows looked like, and which new rows do not look like them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .._typing import Bools, Floats, Ints
from ..curves import DISTANCES, Detector, Examples, Limits
from ..dependence import Rows
from ..design import Sample
from ..inference import lag_one_correlations
from ..terms import AdditiveModel, Design
from ._uncertainty import Uncertainty

#: What each distance of a ``Detector`` says of a predictor, and what two further findings do.
REASONS = (
    *DISTANCES,
    "a level that the training rows lack",
    "far out where the model is unsure",
)
_NEW_LEVEL, _LEVERAGE = len(DISTANCES), len(DISTANCES) + 1
# Fewer training rows than this set no limits. A bound on the cost: those that do.
_FEWEST, _MOST = 12, 2000
# A bound on the cost: the points of a curve whose correlation in time is found.
_POINTS = 64


@dataclass(frozen=True, eq=False)
class Verdict:
    """For each row, its p-value, and the predictor and the reason behind that."""

    p_values: Floats
    positions: Ints
    reasons: Ints
    far: Bools
    #: The p-value below which a row is unusual.
    level: float = 0.03

    @property
    def unusual(self) -> Bools:
        """Which rows would hardly be among the training ones."""
        return self.p_values < self.level

    def with_new_levels(self, position: int, rows: Bools) -> "Verdict":
        """Return it, given that a category has a level in some rows that no training row has."""
        return Verdict(
            np.where(rows, 0.0, self.p_values),
            np.where(rows, position, self.positions),
            np.where(rows, _NEW_LEVEL, self.reasons),
            self.far | rows,
        )


def leverages(own: Uncertainty, scores: Mapping[int, Floats], count: int) -> Floats:
    """Return how unsure the coefficients leave the first output of some rows."""
    return np.asarray(own.of_first.variances_of(own.design(scores, np.ones(count)).T)[0])


def _serial(sample: Sample, rows: Ints) -> float:
    """Return the lag-one correlation of a predictor's typical value, or its mean's if higher."""
    values = sample.values[rows, :: 1 + sample.values.shape[1] // _POINTS]
    each = np.median(lag_one_correlations(values))
    return float(np.maximum(each, lag_one_correlations(values.mean(axis=1))))


@dataclass(frozen=True, eq=False)
class Familiar:
    """A detector for each curve and number that a model reads, and limits of a row's leverage."""

    detectors: dict[int, Detector]
    leverage: Limits | None
    #: Each predictor's correlation from one row to the next, unless the rows had groups.
    serial: dict[int, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        design: Design,
        declared: Rows,
        examples: Examples,
        own: Uncertainty,
        scores: Mapping[int, Floats],
        freedom: float,
    ) -> "Familiar":
        """Return what a design's rows show. A fit with some ``freedom`` has their scores."""
        rows = np.flatnonzero(design.mass)
        if len(rows) < _FEWEST or not scores:
            return cls({}, None)
        variances = leverages(own, scores, design.n_rows)[rows]
        # The rows' leverages add up to the freedom, and say what leaving each out would do.
        left = 1 - freedom * variances / max(variances.sum(), 1e-300)
        left = np.maximum(left, 0.05 * max(left.mean(), 0.05))
        sets = declared.groups, declared.replicates, declared.times, np.arange(design.n_rows)
        units = next(x for x in sets if x is not None)
        some = rows[:: -(-len(rows) // _MOST)]
        detectors = {
            j: Detector.of(design.training, j, x, units, some)
            for j, x in examples.kept.items()
            if not design.predictors[j].levels
        }
        if declared.times is not None:
            rows = rows[np.argsort(declared.times[rows], kind="stable")]
        ungrouped = examples.kept if declared.groups is None else ()
        serial = {j: _serial(design.samples[j], rows[:_MOST]) for j in ungrouped}
        return cls(detectors, Limits.of(np.sqrt(variances / left)[:, None]), serial)

    def judged(
        self,
        model: AdditiveModel,
        examples: Examples,
        own: Uncertainty,
        recorded: Mapping[int, Sample],
        scores: Mapping[int, Floats],
        count: int,
    ) -> Verdict:
        """Return the verdict on rows as they were read, by the most improbable distance."""
        chances, beyond, places = [np.ones((count, 1))], [np.zeros((count, 1), bool)], [(-1, 0)]
        as_usual = np.ones(count, bool)
        for j, detector in self.detectors.items():
            distances = np.zeros((count, len(detector.limits.knee)))
            if (sample := recorded.get(j)) is not None:
                kept = examples.kept[j]
                is_comparable = detector.is_comparable(sample, model.predictors[j].grids)
                distances = detector.distances(sample, kept, is_comparable)
                if j in model.parts:
                    as_usual &= is_comparable & (sample.unseen <= kept.gaps)
                else:  # A dropped predictor can do harm only where it helps to complete another.
                    distances *= model.completion.relies_on(j, recorded)[..., None]
            chances.append(detector.limits.p_values(distances))
            beyond.append(distances > detector.limits.far)
            places += [(j, k) for k in range(distances.shape[1])]
        if self.leverage is not None:
            distances = np.sqrt(as_usual * leverages(own, scores, count))[:, None]
            chances.append(self.leverage.p_values(distances))
            beyond.append(distances > self.leverage.far)
            places.append((-1, _LEVERAGE))
        each = np.minimum(np.hstack(chances) * max(len(places) - 1, 1), 1.0)
        far = np.hstack(beyond)
        # Of several sure reasons, the first is the plainest.
        sure = far & (np.arange(len(places)) < len(places) - 1)
        best = np.where(sure.any(axis=1), sure.argmax(axis=1), each.argmin(axis=1))
        positions, reasons = np.array(places)[best].T
        if (joint := (positions < 0) & (each.min(axis=1) < 1)).any():
            parts = {
                k: own.of_first.marginal(x).variances_of(scores[k][joint].T)[0]
                for k, x in own.columns.items()
            }
            owners = np.array([model.parts[k].position for k in parts])
            positions[joint] = owners[np.argmax(list(parts.values()), axis=0)]
        return Verdict(each.min(axis=1), positions, reasons, np.asarray(far.any(axis=1)))
