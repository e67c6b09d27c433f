"""The scikit-learn estimators, and what others of their kind are built from."""

from ._classifier import SOFIAClassifier
from ._counts import SOFIACountRegressor
from ._error_model import ErrorModel
from ._group_lasso import FunctionalGroupLasso
from ._inputs import as_counts, design_with_folds, read_folds, read_sample_weight, read_training
from ._kernel_argument import kernel_expanders, single_kernel
from ._linear import FunctionalLinearModel, FunctionalRegressor
from ._multi import SOFIAMultiRegressor
from ._record import scores_of, solved_problem
from ._regressor import SOFIARegressor
from ._selector import ColumnEstimator
from ._stability import StabilitySelection
from ._step_function import StepFunction
from ._survival import SOFIASurvival
from ._suspects import read_predictors
from ._table import Table
from ._uncertainty import Band

__all__ = [
    "Band",
    "ColumnEstimator",
    "ErrorModel",
    "FunctionalGroupLasso",
    "FunctionalLinearModel",
    "FunctionalRegressor",
    "SOFIAClassifier",
    "SOFIACountRegressor",
    "SOFIAMultiRegressor",
    "SOFIARegressor",
    "SOFIASurvival",
    "StabilitySelection",
    "StepFunction",
    "Table",
    "as_counts",
    "design_with_folds",
    "kernel_expanders",
    "read_folds",
    "read_predictors",
    "read_sample_weight",
    "read_training",
    "scores_of",
    "single_kernel",
    "solved_problem",
]
