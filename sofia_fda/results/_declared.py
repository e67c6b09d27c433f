"""What is remembered of the training rows, so that it need not be given again."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats, Ints
from ..design import Training, read_row_groups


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
        codes = None if groups is None else read_row_groups(groups, len(data.y)).factorize()[0]
        weights = None if np.all(data.sample_weight == 1) else data.sample_weight
        return cls(_digest(data.y), codes, weights, data.exposure)

    def exposed(self, data: Training) -> Training:
        """Return counts with their exposure, which ``fit`` may have been told."""
        if data.exposure is not None or self.exposure is None:
            return data
        if self.digest != _digest(data.y):
            self.check_exposure(None)
        return replace(data, exposure=self.exposure)

    def check_exposure(self, exposure: Any) -> None:
        """Refuse other counts without their exposure, if those of ``fit`` had one."""
        if exposure is None and self.exposure is not None:
            raise ValueError(
                "The model was fitted with exposure, and that of these rows is not known. Pass it "
                "as exposure=, which may be 1."
            )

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
