"""The ways in which predictors can act, and the scores that these give."""

from ._effect_map import EffectMap
from ._kinds import Slot, read_effects
from ._layout import Layout
from ._linear import Linear
from ._model import AdditiveModel
from ._nonlinear import Nonlinear, NonlinearExpansion
from ._scores import Recipe, Scores
from ._term import BaseTerm, Part, Site
from ._values import ValueBasis
from ._variants import KernelChoice, candidate_kernels, is_auto, kernel_expanders, single_kernel

__all__ = [
    "AdditiveModel",
    "BaseTerm",
    "EffectMap",
    "KernelChoice",
    "Layout",
    "Linear",
    "Nonlinear",
    "NonlinearExpansion",
    "Part",
    "Recipe",
    "Scores",
    "Site",
    "Slot",
    "ValueBasis",
    "candidate_kernels",
    "is_auto",
    "kernel_expanders",
    "read_effects",
    "single_kernel",
]
