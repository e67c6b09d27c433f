"""The splits of cross-validation."""

from numbers import Integral
from typing import Any

import numpy as np
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    StratifiedGroupKFold,
    StratifiedKFold,
    check_cv,
)

from .._typing import Floats, Ints
from ..dependence import Rows
from ..design import Design, Training, read_row_groups, strata_of
from ..tuning import Fold


def read_folds(
    cv: Any,
    data: Training,
    groups: Any,
    random_state: Any,
    *,
    times: Floats | None = None,
) -> list[tuple[Ints, Ints]]:
    """Return the training and held-out rows of each fold."""
    stratify = data.strata is not None
    y = data.strata if stratify else data.y
    if strata_of(groups) is not None:  # A splitter takes one label for each row.
        groups = read_row_groups(groups, len(y)).factorize()[0]
    if isinstance(cv, Integral) and groups is not None:
        cv = (StratifiedGroupKFold if stratify else GroupKFold)(int(cv))
    elif isinstance(cv, Integral) and times is not None:
        dates, ranks = np.unique(times, return_inverse=True)
        stretches = KFold(int(cv)).split(dates)
        cv = [tuple(np.flatnonzero(np.isin(ranks, part)) for part in x) for x in stretches]
    elif isinstance(cv, Integral) and random_state is not None:
        kind = StratifiedKFold if stratify else KFold
        cv = kind(int(cv), shuffle=True, random_state=random_state)
    rows = np.arange(data.columns.n_rows)
    splits = check_cv(cv, y, classifier=stratify).split(rows[:, None], y, groups)
    folds = [
        (rows[train], rows[test])
        for train, test in splits
        if data.sample_weight[train].any() and data.sample_weight[test].any()
    ]
    if not folds:
        raise ValueError(f"cv={cv!r} gives no split with weight on both sides. Use another.")
    return folds


def fit_folds(
    cv: Any, data: Training, groups: Any, random_state: Any, rows: Rows
) -> list[tuple[Ints, Ints]]:
    """Return the folds of a fit, which keep together what it knows to belong together."""
    times = rows.times
    if groups is None and times is None and isinstance(cv, Integral):
        if rows.clusters is not None and rows.clusters.source == "stretches":
            times = np.arange(float(rows.count))
        elif rows.replicates is not None and int(cv) <= rows.replicates.max() + 1:
            groups = rows.replicates
    return read_folds(cv, data, groups, random_state, times=times)


def design_with_folds(
    data: Training, splits: list[tuple[Ints, Ints]], **options: Any
) -> tuple[Design, tuple[Fold, ...]]:
    """Return the design of the training data, and the folds with their own scales."""
    design = Design(data.columns, data.counts, folds=[train for train, _ in splits], **options)
    pairs = zip(splits, design.fold_scales, strict=True)
    return design, tuple(Fold(*split, scales) for split, scales in pairs)
