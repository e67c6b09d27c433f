"""Variances of estimates from the residuals themselves, which hold if the noise is uneven."""

from dataclasses import replace

import numpy as np

from .._typing import Floats
from ..evidence import FLATTEST, Fit, Posterior, Precision, own_information, posterior_design
from ._null import Null
from ._units import Units


class Sandwich:
    """The errors of some sums of a fit's outputs, by the units that are taken to be independent.

    They are for coefficients that hold given the level.
    """

    def __init__(self, fit: Fit, units: Units, loadings: Floats) -> None:
        self._fit, self._units, self._loadings = fit, units, loadings
        self._null, self._precision = Null.of(fit), Precision(fit)
        posteriors = Posterior.of_sums(fit, loadings, self._precision)
        #: For each sum, R with ``R R'`` its sampling covariance: as observed, and as expected.
        self.roots = self._roots(posteriors[0])
        self.posteriors = [replace(x, cluster_freedom=units.freedom) for x in posteriors]
        if units.is_trusted:
            pairs = zip(self.posteriors, self.roots, strict=True)
            self.posteriors = [x.with_sampling(*roots) for x, roots in pairs]
            self.roots = [(observed, observed) for observed, _ in self.roots]

    def _roots(self, posterior: Posterior) -> list[tuple[Floats, Floats]]:
        fit, ridge, residuals = self._fit, self._fit.ridge, self._fit.ridge.residual
        if not self._units.is_trusted:
            residuals = residuals / np.sqrt(np.maximum(self._null.unused, 0.05))
        if not fit.is_diagonal:
            each = self._precision.influences(self._loadings, residuals)
            return [(self._observed(terms, by_row), root) for terms, by_row, root in each]
        design = posterior_design(fit)
        products = design * posterior.prior**2 - design @ posterior.learnt.T @ posterior.learnt
        influences = products.T * ridge.precision
        expected = influences * np.sqrt(fit.family.noise.information / ridge.precision)
        terms = influences * residuals
        if np.isfinite(fit.family.noise.tails):
            terms = self._precision.robust_influences(residuals, self._units.roots)
        return [(self._observed(terms, expected), expected)]

    def _observed(self, terms: Floats, expected: Floats) -> Floats:
        """Return the root of the units' spread. If that stands alone, the model completes it."""
        observed = self._units.roots(terms)
        if not self._units.is_trusted:
            return observed
        # A row of a large survey weight varies more than as many rows would.
        counts = self._fit.evidence.base.sample_weight
        weights = counts / np.average(counts, weights=counts)
        by_output = expected.reshape(-1, len(counts)) * np.sqrt(weights)
        hidden = self._units.fitted(by_output, self._null.hat_root).reshape(len(terms), -1)
        return np.hstack([observed, hidden])

    def if_added(self, columns: Floats) -> Floats:
        """Return the estimates and standard errors of columns that the model lacks.

        ``columns`` has the shape (predictors, columns, rows). Each predictor is added by itself,
        without a penalty. What the data cannot tell apart has an infinite standard error.
        The result has the shape (sums, 2, predictors, columns).
        """
        if self._fit.is_diagonal:
            return np.array([self._by_weights(columns)])
        return np.stack([self._by_hessian(own) for own in columns], axis=2)

    def _by_hessian(self, columns: Floats) -> Floats:
        """Return what a Newton step that adds one predictor finds."""
        fit, null, loadings = self._fit, self._null, self._loadings
        sums, copies = np.kron(loadings, np.eye(len(columns))), np.eye(loadings.shape[1])
        sizes = np.linalg.norm(null.frame.whitener.whiten(columns), axis=1) + 1e-300
        noise = null.residual(white := null.whiten(columns) / sizes[:, None])
        values, vectors = np.linalg.eigh(
            np.kron(copies, white @ white.T) + fit.beyond_weights(noise)
        )
        known, along = values > 1e-12, sums @ vectors
        inverse = (along[:, known] / values[known]) @ vectors[:, known].T
        observed = self._units.roots(inverse @ fit.row_scores(white, null.y, noise))
        influences = (inverse.reshape(len(sums), len(copies), -1) @ white).swapaxes(1, 2)
        errors = self._units.errors(
            np.vecdot(observed, observed),
            np.vecdot(inverse, sums),
            np.vecdot(influences, influences),
        )
        unknown = np.sum(along[:, ~known] ** 2, axis=1) > 1e-8
        both = np.where(unknown, [[0.0], [np.inf]], [inverse @ np.ravel(null.y @ white.T), errors])
        return np.asarray(both.reshape(2, len(loadings), -1).swapaxes(0, 1) / sizes)

    def _by_weights(self, columns: Floats) -> tuple[Floats, Floats]:
        null, information, ridge = self._null, self._fit.family.noise.information, self._fit.ridge
        variance = 1.0 if ridge.noise.known else self.posteriors[0].noise_variance
        flat = columns.reshape(-1, columns.shape[-1])
        sizes = np.linalg.norm(null.frame.whitener.whiten(flat), axis=1).reshape(
            len(columns), -1, 1
        )
        sizes[sizes == 0] = 1.0
        white = null.whiten(flat).reshape(columns.shape) / sizes
        values, vectors = np.linalg.eigh(white @ white.mT)
        known = values[:, None] > 1e-12
        influences = (vectors / np.where(known, values[:, None], np.inf)) @ vectors.mT @ white
        estimates = influences @ null.y
        residuals = null.y - np.einsum("jk,jkn->jn", estimates, white)
        # Together, the columns take as many dimensions from the noise as there are of them.
        count = null.frame.noise.count
        inflation = count / max(count - columns.shape[1], 1.0)
        observed = self._units.roots(influences * residuals[:, None]) / information
        expected = variance / information * np.vecdot(influences, influences)
        errors = spread = np.sqrt(inflation * np.vecdot(observed, observed))
        if np.isfinite(self._fit.family.noise.tails):
            # Where the noise is larger, the scores are flatter and the step is longer.
            shares = (
                influences**2 / np.maximum(np.vecdot(influences, influences), 1e-300)[..., None]
            )
            for _ in range(4):
                doubts = np.linalg.norm(errors[..., None] * white, axis=1)
                slopes = np.vecdot(shares, own_information(self._fit, residuals, doubts)[:, None])
                errors = spread / (slopes := np.maximum(slopes, FLATTEST))
            estimates = estimates / slopes
        errors = self._units.errors(errors**2, expected, influences**2)
        unknown = np.sum(np.where(known, 0.0, vectors**2), axis=-1) > 1e-8
        scale, estimates = 1 / sizes[..., 0], estimates / information
        return np.where(unknown, 0.0, scale * estimates), np.where(unknown, np.inf, scale * errors)
