"""Rows that share nothing."""

from dataclasses import dataclass
from typing import Self

from .._typing import Floats
from ..evidence import Dependence, Parameters, Whitener
from ._dependence import BaseDependence
from ._rows import Rows


@dataclass(frozen=True, eq=False)
class Independent(BaseDependence):
    """No level at all."""

    kind, n_parameters = "independent", 0
    reads_dates = reads_groups = False

    def placed(self, rows: Rows) -> Self:
        return self

    def parameters(self, current: Dependence, counts: Floats) -> Parameters[Dependence]:
        return Parameters(lambda _: self)

    def whitener(self, counts: Floats, precisions: Floats, variance: float) -> Whitener:
        return Whitener(counts, precisions)
