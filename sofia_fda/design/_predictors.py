"""Each kind of predictor: what is learnt from it, and how a column of it is read."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._typing import Floats
from ._absent import mean_of_present, with_absent
from ._columns import wrong_kind
from ._curves import CurvePredictor
from ._spaces import Sample


@dataclass(frozen=True, eq=False)
class ScalarPredictor:
    """A number for each sample."""

    name: Hashable
    #: Whether it counts days since 1970.
    dated: bool = False

    #: What a missing one starts from.
    mean: float | None = None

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
class CategoricalPredictor:
    """A level for each sample, coded by one indicator for each level."""

    name: Hashable
    levels: list[Hashable]
    #: Their shares, which a missing one starts from.
    mean: Floats | None = None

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


def learn_predictor(name: Hashable, column: Any, mass: Floats) -> tuple[Predictor, Sample]:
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
    number = ScalarPredictor(name, mean=float(mean_of_present(name, finite, missing, mass)))
    return number, number.read(column)
