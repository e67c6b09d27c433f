"""Getting data into the form that the estimators take, and steps before a fit."""

from ._batches import batch_curves
from ._columnwise import ColumnwiseTransformer
from ._frame import as_frame
from ._imputer import CurveImputer
from ._lags import lag_curves
from ._landmarks import landmark_curves
from ._periods import period_curves
from ._registration import JointRegistration
from ._runs import RunRescaler
from ._savitzky_golay import SavitzkyGolay
from ._scores import KernelEigenScores
from ._spectra import MultiplicativeScatterCorrection, StandardNormalVariate
from ._transfer import InstrumentTransfer

__all__ = [
    "ColumnwiseTransformer",
    "CurveImputer",
    "InstrumentTransfer",
    "JointRegistration",
    "KernelEigenScores",
    "MultiplicativeScatterCorrection",
    "RunRescaler",
    "SavitzkyGolay",
    "StandardNormalVariate",
    "as_frame",
    "batch_curves",
    "lag_curves",
    "landmark_curves",
    "period_curves",
]
