"""DataFrames of predictors that pandas can split by rows."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData
from skfda.representation.irregular import FDataIrregular, FDataIrregularDType

from ._printing import CurveFrame


class _IrregularDType(FDataIrregularDType):
    """skfda compares these by their arrays, which makes pandas fail under ``.iloc``."""

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FDataIrregularDType):
            return self.domain_range == other.domain_range
        return other == self.name

    def __hash__(self) -> int:
        return hash(self.domain_range)


class _IrregularColumn(FDataIrregular):
    """Irregular curves that a DataFrame can be split by rows with."""

    @classmethod
    def of(cls, curves: FDataIrregular) -> "_IrregularColumn":
        column = object.__new__(cls)
        vars(column).update(vars(curves))
        return column

    @property
    def dtype(self) -> FDataIrregularDType:
        return _IrregularDType(
            self.start_indices, self.points, self.dim_codomain, self.domain_range
        )

    def copy(self, *args: Any, **kwargs: Any) -> "_IrregularColumn":
        return self.of(super().copy(*args, **kwargs))

    def take(
        self, indices: Any, allow_fill: bool = False, fill_value: Any = None, axis: int = 0
    ) -> "_IrregularColumn":
        if allow_fill and np.any(np.asarray(indices) < 0):
            raise ValueError("Irregular curves cannot be reindexed with missing rows.")
        return self[np.atleast_1d(indices)]


def frame_of(names: Sequence[Hashable], data: Sequence[Any], index: Any = None) -> pd.DataFrame:
    """Return a DataFrame of columns, which scikit-learn can split by rows."""
    columns = {
        name: _IrregularColumn.of(x) if isinstance(x, FDataIrregular) else x
        for name, x in zip(names, data, strict=True)
    }
    kind = CurveFrame if any(isinstance(x, FData) for x in data) else pd.DataFrame
    return kind(columns, index=index, copy=False)
