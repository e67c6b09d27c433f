"""The pairs of predictors whose products go with a fit's residuals."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .._typing import Floats, Ints
from ..design import Expansion
from ..evidence import Fit
from ..inference import Null
from ._scores import Scores

# Bounds on the cost: the pairs, the predictors that they are sought among, those of the model that
# get a closer look, and the scores of each.
_PAIRS, _SEARCHED, _INSIDE, _LEADING = 4, 200, 12, 3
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
    residuals = np.atleast_2d(fit.ridges.residual)[:_LEADING]
    return np.asarray(residuals * fit.ridges.frame.whitener.roots)


def _of_all(leading: Floats, residuals: Floats) -> Floats:
    """Return for each two predictors the largest squared t statistic of their scores' products."""
    rows, squares = np.concatenate(leading), np.zeros(())
    for weighted in (rows * x for x in residuals):
        own = (weighted @ rows.T) ** 2 / (weighted**2 @ rows.T**2 + 1e-300)
        squares = np.maximum(squares, own)
    return np.asarray(squares.reshape((len(leading), _LEADING) * 2).max(axis=(1, 3)))


def _beyond_model(leading: Floats, fit: Fit) -> Floats:
    """Return those for what is new in the products, of which the model may hold a proxy."""
    found = np.zeros((len(leading), len(leading)))
    for null in Null.each(fit, _LEADING):
        y = np.atleast_2d(null.y).T
        for j, own in enumerate(leading):
            products = own[:, None] * leading[j:, None]
            white = null.whiten(products.reshape(-1, len(y)))
            # The model's own variance is a floor, since few errors remain where rows separate.
            spreads = np.maximum(
                white**2 @ y**2, np.vecdot(white, white)[:, None] * np.mean(y**2, 0)
            )
            squares = (white @ y) ** 2 / (spreads + 1e-300)
            found[j, j:] = np.maximum(found[j, j:], squares.reshape(len(products), -1).max(axis=1))
    return found


def promising_pairs(fit: Fit, scores: Scores, among: Ints, kept: Ints) -> list[tuple[int, ...]]:
    """Return the pairs whose products go most clearly with a fit's residuals.

    ``kept`` holds the fit's own predictors. A predictor may be paired with itself.
    """
    residuals, leading = weighted_residuals(fit), leading_scores(scores, among.tolist())
    if len(among) > _SEARCHED:
        # A factor of a product makes the residuals larger where it is large.
        sizes = np.sum(residuals**2, axis=0)
        merits = (leading**2 @ (sizes - sizes.mean())).max(axis=1)
        merits[np.isin(among, kept)] = np.inf
        best = np.sort(np.argsort(-merits, kind="stable")[:_SEARCHED])
        among, leading = among[best], leading[best]
    pairs = np.triu(_of_all(leading, residuals))
    inside = np.flatnonzero(np.isin(among, kept[:_INSIDE]))
    own = np.ix_(inside, inside)
    pairs[own] = np.maximum(pairs[own], _beyond_model(leading[inside], fit))
    best = np.argsort(-pairs, axis=None, kind="stable")[: min(np.sum(pairs > _STANDS_OUT), _PAIRS)]
    places = np.column_stack(np.unravel_index(best, pairs.shape))
    return [tuple(np.unique(among[x]).tolist()) for x in places]
