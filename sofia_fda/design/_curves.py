"""Functional predictors: what is learnt of them, and how their rows become whole curves."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from skfda.representation import FData, FDataBasis, FDataGrid
from skfda.representation.irregular import FDataIrregular

from .._checks import warn
from .._typing import Floats
from ._absent import mean_of_present, with_absent
from ._arguments import stretch_words
from ._columns import Columns, wrong_kind
from ._gaps import CurveModel, Observations
from ._interpolation import interpolated
from ._parsing import parse_basis, parse_grid, parse_irregular
from ._points import DATE, DAY, ELAPSED, Observed
from ._reach import thin_stretches
from ._resampling import SLACK, is_near, resampled
from ._spaces import GridAxis, Interval, Sample, Space, converted, space_of

# Irregular curves are put on all their distinct points, or on this many if fewer.
_IRREGULAR_GRID = 256


@dataclass(frozen=True, eq=False)
class CurvePredictor:
    """A curve or a surface for each sample."""

    name: Hashable
    domain: tuple[Interval, ...]
    #: How to complete curves. It is learnt only where it may be needed.
    model: CurveModel | None = None
    #: The arguments' names, if any has one.
    arguments: tuple[str | None, ...] | None = None
    #: Whether the training curves each had points of their own.
    irregular: bool = False
    #: The training curves' points along each axis, if they were on a grid.
    grids: list[Floats] | None = None
    #: The start and the end of each stretch that few of them reached, and the mean of surfaces.
    thin: Floats | None = None
    mean: Any = None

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
            mean_of_present(name, mass, parsed.counts == 0, mass)
            grid, used = _common_grid(parsed), parsed.take(mass > 0)
            model = CurveModel.fit(grid, parsed, mass)
            predictor = replace(predictor, model=model, thin=thin_stretches(used, grid))
        sample = predictor._completed(parsed, column, mass)
        grids = [x.points for x in sample.space if isinstance(x, GridAxis)]
        return replace(predictor, grids=grids or None), sample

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
        """Return the column's values or coefficients, with any gaps filled."""
        grids = self.grids or ([self.model.grid] if self.model else None)
        if grids and isinstance(column, np.ndarray) and np.isnan(column).all():
            nothing = np.full((len(column), *map(len, grids)), np.nan)
            column = FDataGrid(nothing, grids, domain_range=self.domain)
        if not (grids and self._is_moved(column)):
            return self._completed(self._parse(column), column)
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

    def with_model(self, sample: Sample, mass: Floats) -> "CurvePredictor":
        """Return the predictor, able to complete new curves."""
        if len(self.domain) > 1:
            return replace(
                self, mean=self.grids and sum(mass[rows] @ x for rows, x in sample.chunks())
            )
        if self.model is not None:
            return self
        values, axis = sample.values, sample.space[0]
        if isinstance(axis, GridAxis):
            grid = axis.points
        else:
            grid = np.linspace(*self.domain[0], max(2 * axis.size, 50))
            values = values @ axis.at(grid).T
        return replace(self, model=CurveModel.of_complete(grid, values, mass))

    def _mean_in(self, space: Space) -> Floats | None:
        grids, mean = (
            ([self.model.grid], self.model.mean) if self.model else (self.grids, self.mean)
        )
        if grids is None or mean is None:
            return None
        return converted(Sample(space_of(grids, self.domain), mean[None]), space)

    def _completed(
        self, parsed: Sample | Observations, column: FData, mass: Floats | None = None
    ) -> Sample:
        """Return whole curves. Training rows, which have a mass, bring their own mean."""
        if isinstance(parsed, Observations):
            if self.model is None:  # One that was dropped has none, and these rows must do.
                return self.learn(self.name, column, np.full(len(column), 1 / len(column)))[1]
            parsed = self._filled(parsed, self.model, self._is_scattered(column))
        elif (absent := parsed.absent) is not None:
            mean = (
                self._mean_in(parsed.space)
                if mass is None
                else mean_of_present(self.name, parsed.values, absent, mass)
            )
            parsed = with_absent(self.name, parsed, absent, mean)
        if not isinstance(column, FDataGrid) or (joined := interpolated(parsed, column)) is parsed:
            return parsed
        return replace(parsed, space=joined.space, values=joined.values)

    def _filled(self, seen: Observations, model: CurveModel, scattered: bool) -> Sample:
        counts = seen.counts.astype(np.intp)
        if scattered:
            grid, values = model.grid, model.complete(seen, model.grid)
        else:
            grid, values = seen.points, np.array(seen.values)
            rows = counts < len(grid)
            filled = model.complete(seen.take(rows), grid)
            values[rows] = np.where(np.isnan(values[rows]), filled, values[rows])
        space, absent = (GridAxis(grid.tobytes(), self.domain[0]),), counts == 0
        return Sample(
            space, values, np.maximum(len(grid) - counts, 0), absent if absent.any() else None, seen
        )

    def _is_scattered(self, column: FData) -> bool:
        """Tell whether curves are only their points, and are to be completed on our own grid.

        The result for a row must then not depend on the points that other rows have.
        """
        if column.dim_domain != 1 or len(self.domain) != 1:
            return False
        if not isinstance(column, FDataGrid) or self.model is None:
            return isinstance(column, FDataIrregular)
        points, grid = column.grid_points[0], self.model.grid
        if column.domain_range == self.domain and np.array_equal(points, grid):
            return False
        sparse = self.irregular and len(points) < len(grid)
        return sparse or isinstance(column.interpolation, Observed)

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
        if self.model is not None:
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


def _common_grid(seen: Observations) -> Floats:
    if seen.points.ndim == 1:
        return seen.points
    points = np.unique(seen.points[~np.isnan(seen.values)])
    size = max(_IRREGULAR_GRID, 4 * seen.values.shape[1])
    return points if len(points) <= size else np.linspace(points[0], points[-1], size)
