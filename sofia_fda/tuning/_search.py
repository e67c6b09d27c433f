"""The search: take any move that improves the score, until none does."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._typing import Ints
from ..evidence import Fit, Model
from ._errors import TOLERANCE, best_errors
from ._moves import Move, additions, common_kernel, drops, own_kernels, promising, rescale
from ._screen import rank_newcomers
from ._task import Plan, Task

# A gain below this is rounding, and must not decide between two models.
MARGIN = 1e-6
# Bounds on the cost: up to this many blocks are all tried at every step. Of more, a screen
# adds some to the shortlist. It also offers a few of them every kernel.
_ALL, _SOME, _FEW = 36, 12, 3
# A bound on the cost: the moves of a search, beyond those that add and drop each block once.
_MOST_MOVES = 200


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

    def run(self, *starts: Fit) -> Fit:
        """Return a fit that no move improves, from the best of some starts."""
        # The cheap moves come first, since each success starts the list again.
        moves = [self._supports, common_kernel, own_kernels, self._errors, self._newcomers]
        allowed = [x for x in starts if self.allows(x.model)]
        fit = rescale(min(allowed, key=lambda x: x.score), 4, 0.1)
        for _ in range(_MOST_MOVES + 2 * len(self.task.weights)):
            trials = (trial for move in moves for trial in move(fit))
            better = next((x for x in trials if x.score < fit.score - MARGIN), None)
            if better is None:
                break
            fit = rescale(better, 2, 0.3)
        return fit

    def _worth_adding(self, fit: Fit) -> Ints:
        """Return the blocks worth adding: the shortlist, and the support's further parts."""
        blocks, support = self.task.blocks, fit.model.support
        parents = blocks.parents[blocks.parts]
        own = blocks.parts[
            np.isin(parents, blocks.owners(support)) | (blocks.weights[parents] == 0)
        ]
        listed = self.shortlist if self.plan.select else blocks.parts_in(self.shortlist)
        return np.setdiff1d(np.union1d(listed, own), support)

    def additions(self, fit: Fit) -> list[Move]:
        """Return the moves that add each block that is worth trying."""
        others, kernel_grid = self._worth_adding(fit), fit.evidence.kernel_grid
        # A further part need not be as rough, or as smooth, as the linear ones.
        parts = self.task.blocks.parts_in(others) if fit.common != kernel_grid.first else others[:0]
        parts = parts[kernel_grid.chooses(parts)]
        kernels = np.append(
            kernel_grid.under(others, fit.common), kernel_grid.under(parts, kernel_grid.first)
        )
        return additions(fit, np.append(others, parts), kernels)

    def _supports(self, fit: Fit) -> Iterator[Fit]:
        if self.plan.select or len(self.task.blocks.parts):
            yield from self._changes(fit, self.additions(fit))

    def allows(self, model: Model) -> bool:
        """Tell whether the plan lets a model pass."""
        if self.plan.select:
            return self.plan.allows(self.task.blocks.selected(model.support))
        return bool(np.isin(self.task.candidates, model.support).all())

    def _changes(self, fit: Fit, added: list[Move]) -> Iterator[Fit]:
        """Yield fits with a block less, or with one of some others."""
        yield from promising(fit, [move for move in drops(fit) + added if self.allows(move.model)])

    def _errors(self, fit: Fit) -> Iterator[Fit]:
        better = best_errors(fit, self.task.dependences)
        if better.score < fit.score - TOLERANCE:
            yield better

    def _newcomers(self, fit: Fit) -> Iterator[Fit]:
        """Yield fits with a block that was off the shortlist, or that needs its own kernel."""
        kernel_grid, workers = fit.evidence.kernel_grid, self.plan.workers
        if (key := fit.model.support.tobytes()) in self._screened:
            return
        self._screened.add(key)
        if self.plan.select and len(self.task.candidates) > _ALL:
            ranked = rank_newcomers(fit, self.task.candidates, fit.common, workers)
            self.shortlist = np.union1d(self.shortlist, ranked[:_SOME])
            yield from self._supports(fit)
        parts = np.setdiff1d(self.task.blocks.offered(fit.model.support), self._worth_adding(fit))
        if len(parts):
            ranked = rank_newcomers(fit, parts, kernel_grid.first, workers)
            self.shortlist = np.union1d(self.shortlist, ranked[:_FEW])
            yield from self._supports(fit)
        if self.plan.select and kernel_grid.flexible is not None:
            ranked = rank_newcomers(fit, self.task.candidates, kernel_grid.rough, workers)
            best = ranked[kernel_grid.chooses(ranked)][:_FEW]
            kernels = np.arange(len(kernel_grid.sources))
            self.shortlist = np.union1d(self.shortlist, best)
            added = additions(fit, np.repeat(best, len(kernels)), np.tile(kernels, len(best)))
            yield from self._changes(fit, added)
