"""Each kind of predictor: what is learnt from it, and how a column of it is read."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._checks import check_limit, check_size
from .._typing import Bools, Floats
from ._columns import Columns, check_present, wrong_kind
from ._curves import CurvePredictor
from ._spaces import Interval, Sample

MOST_LEVELS = 1000


class _Plain:
    """A predictor without an argument. It answers all that is asked of a curve."""

    domain: ClassVar[tuple[Interval, ...]] = ()
    argument_names: ClassVar[tuple[str | None, ...]] = ()
    arguments: ClassVar[None] = None
    grids: ClassVar[None] = None
    irregular: ClassVar[bool] = False

    def column(self, columns: Columns, position: int) -> Any:
        """Return its column of some data."""
        return columns.data[position]


def _with_absent(values: Floats, absent: Bools) -> Sample:
    if not absent.any():
        return Sample((), values)
    return Sample((), np.where(absent[:, None], np.nan, values), absent.astype(np.intp), absent)


@dataclass(frozen=True, eq=False)
class ScalarPredictor(_Plain):
    """A number for each sample."""

    name: Hashable
    #: Whether it counts days since 1970.
    dated: bool = False

    levels: ClassVar[list[Hashable]] = []
    nouns: ClassVar[tuple[str, str]] = "number", "numbers"

    @property
    def linear_effect(self) -> str:
        """Its linear effect, in words."""
        return f"a straight line in {self.name}"

    def read(self, column: Any) -> Sample:
        """Return the column's numbers."""
        if not isinstance(column, np.ndarray):
            raise wrong_kind(self.name, "numbers")
        if np.isfinite(column).all():
            return Sample((), column[:, None])
        if np.isinf(column).any():
            raise ValueError(
                f"Predictor {self.name!r} has an infinite value in row "
                f"{np.argmax(np.isinf(column))}. Replace it with NaN to treat it as missing."
            )
        return _with_absent(column[:, None], np.isnan(column))


@dataclass(frozen=True, eq=False)
class CategoricalPredictor(_Plain):
    """A level for each sample, coded by one indicator for each level."""

    name: Hashable
    levels: list[Hashable]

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
        return _with_absent((codes[:, None] == np.arange(len(self.levels))).astype(float), absent)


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
    predictor: Predictor = ScalarPredictor(name, dated)
    if isinstance(column, pd.Categorical):
        count, remedy = len(column.categories), "Merge the rare ones, or pass it as groups= in fit"
        check_limit(f"Predictor {name!r} has {{}} levels", count, MOST_LEVELS, remedy)
        check_size(f"The levels of predictor {name!r}", count * len(column), remedy)
        predictor = CategoricalPredictor(name, list(column.categories))
    sample = predictor.read(column)
    check_present(name, sample.absent, mass)
    return predictor, sample
