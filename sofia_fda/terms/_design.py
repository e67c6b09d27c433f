"""The training predictors, grouped into blocks, with their centres and scales."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .._lazy import lazy
from .._parallel import ALONE, Workers
from .._typing import Bools, Floats, Ints
from ..curves import TrainingCurves
from ..design import Columns, CurvePredictor, Sample, Space, curves_among, read_groups
from ._moments import Moments, Weightings

Value = TypeVar("Value")


class Design:
    """Named predictors, grouped into blocks, with their training moments.

    Parameters
    ----------
    columns : Columns
        The training data.
    sample_weight : ndarray of shape (n_samples,)
        The rows' weights.
    groups : dict or list, optional
        The predictors that are selected together.
    standardize, centred : bool
        Whether predictors are divided by their spread, and their mean is removed.
    folds : sequence of ndarray
        The training rows of each validation fold, which has scales of its own.
    workers : Workers
        The threads that read and project the predictors.
    training : TrainingCurves, optional
        The columns under the model of the curves. By default, only their gaps are filled.
    """

    def __init__(
        self,
        columns: Columns,
        sample_weight: Floats,
        *,
        groups: Any = None,
        standardize: bool = True,
        centred: bool = True,
        folds: Sequence[Ints] = (),
        workers: Workers = ALONE,
        training: TrainingCurves | None = None,
    ) -> None:
        self.groups = read_groups(groups, columns.names)
        self.members = list(self.groups.values())
        self.block_of = np.empty(len(columns.names), np.intp)
        for block, members in enumerate(self.members):
            self.block_of[members] = block
        self.standardize, self.centred, self.workers = standardize, centred, workers
        self.n_rows = columns.n_rows
        #: The number of observations that the rows stand for.
        self.count = max(round(sample_weight.sum()), 1)
        weightings = Weightings(sample_weight, folds, len(columns.names))
        self.mass = weightings.mass

        self.training = training or TrainingCurves(columns, sample_weight, workers=workers)
        self.predictors, whole = self.training.predictors, self.training.samples
        self.samples: list[Sample] = []
        alike: dict[tuple[Space, int], tuple[Space, dict[int, Floats]]] = {}
        size = 20 * len(whole) * self.n_rows
        everything = workers.each(lambda x: weightings.sums(x, centred), whole, size)
        for j, (sample, own) in enumerate(zip(whole, everything, strict=True)):
            # Predictors on one grid share one object, and are finished together.
            key = sample.space, sample.values.shape[1]
            space, sums = alike.setdefault(key, (sample.space, {}))
            sums[j] = own
            self.samples.append(replace(sample, space=space))
        found: dict[int, Moments] = {}
        for space, sums in alike.values():
            stack = np.array(list(sums.values()))
            found.update(zip(sums, weightings.moments(space, stack, centred), strict=True))
        self.moments = [found[j] for j in range(len(found))]

        spreads = np.array([x.spreads for x in self.moments])
        #: What each predictor's scores are multiplied by: 0 for a constant one.
        self.factors = (spreads[:, 0] > 0).astype(float)
        #: Each fold's scale for each block, relative to that of all rows.
        self.fold_scales = np.ones((len(folds), len(self.members)))
        if standardize:
            self._standardize(spreads)

        self._known: dict[Hashable, Any] = {}

    def remembered(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return something that all kernels share, computing it only the first time."""
        if key not in self._known:
            self._known[key] = compute()
        value: Value = self._known[key]
        return value

    def _standardize(self, spreads: Floats) -> None:
        varies, blocks = spreads[:, 0] > 0, self.block_of
        # A group is a product space, whose mean squared norm is 1 like any other's.
        counts = np.maximum(np.bincount(blocks, varies), 1)
        self.factors[varies] /= (spreads[:, 0] * np.sqrt(counts[blocks]))[varies]
        for fold, spread in enumerate(spreads.T[1:]):
            scales = np.sqrt(np.bincount(blocks, (spread * self.factors) ** 2))
            self.fold_scales[fold] = np.where(scales > 0, scales, np.inf)

    @lazy
    def curves(self) -> dict[int, CurvePredictor]:
        """The functional predictors, by their positions."""
        return curves_among(self.predictors)

    @property
    def curve_blocks(self) -> Bools:
        """Which blocks hold any of them."""
        return np.isin(np.arange(len(self.members)), self.block_of[list(self.curves)])

    @property
    def resolution(self) -> float:
        """The least distance between the points or knots of a curve, over its domain's length."""
        axes = {axis for sample in self.samples for axis in sample.space}
        steps = np.concatenate([np.diff(np.sort(x.breaks)) / np.ptp(x.breaks) for x in axes])
        return float(steps[steps > 1e-9].min())
