"""Telling whether rows, or whole sets of predictors, are the same."""

import zlib
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData, FDataBasis, FDataGrid

from .._typing import Floats, Ints
from ._columns import Columns


def _keys(column: Any, most: int | None = None) -> Floats:
    """Return a number for each row, from at ``most`` so many of its values. Equal rows share it."""
    if isinstance(column, FDataGrid | FDataBasis):
        values = column.data_matrix if isinstance(column, FDataGrid) else column.coefficients
        values = values.reshape(len(values), -1)
        values = np.ascontiguousarray(
            values[:, :: 1 + values.shape[1] // most if most else 1], float
        )
        return np.asarray(np.nansum(values * np.cos(np.arange(values.shape[1])), axis=1))
    if isinstance(column, FData):
        own: Any = column
        rows = np.repeat(np.arange(len(own)), np.diff(own.start_indices, append=len(own.values)))
        terms = np.nansum(own.values, axis=1) * np.cos(own.points.sum(axis=1))
        return np.asarray(np.bincount(rows, terms, len(own)), float)
    return np.asarray(
        pd.factorize(column)[0] if isinstance(column, pd.Categorical) else column, float
    )


def copies_of(columns: Columns, *labels: Any) -> Ints:
    """Return a number for each row, which it shares with those of the same values and labels."""
    found = np.zeros(columns.n_rows, np.intp)
    for column in *(x for x in labels if x is not None), *columns.data:
        codes = pd.factorize(_keys(column), use_na_sentinel=False)[0]
        if (found := pd.factorize(found * len(found) + codes)[0]).max() == len(found) - 1:
            break
    return np.asarray(found, np.intp)


def row_keys(columns: Columns) -> Floats:
    """Return a number for each row, which it shares with those of the same first curves."""
    curves = [x for x in columns.data if isinstance(x, FData)]
    return sum((_keys(x, 8) for x in curves[:3]), start=np.zeros(columns.n_rows))


def digests(columns: Columns) -> dict[int, int]:
    """Return a checksum of each predictor that was read, by its position."""
    read = (x for x in enumerate(columns.data) if x[0] not in columns.blank)
    return {j: zlib.crc32(np.frexp(_keys(x, 8))[0].astype("<f4").tobytes()) for j, x in read}
