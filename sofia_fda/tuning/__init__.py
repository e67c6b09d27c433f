"""The two stages, their criteria and the search of the evidence, on plain arrays."""

from ._best_model import best_model
from ._errors import TOLERANCE, Likelihood, best_errors, likelihood
from ._estimate import SURE, Coefficients, Estimate, solve_at
from ._leave_one_out import labels_by_least_squares
from ._moves import evidence_lost, with_parents
from ._refits import Refit, full_ridge, least_squares_refit, null_errors
from ._stage import StagePath, run_stage
from ._support_posterior import MOST_POOLED, CredibleSet, SupportPosterior
from ._task import Fold, Plan, Pool, Task, Whitened
from ._tune import Tuned, tune

__all__ = [
    "MOST_POOLED",
    "SURE",
    "TOLERANCE",
    "Coefficients",
    "CredibleSet",
    "Estimate",
    "Fold",
    "Likelihood",
    "Plan",
    "Pool",
    "Refit",
    "StagePath",
    "SupportPosterior",
    "Task",
    "Tuned",
    "Whitened",
    "best_errors",
    "best_model",
    "evidence_lost",
    "full_ridge",
    "labels_by_least_squares",
    "least_squares_refit",
    "likelihood",
    "null_errors",
    "run_stage",
    "solve_at",
    "tune",
    "with_parents",
]
