"""Errors of a coefficient that is also a function of a functional response's argument.

The response has coordinates in a basis, and each was fitted with its own noise and its own tau.
Those with about the same tau share a posterior, up to the scale of their noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._typing import Floats, Ints
from ..evidence import Fit
from ._effects import Effects, multiplier

# Taus within this many units of their logarithm share the posterior of the largest.
_ALIKE = 0.7


@dataclass(frozen=True, eq=False)
class Coordinates:
    """How the errors of a response's coordinates follow from those of a few, the anchors."""

    anchors: Ints
    #: Each coordinate's place among the anchors, and its noise's scale over that anchor's.
    places: Ints
    scales: Floats
    #: ``root @ root.T`` holds the correlations of the coordinates' noise.
    root: Floats

    @classmethod
    def of(cls, fit: Fit) -> "Coordinates":
        """Return those of a fit to all the coordinates."""
        ridge = fit.ridge
        noise = np.sqrt(np.maximum(ridge.quadratic, 1e-300))
        logs = np.log(np.broadcast_to(ridge.tau, noise.shape))
        places = np.unique((logs.max() - logs) // _ALIKE, return_inverse=True)[1]
        anchors = np.array(
            [np.argmax(np.where(places == k, logs, -np.inf)) for k in np.unique(places)]
        )
        sizes = np.linalg.norm(ridge.residual, axis=1, keepdims=True)
        root = np.asarray(np.linalg.qr((ridge.residual / np.maximum(sizes, 1e-300)).T, mode="r"))
        return cls(anchors, places, noise / noise[anchors][places], root.T)

    def std_errors(self, parts: Sequence[Effects], values: Floats) -> Floats:
        """Return the errors of some effects, in rows, at some points of the response.

        ``parts`` has the effects on each anchor, and ``values`` each coordinate at the points.
        """
        values = self.scales[:, None] * values
        own = [self.places == k for k in range(len(parts))]
        across = np.array([np.vstack([x.loadings, x.jitter]) for x in parts])
        along = np.array([self.root[rows].T @ values[rows] for rows in own])
        products = (
            np.einsum("aks,bks->abs", x, x).reshape(len(x) ** 2, -1) for x in (across, along)
        )
        together = np.matmul(next(products).T, next(products))
        # Noise may cancel between coordinates, but what shrinking loses does not.
        apart = np.sum(across**2, axis=1).T @ [np.sum(values[rows] ** 2, axis=0) for rows in own]
        return np.asarray(np.sqrt(np.maximum(together, apart)))

    def variances(self, doubts: Floats, values: Floats) -> Floats:
        """Return those of some rows' predictions at some points, from those of the anchors."""
        squares = (self.scales[:, None] * values) ** 2
        return np.asarray(doubts[:, self.places] @ squares)

    def multiple(
        self, parts: Sequence[Effects], values: Floats, level: float, freedom: float
    ) -> float:
        """Return the half-width of a band, in standard errors, that holds at all these at once."""
        values = self.scales[:, None] * values
        sizes = np.bincount(self.places, np.sum(values**2, axis=1))
        main = parts[int(np.argmax(sizes * [np.sum(x.std_errors**2) for x in parts]))]
        across = _leading(np.vstack([main.loadings, np.diag(main.jitter)]))
        loadings = np.asarray(np.kron(across, _leading(self.root.T @ values)), float)
        draws = Effects(zeros := np.zeros(loadings.shape[1]), loadings, zeros).deviations()
        return multiplier(level, freedom, np.concatenate([x.max(axis=1) for x in draws]))


def _leading(loadings: Floats) -> Floats:
    """Return few loadings that have nearly the same correlations."""
    sizes = np.maximum(np.linalg.norm(loadings, axis=0), 1e-300)
    _, values, axes = np.linalg.svd(loadings / sizes, full_matrices=False)
    count = np.searchsorted(np.cumsum(values**2), 0.995 * np.sum(values**2)) + 1
    return np.asarray(values[:count, None] * axes[:count])
