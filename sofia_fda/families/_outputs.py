"""The forms of a response: how the columns of a linear predictor are named and shown."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, cast

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._checks import check_count
from .._typing import Floats
from ..design import read_limits, region_label, with_nans
from ._curve_basis import ResponseAxis, curves_in

# A table has rows for this many equal stretches of a response curve's domain.
_STRETCHES = 4


@dataclass(frozen=True, eq=False)
class Outputs:
    """One output, or those of several classes."""

    #: Their labels, if users choose among them, and what one of these is called.
    labels: list[Any] = field(default_factory=list)
    noun: str = "response"
    #: What each output of the loss, in a column, adds to them, unless they are the same.
    loadings: Floats | None = None
    #: The response's own argument, which is then every coefficient's last.
    axis: ResponseAxis | None = None

    @property
    def are_several(self) -> bool:
        """Whether a table has a part for each of them."""
        return bool(self.labels) or self.axis is not None

    def tabulated(self, stretches: Any = None) -> tuple[list[Any], Floats]:
        """Return the labels of a table's parts, and in columns how each weighs the outputs."""
        if stretches is not None:
            raise ValueError(
                f"response={stretches!r} is for a response that is a curve. Leave it out."
            )
        return self.labels, np.eye(len(self.labels) or 1)

    def check(self, output: int) -> None:
        """Refuse a position that none of them has."""
        check_count("output", output, minimum=0)
        if output >= (count := len(self.labels) or 1):
            raise ValueError(
                f"output={output} is past the model's {count}. Give a position from 0."
            )

    def in_loss(self, linear: Floats) -> Floats:
        """Return the loss's outputs, in columns."""
        return linear if self.loadings is None else linear @ self.loadings

    def from_loss(self, linear: Floats) -> Floats:
        """Return these outputs, given the loss's."""
        return linear if self.loadings is None else linear @ self.loadings.T

    @property
    def overall(self) -> Floats:
        """What each output adds, in a column, to the mean of a response that is a curve."""
        assert self.axis is not None
        return self.tabulated(self.axis.curves.domain[0])[1]

    @property
    def to_points(self) -> Floats:
        """What each output, in a row, adds where the response has its limits."""
        return np.eye(len(self.labels) or 1) if self.axis is None else self.axis.functions

    def at_points(self, values: Floats) -> Floats:
        """Return the outputs, on a last axis, at those points."""
        return values if self.axis is None else np.asarray(values @ self.to_points)

    def function(self, coef: Any) -> Any:
        """Return a coefficient or an intercept, given its entry for each output."""
        return coef

    def picked(self, values: Floats, output: int) -> Any:
        """Return the column of a table that shows one output."""
        return values[:, output]

    def name(self, response: str, output: int) -> str:
        """Return what one output's predictions are of, given the response's name."""
        return response

    def paired(self, predicted: Any, y: Any, output: int) -> tuple[Any, Any]:
        """Return the predictions and the responses of one output, to be drawn."""
        if output:
            raise ValueError(f"output={output} is for a table of responses. Leave it out.")
        return predicted, np.ravel(y)


@dataclass(frozen=True, eq=False)
class TableOutputs(Outputs):
    """The columns of a table."""

    #: Whether the labels are those of a DataFrame, and whether y was a mere vector.
    is_named: bool = False
    is_vector: bool = False

    def values(self, y: Any) -> Floats:
        """Return the values of some responses, with a column for each output."""
        labels = self.labels
        if self.is_named and isinstance(y, pd.DataFrame) and labels != list(y.columns):
            if set(y.columns) != set(labels):
                raise ValueError(f"y has the columns {list(y)}. Give those of fit, {labels}.")
            y = y[labels]
        given = np.asarray(y)
        if given.ndim not in (1, 2) or not given.size or given.dtype.kind == "c":
            raise ValueError(
                f"y has shape {given.shape}. Give a table of real numbers, or an FData."
            )
        try:
            values = with_nans(y).reshape(len(given), -1)
        except (TypeError, ValueError) as error:
            raise ValueError("y must hold numbers. For labels, use SOFIAClassifier.") from error
        if values.shape[1] != len(labels):
            raise ValueError(f"y has {values.shape[1]} columns. Give the {len(labels)} of fit.")
        return values

    def name(self, response: str, output: int) -> str:
        return response if self.is_vector else str(self.labels[output])

    def paired(self, predicted: Any, y: Any, output: int) -> tuple[Any, Any]:
        return self.values(predicted)[:, output], self.values(y)[:, output]


@dataclass(frozen=True, eq=False)
class CurveOutputs(Outputs):
    """A curve's coordinates in a basis."""

    axis: ResponseAxis = field(kw_only=True)

    def tabulated(self, stretches: Any = None) -> tuple[list[Any], Floats]:
        curves, axis = self.axis.curves, self.axis
        if stretches is None:
            edges = np.linspace(*curves.domain[0], _STRETCHES + 1)
            regions = [np.array([x]) for x in pairwise(edges)]
        else:
            regions = read_limits(stretches, replace(curves, grids=[axis.points]))
        if not regions:
            raise ValueError("response has no stretch. Give a list of (start, end).")
        means = [
            axis.resolution.effects(axis.expansion, [x]) / np.ptp(x)
            if np.ptp(x)
            else axis.expansion.values([x[0, :1]])
            for x in regions
        ]
        return [region_label(x, curves) for x in regions], np.hstack(means)

    def check(self, output: int) -> None:
        check_count("output", output, minimum=0)
        if output:  # One coordinate would mean nothing.
            raise ValueError(
                f"output={output} is for a table of responses, not a curve. Leave it out."
            )

    def function(self, coef: Any) -> Any:
        return self.axis.function(coef)

    def picked(self, values: Floats, output: int) -> FData:
        self.check(output)
        return self.axis.through(self.at_points(values))

    def paired(self, predicted: Any, y: Any, output: int) -> tuple[Any, Any]:
        self.check(output)
        observed = cast(FData, curves_in(y)).to_grid()
        return predicted(observed.grid_points[0]).ravel(), observed.data_matrix.ravel()
