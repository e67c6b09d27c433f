"""The data of a SOFIA fit, as tuning takes them, and what is remembered of their rows."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats, Ints
from ..inference import Units
from ..solvers import Loss
from ..tuning import Fold, Task
from ._inputs import Training
from ._rows import Rows, read_groups


@dataclass(frozen=True, eq=False)
class Study:
    """Counted rows, and their responses: one, or one for each class."""

    data: Training
    rows: Rows
    responses: Floats
    loss: Loss
    #: Whether the noise is Student's, or None to leave that to the evidence.
    robust: bool | None = False

    @property
    def units(self) -> Units:
        """The parts of the data that are taken to be independent."""
        return Units.of(self.data.counts, self.rows.times, self.rows.groups, self.rows.merged)

    def tasks(
        self, weights: Floats, l1_ratio: float = 1.0, folds: tuple[Fold, ...] = ()
    ) -> list[Task]:
        """Return a task for each response."""
        options: dict[str, Any] = {"chains": self.rows.chains, "robust": self.robust}
        counts = self.data.counts
        return [
            Task(y, counts, weights, l1_ratio, self.loss, folds, **options) for y in self.responses
        ]


@dataclass(frozen=True, eq=False)
class Declared:
    """The groups and weights that ``fit`` got, and a digest of the response that they were for."""

    digest: str = ""
    groups: Ints | None = None
    sample_weight: Floats | None = None

    @classmethod
    def of(cls, data: Training, groups: Any) -> "Declared":
        """Return what the arguments of ``fit`` declare."""
        codes = None if groups is None else read_groups(groups, len(data.y)).factorize()[0]
        return cls(
            _digest(data.y), codes, None if np.all(data.sample_weight == 1) else data.sample_weight
        )

    def completed(
        self, data: Training, groups: Any, weighted: bool, by_group: bool
    ) -> tuple[Training, Any]:
        """Return data and their groups, with what ``fit`` was told of the same rows."""
        weights = None if weighted else self.sample_weight
        if self.digest == _digest(data.y):
            data = data if weights is None else replace(data, sample_weight=weights)
            return data, self.groups if groups is None else groups
        if groups is None and (by_group or self.groups is not None):
            raise ValueError(
                "The model was fitted with groups, and those of these rows are not known. Pass "
                "them as groups=, with a label of its own for each row that is independent."
            )
        if weights is not None:
            raise ValueError(
                "The model was fitted with sample weights, and those of these rows are not known. "
                "Pass them as sample_weight=, which may be 1."
            )
        return data, groups


def _digest(y: Any) -> str:
    values = y if y.dtype == float else pd.factorize(y)[0].astype(float)
    return hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()
