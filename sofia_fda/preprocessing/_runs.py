"""Runs of unequal length, each put on its own clock."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from skfda.representation import FData, FDataGrid
from skfda.representation.irregular import FDataIrregular
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._checks import check_count, check_size
from .._typing import Floats
from ..design import (
    DATE,
    ELAPSED,
    Columns,
    Points,
    cell_points,
    frame_of,
    is_nested,
    position_of,
    read_cells,
    read_columns,
)
from ..estimators import ColumnEstimator
from ._readings import Readings

# The fewest and the most points that are chosen for the result.
_POINTS = 10, 200


def _with_steps(X: Any) -> Any:
    """Return X with any nested lists of values on the points 0, 1, 2, ..., so that lengths stay."""
    if not isinstance(X, pd.DataFrame | Mapping):
        return X
    X = X.copy(deep=False) if isinstance(X, pd.DataFrame) else dict(X)
    for name in [name for name, x in X.items() if is_nested(x)]:
        cells = [x for x in X[name] if isinstance(x, FData) or np.ndim(x)]
        if not isinstance(cells[0], FData) and cell_points(cells) is None:
            points = [Points(np.arange(np.size(x), dtype=float)) for x in X[name]]
            X[name] = frame_of([name], [read_cells(name, X[name], points)])[name].array
    return X


def _readings(name: Hashable, column: Any) -> Readings:
    """Return a curve's values, with its rows for their stretches."""
    if isinstance(column, FDataIrregular) and column.dim_domain == 1:
        counts = np.diff(column.start_indices, append=len(column.values))
        rows = np.repeat(np.arange(len(column)), counts)
        times, values = column.points[:, 0], column.values[:, 0]
    elif isinstance(column, FDataGrid) and column.dim_domain == 1:
        rows, places = np.nonzero(~np.isnan(column.data_matrix[..., 0]))
        times, values = column.grid_points[0][places], column.data_matrix[rows, places, 0]
    else:
        raise TypeError(
            f"Predictor {name!r} has no recorded points along one axis. Leave it out of curves=."
        )
    return Readings.of(rows, times, values).seen()


class RunRescaler(TransformerMixin, ColumnEstimator):
    """Stretch each row's curves to the same length, or align their phases, and keep the lengths.

    A row is one run, such as a batch or a stay in hospital. It lasts from the first to the last
    value of any of its curves, so a sensor that fails early gets a gap. It becomes 0 to 1.
    A run's length is known only at its end: do not use this to predict how or when it will end.

    Parameters
    ----------
    curves : list of names, optional
        The curves of a run, which share their clock. By default, all on grids or irregular points.
    phases : list of names, optional
        Columns of numbers that hold, on that clock, when each phase after the first begins. Each
        phase is stretched by itself, to its mean share of the training runs, and no value blends
        the readings of two.
    n_points : int, optional
        The size of the new grid. By default that of a typical run, between 10 and 200.

    Attributes
    ----------
    landmarks_ : ndarray
        Where the phases begin and end, from 0 to 1.

    See Also
    --------
    sofia_fda.preprocessing.batch_curves : Make a predictor of each tag in each phase of a log.
    sofia_fda.preprocessing.JointRegistration : Align curves without landmarks.

    Examples
    --------
    >>> from sofia_fda.preprocessing import RunRescaler
    >>> X = RunRescaler(n_points=3).fit_transform({"heat": [[0, 1, 2], [0, 1, 2, 3, 4]]})
    >>> X["heat"].array.data_matrix[..., 0].tolist(), X["length"].tolist()
    ([[0.0, 1.0, 2.0], [0.0, 2.0, 4.0]], [2.0, 4.0])
    """

    _clock: str | None = None
    #: How many phases are read apart.
    _n_apart: int

    def __init__(
        self,
        curves: Sequence[Hashable] | None = None,
        phases: Sequence[Hashable] | None = None,
        n_points: int | None = None,
    ) -> None:
        self.curves = curves
        self.phases = phases
        self.n_points = n_points

    def _timed(
        self, columns: Columns, curves: list[int], phases: list[int]
    ) -> tuple[dict[int, Readings], Floats]:
        """Return the readings of each curve, and when each row's phases begin and end."""
        runs = {j: _readings(columns.names[j], columns.data[j]) for j in curves}
        firsts, lasts = zip(*(x.ends(columns.n_rows) for x in runs.values()), strict=True)
        starts = [columns.data[j] for j in phases]
        times = np.column_stack([np.fmin.reduce(firsts), *starts, np.fmax.reduce(lasts)])
        if (
            phases
            and not (ordered := np.all(np.diff(times) >= 0, axis=1) | np.isnan(times[:, 0])).all()
        ):
            raise ValueError(
                f"In row {(row := np.argmin(ordered))}, the run's start, its phases and its end "
                f"are at {times[row].tolist()}. Give each phase a start within the run, in order."
            )
        return runs, times

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the new grid, and the phases' shares of it.

        Parameters
        ----------
        X : DataFrame, dict, FData or list of FData
            The predictors. A curve has NaN after its end, or points of its own. Nested lists of
            values are taken to be one step apart.
        y : object, optional
            It is ignored.

        Returns
        -------
        self
            The fitted step.
        """
        columns = read_columns(_with_steps(X))
        places: dict[Hashable, int] = {name: j for j, name in enumerate(columns.names)}
        curves, phases = (
            [
                position_of(x, places, name)
                for x in ([given] if isinstance(given, str) else given or ())
            ]
            for name, given in (("curves", self.curves), ("phases", self.phases))
        )
        recorded = (
            j for j, x in enumerate(columns.data) if isinstance(x, FDataGrid | FDataIrregular)
        )
        if not (curves := curves or [j for j in recorded if columns.data[j].dim_domain == 1]):
            raise ValueError("X has no curves with recorded points. Make them with as_frame(X).")
        if not all(isinstance(columns.data[j], np.ndarray) for j in phases):
            raise ValueError(f"phases={self.phases!r} must name columns of numbers.")
        runs, times = self._timed(columns, curves, phases)
        if not len(times := times[times[:, -1] > times[:, 0]]):
            raise ValueError("No run has two points. Give longer curves.")
        typical = max(np.median(x.counts(columns.n_rows)) for x in runs.values())
        size = int(np.clip(typical, *_POINTS)) if self.n_points is None else self.n_points
        check_count("n_points", size, minimum=2)
        check_size("The rescaled curves", size * len(curves) * columns.n_rows, "Lower n_points")
        self.landmarks_ = np.mean(
            (times - times[:, :1]) / np.ptp(times, axis=1, keepdims=True), axis=0
        )
        self._curves, self._phases, self._grid = curves, phases, np.linspace(0, 1, size)
        self._n_apart = len(phases) + 1
        self._clock = columns.data[curves[0]].argument_names[0]
        self._store_names(columns)
        return self

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Return the names of the columns that ``transform`` returns.

        Parameters
        ----------
        input_features : array-like of str, optional
            Names to use for the predictors.

        Returns
        -------
        ndarray
            The names.
        """
        check_is_fitted(self)
        names = self.predictor_names_ if input_features is None else input_features
        kept = (x for j, x in enumerate(names) if j not in self._phases)
        return np.fromiter([*kept, *self._length_names()], object)

    def transform(self, X: Any) -> pd.DataFrame:
        """Return the predictors, with the runs on their own clocks.

        Parameters
        ----------
        X : DataFrame, dict, FData or list of FData
            As in ``fit``.

        Returns
        -------
        DataFrame
            A last column has each run's ``length``. With phases, ``length_0``, ``length_1``, ...
            take the place of their columns.
        """
        columns = self._read(_with_steps(X), optional=self._optional())
        if not (curves := [j for j in self._curves if j not in columns.blank]):
            raise ValueError(
                f"X has none of the curves {[columns.names[j] for j in self._curves][:10]}, which "
                "tell how long a run is. Give at least one."
            )
        runs, times = self._timed(columns, curves, self._phases)
        if {self._clock, columns.data[curves[0]].argument_names[0]} == {DATE, ELAPSED}:
            raise ValueError(
                "The runs have dates where those of fit had elapsed times, or the other way round. "
                "Read both with the same origin=."
            )
        data = list(columns.data)
        wanted = np.array([np.interp(self._grid, self.landmarks_, x) for x in times])
        for j, own in runs.items():
            values = self._rescaled(own, times, wanted)
            data[j] = FDataGrid(values, self._grid, argument_names=["share of the run"])
        kept = [j for j in range(len(data)) if j not in columns.blank and j not in self._phases]
        names = [*(columns.names[j] for j in kept), *self._length_names()]
        made = Columns(names, [*(data[j] for j in kept), *np.diff(times).T], True)
        return frame_of(made.names, made.data, columns.index)

    def _optional(self) -> list[int]:
        check_is_fitted(self)
        return [j for j in range(len(self.predictor_names_)) if j not in self._phases]

    def _length_names(self) -> list[str]:
        return [f"length_{k}" for k in range(len(self._phases) + 1)] if self._phases else ["length"]

    def _rescaled(self, readings: Readings, times: Floats, wanted: Floats) -> Floats:
        """Return a curve at the wanted times. A phase has its values from its own readings."""
        rows, count = np.arange(len(times))[:, None], self._n_apart
        starts = times[readings.stretches, 1:count]
        own = readings.stretches * count + np.sum(readings.times[:, None] >= starts, axis=1)
        steps = np.repeat(readings.steps(len(times)), count)
        phases = np.searchsorted(self.landmarks_[1:count], self._grid + 1e-12, "right")
        return replace(readings, stretches=own).joined(rows * count + phases, wanted, steps)
