"""Functional predictors: reading grids, bases and irregular curves, and refusing faults."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from skfda.representation import FData, FDataBasis, FDataGrid
from skfda.representation.irregular import FDataIrregular

from .._checks import warn
from .._typing import Floats, Ints
from ._columns import wrong_kind
from ._gaps import CurveModel, Observations
from ._interpolation import interpolated
from ._points import DATE, DAY, ELAPSED, Observed
from ._spaces import BasisAxis, GridAxis, Interval, Sample, factors

#: The most grid points that a surface may have.
MAX_SURFACE_POINTS = 2**20
# Irregular curves are put on all their distinct points, or on this many if fewer.
_IRREGULAR_GRID = 256
# The share of the domain by which new irregular curves may pass each end.
_OVERSHOOT = 0.05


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
            grid = _common_grid(parsed)
            predictor = replace(predictor, model=CurveModel.fit(grid, parsed, mass))
        sample, axes = predictor._completed(parsed, column), list[Floats]()
        axes += (x.points for x in sample.space if isinstance(x, GridAxis))
        return replace(predictor, grids=axes or None), sample

    @property
    def argument_names(self) -> tuple[str | None, ...]:
        """A name or None for each argument."""
        return self.arguments or (None,) * len(self.domain)

    def read(self, column: Any) -> Sample:
        """Return the column's values or coefficients, with any gaps filled."""
        return self._completed(self._parse(column), column)

    def with_model(self, sample: Sample, mass: Floats) -> "CurvePredictor":
        """Return the predictor, able to complete new curves."""
        if self.model is not None or len(self.domain) > 1:
            return self
        values, axis = sample.values, sample.space[0]
        if isinstance(axis, GridAxis):
            grid = axis.points
        else:
            grid = np.linspace(*self.domain[0], max(2 * axis.size, 50))
            values = values @ axis.at(grid).T
        return replace(self, model=CurveModel.of_complete(grid, values, mass))

    def _completed(self, parsed: Sample | Observations, column: FData) -> Sample:
        if isinstance(parsed, Observations):
            if self.model is None:  # One that was dropped has none, and these rows must do.
                return self.learn(self.name, column, np.full(len(column), 1 / len(column)))[1]
            if self._is_scattered(column):
                grid, values = self.model.grid, self.model.complete(parsed, self.model.grid)
            else:
                grid, values = parsed.points, np.array(parsed.values)
                rows = parsed.counts < len(grid)
                filled = self.model.complete(parsed.take(rows), grid)
                values[rows] = np.where(np.isnan(values[rows]), filled, values[rows])
            parsed = Sample((GridAxis(grid.tobytes(), self.domain[0]),), values)
        return interpolated(parsed, column) if isinstance(column, FDataGrid) else parsed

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
            return self._parse_grid(column)
        if isinstance(column, FDataBasis):
            return self._parse_basis(column)
        raise TypeError(
            f"Predictor {self.name!r} is a {type(column).__name__} with "
            f"{column.dim_domain} arguments. Convert it with .to_grid()."
        )

    def _check_domain(self, column: FData) -> None:
        if column.domain_range == self.domain:
            return
        ours, theirs = np.array(self.domain), np.array(column.domain_range)
        if ours.shape == theirs.shape and np.all(np.abs(theirs - ours) <= 1e-7 * np.diff(ours)):
            return
        # A wide table's headers were once passed over, which left its grid on [0, 1].
        hint = " If fit had no grid, give a wide table as .to_numpy()." * (self.domain == ((0, 1),))
        raise ValueError(
            f"Predictor {self.name!r} has the domain {theirs.tolist()}, but it had "
            f"{ours.tolist()} in fit. Give both the same domain_range.{hint}"
        )

    def _parse_scattered(self, column: Any) -> Observations:
        if isinstance(column, FDataIrregular):
            seen = self._parse_irregular(column)
        else:
            parsed = self._parse_grid(column)
            seen = Observations(np.sort(column.grid_points[0]).astype(float), parsed.values)
        points = np.where(np.isnan(seen.values), np.nan, seen.points)
        if (self.arguments, tuple(column.argument_names)) == ((ELAPSED,), (DATE,)):
            points = DAY * (points - np.nanmin(points, axis=1, keepdims=True))
            seen = Observations(np.nan_to_num(points), seen.values)
        if self.model is not None:
            self._check_reach(points)
        return seen

    def _check_reach(self, points: Floats) -> None:
        """Refuse new points far outside the domain, and warn if they cover little of it."""
        start, end = self.domain[0]
        outside = np.abs(points - np.clip(points, start, end)) > _OVERSHOOT * (end - start)
        if outside.any():
            row, slot = np.argwhere(outside)[0]
            raise ValueError(
                f"Predictor {self.name!r} has a point at t={points[row, slot]:g} in row {row}, far "
                f"outside the domain [{start:g}, {end:g}] of fit. Drop it, or check its unit."
            )
        low, high = np.nanmin(points), np.nanmax(points)
        # A few points may lie together by chance.
        if high - low < (end - start) / 2 and np.sum(~np.isnan(points)) >= 20:
            warn(
                f"Predictor {self.name!r} was seen only from t={low:g} to {high:g}, so most of its "
                f"domain [{start:g}, {end:g}] is filled in from other curves. Check its unit."
            )

    def _parse_basis(self, column: FDataBasis) -> Sample:
        bases = factors(column.basis)
        if len(bases) != column.dim_domain:
            raise TypeError(
                f"Predictor {self.name!r} is a surface whose basis is no TensorBasis. "
                "Convert it with .to_grid()."
            )
        finite = np.isfinite(column.coefficients).all(axis=1)
        if not finite.all():
            raise ValueError(
                f"Predictor {self.name!r} has a missing or infinite coefficient in row "
                f"{np.argmin(finite)}. Drop that row, or give the observed points."
            )
        return Sample(tuple(map(BasisAxis, bases)), column.coefficients)

    def _parse_grid(self, column: FDataGrid) -> Sample | Observations:
        values = column.data_matrix[..., 0]
        count = math.prod(values.shape[1:])
        if column.dim_domain > 1 and count > MAX_SURFACE_POINTS:
            raise ValueError(
                f"Predictor {self.name!r} is a surface of {count:,} points, above the "
                f"limit of {MAX_SURFACE_POINTS:,}. Use a coarser grid, with .to_grid()."
            )
        if values.dtype.kind not in "fiub":
            raise TypeError(
                f"Predictor {self.name!r} holds {values.dtype} values. Give real numbers."
            )
        space = []
        for k, (grid, interval) in enumerate(zip(column.grid_points, self.domain, strict=True)):
            axis, order = _sorted_axis(grid.astype(float).tobytes(), interval)
            if order is not None:
                self._check_distinct(axis.points, "")
                values = np.take(values, order, axis=k + 1)
            space.append(axis)
        values = values.reshape(len(values), count)
        # One sum is the quickest test; einsum's is vectorised, and silent on overflow.
        if math.isfinite(np.einsum("ij->", values)) or np.isfinite(values).all():
            return Sample(tuple(space), values)
        if len(space) == 1:
            return self._checked(Observations(space[0].points, values))
        raise ValueError(
            f"Predictor {self.name!r} has a missing or infinite value in row "
            f"{np.argmin(np.isfinite(values).all(axis=1))}. Only curves may have gaps: "
            "fill in the surface, or drop that row."
        )

    def _parse_irregular(self, column: FDataIrregular) -> Observations:
        points = column.points[:, 0].astype(float)
        starts = column.start_indices.astype(np.intp)
        counts = np.diff(starts, append=len(points))
        rows = np.repeat(np.arange(len(counts)), counts)
        faulty = ~np.isfinite(points)
        faulty[1:] |= (np.diff(points) == 0) & (np.diff(rows) == 0)
        if faulty.any():
            row = rows[np.argmax(faulty)]
            self._check_distinct(points[rows == row], f" in row {row}")
        shape = len(counts), max(int(counts.max()), 1)
        padded = Observations(np.full(shape, self.domain[0][0]), np.full(shape, np.nan))
        slots = rows, np.arange(len(points)) - starts[rows]
        padded.points[slots], padded.values[slots] = points, column.values[:, 0]
        return self._checked(padded)

    def _check_distinct(self, points: Floats, where: str) -> None:
        faulty = ~np.isfinite(points) | (np.diff(points, prepend=-np.inf) == 0)
        if faulty.any():
            raise ValueError(
                f"Predictor {self.name!r} has a repeated or invalid grid point{where}, "
                f"t={points[faulty][0]:g}. Keep one value for each distinct point."
            )

    def _checked(self, seen: Observations) -> Observations:
        if np.isinf(seen.values).any():
            row, slot = np.argwhere(np.isinf(seen.values))[0]
            point = np.broadcast_to(seen.points, seen.values.shape)[row, slot]
            raise ValueError(
                f"Predictor {self.name!r} has an infinite value in row {row}, at "
                f"t={point:g}. Replace it with NaN to treat it as a gap."
            )
        if not seen.counts.all():
            raise ValueError(
                f"Predictor {self.name!r} has no observed point in row "
                f"{np.argmin(seen.counts)}. Drop that row, or drop the predictor."
            )
        return seen


@lru_cache(maxsize=128)
def _sorted_axis(buffer: bytes, interval: Interval) -> tuple[GridAxis, Ints | None]:
    """Return a grid's axis and, unless its points already rise, their order."""
    points = np.frombuffer(buffer)
    if np.all(np.diff(points) > 0):
        return GridAxis(buffer, interval), None
    order = np.argsort(points)
    return GridAxis(points[order].tobytes(), interval), order


def _common_grid(seen: Observations) -> Floats:
    if seen.points.ndim == 1:
        return seen.points
    points = np.unique(seen.points[~np.isnan(seen.values)])
    size = max(_IRREGULAR_GRID, 4 * seen.values.shape[1])
    return points if len(points) <= size else np.linspace(points[0], points[-1], size)
