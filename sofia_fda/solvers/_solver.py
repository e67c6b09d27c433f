"""The backends, and the stopping rule with which one of them solves a path."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from .._checks import SOFIAWarning, check_choice, check_count, check_number
from .._typing import Floats
from ._conic import check_conic_size, conic_path
from ._gap import null_fit
from ._problem import Problem, Solution
from ._sweeper import cd_path

Path = Callable[[Problem, Floats, float, int, Floats | None], Iterator[Solution]]


class SolverWarning(SOFIAWarning, ConvergenceWarning):
    """A minimum was not reached. It can be filtered as ours, or as scikit-learn's."""


@dataclass(frozen=True)
class Backend:
    """A way to solve paths, with the gap that it reaches by default."""

    path: Path
    tol: float
    check_size: Callable[[int, int], None] | None = None


BACKENDS = {
    "cd": Backend(cd_path, 1e-6),
    "cvxpy": Backend(conic_path, 1e-4, check_conic_size),
}


@dataclass(frozen=True)
class Solver:
    """A backend with its stopping rule."""

    name: str = "cd"
    tol: float | None = None
    max_iter: int = 10_000

    def __post_init__(self) -> None:
        check_choice("solver", self.name, BACKENDS)
        check_count("max_iter", self.max_iter)
        if self.tol is not None:
            check_number("tol", self.tol, "(0, inf)")

    @property
    def tolerance(self) -> float:
        """The relative duality gap to reach."""
        return BACKENDS[self.name].tol if self.tol is None else self.tol

    def check_size(self, n_rows: int, n_columns: int) -> None:
        """Refuse a design that is too large for the backend."""
        if check := BACKENDS[self.name].check_size:
            check(n_rows, n_columns)

    def path(
        self, problem: Problem, alphas: Floats, start: Floats | None = None
    ) -> Iterator[Solution]:
        """Yield the solution at each alpha, as it is asked for."""
        path, settings = BACKENDS[self.name].path, (self.tolerance, int(self.max_iter))
        penalised = path(problem, alphas[alphas > 0], *settings, start)
        for alpha in alphas:
            if alpha > 0:
                yield next(penalised)
            else:
                free = problem.rescale(np.zeros(len(problem.sizes)))
                yield next(path(free, np.ones(1), *settings, None))

    def warn_unless_converged(self, gap: float) -> None:
        """Warn if the largest gap of a fit is above the tolerance."""
        if not gap <= self.tolerance:
            warnings.warn(
                f"The {self.name!r} solver stopped at a relative duality gap of "
                f"{gap:.2e}, above tol={self.tolerance:.2e}. Raise max_iter (now "
                f"{self.max_iter}), or use a larger alpha or tol.",
                SolverWarning,
                stacklevel=3,
            )


def checked_alphas(alphas: ArrayLike) -> Floats:
    """Return a copy of the user's alphas as a vector."""
    grid = np.atleast_1d(np.array(alphas, dtype=float))
    if grid.ndim != 1 or len(grid) == 0 or not np.all(np.isfinite(grid) & (grid >= 0)):
        raise ValueError("alphas must be a list of finite numbers, none below 0.")
    return grid


def largest_useful_alpha(problem: Problem) -> float:
    """Return the smallest alpha at which every penalised block is zero."""
    residual = null_fit(problem).residual
    scale = np.sum(problem.y**2 @ problem.mass) if problem.loss.is_quadratic else 1.0
    if np.sum(residual**2 @ problem.mass) <= 1e-28 * scale:
        return 0.0
    correlations = problem.norms((problem.mass * residual) @ problem.Z)
    ratios = correlations[problem.penalised] / problem.weights[problem.penalised]
    return float(ratios.max(initial=0.0))
