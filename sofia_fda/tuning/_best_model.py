"""The best model of a task: the two stages propose a support, and the search improves it."""

from dataclasses import dataclass, replace

import numpy as np

from .._typing import Ints
from ..evidence import Fit, KernelGrid, Model
from ._errors import best_errors, likelihood
from ._moves import with_best_scales
from ._proposal import Proposal, propose
from ._search import Search
from ._task import Plan, Task

# A bound on the cost: the searches of one fit, each under the family that the last one led to.
_ROUNDS = 3
# The first stages take this much of the empty model's level to be no predictor's doing.
_LEVELS_OWN = 1 / 3


@dataclass(frozen=True, eq=False)
class BestModel:
    """A task, what its stages proposed, and the fit that the search reached from there."""

    task: Task
    stages: Proposal
    fit: Fit


def best_model(task: Task, kernel_grid: KernelGrid, plan: Plan) -> BestModel:
    """Propose and search, and again if the family's check of the result changes the likelihood."""
    fit, earlier = _start(task, kernel_grid), None
    for _ in range(_ROUNDS):
        stages = propose(task, fit, plan)
        starts = [fit] if task.start is not None else [stages.fit(fit.evidence, plan), fit]
        if len(leads := np.setdiff1d(task.leads, starts[0].model.support)):
            starts.append(_with_blocks(starts[0], leads))
        search = Search(task, plan, stages.entered)
        best = search.run(*starts)
        if task.rival is not None:
            # A part that enters early can keep its predictor from the kernel that suits it.
            rival = best.to(replace(task.rival, errors=best.model.errors, tau=None))
            if rival.score < best.score and search.allows(rival.model):
                best = search.run(rival)
        # Only a good model can tell outliers or a long tail from a strong signal.
        fit = likelihood(best).checked(best, earlier)
        if fit is best or fit is earlier:
            break
        earlier = best
    return BestModel(task, stages, with_best_scales(fit))


def _with_blocks(fit: Fit, blocks: Ints) -> Fit:
    model = fit.model
    for block in blocks:
        model = model.adding(block, fit.evidence.kernel_grid.first, 0.0)
    return fit.to(model)


def _start(task: Task, kernel_grid: KernelGrid) -> Fit:
    """Return the task's own start, or else the empty model with the errors that suit it."""
    evidence = task.evidence(kernel_grid)
    if (start := task.start) is not None:
        # Student's t has to pass its test again, against least squares on this task's blocks.
        family = start.errors.family.with_noise(tails=np.inf, weights=None)
        return evidence.fit(replace(start, errors=replace(start.errors, family=family)))
    empty = best_errors(evidence.fit(Model(errors=task.errors)), task.dependences)
    level = empty.model.errors.dependence
    if empty.mode is None or not level.share:
        return empty
    # The noise is fixed, so the level has taken the signal too, and no predictor would enter.
    odds = _LEVELS_OWN * level.share / (1 - level.share)
    return empty.under(dependence=replace(level, share=odds / (1 + odds)))
