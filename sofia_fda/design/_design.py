"""The training predictors, grouped into blocks, with their centres and scales."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._parallel import ALONE, Workers
from .._typing import Floats, Ints
from ._columns import Columns
from ._curves import CurvePredictor
from ._groups import read_groups
from ._long import SplineAxis, condensed
from ._moments import Moments, Weightings
from ._predictors import Predictor, learn_predictor
from ._spaces import Sample, Space
from ._values import ValueBasis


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
    nonlinear : sequence of int
        The positions of the predictors that may have a nonlinear part. Of p predictors, term j
        is the linear part of the j-th, and term p + j its nonlinear part. The nonlinear parts
        of a block form a block of their own, after all the linear ones.
    workers : Workers
        The threads that read and project the predictors.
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
        nonlinear: Sequence[int] = (),
        workers: Workers = ALONE,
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
        weightings = Weightings(sample_weight, folds)
        self.mass = weightings.mass

        def read(j: int) -> tuple[Predictor, Sample, Floats]:
            predictor, sample = learn_predictor(columns.names[j], columns.data[j], self.mass)
            return predictor, sample, weightings.sums(sample, centred)

        self.predictors: list[Predictor] = []
        self.samples: list[Sample] = []
        alike: dict[tuple[Space, int], tuple[Space, dict[int, Floats]]] = {}
        everything = workers.each(
            read, range(count := len(columns.names)), 20 * count * self.n_rows
        )
        for j, (predictor, sample, own) in enumerate(everything):
            # Predictors on one grid share one object, and are finished together.
            key = sample.space, sample.values.shape[1]
            space, sums = alike.setdefault(key, (sample.space, {}))
            sums[j] = own
            self.predictors.append(predictor)
            self.samples.append(Sample(space, sample.values))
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

        self.nonlinear = list(nonlinear)
        bent = set(nonlinear)
        parts = [[len(found) + j for j in members if j in bent] for members in self.members]
        #: The terms of each block, and the linear block that each block is or belongs to.
        self.terms = self.members + [x for x in parts if x]
        self.hosts = self.block_of[[x[0] % len(found) for x in self.terms]]
        self.fold_scales = self.fold_scales[:, self.hosts]
        self._value_bases: dict[int, ValueBasis] = {}
        self._condensed: dict[tuple[int, SplineAxis], Sample] = {}

    @property
    def block_names(self) -> list[Hashable]:
        """The label of each block."""
        names = list(self.groups)
        return names + [f"{names[k]} (nonlinear)" for k in self.hosts[len(names) :]]

    def with_parts(self, weights: Floats) -> Floats:
        """Return the weights of all blocks, given those of the linear ones.

        A nonlinear part has its predictor's, unless that is 0: it then has the typical one.
        """
        penalised = weights[(weights > 0) & np.isfinite(weights)]
        parts = weights[self.hosts[len(weights) :]]
        parts[parts == 0] = np.median(penalised) if len(penalised) else 1.0
        return np.append(weights, parts)

    def value_basis(self, j: int) -> ValueBasis:
        """Return the functions of a predictor's value."""
        if j not in self._value_bases:
            domain = getattr(self.predictors[j], "domain", ())
            self._value_bases[j] = ValueBasis.learn(self.samples[j], domain, self.mass)
        return self._value_bases[j]

    def condensed(self, j: int, splines: SplineAxis) -> Sample:
        """Return a long curve on some splines, with its centre removed."""
        if (j, splines) not in self._condensed:
            self._condensed[j, splines] = condensed(
                self.samples[j], splines, self.moments[j].centre
            )
        return self._condensed[j, splines]

    def varies(self, term: int) -> bool:
        """Tell whether a term differs between rows. Two values leave no nonlinear part."""
        is_part, j = divmod(term, len(self.predictors))
        return bool(self.factors[j] and (not is_part or self.value_basis(j).table.any()))

    def _standardize(self, spreads: Floats) -> None:
        varies, blocks = spreads[:, 0] > 0, self.block_of
        # A group is a product space, whose mean squared norm is 1 like any other's.
        counts = np.maximum(np.bincount(blocks, varies), 1)
        self.factors[varies] /= (spreads[:, 0] * np.sqrt(counts[blocks]))[varies]
        for fold, spread in enumerate(spreads.T[1:]):
            scales = np.sqrt(np.bincount(blocks, (spread * self.factors) ** 2))
            self.fold_scales[fold] = np.where(scales > 0, scales, np.inf)

    @property
    def has_curves(self) -> bool:
        """Whether any predictor needs a kernel."""
        return any(isinstance(x, CurvePredictor) for x in self.predictors)

    @property
    def resolution(self) -> float:
        """The least distance between the points or knots of a curve, over its domain's length."""
        axes = {axis for sample in self.samples for axis in sample.space}
        steps = np.concatenate([np.diff(np.sort(x.breaks)) / np.ptp(x.breaks) for x in axes])
        return float(steps[steps > 1e-9].min())
