"""The ways in which predictors can act, and the scores that these give."""

from ._average_effect import AverageEffect, average_effects
from ._averaging import Average, average
from ._by import By, Modified
from ._design import Design
from ._effect_map import EffectMap
from ._explanation import Dots, Explanation, Fitted, Lines
from ._joint import Joint, View
from ._kinds import Slot, dated_names, first_slots, read_effects
from ._later import has_later, later_slots
from ._layout import Layout
from ._linear import Linear
from ._local import Local, Window
from ._model import AdditiveModel
from ._nearness import Nearness
from ._nonlinear import Nonlinear, NonlinearExpansion
from ._part import Part, Site
from ._power import LogVariance, Power
from ._reading import Continued, Reader, values_on
from ._redundancy import without_redundant
from ._scores import Recipe, Scores
from ._screen import Screen
from ._spline import NaturalSplines, Spline
from ._summaries import Ranked, Summaries
from ._term import BaseTerm
from ._values import ValueBasis, typical_variances
from ._variants import KernelChoice, candidate_kernels, is_auto, kernel_expanders, single_kernel

__all__ = [
    "AdditiveModel",
    "Average",
    "AverageEffect",
    "BaseTerm",
    "By",
    "Continued",
    "Design",
    "Dots",
    "EffectMap",
    "Explanation",
    "Fitted",
    "Joint",
    "KernelChoice",
    "Layout",
    "Linear",
    "Lines",
    "Local",
    "LogVariance",
    "Modified",
    "NaturalSplines",
    "Nearness",
    "Nonlinear",
    "NonlinearExpansion",
    "Part",
    "Power",
    "Ranked",
    "Reader",
    "Recipe",
    "Scores",
    "Screen",
    "Site",
    "Slot",
    "Spline",
    "Summaries",
    "ValueBasis",
    "View",
    "Window",
    "average",
    "average_effects",
    "candidate_kernels",
    "dated_names",
    "first_slots",
    "has_later",
    "is_auto",
    "kernel_expanders",
    "later_slots",
    "read_effects",
    "single_kernel",
    "typical_variances",
    "values_on",
    "without_redundant",
]
