"""How many observations the rows are worth, by the residuals of a first fit."""

from collections.abc import Iterator
from typing import cast

import numpy as np
from scipy.stats import rankdata

from .._typing import Bools, Floats
from ..design import Training, copies_of
from ..evidence import Fit
from ..inference import FEWEST_CLUSTERS, MATERIAL, DesignEffects, Neighbours
from ._counting import clustered
from ._dependence import BaseDependence
from ._replicates import same_responses
from ._rows import Clusters, Rows

# A bound on the cost: the outputs that rows may have been sorted by, unless they are classes.
_KEYS = 4


def recounted(
    rows: Rows, data: Training, responses: Floats, effects: DesignEffects, is_curve: Bools
) -> tuple[Rows, Training, Floats]:
    """Return the rows with the clusters that matter most, and what is left of each block's effect.

    One count serves all blocks. It has the largest design effect of any curve, since a curve has
    many ways to follow errors that are alike. A number with a larger one pays in the prior.
    """
    best, common, largest = None, 1.0, 0.0 if rows.is_clustered else MATERIAL
    left = np.ones(len(effects.blocks))
    if rows.clusters is not None and rows.clusters.is_constant:
        best, common, largest = rows.clusters, rows.design_effect, MATERIAL * rows.design_effect
    for neighbours, clusters in _suspects(rows, data, responses, effects.fit):
        errors = effects.errors(neighbours)
        if not (rows.is_clustered or effects.are_alike(errors, neighbours).any()):
            continue
        own, otherwise = effects.of_neighbours(errors, neighbours)
        if own.max(initial=1.0) > MATERIAL * rows.design_effect:
            # A fit that trusts its rows too much has learnt some errors of left-out rows too.
            errors = effects.tempered(own.max() / rows.design_effect).errors(neighbours)
            own, otherwise = effects.of_neighbours(errors, neighbours)
        if (worst := max(own, default=otherwise)) > largest:
            best, largest = clusters, worst
            common = max(own[is_curve[effects.blocks]], default=worst)
            left = np.maximum(own / common, 1.0)
    if best is not None and 1 / MATERIAL < common / rows.design_effect < MATERIAL:
        common = rows.design_effect  # That is too near to be worth another fit.
    return *clustered(rows, data, best, common), left


def _suspects(
    rows: Rows, data: Training, responses: Floats, fit: Fit
) -> Iterator[tuple[Neighbours, Clusters]]:
    """Yield the ways in which rows may be alike, beyond any level that a fit has."""
    level = cast(BaseDependence, fit.model.errors.dependence)
    if rows.clusters is not None and rows.clusters.is_constant and rows.clusters.source != "dates":
        return
    if rows.groups is not None and not level.share:
        yield Neighbours(rows.groups, rows.groups), Clusters(rows.groups, "groups")
    if rows.groups_are_clusters:
        return
    if rows.times is not None and not (level.share and level.reads_dates):
        in_time = Neighbours.in_order(rows.times)
        yield in_time, Clusters(in_time.clusters, "stretches")
    if rows.is_clustered:
        return
    if (samples := rows.replicates) is not None and not level.share:
        yield Neighbours(samples, samples), Clusters(samples, "replicates", is_found=True)
    if rows.count < FEWEST_CLUSTERS or _lists_repeats(data):
        return
    # Dates say all that the order could, unless it is another, as in a panel listed by subject.
    steps = None if rows.times is None else np.diff(rows.times)
    if steps is None or steps.min() < 0 < steps.max():
        listed = Neighbours.in_order(np.arange(float(rows.count)), _keys(data, responses))
        yield listed, Clusters(listed.clusters, "stretches", is_found=True)


def _lists_repeats(data: Training) -> bool:
    """Tell whether real repeats stand one below another, as in a table of counts written out."""
    copies = copies_of(data.columns, same_responses(data))[data.counts > 0]
    return bool(len(copies) > MATERIAL * (1 + np.count_nonzero(np.diff(copies))))


def _keys(data: Training, responses: Floats) -> Floats:
    """Return series that can follow whatever goes smoothly with the response."""
    ranks = rankdata(responses[0]) / len(responses[0]) - 0.5
    own = responses if data.has_labels else responses[:_KEYS]
    own = own - own.mean(axis=1, keepdims=True)
    own /= np.maximum(own.std(axis=1, keepdims=True), 1e-300)
    return np.vstack([own, ranks, ranks**2, ranks**3])
