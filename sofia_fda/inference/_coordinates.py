"""How the errors of several outputs belong together, where each was fitted by itself.

Each has its own noise and its own tau. Those with one dependence and about the same tau share a
posterior, up to the scale of their noise.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._typing import Floats, Ints
from ..evidence import Fit

# Taus within this many units of their logarithm share a posterior: that of the noisiest output,
# whose errors matter most, under the largest tau.
_ALIKE = 0.7


def _correlation_root(residuals: Floats) -> Floats:
    sizes = np.linalg.norm(residuals, axis=1, keepdims=True)
    standard = np.where(
        sizes > 0, residuals / np.maximum(sizes, 1e-300), residuals.shape[1] ** -0.5
    )
    return np.asarray(np.linalg.qr(standard.T, mode="r")).T


@dataclass(frozen=True, eq=False)
class Coordinates:
    """How the errors of some outputs follow from those of a few, the anchors."""

    anchors: Ints = field(default_factory=lambda: np.zeros(1, np.intp))
    #: Each output's place among the anchors, and its noise's scale over that anchor's.
    places: Ints = field(default_factory=lambda: np.zeros(1, np.intp))
    scales: Floats = field(default_factory=lambda: np.ones(1))
    #: ``root @ root.T`` holds the correlations of the outputs' noise.
    root: Floats = field(default_factory=lambda: np.ones((1, 1)))

    @classmethod
    def of(cls, taus: Floats, kinds: Ints, squares: Floats, residuals: Floats) -> "Coordinates":
        """Return those of outputs with some kinds of dependence, and their sums of squares."""
        noise, logs = np.sqrt(np.maximum(squares, 1e-300)), np.log(taus)
        keys = (logs.max() - logs) // _ALIKE * (kinds.max() + 1) + kinds
        places = np.unique(keys, return_inverse=True)[1]
        anchors = np.array(
            [np.argmax(np.where(places == k, noise, -np.inf)) for k in np.unique(places)]
        )
        scales = noise / noise[anchors][places]
        return cls(anchors, places, scales, _correlation_root(residuals))

    @classmethod
    def of_each(cls, fits: Sequence[Fit]) -> "Coordinates":
        """Return those of outputs that are all anchors."""
        every, residuals = np.arange(len(fits)), np.array([x.ridge.residual for x in fits])
        return cls(every, every, np.ones(len(fits)), _correlation_root(residuals))

    @property
    def of_noise(self) -> Floats:
        """What spreads each anchor's sampling error over its outputs, as a factor's ``across``."""
        members = self.places == np.arange(len(self.anchors))[:, None]
        return np.asarray(self.root.T * (members * self.scales)[:, None])

    def of_prior(self, place: int) -> Floats:
        """Return the same for what one anchor's prior adds, which no correlation cancels."""
        return np.diag(self.scales)[None, self.places == place]
