"""Group-lasso paths on plain arrays, with two independent backends."""

from ._gap import duality_gap
from ._losses import LOSSES, Loss
from ._path import GroupLassoPath, group_lasso_path
from ._problem import Problem, Solution
from ._solver import Solver, checked_alphas, largest_useful_alpha

__all__ = [
    "LOSSES",
    "GroupLassoPath",
    "Loss",
    "Problem",
    "Solution",
    "Solver",
    "checked_alphas",
    "duality_gap",
    "group_lasso_path",
    "largest_useful_alpha",
]
