"""Judging a model on rows that it was not fitted on, with groups and dates respected."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from skfda.representation import FData

from .._lazy import lazy
from .._typing import Floats, Ints
from ..dependence import read_rows
from ..design import Training, copies_of, read_row_groups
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
    """What must not be split: each row's group, and the rank of its date."""

    data: Training
    groups: Ints | None
    dates: Ints | None
    #: Whether some model has a trend, which could not bridge a long stretch.
    has_trend: bool

    @classmethod
    def of(cls, models: list[Any], data: Training, groups: Any) -> "Ties":
        """Return those of some data, for some fitted models."""
        codes = None if groups is None else read_row_groups(groups, len(data.y)).factorize()[0]
        errors = "serial" if any(x.errors == "serial" for x in models) else "auto"
        times = read_rows(errors, data, groups).times
        dates = None if times is None else np.unique(times, return_inverse=True)[1]
        slots = (slot for x in models for slot in x._result.recipe.further)
        return cls(data, codes, dates, any(x.term.is_free for x in slots))

    @lazy
    def units(self) -> Ints:
        """The groups, or else the dates, or else the rows. Copies of a row's curves are one."""
        if (given := self.dates if self.groups is None else self.groups) is not None:
            return given
        columns = self.data.columns
        has_curves = any(isinstance(x, FData) for x in columns.data)
        return copies_of(columns) if has_curves else np.arange(columns.n_rows)

    def keeps_copies(self, count: int) -> bool:
        """Tell whether some folds of otherwise independent rows have copies to keep together."""
        is_plain = self.groups is None and self.dates is None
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
        serial = self.dates is not None and self.groups is None
        return _runs(self.units, _PARTS // 2) if serial else self.units % _PARTS
