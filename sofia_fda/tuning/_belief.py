"""What lies beyond the best model: how probable each block is, and which could stand in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from .._parallel import Workers
from .._typing import Bools, Floats, Ints
from ..evidence import Fit, Model, Supports, inclusion
from ._moves import additions
from ._screen import gains_in_place

# Bounds on the cost: the predictors outside the model whose supports are summed over, the least
# probability that earns a place if there are more, and the blocks that may start an empty model.
MOST_POOLED, _LEAST, _TRIED = 64, 1e-3, 3
# A predictor that explains this share of another's effect gets that one's kernel and scale.
_ALIKE = 0.5


@dataclass(frozen=True, eq=False)
class Seat:
    """The blocks that could hold a selected one's place, the likeliest first, given all the others.

    What their probabilities lack of 1 is that of the place's staying empty.
    """

    blocks: Ints
    probabilities: Floats


@dataclass(frozen=True, eq=False)
class Belief:
    """The probability of each linear block, and the seat of each selected one."""

    inclusion: Floats
    seats: dict[int, Seat]


@dataclass(frozen=True, eq=False)
class Survey:
    """A belief, with the blocks behind it."""

    belief: Belief
    pool: Model
    #: The probability of each of the pool's blocks.
    chances: Floats
    #: The log of each selected block's odds against its best substitute, where it has one.
    leads: dict[int, float]
    #: The best support that was met, and the blocks that are more probably in than not.
    proposals: Sequence[Model] = ()


def _anchor(fit: Fit, entered: Ints) -> Fit:
    """Return the fit, or if it is empty the best with one block, which gives the others a scale."""
    if len(fit.model.support):
        return fit
    ladder, blocks = fit.evidence.ladder, fit.evidence.prior.blocks
    tried = np.concatenate([entered, blocks.candidates, blocks.parts])[:_TRIED]
    tried = np.repeat(tried, len(ladder.sources))
    kernels = np.where(
        ladder.chooses(tried), np.arange(len(tried)) % len(ladder.sources), ladder.first
    )
    best = min(additions(fit, tried, kernels), key=lambda x: x.change)
    return fit.to(best.model)


def _pool(fit: Fit, workers: Workers) -> tuple[Model, Floats, Floats]:
    """Return the blocks that may matter, their prices, and each predictor's rough probability."""
    model, prior, ladder = fit.model, fit.evidence.prior, fit.evidence.ladder
    blocks, owners = prior.blocks, np.unique(prior.blocks.parents[model.support])
    every = np.union1d(blocks.candidates, blocks.parts)
    removed = np.append(-1, owners)[:, None] == blocks.parents[model.support]
    gains, kernels = np.zeros((len(every), len(removed))), ladder.under(every, fit.common)
    # The linear blocks come by themselves, as they did in the search's screen.
    batches = 2 * kernels + (every >= len(blocks.linear))
    for batch in np.unique(batches):
        own, kernel = batches == batch, batch // 2
        gains[own] = gains_in_place(fit, every[own], kernel, removed.astype(float), workers)
    parents, best = blocks.parents[every], np.full((len(blocks.linear), len(removed)), -np.inf)
    np.maximum.at(best, parents, gains - blocks.prices[every, None])
    count = min(len(blocks.selected(model.support)), len(blocks.candidates) - 1)
    step = np.diff(prior.of_sizes)[count] if count >= 0 else 0.0
    rough = expit((best[:, 0] - step - prior.surcharges[blocks.linear]) / 2)
    # Each predictor's share of what the selected one that it most resembles explains.
    shares = (best[:, 1:] - best[:, :1].clip(min=0)) / np.maximum(
        best[owners, 1 + np.arange(len(owners))], 1.0
    )
    likeness, models = shares.max(axis=1), owners[shares.argmax(axis=1)]
    models[owners] = owners
    others = np.setdiff1d(parents, owners)
    if len(others) > MOST_POOLED:
        merits = np.maximum(rough, likeness * (likeness > _ALIKE))[others]
        others = others[
            np.argsort(-merits, kind="stable")[: min(np.sum(merits > _LEAST), MOST_POOLED)]
        ]

    kept = np.isin(parents, np.union1d(owners, others))
    pool, prices = Model(every, kernels, np.zeros(len(every))), blocks.prices[every]
    follows = (likeness > _ALIKE) & ~np.isin(blocks.linear, owners)
    # Any other block gets the scale at which the search would add it.
    new = kept & ~np.isin(every, model.support)
    pool.offsets[new] = [x.model.offsets[-1] for x in additions(fit, every[new], kernels[new])]
    for position, block in enumerate(model.support):
        alike = follows[parents] & (models[parents] == blocks.parents[block])
        alike = (every == block) | (alike & (blocks.kinds[every] == blocks.kinds[block]))
        pool.kernels[alike] = ladder.under(every[alike], model.kernels[position])
        pool.offsets[alike] = model.offsets[position]
        prices[alike] += prior.of_kernels(model) - prior.of_kernels(model.without(position))
    prices += prior.scales.cost(pool.offsets)
    return pool.at(np.flatnonzero(kept)), prices[kept], rough


def _seat(supports: Supports, inside: Bools, place: int, kinds: Ints) -> tuple[Seat, float]:
    """Return a selected predictor's seat, and the log of its odds against the best substitute."""
    places, own = supports.places, inside & (supports.places == place)
    full, empty = supports.scored(inside), supports.scored(rest := inside & ~own)
    outside = (np.bincount(places, inside) == 0)[places]
    # As much of a block's evidence as it has beside this predictor is for a place of its own.
    beside = np.minimum(full.factors - empty.factors, -1e-12)
    logs, idle = np.full(len(supports.parents), -np.inf), (empty.odds + beside)[outside]
    np.logaddexp.at(logs, places[outside], (empty.odds + np.log(-np.expm1(beside)))[outside])
    if own.sum() > 1:  # A substitute may need all of the same terms.
        near = outside & (empty.factors > _ALIKE * empty.factors[own].max())
        for other in np.unique(places[near]):
            whole = rest | ((places == other) & np.isin(kinds, kinds[own]))
            logs[other] = max(logs[other], (empty.score - supports.scored(whole).score) / 2)
    lead = (gain := (empty.score - full.score) / 2) - logs.max()
    logs[place] = gain
    chances = np.exp(logs - np.logaddexp.reduce(np.concatenate([logs, idle, [0.0]])))
    order = np.argsort(-chances, kind="stable")[: np.sum(chances >= 1e-3 * chances.max())]
    return Seat(supports.parents[order], chances[order]), float(lead)


def survey(fit: Fit, entered: Ints, workers: Workers) -> Survey:
    """Return what is probable, given the best model and the blocks in the order of the path."""
    blocks, selected = (
        fit.evidence.prior.blocks,
        fit.evidence.prior.blocks.selected(fit.model.support),
    )
    forced = (blocks.weights[blocks.linear] == 0).astype(float)
    if len(blocks.candidates) + len(blocks.parts) == 0:
        return Survey(Belief(forced, {}), fit.model, np.zeros(0), {})
    pool, prices, rough = _pool(anchor := _anchor(fit, entered), workers)
    supports, inside = Supports(anchor, pool, prices), np.isin(pool.support, fit.model.support)
    if not supports.strength > 0:  # Nothing varies, so nothing can act.
        return Survey(Belief(forced, {}), fit.model, np.ones(len(fit.model.support)), {})
    chances, rough[supports.parents], best = inclusion(supports, inside)
    seats, leads = {}, {}
    for j, place in zip(
        selected.tolist(), np.searchsorted(supports.parents, selected), strict=True
    ):
        seats[j], leads[j] = _seat(supports, inside, place, blocks.kinds[pool.support])
    pool = replace(pool, errors=fit.model.errors)
    proposals = [pool.at(np.flatnonzero(x)) for x in (best, chances > 0.5) if np.any(x != inside)]
    return Survey(Belief(np.maximum(rough, forced), seats), pool, chances, leads, proposals)
