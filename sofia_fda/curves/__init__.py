"""One model of a row's curves and numbers: their noise, their gaps, and which are outliers."""

from ._estimation import estimated, marginal_of
from ._examples import Examples, Kept
from ._limits import Limits
from ._marginal import Marginal
from ._model import CurveModel, readable
from ._neighbourhood import LEADING, Neighbourhood, Resemblance
from ._noise import Denoising
from ._novelty import DISTANCES, Detector, flatness
from ._responses import PseudoValues
from ._schedules import ScheduleEffect
from ._timing import timing_share
from ._training import TrainingCurves
from ._trials import Trials
from ._wild import Wild, wild_curves, without_curves

__all__ = [
    "DISTANCES",
    "LEADING",
    "CurveModel",
    "Denoising",
    "Detector",
    "Examples",
    "Kept",
    "Limits",
    "Marginal",
    "Neighbourhood",
    "PseudoValues",
    "Resemblance",
    "ScheduleEffect",
    "TrainingCurves",
    "Trials",
    "Wild",
    "estimated",
    "flatness",
    "marginal_of",
    "readable",
    "timing_share",
    "wild_curves",
    "without_curves",
]
