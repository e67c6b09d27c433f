"""One response's best model: the stages propose a support, and the search improves it."""

from dataclasses import dataclass, replace

import numpy as np

from ..evidence import Evidence, Fit, Ladder, Model, Posterior, Residuals, held_out_linear
from ._error_moves import best_dependence, with_student_noise
from ._estimate import Coefficients, Estimate
from ._moves import drops, rescale
from ._search import MARGIN, Search
from ._stages import Stages, run_stages
from ._task import Plan, Task

# Under a rougher kernel than the first, the stages see all blocks only up to this many.
_MOST_BLOCKS = 64
# Unasked, Student's t must gain this much for each observation, and may raise the
# leave-one-out variance by no more than this factor.
_CLEAR_GAIN, _TOLERATED_LOSS = 0.1, 1.1
# Kappa may raise the leave-one-out deviance by this many standard errors. No one row does.
_CLEAR_ERRORS = 2.0


@dataclass(frozen=True, eq=False)
class Selection:
    """A task's last stages, and the fit that they led to."""

    task: Task
    stages: Stages
    fit: Fit

    def staged(self, plan: Plan, kernel: int) -> "Selection":
        """Return the selection with stages under a kernel and the fit's errors."""
        task, old, fit = self.task, self.stages, self.fit
        parts = task.blocks.nonlinear(fit.model.support)
        same = old.kernel == kernel and old.errors is fit.model.errors
        if same and np.array_equal(old.parts, parts):
            return self
        many = len(task.candidates) > _MOST_BLOCKS and kernel > fit.evidence.ladder.first
        blocks = np.union1d(old.entered if many else task.blocks.linear, fit.model.support)
        stages = run_stages(task, fit.evidence, plan, kernel, fit.model.errors, blocks)
        return replace(self, stages=stages.after(old.estimate.worst_gap))

    def on_path(self) -> "Selection":
        """Return the selection whose fit has the stages' own support and kernel."""
        stages = self.stages
        evidence = self.task.evidence(self.fit.evidence.ladder.only(stages.kernel))
        fit = evidence.fit(evidence.uniform(stages.support, errors=stages.errors))
        return replace(self, fit=fit)

    def rescaled(self) -> "Selection":
        """Return the selection with the best scales."""
        # Starting afresh makes the result depend on the support, and not on the search.
        model = replace(self.fit.model, offsets=0 * self.fit.model.offsets)
        return replace(self, fit=rescale(self.fit.evidence.fit(model), 20, 0.03))

    def with_hosts(self) -> "Selection":
        """Return the selection with a linear part beside each nonlinear one.

        One that was too weak to stay is not known to be zero.
        """
        fit, model = self.fit, self.fit.model
        hosts = np.setdiff1d(self.task.blocks.selected(model.support), model.support)
        for block, kernel in zip(hosts, fit.evidence.ladder.under(hosts, fit.common), strict=True):
            model = model.adding(block, kernel, 0.0)
        return replace(self, fit=fit.to(model)) if len(hosts) else self

    def estimate(self, plan: Plan) -> Estimate:
        """Return the coefficients, refitted if the plan says so, and one output's posterior."""
        fit, estimate = self.fit, self.stages.estimate
        lost, model = _evidence_lost(fit), Coefficients.at_mode(fit)
        falls = np.array([lost.get(j, np.nan) for j in model.blocks])
        if not plan.refit:
            model = estimate.lasso.widened(
                model.blocks, fit.evidence.ladder.sources[fit.common].sizes
            )
        estimate = replace(estimate, model=model, evidence_lost=falls)
        if fit.ridges.noise.several:
            return estimate
        if plan.refit:
            return replace(estimate, posterior=Posterior.of(fit).times(fit.flattening))
        # Intervals around the lasso must also cover what it loses by shrinking.
        ladder, posterior = fit.evidence.ladder, Posterior.of(fit)
        linear = ladder.sources[ladder.first].matrix(model.blocks) @ model.coef + model.intercept
        variance = posterior.noise_variance + fit.evidence.base.mass @ (linear - fit.linear) ** 2
        return replace(estimate, posterior=replace(posterior, noise_variance=float(variance)))


def _evidence_lost(fit: Fit) -> dict[int, float]:
    """Return the fall of the log evidence without each block. A linear one takes its part along."""
    support = fit.model.support
    lost = {j: move.change / 2 for j, move in zip(support, drops(fit), strict=True)}
    hosts = fit.evidence.prior.blocks.host(support)
    for j in np.intersect1d(hosts[hosts != support], support):
        lost[j] = (fit.to(fit.model.at(np.flatnonzero(hosts != j))).score - fit.score) / 2
    return lost


def select(task: Task, ladder: Ladder, plan: Plan) -> Selection:
    """Return the best model that the search finds, with normal noise or with Student's."""
    evidence = task.evidence(ladder)
    empty = best_dependence(evidence.fit(evidence.uniform(task.candidates[:0])), task.chains)
    stages = run_stages(task, evidence, plan, ladder.first, empty.model.errors, task.blocks.linear)
    normal = _alternate(Selection(task, stages, _proposal(evidence, stages, plan)), plan)
    if normal.fit.model.errors.kappa:
        return _unless_kappa_misleads(normal, plan)
    if task.robust is False or not (task.robust or _is_continuous(task)):
        return normal
    start = with_student_noise(normal.fit)
    if not task.robust and start.score > normal.fit.score:
        return normal
    robust = _alternate(replace(normal, fit=start), plan)
    return robust if task.robust or _is_clearly_better(robust.fit, normal.fit) else normal


def from_stages(task: Task, ladder: Ladder, plan: Plan, given: Model) -> Selection:
    """Return the selection that the stages make alone, under a ladder's first kernel.

    They take the errors of a given model, and may select its nonlinear parts.
    """
    evidence, blocks = task.evidence(ladder), np.union1d(task.blocks.linear, given.support)
    stages = run_stages(task, evidence, plan, ladder.first, given.errors, blocks)
    return Selection(task, stages, _proposal(evidence, stages, plan))


def _proposal(evidence: Evidence, stages: Stages, plan: Plan) -> Fit:
    support = stages.support if plan.select else evidence.prior.blocks.candidates
    return evidence.fit(evidence.uniform(support, stages.kernel, stages.errors))


def _alternate(selection: Selection, plan: Plan) -> Selection:
    """Search, and run the stages under what was found, until they propose nothing better."""
    search, start = Search(selection.task, plan, selection.stages.entered), selection.fit
    while True:
        fit = search.run(start)
        selection = replace(selection, fit=fit).staged(plan, fit.common)
        search.shortlist = np.union1d(search.shortlist, selection.stages.entered)
        start = _proposal(fit.evidence, selection.stages, plan)
        if start.score > fit.score - MARGIN:
            return selection


def _unless_kappa_misleads(selection: Selection, plan: Plan) -> Selection:
    """Return the selection without kappa, if that predicts the counts clearly better.

    Kappa plays the large counts down, which costs where their mean is not quite log-linear.
    """
    task, fit = replace(selection.task, kappa=False), selection.fit
    plain = best_dependence(fit, [fit.model.errors.chain], kappa=False)

    counts = task.sample_weight
    ours, theirs = (task.loss(task.y, held_out_linear(x), counts).value for x in (fit, plain))
    gains = ours - theirs
    spread = counts @ (gains - np.average(gains, weights=counts)) ** 2
    if counts @ gains <= _CLEAR_ERRORS * np.sqrt(spread):
        return selection
    return _alternate(replace(selection, task=task, fit=plain), plan)


def _is_continuous(task: Task) -> bool:
    """Tell whether no value is so common that Student's t could collapse on it."""
    ties = np.bincount(np.unique(task.y, return_inverse=True)[1], task.sample_weight)
    return bool(ties.max() < ties.sum() / 3)


def _is_clearly_better(robust: Fit, normal: Fit) -> bool:
    """Tell whether Student's t fits much better, and predicts the mean about as well.

    It does not where the rows that it plays down hold what there is to predict.
    """
    counts = normal.evidence.base.sample_weight

    def held_out_variance(fit: Fit) -> float:
        errors = Residuals.of(fit).held_out()
        return float(counts @ (errors - np.average(errors, weights=counts)) ** 2)

    if normal.score - robust.score < _CLEAR_GAIN * counts.sum():
        return False
    return held_out_variance(robust) < _TOLERATED_LOSS * held_out_variance(normal)
