"""The one place where left-out rows overrule the evidence.

The evidence misjudges a fit that passes through some of its rows. A sharp term can win it by giving
odd rows a noise of their own. And where the rows are nearly separated, Laplace's approximation asks
for too small a scale, too smooth a kernel and too few blocks.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..evidence import Dependence, Fit, Model, held_out_losses
from ._best_model import BestModel, best_model
from ._errors import Likelihood
from ._moves import with_parents
from ._search import Search
from ._task import Plan, Task

# A step of the common scale's logarithm, and the least gain in deviance that is worth a move.
_STEP, _GAIN = 1.0, 1.0
# A fit separates its rows if left-out ones have this many times their loss.
_SEPARATES = 2.0
# Rows that count as less than this share of an observation leave their error behind in others.
_WHOLE = 0.8
# Bounds on the cost: the blocks that are tried at a time, and the moves of each kind.
_TRIED, _MOST_MOVES = 3, 8


def with_confirmed_terms(best: BestModel, plan: Plan) -> BestModel:
    """Return the best model without sharp terms, unless those win by a standard error."""
    task, model = best.task, best.fit.model
    sharp = [k for k in task.blocks.parts if task.blocks.term(k).follows]
    is_sharp = np.isin(model.support, sharp)
    if not is_sharp.any() or task.family.loss.ignores_shift:
        return best
    weights = task.weights.copy()
    weights[sharp] = np.inf
    start = replace(model.at(np.flatnonzero(~is_sharp)), errors=task.errors)
    kernel_grid, counts = best.fit.evidence.kernel_grid, task.sample_weight
    smooth = best_model(replace(task, weights=weights, start=start), kernel_grid, plan)
    gains = held_out_losses(smooth.fit) - held_out_losses(best.fit)
    std_error = np.sqrt((np.minimum(counts, 1.0) * counts) @ gains**2)
    return best if counts @ gains > std_error else smooth


def _may_separate(fit: Fit) -> bool:
    """Tell whether a fit has independent rows, and a likelihood that separating them would fool."""
    counts, loss = fit.evidence.base.sample_weight, fit.family.loss
    are_apart = counts[counts > 0].mean() >= _WHOLE and not fit.model.errors.dependence.share
    return bool(are_apart and not (loss.is_quadratic or loss.ignores_shift))


def _least_squares(fit: Fit, task: Task) -> tuple[Task, Fit]:
    """Return the task of the empty model's residuals, and their fit on the same blocks."""
    model, empty = fit.model, fit.to(Model(errors=fit.model.errors)).mode
    assert empty is not None
    task = replace(task, y=empty.residual, family=Likelihood(), dependences=[Dependence()])
    start = Model(model.support, model.kernels, 0 * model.offsets, task.errors)
    return task, task.evidence(fit.evidence.kernel_grid).fit(start)


def labels_by_least_squares(fit: Fit, task: Task) -> Fit | None:
    """Return that of a fit to labels. It still shows what is missing where the rows separate."""
    are_labels = _may_separate(fit) and not fit.family.loss.is_exponential
    return _least_squares(fit, task)[1] if are_labels else None


def grown_if_separable(fit: Fit, best: BestModel, plan: Plan) -> Fit:
    """Return the fit, or the larger one that left-out rows ask for if that separates the rows."""
    if not (plan.is_final and _may_separate(fit) and len(fit.model.support)):
        return fit
    grown = _grown(fit, Search(best.task, plan, best.stages.entered))
    return with_parents(grown.fit) if grown.separates else fit


@dataclass(frozen=True, eq=False)
class _Scored:
    """A fit, and its leave-one-out deviance plus the prior's cost of its predictors."""

    fit: Fit
    score: float
    separates: bool

    @classmethod
    def of(cls, fit: Fit) -> "_Scored":
        assert fit.mode is not None
        prior, model, counts = fit.evidence.prior, fit.model, fit.mode.weights
        loss = float(counts @ held_out_losses(fit))
        # A predictor pays for being the best of many. A kernel or a part is one of few.
        others = prior.of_kernels(model) + prior.blocks.prices[model.support].sum()
        score = 2 * loss + prior.of_blocks(model) - others
        return cls(fit, score, loss > _SEPARATES * float(counts @ fit.mode.value))

    def to(self, model: Model) -> "_Scored":
        return self.of(self.fit.to(model))

    def with_larger_scale(self) -> "_Scored":
        best = self
        for _ in range(_MOST_MOVES):
            trial = best.to(replace(best.fit.model, tau=np.exp(_STEP) * best.fit.ridge.tau))
            if trial.score > best.score - _GAIN:
                break
            best = trial
        return best


def _grown(fit: Fit, search: Search) -> _Scored:
    """Return the fit with a larger scale, other parts, rougher kernels and more blocks."""
    best = _Scored.of(fit).with_larger_scale()
    for _ in range(_MOST_MOVES if best.separates else 0):
        trials = map(best.to, _larger(best.fit, search))
        better = min(trials, key=lambda x: x.score, default=best)
        if better.score > best.score - _GAIN:
            break
        best = better.with_larger_scale()
    others = (best.to(x).with_larger_scale() for x in _by_least_squares(best.fit, search))
    return min([best, *others], key=lambda x: x.score)


def _larger(fit: Fit, search: Search) -> Iterator[Model]:
    """Yield the model with rougher kernels, and those with a block more."""
    model, kernel_grid = replace(fit.model, tau=fit.ridge.tau), fit.evidence.kernel_grid
    kernels = np.where(
        kernel_grid.chooses(model.support), kernel_grid.rougher(model.kernels), model.kernels
    )
    if np.any(kernels != model.kernels):
        yield replace(model, kernels=kernels)
    allowed = [x for x in search.additions(fit) if search.allows(x.model)]
    for move in sorted(allowed, key=lambda x: x.change)[:_TRIED]:
        yield model.adding(move.model.support[-1], move.model.kernels[-1], 0.0)


def _by_least_squares(fit: Fit, search: Search) -> Iterator[Model]:
    """Yield the parts that least squares gives the same predictors: its evidence is exact."""
    task, model, blocks = search.task, fit.model, search.task.blocks
    if not len(blocks.parts):
        return
    others = np.setdiff1d(blocks.candidates, blocks.owners(model.support))
    barred = blocks.reads(np.arange(len(task.weights)), others).any(axis=1)
    task, start = _least_squares(fit, replace(task, weights=np.where(barred, np.inf, task.weights)))
    found = Search(task, replace(search.plan, select=False), task.blocks.parts).run(start)
    yield replace(found.model, errors=model.errors)
