"""What every way of belonging together has: series of rows, along which a level is handed on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import expit, logit

from .._typing import Floats, Ints
from ..evidence import Dependence, Parameters, Whitener
from ..inference import Units, latest
from ._rows import Rows

# The cost of a parameter, in units of -2 log evidence.
_PRICE = 3.0
# Fewer groups than this say too little about their variance. The error model is trusted then.
_FEWEST_GROUPS = 20


@dataclass(frozen=True, eq=False)
class Chain:
    """The rows in an order in which each level depends only on the one before it."""

    order: Ints
    #: The time since the row before, which is infinite for a new series.
    gaps: Floats

    @classmethod
    def of(cls, series: Ints, times: Floats | None) -> "Chain":
        """Return the chain of rows in some series, and in time within these."""
        order = np.lexsort([series] if times is None else [times, series])
        gaps = np.zeros(len(order)) if times is None else np.diff(times[order], prepend=0.0)
        gaps[np.append(True, np.diff(series[order]) != 0)] = np.inf
        return cls(order, gaps)


@dataclass(frozen=True, eq=False)
class BaseDependence(Dependence):
    """A level that the rows of a series share. By default it is constant along the series.

    A subclass sets ``kind`` and defines ``series``. It is given as ``errors=``.
    """

    chain: Chain | None = field(default=None, repr=False)

    #: Its name in ``errors`` and in ``errors_``.
    kind: ClassVar[str]
    reads_dates: ClassVar[bool] = True
    reads_groups: ClassVar[bool] = True
    n_parameters: ClassVar[int] = 1
    #: The limits of the share's logit. Subjects may differ far more than their visits do.
    shares: ClassVar[tuple[float, float]] = (-5.0, 25.0)

    def series(self, rows: Rows) -> Ints:
        """Return each row's series. Different series have unrelated levels."""
        raise NotImplementedError

    def correlation(self, gaps: Floats) -> Floats:
        """Return that of levels some steps apart. It must multiply along a series."""
        return np.isfinite(gaps).astype(float)

    @property
    def by_group(self) -> bool:
        """Whether the series depend on the rows' groups."""
        return False

    def applies(self, rows: Rows) -> bool:
        """Tell whether what is declared of some rows allows for it."""
        return True

    def demanded(self, rows: Rows) -> Rows:
        """Return the rows of a user who has asked for it, or say what they lack."""
        if not self.applies(rows):
            raise ValueError(
                f"errors={self!r} does not suit these rows. Give their dates or groups."
            )
        return rows

    def placed(self, rows: Rows) -> Self:
        """Return it for some training rows."""
        return replace(self, chain=Chain.of(self.series(rows), rows.times))

    def described(self) -> dict[str, Any]:
        """Return the fields of an ``ErrorModel``."""
        return {"kind": self.kind, "share": self.share, "by_group": self.by_group}

    def units(self, rows: Rows, counts: Floats) -> Units:
        """Return the parts of the data that a sandwich takes to be independent.

        They follow what is declared, so as to hold if the fit has missed a level.
        """
        used, groups = counts > 0, rows.groups
        if rows.clusters is not None:
            return rows.cluster_units(counts)
        if groups is not None and len(np.unique(groups[used])) >= _FEWEST_GROUPS:
            return Units.labelled(groups)
        if rows.times is None:
            return Units.rows(counts)
        dates = np.unique(rows.times[used])
        # The cube root balances the bias of short stretches and the noise of few.
        return Units.labelled(np.searchsorted(dates, rows.times) // round(len(dates) ** (1 / 3)))

    @property
    def price(self) -> float:
        return _PRICE * self.n_parameters

    def further(self, counts: Floats) -> Parameters[Self]:
        """Return its parameters beside the share. The first start is where they are now."""
        return Parameters(lambda _: self)

    def parameters(self, current: Dependence, counts: Floats) -> Parameters[Dependence]:
        further = self.further(counts)
        starts: list[Sequence[float]] = [[0.0, *x] for x in further.starts[1:] or further.starts]
        if current.share and isinstance(current, type(self)) and current.chain is self.chain:
            starts.insert(0, [float(logit(current.share)), *current.further(counts).starts[0]])

        def at(point: Floats) -> Dependence:
            return replace(further.at(point[1:]), share=float(expit(point[0])))

        return Parameters(at, [self.shares, *further.bounds], starts)

    def whitener(self, counts: Floats, precisions: Floats, variance: float) -> Whitener:
        assert self.chain is not None
        links = self.correlation(self.chain.gaps)
        return Whitener(counts, precisions, variance, self.chain.order, links)

    def filter(self, rows: Rows, precisions: Floats, variance: float) -> Whitener:
        """Return the filter of training rows and new ones, which visits them in time."""
        ahead = replace(self, chain=Chain.of(self.series(rows), rows.times))
        return ahead.whitener(np.ones(rows.count), precisions, variance)

    def sources(self, rows: Rows, horizon: int, known: float) -> tuple[Ints, Floats]:
        """Return the last row that each may learn its level from, and their levels' correlation.

        Rows up to the time ``known`` are known to all.
        """
        assert rows.times is not None
        series = self.series(rows)
        sources, found = latest(
            rows.times, series, Chain.of(series, rows.times).order, horizon, known
        )
        return sources, found * self.correlation(np.abs(rows.times - rows.times[sources]))
