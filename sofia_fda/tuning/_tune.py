"""One pass from a task to its estimate: propose, search, and sum over supports."""

from dataclasses import dataclass, replace

import numpy as np

from .._parallel import ALONE
from .._typing import Ints
from ..evidence import Fit, KernelGrid, Model
from ._best_model import best_model
from ._errors import likelihood
from ._estimate import Coefficients, Estimate
from ._leave_one_out import grown_if_separable, with_confirmed_terms
from ._moves import evidence_lost, with_best_scales, with_parents
from ._proposal import Proposal, propose, proposed_again
from ._search import MARGIN, Search
from ._support_posterior import SupportPosterior, SupportSum, averaged, sum_over_supports
from ._task import Plan, Task


@dataclass(frozen=True, eq=False)
class Tuned:
    """An estimate and the fit behind it. Kernels are positions on their grid."""

    estimate: Estimate
    fit: Fit
    #: The kernel of the stages, and that of each block in the estimate's model.
    common: int
    kernels: Ints
    #: The criterion: lower is better.
    score: float
    #: The selected blocks, of which an average has more.
    support: Ints
    support_posterior: SupportPosterior | None = None


def _by_evidence(task: Task, kernel_grid: KernelGrid, plan: Plan) -> Tuned:
    """Return the estimate that the evidence leads to. This is the whole of a default fit."""
    best = with_confirmed_terms(best_model(task, kernel_grid, plan), plan)
    summed = sum_over_supports(best.fit, best.stages.entered_in_turn, plan) if plan.sums else None
    selected = with_parents(best.fit if summed is None else summed.selected)
    selected = grown_if_separable(selected, Search(best.task, plan, best.stages.entered))
    stages = proposed_again(best.stages, best.task, selected, plan)
    return _tuned(stages, selected, plan, best.fit.score, summed)


def _on_path(task: Task, kernel_grid: KernelGrid, plan: Plan) -> Tuned:
    """Return the stages' own estimate, under the kernel and the errors of the best model."""
    best = with_confirmed_terms(best_model(task, kernel_grid, plan), plan)
    stages = proposed_again(best.stages, task, best.fit, plan)
    fit = stages.fit(task.evidence(kernel_grid.only(stages.kernel)), plan)
    return _tuned(stages, fit, plan, fit.score)


def _tuned(
    stages: Proposal, fit: Fit, plan: Plan, score: float, summed: SupportSum | None = None
) -> Tuned:
    """Return the estimate that a fit gives, or without a refit that the stages give."""
    fit = with_parents(fit)
    support, lost = fit.model.support, evidence_lost(fit)
    if summed is not None:
        lost |= {j: min(lost[j], x) for j, x in summed.leads.items() if j in lost}
        fit = with_parents(averaged(fit, summed)) if plan.averages else fit
    kernel_grid, weights = fit.evidence.kernel_grid, fit.evidence.prior.blocks.weights
    kernels = kernel_grid.under(np.arange(len(weights)), stages.kernel)
    kernels[fit.model.support] = fit.model.kernels
    model = Coefficients.at_mode(fit)
    falls = np.array([lost.get(j, 0.0 if weights[j] else np.nan) for j in model.blocks])
    if not plan.refit:
        lasso = stages.estimate.lasso.widened(model.blocks, kernel_grid.sources[fit.common].sizes)
        model = lasso.averaged(fit)
    estimate = replace(stages.estimate, model=model, evidence_lost=falls)
    support_posterior = None if summed is None else summed.support_posterior
    return Tuned(estimate, fit, stages.kernel, kernels, score, support, support_posterior)


def _by_validation(task: Task, kernel_grid: KernelGrid, plan: Plan) -> list[Tuned]:
    """Return the cross-validated stages under each kernel that is worth trying.

    The evidence gives them their errors and their further parts. Rougher kernels than it gives any
    block cost the most, and win by chance.
    """
    given, roughest = (
        task.evidence(kernel_grid).fit(Model(errors=task.errors)),
        len(kernel_grid.sources) - 1,
    )
    is_plain = not any(x.price for x in task.dependences) and not len(task.blocks.parts)
    if not (is_plain and task.family.is_settled and kernel_grid.flexible is None):
        quiet = replace(plan.workers, verbose=False)
        default = Plan(solver=plan.solver, workers=quiet)
        fit = with_confirmed_terms(best_model(task, kernel_grid, default), default).fit
        if kernel_grid.flexible is not None:
            roughest = int(fit.model.kernels.max(initial=kernel_grid.first))
        if not is_plain or fit.family.price or likelihood(fit).parameters(fit).bounds:
            given = fit
    found = []
    for kernel in (k for k in kernel_grid.in_turn if k <= roughest):
        evidence = task.evidence(kernel_grid.only(kernel))
        stages = propose(task, replace(given, evidence=evidence), plan)
        fit, score = stages.fit(evidence, plan), float(stages.estimate.path.scores.min())
        found.append(_tuned(stages, with_best_scales(fit) if plan.refit else fit, plan, score))
    return found


def _by_score(job: tuple[Task, Plan], kernel_grid: KernelGrid) -> Tuned:
    task, plan = job
    return (_by_evidence if plan.refit else _on_path)(task, kernel_grid, plan)


def tune(task: Task, kernel_grid: KernelGrid, plan: Plan) -> Tuned:
    """Return the estimate of a task.

    The evidence gives the flexible blocks their own kernels. If there are none,
    or under cross-validation, the task is tuned under each kernel in turn.
    """
    if plan.criterion != "evidence":
        options = _by_validation(task, kernel_grid, plan)
    elif kernel_grid.flexible is not None or len(kernel_grid.sources) == 1:
        return _by_score((task, plan), kernel_grid)
    else:
        job, kernel_grids = (
            (task, replace(plan, workers=ALONE)),
            map(kernel_grid.only, kernel_grid.in_turn),
        )
        options = plan.workers.map(
            _by_score, job, kernel_grids, len(kernel_grid.sources), "kernels"
        )
    lowest = min(x.score for x in options)
    best = next(x for x in options if x.score <= lowest + MARGIN * min(abs(lowest), 1))
    gap = max(x.estimate.worst_gap for x in options)
    return replace(best, estimate=replace(best.estimate, worst_gap=gap))
