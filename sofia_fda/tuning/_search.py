"""The search: take any move that improves the score, until none does."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._typing import Ints
from ..evidence import Fit, Model
from ._error_moves import TOLERANCE, best_errors
from ._moves import additions, common_kernel, drops, own_kernels, promising, rescale, swap
from ._screen import rank_newcomers
from ._task import Plan, Task

# A gain below this is rounding, and must not decide between two models.
MARGIN = 1e-6
# Bounds on the cost: up to this many blocks are all tried at every step. Of more, a screen
# adds some to the shortlist. It also offers a few of them every kernel.
_ALL, _SOME, _FEW = 36, 12, 3


@dataclass(eq=False)
class Search:
    """Improves the fits of a task. The shortlist holds the blocks worth trying to add."""

    task: Task
    plan: Plan
    shortlist: Ints

    def __post_init__(self) -> None:
        if len(self.task.candidates) <= _ALL:
            self.shortlist = self.task.candidates
        self._screened: set[bytes] = set()

    def run(self, start: Fit) -> Fit:
        """Return a fit that no move improves."""
        # The cheap moves come first, since each success starts the list again.
        moves = [self._supports, common_kernel, own_kernels, self._errors, self._newcomers]
        fit = rescale(start, 4, 0.1)
        # Wrong errors would let every predictor in, so they are put right first.
        fit = next(self._errors(fit), fit)
        while True:
            trials = (trial for move in moves for trial in move(fit))
            better = next((x for x in trials if x.score < fit.score - MARGIN), None)
            if better is None:
                return fit
            fit = rescale(better, 2, 0.3)

    def reshaped(self, fit: Fit, linear: bool = False, **changes: Any) -> Model:
        """Return the best model of a fit's own predictors, with any parts or ``linear``.

        Any ``changes`` are those of the task, whose errors are then its own.
        """
        blocks, every = self.task.blocks, np.arange(len(self.task.weights))
        others = np.setdiff1d(blocks.candidates, blocks.owners(fit.model.support))
        barred = blocks.reads(every, others).any(axis=1) | (linear & (every >= len(blocks.linear)))
        task = replace(self.task, weights=np.where(barred, np.inf, self.task.weights), **changes)
        model = fit.model.at(np.flatnonzero(~barred[fit.model.support]))
        errors = task.errors if changes else model.errors
        start = task.evidence(fit.evidence.ladder).fit(
            Model(model.support, model.kernels, 0 * model.offsets, errors)
        )
        return Search(task, replace(self.plan, select=False), task.blocks.parts).run(start).model

    def newcomers(self, fit: Fit) -> Ints:
        """Return the blocks worth adding: the shortlist, and the support's further parts."""
        blocks, support = self.task.blocks, fit.model.support
        parents = blocks.parents[blocks.parts]
        own = blocks.parts[
            np.isin(parents, blocks.owners(support)) | (blocks.weights[parents] == 0)
        ]
        listed = self.shortlist if self.plan.select else blocks.parts_in(self.shortlist)
        return np.setdiff1d(np.union1d(listed, own), support)

    def _supports(self, fit: Fit) -> Iterator[Fit]:
        others, ladder = self.newcomers(fit), fit.evidence.ladder
        # A further part need not be as rough, or as smooth, as the linear ones.
        parts = self.task.blocks.parts_in(others) if fit.common != ladder.first else others[:0]
        parts = parts[ladder.chooses(parts)]
        kernels = np.append(ladder.under(others, fit.common), ladder.under(parts, ladder.first))
        return self._changes(fit, np.append(others, parts), kernels)

    def allows(self, model: Model) -> bool:
        """Tell whether the plan lets a model pass."""
        if self.plan.select:
            return self.plan.allows(self.task.blocks.selected(model.support))
        return bool(np.isin(self.task.candidates, model.support).all())

    def _changes(self, fit: Fit, blocks: Ints, kernels: Ints) -> Iterator[Fit]:
        """Yield fits with a block less, with one of some others, or with one for another."""
        if not (self.plan.select or len(self.task.blocks.parts)):
            return
        added = additions(fit, blocks, kernels)
        yield from promising(fit, [move for move in drops(fit) + added if self.allows(move.model)])
        # A predictor may be better than a correlated one, but not worth having beside it.
        if added and len(fit.model.support):
            exchange = swap(fit, min(added, key=lambda move: move.change))
            yield from promising(fit, [exchange] if self.allows(exchange.model) else [])

    def _errors(self, fit: Fit) -> Iterator[Fit]:
        better = best_errors(fit, self.task.dependences)
        if better.score < fit.score - TOLERANCE:
            yield better

    def _newcomers(self, fit: Fit) -> Iterator[Fit]:
        """Yield fits with a block that was off the shortlist, or that needs its own kernel."""
        ladder, workers = fit.evidence.ladder, self.plan.workers
        if (key := fit.model.support.tobytes()) in self._screened:
            return
        self._screened.add(key)
        if self.plan.select and len(self.task.candidates) > _ALL:
            ranked = rank_newcomers(fit, self.task.candidates, fit.common, workers)
            self.shortlist = np.union1d(self.shortlist, ranked[:_SOME])
            yield from self._supports(fit)
        if len(
            parts := np.setdiff1d(self.task.blocks.offered(fit.model.support), self.newcomers(fit))
        ):
            ranked = rank_newcomers(fit, parts, ladder.first, workers)
            self.shortlist = np.union1d(self.shortlist, ranked[:_FEW])
            yield from self._supports(fit)
        if self.plan.select and ladder.flexible is not None:
            ranked = rank_newcomers(fit, self.task.candidates, ladder.rough, workers)
            best, kernels = ranked[ladder.chooses(ranked)][:_FEW], np.arange(len(ladder.sources))
            self.shortlist = np.union1d(self.shortlist, best)
            yield from self._changes(
                fit, np.repeat(best, len(kernels)), np.tile(kernels, len(best))
            )
