"""The two stages, their criteria and the search of the evidence, on plain arrays."""

from ._error_moves import best_dependence
from ._estimate import Coefficients, Estimate, solve_at
from ._refits import Refit, full_ridge, least_squares_refit
from ._selection import select
from ._stage import StagePath, run_stage
from ._task import Fold, Plan, Pool, Task
from ._tune import Tuned, tune

__all__ = [
    "Coefficients",
    "Estimate",
    "Fold",
    "Plan",
    "Pool",
    "Refit",
    "StagePath",
    "Task",
    "Tuned",
    "best_dependence",
    "full_ridge",
    "least_squares_refit",
    "run_stage",
    "select",
    "solve_at",
    "tune",
]
