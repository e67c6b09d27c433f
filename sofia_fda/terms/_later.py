"""Costly terms, for the few predictors and pairs that a first fit points to."""

from collections.abc import Sequence

import numpy as np

from ..evidence import Fit
from ._kinds import Slot
from ._pairs import promising_pairs
from ._scores import Scores
from ._term import BaseTerm

# Bounds on the cost: the predictors that are offered such terms alone, and together.
_ALONE, _TOGETHER = 2, 12
# The evidence by which a fit is sure of a predictor.
_SURE = 3.0


def has_later(asked: Sequence[Slot]) -> bool:
    """Tell whether any of the terms that were asked for waits for a first fit."""
    return any(x.term.later(paired=False) for x in asked)


def later_slots(
    asked: Sequence[Slot], scores: Scores, fit: Fit, lost: dict[int, float], linear: Fit
) -> list[Slot]:
    """Return the slots that a fit points to, given the evidence ``lost`` without each block.

    Pairs are sought in the ``linear`` fit too, since other terms may have hidden a part of theirs.
    """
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
            pairs = (
                x for own in (fit, linear) for x in promising_pairs(own, scores, among, selected)
            )
            sets += [(x, paired) for x in dict.fromkeys(pairs)]
        slots += [Slot(x, own[0], own[1:], True) for own, terms in sets for x in terms]
    return slots
