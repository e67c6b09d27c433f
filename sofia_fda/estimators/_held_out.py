"""Judging a model on rows that it was not fitted on, with groups and dates respected."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from skfda.representation import FData

from .._lazy import lazy
from .._typing import Floats, Ints
from ..dependence import find_replicates, read_rows
from ..design import Training, copies_of, group_codes
from ..families import BaseFamily
from ..results import NewRows, expected
from ._folds import read_folds
from ._subsets import response_in

# A bound on the cost: the parts of the rows that a jackknife leaves out in turn.
_PARTS = 40


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The responses and the predictions of some rows."""

    rows: Ints
    family: BaseFamily
    data: Training
    linear: Floats
    means: Floats

    @classmethod
    def of(cls, model: Any, data: Training, rows: Ints) -> "HeldOut":
        """Return what a fitted model makes of some rows."""
        columns, extras = data.columns.take(rows), {k: x[rows] for k, x in data.extras.items()}
        given = response_in(data, rows), data.sample_weight[rows], None, model._result.family
        family, held = model._training(columns, *given, **extras)
        new = NewRows.read(model._result, columns)
        return cls(rows, family, held, new.linear, expected(new, held.extras))

    def error(self, kept: Floats | None = None) -> tuple[float, float]:
        """Return the mean error of the rows, or of those that are kept, and their weight."""
        weights = self.data.sample_weight * (1.0 if kept is None else kept[self.rows])
        if not weights.any():
            return np.nan, 0.0
        error = self.family.error(replace(self.data, sample_weight=weights), self.means)
        return error, float(weights.sum())


def _runs(order: Ints, count: int) -> Ints:
    """Return runs of about as many units each, given the rows' units in their order."""
    return np.asarray(order * min(count, order.max() + 1) // (order.max() + 1))


@dataclass(frozen=True, eq=False)
class Ties:
    """What must not be split: each row's group or sample, and the rank of its date."""

    data: Training
    #: As ``fit`` takes them.
    groups: Ints | None
    dates: Ints | None
    replicates: Ints | None
    #: Whether some model has a trend, which could not bridge a long stretch.
    has_trend: bool

    @classmethod
    def of(cls, models: list[Any], data: Training, groups: Any) -> "Ties":
        """Return those of some data, for some fitted models."""
        found = {x.errors_.clusters for x in models}
        errors = "serial" if any(x.errors == "serial" for x in models) else "auto"
        times = read_rows(errors, data, None).times
        if times is None and "stretches" in found:
            times = np.arange(float(len(data.y)))
        dates = None if times is None else np.unique(times, return_inverse=True)[1]
        looks = groups is None and any(x.errors != "independent" for x in models)
        looks &= dates is None or "replicates" in found
        scans = find_replicates(data) if looks else None
        slots = (slot for x in models for slot in x._result.recipe.further)
        has_trend = any(x.term.is_free for x in slots)
        return cls(
            data,
            group_codes(groups, len(data.y)),
            dates,
            scans.samples if scans else None,
            has_trend,
        )

    @lazy
    def units(self) -> Ints:
        """The groups, or else the samples, the dates or the rows. Copies of a row are one."""
        columns = self.data.columns
        if self.groups is not None:
            return self.groups.reshape(columns.n_rows, -1)[:, -1]
        if (given := self.dates if self.replicates is None else self.replicates) is not None:
            return given
        has_curves = any(isinstance(x, FData) for x in columns.data)
        return copies_of(columns) if has_curves else np.arange(columns.n_rows)

    @property
    def is_series(self) -> bool:
        """Whether folds are stretches of time."""
        return self.dates is not None and self.groups is None and self.replicates is None

    def keeps_copies(self, count: int) -> bool:
        """Tell whether some folds of otherwise independent rows have copies to keep together."""
        is_plain = self.groups is None and not self.is_series
        return is_plain and bool(count <= self.units.max() < len(self.units) - 1)

    def folds(self, cv: Any) -> list[tuple[Ints, Ints]]:
        """Return the training and held-out rows of each fold."""
        times: Any = self.dates
        if isinstance(cv, Integral) and self.keeps_copies(int(cv)):
            return read_folds(cv, self.data, self.units, 0)
        if self.has_trend and times is not None and isinstance(cv, Integral):
            times = _runs(times, round(times.max() ** (2 / 3)) + int(cv)) % int(cv)
        # A fixed seed shuffles independent rows, in case they are sorted.
        return read_folds(cv, self.data, self.groups, 0, times=times)

    @property
    def parts(self) -> Ints:
        """What a jackknife leaves out. Stretches of time are long, so as to be independent."""
        return _runs(self.units, _PARTS // 2) if self.is_series else self.units % _PARTS
