"""What is remembered of the training rows, so that it need not be given again."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._typing import Floats, Ints
from ..dependence import groups_of
from ..design import Training, digests, group_codes


@dataclass(frozen=True, eq=False)
class Declared:
    """What ``fit`` was told of its rows, and digests of the data that this was for."""

    digest: str = ""
    groups: Ints | None = None
    sample_weight: Floats | None = None
    extras: dict[str, Any] = field(default_factory=dict)
    predictors: dict[int, int] = field(default_factory=dict)

    @classmethod
    def of(cls, data: Training, groups: Any) -> "Declared":
        """Return what the arguments of ``fit`` declare."""
        codes = group_codes(groups, len(data.y))
        weights = None if np.all(data.sample_weight == 1) else data.sample_weight
        if codes is None and weights is None and not data.extras:
            return cls()
        return cls(response_digest(data), codes, weights, dict(data.extras), digests(data.columns))

    def _is_for(self, data: Training) -> bool:
        if not has_response(data, self.digest):
            return False
        return all(self.predictors.get(j, x) == x for j, x in digests(data.columns).items())

    def require(self, given: Collection[str]) -> None:
        """Refuse other rows without something that those of ``fit`` had."""
        for name in self.extras.keys() - given:
            raise ValueError(
                f"The model was fitted with {name}, and that of these rows is not known. Pass it "
                f"as {name}=. For scikit-learn to do so, set sklearn.set_config("
                f"enable_metadata_routing=True), and give params={{'{name}': ...}}."
            )

    def with_extras(self, data: Training) -> Training:
        """Return data with their exposures or strata, which ``fit`` may have been told."""
        if self.extras.keys() - data.extras.keys() and not self._is_for(data):
            self.require(data.extras)
        return replace(data, extras={**self.extras, **data.extras})

    def weights_of(self, data: Training) -> Floats:
        """Return those that ``fit`` was told of the same rows, or else their own."""
        is_known = self.sample_weight is not None and self._is_for(data)
        return np.asarray(self.sample_weight if is_known else data.sample_weight)

    def completed(
        self, data: Training, groups: Any, weighted: bool, by_group: bool
    ) -> tuple[Training, Any]:
        """Return data and their groups, with what ``fit`` was told of the same rows."""
        data, weights = self.with_extras(data), None if weighted else self.sample_weight
        if self._is_for(data):
            data = data if weights is None else replace(data, sample_weight=weights)
            groups = self.groups if groups is None else groups
            return data, groups_of(data.columns.index, groups)
        groups = groups_of(data.columns.index, groups)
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


def response_digest(data: Training) -> str:
    """Return a checksum of a response as given. A curve's scores differ between processors."""
    for name in ("coefficients", "data_matrix", "values") * isinstance(data.given, FData):
        if hasattr(data.given, name):
            return _digest(np.nan_to_num(getattr(data.given, name).astype(float)))
    return _digest(data.y)


def has_response(data: Training, digest: str) -> bool:
    """Tell whether some data have the response with a checksum, as given or as it is fitted."""
    return digest == response_digest(data) or digest == _digest(data.y)


def _digest(y: Any) -> str:
    values = y if y.dtype == float else pd.factorize(y)[0].astype(float)
    return hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()
