"""From any input to named predictors, to scores, and back to functions."""

from ._columns import Columns, read_columns
from ._curves import CurvePredictor
from ._design import Design
from ._expansions import Expansion, KernelExpander
from ._frames import frame_of
from ._gaps import CurveModel
from ._groups import position_of, read_weights
from ._model import LinearModel, Term
from ._predictors import CategoricalPredictor, Predictor, ScalarPredictor, learn_predictor
from ._scores import Recipe, Scores
from ._spaces import kronecker

__all__ = [
    "CategoricalPredictor",
    "Columns",
    "CurveModel",
    "CurvePredictor",
    "Design",
    "Expansion",
    "KernelExpander",
    "LinearModel",
    "Predictor",
    "Recipe",
    "ScalarPredictor",
    "Scores",
    "Term",
    "frame_of",
    "kronecker",
    "learn_predictor",
    "position_of",
    "read_columns",
    "read_weights",
]
