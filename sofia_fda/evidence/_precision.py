"""A fit's posterior precision, on the axes along which its rows' weights make it diagonal."""

from collections.abc import Callable

import numpy as np

from .._lazy import lazy
from .._typing import Floats
from ._posterior import Shrinkage
from ._score import Fit

# An unpenalised column gets a prior this much vaguer than what the data say of it.
_VAGUE = 1e8
# Bounds on the cost: the size of a Hessian that is not diagonal, and the least that an axis must
# have been learnt to be a main one.
_LARGEST_HESSIAN, _FAINT = 2500, 1e-3
# A score's slope is taken over this many standard errors, and is no flatter than this share.
_REACH, FLATTEST = 2.5, 0.1


def _parts(fit: Fit) -> list[tuple[Floats, float]]:
    """Return each block's scores and prior variance, NaN if it is free, with the intercept last."""
    ridge, frame = fit.ridge, fit.ridge.frame
    blocks = {j: (frame.free[own], np.nan) for j, own in fit.evidence.free_blocks.items()}
    selected = zip(fit.scores(), ridge.tau * ridge.scales, strict=True)
    blocks |= dict(zip(fit.model.support.tolist(), selected, strict=True))
    return [*(blocks[j] for j in sorted(blocks)), (frame.free[-1:], np.nan)]


def own_information(fit: Fit, residuals: Floats, doubts: Floats) -> Floats:
    """Return the slope of each row's score, as a share of what the fit expects of it.

    The residuals and the standard errors of the fitted values are whitened.
    """
    scale = np.sqrt(fit.ridge.precision / np.maximum(fit.ridge.frame.whitener.counts, 1e-300))
    reach = np.maximum(_REACH * scale * doubts, 1e-6)
    return fit.family.noise.slopes(scale * residuals, reach) / fit.family.noise.information


class Precision:
    """A fit's posterior precision, in units of its prior. It is diagonal on ``axes``.

    That holds for the rows' weights. The loss's own Hessian corrects it on the main axes. Those
    have coordinates of variance 1 under the weights, output after output.
    """

    def __init__(self, fit: Fit) -> None:
        self._fit, parts = fit, _parts(fit)
        design = self._whitened(np.concatenate([rows for rows, _ in parts])).T
        scales = np.concatenate([np.full(len(rows), scale) for rows, scale in parts])
        squares = np.einsum("ij,ij->j", design, design)
        vague = _VAGUE / np.where(squares > 1e-20 * squares.max(), squares, np.inf)
        self._roots = np.sqrt(np.where(np.isnan(scales), vague, scales))
        self._roots[-1] *= not fit.evidence.base.loss.ignores_shift  # It has no intercept.
        self._design = design = design * self._roots
        if len(design) > design.shape[1]:
            values, vectors = np.linalg.eigh(design.T @ design)
            self.values, self.axes = np.maximum(values, 0.0)[::-1], vectors.T[::-1]
        else:
            _, singular, self.axes = np.linalg.svd(design, full_matrices=False)
            self.values = singular**2
        #: The coefficients' prior standard deviations.
        self.prior = self._roots / np.sqrt(fit.ridge.precision)
        size = int(np.sum(self.values > _FAINT))
        most = size if fit.is_diagonal else _LARGEST_HESSIAN // fit.evidence.base.n_outputs
        self.main = slice(max(min(size, most), 1))
        #: The share of the prior's standard deviation that the weights leave along each axis.
        self.left = 1 / np.sqrt(1 + self.values)

    @property
    def whole(self) -> Shrinkage:
        """The whole posterior covariance under the weights."""
        return Shrinkage(self.prior, self.axes, self.left, np.ones((1, 1, 1)))

    def _whitened(self, rows: Floats) -> Floats:
        white = self._fit.ridge.frame.whitener.whiten(rows)
        return np.asarray(white * np.sqrt(self._fit.family.noise.information))

    @lazy
    def series(self) -> Floats:
        """The whitened scores of the main coordinates, in rows."""
        return np.asarray((self.left[:, None] * self.axes)[self.main] @ self._design.T)

    @lazy
    def information(self) -> tuple[Floats, Floats]:
        """The eigenpairs of the loss's own Hessian in the main coordinates."""
        prior, beyond = self._of_prior, self._fit.beyond_weights(self.series)
        values, vectors = np.linalg.eigh(np.diag(1 - prior**2) + beyond)
        return values.clip(min=0.0), vectors

    @property
    def _of_prior(self) -> Floats:
        return np.tile(self.left[self.main], self._fit.evidence.base.n_outputs)

    @lazy
    def covariance(self) -> Floats:
        """Their posterior covariance under that Hessian."""
        values, vectors = self.information
        precision = (vectors * values) @ vectors.T + np.diag(self._of_prior**2)
        return np.asarray(np.linalg.inv(precision), float)

    @property
    def shrunk(self) -> Floats:
        """The root of the part of it that the prior leaves."""
        return np.asarray(self._of_prior[:, None] * self.covariance)

    def coefficients(self, coordinates: Floats) -> Floats:
        """Return for each output the coefficients that some rows of main coordinates stand for."""
        back = (self.left[:, None] * self.axes)[self.main] * self.prior
        return np.asarray(
            coordinates.reshape(len(coordinates), -1, len(back)).swapaxes(0, 1) @ back
        )

    def regression(self, rows: Floats) -> Floats:
        """Return the coefficients that the fit would give each of some series, in rows."""
        along = self._whitened(rows) @ self._design @ self.axes.T
        return np.asarray((along * self.left**2) @ self.axes * self._roots)

    def robust_influences(self, residuals: Floats, spreads: Callable[[Floats], Floats]) -> Floats:
        """Return what each row adds to the main coordinates, if its information is its own.

        A noisy part of the data then has less than its weights suggest. The slope of a row's score
        is taken over the doubt of its own fit, which ``spreads`` gives from rows' influences.
        """
        fit, series = self._fit, self.series
        unit = np.sqrt(fit.ridge.precision * fit.family.noise.information)
        influences = scores = series * residuals * fit.ridge.precision / unit
        for _ in range(4 if fit.family.noise.is_robust else 0):
            root = spreads(influences)
            doubts = np.sqrt(np.vecdot(series.T @ (root @ root.T), series.T).clip(min=0.0))
            shares = own_information(fit, residuals, doubts / unit)
            values, vectors = np.linalg.eigh((series * (shares - 1)) @ series.T)
            influences = (vectors / np.maximum(1 + values, FLATTEST)) @ vectors.T @ scores
        return np.asarray(influences)
