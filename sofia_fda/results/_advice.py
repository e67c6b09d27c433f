"""Warnings of a SOFIA fit: arguments that do not act, and assumptions that do not hold."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from .._typing import Floats
from ..curves import Wild, timing_share
from ..dependence import Rows
from ..design import LAG, n_ended, phase_ranks, stretch_words, warp_name
from ..evidence import Fit
from ..inference import FEWEST_CLUSTERS, is_spread
from ..terms import Design
from ..tuning import MOST_POOLED, Plan, Task
from ._declared import Declared

# A bound on the cost: the curves whose timing is looked at.
_TIMED = 20


def idle_arguments(params: dict[str, Any], plan: Plan, rows: Rows, declared: Declared) -> list[str]:
    """Return a warning for each argument that the other arguments leave without effect."""
    has_groups = declared.groups is not None
    advice, cv, validates = [], params["cv"], plan.criterion != "evidence"
    counted = cv is None or isinstance(cv, Integral)
    if not validates and not (counted and cv in (None, 5)):
        advice.append(
            "cv has no effect, since the evidence needs no folds. Set criterion='cv' to use it."
        )
    # scikit-learn's splitters give their own warning if they ignore groups.
    splits_by_group = validates and (counted or hasattr(cv, "split"))
    if has_groups and rows.groups is None and not splits_by_group:
        advice.append(
            "groups has no effect with errors='independent', unless folds are drawn. Set "
            "errors='auto' to let the rows of a group share their errors."
        )
    fixed = validates and counted and (rows.times is not None or has_groups)
    if fixed and params["random_state"] is not None:
        advice.append(
            "random_state has no effect, since the folds are groups or stretches of time. To "
            "shuffle them, give cv a splitter that does."
        )
    if params["weighting"] in ("precision", "survey") and declared.sample_weight is None:
        advice.append("weighting has no effect, since all rows weigh 1. Pass sample_weight to fit.")
    needs = {"criterion": plan.criterion, "refit": plan.refit, "max_selected": plan.max_selected}
    if idle := [name for name, value in needs.items() if params[name] != value]:
        advice.append(
            f"select=False keeps every predictor in a ridge regression, so {' and '.join(idle)} "
            "had no effect. Leave that at its default, or set select=True."
        )
    return advice


def incomplete(design: Design, set_aside: Sequence[Wild] = ()) -> list[str]:
    """Return warnings of absent values, of curves that end early, and of where few rows reach."""
    absent, ended, thin, advice = dict[Hashable, int](), dict[Hashable, int](), [], []
    aside = Counter(x.position for x in set_aside)
    for j, (predictor, sample) in enumerate(zip(design.predictors, design.samples, strict=True)):
        if sample.absent is not None and (count := int(sample.absent.sum()) - aside[j]):
            absent[predictor.name] = count
        if (curve := design.curves.get(j)) and sample.seen is not None:
            if count := n_ended(sample.seen, curve.domain[0]):
                ended[curve.name] = count
            for ends in () if curve.thin is None else curve.thin.clip(*curve.domain[0]):
                where = stretch_words(ends[0], ends[1], curve.argument_names[0])
                thin.append(f"{predictor.name!r} {where}")
    if absent:
        total = sum(int(x.filled.sum()) for x in design.samples if x.filled is not None)
        advice.append(
            f"Some predictors are missing in whole rows: {_counted(absent)}. In all, {total:,} "
            "values were filled in from the rest of their rows. That assumes that being missing "
            "does not depend on the value or on y. If it may, add a predictor that marks the rows."
        )
    if ended:
        advice.append(
            f"Many curves end early, and do not just have gaps: {_counted(ended)}. They were "
            "filled in as if they had gone on, which misleads if their end goes with y, as a death "
            "does. For visits before an event, use sofia_fda.preprocessing.landmark_curves. "
            "Otherwise, cut all curves where most still run."
        )
    if thin:
        advice.append(
            f"Few rows reach {', or '.join(thin[:5])}. No effect is reported there. Cut the curves "
            "to what most rows have."
        )
    return advice


def mistimed(design: Design, selected: Collection[int]) -> list[str]:
    """Return a warning of curves that differ mainly in when things happen.

    A dropped one counts too, since the others share its clock, unless phases have aligned them.
    """
    ranks = phase_ranks(design.predictors)
    curves = [j for j, x in design.curves.items() if len(x.domain) == 1]
    curves = [j for j in curves if j in selected or ranks[j] < 0]
    rows, shares = np.flatnonzero(design.mass), {}
    for j in sorted(curves, key=lambda j: j not in selected)[:_TIMED]:
        warp = warp_name(design.curves[j].name, arguments := design.curves[j].argument_names)
        if arguments == (LAG,) or any(str(x.name).startswith(warp) for x in design.predictors):
            continue
        if (share := timing_share(design.samples[j], rows)) > 0.5:
            shares[design.curves[j].name] = share
    if not shares:
        return []
    names = sorted(shares, key=shares.__getitem__, reverse=True)
    return [
        f"The curves of {names[:5]} differ mainly in their timing, which makes up "
        f"{shares[names[0]]:.0%} of the first's variance. What seems an effect of a level may be "
        "one of how early or how long. Align the curves, and keep their timing as a predictor: in "
        "sofia_fda.preprocessing, batch_curves does so by logged phases, and JointRegistration "
        "without them."
    ]


def _counted(counts: Mapping[Hashable, int]) -> str:
    listed = [f"{name!r} in {count} row{'s' * (count > 1)}" for name, count in counts.items()]
    return ", ".join(listed[:5]) + f", and {len(listed) - 5} more" * (len(listed) > 5)


def found_clusters(rows: Rows, counts: Floats) -> list[str]:
    """Return a line that says what was done about rows that nobody had declared."""
    if rows.clusters is None or not rows.clusters.is_found:
        return []
    finding, remedy = "have residuals that are correlated in row order", "index X by its dates, "
    if rows.clusters.source == "replicates":
        samples = len(np.unique(rows.clusters.labels))
        finding, remedy = f"look like replicate scans of {samples:,} samples", ""
    return [
        f"The {rows.count:,} rows {finding}, so they count as clusters, worth {counts.sum():,.0f} "
        f"observations. To decide yourself, {remedy}pass fit(X, y, groups=...) or set "
        "errors='independent'."
    ]


def few_clusters(rows: Rows, counts: Floats) -> list[str]:
    """Return warnings of strata with one cluster, and of too few clusters to judge by."""
    if rows.clusters is None or not (rows.is_clustered or rows.groups_are_clusters):
        return []
    units, advice = rows.cluster_units(counts), []
    is_alone = [] if units.strata is None else np.bincount(units.strata)[units.strata] == 1
    if any(is_alone):
        codes = np.unique(rows.clusters.labels[counts > 0])[is_alone]
        advice.append(
            f"The strata {[x[0] for x in rows.labels[codes[:10]]]} have only one cluster, which "
            "shows no spread of its own. It is compared with the mean of all strata, so intervals "
            "may be too wide. Merge each such stratum with a similar one."
        )
    if units.freedom < FEWEST_CLUSTERS - 1:
        advice.append(
            f"There are too few clusters to judge by: {len(units.repeats)}, with {units.freedom} "
            "degrees of freedom. Intervals are wide and rough, and tests can find little. Give at "
            f"least {FEWEST_CLUSTERS} clusters, or make the groups a predictor."
        )
    return advice


def failed_assumptions(task: Task, fit: Fit, plan: Plan) -> list[str]:
    """Return a warning for the first assumption that fails. Later checks rest on it."""
    if not fit.settled:
        return [
            "The coefficients were still moving when their fit ended, so they and their intervals "
            "are rough. The predictors may separate the responses perfectly. Give more rows, or "
            "no predictor a weight of 0."
        ]
    # An average takes in a spread signal, as far as it reaches.
    limited = plan.max_selected is not None or (
        plan.averages and len(task.candidates) <= MOST_POOLED
    )
    if plan.select and plan.searches and not limited and is_spread(fit):
        return [
            "The signal is spread over many predictors, and those that were dropped may matter "
            "too. Keeping them all, with select=False, should predict clearly better."
            + " So may select='average'."
            * (not plan.averages)
        ]
    return []
