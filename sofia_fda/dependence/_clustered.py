"""Clusters: the estimate is that of independent rows, and the evidence counts the clusters."""

from dataclasses import dataclass, replace

from ._independent import Independent
from ._rows import Clusters, Rows


@dataclass(frozen=True, eq=False)
class Clustered(Independent):
    """No level. The groups are clusters, or without any, stretches of time are."""

    kind = "clustered"
    reads_dates = reads_groups = True

    def applies(self, rows: Rows) -> bool:
        return False  # It is no rival in the search: its likelihood is that of independent rows.

    def demanded(self, rows: Rows) -> Rows:
        if rows.groups is not None and not rows.groups.any():
            raise ValueError(
                "groups puts all rows in one cluster, which shows no spread to judge by. Give "
                "each independent set of rows a label of its own."
            )
        if rows.groups is not None:
            return replace(rows, clusters=Clusters(rows.groups, "groups"), is_clustered=True)
        if rows.times is None:
            raise ValueError(
                rows.fault
                or "errors='clustered' needs to know the clusters. Pass their labels as "
                "fit(X, y, groups=...), or index X by its dates."
            )
        return replace(rows, is_clustered=True)
