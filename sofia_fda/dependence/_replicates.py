"""Finding the rows that are scans of one sample, where nobody has declared them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from skfda.representation import FData, FDataBasis, FDataGrid
from sklearn.metrics import euclidean_distances

from .._typing import Floats, Ints
from ..design import Training
from ..inference import CLEAR, FEWEST_CLUSTERS, MATERIAL

# Bounds on the cost: the curves that rows are compared by, the points and the means that stand for
# each, the rows whose neighbours are measured, the neighbours of each, and the links of any row.
_CURVES, _POINTS, _MEANS, _PROBES, _NEIGHBOURS, _LINKS = 12, 256, 32, 200, 100, 8
# Scans of one sample are at least this many times nearer to each other than to any other sample.
_GAP = 2.0
# The share of the rows that may lie within that gap, and of the variance that a tree may overlook.
_ODD = 0.05


@dataclass(frozen=True, eq=False)
class Replicates:
    """Each row's sample."""

    samples: Ints
    #: Whether the curves alone show them. Equal responses may join several samples by chance.
    are_near: bool


def find_replicates(data: Training) -> Replicates | None:
    """Return the samples, if enough of them were scanned several times to matter."""
    curves = [x for x in data.columns.data if isinstance(x, FData)]
    if not curves:
        return None
    sketch = np.hstack([_sketch(x) for x in curves[:: -(-len(curves) // _CURVES)]])
    near, responses = _material(_near_rows(sketch)), same_responses(data)
    # Well separated classes are near too, but a class has several samples.
    fewest = 2 * (responses.max() + 1) if data.has_labels else 0
    if near is not None and near.max() + 1 >= fewest:
        return Replicates(near, are_near=True)
    tied = None if data.has_labels else _material(responses)
    if tied is not None and _shares_curves(sketch, responses):
        return Replicates(tied, are_near=False)
    return None


def _material(sets: Ints) -> Ints | None:
    """Return some sets of rows, if they are small enough for samples and large enough to count."""
    # What very many rows have, such as the rain of a dry day, is not one sample's.
    is_common = (np.bincount(sets) > len(sets) / FEWEST_CLUSTERS)[sets]
    sets = pd.factorize(np.where(is_common, -1 - np.arange(len(sets)), sets))[0]
    sizes = np.bincount(sets)
    return sets if sizes @ sizes > MATERIAL * len(sets) else None


def same_responses(data: Training) -> Ints:
    """Return a number for each row, which rises with its response and is shared with equal ones."""
    if data.has_labels:
        return np.asarray(pd.factorize(data.y)[0])
    # Times to an event rise apart from censored ones.
    columns = np.reshape(data.y, (len(data.y), -1))[:, ::-1]
    return np.unique(columns, axis=0, return_inverse=True)[1].ravel()


def _sketch(curves: Any) -> Floats:
    """Return each curve's means over some stretches, centred and with a total variance of 1."""
    count = len(curves)
    if isinstance(curves, FDataGrid | FDataBasis):
        values = curves.data_matrix if isinstance(curves, FDataGrid) else curves.coefficients
        values = values.reshape(count, -1)
        values = np.asarray(values[:, :: -(-values.shape[1] // _POINTS)], float)
        starts = np.arange(0, values.shape[1], -(-values.shape[1] // _MEANS))
        seen = np.isfinite(values)
        sums = np.add.reduceat(np.where(seen, values, 0.0), starts, axis=1)
        sizes = np.add.reduceat(seen, starts, axis=1, dtype=float)
    else:
        rows = np.repeat(np.arange(count), np.diff(curves.start_indices, append=len(curves.values)))
        seen = np.isfinite(curves.values[:, 0])
        points, bins = (rows[seen], curves.points[seen, 0]), (np.arange(count + 1), _MEANS)
        sums = np.histogram2d(*points, bins, weights=curves.values[seen, 0])[0]
        sizes = np.histogram2d(*points, bins)[0]
    centres = sums.sum(axis=0) / np.maximum(sizes.sum(axis=0), 1)
    centred = (sums - sizes * centres) / np.maximum(sizes, 1)
    return np.asarray(centred / (np.sqrt(np.vdot(centred, centred) / count) or 1.0))


def _near_rows(sketch: Floats) -> Ints:
    """Return sets of rows that are equal, or far nearer to each other than to all the rest."""
    keys = np.sum(sketch * np.cos(np.arange(sketch.shape[1])), axis=1)
    _, firsts, equal = np.unique(keys, return_index=True, return_inverse=True)
    distinct = sketch[firsts]
    if (radius := _radius(distinct)) is None:
        return equal
    # A tree is quick only along few axes, so it proposes the links, and the whole sketch decides.
    variances, axes = np.linalg.eigh(distinct.T @ distinct)
    leading = distinct @ axes[:, np.cumsum(variances) > _ODD * variances.sum()]
    nearest = KDTree(leading).query(leading, _LINKS, distance_upper_bound=radius)[1]
    rows, links = np.arange(len(distinct)), []
    for others in np.where(nearest < len(rows), nearest, rows[:, None]).T:
        is_near = np.linalg.norm(distinct - distinct[others], axis=1) < radius
        links.append(np.where(is_near, others, rows))
    graph = coo_array((np.ones(np.size(links)), (np.tile(rows, _LINKS), np.ravel(links))))
    return np.asarray(connected_components(graph, directed=False)[1][equal])


def _radius(sketch: Floats) -> float | None:
    """Return a distance in the widest gap among those of neighbours, if there is a clear one."""
    probes = sketch[:: -(-len(sketch) // _PROBES)]
    most = min(2 * len(sketch) // FEWEST_CLUSTERS, _NEIGHBOURS)
    nearest = np.partition(euclidean_distances(probes, sketch), most, axis=1)[:, : most + 1]
    # Each probe is its own nearest row. In the far half, a gap only sets outliers apart.
    distances = np.sort(nearest, axis=None)[len(probes) :][: nearest.size // 2].clip(min=1e-6)
    # A ratio over a few ranks is not spoilt by odd rows, nor made by a few near ones.
    step = int(np.ceil(_ODD * len(probes)))
    below, above = distances[4 * step : -step], distances[5 * step :]
    if not len(below) or np.max(above / below) < _GAP:
        return None
    return float(np.sqrt(above * below)[np.argmax(above / below)])


def _shares_curves(sketch: Floats, responses: Ints) -> bool:
    """Tell whether rows of one response are more alike than its effect on the curves explains.

    That effect makes the distance between rows grow at least in proportion to the steps between
    their responses. Between scans of one sample, it falls short of that line.
    """
    table = pd.DataFrame(sketch).groupby(responses)
    means, sizes = table.mean().to_numpy(), table.size().to_numpy()
    spreads = table.var(ddof=0).sum(axis=1).to_numpy()
    tied = np.flatnonzero(sizes[:-2] > 1)
    if len(tied) < FEWEST_CLUSTERS:
        return False
    within = np.sqrt(2 * spreads[tied] * sizes[tied] / (sizes[tied] - 1))
    near, far = (
        np.sqrt(spreads[tied] + spreads[k] + np.sum((means[tied] - means[k]) ** 2, axis=1))
        for k in (tied + 1, tied + 2)
    )
    shortfalls = 2 * near - far - within
    return bool(shortfalls.mean() > CLEAR * shortfalls.std(ddof=1) / np.sqrt(len(tied)))
