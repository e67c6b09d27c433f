"""The parts of the data that a sandwich estimate takes to be independent."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Ints

# Fewer groups than this say too little about their variance. The error model is trusted then.
_FEWEST_GROUPS = 20


@dataclass(frozen=True, eq=False)
class Units:
    """Rows, groups of rows, or stretches of time."""

    #: How many identical observations each unit stands for.
    repeats: Floats
    #: The rows unit by unit, and where each unit starts. None if each row is a unit.
    order: Ints | None = None
    starts: Ints | None = None

    @classmethod
    def of(cls, counts: Floats, times: Floats | None, groups: Ints | None, merged: bool) -> "Units":
        """Return the units of some rows. ``merged`` groups are each one observation."""
        used = counts > 0
        if groups is not None and (merged or len(np.unique(groups[used])) >= _FEWEST_GROUPS):
            return cls._labelled(groups)
        if times is None:
            return cls(np.ones(len(counts)) if np.any(counts % 1) else np.maximum(counts, 1.0))
        dates = np.unique(times[used])
        # The cube root balances the bias of short stretches and the noise of few.
        return cls._labelled(np.searchsorted(dates, times) // round(len(dates) ** (1 / 3)))

    @classmethod
    def _labelled(cls, labels: Ints) -> "Units":
        order = np.argsort(labels, kind="stable")
        starts = np.unique(labels[order], return_index=True)[1]
        return cls(np.ones(len(starts)), order, starts)

    def roots(self, terms: Floats) -> Floats:
        """Return R such that ``R R'`` estimates the covariance of the sums along the last axis."""
        if self.order is None or self.starts is None:
            return np.asarray(terms / np.sqrt(self.repeats))
        return np.add.reduceat(terms[..., self.order], self.starts, axis=-1)
