"""Tuning a task: its support, its kernels and its errors."""

from dataclasses import dataclass, replace

import numpy as np

from .._parallel import ALONE
from .._typing import Ints
from ..evidence import Fit, Ladder, Model
from ._average import averaged
from ._belief import Belief, Survey, survey
from ._estimate import Estimate
from ._search import MARGIN, Search
from ._selection import Selection, evidence_lost, from_stages, searched, select
from ._task import Plan, Task


@dataclass(frozen=True, eq=False)
class Tuned:
    """An estimate and the fit behind it. Kernels are positions on the ladder."""

    estimate: Estimate
    fit: Fit
    #: The kernel of the stages, and that of each block in the estimate's model.
    common: int
    kernels: Ints
    #: The criterion: lower is better.
    score: float
    #: The best model's blocks, of which an average has more.
    support: Ints
    belief: Belief | None = None


def tune(task: Task, ladder: Ladder, plan: Plan) -> Tuned:
    """Return the estimate of a task.

    The evidence gives the ladder's flexible blocks their own kernels. If there are none,
    or under cross-validation, the task is tuned under each kernel in turn.
    """
    kernels = sorted(range(len(ladder.sources)), key=lambda k: k != ladder.first)
    if plan.criterion != "evidence":
        given, roughest = _given(task, ladder, plan)
        return _best(
            [_validated(task, given, ladder.only(k), plan) for k in kernels if k <= roughest]
        )
    if ladder.flexible is not None or len(kernels) == 1:
        return _by_evidence((task, plan), ladder)
    job, ladders = (task, replace(plan, workers=ALONE)), map(ladder.only, kernels)
    return _best(plan.workers.map(_by_evidence, job, ladders, len(kernels), "kernels"))


def first_fit(task: Task, ladder: Ladder, plan: Plan) -> tuple[Fit, dict[int, float]]:
    """Return the search's fit in the task's own family, and the evidence of each of its blocks."""
    own = Plan(solver=plan.solver, workers=replace(plan.workers, verbose=False))
    own = replace(own, select=plan.select, max_selected=plan.max_selected)
    selection = searched(task, ladder, own)
    return selection.fit, evidence_lost(selection.with_parents().fit)


def _best(options: list[Tuned]) -> Tuned:
    """Return the first option with the lowest score, answering for the gaps of all."""
    lowest = min(x.score for x in options)
    best = next(x for x in options if x.score <= lowest + MARGIN * min(abs(lowest), 1))
    gap = max(x.estimate.worst_gap for x in options)
    return replace(best, estimate=replace(best.estimate, worst_gap=gap))


def _given(task: Task, ladder: Ladder, plan: Plan) -> tuple[Fit, int]:
    """Return what cross-validation takes from the evidence.

    That is a fit with the errors and the further parts, and the roughest kernel to try.
    Rougher ones than any block needs cost the most, and win by chance.
    """
    empty, last = task.evidence(ladder).fit(Model(errors=task.errors)), len(ladder.sources) - 1
    plain = not any(x.price for x in task.dependences) and not len(task.blocks.parts)
    if plain and task.family.is_settled and ladder.flexible is None:
        return empty, last
    quiet = replace(plan.workers, verbose=False)
    fit = select(task, ladder, Plan(solver=plan.solver, workers=quiet)).fit
    roughest = last if ladder.flexible is None else int(fit.model.kernels.max(initial=ladder.first))
    learnt = fit.family.price or fit.family.parameters(fit).bounds
    return empty if plain and not learnt else fit, roughest


def _validated(task: Task, given: Fit, ladder: Ladder, plan: Plan) -> Tuned:
    given = replace(given, evidence=task.evidence(ladder))
    tuned = _finished(_settled(from_stages(task, given, plan), plan), plan)
    return replace(tuned, score=float(tuned.estimate.path.scores.min()))


def _by_evidence(job: tuple[Task, Plan], ladder: Ladder) -> Tuned:
    task, plan = job
    selection = _settled(select(task, ladder, plan), plan)
    if not (plan.surveys and plan.select and plan.refit):
        return _finished(selection, plan)
    found = survey(selection.fit, selection.stages.entered_in_turn, plan.workers)
    # Many doubtful blocks can be sure together, though no one support of them is probable.
    typical = int(found.belief.inclusion[task.candidates].sum() - 0.5)
    if (revised := selection.revised(typical, found.proposals, plan)) is not selection:
        found = survey(revised.fit, revised.stages.entered_in_turn, plan.workers)
    return replace(_finished(revised, plan, found), score=selection.fit.score)


def _settled(selection: Selection, plan: Plan) -> Selection:
    if plan.refit:
        return selection.rescaled()
    return selection.on_path() if plan.criterion == "evidence" else selection


def _last_word(selection: Selection, task: Task, plan: Plan) -> Selection:
    """Return the selection that its family wants to report."""
    fit = (selection := selection.with_parents()).fit
    if plan.searches and plan.leaves_out and not fit.model.errors.dependence.share:
        fit = fit.family.finished(fit, Search(task, plan, selection.stages.entered))
    if fit is selection.fit:
        return selection
    return replace(selection, fit=fit).with_parents().staged(plan, fit.common)


def _finished(best: Selection, plan: Plan, found: Survey | None = None) -> Tuned:
    selection = _last_word(best, best.task, plan)
    support, lost = selection.fit.model.support, evidence_lost(selection.fit)
    if found is not None:
        lost |= {j: min(lost[j], x) for j, x in found.leads.items()}
        if plan.averages:
            average = replace(selection, fit=averaged(selection.fit, found))
            weights = best.task.weights.copy()
            weights[best.task.blocks.parts] = np.inf  # Its terms are not to be chosen again.
            selection = _last_word(average, replace(best.task, weights=weights), plan)
    fit, common = selection.fit, selection.stages.kernel
    kernels = fit.evidence.ladder.under(np.arange(len(selection.task.weights)), common)
    kernels[fit.model.support] = fit.model.kernels
    estimate, belief = selection.estimate(plan, lost), found.belief if found else None
    return Tuned(estimate, fit, common, kernels, best.fit.score, support, belief)
