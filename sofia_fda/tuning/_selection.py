"""One response's best model: the stages propose a support, and the search improves it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..evidence import Evidence, Fit, Ladder, Model, held_out_squares
from ._error_moves import best_errors
from ._estimate import Coefficients, Estimate
from ._moves import drops, rescale
from ._proposal import Proposal, run_stages
from ._search import MARGIN, Search
from ._task import Plan, Task

# Under a rougher kernel than the first, the stages see all blocks only up to this many.
_MOST_BLOCKS = 64
# The first stages take this much of the empty model's level to be no predictor's doing.
_LEVELS_OWN = 1 / 3
# How far the log of a faint block's scale lies below that of the others.
_FAINT = 5.0


@dataclass(frozen=True, eq=False)
class Selection:
    """A task's last stages, and the fit that they led to."""

    task: Task
    stages: Proposal
    fit: Fit

    def staged(self, plan: Plan, kernel: int) -> "Selection":
        """Return the selection with stages under a kernel and the fit's errors."""
        task, old, fit = self.task, self.stages, self.fit
        parts = task.blocks.parts_in(fit.model.support)
        same = old.kernel == kernel and old.errors is fit.model.errors
        if same and np.array_equal(old.parts, parts):
            return self
        many = len(task.candidates) > _MOST_BLOCKS and kernel > fit.evidence.ladder.first
        blocks = np.union1d(old.entered if many else task.blocks.linear, fit.model.support)
        stages = run_stages(task, fit, plan, kernel, blocks)
        return replace(self, stages=stages.after(old.estimate.worst_gap))

    def on_path(self) -> "Selection":
        """Return the selection whose fit has the stages' own support and kernel."""
        stages = self.stages
        evidence = self.task.evidence(self.fit.evidence.ladder.only(stages.kernel))
        fit = evidence.fit(evidence.uniform(stages.support, errors=stages.errors))
        return replace(self, fit=fit)

    def revised(self, typical: int, proposals: Sequence[Model], plan: Plan) -> "Selection":
        """Return a better selection, if proposals or a typical number of blocks lead to one."""
        fit, evidence = self.fit, self.fit.evidence
        if cheaper := typical > len(self.task.blocks.selected(fit.model.support)):
            evidence = Evidence(evidence.base, replace(evidence.prior, typical=typical))
            fit = evidence.fit(fit.model, fit)
        shortlist = np.concatenate([self.stages.entered, *(x.support for x in proposals)])
        search = Search(self.task, plan, np.unique(shortlist))
        starts = [fit, *(fit.to(x) for x in proposals if search.allows(x))]
        if (start := min(starts, key=lambda x: x.score)).score > fit.score - MARGIN and not cheaper:
            return self
        if np.array_equal((fit := search.run(start)).model.support, self.fit.model.support):
            return self
        return replace(self, fit=fit).staged(plan, fit.common).rescaled()

    def rescaled(self) -> "Selection":
        """Return the selection with the best scales."""
        # Starting afresh makes the result depend on the support, and not on the search.
        model = replace(self.fit.model, offsets=0 * self.fit.model.offsets)
        return replace(self, fit=rescale(replace(self.fit, mode=None).to(model), 20, 0.03))

    def with_parents(self) -> "Selection":
        """Return the selection with a linear part beside each further one.

        One that was too weak to stay is not known to be zero. It is kept faint if the further
        parts can do its work, and would otherwise share that with it.
        """
        fit, model, blocks = self.fit, self.fit.model, self.task.blocks
        parents = np.setdiff1d(blocks.selected(model.support), model.support)
        for block, kernel in zip(
            parents, fit.evidence.ladder.under(parents, fit.common), strict=True
        ):
            own = blocks.reads(fit.model.support, np.array([block]))[:, 0]
            whole = all(blocks.term(k).is_whole for k in fit.model.support[own])
            model = model.adding(
                block, kernel, min(fit.model.offsets[own].max(), 0.0) - _FAINT * whole
            )
        return replace(self, fit=fit.to(model)) if len(parents) else self

    def estimate(self, plan: Plan, lost: dict[int, float]) -> Estimate:
        """Return the coefficients, refitted if the plan says so."""
        fit, estimate = self.fit, self.stages.estimate
        model, weights = Coefficients.at_mode(fit), self.task.weights
        falls = np.array([lost.get(j, 0.0 if weights[j] else np.nan) for j in model.blocks])
        if not plan.refit:
            lasso = estimate.lasso.widened(
                model.blocks, fit.evidence.ladder.sources[fit.common].sizes
            )
            model = lasso.averaged(fit)
        return replace(estimate, model=model, evidence_lost=falls)


def evidence_lost(fit: Fit) -> dict[int, float]:
    """Return the fall of the log evidence without each block. A parent takes its parts along."""
    support = fit.model.support
    lost = {j: move.change / 2 for j, move in zip(support, drops(fit), strict=True)}
    blocks = fit.evidence.prior.blocks
    for j in np.intersect1d(blocks.owners(blocks.parts_in(support)), support):
        rest = np.flatnonzero(~blocks.reads(support, np.array([j]))[:, 0])
        lost[j] = (fit.to(fit.model.at(rest)).score - fit.score) / 2
    return lost


def select(task: Task, ladder: Ladder, plan: Plan) -> Selection:
    """Return the best model that the search finds.

    With a free scale, a term that follows others can win by giving odd rows a noise of their own.
    So it must also predict left-out rows better, by a standard error.
    """
    best, blocks = _of_any_family(task, ladder, plan), task.blocks
    following = [k for k in blocks.parts if blocks.term(k).follows]
    if not (task.family.loss.is_quadratic and np.isin(best.fit.model.support, following).any()):
        return best
    every, model = np.arange(len(task.weights)), best.fit.model
    weights = np.where(np.isin(every, following), np.inf, task.weights)
    # The comparison is among the same predictors, which spares a search of all the others.
    others = np.setdiff1d(blocks.candidates, blocks.owners(model.support))
    few = np.where(blocks.reads(every, others).any(axis=1), np.inf, weights)
    start = replace(model.at(np.flatnonzero(np.isfinite(few[model.support]))), errors=task.errors)
    plainer = _of_any_family(replace(task, weights=few, start=start), ladder, plan).fit
    own, other = (held_out_squares(x, task.family.precisions) for x in (best.fit, plainer))
    spread = np.sum((other - own) ** 2 / np.maximum(task.sample_weight, 1.0)) ** 0.5
    if np.sum(other - own) > spread:
        return best
    return searched(replace(task, weights=weights, start=plainer.model), ladder, plan)


def _of_any_family(task: Task, ladder: Ladder, plan: Plan) -> Selection:
    """Return the best model in the task's family or in its rival."""
    first = searched(task, ladder, plan)
    if (start := first.fit.family.rival(first.fit)) is None:
        return first
    second = _alternate(replace(first, fit=start), plan)
    return second if second.fit.family.beats(second.fit, first.fit) else first


def searched(task: Task, ladder: Ladder, plan: Plan) -> Selection:
    """Return the best model that the search finds in the task's own family."""
    if task.start is not None:
        fit = task.evidence(ladder).fit(task.start)
        return _alternate(replace(from_stages(task, fit, plan), fit=fit), plan)
    empty = best_errors(task.evidence(ladder).fit(Model(errors=task.errors)), task.dependences)
    if empty.mode is not None and (share := (level := empty.model.errors.dependence).share):
        # The noise is fixed, so the level has taken the signal too, and no predictor would enter.
        odds = _LEVELS_OWN * share / (1 - share)
        empty = empty.under(dependence=replace(level, share=odds / (1 + odds)))
    return _alternate(from_stages(task, empty, plan), plan)


def from_stages(task: Task, given: Fit, plan: Plan) -> Selection:
    """Return the selection that the stages make alone, under a given fit's first kernel.

    They take its errors, and may select its further parts.
    """
    blocks = np.union1d(task.blocks.linear, given.model.support)
    stages = run_stages(task, given, plan, given.evidence.ladder.first, blocks)
    return Selection(task, stages, _start(given.evidence, stages, plan))


def _start(evidence: Evidence, stages: Proposal, plan: Plan) -> Fit:
    support = stages.support if plan.select else evidence.prior.blocks.candidates
    return evidence.fit(evidence.uniform(support, stages.kernel, stages.errors))


def _alternate(selection: Selection, plan: Plan) -> Selection:
    """Search, and run the stages under what was found, until they propose nothing better."""
    search = Search(selection.task, plan, selection.stages.entered)
    fit = search.run(selection.fit)
    # Only now can a long tail be told from a strong signal. The second turn is for what is left.
    for _ in range(2):
        if (tempered := fit.family.tempered(fit)) is fit:
            break
        fit = search.run(tempered)
    while True:
        selection = replace(selection, fit=fit).staged(plan, fit.common)
        search.shortlist = np.union1d(search.shortlist, selection.stages.entered)
        start = _start(fit.evidence, selection.stages, plan)
        if start.score > fit.score - MARGIN:
            return selection
        fit = search.run(start)
