"""What is known of the rows: their dates, groups and clusters."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._typing import Floats, Ints
from ..design import Training, read_row_groups, strata_of
from ..inference import FEWEST_CLUSTERS, Units
from ._timeline import Timeline, missing_date, read_dates


@dataclass(frozen=True, eq=False)
class Clusters:
    """Sets of rows that are independent of each other, whatever holds within them."""

    labels: Ints
    #: What they are: "groups", "dates", "replicates" or "stretches".
    source: str
    #: Whether the response hardly varies within them, so that each is one observation.
    is_constant: bool = False
    #: Whether nothing that the user declared points to them.
    is_found: bool = False


@dataclass(frozen=True, eq=False)
class Rows:
    """The dates, groups and clusters that a fit may use."""

    count: int
    #: In typical steps, up to 0 for the last training row.
    times: Floats | None = None
    #: Each row's position among the labels.
    groups: Ints | None = None
    labels: Any = None
    timeline: Timeline | None = None
    #: Why the dates could not be used.
    fault: str | None = None
    #: Each row's stratum, if the groups are a survey's clusters.
    strata: Ints | None = None
    #: Whether the groups or dates are to be clusters, and not to get a level.
    is_clustered: bool = False
    clusters: Clusters | None = None
    #: Scans of one sample that may be clusters, if their errors turn out to be alike.
    replicates: Ints | None = None
    #: How many independent observations each row's weight repeats.
    repeats: Floats | float = 1.0
    #: How many times fewer observations the clusters leave than independent rows would be.
    design_effect: float = 1.0
    #: What all counting does to each row's weight.
    factors: Floats | float = 1.0
    #: Warnings for the user.
    advice: tuple[str, ...] = ()

    @classmethod
    def read(cls, data: Training, groups: Any, dated: bool) -> "Rows":
        """Return what the arguments of ``fit`` declare."""
        rows = cls(count := data.columns.n_rows)
        if groups is not None:
            codes, labels = read_row_groups(groups, count).factorize()
            rows = replace(rows, groups=codes, labels=labels, strata=strata_of(groups))
        dates, spelling = read_dates(data.columns.index) if dated else (None, None)
        if dates is None:
            return rows
        if fault := missing_date(dates):
            return replace(rows, fault=fault)
        timeline = Timeline.of(dates[data.counts > 0], spelling)
        return replace(rows, times=timeline.times(dates), timeline=timeline)

    @property
    def groups_are_clusters(self) -> bool:
        """Whether the groups are counted as clusters, in the place of getting a level."""
        return self.clusters is not None and self.clusters.source == "groups"

    @property
    def replicate_groups(self) -> Ints | None:
        """The groups, if each repeats one response."""
        is_constant = self.groups_are_clusters and self.clusters and self.clusters.is_constant
        return self.groups if is_constant else None

    @property
    def has_repeats(self) -> bool:
        """Whether some group has several observations, which might share a level."""
        if self.groups is None or self.groups_are_clusters:
            return False
        return bool(np.bincount(self.groups).max() > 1)

    def cluster_units(self, counts: Floats) -> Units:
        """Return the clusters as the units of a sandwich."""
        assert self.clusters is not None
        used = counts > 0
        # Rows without weight add nothing, and their clusters must not count.
        labels = np.where(used, self.clusters.labels, self.clusters.labels[np.argmax(used)])
        firsts = np.flatnonzero(used)[np.unique(labels[used], return_index=True)[1]]
        freedom, strata = len(firsts) - 1, None
        if self.strata is not None:
            strata = np.unique(self.strata[firsts], return_inverse=True)[1]
            freedom = len(firsts) - int(np.sum(np.bincount(strata) > 1))
        is_asked = self.is_clustered and self.groups_are_clusters
        return replace(
            Units.labelled(labels),
            design_effect=self.design_effect,
            freedom=max(freedom, 1),
            is_trusted=is_asked and freedom >= FEWEST_CLUSTERS - 1,
            strata=strata,
        )

    def advised(self, *advice: str) -> "Rows":
        """Return the rows with some more warnings."""
        return replace(self, advice=self.advice + advice)
