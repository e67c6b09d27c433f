"""What lies beyond the best model: how probable each block is, and which could stand in."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from .._parallel import Workers
from .._typing import Bools, Floats, Ints
from ..evidence import LEAST_ODDS, Fit, Inclusion, Model, Supports
from ._moves import additions, with_best_scales
from ._screen import gains_in_place
from ._search import MARGIN
from ._task import Plan

# Bounds on the cost: the linear blocks and the parts outside the model whose supports are summed
# over, and the least probability that earns a place if there are more.
MOST_POOLED, _MOST_PARTS, _LEAST = 64, 12, 1e-3
# The blocks that are tried as the first of an empty model.
_TRIED = 3
# A predictor that explains this share of another's effect gets that one's kernel and scale.
_ALIKE = 0.5
# In an average: the logarithms of a block's scale over its full one, and the turns in which they
# settle. A bound on its cost: blocks that are less probable than this are left out.
_FRACTIONS, _TURNS, _AVERAGED = np.linspace(-20, 0, 81), 4, 0.01


@dataclass(frozen=True, eq=False)
class CredibleSet:
    """The blocks that could hold a selected one's place, the likeliest first, given all the others.

    What their probabilities lack of 1 is that of the place's staying empty.
    """

    blocks: Ints
    probabilities: Floats


@dataclass(frozen=True, eq=False)
class SupportPosterior:
    """The probability of each linear block, and the credible set of each selected one."""

    inclusion: Floats
    sets: dict[int, CredibleSet]
    #: For every block, the probability that its predictors act in its kind of way.
    terms: Floats


@dataclass(frozen=True, eq=False)
class SupportSum:
    """The posterior of the support, the blocks that it was summed over, and the selection."""

    support_posterior: SupportPosterior
    pool: Model
    #: The probability of each of the pool's blocks.
    chances: Floats
    #: The log of each selected block's odds against its best substitute, where it has one.
    leads: dict[int, float]
    #: The fit of the blocks to report.
    selected: Fit


def _anchor(fit: Fit, entered: Ints) -> Fit:
    """Return the fit, or if it is empty the best with one block, which gives the others a scale."""
    if len(fit.model.support):
        return fit
    kernel_grid, blocks = fit.evidence.kernel_grid, fit.evidence.prior.blocks
    tried = np.concatenate([entered, blocks.candidates, blocks.parts])[:_TRIED]
    tried = np.repeat(tried, len(kernel_grid.sources))
    kernels = np.where(
        kernel_grid.chooses(tried),
        np.arange(len(tried)) % len(kernel_grid.sources),
        kernel_grid.first,
    )
    best = min(additions(fit, tried, kernels), key=lambda x: x.change)
    return fit.to(best.model)


def _screen(fit: Fit, every: Ints, owners: Ints, workers: Workers) -> Floats:
    """Return about what some blocks would gain: beside the model, and in each owner's place."""
    blocks, gains = fit.evidence.prior.blocks, np.zeros((len(every), 1 + len(owners)))
    removed = blocks.reads(fit.model.support, np.append(-1, owners)).T.astype(float)
    # The linear blocks come by themselves, as they did in the search's screen.
    batches = 2 * fit.evidence.kernel_grid.under(every, fit.common) + (every >= len(blocks.linear))
    for batch in np.unique(batches):
        own = batches == batch
        gains[own] = gains_in_place(fit, every[own], batch // 2, removed, workers)
    return gains


def _foremost(merits: Floats, among: Bools, most: int) -> Bools:
    """Tell which of some marked blocks are kept: all if they are few, and else the best."""
    if among.sum() <= most:
        return among
    return among & (merits > max(np.sort(merits[among])[-most - 1], _LEAST))


def _pool(fit: Fit, workers: Workers) -> tuple[Model, Floats, Floats]:
    """Return the blocks that may matter, their prices, and each predictor's chance of no other."""
    model, prior, kernel_grid = fit.model, fit.evidence.prior, fit.evidence.kernel_grid
    blocks, owners = prior.blocks, prior.blocks.owners(model.support)
    every = np.union1d(blocks.candidates, blocks.offered(model.support))
    gains, parents = _screen(fit, every, owners, workers), blocks.parents[every]
    inside = np.isin(every, model.support)
    new = ~np.isin(parents, owners) & (blocks.weights[parents] > 0)
    count, prices = len(blocks.selected(model.support)), blocks.prices[every]
    step = np.append(np.diff(prior.of_sizes), 0.0)[count] + prior.surcharges[parents]
    varies = gains.any(axis=1)  # A constant cannot act, whatever the prior says.
    rough = varies * expit((gains[:, 0] - prices - new * step) / 2)

    # A block's share of what one of the support explains, if they are of one kind.
    places = 1 + np.searchsorted(owners, blocks.parents[model.support])
    shares = gains[:, places] - gains[:, :1].clip(min=0)
    shares /= np.maximum(gains[np.searchsorted(every, model.support), places], 1.0)
    shares *= blocks.kinds[every, None] == blocks.kinds[model.support]
    follows = (shares.max(axis=1) > _ALIKE) & ~inside
    merits, linear = np.where(follows, shares.max(axis=1), rough), every < len(blocks.linear)
    kept = inside | _foremost(merits, linear & varies & ~inside, MOST_POOLED)
    kept |= _foremost(merits, ~linear & varies & ~inside, _MOST_PARTS)

    pool = Model(every, kernel_grid.under(every, fit.common), np.zeros(len(every)), model.errors)
    # Any other block gets the scale at which the search would add it.
    own = kept & ~inside & ~follows
    pool.offsets[own] = [x.model.offsets[-1] for x in additions(fit, every[own], pool.kernels[own])]
    for position, block in enumerate(model.support):
        alike = (every == block) | (follows & (shares.argmax(axis=1) == position))
        pool.kernels[alike] = kernel_grid.under(every[alike], model.kernels[position])
        pool.offsets[alike] = model.offsets[position]
        prices[alike] += prior.of_kernels(model) - prior.of_kernels(model.without(position))
    prices += prior.scales.cost(pool.offsets)
    absent = np.ones(len(blocks.linear))
    np.multiply.at(absent, parents[~kept & new], 1 - rough[~kept & new])
    return pool.at(np.flatnonzero(kept)), prices[kept], absent


def _credible_set(
    supports: Supports, inside: Bools, place: int, kinds: Ints
) -> tuple[CredibleSet, float]:
    """Return a selected predictor's set, and the log of its odds against the best substitute."""
    reads, own = supports.reads, inside & supports.reads[:, place]
    full, empty = supports.scored(inside), supports.scored(rest := inside & ~own)
    newcomers = reads & ~reads[inside].any(axis=0)
    outside, places = (newcomers.sum(axis=1) == 1) & ~reads[:, place], newcomers.argmax(axis=1)
    # As much of a block's evidence as it has beside this predictor is for a place of its own.
    beside = np.minimum(full.factors - empty.factors, -1e-12)
    logs, idle = np.full(len(supports.parents), -np.inf), (empty.odds + beside)[outside]
    np.logaddexp.at(logs, places[outside], (empty.odds + np.log(-np.expm1(beside)))[outside])
    if own.sum() > 1:  # A substitute may need all of the same kinds.
        near = outside & (empty.factors > _ALIKE * empty.factors[own].max())
        for other in np.unique(places[near]):
            whole = rest | (outside & (places == other) & np.isin(kinds, kinds[own]))
            logs[other] = max(logs[other], (empty.score - supports.scored(whole).score) / 2)
    lead = (gain := (empty.score - full.score) / 2) - logs.max()
    logs[place] = gain
    chances = np.exp(logs - np.logaddexp.reduce(np.concatenate([logs, idle, [0.0]])))
    order = np.argsort(-chances, kind="stable")[: np.sum(chances >= _LEAST * chances.max())]
    return CredibleSet(supports.parents[order], chances[order]), float(lead)


def _marginal(credible: CredibleSet, selected: int, inclusion: Floats) -> CredibleSet:
    """Return a set that agrees with the inclusion probabilities.

    It was conditional on the other selected blocks, which may all be wrong together. So the
    selected block gets its own probability, and no substitute more than its own.
    """
    others = credible.blocks != selected
    chances = np.minimum(credible.probabilities, inclusion[credible.blocks])[others]
    room = max(credible.probabilities.sum() - inclusion[selected], 0.0)
    chances *= min(room / max(chances.sum(), 1e-300), 1.0)
    blocks, chances = (
        np.append(selected, credible.blocks[others]),
        np.append(inclusion[selected], chances),
    )
    order = np.argsort(-chances, kind="stable")
    return CredibleSet(blocks[order], chances[order])


def _selection(
    fit: Fit, pool: Model, supports: Supports, found: Inclusion, chances: Floats, plan: Plan
) -> Bools:
    """Return the best support that was met, with the blocks that are more probably in than not.

    Many doubtful blocks can be sure together, though no one support of them is probable. Each
    needs evidence of its own beside the others, which a near copy of one of them lacks.
    """

    def is_allowed(marked: Bools) -> bool:
        return plan.allows(fit.evidence.prior.blocks.selected(pool.support[marked]))

    best = np.isin(pool.support, fit.model.support)
    # Among correlated blocks, the sum may meet a better support than the search did.
    if np.any(found.best != best) and is_allowed(found.best):
        met = with_best_scales(fit.to(pool.at(np.flatnonzero(found.best))))
        best = found.best if met.score < fit.score - MARGIN else best
    inside = best | (chances > 0.5)
    for _ in range(np.count_nonzero(inside & ~best)):
        odds = np.where(inside & ~best, supports.scored(inside).own_odds, np.inf)
        if odds.min() >= np.log(LEAST_ODDS) and is_allowed(inside):
            break
        inside[np.argmin(odds)] = False
    return inside


def sum_over_supports(fit: Fit, entered: Ints, plan: Plan) -> SupportSum:
    """Return what is probable, given the best model and the blocks in the order of the path."""
    blocks, support = fit.evidence.prior.blocks, fit.model.support
    terms = (blocks.weights == 0).astype(float)
    certain = SupportPosterior(terms[blocks.linear], {}, terms)
    nothing = SupportSum(certain, fit.model, np.ones(len(support)), {}, fit)
    if len(blocks.candidates) + len(blocks.parts) == 0:
        return nothing
    anchor = _anchor(fit, entered)
    pool, prices, absent = _pool(anchor, plan.workers)
    supports = Supports(anchor, pool, prices)
    if not supports.strength > 0:  # Nothing varies, so nothing can act.
        return nothing

    found = Inclusion(supports, np.isin(pool.support, support))
    absent[supports.parents] *= 1 - found.of_any(supports.reads)
    absent[blocks.weights[blocks.linear] == 0] = 0.0
    alike = blocks.alike(pool.support)
    terms[pool.support] = alike @ found.of_any(alike)
    terms[blocks.linear] = 1 - absent  # A predictor that is in has its linear term.
    chances = found.of_any(np.eye(len(pool.support), dtype=bool))

    inside = _selection(fit, pool, supports, found, chances, plan)
    if not np.array_equal(pool.support[inside], support):
        fit = with_best_scales(fit.to(pool.at(np.flatnonzero(inside))))
    sets, leads = {}, {}
    for j in blocks.selected(fit.model.support).tolist():
        place = int(np.searchsorted(supports.parents, j))
        credible, leads[j] = _credible_set(supports, inside, place, blocks.kinds[pool.support])
        sets[j] = _marginal(credible, j, 1 - absent)
    return SupportSum(SupportPosterior(1 - absent, sets, terms), pool, chances, leads, fit)


def averaged(fit: Fit, summed: SupportSum) -> Fit:
    """Return the fit in which each block has its full degrees of freedom times its probability."""
    kept = np.flatnonzero(
        (summed.chances > _AVERAGED) | np.isin(summed.pool.support, fit.model.support)
    )
    pool, chances = summed.pool.at(kept), summed.chances[kept]
    fractions = np.log(chances := np.maximum(chances, _AVERAGED))
    for _ in range(_TURNS):
        fit = fit.to(replace(pool, offsets=pool.offsets + fractions))
        for k, chance in enumerate(chances):
            variances = np.outer(np.exp(_FRACTIONS - fractions[k]), fit.ridges.inside(k).variances)
            freedom = np.sum(variances / (1 + variances), axis=1)
            # Half a step, since near copies all move at once.
            fractions[k] += (
                np.interp(chance * freedom[-1], freedom, _FRACTIONS) - fractions[k]
            ) / 2
    return fit.to(replace(pool, offsets=pool.offsets + fractions))
