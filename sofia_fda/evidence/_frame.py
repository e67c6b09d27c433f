"""Least squares on whitened rows, with the unpenalised columns taken out."""

from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._typing import Floats
from ._kernel_grid import Shelf
from ._whitening import Whitener

# For more free columns than this, their Gram matrix is several times faster than an SVD. It keeps
# enough digits if its eigenvalues are within this ratio.
_MANY, _APART = 8, 1e-4


@dataclass(frozen=True)
class Noise:
    """The scale of the errors: known to be 1, or estimated from ``count`` observations."""

    count: float
    known: bool
    #: Whether there are several outputs. Each has its own scale, unless that is known.
    several: bool = False

    def each(self, quadratic: Floats | float) -> Floats:
        """Return what an output's ``y' M^-1 y`` adds to -2 log of the marginal likelihood."""
        floored = np.maximum(quadratic, 1e-300)
        return np.asarray(floored if self.known else self.count * np.log(floored))

    def misfit(self, quadratic: Floats | float) -> Floats:
        """Return what all the outputs add. Several are on the last axis."""
        return (
            np.asarray(self.each(quadratic).sum(axis=-1)) if self.several else self.each(quadratic)
        )

    def precision(self, quadratic: Floats | float) -> Floats | float:
        """Return the derivative of the misfit, which is the inverse variance."""
        return 1.0 if self.known else self.count / np.maximum(quadratic, 1e-300)


def _orthonormal(rows: Floats) -> tuple[Floats, Floats, float]:
    """Return a basis of some rows, what takes them to it, and the log det of their products."""
    if len(rows) > _MANY and (sizes := np.sqrt(np.vecdot(rows, rows))).all():
        values, vectors = np.linalg.eigh(rows @ rows.T / np.outer(sizes, sizes))
        if values[0] > _APART * values[-1]:
            inverse = vectors / np.sqrt(values) / sizes[:, None]
            return inverse.T @ rows, inverse, float(np.log(values * sizes**2).sum())
    left, values, right = np.linalg.svd(rows, full_matrices=False)
    kept = values > max(rows.shape) * np.finfo(float).eps * values.max(initial=0.0)
    return right[kept], left[:, kept] / values[kept], 2 * float(np.log(values[kept]).sum())


class Frame:
    """A response in the coordinates in which a ridge regression is a plain one.

    Parameters
    ----------
    response : ndarray of shape (n_rows,) or (n_outputs, n_rows)
        The response, or the working response of a Newton step.
    free : ndarray of shape (n_free, n_rows)
        The unpenalised columns and the intercept's, one to a row.
    whitener : Whitener
        The covariance of the errors.
    known : bool
        Whether that covariance has its true scale.
    """

    def __init__(self, response: Floats, free: Floats, whitener: Whitener, known: bool) -> None:
        self.response, self.free, self.whitener = response, free, whitener
        #: An orthonormal basis of the whitened free columns, and the way back to those.
        self.axes, self._inverse, log_det = _orthonormal(whitener.whiten(free))
        count = max(float(whitener.counts.sum() - len(self.axes)), 1.0)
        self.noise = Noise(count, known, response.ndim > 1)
        # The free coefficients are integrated out too, as in restricted maximum likelihood.
        self.log_det = whitener.log_det + log_det
        self.y = self._project(self.prepare(response))
        #: The scores that have been prepared, by block and kernel.
        self.shelf = Shelf()
        #: What the last screen of many blocks has kept, and what each has found.
        self.screened: dict[Any, Any] = {}
        self.gains: dict[Any, Floats] = {}

    def of(self, response: Floats) -> "Frame":
        """Return the frame of another response."""
        other = copy(self)
        other.response, other.y = response, self._project(self.prepare(response))
        other.noise, other.gains = replace(self.noise, several=response.ndim > 1), {}
        return other

    def _project(self, series: Floats) -> Floats:
        series -= np.dot(series @ self.axes.T, self.axes)
        return series

    def prepare(self, series: Floats) -> Floats:
        """Return some series whitened, and orthogonal to the free columns."""
        white = self.whitener.whiten(series)
        size = np.vdot(white, white)
        white = self._project(white)
        return white if np.vdot(white, white) > 1e-28 * size else 0 * white  # Only rounding.

    def free_coef(self, explained: Floats) -> Floats:
        """Return the best free coefficients, when the other columns explain this much."""
        left = self.whitener.whiten(self.response - explained)
        return np.asarray(left @ self.axes.T @ self._inverse.T)
