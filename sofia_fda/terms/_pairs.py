"""The pairs of predictors whose products go with a fit's residuals."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .._typing import Floats, Ints
from ..design import Expansion
from ..evidence import Fit
from ._scores import Scores

# Bounds on the cost: the pairs, the predictors that they are sought among, and the scores of each.
_PAIRS, _SEARCHED, _LEADING = 4, 200, 3
# The squared standard errors by which a product stands out.
_STANDS_OUT = 14.0


def leading_scores(scores: Scores, among: Sequence[int]) -> Floats:
    """Return some predictors' first scores, standardised, of shape (predictors, scores, rows)."""
    design = scores.design
    found = np.zeros((len(among), _LEADING, design.n_rows))
    for own, j in zip(found, among, strict=True):
        along, sample = scores.site(j).along, design.samples[j]
        if along.basis is None:  # Of a category, the most frequent levels.
            first = sample.values[
                :, np.argsort(-design.moments[j].centre, kind="stable")[:_LEADING]
            ]
        else:
            first = design.remembered(("leading", along), partial(_first, along)).scores(sample)
        own[: first.shape[1]] = first.T
    found -= found[..., [np.argmax(design.mass)]]  # Measured from a row in use, a constant is 0.
    found -= (found @ design.mass)[..., None]
    found /= np.sqrt(found**2 @ design.mass)[..., None] + 1e-300
    return found


def _first(along: Expansion) -> Expansion:
    return replace(along, kept=along.kept[:_LEADING], roots=along.roots[:_LEADING])


def weighted_residuals(fit: Fit) -> Floats:
    """Return each row's part in the score of a fit's first outputs."""
    return np.atleast_2d(fit.ridges.residual)[:_LEADING] * fit.ridges.frame.whitener.roots


def promising_pairs(fit: Fit, scores: Scores, among: Ints, kept: Ints) -> list[tuple[int, ...]]:
    """Return the pairs whose products go most clearly with a fit's residuals."""
    residuals = weighted_residuals(fit)
    leading = leading_scores(scores, among.tolist())
    if len(among) > _SEARCHED:
        # A factor of a product makes the residuals larger where it is large.
        sizes = np.sum(residuals**2, axis=0)
        merits = np.where(
            np.isin(among, kept), np.inf, (leading**2 @ (sizes - sizes.mean())).max(axis=1)
        )
        best = np.sort(np.argsort(-merits, kind="stable")[:_SEARCHED])
        among, leading = among[best], leading[best]
    rows, squares = np.concatenate(leading), 0.0
    for x in residuals:
        squares = np.maximum(
            squares, ((rows * x) @ rows.T) ** 2 / ((rows * x) ** 2 @ rows.T**2 + 1e-300)
        )
    pairs = np.triu(np.reshape(squares, (len(among), _LEADING) * 2).max(axis=(1, 3)))
    best = np.argsort(-pairs, axis=None, kind="stable")[: min(np.sum(pairs > _STANDS_OUT), _PAIRS)]
    return [
        tuple(np.unique(among[list(x)]).tolist())
        for x in zip(*np.unravel_index(best, pairs.shape), strict=True)
    ]
