"""The scikit-learn estimators, and what others of their kind are built from."""

from ..results import Band, ErrorModel, StepFunction
from ._classifier import SOFIAClassifier
from ._counts import SOFIACountRegressor
from ._group_lasso import FunctionalGroupLasso
from ._linear import FunctionalLinearModel, FunctionalRegressor
from ._multi import SOFIAMultiRegressor
from ._ordinal import SOFIAOrdinalClassifier
from ._pipeline import SOFIAPipeline, make_pipeline
from ._record import scores_of, solved_problem
from ._regressor import SOFIARegressor
from ._selector import ColumnEstimator
from ._sofia import BaseSOFIA
from ._stability import StabilitySelection
from ._survival import SOFIASurvival

__all__ = [
    "Band",
    "BaseSOFIA",
    "ColumnEstimator",
    "ErrorModel",
    "FunctionalGroupLasso",
    "FunctionalLinearModel",
    "FunctionalRegressor",
    "SOFIAClassifier",
    "SOFIACountRegressor",
    "SOFIAMultiRegressor",
    "SOFIAOrdinalClassifier",
    "SOFIAPipeline",
    "SOFIARegressor",
    "SOFIASurvival",
    "StabilitySelection",
    "StepFunction",
    "make_pipeline",
    "scores_of",
    "solved_problem",
]
