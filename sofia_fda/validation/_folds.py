"""The splits of cross-validation, which keep together the rows that belong together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from skfda.representation import FData
from sklearn.model_selection import (
    GroupKFold,
    KFold,
    StratifiedGroupKFold,
    StratifiedKFold,
    check_cv,
)
from sklearn.utils import check_random_state

from .._lazy import lazy
from .._typing import Floats, Ints
from ..dependence import Rows, find_replicates, groups_of, read_rows
from ..design import Training, copies_of, group_codes, read_row_groups, strata_of
from ..terms import Design
from ..tuning import Fold

#: The training rows, and the held-out ones.
Split = tuple[Ints, Ints]
#: The default number of folds.
N_FOLDS = 5
# A bound on the cost: the parts of the rows that a jackknife leaves out in turn.
_PARTS = 40
_SCANS = "the scans of a sample"


def read_folds(
    cv: Any,
    data: Training,
    groups: Any,
    random_state: Any,
    *,
    times: Floats | Ints | None = None,
) -> list[Split]:
    """Return the training and held-out rows of each fold."""
    stratify = data.strata is not None
    # scikit-learn would take a grade such as 1.5 for a continuous response.
    y = data.y if data.strata is None else pd.factorize(data.strata, sort=True)[0]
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


def _runs(order: Ints, count: int) -> Ints:
    """Return runs of about as many units each, given the rows' units in their order."""
    return np.asarray(order * min(count, order.max() + 1) // (order.max() + 1))


def _joined(labelings: Sequence[Ints]) -> Ints:
    """Return the smallest sets of rows that split none of the sets of some labelings."""
    if len(labelings) == 1:
        return labelings[0]
    rows = np.arange(count := len(labelings[0]))
    firsts = [np.unique(x, return_index=True, return_inverse=True)[1:] for x in labelings]
    ends = np.tile(rows, len(firsts)), np.concatenate([first[own] for first, own in firsts])
    links = coo_array((np.ones(len(ends[0])), ends), shape=(count, count))
    return np.asarray(connected_components(links.tocsr(), directed=False)[1], np.intp)


def _matched_sets(each: Sequence[Training]) -> dict[str, Ints]:
    """Return any strata that outnumber their own rows. Split, they would leave few to compare."""
    strata = [pd.factorize(x.extras["strata"])[0] for x in each if "strata" in x.extras]
    small = [x for x in strata if (x.max() + 1) ** 2 > len(x)]
    return {"each matched set": _joined(small)} if small else {}


@dataclass(frozen=True, eq=False)
class Splitter:
    """What must not be split, and the folds and halves that follow from that."""

    data: Training
    #: As ``fit`` takes them.
    groups: Any = None
    #: The rank of each row's date.
    dates: Ints | None = None
    #: Other labels of rows that belong together, by what they are in words.
    sets: Mapping[str, Ints] = field(default_factory=dict)
    #: Whether some model has a trend, which could not bridge a long stretch.
    has_trend: bool = False

    @classmethod
    def of_fit(cls, data: Training, groups: Any, rows: Rows) -> "Splitter":
        """Return that of a fit, which has already looked at its rows."""
        is_ordered = rows.clusters is not None and rows.clusters.source == "stretches"
        dates, sets = _dates(rows, is_ordered), _matched_sets([data])
        if dates is None and rows.replicates is not None:
            sets[_SCANS] = rows.replicates
        return cls(data, groups, dates, sets)

    @classmethod
    def of_models(cls, models: Sequence[Any], each: Sequence[Training], groups: Any) -> "Splitter":
        """Return that of some estimators, each with its own reading of the same rows."""
        data, sets = each[0], _matched_sets(each)
        groups = groups_of(data.columns.index, groups)
        asked = [getattr(x, "errors", None) for x in models]
        fitted = [x for x in models if hasattr(x, "errors_")]
        found = {x.errors_.clusters for x in fitted}
        rows = read_rows("serial" if "serial" in asked else "auto", data, None)
        dates = _dates(rows, "stretches" in found)
        if groups is None and (dates is None or "replicates" in found or not fitted):
            looks = any(x != "independent" for x in asked)
            if scans := looks and find_replicates(data):
                sets[_SCANS] = scans.samples
            elif fitted and dates is None and any(isinstance(x, FData) for x in data.columns.data):
                sets["copies of a row"] = copies_of(data.columns)
        has_trend = any(x.term.is_free for model in fitted for x in model._result.recipe.further)
        sets = {words: x for words, x in sets.items() if x.max() + 1 < len(x)}
        return cls(data, group_codes(groups, len(data.y)), dates, sets, has_trend)

    @lazy
    def _declared(self) -> dict[str, Ints]:
        codes = group_codes(self.groups, len(self.data.y))
        return {} if codes is None else {"each group": codes.reshape(len(codes), -1)[:, -1]}

    def _kept(self, count: int) -> dict[str, Ints]:
        """Return what some folds keep together. The groups come first, if not all can be kept."""
        declared = self._declared
        if self.dates is not None and any(x.max() + 1 < count for x in declared.values()):
            declared = {}  # A few long series are cut by their dates.
        every = declared | dict(self.sets)
        is_enough = self.sets and _joined(list(every.values())).max() + 1 >= count
        return every if is_enough else declared

    def clusters(self, count: int = 2) -> Ints | None:
        """Return the sets of rows that each go whole into one of some folds, if there are any."""
        kept = self._kept(count)
        return _joined(list(kept.values())) if kept else None

    @lazy
    def units(self) -> Ints:
        """The clusters, or else the dates or the rows."""
        clusters = self.clusters() if self.dates is None else self.clusters(N_FOLDS)
        options = clusters, self.dates, np.arange(len(self.data.y))
        return next(x for x in options if x is not None)

    def splits(self, cv: Any, random_state: Any = 0) -> list[Split]:
        """Return those of ``cv``. By default a fixed seed shuffles rows, which may be sorted."""
        groups, dates = self.groups, self.dates
        if isinstance(cv, Integral):
            count = int(cv)
            if self._kept(count).keys() != self._declared.keys():
                groups = self.clusters(count)
            if self.has_trend and dates is not None:
                dates = _runs(dates, round(dates.max() ** (2 / 3)) + count) % count
        return read_folds(cv, self.data, groups, random_state, times=dates)

    def described(self, cv: Any, count: int) -> str:
        """Return how some folds were made, in words."""
        if not isinstance(cv, Integral):
            return f"cross-validation in {count} folds that the analyst chose"
        if kept := self._kept(int(cv)):
            return f"cross-validation in {count} folds that kept {' and '.join(kept)} together"
        if self.dates is not None:
            return f"cross-validation in {count} folds made of whole stretches of time"
        return f"cross-validation in {count} random folds"

    @property
    def parts(self) -> Ints:
        """What a jackknife leaves out. Stretches of time are long, so as to be independent."""
        is_series = self.units is self.dates
        return _runs(self.units, _PARTS // 2) if is_series else self.units % _PARTS

    def halves(self, n_pairs: int, random_state: Any) -> list[Ints]:
        """Return complementary pairs of random halves, balanced in their classes or events."""
        clusters, strata = self.clusters(), self.data.strata
        units = np.arange(len(self.data.y)) if clusters is None else clusters
        first = np.unique(units, return_index=True)[1]
        if len(first) < 2:
            raise ValueError("1 sample or group cannot be halved. Give at least two.")
        classes = 0 * first if strata is None else pd.factorize(strata[first])[0]
        rng, halves = check_random_state(random_state), []
        for _ in range(n_pairs):
            # Dealing units out in turn, class by class, stratifies the halves.
            order = np.lexsort([rng.permutation(len(first)), classes])
            halves += [np.flatnonzero(np.isin(units, order[k::2])) for k in (0, 1)]
        return halves


def _dates(rows: Rows, is_ordered: bool) -> Ints | None:
    """Return the rank of each row's date. Rows that are only in order each have their own."""
    if rows.times is None:
        return np.arange(rows.count) if is_ordered else None
    return np.unique(rows.times, return_inverse=True)[1]


def design_with_folds(
    data: Training, splits: list[Split], **options: Any
) -> tuple[Design, tuple[Fold, ...]]:
    """Return the design of the training data, and the folds with their own scales."""
    design = Design(data.columns, data.counts, folds=[train for train, _ in splits], **options)
    pairs = zip(splits, design.fold_scales, strict=True)
    return design, tuple(Fold(*split, scales) for split, scales in pairs)
