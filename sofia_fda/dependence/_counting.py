"""How much evidence rows hold, given what their weights mean. No weight adds any by itself."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._checks import check_choice
from .._typing import Floats, Ints
from ..design import Training, copies_of
from ._rows import Rows

# With less of its variance within groups than the first, a response is constant there. Below the
# second, it is taken to be so if the predictors do not explain the rest.
_CONSTANT, _NEARLY = 1e-12, 0.01
# Copies that multiply the evidence by no more than this are left as they are.
_FEW_COPIES = 1.25
# The mean weight beyond which rows are unlikely to be meant as repeats.
_MOST_REPEATS = 10


@dataclass(frozen=True)
class Counting:
    """The ``weighting`` argument, and whether a nearly constant response counts as constant."""

    weighting: str = "auto"
    loosely: bool = False
    #: Whether the model may pass through every row, which any exact copy would reward.
    flexible: bool = False

    def __post_init__(self) -> None:
        check_choice("weighting", self.weighting, ("auto", "repeats", "precision", "survey"))

    def counted(self, rows: Rows, data: Training, responses: Floats) -> tuple[Rows, Training]:
        """Return the rows and their data, with the number of observations that they are worth.

        A response that rows repeat counts once: a level would fit it exactly, and leave the
        predictors nothing. ``responses`` holds it, or the indicator of each class, in rows.
        """
        weights, broken = data.sample_weight, data.sample_weight % 1 != 0
        if self.weighting == "repeats" and broken.any():
            raise ValueError(
                f"sample_weight is {weights[broken][0]:g} in row {np.argmax(broken)}, which is no "
                "number of repeats. Give whole numbers, or set weighting='survey'."
            )
        whole = self.weighting in ("auto", "repeats") and not broken.any()
        observations = float(weights.sum() if whole else np.count_nonzero(weights))
        dates = None if rows.times is None else np.unique(rows.times, return_inverse=True)[1]
        within = [_within(responses, weights, x, observations) for x in (rows.groups, dates)]
        tolerance, sets = _NEARLY if self.loosely else _CONSTANT, np.arange(rows.count)
        rows = replace(rows, nearly_merged=tolerance < min(within) <= _NEARLY)

        if rows.groups is not None and within[0] <= tolerance:
            rows, weights = _merged(rows, groups := rows.groups, weights, whole)
            total = _effective(*_pooled(responses, weights, groups))
        elif dates is not None and within[1] <= tolerance:
            rows_once = weights / np.maximum(np.bincount(dates, weights > 0), 1)[dates]
            total = (
                len(np.unique(dates[weights > 0]))
                if whole
                else _effective(*_pooled(responses, rows_once, dates))
            )
        elif not whole:
            total = _effective(responses, weights)
        elif (
            copies := _copies(rows, data, responses, 1.0 if self.flexible else _FEW_COPIES)
        ) is not None:
            # The first copy takes all their weight, so that the sandwich sees one row.
            sets, firsts = copies, np.unique(copies, return_index=True)[1]
            weights = np.bincount(firsts[sets], weights, rows.count).astype(float)
            total = _effective(responses, weights)
            mean = observations / np.count_nonzero(data.sample_weight)
            if mean > (1 if self.weighting == "repeats" else _MOST_REPEATS):
                rows = rows.advised(_COPIES.format(observations, total))
        else:
            many = self.weighting == "auto" and weights.max() > 1
            return rows.advised(_REPEATS.format(observations)) if many else rows, data

        counted = replace(data, sample_weight=weights, total=total)
        after, before = (np.bincount(sets, x.counts)[sets] for x in (counted, data))
        factors = np.divide(after, before, out=np.ones(rows.count), where=before > 0)
        return replace(rows, factors=rows.factors * factors), counted


_COPIES = (
    "sample_weight would have the rows count as {:,.0f} observations, but exact copies of a row "
    "of curves are no new evidence. So they count as {:,.0f}. Set weighting='survey', which says "
    "the same."
)
_REPEATS = (
    "sample_weight holds whole numbers, so the rows count as {:,.0f} observations, and the "
    "selection and intervals are that sure. If each was seen that often, set weighting='repeats'. "
    "If not, set weighting='survey' or 'precision'."
)


def _merged(rows: Rows, groups: Ints, weights: Floats, whole: bool) -> tuple[Rows, Floats]:
    """Return rows whose groups are each one observation, and weights that share it out."""
    totals, sizes = np.bincount(groups, weights), np.bincount(groups, weights > 0)
    if whole and np.ptp(totals[sizes > 0] / sizes[sizes > 0]):
        rows = rows.advised(
            "y is constant within groups, so each group is one observation, however often "
            "sample_weight repeats it. To weigh the groups, set weighting='survey'."
        )
    return replace(rows, merged=True), weights / np.where(
        sizes > 0, totals if whole else sizes, 1.0
    )[groups]


def _copies(rows: Rows, data: Training, responses: Floats, few: float) -> Ints | None:
    """Return the sets of copies, if rows with the same curves always have the same response.

    Real repeats, such as the people of a town under one day's weather, differ in it.
    """
    if not any(isinstance(x, FData) for x in data.columns.data):
        return None
    weights, sets = (
        data.sample_weight,
        copies_of(data.columns, rows.groups, rows.times, *map(_codes, data.extras.values())),
    )
    totals = np.bincount(sets, weights)
    many = totals @ totals > few * totals.sum()
    return sets if many and _within(responses, weights, sets, weights.sum()) <= _CONSTANT else None


def _codes(labels: Any) -> Ints:
    return np.asarray(pd.factorize(labels)[0])


def _pooled(responses: Floats, weights: Floats, units: Ints) -> tuple[Floats, Floats]:
    """Return the units' mean responses, and their weights."""
    totals = np.bincount(units, weights).astype(float)
    return np.array([np.bincount(units, weights * y) for y in responses]) / np.where(
        totals > 0, totals, 1.0
    ), totals


def _centred(responses: Floats, weights: Floats) -> Floats:
    return np.asarray(responses - np.average(responses, axis=1, weights=weights, keepdims=True))


def _within(responses: Floats, weights: Floats, units: Ints | None, observations: float) -> float:
    """Return the variance of the responses within units over the whole, or infinity if unknown."""
    if units is None:
        return np.inf
    means, totals = _pooled(responses := _centred(responses, weights), weights, units)
    if (repeats := observations - np.count_nonzero(totals)) <= 0:
        return np.inf
    within, overall = (np.sum(x**2 @ weights) for x in (responses - means[:, units], responses))
    return float(within / repeats / (overall / observations)) if overall else 0.0


def _effective(responses: Floats, weights: Floats) -> float:
    """Return the number of equal rows that would tell as much.

    That is Kish's, or fewer where the heavy rows are also the ones that vary.
    """
    if np.ptp(used := weights[weights > 0]) <= 1e-12 * used.max():
        return len(used)
    weights, squares = weights / used.max(), np.sum(_centred(responses, weights) ** 2, axis=0)
    typical = [weights**2 @ x / (weights @ x) for x in (weights**0, squares) if weights @ x > 0]
    return float(max(weights.sum() / max(typical), min(len(used), 2)))
