"""The kinds of dependence, and the argument that chooses among them."""

from typing import Any

from .._checks import check_choice
from ..design import Training
from ._clustered import Clustered
from ._dependence import BaseDependence
from ._grouped import Grouped
from ._independent import Independent
from ._panel import is_stacked
from ._rows import Rows
from ._serial import Serial

KINDS = Independent(), Grouped(), Serial(), Serial(each=True), Clustered()


def _kinds(errors: Any) -> list[BaseDependence]:
    if isinstance(errors, BaseDependence):
        return [errors]
    check_choice("errors", errors, ["auto", *dict.fromkeys(x.kind for x in KINDS)])
    return [x for x in KINDS if errors in ("auto", x.kind)]


def read_rows(errors: Any, data: Training, groups: Any) -> Rows:
    """Return the dates and groups that the ``errors`` argument lets a fit use."""
    kinds = _kinds(errors)
    groups = groups if any(x.reads_groups for x in kinds) else None
    rows = Rows.read(data, groups, any(x.reads_dates for x in kinds))
    if rows.strata is not None:
        if errors not in ("auto", "clustered"):
            raise ValueError(
                f"groups has two columns, a survey's strata and clusters, which errors={errors!r} "
                "cannot use. Set errors='clustered', or give one column."
            )
        return Clustered().demanded(rows)
    if errors == "auto" and rows.has_repeats and is_stacked(data.columns.index):
        return Clustered().demanded(rows)
    if errors != "auto":
        rows = kinds[0].demanded(rows)
    if rows.fault:
        return rows.advised(f"{rows.fault} Until then, the errors cannot follow the dates.")
    return rows


def offered(errors: Any, rows: Rows) -> list[BaseDependence]:
    """Return the dependences that the evidence chooses from, once the rows are counted."""
    kinds = [] if rows.is_clustered else _kinds(errors)
    return [x.placed(rows) for x in kinds if x.applies(rows)] or [Independent()]
