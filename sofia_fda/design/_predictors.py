"""Each kind of predictor: what is learnt from it, and how a column of it is read."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._typing import Floats
from ._columns import wrong_kind
from ._curves import CurvePredictor
from ._spaces import Sample


@dataclass(frozen=True, eq=False)
class ScalarPredictor:
    """A number for each sample."""

    name: Hashable
    #: Whether it counts days since 1970.
    dated: bool = False

    def read(self, column: Any) -> Sample:
        """Return the column's numbers."""
        if not isinstance(column, np.ndarray):
            raise wrong_kind(self.name, "numbers")
        finite = np.isfinite(column)
        if not finite.all():
            row = int(np.argmin(finite))
            fault = "a missing value (NaN)" if np.isnan(column[row]) else "an infinite value"
            raise ValueError(
                f"Predictor {self.name!r} has {fault} in row {row}. Drop that row, or "
                "fill it in, for example with scikit-learn's SimpleImputer."
            )
        return Sample((), column[:, None])


@dataclass(frozen=True, eq=False)
class CategoricalPredictor:
    """A level for each sample, coded by one indicator for each level."""

    name: Hashable
    levels: list[Hashable]

    def read(self, column: Any) -> Sample:
        """Return the column's indicators."""
        if isinstance(column, FData):
            raise wrong_kind(self.name, "categories")
        known = pd.Index(column).isin(self.levels)
        if not known.all():
            row = int(np.argmin(known))
            raise ValueError(
                f"Predictor {self.name!r} has the value {column[row]!r} in row {row}, "
                f"which is not among its levels {self.levels[:10]}. Make it a level of "
                "the Categorical used in fit, or drop that row."
            )
        codes = pd.Index(self.levels).get_indexer(pd.Index(np.asarray(column)))
        return Sample((), (codes[:, None] == np.arange(len(self.levels))).astype(float))


Predictor = ScalarPredictor | CategoricalPredictor | CurvePredictor


def learn_predictor(name: Hashable, column: Any, mass: Floats) -> tuple[Predictor, Sample]:
    """Return the predictor that a training column shows, and that column read."""
    if isinstance(column, pd.Categorical):
        categorical = CategoricalPredictor(name, list(column.categories))
        return categorical, categorical.read(column)
    if not isinstance(column, FData):
        return ScalarPredictor(name), ScalarPredictor(name).read(column)
    return CurvePredictor.learn(name, column, mass)
