"""The terms that a model may lack, with what each would do in it."""

from collections.abc import Callable, Iterator

import numpy as np

from .._typing import Floats, Ints
from ..evidence import Conditional, Deviations, Posterior, weighed
from ..inference import lookalikes
from ..terms import Average
from ..tuning import Tuned
from ._numbers import DroppedNumbers, occurring_levels
from ._uncertainty import Omitted

# Bounds on the cost: the most of each kind, and the least probability that earns a place.
_MOST, _DOUBTFUL = 16, 0.05


def _weights(average: Average) -> Floats:
    """Return how much the absence of each block counts.

    A weak predictor that resembles a number is easily dropped, and the number then takes its
    effect. So it counts in full, whatever its probability.
    """
    tuned, curves = average.tuned, average.scores.design.curve_blocks
    blocks, inside = tuned.fit.evidence.prior.blocks, np.array(list(tuned.fit.coefs()), np.intp)
    weights = np.zeros(len(blocks.weights))
    if (probable := tuned.support_posterior) is not None:
        weights[blocks.linear] = probable.inclusion
        others = np.setdiff1d(blocks.linear, inside)
        parts = blocks.parts[~blocks.reads(blocks.parts, others).any(axis=1)]
        # One block stands for all of its kind on the same predictors, unless one of them is in.
        for kind in blocks.alike(parts).T if len(parts) else ():
            if not np.isin(parts[kind], inside).any():
                best = parts[kind][np.argmax(probable.terms[parts[kind]])]
                weights[best] = probable.terms[best]
    numbers = np.intersect1d(inside, np.flatnonzero(~curves))
    weights[lookalikes(tuned.fit, numbers)[:_MOST]] = 1.0
    weights[inside] = 0.0
    return weights


def _replaced(tuned: Tuned, block: int, weight: float) -> int:
    """Return the selected block whose place a dropped one would most probably take, or -1."""
    sets = {} if tuned.support_posterior is None else tuned.support_posterior.sets
    chances = {j: x.probabilities[x.blocks == block].sum() for j, x in sets.items()}
    best = max(chances, key=chances.__getitem__, default=-1)
    return best if chances.get(best, 0.0) > weight / 2 else -1


def _foremost(weights: Floats, among: Ints) -> list[int]:
    return [int(x) for x in among[np.argsort(-weights[among], kind="stable")[:_MOST]]]


def omitted_terms(
    average: Average, loadings: Floats, dropped: DroppedNumbers, taken: Callable[[Floats], Floats]
) -> Iterator[Omitted]:
    """Yield them, given the tuned outputs' loadings and what the model takes over from scores."""
    scores, fit, design = average.scores, average.tuned.fit, average.scores.design
    weights, is_number = _weights(average), np.append(~design.curve_blocks, False)
    doubtful = np.flatnonzero(weights > _DOUBTFUL)
    for block in _foremost(weights, doubtful[~is_number[doubtful.clip(max=len(design.members))]]):
        parts = scores.parts([k for k in scores.layout.members[block] if scores.varies(k)])
        if not parts:
            continue
        rows = np.hstack([x.scores(design.samples) for x in parts.values()]).T
        found = Conditional.of(fit, rows, _replaced(average.tuned, block, weights[block])).under()
        (chances,) = weighed([found], [1.0])
        means, used = found.means(chances), chances[chances > 0]
        mean = np.tensordot(used, means, 1)
        roots = np.sqrt(found.mean_variances(chances)[0])[..., None] * found.axes[0].mT
        factors = Deviations.of(fit, means - mean, used, roots).factors(loadings)
        posterior = Posterior(loadings @ (np.sqrt(fit.taus)[:, None] * mean), factors)
        yield Omitted(parts, posterior, float(weights[block]), taken(rows))

    # Users ask for the effects of dropped numbers, so their errors count in full too.
    levels, blocks = occurring_levels(design), design.block_of
    told = [j for j, x in dropped.errors.items() if is_number[blocks[j]] and np.isfinite(x).all()]
    for j in _foremost(weights[blocks], np.array(sorted(told), np.intp)):
        (part,) = scores.parts([j]).values()
        coefficients = np.diag(1 / part.encoder.roots)[levels[j][1:] if j in levels else [0]]
        posterior = dropped.posterior(j).mapped(coefficients)
        yield Omitted({j: part}, posterior, 1.0, taken(part.scores(design.samples).T))
