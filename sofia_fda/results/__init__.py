"""A frozen result, and the tables, bands, predictions and advice that are read from it."""

from ._advice import (
    failed_assumptions,
    few_clusters,
    found_clusters,
    idle_arguments,
    incomplete,
    structure,
)
from ._bands import Band
from ._coef_table import coef_table
from ._contrasts import Contrast, contrast, contrast_table, settings_contrast
from ._credible import credible_sets
from ._declared import Declared
from ._error_model import ErrorModel
from ._examples import Examples, Kept, filled_shares
from ._familiar import Familiar, Habit
from ._new_rows import NewRows, rows_in_words
from ._predictions import contributions, expected, forecast, limits, means
from ._regions import read_regions
from ._result import Lasso, Result, result_of
from ._significance import significance_table
from ._statistics import FitStatistics
from ._step_function import StepFunction, step_functions
from ._summary import summary_of
from ._surface_bands import bands_of
from ._table import ByName, Table, by_predictor
from ._terms import Finding, terms_table
from ._uncertainty import Uncertainty

__all__ = [
    "Band",
    "ByName",
    "Contrast",
    "Declared",
    "ErrorModel",
    "Examples",
    "Familiar",
    "Finding",
    "FitStatistics",
    "Habit",
    "Kept",
    "Lasso",
    "NewRows",
    "Result",
    "StepFunction",
    "Table",
    "Uncertainty",
    "bands_of",
    "by_predictor",
    "coef_table",
    "contrast",
    "contrast_table",
    "contributions",
    "credible_sets",
    "expected",
    "failed_assumptions",
    "few_clusters",
    "filled_shares",
    "forecast",
    "found_clusters",
    "idle_arguments",
    "incomplete",
    "limits",
    "means",
    "read_regions",
    "result_of",
    "rows_in_words",
    "settings_contrast",
    "significance_table",
    "step_functions",
    "structure",
    "summary_of",
    "terms_table",
]
