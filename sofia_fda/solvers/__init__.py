"""Group-lasso paths on plain arrays, with two independent backends."""

from ._cox import Cox
from ._curved import conjugate_gradients
from ._gap import duality_gap
from ._losses import Logistic, Loss, Multinomial, Poisson, Squared
from ._path import GroupLassoPath, group_lasso_path
from ._problem import Problem, Shift, Solution
from ._proportional_odds import ProportionalOdds
from ._responses import as_events, events_either_way, with_exposure
from ._solver import Solver, SolverWarning, checked_alphas, largest_useful_alpha

__all__ = [
    "Cox",
    "GroupLassoPath",
    "Logistic",
    "Loss",
    "Multinomial",
    "Poisson",
    "Problem",
    "ProportionalOdds",
    "Shift",
    "Solution",
    "Solver",
    "SolverWarning",
    "Squared",
    "as_events",
    "checked_alphas",
    "conjugate_gradients",
    "duality_gap",
    "events_either_way",
    "group_lasso_path",
    "largest_useful_alpha",
    "with_exposure",
]
