"""Training curves that stand apart from all the others: far off, or flat where none is."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import product
from typing import Any

import numpy as np
from skfda.representation import FData, FDataBasis, FDataGrid

from .._parallel import ALONE, Workers
from .._typing import Bools, Floats, Ints
from ._cells import without_rows
from ._columns import Columns
from ._grids import even_grids
from ._parsing import MAX_SURFACE_POINTS
from ._spaces import BasisAxis

# At most this share of a predictor's rows can be wild, and fewer rows than this have no bulk.
_MOST, _FEWEST = 0.2, 12
# Far curves lie this many times as far from the centre as any other, and as three in four do.
# A long tail has no such gap, and a normal one passes the second once in a hundred million.
_GAP, _FAR = 2.0, 5.0
# Flat ones vary this many times less than any other, which must be at least a share of the median.
_FLAT_GAP, _LIVELY, _LIVELY_BESIDE_ZERO = 30.0, 0.2, 0.02
# A bound on the cost: the rows of a median curve.
_MEDIAN_OF = 128


@dataclass(frozen=True)
class Wild:
    """The curve of the predictor at some position, in some row."""

    row: int
    position: int
    is_flat: bool
    #: Whether it is flat at a level that sound curves have too, as real ones can be.
    is_near: bool = False


@lru_cache(maxsize=8)
def _functions(axis: BasisAxis) -> Floats:
    """Return a basis at about a hundred points."""
    domain = axis.basis.domain_range
    grids = even_grids(domain, max(round(100 ** (1 / len(domain))), 3))
    return np.reshape(axis.basis(np.array(list(product(*grids)))), (axis.size, -1))


def _table(column: Any) -> Floats:
    """Return a row of numbers for each curve, with NaN where it has none."""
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
        near and (values.shape[1] < 5 or sizes.min() * _FLAT_GAP > sizes.sum() / len(sizes))
    )


def _far(distances: Floats) -> Bools:
    ranked = np.sort(distances[np.isfinite(distances)])
    top, bulk = (
        ranked[-int(_MOST * len(ranked)) - 1 :],
        ranked[len(ranked) * 3 // 4 - 1] if len(ranked) else 0,
    )
    starts = top[1:][(top[1:] > _GAP * top[:-1]) & (top[1:] > _FAR * bulk) & (bulk > 0)]
    return np.asarray((distances >= starts.min(initial=np.inf)) & np.isfinite(distances))


def _flat(values: Floats) -> Bools:
    ranges = np.fmax.reduce(values, axis=1).astype(float) - np.fmin.reduce(values, axis=1)
    spans = np.where(np.sum(~np.isnan(values), axis=1) >= 5, ranges, np.nan)
    if len(ranked := np.sort(spans[np.isfinite(spans)])) < _FEWEST:
        return np.zeros(len(values), bool)
    low, median = ranked[: int(_MOST * len(ranked)) + 1], ranked[len(ranked) // 2]
    lively = np.where(low[:-1] <= 1e-9 * median, _LIVELY_BESIDE_ZERO, _LIVELY) * median
    ends = low[:-1][(low[1:] > _FLAT_GAP * low[:-1]) & (low[1:] > lively)]
    return np.asarray(spans <= ends.max(initial=-1.0))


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
    if not isinstance(column, FData) or (values := _table(column)).dtype.kind not in "fiu":
        return []
    with np.errstate(all="ignore"):  # Faulty values are refused when they are read.
        values = values if len(rows) == len(values) else values[rows]
        if _is_tame(values):
            return []
        far, flat = _far(distances := _distances(values, _median(values))), _flat(values)
    if not (wild := far | flat).any() or np.isinf(values).any():
        return []
    near = flat & (distances <= np.fmax.reduce(distances[~wild]))
    return [Wild(int(rows[k]), j, bool(flat[k]), bool(near[k])) for k in np.flatnonzero(wild)]


def without_curves(columns: Columns, curves: Iterable[Wild]) -> Columns:
    """Return the predictors, with some curves absent."""
    rows, data = dict[int, list[int]](), list(columns.data)
    for curve in curves:
        rows.setdefault(curve.position, []).append(curve.row)
    for j, own in rows.items():
        data[j] = without_rows(data[j], np.isin(np.arange(columns.n_rows), own))
    return replace(columns, data=data)
