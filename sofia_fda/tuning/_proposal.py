"""SOFIA's two stages, under one kernel and one model of the errors."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._typing import Ints
from ..evidence import Errors, Evidence, Family, Fit
from ._estimate import Estimate
from ._refits import ridge_refit
from ._stage import run_stage
from ._task import Plan, Task, Whitened

# A bound on the cost: under a rougher kernel than the first, the stages see at most this many
# blocks, or else only those that entered before.
_MOST_BLOCKS = 64


@dataclass(frozen=True, eq=False)
class Proposal:
    """What the stages found, without the scores that they worked on."""

    kernel: int
    errors: Errors
    estimate: Estimate
    #: The further parts that took part.
    parts: Ints

    @property
    def support(self) -> Ints:
        """The blocks that stage 2 selected."""
        optional = np.union1d(self.estimate.candidates, self.parts)
        return np.intersect1d(self.estimate.lasso.blocks, optional)

    @property
    def entered(self) -> Ints:
        """The linear blocks that were selected anywhere on the path of stage 1."""
        assert self.estimate.first_path is not None
        seen = np.flatnonzero(self.estimate.first_path.coef_norms.any(axis=0))
        return np.intersect1d(seen, self.estimate.candidates)

    @property
    def entered_in_turn(self) -> Ints:
        """Those blocks, from the first that entered."""
        assert self.estimate.first_path is not None
        entered = self.entered
        return entered[np.argsort(-self.estimate.first_path.entry_alphas[entered], kind="stable")]

    def fit(self, evidence: Evidence, plan: Plan) -> Fit:
        """Return the ridge regression on that support, or on all blocks if none may be dropped."""
        support = self.support if plan.select else evidence.prior.blocks.candidates
        return evidence.fit(evidence.uniform(support, self.kernel, self.errors))

    def after(self, gap: float) -> "Proposal":
        """Return the proposal, answering also for the gap of a problem that led to them."""
        gap = max(gap, self.estimate.worst_gap)
        return replace(self, estimate=replace(self.estimate, worst_gap=gap))


def propose(task: Task, given: Fit, plan: Plan) -> Proposal:
    """Run the stages under a given fit's errors and first kernel. They may select its parts."""
    blocks = np.union1d(task.blocks.linear, given.model.support)
    return _run_stages(task, given, plan, given.evidence.kernel_grid.first, blocks)


def proposed_again(old: Proposal, task: Task, fit: Fit, plan: Plan) -> Proposal:
    """Return the stages under a fit's own kernel, errors and parts, whose paths users are shown."""
    support, kernel = fit.model.support, fit.common
    is_same = old.kernel == kernel and old.errors is fit.model.errors
    if is_same and np.array_equal(old.parts, task.blocks.parts_in(support)):
        return old
    are_many = len(task.candidates) > _MOST_BLOCKS and kernel > fit.evidence.kernel_grid.first
    blocks = np.union1d(old.entered if are_many else task.blocks.linear, support)
    return _run_stages(task, fit, plan, kernel, blocks).after(old.estimate.worst_gap)


def _run_stages(task: Task, given: Fit, plan: Plan, kernel: int, blocks: Ints) -> Proposal:
    """Run a group lasso on some blocks, and then an adaptive one, under a given fit's errors."""
    evidence, errors, whitened = given.evidence, given.model.errors, Whitened.of(given)
    source = evidence.kernel_grid.sources[kernel]
    plan.solver.check_size(task.y.shape[-1], int(source.sizes[blocks].sum()))
    pool, seen = task.pool(source, blocks, whitened), {}
    fit = None

    def judge(support: Ints) -> tuple[float, float]:
        nonlocal fit
        if (key := support.tobytes()) not in seen:
            fit = evidence.fit(evidence.uniform(pool.blocks[support], kernel, errors), fit)
            seen[key] = fit.score, fit.loss if whitened is None else whitened.loss(fit)
        return seen[key]

    first = run_stage(pool, np.ones(len(pool.blocks)), plan, judge, label="stage 1")
    with np.errstate(divide="ignore"):
        factors = 1 / pool.problem.norms(first.solution.coef)
    family = errors.family.with_noise(mixing=None) if whitened is None else Family()
    refit = partial(ridge_refit, family) if plan.refit else None
    second = run_stage(pool, factors, plan, judge, refit=refit)
    estimate = replace(Estimate.of(pool, second), first_path=first.path, whitened=whitened)
    return Proposal(kernel, errors, estimate, task.blocks.parts_in(blocks)).after(first.worst_gap)
