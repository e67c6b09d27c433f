"""Getting data into the form that the estimators take, and curves into scores."""

from ._columnwise import ColumnwiseTransformer
from ._frame import as_frame
from ._lags import lag_curves
from ._periods import period_curves
from ._scores import KernelEigenScores

__all__ = ["ColumnwiseTransformer", "KernelEigenScores", "as_frame", "lag_curves", "period_curves"]
