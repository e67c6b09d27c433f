"""A frozen result, and the tables, bands, predictions and advice that are read from it."""

from ._advice import (
    failed_assumptions,
    few_clusters,
    found_clusters,
    idle_arguments,
    incomplete,
    mistimed,
)
from ._bands import Band, Bands
from ._coef_table import coef_table
from ._contrast_tables import contrast_covariance, contrast_table
from ._contrasts import Contrast, contrast, settings_contrast
from ._credible import credible_sets
from ._declared import Declared
from ._draws import posterior_draws
from ._drift import Drift
from ._error_model import ErrorModel
from ._familiar import Familiar, leverages
from ._incidence import incidence_of, read_times
from ._modes import Modes
from ._new_rows import NewRows, rows_in_words
from ._numbers import DroppedNumbers
from ._predictions import contributions, expected, forecast, limits, means
from ._proportional import PROPORTIONAL, proportional_table
from ._result import Lasso, Result, result_of
from ._significance import significance_table
from ._statistics import FitStatistics
from ._step_function import StepFunction, check_within, step_functions
from ._summary import kind_columns, summary_of
from ._table import ByName, Table, by_predictor
from ._term_bands import term_bands
from ._terms import Finding, terms_table
from ._uncertainty import Omitted, Uncertainty

__all__ = [
    "PROPORTIONAL",
    "Band",
    "Bands",
    "ByName",
    "Contrast",
    "Declared",
    "Drift",
    "DroppedNumbers",
    "ErrorModel",
    "Familiar",
    "Finding",
    "FitStatistics",
    "Lasso",
    "Modes",
    "NewRows",
    "Omitted",
    "Result",
    "StepFunction",
    "Table",
    "Uncertainty",
    "by_predictor",
    "check_within",
    "coef_table",
    "contrast",
    "contrast_covariance",
    "contrast_table",
    "contributions",
    "credible_sets",
    "expected",
    "failed_assumptions",
    "few_clusters",
    "forecast",
    "found_clusters",
    "idle_arguments",
    "incidence_of",
    "incomplete",
    "kind_columns",
    "leverages",
    "limits",
    "means",
    "mistimed",
    "posterior_draws",
    "proportional_table",
    "read_times",
    "result_of",
    "rows_in_words",
    "settings_contrast",
    "significance_table",
    "step_functions",
    "summary_of",
    "term_bands",
    "terms_table",
]
