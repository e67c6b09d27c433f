"""Any smooth function of some features, as a bounded number of scores (Nystrom's method)."""

from collections.abc import Sequence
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
