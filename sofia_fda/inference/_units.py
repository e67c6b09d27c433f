"""The parts of the data that a sandwich estimate takes to be independent."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats, Ints

#: Fewer independent clusters than this say too little of their own spread.
FEWEST_CLUSTERS = 10


@dataclass(frozen=True, eq=False)
class Units:
    """Rows, groups of rows, or stretches of time."""

    #: How many identical observations each unit stands for.
    repeats: Floats
    #: The rows unit by unit, and where each unit starts. None if each row is a unit.
    order: Ints | None = None
    starts: Ints | None = None
    #: How much more the model takes a sum to vary than it would over independent rows.
    design_effect: float = 1.0
    #: The degrees of freedom of the units' spread, if intervals are to count them.
    freedom: float = np.inf
    #: Whether that spread replaces the model's. Otherwise it can only add to it.
    is_trusted: bool = False
    #: Each unit's stratum of a survey, within which the units were drawn.
    strata: Ints | None = None
    #: How much more a sum varies than its terms show.
    inflation: float = 1.0

    @classmethod
    def rows(cls, counts: Floats) -> "Units":
        """Return each row as a unit, or as several if it stands for a whole number."""
        return cls(np.ones(len(counts)) if np.any(counts % 1) else np.maximum(counts, 1.0))

    @classmethod
    def labelled(cls, labels: Ints) -> "Units":
        """Return the units of rows that share a label."""
        order = np.argsort(labels, kind="stable")
        starts = np.unique(labels[order], return_index=True)[1]
        return cls(np.ones(len(starts)), order, starts)

    def variances(self, terms: Floats) -> Floats:
        """Return those of sums whose terms have some standard deviations, as the model has it."""
        spreads = self.roots(terms) if self.order is None else np.sqrt(self.inflation) * terms
        factor = 1.0 if self.is_trusted else self.design_effect
        return np.asarray(factor * np.vecdot(spreads, spreads))

    def roots(self, terms: Floats) -> Floats:
        """Return R such that ``R R'`` estimates the covariance of the sums along the last axis."""
        terms = terms if self.inflation == 1 else np.sqrt(self.inflation) * terms
        if self.order is None or self.starts is None:
            return np.asarray(terms / np.sqrt(self.repeats))
        totals = np.add.reduceat(terms[..., self.order], self.starts, axis=-1)
        if self.strata is None:
            return totals
        sizes = np.bincount(self.strata)[self.strata]
        sums = Units.labelled(self.strata).roots(totals)[..., self.strata]
        # A stratum's only cluster is compared with the mean of all, which is 0.
        centred = (totals - sums / sizes) * np.sqrt(sizes / np.maximum(sizes - 1, 1))
        return np.where(sizes > 1, centred, totals)

    def errors(self, observed: Floats, expected: Floats, leverages: Floats) -> Floats:
        """Return standard errors, given the units' variances, the model's, and each row's part."""
        if not self.is_trusted:
            return np.sqrt(np.maximum(observed, self.inflation * expected))
        shares = replace(self, strata=None).roots(leverages)
        shares /= np.maximum(shares.sum(axis=-1, keepdims=True), 1e-300)
        return np.asarray(np.sqrt(observed + expected * np.vecdot(shares, shares)))

    def left_out(self, residuals: Floats, hat_root: Floats) -> Floats:
        """Return what whitened residuals would be in the fit without their unit."""
        return residuals + self._by_leverage(residuals, hat_root, lambda x: x / (1 - x).clip(0.05))

    def unshrunk(self, residuals: Floats, hat_root: Floats) -> Floats:
        """Return whitened residuals with the variance of the errors (Bell and McCaffrey, 2002)."""
        if self.order is None:
            leverages = np.sum(hat_root**2, axis=0) / self.repeats
            return np.asarray(residuals / np.sqrt((1 - leverages).clip(0.05)))
        gains = self._by_leverage(
            np.atleast_2d(residuals), hat_root, lambda x: (1 - x).clip(0.05) ** -0.5 - 1
        )
        return residuals + gains.reshape(residuals.shape)

    def fitted(self, roots: Floats, hat_root: Floats) -> Floats:
        """Return the root of the part of a covariance that each unit's residuals cannot show.

        A fit takes up some of each unit's errors, and all of them if the unit has its own effect.
        """
        return self._by_leverage(roots, hat_root, np.sqrt)

    def _by_leverage(
        self, series: Floats, hat_root: Floats, function: Callable[[Floats], Floats]
    ) -> Floats:
        """Return series times a function of each unit's own block of the hat matrix."""
        assert self.order is not None
        assert self.starts is not None
        sizes, found = np.diff(self.starts, append=len(self.order)), np.zeros(series.shape)
        for size in np.unique(sizes):
            rows = self.order[self.starts[sizes == size, None] + np.arange(size)]
            _, values, axes = np.linalg.svd(hat_root.T[rows].mT, full_matrices=False)
            along = function(values**2)[..., None] * (axes @ series.T[rows])
            found.T[rows] = axes.mT @ along
        return found
