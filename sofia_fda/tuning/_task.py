"""What is to be tuned, and how."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._checks import check_choice, check_count, check_limit, check_number
from .._lazy import lazy
from .._parallel import Workers
from .._typing import Floats, Ints
from ..evidence import (
    Blocks,
    Covariance,
    Dependence,
    Errors,
    Evidence,
    Fit,
    KernelGrid,
    Model,
    Prior,
    Source,
    Term,
)
from ..solvers import Problem, Solver, Squared
from ._errors import Likelihood

CRITERIA = ("evidence", "cv", "cv-1se")


@dataclass(frozen=True, eq=False)
class Fold:
    """A split, with each block's scale on its training rows over that on all rows."""

    train: Ints
    test: Ints
    scales: Floats


@dataclass(frozen=True, eq=False)
class Whitened:
    """Least squares on rows that are whitened of their errors' covariance."""

    covariance: Covariance
    #: The working response of a Newton step, in the place of a loss that is not quadratic.
    y: Floats | None = None

    @classmethod
    def of(cls, fit: Fit) -> "Whitened | None":
        """Return what the stages need to allow for a fit's errors, or None if nothing."""
        errors = fit.model.errors
        if not errors.dependence.share and fit.family.noise.precisions is None:
            return None
        covariance = next(x for x in fit.covariances if x.dependence is errors.dependence)
        return cls(covariance, None if fit.mode is None else fit.ridge.frame.response)

    def loss(self, fit: Fit) -> float:
        """Return the mean loss of a fit, as a lasso on these rows measures its own."""
        if self.y is None:
            return fit.loss
        counts = fit.evidence.base.sample_weight
        white = self.covariance.whitener(counts).whiten(self.y - fit.linear)
        return float(np.vdot(white, white) / (2 * counts.sum()))

    def problem(self, problem: Problem) -> Problem:
        """Return a problem with independent errors. Its scores are overwritten."""
        whitener = self.covariance.whitener(problem.sample_weight)
        scores = whitener.innovations(problem.Z.T, overwrite=True)
        scores *= whitener.scales
        series = problem.y if self.y is None else self.y, problem.mass**0
        y, constant = (whitener.scales * whitener.innovations(x) for x in series)
        return replace(problem, Z=scores.T, y=y, constant=constant, loss=Squared)


@dataclass(frozen=True, eq=False)
class Task:
    """A response, and the prior weight of each block that may explain it."""

    y: Floats
    sample_weight: Floats
    weights: Floats
    l1_ratio: float = 1.0
    family: Likelihood = field(default_factory=Likelihood)
    folds: tuple[Fold, ...] = ()
    fit_intercept: bool = True
    #: Those that the evidence chooses from.
    dependences: Sequence[Dependence] = (Dependence(),)
    #: As in ``Blocks``.
    further: Sequence[tuple[Term, tuple[int, ...]]] = ()
    #: A model to search on from, in the place of the empty one.
    start: Model | None = None
    #: Parts to try together at the start, since they may gain only together.
    leads: Ints = field(default_factory=lambda: np.zeros(0, np.intp))
    #: The best model of the linear blocks alone, if that is known.
    rival: Model | None = None
    #: As in ``Prior``.
    design_effects: Floats | float = 1.0

    @lazy
    def blocks(self) -> Blocks:
        """Which blocks are linear, and which may be selected."""
        return Blocks(self.weights, self.further)

    @property
    def candidates(self) -> Ints:
        """The linear blocks that may be selected or dropped."""
        return self.blocks.candidates

    @property
    def errors(self) -> Errors:
        """The errors to start from, whose level has no share yet."""
        return Errors(self.family, self.dependences[0])

    def evidence(self, kernel_grid: KernelGrid) -> Evidence:
        """Return what scores the models of this response."""
        base = self.pool(kernel_grid.sources[kernel_grid.first], self.candidates[:0]).problem
        count = float(self.sample_weight.sum())
        outputs = base.n_outputs if base.loss.is_quadratic else 1
        prior = Prior(
            self.blocks, count, kernel_grid, outputs=outputs, design_effects=self.design_effects
        )
        return Evidence(base, prior)

    def pool(
        self, source: Source, blocks: Ints | None = None, whitened: Whitened | None = None
    ) -> "Pool":
        """Return the problem on some blocks, by default all, and the unpenalised ones."""
        if blocks is None:
            blocks = np.arange(len(self.weights))
        blocks = np.union1d(blocks, np.flatnonzero(self.weights == 0))
        if len(blocks) == 0:  # A problem needs a block, even if it will not be used.
            blocks = np.zeros(1, np.intp)
        problem = Problem.elastic_net(
            source.matrix(blocks),
            self.y,
            source.sizes[blocks],
            self.weights[blocks],
            self.l1_ratio,
            sample_weight=self.sample_weight,
            fit_intercept=self.fit_intercept,
            loss=self.family.loss,
        )
        return Pool(self, blocks, problem if whitened is None else whitened.problem(problem))


@dataclass(frozen=True, eq=False)
class Pool:
    """A task's problem on some of its blocks, which ``blocks`` names in rising order."""

    task: Task
    blocks: Ints
    problem: Problem


@dataclass(frozen=True, eq=False)
class Plan:
    """The settings of a tuned fit."""

    criterion: str = "evidence"
    refit: bool = True
    alphas: Floats | None = None
    n_alphas: int = 100
    alpha_min_ratio: float | None = None
    max_selected: int | None = None
    solver: Solver = field(default_factory=Solver)
    workers: Workers = field(default_factory=Workers)
    #: Whether any block may be left out of the model.
    select: bool = True
    #: Whether the model is for the user, and not only the base of tests.
    is_final: bool = False
    #: Whether the estimate is the average over the supports.
    averages: bool = False

    def __post_init__(self) -> None:
        check_choice("criterion", self.criterion, CRITERIA)
        check_choice("refit", self.refit, (True, False))
        check_count("n_alphas", self.n_alphas)
        check_limit("n_alphas is {}", self.n_alphas, 10_000, "Lower it")
        if self.alpha_min_ratio is not None:
            check_number("alpha_min_ratio", self.alpha_min_ratio, "(0, 1)")
        if self.max_selected is not None:
            check_count("max_selected", self.max_selected)

    @property
    def ends_early(self) -> bool:
        """Whether the depth of a path is left to the evidence."""
        return self.alphas is None and self.alpha_min_ratio is None

    @property
    def searches(self) -> bool:
        """Whether the support may leave the path."""
        return self.criterion == "evidence" and self.refit

    def preliminary(self) -> "Plan":
        """Return the default settings with this solver, for a search that the user does not see."""
        return Plan(solver=self.solver, workers=replace(self.workers, verbose=False))

    def grid(self, largest: float) -> Floats:
        """Return the alphas, falling, for a path whose first block enters at ``largest``."""
        if self.alphas is not None:
            return np.sort(self.alphas)[::-1]
        ratios = np.geomspace(1, self.alpha_min_ratio or 1e-4, self.n_alphas)
        return (largest or 1.0) * ratios

    def allows(self, support: Ints) -> bool:
        """Tell whether the kill switch lets a support pass."""
        return self.max_selected is None or len(support) <= self.max_selected
