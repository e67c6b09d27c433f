"""The data of a SOFIA fit, as tuning takes them, and what is remembered of their rows."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats, Ints
from ..design import Design
from ..inference import Units
from ..solvers import Loss
from ..tuning import Fold, Task
from ._inputs import Training
from ._rows import Rows, read_groups


@dataclass(frozen=True, eq=False)
class Study:
    """Counted rows, and their response as its loss takes it."""

    data: Training
    rows: Rows
    y: Floats
    loss: type[Loss]
    #: Whether the noise is Student's, or None to leave that to the evidence.
    robust: bool | None = False

    @property
    def units(self) -> Units:
        """The parts of the data that are taken to be independent."""
        return Units.of(self.data.counts, self.rows.times, self.rows.groups, self.rows.merged)

    def task(
        self, design: Design, weights: Floats, l1_ratio: float = 1.0, folds: tuple[Fold, ...] = ()
    ) -> Task:
        """Return what is to be tuned, given the weights of a design's linear blocks."""
        options: dict[str, Any] = {"chains": self.rows.chains, "robust": self.robust}
        counts, weights = self.data.counts, design.with_parts(weights)
        return Task(
            self.y, counts, weights, l1_ratio, self.loss, folds, **options, hosts=design.hosts
        )


@dataclass(frozen=True, eq=False)
class Declared:
    """What ``fit`` was told of its rows, and a digest of the response that this was for."""

    digest: str = ""
    groups: Ints | None = None
    sample_weight: Floats | None = None
    exposure: Floats | None = None

    @classmethod
    def of(cls, data: Training, groups: Any) -> "Declared":
        """Return what the arguments of ``fit`` declare."""
        codes = None if groups is None else read_groups(groups, len(data.y)).factorize()[0]
        weights = None if np.all(data.sample_weight == 1) else data.sample_weight
        return cls(_digest(data.y), codes, weights, data.exposure)

    def exposed(self, data: Training) -> Training:
        """Return counts with their exposure, which ``fit`` may have been told."""
        if data.exposure is not None or self.exposure is None:
            return data
        if self.digest != _digest(data.y):
            raise ValueError(
                "The model was fitted with exposure, and that of these rows is not known. Pass it "
                "as exposure=, which may be 1."
            )
        return replace(data, exposure=self.exposure)

    def completed(
        self, data: Training, groups: Any, weighted: bool, by_group: bool
    ) -> tuple[Training, Any]:
        """Return data and their groups, with what ``fit`` was told of the same rows."""
        data, weights = self.exposed(data), None if weighted else self.sample_weight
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
