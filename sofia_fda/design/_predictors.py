"""Each kind of predictor: what is learnt from it, and how a column of it is read."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._typing import Floats
from ._absent import mean_of_present, with_absent
from ._columns import Columns, wrong_kind
from ._curves import CurvePredictor
from ._spaces import Interval, Sample


class _Plain:
    """A predictor without an argument. It answers all that is asked of a curve."""

    domain: ClassVar[tuple[Interval, ...]] = ()
    argument_names: ClassVar[tuple[str | None, ...]] = ()
    arguments: ClassVar[None] = None
    grids: ClassVar[None] = None
    model: ClassVar[None] = None

    def column(self, columns: Columns, position: int) -> Any:
        """Return its column of some data."""
        return columns.data[position]

    def with_model(self, sample: Sample, mass: Floats) -> Self:
        """Return it as it is, since its mean is all that fills a missing value."""
        return self


@dataclass(frozen=True, eq=False)
class ScalarPredictor(_Plain):
    """A number for each sample."""

    name: Hashable
    #: Whether it counts days since 1970.
    dated: bool = False

    #: What a missing one starts from.
    mean: float | None = None

    levels: ClassVar[list[Hashable]] = []
    nouns: ClassVar[tuple[str, str]] = "number", "numbers"

    @property
    def linear_effect(self) -> str:
        """Its linear effect, in words."""
        return f"a straight line in {self.name}"

    def read(self, column: Any) -> Sample:
        """Return the column's numbers, with any missing ones filled in."""
        if not isinstance(column, np.ndarray):
            raise wrong_kind(self.name, "numbers")
        if np.isfinite(column).all():
            return Sample((), column[:, None])
        if np.isinf(column).any():
            raise ValueError(
                f"Predictor {self.name!r} has an infinite value in row "
                f"{np.argmax(np.isinf(column))}. Replace it with NaN to treat it as missing."
            )
        return with_absent(self.name, Sample((), column[:, None]), np.isnan(column), self.mean)


@dataclass(frozen=True, eq=False)
class CategoricalPredictor(_Plain):
    """A level for each sample, coded by one indicator for each level."""

    name: Hashable
    levels: list[Hashable]
    #: Their shares, which a missing one starts from.
    mean: Floats | None = None

    dated: ClassVar[bool] = False
    nouns: ClassVar[tuple[str, str]] = "category", "categories"

    @property
    def linear_effect(self) -> str:
        """Its linear effect, in words."""
        return f"a shift for each level of {self.name}"

    def read(self, column: Any) -> Sample:
        """Return the column's indicators."""
        if isinstance(column, FData):
            raise wrong_kind(self.name, "categories")
        absent = np.asarray(pd.isna(column))
        known = pd.Index(column).isin(self.levels) | absent
        if not known.all():
            row = int(np.argmin(known))
            raise ValueError(
                f"Predictor {self.name!r} has the value {column[row]!r} in row {row}, "
                f"which is not among its levels {self.levels[:10]}. Make it a level of "
                "the Categorical used in fit, or drop that row."
            )
        codes = pd.Index(self.levels).get_indexer(pd.Index(np.asarray(column)))
        sample = Sample((), (codes[:, None] == np.arange(len(self.levels))).astype(float))
        return with_absent(self.name, sample, absent, self.mean)


Predictor = ScalarPredictor | CategoricalPredictor | CurvePredictor


def curves_among(predictors: Sequence[Predictor]) -> dict[int, CurvePredictor]:
    """Return the functional predictors, by their positions."""
    return {j: x for j, x in enumerate(predictors) if isinstance(x, CurvePredictor)}


def learn_predictor(
    name: Hashable, column: Any, mass: Floats, dated: bool = False
) -> tuple[Predictor, Sample]:
    """Return the predictor that a training column shows, and that column read."""
    if isinstance(column, FData):
        return CurvePredictor.learn(name, column, mass)
    if isinstance(column, pd.Categorical):
        indicators = column.codes[:, None] == np.arange(len(column.categories))
        shares = mean_of_present(name, indicators, column.codes < 0, mass)
        categorical = CategoricalPredictor(name, list(column.categories), shares)
        return categorical, categorical.read(column)
    missing = np.isnan(column)
    finite = np.where(np.isinf(column), 0.0, column)  # Reading refuses the others.
    number = ScalarPredictor(name, dated, float(mean_of_present(name, finite, missing, mass)))
    return number, number.read(column)
