"""Forecasts: what older errors say of a new row's level."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from .._typing import Floats, Ints
from ..evidence import Covariance, Fit

# In judging recent misses: how many rows the training data count for, what a date keeps of
# its say with each later one, and the most that one row can miss by, in standard deviations.
_TRUST, _MEMORY, _WORST = 8.0, 0.97, 4.0


@dataclass(frozen=True, eq=False)
class History:
    """The training errors of one output, which say where its level stands."""

    #: Its precisions are those of whole rows, however many observations they stand for.
    covariance: Covariance
    errors: Floats
    #: The precision of a new row's noise, over the curvature of its loss.
    precision: float = 1.0

    @classmethod
    def each(cls, fit: Fit) -> list["History"]:
        """Return the history of each output."""
        parts, counts, found = fit.ridges.parts, fit.evidence.base.sample_weight, []
        linear = np.split(np.atleast_2d(fit.linear), len(parts))
        for ridge, own, fitted in zip(parts, fit.covariances, linear, strict=True):
            typical = 1 / float(np.average(1 / own.precisions, weights=counts))
            whole = replace(own, precisions=counts * own.precisions)
            errors = ridge.frame.response - fitted
            found += [cls(whole, x, typical if fit.mode is None else 1.0) for x in errors]
        return found


def widening(times: Floats, misses: Floats, horizon: int) -> Floats:
    """Return the factor, at least 1, by which older forecasts missed more than they should.

    The noise of a real series grows and shrinks. ``misses`` are in standard deviations,
    and NaN where a response is unknown.
    """
    dates, ranks = np.unique(times, return_inverse=True)
    order, factors = np.arange(len(dates)), np.ones(len(times))
    sources, found = latest(dates, 0 * order, order, horizon)
    for _ in range(3):  # The limit of a miss grows with the factor.
        squares = np.minimum(np.nan_to_num(np.abs(misses)), _WORST * factors) ** 2
        sums = [np.bincount(ranks, x) for x in (squares, ~np.isnan(misses))]
        total, count = _TRUST + lfilter([1.0], [1.0, -_MEMORY], sums)
        factors = np.sqrt(np.maximum(found * (total / count)[sources], 1.0))[ranks]
    return factors


def latest(
    times: Floats, series: Ints, order: Ints, horizon: int, known: float = -np.inf
) -> tuple[Ints, Floats]:
    """Return the last row of its series that each row may use, and 0 where there is none."""
    dates, ranks = np.unique(times, return_inverse=True)
    # Steps may mean dates in the data, or time elapsed. A source is old enough by both.
    elapsed = np.searchsorted(dates, times - horizon + 0.5, side="right") - 1
    newest = np.maximum(
        np.minimum(ranks - horizon, elapsed), np.searchsorted(dates, known, "right") - 1
    )
    keys = series * len(dates)
    places = np.searchsorted((keys + ranks)[order], keys + newest, side="right") - 1
    sources = order[places]
    return sources, ((places >= 0) & (newest >= 0) & (series[sources] == series)).astype(float)
