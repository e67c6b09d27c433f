"""How many observations the rows are worth, as far as that can be told before a fit.

Weights, copies and clusters that repeat one response all have Kish's effective number.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._checks import check_choice
from .._typing import Floats, Ints
from ..design import Training, copies_of
from ..inference import MATERIAL, Units
from ._replicates import find_replicates, same_responses
from ._rows import Clusters, Rows

#: With less of its variance within clusters than this, a response is one observation in each.
CONSTANT = 0.01
# The mean weight beyond which rows are unlikely to be meant as repeats.
_MOST_REPEATS = 10


@dataclass(frozen=True)
class Counting:
    """The ``weighting`` argument, and what else decides how the rows are counted."""

    weighting: str = "auto"
    #: Whether to look for rows that belong together and were not declared.
    looks: bool = True
    #: Whether the model may pass through every row, which any exact copy would reward.
    flexible: bool = False

    def __post_init__(self) -> None:
        check_choice("weighting", self.weighting, ("auto", "repeats", "precision", "survey"))

    def counted(self, rows: Rows, data: Training, responses: Floats) -> tuple[Rows, Training]:
        """Return the rows and their data, with the number of observations that they are worth.

        ``responses`` holds the response, or the indicator of each class, in rows.
        """
        if rows.strata is not None and self.weighting == "auto":
            return replace(self, weighting="survey").counted(rows, data, responses)
        found = find_replicates(data) if self.looks and rows.groups is None else None
        rows = replace(rows, replicates=found.samples if found else None)
        scans = found.samples if found and found.are_near else None
        if scans is not None and rows.times is None:
            rows = replace(rows, clusters=Clusters(scans, "replicates", is_found=True))
        repeats = data.sample_weight if self._are_repeats(data) else np.sign(data.sample_weight)
        constant = _constant_clusters(rows, scans, repeats, responses)
        rows, data = self._weighed(rows, data, responses, constant is not None)
        rows = replace(rows, repeats=Units.rows(data.counts).repeats)
        if (clusters := constant or rows.clusters) is None:
            return rows, data
        # Until residuals tell better, all that a cluster's responses share is taken for error.
        shared = 1.0 if constant else max(1 - within(responses, repeats, clusters.labels), 0.0)
        size = data.counts.sum() / _effective(*_pooled(responses, data.counts, clusters.labels))
        return clustered(rows, data, clusters, 1 + shared * max(size - 1, 0.0))

    def _are_repeats(self, data: Training) -> bool:
        """Tell whether the weights claim to say how often each row was observed."""
        weights, broken = data.sample_weight, data.sample_weight % 1 != 0
        if self.weighting == "repeats" and broken.any():
            raise ValueError(
                f"sample_weight is {weights[broken][0]:g} in row {np.argmax(broken)}, which is no "
                "number of repeats. Give whole numbers, or set weighting='survey'."
            )
        return self.weighting in ("auto", "repeats") and not broken.any()

    def _weighed(
        self, rows: Rows, data: Training, responses: Floats, is_constant: bool
    ) -> tuple[Rows, Training]:
        """Return them as counted if different rows are independent."""
        weights, sets = data.sample_weight, np.arange(rows.count)
        if self._are_repeats(data):
            observations = weights.sum()
            copies = _copies(rows, data, 1.0 if self.flexible or is_constant else MATERIAL)
            if copies is None:
                many = self.weighting == "auto" and weights.max() > 1 and not is_constant
                return rows.advised(_REPEATS.format(observations)) if many else rows, data
            # Copies of a row are a weight on the first, so that no fit is judged by its own rows.
            sets, firsts = copies, np.unique(copies, return_index=True)[1]
            weights = np.bincount(firsts[sets], weights, rows.count).astype(float)
            mean = observations / np.count_nonzero(data.sample_weight)
            if mean > (1 if self.weighting == "repeats" else _MOST_REPEATS):
                rows = rows.advised(_COPIES.format(observations, _effective(responses, weights)))
        counted = replace(data, sample_weight=weights, total=_effective(responses, weights))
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


def clustered(
    rows: Rows, data: Training, clusters: Clusters | None, design_effect: float
) -> tuple[Rows, Training]:
    """Return the rows with some clusters, and the data whose count is divided by their effect."""
    before = data.counts.sum()
    factor = max(rows.design_effect / design_effect, min(1.0, 2 / before))
    if np.isclose(factor, 1.0):
        return replace(rows, clusters=clusters), data
    effect, total = rows.design_effect / factor, round(before * factor, 9)
    rows = replace(rows, clusters=clusters, design_effect=effect, factors=rows.factors * factor)
    return rows, replace(data, total=total)


def _constant_clusters(
    rows: Rows, scans: Ints | None, weights: Floats, responses: Floats
) -> Clusters | None:
    """Return the clusters that each repeat one response, if there are any."""
    times = None if rows.groups_are_clusters else rows.times
    dates = None if times is None else np.unique(times, return_inverse=True)[1]
    # A level by group is tried wherever it would leave the predictors anything to explain.
    of_groups = CONSTANT if rows.is_clustered else 1e-12
    for labels, source, tolerance in (
        (rows.groups, "groups", of_groups),
        (dates, "dates", CONSTANT),
        (scans, "replicates", CONSTANT),
    ):
        if labels is not None and within(responses, weights, labels) <= tolerance:
            return Clusters(labels, source, is_constant=True, is_found=labels is scans)
    return None


def _copies(rows: Rows, data: Training, least_effect: float) -> Ints | None:
    """Return the sets of rows with the same curves and response, if their weights are no repeats.

    Two samples never have the very same curves. Where real repeats do, such as the people of a
    town under one day's weather, most of them differ in their response. Numbers are like a curve
    if they are enough to pass through every row.
    """
    weights, extras = data.sample_weight, map(_codes, data.extras.values())
    same = copies_of(data.columns, rows.groups, rows.times, *extras)
    totals, columns = np.bincount(same, weights), data.columns.data
    if len(columns) < np.count_nonzero(totals) and not any(isinstance(x, FData) for x in columns):
        return None
    if totals @ totals <= least_effect * totals.sum():
        return None
    copies = _codes(same * rows.count + same_responses(data))
    varies = np.bincount(copies, weights)[copies] < totals[same]
    is_repeated = totals[same] > 1
    if weights @ varies > weights @ is_repeated / 2:
        return None
    return _codes(np.where(varies, -1 - np.arange(rows.count), copies))


def _codes(labels: Any) -> Ints:
    return np.asarray(pd.factorize(labels)[0])


def _pooled(responses: Floats, weights: Floats, clusters: Ints) -> tuple[Floats, Floats]:
    """Return the clusters' mean responses, and their weights."""
    totals = np.bincount(clusters, weights).astype(float)
    sums = np.array([np.bincount(clusters, weights * y) for y in responses])
    return sums / np.where(totals > 0, totals, 1.0), totals


def _centred(responses: Floats, weights: Floats) -> Floats:
    return np.asarray(responses - np.average(responses, axis=1, weights=weights, keepdims=True))


def within(responses: Floats, weights: Floats, clusters: Ints) -> float:
    """Return the responses' variance within clusters over the whole, given each row's repeats."""
    means, totals = _pooled(responses := _centred(responses, weights), weights, clusters)
    count = weights.sum()
    if (repeats := count - np.count_nonzero(totals)) <= 0:
        return np.inf
    inside, overall = (np.sum(x**2 @ weights) for x in (responses - means[:, clusters], responses))
    return float(inside / repeats / (overall / count)) if overall else 0.0


def _effective(responses: Floats, weights: Floats) -> float:
    """Return the number of equal rows that would tell as much.

    That is Kish's, or fewer where the heavy rows are also the ones that vary.
    """
    if np.ptp(used := weights[weights > 0]) <= 1e-12 * used.max():
        return len(used)
    weights, squares = weights / used.max(), np.sum(_centred(responses, weights) ** 2, axis=0)
    typical = [weights**2 @ x / (weights @ x) for x in (weights**0, squares) if weights @ x > 0]
    return float(max(weights.sum() / max(typical), min(len(used), 2)))
