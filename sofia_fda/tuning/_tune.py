"""Tuning a task: its support, its kernels and its errors."""

from dataclasses import dataclass, replace

import numpy as np

from .._parallel import ALONE
from .._typing import Ints
from ..evidence import Fit, Ladder, Model
from ._estimate import Estimate
from ._search import MARGIN, Search
from ._selection import Selection, from_stages, select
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
    tuned = _finished(from_stages(task, given, plan), plan)
    return replace(tuned, score=float(tuned.estimate.path.scores.min()))


def _by_evidence(job: tuple[Task, Plan], ladder: Ladder) -> Tuned:
    task, plan = job
    selection = select(task, ladder, plan)
    return _finished(selection if plan.refit else selection.on_path(), plan)


def _finished(selection: Selection, plan: Plan) -> Tuned:
    selection = selection.with_parents().rescaled() if plan.refit else selection.with_parents()
    task, fit, score = selection.task, selection.fit, selection.fit.score
    if plan.searches and plan.leaves_out and not fit.model.errors.dependence.share:
        fit = fit.family.finished(fit, Search(task, plan, selection.stages.entered))
    if fit is not selection.fit:
        selection = replace(selection, fit=fit).with_parents().staged(plan, fit.common)
        fit = selection.fit
    common = selection.stages.kernel
    kernels = fit.evidence.ladder.under(np.arange(len(task.weights)), common)
    kernels[fit.model.support] = fit.model.kernels
    return Tuned(selection.estimate(plan), fit, common, kernels, score)
