"""Forecasts: what older errors say of a new row's level."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from .._typing import Floats, Ints
from ..evidence import Chain, Fit, Whitener

# In judging recent misses: how many rows the training data count for, what a date keeps of
# its say with each later one, and the most that one row can miss by, in standard deviations.
_TRUST, _MEMORY, _WORST = 8.0, 0.97, 4.0


@dataclass(frozen=True, eq=False)
class History:
    """The training errors, with their times in typical steps and their series."""

    times: Floats
    series: Ints
    errors: Floats
    precisions: Floats
    #: The precision of a new row's noise.
    precision: float
    share: float
    timescale: float

    @classmethod
    def of(cls, fit: Fit, times: Floats, series: Ints) -> "History":
        """Return the history of a fit whose errors have a level."""
        errors, frame = fit.model.errors, fit.ridge.frame
        assert errors.chain is not None
        counts, precisions = frame.whitener.counts, frame.whitener.precisions
        return cls(
            times,
            series,
            frame.response - fit.linear,
            counts * precisions,
            1 / float(np.average(1 / precisions, weights=counts)),
            errors.share,
            errors.timescale if errors.chain.serial else 1e300,
        )

    def carry(
        self, times: Floats, series: Ints, errors: Floats, rows: Floats, horizon: int
    ) -> tuple[Floats, Floats, Floats]:
        """Forecast the levels of new rows, from errors at least ``horizon`` steps older.

        ``errors`` is NaN where a response is unknown, and ``rows`` is the design, with the
        intercept last. Return the levels, their variances over that of the errors, and the
        contrasts through which a mistake in the coefficients reaches the forecasts.
        """
        old, known = len(self.times), ~np.isnan(errors)
        times, series = np.append(self.times, times), np.append(self.series, series)
        precisions = np.append(self.precisions, self.precision * known)
        chain = Chain.of(times, series)
        links = np.exp(-chain.gaps / self.timescale)
        whitener = Whitener(np.ones(len(times)), precisions, self.share, chain.order, links)

        # The training design is not kept, and its mean stands in for it.
        values = np.zeros((1 + rows.shape[1], len(times)))
        values[0], values[-1] = np.append(self.errors, np.where(known, errors, 0.0)), 1.0
        values[1:, old:] = rows.T
        levels = values - (1 - whitener.gains) * whitener.innovations(values)
        variances = (1 - whitener.gains) * whitener.doubts

        sources, found = _latest(times, series, chain.order, horizon)
        kept = found * np.exp(-np.abs(times - times[sources]) / self.timescale)
        sources, kept = sources[old:], kept[old:]
        carried = kept * levels[:, sources]
        unknown = self.share + kept**2 * (variances[sources] - self.share)
        return carried[0], unknown, rows - carried[1:].T


def widening(times: Floats, misses: Floats, horizon: int) -> Floats:
    """Return the factor, at least 1, by which older forecasts missed more than they should.

    The noise of a real series grows and shrinks. ``misses`` are in standard deviations,
    and NaN where a response is unknown.
    """
    dates, ranks = np.unique(times, return_inverse=True)
    order, factors = np.arange(len(dates)), np.ones(len(times))
    sources, found = _latest(dates, 0 * order, order, horizon)
    for _ in range(3):  # The limit of a miss grows with the factor.
        squares = np.minimum(np.nan_to_num(np.abs(misses)), _WORST * factors) ** 2
        sums = [np.bincount(ranks, x) for x in (squares, ~np.isnan(misses))]
        total, count = _TRUST + lfilter([1.0], [1.0, -_MEMORY], sums)
        factors = np.sqrt(np.maximum(found * (total / count)[sources], 1.0))[ranks]
    return factors


def _latest(times: Floats, series: Ints, order: Ints, horizon: int) -> tuple[Ints, Floats]:
    """Return the last row of its series that each row may use, and 0 where there is none."""
    dates, ranks = np.unique(times, return_inverse=True)
    # Steps may mean dates in the data, or time elapsed. A source is old enough by both.
    elapsed = np.searchsorted(dates, times - horizon + 0.5, side="right") - 1
    newest = np.minimum(ranks - horizon, elapsed)
    keys = series * len(dates)
    places = np.searchsorted((keys + ranks)[order], keys + newest, side="right") - 1
    sources = order[places]
    return sources, ((places >= 0) & (newest >= 0) & (series[sources] == series)).astype(float)
