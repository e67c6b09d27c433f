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
from ._search import MARGIN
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
    #: Whether left-out rows chose a larger model than the evidence.
    is_overruled: bool = False


def _by_evidence(task: Task, kernel_grid: KernelGrid, plan: Plan) -> Tuned:
    """Return the estimate that the evidence leads to. This is the whole of a default fit."""
    best = best_model(task, kernel_grid, plan)
    best = with_confirmed_terms(best, plan)
    fit, summed = best.fit, None
    if plan.is_final and plan.select:
        summed = sum_over_supports(fit, best.stages.entered_in_turn, plan)
        fit = summed.selected
    weighed = with_parents(fit)
    selected = fit = grown_if_separable(weighed, best, plan)
    # Probabilities that misjudge separable rows must not shrink the fit to them either.
    if summed is not None and plan.averages and selected is weighed:
        fit = with_parents(averaged(selected, summed))
    stages = proposed_again(best.stages, best.task, selected, plan)
    tuned = _tuned(stages, fit, selected, plan, best.fit.score, summed)
    return replace(tuned, is_overruled=selected is not weighed)


def _on_path(task: Task, kernel_grid: KernelGrid, plan: Plan) -> Tuned:
    """Return the stages' own estimate, under the kernel and the errors of the best model."""
    best = with_confirmed_terms(best_model(task, kernel_grid, plan), plan)
    stages = proposed_again(best.stages, task, best.fit, plan)
    proposed = stages.fit(task.evidence(kernel_grid.only(stages.kernel)), plan)
    fit = with_parents(proposed)
    return _tuned(stages, fit, fit, plan, proposed.score)


def _tuned(
    stages: Proposal,
    fit: Fit,
    selected: Fit,
    plan: Plan,
    score: float,
    summed: SupportSum | None = None,
) -> Tuned:
    """Return a fit's estimate, or without a refit the stages'. Only an average is not selected."""
    lost, posterior = evidence_lost(selected), None
    if summed is not None:
        lost |= {j: min(lost[j], x) for j, x in summed.leads.items()}
        posterior = summed.support_posterior
    kernel_grid, weights = fit.evidence.kernel_grid, fit.evidence.prior.blocks.weights
    kernels = kernel_grid.under(np.arange(len(weights)), stages.kernel)
    kernels[fit.model.support] = fit.model.kernels
    model = Coefficients.at_mode(fit)
    falls = np.array([lost.get(j, 0.0 if weights[j] else np.nan) for j in model.blocks])
    if not plan.refit:
        lasso = stages.estimate.lasso.widened(model.blocks, kernel_grid.sources[fit.common].sizes)
        model = lasso.averaged(fit)
    estimate = replace(stages.estimate, model=model, evidence_lost=falls)
    return Tuned(estimate, fit, stages.kernel, kernels, score, selected.model.support, posterior)


def _by_validation(task: Task, kernel_grid: KernelGrid, plan: Plan) -> list[Tuned]:
    """Return the cross-validated stages under each kernel that is worth trying.

    The evidence gives them their errors and their further parts. Rougher kernels than it gives any
    block cost the most, and win by chance.
    """
    given = task.evidence(kernel_grid).fit(Model(errors=task.errors))
    roughest = len(kernel_grid.sources) - 1
    is_plain = not any(x.price for x in task.dependences) and not len(task.blocks.parts)
    if not (is_plain and task.family.is_settled and kernel_grid.flexible is None):
        default = plan.preliminary()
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
        fit = with_parents(with_best_scales(fit) if plan.refit else fit)
        found.append(_tuned(stages, fit, fit, plan, score))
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
        grids = [kernel_grid.only(k) for k in kernel_grid.in_turn]
        job = task, replace(plan, workers=ALONE)
        options = plan.workers.map(_by_score, job, grids, len(grids), "kernels")
    lowest = min(x.score for x in options)
    best = next(x for x in options if x.score <= lowest + MARGIN * min(abs(lowest), 1))
    gap = max(x.estimate.worst_gap for x in options)
    return replace(best, estimate=replace(best.estimate, worst_gap=gap))
