"""A frozen result, and the tables, bands, predictions and advice that are read from it."""

from ._advice import doubts, idle_arguments, row_order, structure
from ._bands import Band
from ._coef_table import coef_table, read_regions
from ._credible import credible_sets
from ._declared import Declared
from ._error_model import ErrorModel
from ._predictions import contributions, forecast, limits, means
from ._result import Lasso, Result, result_of
from ._significance import significance_table
from ._step_function import StepFunction
from ._summary import summary_of
from ._surface_bands import bands_of
from ._table import ByName, Table, by_predictor
from ._terms import Finding, terms_table
from ._uncertainty import Uncertainty

__all__ = [
    "Band",
    "ByName",
    "Declared",
    "ErrorModel",
    "Finding",
    "Lasso",
    "Result",
    "StepFunction",
    "Table",
    "Uncertainty",
    "bands_of",
    "by_predictor",
    "coef_table",
    "contributions",
    "credible_sets",
    "doubts",
    "forecast",
    "idle_arguments",
    "limits",
    "means",
    "read_regions",
    "result_of",
    "row_order",
    "significance_table",
    "structure",
    "summary_of",
    "terms_table",
]
