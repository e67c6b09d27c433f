"""The effects of numbers and categories, adjusted for what the selection may have missed.

A weak predictor that resembles a number is easily dropped, and the number then takes its
effect. So they are estimated in a wider model, which has such predictors back.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from .._typing import Floats, Ints
from ..design import Design
from ..evidence import Fit
from ..inference import Sandwich, Units, with_lookalikes
from ..terms import Scores
from ..tuning import Coefficients

# A bound on the memory: the values of dropped predictors that are held at once.
_BATCH = 1 << 20


def occurring_levels(design: Design) -> dict[int, Ints]:
    """Return the levels of each category that have any weight."""
    return {
        j: np.flatnonzero(design.mass @ design.samples[j].values)
        for j, predictor in enumerate(design.predictors)
        if predictor.levels
    }


def contrasts_of(size: int, levels: Ints | None) -> Floats:
    """Return in columns a number's own effect, or each level's difference from the first."""
    indicators = np.eye(size)
    return indicators if levels is None else indicators[:, levels[1:]] - indicators[:, levels[:1]]


def adjusted(
    scores: Scores, fit: Fit, kernels: Ints, units: Units, loadings: Floats
) -> dict[int, Floats]:
    """Return the effects of each number and category on some sums of a fit's outputs.

    Each sum has a row of estimates and a row of standard errors.
    """
    design, levels = scores.design, occurring_levels(scores.design)
    numbers = [j for j in range(len(design.predictors)) if j not in design.curves]
    if not numbers:
        return {}
    fit = with_lookalikes(fit, np.unique(design.block_of[numbers]), kernels)
    sandwich, mode = Sandwich(fit, units, loadings), Coefficients.at_mode(fit)
    means, found = loadings @ np.atleast_2d(mode.coef) / fit.flattening, {}
    both = list(zip(sandwich.posteriors, sandwich.roots, strict=True))
    inside = scores.split(mode.blocks, np.arange(float(means.shape[1])))
    for j in (j for j in numbers if j in inside and design.factors[j]):
        own, roots = slice(int(inside[j][0]), int(inside[j][-1]) + 1), scores.expansions[j].roots
        rows = contrasts_of(len(roots), levels.get(j)).T * roots * design.factors[j]
        variances = []
        for posterior, pair in both:
            seen, modelled = (np.sum((rows @ x[own]) ** 2, axis=1) for x in pair)
            variances.append(posterior.variances(rows, own) + np.maximum(seen - modelled, 0.0))
        found[j] = np.stack([means[:, own] @ rows.T, np.sqrt(variances)], axis=1)
    for batch, columns in _columns(design, [j for j in numbers if j not in found], levels):
        empty = np.zeros((len(loadings), 2, len(batch), 0))
        effects = sandwich.if_added(columns) if columns.size else empty
        found |= zip(batch, np.moveaxis(effects, 2, 0), strict=True)
    return found


def _columns(
    design: Design, dropped: list[int], levels: dict[int, Ints]
) -> Iterator[tuple[list[int], Floats]]:
    """Yield some predictors at a time, with their centred values or indicators."""
    own = {j: levels[j][1:] if j in levels else np.zeros(1, np.intp) for j in dropped}
    for width, group in groupby(sorted(own, key=lambda j: len(own[j])), lambda j: len(own[j])):
        alike, step = list(group), max(_BATCH // (design.n_rows * max(width, 1)), 1)
        for batch in (alike[k : k + step] for k in range(0, len(alike), step)):
            columns = np.array([design.samples[j].values.T[own[j]] for j in batch], dtype=float)
            yield batch, columns - (columns @ design.mass)[..., None]
