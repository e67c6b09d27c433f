"""Outliers among the training rows: values that are far off, or curves flat where none is.

They are what ``check`` would call far outside if the other rows were all that it knew.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataBasis, FDataGrid

from .._parallel import ALONE, Workers
from .._typing import Bools, Floats, Ints
from ..design import MAX_SURFACE_POINTS, BasisAxis, Columns, even_grids, without_rows
from ._estimation import FEWEST_POINTS
from ._limits import GAP, Limits

# At most this share of a predictor's rows can be wild, and fewer rows than this have no bulk.
_MOST, _FEWEST = 0.2, 12
# To matter to a fit, one must be this many times as far as three in four rows, or as flat.
_FAR, _FLAT = 5.0, 30.0
# A bound on the cost: the rows of a median curve.
_MEDIAN_OF = 128


@dataclass(frozen=True)
class Wild:
    """The curve or the number of the predictor at some position, in some row."""

    row: int
    position: int
    is_flat: bool
    #: Whether it is flat at a level that sound curves have too, as real ones can be.
    is_near: bool = False
    #: The row's label, if the rows had any.
    label: Hashable = field(default=None, compare=False)

    @property
    def name(self) -> Hashable:
        """The row's label, or else its position."""
        return self.row if self.label is None else self.label


@lru_cache(maxsize=8)
def _functions(axis: BasisAxis) -> Floats:
    """Return a basis at about a hundred points."""
    domain = axis.basis.domain_range
    grids = even_grids(domain, max(round(100 ** (1 / len(domain))), 3))
    return np.reshape(axis.basis(np.array(list(product(*grids)))), (axis.size, -1))


def _table(column: Any) -> Floats:
    """Return a row of numbers for each curve, with NaN where it has none."""
    if isinstance(column, np.ndarray):
        return column[:, None]
    if isinstance(column, FDataGrid):
        return np.reshape(column.data_matrix, (len(column), -1))
    if isinstance(column, FDataBasis):
        return np.asarray(column.coefficients @ _functions(BasisAxis(column.basis)))
    counts = np.diff(column.start_indices, append=len(column.values))
    table, rows = (
        np.full((len(counts), max(counts.max(), 1)), np.nan),
        np.repeat(np.arange(len(counts)), counts),
    )
    table[rows, np.arange(len(rows)) - column.start_indices[rows]] = column.values[:, 0]
    return table


def _distances(values: Floats, centre: Floats) -> Floats:
    """Return each row's root mean square distance from a centre, over the points that it has."""
    found, step = [], max(2**16 // values.shape[1], 1)
    for start in range(0, len(values), step):
        offsets, counts = (
            np.subtract(values[start : start + step], centre, dtype=float),
            values.shape[1],
        )
        if np.isnan(squares := np.vecdot(offsets, offsets)).any():
            squares, counts = np.nansum(offsets**2, axis=1), np.sum(~np.isnan(offsets), axis=1)
        found.append(squares / counts)
    return np.asarray(np.sqrt(np.concatenate(found)))


def _median(values: Floats) -> Floats:
    some = np.sort(values[:: -(-len(values) // _MEDIAN_OF)], axis=0)  # NaN comes last.
    middles = np.sum(~np.isnan(some), axis=0) // 2 % len(some)
    return np.asarray(some[middles, np.arange(len(middles))])


def _is_tame(values: Floats) -> bool:
    """Tell quickly whether whole curves can have no wild one.

    That would drag their mean along, but still stand out.
    """
    some, squares = values[:: -(-len(values) // 32)], np.zeros(1)
    centre = np.full(len(some), 1 / len(some)).dot(some)
    level = centre.dot(centre)
    if values.dtype == float:  # This needs no copy, but loses digits if the curves lie far from 0.
        (squares := np.vecdot(values, values) - values.dot(2 * centre) + level).sort()
    if not squares[0] > 1e-6 * level:
        squares = np.sort(_distances(values, centre)) ** 2
    # Any points of a flat curve are alike. Of other curves, four spread ones hardly ever are.
    points = values[:, :: -(-values.shape[1] // 4)].T.astype(float, order="C")
    sizes = points.max(axis=0) - points.min(axis=0)
    near = squares[-1] <= (_FAR - 1.5) ** 2 * squares[len(values) * 3 // 4 - 1]
    return bool(
        near and (values.shape[1] < FEWEST_POINTS or sizes.min() * _FLAT > sizes.sum() / len(sizes))
    )


def _bulk(distances: Floats) -> float:
    """Return the distance that three in four rows stay within, or 0 if there are too few."""
    ranked = np.sort(distances[np.isfinite(distances)])
    return float(ranked[len(ranked) * 3 // 4 - 1]) if len(ranked) >= _FEWEST else 0.0


def _outlying(distances: Floats, least: float) -> Bools:
    """Tell which distances are outliers of all smaller ones, and beyond some ``least`` one."""
    ranked = np.sort(distances[np.isfinite(distances)])
    starts = np.arange(len(ranked) - int(_MOST * len(ranked)) * (least > 0), len(ranked))
    starts = starts[ranked[starts] > np.maximum(GAP * ranked[starts - 1], least)]
    cuts = (ranked[k] for k in starts if ranked[k] > Limits.of(ranked[:k, None]).far[0])
    return np.asarray((distances >= next(cuts, np.inf)) & np.isfinite(distances))


def _flat(values: Floats) -> Bools:
    """Tell which curves are far flatter than all others, unless those come near flat too."""
    ranges = np.fmax.reduce(values, axis=1).astype(float) - np.fmin.reduce(values, axis=1)
    ranges[np.sum(~np.isnan(values), axis=1) < FEWEST_POINTS] = np.nan
    flatness = 1 / (ranges + 1e-12 * np.fmax.reduce(ranges))
    found = _outlying(flatness, least := _FLAT * _bulk(flatness))
    found &= flatness > _FLAT * np.fmax.reduce(flatness[~found])
    return found & ~np.any(flatness[~found] > least)


def _is_on_or_off(values: Floats) -> bool:
    """Tell whether there are only two values, so that neither can be a fault."""
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    return not np.any((low < values) & (values < high))


def wild_curves(columns: Columns, weights: Floats, workers: Workers = ALONE) -> list[Wild]:
    """Return those among the rows that have weight, whatever the response."""
    rows: Ints = np.flatnonzero(weights)
    count = len(columns.data) * (len(rows) >= _FEWEST)
    found = workers.each(partial(_wild_in, columns, rows), range(count), 20 * count * len(rows))
    return [curve for own in found for curve in own]


def _wild_in(columns: Columns, rows: Ints, j: int) -> list[Wild]:
    column = columns.data[j]
    is_surface = isinstance(column, FDataGrid) and column.dim_domain > 1
    if is_surface and column.data_matrix[0].size > MAX_SURFACE_POINTS:
        return []
    if isinstance(column, pd.Categorical) or (values := _table(column)).dtype.kind not in "fiu":
        return []
    with np.errstate(all="ignore"):  # Faulty values are refused when they are read.
        values = values if len(rows) == len(values) else values[rows]
        if _is_tame(values) or _is_on_or_off(values):
            return []
        distances = _distances(values, _median(values))
        far, flat = _outlying(distances, _FAR * _bulk(distances)), _flat(values)
    if not (wild := far | flat).any() or np.isinf(values).any():
        return []
    near = flat & (distances <= np.fmax.reduce(distances[~wild]))
    found = zip(rows[wild], flat[wild], near[wild], columns.labels[rows[wild]], strict=True)
    return [Wild(int(row), j, bool(a), bool(b), label) for row, a, b, label in found]


def without_curves(columns: Columns, curves: Iterable[Wild]) -> Columns:
    """Return the predictors, with some curves or numbers absent."""
    rows, data = dict[int, list[int]](), list(columns.data)
    for curve in curves:
        rows.setdefault(curve.position, []).append(curve.row)
    for j, own in rows.items():
        data[j] = without_rows(data[j], np.isin(np.arange(columns.n_rows), own))
    return replace(columns, data=data)
