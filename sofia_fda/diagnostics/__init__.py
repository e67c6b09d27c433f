"""The paper's theory as tools, checks of a fitted model's solution, and comparisons of models."""

from ._comparison import compare_models
from ._optimality import OptimalityReport, SolverComparison, check_optimality, verify_with_cvxpy
from ._theory import DesignConditions, design_conditions, oracle_distance, sieve_oracle

__all__ = [
    "DesignConditions",
    "OptimalityReport",
    "SolverComparison",
    "check_optimality",
    "compare_models",
    "design_conditions",
    "oracle_distance",
    "sieve_oracle",
    "verify_with_cvxpy",
]
