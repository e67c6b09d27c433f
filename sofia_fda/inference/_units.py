"""The parts of the data that a sandwich estimate takes to be independent."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Ints


@dataclass(frozen=True, eq=False)
class Units:
    """Rows, groups of rows, or stretches of time."""

    #: How many identical observations each unit stands for.
    repeats: Floats
    #: The rows unit by unit, and where each unit starts. None if each row is a unit.
    order: Ints | None = None
    starts: Ints | None = None
    #: Whether the rows of a unit have the same error.
    alike: bool = False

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
        spreads = terms if self.order is not None and not self.alike else self.roots(terms)
        return np.asarray(np.vecdot(spreads, spreads))

    def roots(self, terms: Floats) -> Floats:
        """Return R such that ``R R'`` estimates the covariance of the sums along the last axis."""
        if self.order is None or self.starts is None:
            return np.asarray(terms / np.sqrt(self.repeats))
        return np.add.reduceat(terms[..., self.order], self.starts, axis=-1)
