"""Functional predictors: their domains and points, and how their rows are read."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from skfda.representation import FData, FDataBasis, FDataGrid
from skfda.representation.irregular import FDataIrregular

from .._checks import warn
from .._typing import Floats
from ._arguments import stretch_words
from ._columns import Columns, check_present, wrong_kind
from ._observations import Observations
from ._parsing import parse_basis, parse_grid, parse_irregular
from ._points import DATE, DAY, ELAPSED, Observed
from ._reach import thin_stretches
from ._resampling import SLACK, is_near, resampled
from ._spaces import GridAxis, Interval, Sample, points_of, space_of

# Irregular curves are put on all their distinct points up to the first, or else on an even grid.
_MOST_DISTINCT, _FEWEST_EVEN = 256, 101


@dataclass(frozen=True, eq=False)
class CurvePredictor:
    """A curve or a surface for each sample."""

    name: Hashable
    domain: tuple[Interval, ...]
    #: The points on which curves are completed that come with points of their own.
    grid: Floats | None = None
    #: The arguments' names, if any has one.
    arguments: tuple[str | None, ...] | None = None
    #: Whether the training curves each had points of their own.
    irregular: bool = False
    #: The training curves' points along each axis, if they were on a grid.
    grids: list[Floats] | None = None
    #: The start and the end of each stretch that few of them reached.
    thin: Floats | None = None

    levels: ClassVar[list[Hashable]] = []
    dated: ClassVar[bool] = False

    @classmethod
    def learn(cls, name: Hashable, column: FData, mass: Floats) -> tuple["CurvePredictor", Sample]:
        """Return the predictor that a training column shows, and that column read."""
        domain = tuple((float(start), float(end)) for start, end in column.domain_range)
        if not all(0 < end - start < math.inf for start, end in domain):
            raise ValueError(
                f"Predictor {name!r} has the domain {domain}, which has no finite length. "
                "Set its domain_range, or give a single point as a column of numbers."
            )
        arguments = tuple(column.argument_names) if any(column.argument_names) else None
        predictor = cls(name, domain, None, arguments, isinstance(column, FDataIrregular))
        parsed = predictor._parse(column)
        if isinstance(parsed, Observations):
            check_present(name, parsed.counts == 0, mass)
            grid = _common_grid(parsed, domain[0])
            # In a table of visits, the others' points are not the ones that a row has missed.
            has_visits = _is_observed(column) and parsed.mask.mean() < 0.5
            predictor = replace(
                predictor,
                grid=grid,
                irregular=predictor.irregular or has_visits,
                thin=thin_stretches(parsed.take(mass > 0), grid),
            )
        sample = predictor._sample(parsed, column)
        check_present(name, sample.absent, mass)
        grids = [x.points for x in sample.space if isinstance(x, GridAxis)]
        own = points_of(sample.space[0]) if len(domain) == 1 else None
        return replace(predictor, grid=own, grids=grids or None), sample

    @property
    def argument_names(self) -> tuple[str | None, ...]:
        """A name or None for each argument."""
        return self.arguments or (None,) * len(self.domain)

    @property
    def nouns(self) -> tuple[str, str]:
        """What one and several of its kind are called."""
        return ("curve", "curves") if len(self.domain) == 1 else ("surface", "surfaces")

    @property
    def linear_effect(self) -> str:
        """Its linear effect, in words."""
        if len(self.domain) > 1:
            return f"a weighted sum of {self.name} over its surface"
        where = stretch_words(*self.domain[0], self.argument_names[0])
        return f"a weighted sum of {self.name} {where}"

    def column(self, columns: Columns, position: int) -> Any:
        """Return its column of some data."""
        return columns.as_curves(position)

    def read(self, column: Any) -> Sample:
        """Return the column's values or coefficients, with NaN for all that is to be filled in."""
        grids = self.grids or (None if self.grid is None else [self.grid])
        if grids and isinstance(column, np.ndarray) and np.isnan(column).all():
            nothing = np.full((len(column), *map(len, grids)), np.nan)
            column = FDataGrid(nothing, grids, domain_range=self.domain)
        if not (grids and self._is_moved(column)):
            return self._sample(self._parse(column), column)
        sample = self.read(moved := resampled(column, grids, self.domain))
        own = getattr(column, "grid_points", [np.zeros(0)])[0]
        cropped = np.isin(grids[0].round(9), np.round(own, 9)).all()
        if cropped or len(grids) > 1 or sample.seen is not None:
            return sample
        return replace(sample, seen=Observations(grids[0], moved.data_matrix[..., 0]))

    def _is_moved(self, column: Any) -> bool:
        if not isinstance(column, FDataGrid | FDataBasis) or self._is_scattered(column):
            return False
        return not self._has_domain(column) and is_near(self.domain, column.domain_range)

    def _sample(self, parsed: Sample | Observations, column: FData) -> Sample:
        """Return the rows in the space in which they are to be whole."""
        if isinstance(parsed, Observations):
            parsed = self._with_gaps(parsed, column)
        elif parsed.absent is not None:
            parsed = replace(parsed, filled=parsed.absent * parsed.values.shape[1])
        if not isinstance(column, FDataGrid):
            return parsed
        return replace(parsed, interpolation=column.interpolation)

    def _with_gaps(self, seen: Observations, column: FData) -> Sample:
        grid, values, absent = seen.points, seen.values, seen.counts == 0
        if self._is_scattered(column):
            grid = _common_grid(seen, self.domain[0]) if self.grid is None else self.grid
            values = np.broadcast_to(np.nan, (len(values), len(grid)))
        filled = np.maximum(len(grid) - seen.counts, 0)
        if isinstance(column, FDataIrregular) or (self.irregular and _is_observed(column)):
            filled = absent.astype(np.intp)
        space = space_of([grid], self.domain)
        return Sample(space, values, filled, absent if absent.any() else None, seen)

    def _is_scattered(self, column: FData) -> bool:
        """Tell whether curves are only their points, and are to be completed on our own grid.

        The result for a row must then not depend on the points that other rows have.
        """
        if column.dim_domain != 1 or len(self.domain) != 1:
            return False
        if not isinstance(column, FDataGrid) or self.grid is None:
            return isinstance(column, FDataIrregular)
        points, grid = column.grid_points[0], self.grid
        if column.domain_range == self.domain and np.array_equal(points, grid):
            return False
        sparse = self.irregular and len(points) < len(grid)
        return sparse or _is_observed(column)

    def _parse(self, column: Any) -> Sample | Observations:
        if not isinstance(column, FData):
            raise wrong_kind(self.name, "functions (an FData)")
        if self._is_scattered(column):
            return self._parse_scattered(column)
        self._check_domain(column)
        if isinstance(column, FDataGrid):
            return parse_grid(self.name, column, self.domain)
        if isinstance(column, FDataBasis):
            return parse_basis(self.name, column)
        raise TypeError(
            f"Predictor {self.name!r} is a {type(column).__name__} with "
            f"{column.dim_domain} arguments. Convert it with .to_grid()."
        )

    def _has_domain(self, column: FData) -> bool:
        if column.domain_range == self.domain:
            return True
        ours, theirs = np.array(self.domain), np.array(column.domain_range)
        return ours.shape == theirs.shape and bool(
            np.all(np.abs(theirs - ours) <= 1e-7 * np.diff(ours))
        )

    def _check_domain(self, column: FData) -> None:
        if self._has_domain(column):
            return
        ours, theirs = np.array(self.domain), np.array(column.domain_range)
        # A wide table's headers were once passed over, which left its grid on [0, 1].
        hint = " If fit had no grid, give a wide table as .to_numpy()." * (self.domain == ((0, 1),))
        raise ValueError(
            f"Predictor {self.name!r} has the domain {theirs.tolist()}, but it had "
            f"{ours.tolist()} in fit. Check its unit, or give both the same domain_range.{hint}"
        )

    def _parse_scattered(self, column: Any) -> Observations:
        if isinstance(column, FDataIrregular):
            seen = parse_irregular(self.name, column, self.domain)
        else:
            parsed = parse_grid(self.name, column, self.domain)
            seen = Observations(np.sort(column.grid_points[0]).astype(float), parsed.values)
        points = np.where(np.isnan(seen.values), np.nan, seen.points)
        if (self.arguments, tuple(column.argument_names)) == ((ELAPSED,), (DATE,)):
            points = DAY * (points - np.fmin.reduce(points, axis=1, keepdims=True))
            seen = Observations(np.nan_to_num(points), seen.values)
        if self.grid is not None:
            self._check_reach(points)
        return seen

    def _check_reach(self, points: Floats) -> None:
        """Refuse new points far outside the domain, and warn if they cover little of it."""
        start, end = self.domain[0]
        outside = np.abs(points - np.clip(points, start, end)) > SLACK * (end - start)
        if outside.any():
            row, slot = np.argwhere(outside)[0]
            raise ValueError(
                f"Predictor {self.name!r} has a point at t={points[row, slot]:g} in row {row}, far "
                f"outside the domain [{start:g}, {end:g}] of fit. Drop it, or check its unit."
            )
        low, high = np.fmin.reduce(points, axis=None), np.fmax.reduce(points, axis=None)
        # A few points may lie together by chance.
        if high - low < (end - start) / 2 and np.sum(~np.isnan(points)) >= 20:
            warn(
                f"Predictor {self.name!r} was seen only from t={low:g} to {high:g}, so most of its "
                f"domain [{start:g}, {end:g}] is filled in from other curves. Check its unit."
            )


def _is_observed(column: FData) -> bool:
    return isinstance(column, FDataGrid) and isinstance(column.interpolation, Observed)


def _common_grid(seen: Observations, domain: Interval) -> Floats:
    if seen.points.ndim == 1:
        return seen.points
    points = np.unique(seen.points[~np.isnan(seen.values)])
    size = max(_FEWEST_EVEN, 4 * seen.values.shape[1])
    return points if len(points) <= max(size, _MOST_DISTINCT) else np.linspace(*domain, size)
