"""Moves from a fit to its neighbours: other scales, another support, other kernels.

Most are first judged from one block's marginal, with all other scales held. Only the
promising ones are then fitted.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats, Ints
from ..evidence import Fit, Marginal, Model

_OFFSETS = np.linspace(-12, 12, 49)
# Bounds on the cost: how far behind a kernel may be for the next to be tried, and how
# many blocks are offered a kernel of their own.
_HOPELESS, _MOST_OWN = 8.0, 16
# A bound on the cost: moves whose marginal is this far behind are not fitted.
_UNPROMISING = 2.0
# How far the log of a faint block's scale lies below that of the others.
_FAINT = 5.0


@dataclass(frozen=True, eq=False)
class Move:
    """A neighbouring model, and the change of score if the other scales stay."""

    change: float
    model: Model


def rescale(fit: Fit, steps: int, tol: float) -> Fit:
    """Return the fit with each block's scale moved towards its best value."""
    for _ in range(steps if len(fit.model.support) > 1 else 0):
        offsets, (freedom, energy) = fit.model.offsets, fit.ridges.usage()
        pull = 2 * fit.evidence.prior.scales.precision(offsets)
        slope = freedom - energy + pull * offsets
        # The curvature is at most the energy; the mean keeps far steps modest.
        step = -slope / ((energy + freedom) / 2 + pull)
        if np.abs(step).max() < tol:
            break
        better = fit.to(replace(fit.model, offsets=offsets + step))
        if better.score >= fit.score:
            break
        fit = better
    return fit


def with_best_scales(fit: Fit) -> Fit:
    """Return the fit with settled scales. They start afresh, so as not to depend on the search."""
    model = replace(fit.model, offsets=0 * fit.model.offsets)
    return rescale(replace(fit, mode=None).to(model), 20, 0.03)


def with_parents(fit: Fit) -> Fit:
    """Return the fit with a linear part beside each further one.

    One that was too weak to stay is not known to be zero. It is kept faint if the further
    parts can do its work, and would otherwise share that with it.
    """
    model, support, blocks = fit.model, fit.model.support, fit.evidence.prior.blocks
    parents = np.setdiff1d(blocks.selected(support), support)
    for block, kernel in zip(
        parents, fit.evidence.kernel_grid.under(parents, fit.common), strict=True
    ):
        own = blocks.reads(support, np.array([block]))[:, 0]
        offset = min(fit.model.offsets[own].max(), 0.0)
        is_covered = all(blocks.term(k).is_whole for k in support[own])
        model = model.adding(block, kernel, offset - _FAINT if is_covered else offset)
    return fit.to(model) if len(parents) else fit


def promising(fit: Fit, moves: Iterable[Move]) -> Iterator[Fit]:
    """Yield the fits of the few moves that may improve the score, the likeliest first."""
    for move in sorted(moves, key=lambda move: move.change)[:3]:
        if move.change < _UNPROMISING:
            yield rescale(fit.to(move.model), 1, 0.3)


def _without(fit: Fit, position: int) -> tuple[Move, Floats]:
    """Return the move that drops a block, and ``y' M^-1 y`` after it."""
    ridge, prior, rest = fit.ridges, fit.evidence.prior, fit.model.without(position)
    if len(rest.support) < 3:  # The common scale moves much only among few.
        rest = replace(rest, offsets=prior.scales.centred(rest.offsets))
    (fall,), (rise,) = ridge.inside(position).effect(np.ones(1))
    misfit = ridge.noise.misfit(ridge.quadratic + fall) - ridge.noise.misfit(ridge.quadratic)
    change = misfit - rise + prior.cost(rest) - prior.cost(fit.model)
    return Move(float(change), rest), ridge.quadratic + fall


def drops(fit: Fit) -> list[Move]:
    """Return the move that drops each block of the support."""
    return [_without(fit, position)[0] for position in range(len(fit.model.support))]


def evidence_lost(fit: Fit) -> dict[int, float]:
    """Return the fall of the log evidence without each block. A parent takes its parts along."""
    support = fit.model.support
    lost = {j: move.change / 2 for j, move in zip(support, drops(fit), strict=True)}
    blocks = fit.evidence.prior.blocks
    for j in np.intersect1d(blocks.owners(blocks.parts_in(support)), support):
        rest = np.flatnonzero(~blocks.reads(support, np.array([j]))[:, 0])
        lost[j] = (fit.to(fit.model.at(rest)).score - fit.score) / 2
    return lost


def _entries(
    fit: Fit, start: Move, quadratic: Floats, blocks: Ints, kernels: Ints, marginals: list[Marginal]
) -> list[Move]:
    """Return the moves that add each block, at its best scale, after another move."""
    noise, prior, model = fit.ridges.noise, fit.evidence.prior, start.model
    # The first block has no common scale to keep near.
    offsets = _OFFSETS if len(model.support) else _OFFSETS + 8
    spread = prior.scales.cost(offsets) * (len(model.support) > 0)
    before = float(noise.misfit(quadratic)) + prior.of_blocks(model) - start.change
    moves = []
    for block, kernel, marginal in zip(blocks, kernels, marginals, strict=True):
        fall, rise = marginal.effect(np.exp(offsets))
        scores: Floats = (
            noise.misfit(np.maximum(quadratic - fall, 1e-14 * quadratic)) + rise + spread
        )
        best = np.argmin(scores)
        larger = model.adding(block, kernel, offsets[best])
        moves.append(Move(scores[best] + prior.of_blocks(larger) - before, larger))
    return moves


def additions(fit: Fit, blocks: Ints, kernels: Ints) -> list[Move]:
    """Return the moves that add each of some blocks, under a given kernel."""
    marginals = fit.outside(blocks, kernels)
    return _entries(fit, Move(0.0, fit.model), fit.ridges.quadratic, blocks, kernels, marginals)


def own_kernels(fit: Fit) -> Iterator[Fit]:
    """Yield fits in which one block has another kernel."""
    kernel_grid, model, moves = fit.evidence.kernel_grid, fit.model, []
    if len(model.support) < 2:  # Its kernel is the common one.
        return
    busiest = np.argsort(-fit.ridges.usage()[0], kind="stable")
    for position in busiest[kernel_grid.chooses(model.support[busiest])][:_MOST_OWN]:
        kernels = np.delete(np.arange(len(kernel_grid.sources)), model.kernels[position])
        blocks = np.full(len(kernels), model.support[position])
        marginals = fit.outside(blocks, kernels, instead_of=position)
        moves += _entries(fit, *_without(fit, position), blocks, kernels, marginals)
    yield from promising(fit, moves)


def common_kernel(fit: Fit) -> Iterator[Fit]:
    """Yield the best fit in which the blocks that have the common kernel all take another."""
    kernel_grid, model, best = fit.evidence.kernel_grid, fit.model, fit
    moving = kernel_grid.chooses(model.support) & (model.kernels == fit.common)
    if not moving.any():
        return
    for kernels in kernel_grid.walks(fit.common):
        # Another shape may start far behind, and is followed for as long as it gains.
        last = np.inf if kernels in kernel_grid.runs else fit.score
        for kernel in kernels:
            trial = fit.to(replace(model, kernels=np.where(moving, kernel, model.kernels)))
            if trial.score < best.score + _HOPELESS:
                best = min(best, rescale(trial, 1, 0.3), key=lambda x: x.score)
            elif trial.score > last - _HOPELESS:
                break
            last = trial.score
    yield best
