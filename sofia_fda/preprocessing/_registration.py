"""One warp of time for all of a row's curves."""

from collections.abc import Hashable, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from skfda.preprocessing.registration import FisherRaoElasticRegistration
from skfda.representation import FData, FDataGrid
from sklearn.base import TransformerMixin, clone
from sklearn.utils.validation import check_is_fitted

from .._typing import Bools, Floats
from ..curves import timing_share
from ..design import (
    Columns,
    Sample,
    TagInPhase,
    frame_of,
    position_of,
    read_columns,
    space_of,
    warp_name,
)
from ..estimators import ColumnEstimator
from ._spectra import bridged, read_spectra


class JointRegistration(TransformerMixin, ColumnEstimator):
    """Align all of a row's curves by one warp of time, and keep the warp as a predictor.

    One of skfda's registrations finds the warp from a reference curve. The others of the same row
    follow it, so what happened together stays together. The aligned curves then differ in their
    levels, and the warp says when things happened. See :doc:`/batches`.

    Curves share a clock if their domains and their arguments' names are equal. So each phase of
    :func:`batch_curves` has a warp of its own.

    Parameters
    ----------
    reference : name or list of names, optional
        The curve that shows the timing, for each clock that is to be aligned. By default each clock
        is, by the curve that differs most in its timing. A row that lacks the reference has all
        curves of that clock absent.
    registration : skfda registration, optional
        One that sets ``warping_`` or ``deltas_``. By default, ``FisherRaoElasticRegistration()``.

    Attributes
    ----------
    registrations_ : dict
        The fitted registrations, by their references' names.

    See Also
    --------
    sofia_fda.preprocessing.batch_curves : Align batches by phases that were logged.
    skfda.preprocessing.registration.LeastSquaresShiftRegistration : For mere shifts.

    Examples
    --------
    >>> import numpy as np
    >>> from skfda import FDataGrid
    >>> from sofia_fda.preprocessing import JointRegistration
    >>> t, late = np.linspace(0, 1, 51), np.array([[-0.1], [0.0], [0.1]])
    >>> peaks = FDataGrid(np.exp(-50 * (t - 0.5 - late) ** 2), t)
    >>> X = JointRegistration().fit_transform({"flow": peaks, "heat": 2 * peaks})
    >>> X["warp"].array(0.5).round(1).ravel().tolist() == [-0.1, 0.0, 0.1]
    True
    >>> X["heat"].array(0.5).round(1).ravel().tolist()
    [2.0, 2.0, 2.0]
    """

    def __init__(
        self, reference: Hashable | Sequence[Hashable] = None, registration: Any = None
    ) -> None:
        self.reference = reference
        self.registration = registration

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the course that each reference is aligned to.

        Parameters
        ----------
        X : DataFrame, dict, FData or list of FData
            The predictors, with curves on grids. Stretch runs of unequal length first.
        y : object, optional
            It is ignored.

        Returns
        -------
        self
            The fitted step.
        """
        columns, clocks = read_columns(X), dict[Any, list[int]]()
        for j, x in enumerate(columns.data):
            if isinstance(x, FData) and x.dim_domain == 1:
                clocks.setdefault((x.argument_names, x.domain_range), []).append(j)
        if not clocks:
            raise ValueError("JointRegistration found no curves in X. Make them with as_frame(X).")
        chosen = self._references(columns, list(clocks.values()))
        self.registrations_, self._grids, self._warps = {}, {}, {}
        for j, members in chosen.items():
            name, (curves, _) = columns.names[j], self._whole(columns, j)
            own = FisherRaoElasticRegistration() if self.registration is None else self.registration
            self.registrations_[name], self._grids[j] = (
                clone(own).fit(curves),
                curves.grid_points[0],
            )
            self._warps[j] = warp_name(name, curves.argument_names)
            if len(chosen) > 1 and not TagInPhase.of(name, curves.argument_names):
                self._warps[j] += f" of {columns.names[members[0]]}"
        self._members = chosen
        self._store_names(columns)
        return self

    def _references(self, columns: Columns, clocks: list[list[int]]) -> dict[int, list[int]]:
        """Return the curves of each clock, by the position of its reference."""

        def timing(j: int) -> float:
            curves = self._whole(columns, j)[0]
            space = space_of(list(curves.grid_points), curves.domain_range)
            return timing_share(Sample(space, curves.data_matrix[..., 0]), np.arange(len(curves)))

        if self.reference is None:
            return {max(x, key=timing): x for x in clocks}
        places: dict[Hashable, int] = {name: j for j, name in enumerate(columns.names)}
        given = self.reference if isinstance(self.reference, list) else [self.reference]
        positions = {position_of(x, places, "reference") for x in given}
        found = {min(positions.intersection(x)): x for x in clocks if positions.intersection(x)}
        if len(found) < len(given):
            raise ValueError(f"reference={given} must name curves, and only one of each clock.")
        return found

    def _whole(self, columns: Columns, j: int) -> tuple[FDataGrid, Bools]:
        """Return the rows that have a curve, with lines across their gaps, and which those are."""
        points, values = read_spectra(columns.data[j], self)
        is_present = np.asarray(~np.isnan(values).all(axis=1))
        names = columns.data[j].argument_names
        return FDataGrid(
            bridged(points, values[is_present]), points, argument_names=names
        ), is_present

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
        return np.fromiter([*names, *self._warps.values()], object)

    def transform(self, X: Any) -> pd.DataFrame:
        """Return the aligned predictors, and the warps.

        Parameters
        ----------
        X : DataFrame, dict, FData or list of FData
            As in ``fit``. By name, any but the references may be left out.

        Returns
        -------
        DataFrame
            A last column, ``"warp"``, has how much later than usual the row reached each point of
            the common course. For a shift, that is a number. A phase's is ``"warp in hold"``.
        """
        columns = self._read_any(X)
        data, warps = list(columns.data), {}
        for j, members in self._members.items():
            present = [k for k in members if k not in columns.blank]
            if present and j not in present:
                raise ValueError(
                    f"X lacks {columns.names[j]!r}, by which the other curves are aligned. Add it."
                )
            if not present:
                continue
            grid, delays = self._grids[j], self._delays(columns, j)
            for k in present:
                points, values = read_spectra(data[k], self)
                late = (np.interp(points, grid, x) for x in delays + 0 * grid)
                moved = [
                    np.interp(points + x, points, row) for x, row in zip(late, values, strict=True)
                ]
                data[k] = data[k].copy(data_matrix=np.array(moved)[..., None])
            curves = FDataGrid(delays + 0 * grid, grid, argument_names=data[j].argument_names)
            warps[self._warps[j]] = curves if delays.shape[1] > 1 else delays[:, 0]
        found = replace(columns, data=data).present
        made = Columns([*found, *warps], [*found.values(), *warps.values()], True)
        return frame_of(made.names, made.data, columns.index)

    def _delays(self, columns: Columns, j: int) -> Floats:
        """Return each row's warp less the identity, on the training grid, or its one shift."""
        grid = read_spectra(columns.data[j], self, self._grids[j])[0]
        curves, is_present = self._whole(columns, j)
        registration = copy(self.registrations_[columns.names[j]])  # It keeps what it transforms.
        registration.transform(curves if len(curves) else registration.template_)
        if hasattr(registration, "warping_"):
            found = registration.warping_.data_matrix[..., 0] - grid
        elif hasattr(registration, "deltas_"):
            found = np.reshape(registration.deltas_, (-1, 1))
        else:
            raise TypeError(
                f"registration={self.registration!r} finds no warping_ or deltas_. Give one of "
                "skfda.preprocessing.registration."
            )
        delays = np.full((columns.n_rows, found.shape[1]), np.nan)
        delays[is_present] = found
        return delays
