"""The model of the curves, as a step before those that need whole ones."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from skfda.representation import FData, FDataBasis, FDataGrid
from sklearn.base import OneToOneFeatureMixin, TransformerMixin

from ..curves import TrainingCurves
from ..design import (
    CurvePredictor,
    Observations,
    Observed,
    Sample,
    curves_among,
    frame_of,
    points_of,
    read_columns,
)
from ..estimators import ColumnEstimator


class CurveImputer(OneToOneFeatureMixin, TransformerMixin, ColumnEstimator):
    """Fill the gaps of curves, so that steps which need whole curves can follow.

    A gap gets its expected value, given the rest of its curve and the curves and numbers of its row
    that resemble it. Values on a grid stay as they are. Curves with points of their own come back
    on a common grid. Numbers and categories pass through, with any missing values.
    See :doc:`/visits`.

    The SOFIA estimators need no such step, and do better without it: after it, they cannot tell
    filled values from measured ones, and so cannot allow for their errors.

    See Also
    --------
    sofia_fda.preprocessing.ColumnwiseTransformer : Apply skfda's steps to each whole curve.
    sofia_fda.preprocessing.StandardNormalVariate : A step for spectra that may follow.

    Examples
    --------
    >>> import numpy as np
    >>> from skfda import FDataGrid
    >>> from sofia_fda.preprocessing import CurveImputer
    >>> peaks = FDataGrid(np.outer(np.arange(10), [0, 1, 3, 1, 0]))
    >>> new = FDataGrid([[0, 2, np.nan, 2, 0]])
    >>> CurveImputer().fit(peaks).transform(new).data_matrix.ravel().round(3)
    array([0., 2., 6., 2., 0.])
    """

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn how the curves vary, each by itself and together.

        Parameters
        ----------
        X : DataFrame, FData or list of FData
            Curves, or predictors of which some are curves.
        y : object, optional
            It is ignored, so that no response leaks into the curves.

        Returns
        -------
        self
            The fitted step.
        """
        columns = read_columns(X)
        training = TrainingCurves(columns, np.ones(columns.n_rows))
        if not curves_among(training.predictors):
            raise ValueError("CurveImputer found no curves in X. Make them with as_frame(X).")
        self._completion = training.model(range(len(columns.names)))
        self._predictors = training.predictors
        self._store_names(columns)
        return self

    def transform(self, X: Any) -> Any:
        """Return the predictors with whole curves.

        Parameters
        ----------
        X : DataFrame, FData or list of FData
            As in ``fit``.

        Returns
        -------
        FData or DataFrame
            Curves if X is a single predictor's curves, and otherwise a table with the same rows.
        """
        columns = self._read_any(X)
        curves = {j: x for j, x in curves_among(self._predictors).items() if j not in columns.blank}
        recorded, data = (
            self._completion.read(columns, self._predictors, curves),
            list(columns.data),
        )
        for j in (j for j in curves if recorded[j].filled is not None):
            # The rule between the points is for those who evaluate the result.
            own = {**recorded, j: replace(recorded[j], interpolation=None)}
            data[j] = _restored(curves[j], data[j], own[j], self._completion.completed(j, own))
        found = replace(columns, data=data).present
        if isinstance(X, FData) and len(data) == 1:
            return data[0]
        return frame_of(list(found), list(found.values()), columns.index)


def _restored(predictor: CurvePredictor, column: Any, recorded: Sample, whole: Sample) -> FData:
    """Return completed rows as curves, with the values that were seen on their grid."""
    values = np.where(np.isnan(recorded.values), whole.values, recorded.values)
    if isinstance(column, FDataBasis):
        return column.copy(coefficients=values)
    grids = list(map(points_of, whole.space))
    if recorded.seen is not None:
        seen = recorded.seen
        on_grid = np.where(np.isin(seen.points, grids[0]), seen.values, np.nan)
        known = Observations(seen.points, on_grid).nearest(grids[0])
        values = np.where(np.isnan(known), values, known)
    kept = ("dataset_name", "coordinate_names", "sample_names", "extrapolation")
    options = {name: getattr(column, name, None) for name in kept}
    if isinstance(column, FDataGrid) and not isinstance(column.interpolation, Observed):
        options["interpolation"] = column.interpolation
    matrix = values.reshape(len(values), *map(len, grids))
    return FDataGrid(
        matrix, grids, domain_range=predictor.domain, argument_names=predictor.arguments, **options
    )
