"""Any smooth function of some features, as a bounded number of scores (Nystrom's method)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import lapack
from sklearn.metrics.pairwise import euclidean_distances

from .._typing import Floats
from ._reading import Features

# A bound on the cost: the training rows that the others are compared with.
_LANDMARKS = 192
#: The kernel's length, in units of the rows' spread. Shorter ones win the evidence by giving odd
#: rows a noise of their own, and then predict worse.
LENGTH = 2.0


def _matern(rows: Floats, landmarks: Floats) -> Floats:
    distances = np.sqrt(5) * euclidean_distances(rows, landmarks)
    return np.asarray((1 + distances + distances**2 / 3) * np.exp(-distances))


@dataclass(frozen=True, eq=False)
class Nearness:
    """A Matern 5/2 kernel in the distance between rows. Each predictor has features of its own."""

    features: list[Any]
    centre: Floats
    scales: Floats
    landmarks: Floats
    whitening: Floats

    @classmethod
    def learn(
        cls, features: Sequence[Features], values: list[Floats], mass: Floats, length: float
    ) -> "Nearness":
        """Return the scores of a length, in units of the rows' spread. Predictors count alike."""
        parts = [x.of([y]) for x, y in zip(features, values, strict=True)]
        spreads = [np.sqrt(np.sum(mass @ (x - mass @ x) ** 2) * len(parts)) for x in parts]
        # What rounding leaves of a constant must not be scaled up.
        real = [
            x if x > 1e-9 * np.abs(y).max(initial=0.0) else np.inf
            for x, y in zip(spreads, parts, strict=True)
        ]
        scales = np.repeat(1 / (length * np.array(real)), [x.shape[1] for x in parts])
        centre = mass @ (rows := np.hstack(parts))
        rows = np.unique((rows[mass > 0] - centre) * scales, axis=0)  # Sorted, so in any row order.
        landmarks = rows[
            np.linspace(0, len(rows) - 1, min(len(rows), _LANDMARKS)).round().astype(int)
        ]
        factor = np.linalg.cholesky(_matern(landmarks, landmarks) + 1e-9 * np.eye(len(landmarks)))
        return cls(list(features), centre, scales, landmarks, lapack.dtrtri(factor, lower=1)[0].T)

    def of(self, values: Sequence[Floats]) -> Floats:
        """Return the scores of some rows."""
        rows = np.hstack([x.of([y]) for x, y in zip(self.features, values, strict=True)])
        return _matern((rows - self.centre) * self.scales, self.landmarks) @ self.whitening

    def slopes(
        self, values: Sequence[Floats], masses: Floats, k: int, moves: Iterable[Floats]
    ) -> Floats:
        """Return what small moves of the k-th predictor's features add to some means of the scores.

        Each move has a row for each of the given ones, or one for all.
        """
        parts = [x.of([y]) for x, y in zip(self.features, values, strict=True)]
        rows = (np.hstack(parts) - self.centre) * self.scales
        distances = np.sqrt(5) * euclidean_distances(rows, self.landmarks)
        # The kernel's gradient is this, times the row less the landmark.
        factors = -5 / 3 * (1 + distances) * np.exp(-distances)
        own = np.repeat(np.arange(len(parts)), [x.shape[1] for x in parts]) == k
        rows, landmarks, found = rows[:, own], self.landmarks[:, own], []
        for move in (x * self.scales[own] for x in moves):
            along = np.vecdot(rows, move)[:, None] - move @ landmarks.T
            found.append(masses @ (factors * along))
        return np.asarray(np.array(found) @ self.whitening)
