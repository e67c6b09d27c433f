"""What a report is written from."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._lazy import lazy
from ..._typing import Ints
from ...design import Training
from ...results import Result, Validation, result_of


@dataclass(frozen=True, eq=False)
class Facts:
    """A fitted estimator, some data, and how well their rows are predicted when held out."""

    model: Any
    data: Training
    #: Whether the rows are those of the fit, or else whether new ones judge the model itself.
    is_training: bool
    is_new: bool
    validation: Validation | None
    #: The warnings that reading the data and holding them out gave.
    advice: list[str]

    @property
    def result(self) -> Result:
        """What the fit found."""
        return result_of(self.model)

    @property
    def response(self) -> str:
        """The response's name."""
        name = self.data.name if self.result.name is None else self.result.name
        return self.result.family.subject if name is None else str(name)

    @lazy
    def offered(self) -> Ints:
        """The positions of the predictors that were not left out."""
        return np.setdiff1d(np.arange(len(self.result.names)), list(self.result.blank))

    @lazy
    def selected(self) -> Ints:
        """Those of the selected ones, the most important first."""
        summary = self.result.summary
        order = np.argsort(-summary["importance"], kind="stable")
        return np.asarray(order[summary["selected"][order]])

    @property
    def found(self) -> Ints:
        """Those that the data brought in, and not the analyst."""
        return np.asarray(self.selected[~self.result.is_forced[self.selected]])

    @property
    def forced(self) -> Ints:
        """The other selected ones."""
        return np.setdiff1d(self.selected, self.found)

    def names(self, positions: Any) -> list[Hashable]:
        """Return the names of the predictors at some positions."""
        names = self.result.names
        return [names[j] for j in positions]
