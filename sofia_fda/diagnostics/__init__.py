"""The paper's theory as tools, checks of a fitted model's solution, and comparisons of models."""

from ._comparison import compare_models
from ._drift import drift
from ._optimality import OptimalityReport, SolverComparison, check_optimality, verify_with_cvxpy
from ._survival import check_proportional, survival_scores
from ._theory import DesignConditions, design_conditions, oracle_distance, sieve_oracle

__all__ = [
    "DesignConditions",
    "OptimalityReport",
    "SolverComparison",
    "check_optimality",
    "check_proportional",
    "compare_models",
    "design_conditions",
    "drift",
    "oracle_distance",
    "sieve_oracle",
    "survival_scores",
    "verify_with_cvxpy",
]
