"""The scikit-learn estimators, and what others of their kind are built from."""

from ..design import as_counts, read_predictors, read_sample_weight, read_training
from ..results import Band, ErrorModel, StepFunction, Table
from ..terms import kernel_expanders, single_kernel
from ._classifier import SOFIAClassifier
from ._counts import SOFIACountRegressor
from ._folds import design_with_folds, read_folds
from ._group_lasso import FunctionalGroupLasso
from ._held_out import HeldOut, Ties
from ._linear import FunctionalLinearModel, FunctionalRegressor
from ._multi import SOFIAMultiRegressor
from ._ordinal import SOFIAOrdinalClassifier
from ._record import scores_of, solved_problem
from ._regressor import SOFIARegressor
from ._selector import ColumnEstimator
from ._sofia import BaseSOFIA
from ._stability import StabilitySelection
from ._subsets import fit_rows, response_in
from ._survival import SOFIASurvival

__all__ = [
    "Band",
    "BaseSOFIA",
    "ColumnEstimator",
    "ErrorModel",
    "FunctionalGroupLasso",
    "FunctionalLinearModel",
    "FunctionalRegressor",
    "HeldOut",
    "SOFIAClassifier",
    "SOFIACountRegressor",
    "SOFIAMultiRegressor",
    "SOFIAOrdinalClassifier",
    "SOFIARegressor",
    "SOFIASurvival",
    "StabilitySelection",
    "StepFunction",
    "Table",
    "Ties",
    "as_counts",
    "design_with_folds",
    "fit_rows",
    "kernel_expanders",
    "read_folds",
    "read_predictors",
    "read_sample_weight",
    "read_training",
    "response_in",
    "scores_of",
    "single_kernel",
    "solved_problem",
]
