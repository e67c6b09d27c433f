"""Tuning some tasks that share their kernels: one task, or one for each class."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._parallel import Workers
from .._typing import Ints
from ..evidence import Errors, Fit, Ladder
from ._estimate import Estimate
from ._search import MARGIN
from ._selection import Selection, from_stages, select
from ._task import Plan, Task


@dataclass(frozen=True, eq=False)
class Tuned:
    """Each task's estimate and the fit behind it. Kernels are positions on the ladder."""

    estimates: list[Estimate]
    fits: list[Fit]
    #: The kernel of the stages, and that of each block in the estimates' models.
    common: int
    kernels: Ints
    #: The criterion: lower is better.
    score: float


def tune(tasks: Sequence[Task], ladder: Ladder, plan: Plan) -> Tuned:
    """Return the estimates of some tasks.

    The evidence gives the ladder's flexible blocks their own kernels. If there are none,
    or under cross-validation, the tasks are tuned under each kernel in turn.
    """
    kernels = sorted(range(len(ladder.sources)), key=lambda k: k != ladder.first)
    if plan.criterion != "evidence":
        learnt = [_errors_of(task, ladder, plan) for task in tasks]
        return _best([_validated(tasks, learnt, ladder.only(k), plan) for k in kernels])
    if ladder.flexible is not None or len(kernels) == 1:
        return _by_evidence((tasks, plan), ladder)
    job, ladders = (tasks, replace(plan, workers=Workers(1))), map(ladder.only, kernels)
    return _best(plan.workers.map(_by_evidence, job, ladders, len(kernels), "kernels"))


def _best(options: list[Tuned]) -> Tuned:
    """Return the first option with the lowest score, answering for the gaps of all."""
    lowest = min(x.score for x in options)
    best = next(x for x in options if x.score <= lowest + MARGIN * min(abs(lowest), 1))
    gap = max(estimate.worst_gap for x in options for estimate in x.estimates)
    return replace(best, estimates=[replace(x, worst_gap=gap) for x in best.estimates])


def _errors_of(task: Task, ladder: Ladder, plan: Plan) -> Errors:
    """Return the errors that the evidence finds, which cross-validation takes as given."""
    if task.chains == (None,) and task.robust is False:
        return Errors()
    return select(task, ladder, Plan(solver=plan.solver)).fit.model.errors


def _validated(tasks: Sequence[Task], errors: list[Errors], ladder: Ladder, plan: Plan) -> Tuned:
    selections = [from_stages(x, ladder, plan, y) for x, y in zip(tasks, errors, strict=True)]
    tuned = _joined(selections, plan)
    return replace(tuned, score=sum(float(x.path.scores.min()) for x in tuned.estimates))


def _by_evidence(job: tuple[Sequence[Task], Plan], ladder: Ladder) -> Tuned:
    tasks, plan = job
    selections = [select(task, ladder, plan) for task in tasks]
    common = ladder.common(*_choices(selections))
    selections = [x.staged(plan, common) for x in selections]
    return _joined(selections if plan.refit else [x.on_path() for x in selections], plan)


def _choices(selections: list[Selection]) -> tuple[Ints, Ints]:
    """Return the blocks of all the supports, and their kernels."""
    models = [x.fit.model for x in selections]
    return np.concatenate([x.support for x in models]), np.concatenate([x.kernels for x in models])


def _joined(selections: list[Selection], plan: Plan) -> Tuned:
    """Return the estimates, in which each block has the roughest kernel that any gave it."""
    common, ladder = selections[0].stages.kernel, selections[0].fit.evidence.ladder
    kernels = ladder.under(np.arange(len(selections[0].task.weights)), common)
    blocks, chosen = _choices(selections)
    kernels[blocks] = 0
    np.maximum.at(kernels, blocks, chosen)
    if plan.refit:
        selections = [x.under(kernels) for x in selections]
    fits = [x.fit for x in selections]
    estimates = [x.estimate(plan) for x in selections]
    return Tuned(estimates, fits, common, kernels, sum(x.score for x in fits))
