"""The two stages, their criteria and the search of the evidence, on plain arrays."""

from ._belief import MOST_POOLED, Belief, Seat
from ._error_moves import TOLERANCE, best_errors
from ._estimate import SURE, Coefficients, Estimate, solve_at
from ._moves import additions
from ._refits import Refit, full_ridge, least_squares_refit, null_errors
from ._search import Search
from ._selection import searched, select
from ._stage import StagePath, run_stage
from ._task import Fold, Plan, Pool, Task, Whitened
from ._tune import Tuned, first_fit, tune

__all__ = [
    "MOST_POOLED",
    "SURE",
    "TOLERANCE",
    "Belief",
    "Coefficients",
    "Estimate",
    "Fold",
    "Plan",
    "Pool",
    "Refit",
    "Search",
    "Seat",
    "StagePath",
    "Task",
    "Tuned",
    "Whitened",
    "additions",
    "best_errors",
    "first_fit",
    "full_ridge",
    "least_squares_refit",
    "null_errors",
    "run_stage",
    "searched",
    "select",
    "solve_at",
    "tune",
]
