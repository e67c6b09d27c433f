"""Rows that may be alike, and how much a series is correlated among them."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.stats import rankdata

from .._lazy import lazy
from .._typing import Bools, Floats, Ints
from ._checks import CLEAR
from ._units import Units


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Which rows may be alike: those of one bin, and of near bins if these are in order."""

    bins: Ints
    #: What is left out in turn, so that a fit cannot have learnt the errors that it is judged by.
    clusters: Ints
    is_ordered: bool = False
    #: What the rows may only have been sorted by, with a series in each row.
    keys: Floats | None = None

    @classmethod
    def in_order(cls, places: Floats, keys: Floats | None = None) -> "Neighbours":
        """Return those of rows in time, whose clusters are stretches."""
        bins = np.unique(places, return_inverse=True)[1]
        # As many stretches as bins in each balances the bias of short ones and the noise of few.
        return cls(bins, bins // round((bins.max() + 1) ** 0.5), True, keys)

    @lazy
    def _units(self) -> Units:
        return Units.labelled(self.bins)

    def are_alike(self, series: Floats, used: Bools) -> Bools:
        """Tell which series are clearly correlated between the nearest of the rows in use."""
        # Ranks give the correlation one distribution, whatever that of the values.
        ranks = np.zeros(series.shape)
        ranks[:, used] = rankdata(series[:, used], axis=1) - (used.sum() + 1) / 2
        both = np.vstack([1.0 * used, ranks])
        sums = self.products(both)[:, :2].sum(axis=1)
        spreads = np.mean(ranks[:, used] ** 2, axis=1) * np.sqrt(2 * max(sums[0], 1.0))
        return np.asarray(sums[1:] > CLEAR * spreads + 1e-6)

    def correlations(
        self, terms: Floats, counts: Floats, repeats: Floats | float
    ) -> tuple[Floats, Floats]:
        """Return an observation's neighbours at each lag, and each series' correlation there."""
        both = np.vstack([counts, terms])
        sums = self.products(both, repeats)
        own = np.maximum(np.sum(both**2 / repeats, axis=1), 1e-300)[:, None]
        sizes = sums[0] / own[0]
        if self.is_ordered:  # Errors that were left out jump from one stretch to the next.
            totals, stretches = self._units.roots(both), np.zeros(self.bins.max() + 1)
            stretches[self.bins] = self.clusters
            sums[:, 1] = 2 * (totals[:, 1:] * totals[:, :-1]) @ (np.diff(stretches) == 0)
        pairs, means = sums[0] / own[0], sums[1:] / own[1:]
        return sizes, (means / np.where(pairs > 1e-9, pairs, np.inf)).clip(-1, 1)

    def products(self, terms: Floats, repeats: Floats | float = 1.0) -> Floats:
        """Return the sums of products of two observations' terms, by the lag between their bins."""
        totals = self._units.roots(terms)
        sums = np.vecdot(totals, totals)[:, None]
        if self.is_ordered:
            size = next_fast_len(2 * totals.shape[1], real=True)
            lagged = irfft(np.abs(rfft(totals, size)) ** 2, size)[:, 1 : 2 + totals.shape[1] // 4]
            sums = np.hstack([sums, 2 * lagged])
        sums[:, 0] -= np.sum(terms**2 / repeats, axis=1)
        return np.asarray(sums)
