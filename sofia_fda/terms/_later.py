"""Costly terms, for the few predictors and pairs that a first fit points to."""

from collections.abc import Sequence

import numpy as np

from .._typing import Floats, Ints
from ..evidence import Fit
from ._kinds import Slot
from ._scores import Scores
from ._term import BaseTerm

# Bounds on the cost: the predictors that are offered such terms alone, those that are offered them
# together, the pairs, and the predictors that pairs are sought among, with their leading scores.
_ALONE, _TOGETHER, _PAIRS, _SEARCHED, _LEADING = 2, 12, 4, 200, 3
# The evidence by which a fit is sure of a predictor, and the squared standard errors of a product.
_SURE, _STANDS_OUT = 3.0, 14.0


def _leading(scores: Scores, j: int) -> Floats:
    """Return a predictor's main scores, standardised, in rows."""
    site, mass, found = (
        scores.site(j),
        scores.design.mass,
        np.zeros((_LEADING, scores.design.n_rows)),
    )
    own = site.along.scores(site.sample, scores.design.moments[j].centre)
    spreads = np.sqrt(mass @ own**2)
    main = np.argsort(-spreads, kind="stable")[: min(np.count_nonzero(spreads), _LEADING)]
    found[: len(main)] = (own[:, main] / spreads[main]).T
    return found


def _products(fit: Fit, scores: Scores, among: Ints, kept: Ints) -> list[tuple[int, ...]]:
    """Return the pairs whose products go most clearly with a fit's residuals."""
    residuals = np.atleast_2d(fit.ridges.residual)[:_LEADING] * fit.ridges.frame.whitener.roots
    leading = np.array([_leading(scores, j) for j in among])
    if (
        len(among) > _SEARCHED
    ):  # A factor of a product makes the residuals larger where it is large.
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


def has_later(asked: Sequence[Slot]) -> bool:
    """Tell whether any of the terms that were asked for waits for a first fit."""
    return any(x.term.later(paired=False) for x in asked)


def later_slots(
    asked: Sequence[Slot], scores: Scores, fit: Fit, lost: dict[int, float]
) -> list[Slot]:
    """Return the slots that a fit points to, given the evidence ``lost`` without each block."""
    design, blocks, slots = scores.design, fit.evidence.prior.blocks, []
    weights = blocks.weights[design.block_of]
    firmness = np.where(
        weights, [lost.get(k, -np.inf) for k in design.block_of.tolist()], _SURE + 1
    )
    for term in dict.fromkeys(x.term for x in asked if x.term.later(paired=False)):
        among = np.array([x.position for x in asked if x.term == term])
        among = among[np.isfinite(weights[among]) & (design.factors[among] > 0)]
        ranked = among[np.argsort(-firmness[among], kind="stable")]
        curves = [j for j in ranked.tolist() if design.samples[j].space]
        curves = (
            curves
            if len(curves) <= _ALONE
            else [j for j in curves[:_ALONE] if firmness[j] > -np.inf]
        )
        sure, selected = (ranked[firmness[ranked] > x][:_TOGETHER] for x in (_SURE, -np.inf))
        sets: list[tuple[tuple[int, ...], list[BaseTerm]]] = [
            ((j,), term.later(paired=False)) for j in curves
        ]
        # A doubtful predictor must not get in for the sake of the others alone.
        for together in dict.fromkeys(tuple(sorted(x.tolist())) for x in (sure, selected)):
            sets += [(together, term.later(paired=False))] * (len(together) > 1)
        if len(among) and (paired := term.later(paired=True)):
            sets += [(x, paired) for x in _products(fit, scores, among, sure)]
        slots += [Slot(x, own[0], own[1:], True) for own, terms in sets for x in terms]
    return slots
