"""Kalman's filter and smoother for errors that are a wandering level plus noise.

The rows are visited in some order, and each inherits a share of the level before it,
its link. What the earlier rows fail to predict of a row is its innovation. Innovations
are independent, so scaling them whitens the rows, in time linear in their number.
"""

import numpy as np

from .._jit import compiled
from .._typing import Floats, Ints


@compiled
def _doubts(order: Ints, links: Floats, variance: float, precisions: Floats, out: Floats) -> None:
    left = variance
    for t in range(len(order)):
        i = order[t]
        out[i] = variance + links[t] ** 2 * (left - variance)
        left = out[i] / (1 + out[i] * precisions[i])


@compiled
def _forwards(order: Ints, links: Floats, gains: Floats, series: Floats) -> None:
    for k in range(len(series)):
        level = 0.0
        for t in range(len(order)):
            i = order[t]
            level *= links[t]
            series[k, i] -= level
            level += gains[i] * series[k, i]


@compiled
def _backwards(order: Ints, links: Floats, decays: Floats, series: Floats) -> None:
    for k in range(len(series)):
        later = 0.0
        for t in range(len(order) - 1, -1, -1):
            i = order[t]
            series[k, i] += decays[i] * later
            later = links[t] * series[k, i]


class Whitener:
    """Errors with a known covariance. Methods take series, with the rows on the last axis.

    Parameters
    ----------
    counts : ndarray of shape (n_rows,)
        How many observations each row stands for.
    precisions : ndarray of shape (n_rows,)
        The inverse variance of one observation's noise.
    variance : float
        The variance of the level.
    order, links : ndarray of shape (n_rows,), optional
        The rows in turn, and the correlation of each level with the one before it.
    """

    def __init__(
        self,
        counts: Floats,
        precisions: Floats,
        variance: float = 0.0,
        order: Ints | None = None,
        links: Floats | None = None,
    ) -> None:
        self.counts, self.precisions = counts, precisions
        self._chain = None if order is None or links is None else (order, links)
        #: The variance of each row's level, given the rows before it.
        self.doubts = np.zeros(len(counts))
        if self._chain:
            _doubts(*self._chain, variance, counts * precisions, self.doubts)
        inflation = 1 + self.doubts * counts * precisions
        #: How far each row's innovation moves the level.
        self.gains = 1 - 1 / inflation
        #: What gives an innovation the variance of a mean of ``counts`` observations.
        self.scales = np.sqrt(precisions / inflation)
        #: Likewise, the variance 1.
        self.roots = self.scales * np.sqrt(counts)
        #: What the level adds to the log determinant of the covariance.
        self.log_det = float(np.log(inflation).sum())

    def innovations(self, series: Floats, *, overwrite: bool = False) -> Floats:
        """Return each value less its prediction from those before it."""
        series = np.array(series, dtype=float, order="C", copy=None if overwrite else True)
        if self._chain:
            _forwards(*self._chain, self.gains, series.reshape(-1, len(self.gains)))
        return series

    def whiten(self, series: Floats, *, overwrite: bool = False) -> Floats:
        """Return series whose errors are independent, with variance 1."""
        if not (self._chain or overwrite):
            return np.asarray(self.roots * series)
        white = self.innovations(series, overwrite=overwrite)
        if np.any(self.roots != 1):
            white *= self.roots
        return white

    def noise(self, innovations: Floats) -> Floats:
        """Return each value less its level, as all the rows together estimate that."""
        if not self._chain:
            return innovations
        pull = self.roots**2 * innovations
        _backwards(*self._chain, 1 - self.gains, pull.reshape(-1, len(self.gains)))
        return np.asarray(innovations - self.doubts * pull)

    def unwhitened_noise(self, white: Floats) -> Floats:
        """Return the ``noise`` of whitened series. It is 0 in a row without weight."""
        return self.noise(white / np.where(self.roots > 0, self.roots, np.inf))

    def level_variances(self) -> Floats:
        """Return the variance of each row's level, given all the rows."""
        information = self.roots[None] ** 2
        if self._chain:
            order, links = self._chain
            _backwards(order, links**2, (1 - self.gains) ** 2, information)
        return np.asarray(self.doubts - self.doubts**2 * information[0])
