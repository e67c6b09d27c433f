"""What the training rows looked like, and which new rows do not look like them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._lazy import lazy
from .._typing import Bools, Floats, Ints
from ..dependence import Rows
from ..design import Design, GridAxis, Sample
from ..inference import FEWEST_POINTS, Limits, Shape
from ..terms import AdditiveModel
from ._examples import Examples, Kept, filled_shares
from ._uncertainty import Uncertainty

#: What each distance of a ``Shape`` says of a predictor, and what a large leverage says.
REASONS = (
    "far from the training values",
    "an extreme of the usual shapes",
    "a shape that the training curves lack",
    "unusual fine detail, as from a shift, a spike or noise",
    "shifted along its argument",
    "far flatter than the training curves",
    "far out where the model is unsure",
)
# Fewer training rows than this set no limits. A bound on the cost: those that do.
_FEWEST, _MOST = 12, 2000
# Filling in more than this share of a curve changes its fine detail.
_WHOLE = 0.01
# A row is far outside if it is this improbable.
_IMPROBABLE = 1e-7


@dataclass(frozen=True, eq=False)
class Habit:
    """A predictor's usual shapes. Only the first distance is used if few rows were whole."""

    shape: Shape
    limits: Limits
    on_grid: bool

    @classmethod
    def of(cls, sample: Sample, kept: Kept, rows: Ints, units: Any) -> "Habit":
        """Return that of some training rows."""
        filled = filled_shares(sample)[rows]
        whole = rows[filled <= _WHOLE]
        detailed = len(whole) >= max(len(rows) / 2, _FEWEST)
        present = rows[filled < 1]
        rows = whole if detailed else present if len(present) >= _FEWEST else rows
        values = kept.read(sample, rows)
        distances = Shape.held_out(values, units[rows])[
            :, : None if detailed and values.shape[1] >= FEWEST_POINTS else 1
        ]
        return cls(Shape.of(values), Limits.of(distances), _is_on_grid(sample))

    def is_comparable(self, sample: Sample, grids: list[Floats] | None) -> Bools:
        """Tell which rows were recorded as the training ones were, so that their detail is too."""
        same = _is_on_grid(sample) == self.on_grid and (
            sample.filled is not None or sample.seen is None
        )
        if same and grids and self.on_grid:
            pairs = zip(sample.space, grids, strict=True)
            same = all(
                isinstance(x, GridAxis)
                and x.size == len(y)
                and np.abs(x.points - y).max() <= 1e-6 * np.ptp(y)
                for x, y in pairs
            )
        return np.asarray(same & (filled_shares(sample) <= _WHOLE))


def _is_on_grid(sample: Sample) -> bool:
    return all(isinstance(x, GridAxis) for x in sample.space)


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


def leverages(own: Uncertainty, scores: Mapping[int, Floats], count: int) -> Floats:
    """Return how unsure the coefficients leave the first output of some rows."""
    return np.asarray(own.of_first.variances_of(own.design(scores, np.ones(count)).T)[0])


@dataclass(frozen=True, eq=False)
class Familiar:
    """The habits of a model's curves and numbers, and the limits of a row's leverage."""

    habits: dict[int, Habit]
    leverage: Limits | None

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
        habits = {
            j: Habit.of(design.samples[j], x, some, units)
            for j, x in examples.kept.items()
            if not design.predictors[j].levels
        }
        return cls(habits, Limits.of(np.sqrt(variances / left)[:, None]))

    @lazy
    def _stacks(self) -> list[tuple[list[int], Shape, Floats]]:
        """The predictors of each size, with their shapes and their far distances."""
        alike = dict[tuple[int, int], dict[int, Habit]]()
        for j, habit in self.habits.items():
            alike.setdefault((len(habit.shape.mean), len(habit.limits.knee)), {})[j] = habit
        return [
            (
                list(own),
                Shape.stacked([x.shape for x in own.values()]),
                np.array([x.limits.far(_IMPROBABLE) for x in own.values()]),
            )
            for own in alike.values()
        ]

    @lazy
    def _far_leverage(self) -> float:
        return np.inf if self.leverage is None else float(self.leverage.far(_IMPROBABLE)[0] ** 2)

    def rules_out_far(
        self,
        examples: Examples,
        own: Uncertainty,
        samples: Mapping[int, Sample],
        scores: Mapping[int, Floats],
        count: int,
    ) -> bool:
        """Tell whether none of a few rows can be far outside. It is much quicker than a verdict."""
        for positions, shape, far in self._stacks:
            values = np.array([examples.kept[j].read(samples[j]) for j in positions])
            if (shape.distances(values)[..., : far.shape[1]] > far).any():
                return False
        return bool(leverages(own, scores, count).max() <= self._far_leverage)

    def judged(
        self,
        model: AdditiveModel,
        examples: Examples,
        own: Uncertainty,
        samples: Mapping[int, Sample],
        scores: Mapping[int, Floats],
        count: int,
    ) -> Verdict:
        """Return the verdict on some rows, by the distance that is the most improbable."""
        chances, beyond, places = [np.ones((count, 1))], [np.zeros((count, 1), bool)], [(-1, 0)]
        whole = np.ones(count, bool)
        for j, habit in self.habits.items():
            width = len(habit.limits.knee)
            distances = habit.shape.distances(examples.kept[j].read(samples[j]))[:, :width]
            whole &= (same := habit.is_comparable(samples[j], model.predictors[j].grids))
            distances[~same, 1:] = 0.0
            chances.append(habit.limits.p_values(distances))
            beyond.append(distances > habit.limits.far(_IMPROBABLE))
            places += [(j, k) for k in range(width)]
        if self.leverage is not None:
            distances = np.sqrt(whole * leverages(own, scores, count))[:, None]
            chances.append(self.leverage.p_values(distances))
            beyond.append(distances > self.leverage.far(_IMPROBABLE))
            places.append((-1, len(REASONS) - 1))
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
