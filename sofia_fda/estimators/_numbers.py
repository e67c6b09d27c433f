"""The effects of numbers and categories, adjusted for what the selection may have missed.

A weak predictor that resembles a number is easily dropped, and the number then takes its
effect. So they are estimated in a wider model, which has such predictors back.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from .._typing import Floats, Ints
from ..design import CategoricalPredictor, CurvePredictor, Design, Scores
from ..evidence import Fit, Posterior
from ..inference import Sandwich, Units, with_lookalikes

# A bound on the memory: the values of dropped predictors that are held at once.
_BATCH = 1 << 20


def occurring_levels(design: Design) -> dict[int, Ints]:
    """Return the levels of each category that have any weight."""
    return {
        j: np.flatnonzero(design.mass @ design.samples[j].values)
        for j, predictor in enumerate(design.predictors)
        if isinstance(predictor, CategoricalPredictor)
    }


def contrasts_of(size: int, levels: Ints | None) -> Floats:
    """Return in columns a number's own effect, or each level's difference from the first."""
    indicators = np.eye(size)
    return indicators if levels is None else indicators[:, levels[1:]] - indicators[:, levels[:1]]


def adjusted(
    scores: Scores, fit: Fit, kernels: Ints, units: Units, factor: float
) -> dict[int, Floats]:
    """Return a row of estimates and a row of standard errors for each number and category."""
    design, levels = scores.design, occurring_levels(scores.design)
    numbers = [j for j, x in enumerate(design.predictors) if not isinstance(x, CurvePredictor)]
    if not numbers:
        return {}
    fit = with_lookalikes(fit, np.unique(design.block_of[numbers]), kernels)
    posterior, coefs = Posterior.of(fit), fit.coefs()
    sandwich, mean = Sandwich(fit, units, posterior, 1.0), np.concatenate([[], *coefs.values()])
    (observed, expected), found = sandwich.roots(), {}
    inside = scores.split(np.array(list(coefs), np.intp), np.arange(float(len(mean))))
    for j in (j for j in numbers if j in inside and design.factors[j]):
        own, roots = slice(int(inside[j][0]), int(inside[j][-1]) + 1), scores.expansions[j].roots
        rows = contrasts_of(len(roots), levels.get(j)).T * roots * design.factors[j]
        seen, modelled = (np.sum((rows @ x[own]) ** 2, axis=1) for x in (observed, expected))
        variances = posterior.variances(rows, own) + np.maximum(seen - modelled, 0.0)
        found[j] = np.array([rows @ mean[own], np.sqrt(variances)])
    found |= _if_added(design, [j for j in numbers if j not in found], levels, sandwich)
    return {j: factor * x for j, x in found.items()}


def _if_added(
    design: Design, dropped: list[int], levels: dict[int, Ints], sandwich: Sandwich
) -> Iterator[tuple[int, Floats]]:
    own = {j: levels[j][1:] if j in levels else np.zeros(1, np.intp) for j in dropped}
    for width, group in groupby(sorted(own, key=lambda j: len(own[j])), lambda j: len(own[j])):
        alike, step = list(group), max(_BATCH // (design.n_rows * max(width, 1)), 1)
        for batch in (alike[k : k + step] for k in range(0, len(alike), step)):
            columns = np.array([design.samples[j].values.T[own[j]] for j in batch], dtype=float)
            columns -= (columns @ design.mass)[..., None]
            effects = sandwich.if_added(columns) if width else np.zeros((2, len(batch), 0))
            yield from zip(batch, np.stack(list(effects), axis=1), strict=True)
