"""From any input to named predictors, to scores, and back to functions."""

from ._arguments import as_distance, as_label, as_position
from ._averages import integrals, round_edges, smoothed
from ._cells import as_floats, cell_points, is_nested, read_cells
from ._columns import LONE_POINTS, Columns, default_names, is_list_of_curves, names_of, read_columns
from ._curves import CurvePredictor
from ._design import Design
from ._events import as_structured, read_events
from ._expansions import Expansion, KernelExpander
from ._frames import frame_of
from ._gaps import CurveModel
from ._groups import by_curve, own_name, position_of, read_nonlinear, read_weights
from ._labels import aligned, in_order, is_default, labels_of, name_of, warn_if_reordered
from ._model import LinearModel, Term
from ._native import foreign, to_pandas, with_nans
from ._nonlinear import NonlinearExpansion
from ._points import DATE, DAY, ELAPSED, Observed, Points, on_common_clock, on_grid, scattered
from ._predictors import CategoricalPredictor, Predictor, ScalarPredictor, learn_predictor
from ._scores import Recipe, Scores
from ._spaces import GridAxis, kronecker
from ._values import ValueBasis

__all__ = [
    "DATE",
    "DAY",
    "ELAPSED",
    "LONE_POINTS",
    "CategoricalPredictor",
    "Columns",
    "CurveModel",
    "CurvePredictor",
    "Design",
    "Expansion",
    "GridAxis",
    "KernelExpander",
    "LinearModel",
    "NonlinearExpansion",
    "Observed",
    "Points",
    "Predictor",
    "Recipe",
    "ScalarPredictor",
    "Scores",
    "Term",
    "ValueBasis",
    "aligned",
    "as_distance",
    "as_floats",
    "as_label",
    "as_position",
    "as_structured",
    "by_curve",
    "cell_points",
    "default_names",
    "foreign",
    "frame_of",
    "in_order",
    "integrals",
    "is_default",
    "is_list_of_curves",
    "is_nested",
    "kronecker",
    "labels_of",
    "learn_predictor",
    "name_of",
    "names_of",
    "on_common_clock",
    "on_grid",
    "own_name",
    "position_of",
    "read_cells",
    "read_columns",
    "read_events",
    "read_nonlinear",
    "read_weights",
    "round_edges",
    "scattered",
    "smoothed",
    "to_pandas",
    "warn_if_reordered",
    "with_nans",
]
