"""Averaging a fit over each block's kernels and scales.

The mean of a mixture of posteriors is that of one normal prior: the one whose posterior covariance
is the mixture's mean covariance. So the average is a fit like any other, under a kernel of its own.
What the mixture has beyond that fit's posterior is the scatter of its means.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lstsq

from .._typing import Bools, Floats, Ints
from ..design import Coarse, Expansion, Resolution, common_expansion, factors
from ..evidence import (
    UNLIKELY,
    Conditional,
    Deviations,
    Evidence,
    Fit,
    Scales,
    probable_kernels,
    short_root,
    weighed,
)
from ..tuning import Coefficients, Plan, Tuned
from ._linear import Linear
from ._part import Site
from ._scores import Scores
from ._variants import KernelChoice

# Bounds on the cost: so many blocks try every kernel. Each that is averaged takes a degree of
# freedom or more, so further ones need this many observations each.
_MOST_BLOCKS, _ROWS_EACH = 16, 10
# The prior probability that lags or a few points act around one of them, and that window's widths.
_SPIKES, _WIDTHS = 0.3, (0.3, 1.5, 4.0)
# Evidence is blind to a coefficient's size where no curve varies. So a prior gets less probable if
# it is this many times as large as both the search's kernel and white noise need to be.
_LARGER = 10.0


@dataclass(frozen=True, eq=False)
class Average:
    """A tuned fit under its averaged priors."""

    scores: Scores
    tuned: Tuned
    #: The blocks whose own scales are weighed, and the scatter of those that weighed kernels too.
    weighed: Ints
    deviations: dict[int, Deviations]


def _are_open(tuned: Tuned, plan: Plan) -> Bools:
    """Tell which blocks of the support have the evidence alone to thank for their estimate."""
    blocks, support = tuned.fit.evidence.prior.blocks, tuned.fit.model.support
    parents = blocks.parents[support]
    found = ~np.isin(parents, blocks.parents[blocks.parts_in(support)])
    if plan.averages and tuned.support_posterior is not None:
        found &= tuned.support_posterior.inclusion[parents] > 1 - UNLIKELY
    return np.asarray(found & (plan.searches and not tuned.is_overruled))


def average(choice: KernelChoice, tuned: Tuned, plan: Plan) -> Average:
    """Return a fit's average. An estimate that the evidence did not choose stays as it is."""
    fit, common, support = tuned.fit, choice.scores[tuned.common], tuned.fit.model.support
    most = max(_MOST_BLOCKS, int(fit.evidence.prior.count / _ROWS_EACH))
    busiest = np.argsort(-fit.ridges.usage()[0], kind="stable")[:most]
    scales, kernels = fit.ridges.parts[0].scales.copy(), tuned.kernels.copy()
    deviations, expansions = dict[int, Deviations](), dict[int, Expansion]()
    chooses = fit.evidence.kernel_grid.chooses(support) & (support < len(common.design.members))
    for k in busiest[_are_open(tuned, plan)[busiest]]:
        block, (slot, *others) = int(support[k]), common.layout.members[support[k]]
        conditional = Conditional.of(fit, fit.scores()[k], block)
        found = conditional.under()
        # Many blocks tell their common scale well, and only one that it does not suit leaves it.
        if len(support) > _MOST_BLOCKS and found.evidence < conditional.evidence(scales[k]):
            continue
        if chooses[k] and not others and len(expansions) < _MOST_BLOCKS:
            expansions[slot], scales[k], deviations[block] = _over_kernels(choice, fit, k)
            kernels[block] = len(choice.scores)
        else:
            scales[k] = found.mean_scale(conditional.main)
    if np.any(scales != fit.ridges.parts[0].scales):
        source = Scores(common.design, common.expander, common.layout, expansions)
        choice = replace(choice, scores=[*choice.scores, source])
        fit = _refitted(fit, choice.scores, kernels, scales)
        estimate = replace(tuned.estimate, model=Coefficients.at_mode(fit))
        tuned = replace(tuned, fit=fit, estimate=estimate)
    return Average(choice.mixed(tuned.common, kernels), tuned, support[busiest], deviations)


def _refitted(fit: Fit, sources: list[Scores], kernels: Ints, scales: Floats) -> Fit:
    """Return the fit in which its blocks have given kernels and scales."""
    prior, support = fit.evidence.prior, fit.model.support
    grid = replace(prior.kernel_grid, sources=sources, chances=None)
    evidence = Evidence(fit.evidence.base, replace(prior, kernel_grid=grid))
    logs = np.log(scales / evidence.units(support, kernels[support]))
    offsets = prior.scales.centred(logs)
    taus = fit.taus * np.exp(np.mean(logs - offsets))
    tau = taus if len(taus) > 1 else float(taus[0])
    model = replace(fit.model, kernels=kernels[support], offsets=offsets, tau=tau)
    return evidence.fit(model, None if fit.mode is None else fit)


def _point_priors(site: Site, chance: float) -> Iterator[tuple[Floats, float]]:
    """Yield the roots of white noise and of spikes in a fine kernel's basis, with their chances.

    Both are as probable as that kernel, unless the curve's points each stand for themselves.
    """
    yield Linear().white_noise(site)[None], chance
    if (points := Linear().of_points(site)) is None:
        return
    if isinstance(Resolution.of(site.design.predictors[site.position], site.along).axes[0], Coarse):
        chance = _SPIKES / (1 - _SPIKES)
    count = points.shape[1]
    for width in _WIDTHS:
        distances = np.arange(-(reach := min(int(2 * width), count - 1)), reach + 1)
        places = np.arange(count)[:, None] + distances
        windows = np.exp(-((distances / width) ** 2) / 2) * ((places >= 0) & (places < count))
        roots = points[:, places.clip(0, count - 1)] * windows
        yield roots.swapaxes(0, 1), chance / len(_WIDTHS)


def _traces(site: Site, roots: Floats | None = None) -> Floats:
    """Return the coefficient's mean squared norm under a site's kernel, or under other priors."""
    functions = Linear().lifted(site, np.eye(Linear().size(site))) * site.along.roots
    functions = functions[None] if roots is None else roots.mT @ functions
    return np.asarray(np.sum(functions**2, axis=(1, 2)))


def _mixture(
    choice: KernelChoice, fit: Fit, position: int
) -> tuple[list[tuple[int, Scales, Floats]], int]:
    """Return a curve's probable priors, each with its kernel and weights, and the main output."""
    grid, block = fit.evidence.kernel_grid, fit.model.support[position]
    (slot,), finest = choice.scores[0].layout.members[block], grid.runs[0][-1]
    conditionals = dict[int, Conditional]()

    def conditional(kernel: int) -> Conditional:
        if kernel not in conditionals:
            rows = choice.averaged[kernel].matrix(np.array([block])).T
            conditionals[kernel] = Conditional.of(fit, rows, block)
        return conditionals[kernel]

    def traces(kernel: int, roots: Floats | None) -> Floats:
        return _traces(choice.averaged[kernel].site(slot), roots)

    own, fine = fit.model.kernels[position], choice.scores[finest].site(slot)
    plain = (own, None), (finest, Linear().white_noise(fine)[None])
    limit = _LARGER**2 * max(
        conditional(k).under(x).typical * traces(k, x).item() for k, x in plain
    )

    def under(kernel: int, roots: Floats | None = None) -> Scales:
        return conditional(kernel).under(roots).capped(limit / traces(kernel, roots))

    found = probable_kernels(fit, own, under)
    # Polya's urn: a curve takes the kernel of another, or else any with the same chance.
    others = np.delete(fit.model.kernels, position)[
        np.delete(grid.chooses(fit.model.support), position)
    ]
    fresh = 1 / len(grid.sources)
    priors = [(k, x, (fresh + np.sum(others == k)) / (1 + len(others))) for k, x in found.items()]
    # Data can hardly show how smooth a coefficient is, so these are as probable as its own kernel.
    priors += [(k, under(k), priors[0][2]) for k in range(len(choice.scores), len(choice.averaged))]
    place = len(priors)
    for roots, chance in _point_priors(fine, fresh / (1 + len(others))):
        priors.append((finest, under(finest, roots), chance))
    weights = weighed([x for _, x, _ in priors], [x for _, _, x in priors])
    # A spike would be sure that no other point acts at all, so white noise gets half of its weight.
    spikes = weights[place + 1 :]
    weights[place] += sum(x.sum() for x in spikes) / 2 * weighed([priors[place][1]], [1.0])[0]
    weights[place + 1 :] = [x / 2 for x in spikes]
    kept = [(k, x, w) for (k, x, _), w in zip(priors, weights, strict=True) if w.any()]
    return kept, conditional(own).main


def _over_kernels(
    choice: KernelChoice, fit: Fit, position: int
) -> tuple[Expansion, float, Deviations]:
    """Return a curve's averaged kernel, its scale, and the deviations in that basis."""
    (priors, main), block = _mixture(choice, fit, position), fit.model.support[position]
    (slot,) = choice.scores[0].layout.members[block]
    sites = {k: choice.averaged[k].site(slot) for k in sorted({k for k, _, _ in priors})}
    common, coordinates = common_expansion([x.along for x in sites.values()])
    functions = {
        k: Linear().lifted(x, np.eye(Linear().size(x))) @ y
        for (k, x), y in zip(sites.items(), coordinates, strict=True)
    }
    weights = np.concatenate([w[w > 0] for _, _, w in priors])
    means = np.concatenate([x.means(w) @ functions[k] for k, x, w in priors])
    root = short_root(np.vstack([x.root(w, main) @ functions[k] for k, x, w in priors]))

    # Along each axis, the data have told this share of the mean covariance.
    site = next(iter(sites.values()))
    centre = site.design.moments[site.position].centre
    rows = site.factor * root @ common.scores(site.sample, centre).T
    told, axes = np.linalg.eigh(Conditional.of(fit, rows, block).gram[main])
    inflation = 1 / np.sqrt(np.clip(1 - told, 1e-9, 1.0))
    prior = inflation[:, None] * axes.T @ root

    # A bound on the cost: what matters neither to the data nor to the coefficient is left out.
    sizes, turn = np.linalg.eigh(prior @ prior.T / np.sum(root**2) + np.diag(inflation**2 - 1))
    turn = turn[:, np.cumsum(sizes) > UNLIKELY][:, ::-1]
    prior, scale = turn.T @ prior, float(np.sum(prior**2))
    # The less smooth kernels have many functions, but do not swing between the points.
    kernel = max(priors, key=lambda x: x[2].sum())[0]
    kernel = kernel if kernel < len(choice.scores) else fit.model.kernels[position]
    likeliest = choice.scores[kernel].site(slot).along.basis
    assert likeliest is not None
    expansion = replace(
        common,
        kept=np.arange(len(prior)),
        roots=np.ones(len(prior)),
        mixing=prior.T / np.sqrt(scale),
        detail=tuple(x.n_basis for x in factors(likeliest)),
    )
    deviations = Deviations.of(fit, means - np.tensordot(weights, means, 1), weights)
    # The root is nearly singular, so an SVD of it may not converge. A pivoted QR has no iteration.
    to_prior = lstsq(root, axes / inflation @ turn, 1e-10, lapack_driver="gelsy")[0]
    return expansion, scale, deviations.lifted(lambda x: np.sqrt(scale) * x @ to_prior)
