"""Whether a dense curve's errors of measurement can matter to its scores."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from .._typing import Floats, Ints
from ..design import GridAxis, Observations, Sample
from ..inference import principal
from ._estimation import FEWEST_POINTS, is_sparsely_seen
from ._information import Information, mean_over_rows
from ._marginal import Marginal

# Bounds on the cost: the rows of a first look, and the values of a second.
_GLANCE, _MOST_VALUES = 16, 2**17
# The level at which the response shows that a curve's rough part is real.
_LEVEL = 1e-3


@dataclass(frozen=True, eq=False)
class Denoising:
    """What helps to tell errors of measurement from real variation."""

    #: The response, or the indicator of each class, in rows.
    responses: Floats
    #: The rows' groups, if each has one response, so that its rows are replicates.
    replicates: Ints | None = None


def negligible(count: float) -> float:
    """Return the share of an effect that is half its error, if it is as strong as the noise."""
    return float(0.5 / np.sqrt(count))


def _nugget(centred: Floats) -> float:
    """Return the jump of the covariance at lag 0, beyond the decay from lag 1 to lag 2.

    That of an autoregression has none. It is 0 too if neighbours have nothing in common.
    """
    first, second, third = centred[:, :-2], centred[:, 1:-1], centred[:, 2:]
    if np.isnan(centred).any():
        whole = ~np.isnan(first + second + third)
        first, second, third = first[whole], second[whole], third[whole]
    variance = (np.vdot(first, first) + 2 * np.vdot(second, second) + np.vdot(third, third)) / 4
    near, far = (np.vdot(first, second) + np.vdot(second, third)) / 2, np.vdot(first, third)
    if min(near, far) <= 0:
        return 0.0
    return float(max(variance - near**2 / min(near, far), 0.0) / first.size)


def _is_plainly_smooth(values: Floats) -> bool:
    """Tell quickly whether whole curves move clearly further in two steps than in one."""
    some = np.asarray(values[:: -(-len(values) // _GLANCE)], float)
    changes = some[1:] - some[:-1]  # This removes the mean curve.
    one, two = changes[:, 1:] - changes[:, :-1], changes[:, 2:] - changes[:, :-2]
    return bool(np.vdot(two, two) > 2 * np.vdot(one, one))


def is_noisy(sample: Sample, counts: Floats) -> bool:
    """Tell whether a curve is a smooth one plus white noise, which would shrink its effect."""
    axis = sample.space[0] if len(sample.space) == 1 else None
    if not isinstance(axis, GridAxis) or axis.size < FEWEST_POINTS:
        return False
    if sample.seen is None and _is_plainly_smooth(sample.values):
        return False
    seen = sample.seen or Observations(axis.points, sample.values)
    if is_sparsely_seen(seen, axis.points):
        return True
    rows = np.flatnonzero(counts * seen.counts)
    seen = seen.take(rows[:: -(-len(rows) * axis.size // _MOST_VALUES)])
    joined = seen.values if sample.seen is None else seen.interpolate(axis.points)
    mean = joined.mean(axis=0, dtype=float)
    if not (nugget := _nugget(seen.values - np.interp(seen.points, axis.points, mean))):
        return False
    variances = principal((joined - mean) / np.sqrt(len(joined)))[0]
    # Points that were only joined by lines average no noise away.
    noise = nugget * axis.size / seen.counts.mean()
    # White noise alone has eigenvalues up to the edge of Marchenko and Pastur.
    edge = noise * (1 + np.sqrt(seen.counts.mean() / len(joined))) ** 2
    signal = variances[variances > 1.5 * edge]
    return bool(noise * signal.sum() > negligible(counts.sum()) * (signal @ signal))


def is_felt(marginal: Marginal, seen: Observations, responses: Floats, counts: Floats) -> bool:
    """Tell whether a response goes with what the factors leave, as it would not with noise."""
    residuals = np.nan_to_num(marginal.residuals(seen))
    scores = np.column_stack([np.ones(len(counts)), marginal.information(seen).means()[:, 0]])
    roots = np.sqrt(counts)[:, None]
    errors = responses.T - scores @ np.linalg.lstsq(roots * scores, roots * responses.T)[0]
    sums = (counts * errors.T) @ residuals
    # Where either is large, products vary more than their two variances say.
    variances = np.maximum(
        (counts * errors.T**2) @ residuals**2,
        np.outer(counts @ errors**2, counts @ residuals**2) / counts.sum(),
    )
    squares = sums**2 / np.where(variances > 0, variances, np.inf)
    at_one_point = squares.size * chdtrc(1, squares.max())
    # The residuals have fewer dimensions than points, which spreads the sum of their squares.
    width = residuals.shape[1]
    freedom = max(width - len(marginal.loadings), 1)
    overall = len(squares) * chdtrc(freedom, squares.sum(axis=1).max() * freedom / width)
    return bool(min(at_one_point, overall) < _LEVEL / 2)


def within_groups(own: Information, groups: Ints, counts: Floats) -> Floats | None:
    """Return the covariance of replicates' scores around their group's, unless it is negligible.

    Different rows of a group share only the group's scores, so their products show all else.
    """
    scores, covariances = own.means()[:, 0], own.covariances()
    present = (counts > 0) & scores.any(axis=1)
    scores = scores * present[:, None]
    sizes = np.bincount(groups, present)[groups]
    if not (mass := counts * present * (sizes > 1)).any():
        return None
    mass = mass / mass.sum()
    totals = np.column_stack([np.bincount(groups, x) for x in scores.T])[groups]
    others = (totals - scores) / np.maximum(sizes - 1, 1)[:, None]
    shared = (scores.T * mass) @ others
    reliability = np.eye(own.size) - mean_over_rows(covariances, mass)
    apart = (scores.T * mass) @ scores - (shared + shared.T) / 2
    # Noise at the points sets replicates apart too, and is allowed for already.
    apart -= mean_over_rows(covariances - covariances @ covariances, mass)
    undone = np.linalg.pinv(reliability, 1e-3, hermitian=True)
    values, axes = np.linalg.eigh(undone @ apart @ undone)
    within = (axes * values.clip(0, 1)) @ axes.T
    strengths = mean_over_rows(own.precision, mass).diagonal()
    is_negligible = within.diagonal() @ strengths <= negligible(counts.sum()) * strengths.sum()
    return None if is_negligible else np.asarray(within)
