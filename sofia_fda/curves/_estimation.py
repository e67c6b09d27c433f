"""The law of one predictor, from its training rows."""

import math
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from .._typing import Bools, Floats
from ..design import Observations, Predictor, Sample, points_of
from ..inference import principal
from ._marginal import Marginal, batches
from ._splines import LEAST_NOISE, SplineData, SplineFactors, splines_on

# Bounds on the cost: the factors, and the numbers of all their loadings.
_FACTORS, _MOST_LOADINGS = 16, 2**22
# More bounds on the cost: the points and the values that factors are found from.
_MOST_POINTS, _MOST_VALUES = 1024, 2**17
# Likewise, the rows of a first estimate.
_FIRST_ROWS = 1000
# Likewise, the values that residuals are judged by.
_GLANCE = 2**12
# With fewer points than this, and gaps between most, a curve shows no detail of its own.
_SPARSE = 20
# Lines stand in well for gaps of up to this share of the domain.
_SHORT = 0.1
#: A curve of fewer points than this is a few numbers.
FEWEST_POINTS = 5
# Noise cannot be told from signal unless this many rows, or half of all, were seen twice.
_FEWEST_ROWS = 10


def estimated(form: Marginal, seen: Observations, counts: Floats) -> Marginal:
    """Return the law of some rows, each of which stands for a number of observations.

    ``form`` gives its grids, and says whether dense curves are noisy.
    """
    empty = Marginal(form.grids, form.domain, 0 * form.mean, form.mean[:0], 1.0, np.inf)
    if not (used := (counts > 0) & (seen.counts > 0)).all():
        seen, counts = seen.take(used), counts[used]
    if len(form.grids) != 1:
        return _principal(empty, seen.values, counts)
    if is_sparsely_seen(seen, grid := form.points):
        return replace(_smooth(empty, seen.compact(), counts), reach=0.0, is_noisy=True)
    whole = _nearly_whole(seen, grid)
    if form.is_noisy or 2 * counts[whole].sum() < counts.sum():
        centred = replace(empty, mean=np.average(_joined(seen, grid), 0, counts))
        return replace(_smooth(centred, seen, counts), is_noisy=form.is_noisy)
    values = _joined(seen if whole.all() else seen.take(whole), grid)
    return _principal(empty, values, counts[whole])


def marginal_of(predictor: Predictor, sample: Sample, counts: Floats, is_noisy: bool) -> Marginal:
    """Return the law of a predictor's training rows."""
    grids = list(map(points_of, sample.space))
    mean = np.zeros(math.prod(map(len, grids)) if grids else sample.values.shape[1])
    form = Marginal(grids, predictor.domain, mean, mean[:0], 1.0, is_noisy=is_noisy)
    seen = form.observed(sample)
    if sample.seen is not None and is_sparsely_seen(seen, grids[0]):
        _check_seen_enough(predictor.name, seen.take(counts > 0))
    found = estimated(form, seen, counts)
    return replace(found, reach=_reach(found, seen)) if len(grids) == 1 and found.reach else found


def is_sparsely_seen(seen: Observations, grid: Floats) -> bool:
    """Tell whether a typical curve is a few visits, and not a run of neighbouring points."""
    counts = seen.counts[seen.counts > 0]
    if (typical := np.median(counts)) >= _SPARSE or 2 * typical > len(grid):
        return False
    points = np.where(seen.mask, seen.points, np.nan)[seen.counts > 0]
    first, last = (grid.searchsorted(x(points, axis=1)) for x in (np.nanmin, np.nanmax))
    return bool(typical < FEWEST_POINTS or np.median(counts / (last - first + 1)) <= 0.5)


def _check_seen_enough(name: Hashable, seen: Observations) -> None:
    n_rows = len(seen.values)
    if (repeated := int(np.sum(seen.counts > 1))) < min(_FEWEST_ROWS, n_rows / 2):
        raise ValueError(
            f"The curves of {name!r} are seen too seldom to model: only {repeated} of {n_rows} "
            "rows have two points or more, so their noise cannot be told from their course. Give "
            "one number for each row in their place, such as the last value, or drop them."
        )


def _is_whole(seen: Observations) -> bool:
    return seen.points.ndim == 1 and bool(seen.mask.all())


def _joined(seen: Observations, grid: Floats) -> Floats:
    return seen.values if _is_whole(seen) else seen.interpolate(grid)


def _nearly_whole(seen: Observations, grid: Floats) -> Bools:
    """Tell which curves have only short gaps."""
    if _is_whole(seen):
        return np.ones(len(seen.values), bool)
    reached = np.maximum.accumulate(np.where(seen.mask, seen.points, grid[0]), axis=1)
    gaps = np.diff(reached, prepend=grid[0], append=grid[-1], axis=1)
    return np.asarray(gaps.max(axis=1) <= _SHORT * np.ptp(grid) + np.diff(grid).max(initial=0.0))


def _sums(weights: Floats, values: Floats) -> Floats:
    """Return weighted sums of rows, without a copy of all of them in double precision."""
    runs = batches(values.shape[1], len(values))
    return np.hstack([weights @ values[:, points] for points in runs])


def _principal(empty: Marginal, values: Floats, counts: Floats) -> Marginal:
    """Return the probabilistic principal components of whole rows (Tipping and Bishop, 1999)."""
    width, mean = values.shape[1], _sums((counts / counts.sum())[None], values)[0]
    points = slice(None, None, -(-width // _MOST_POINTS))
    rows = slice(
        None, None, -(-len(values) * len(mean[points]) // _MOST_VALUES) if width > 1 else 1
    )
    roots = np.sqrt(counts[rows] / counts[rows].sum())
    centred = roots[:, None] * (values[rows, points] - mean[points])
    most = _FACTORS
    if empty.grids and width >= FEWEST_POINTS:
        most = max(min(most, len(centred) // 3, width // 2, _MOST_LOADINGS // width), 1)
    total = float(np.vdot(centred, centred))
    # What rounding leaves of a constant is no factor.
    variances, axes = principal(centred * (total > 1e-26 * (mean[points] @ mean[points])), most)
    noise = (total - variances.sum()) / max(centred.shape[1] - len(axes), 1)
    noise = max(noise, LEAST_NOISE * total / centred.shape[1]) or 1.0
    scores = roots * (axes @ centred.T) / np.sqrt(variances)[:, None]
    loadings = _sums(scores, values[rows]) - np.outer(scores.sum(axis=1), mean)
    loadings *= np.sqrt(np.maximum(1 - noise / variances, 0.0))[:, None]
    return replace(empty, mean=mean, loadings=loadings, noise=noise, n_rows=len(centred))


def _smooth(centred: Marginal, seen: Observations, counts: Floats) -> Marginal:
    """Return smooth factors of noisy or gappy curves, around a first mean."""
    grid, n_values = centred.points, float(counts @ seen.counts)
    residuals = seen.values - np.interp(seen.points, grid, centred.mean)
    level = counts @ np.nansum(residuals, axis=1) / n_values
    centred, residuals = replace(centred, mean=centred.mean + level), residuals - level
    squares = np.nansum(residuals**2, axis=1)
    if counts @ squares <= 1e-26 * n_values * np.mean(centred.mean**2):
        return replace(centred, loadings=np.zeros((0, len(grid))))
    splines = splines_on(grid, n_values)
    products = replace(centred, loadings=splines).information(seen)
    data = SplineData(products, counts, squares, seen.counts, splines @ splines.T)
    # Different rows show different factors, but hardly twice as many as one has points.
    rank = min(round(1.5 * np.median(seen.counts)) + 1, _FACTORS)
    rank = max(min(rank, len(grid) // 2, len(splines) - 2, len(counts) // 3), 1)
    # Cosines of falling size are a start from which each direction can be reached.
    waves = np.cos(np.pi * np.outer(np.arange(rank), np.linspace(0, 1, len(splines))))
    variance = data.squares / n_values
    start = np.sqrt(variance / 2) * waves / np.arange(1, rank + 1)[:, None]
    model = SplineFactors(np.vstack([0 * start[0], start]), variance / 4)
    # Some of the rows bring it most of the way.
    some = data.take(slice(None, None, -(-len(counts) // _FIRST_ROWS)))
    model = (some if some.squares else data).fitted(model)
    model = data.pruned(data.fitted(data.pruned(model)))
    mean, *loadings = model.coefs @ splines
    return replace(
        centred, mean=centred.mean + mean, loadings=np.array(loadings), noise=model.noise
    )


def _reach(marginal: Marginal, seen: Observations) -> float:
    """Return how far what its factors leave of a dense curve carries along it."""
    rows = np.flatnonzero(seen.counts)
    some = seen.take(rows[:: -(-len(rows) * seen.values.shape[1] // _GLANCE)])
    residuals = Observations(some.points, marginal.residuals(some)).compact()
    before, after = np.nan_to_num(residuals.values[:, :-1]), np.nan_to_num(residuals.values[:, 1:])
    # A line between two values of white noise says nothing of those further between them.
    if np.vdot(before, after) >= np.vdot(after, after) / 2:
        return np.inf
    return 2.5 * float(np.median(np.diff(residuals.points)[residuals.mask[:, 1:]]))
