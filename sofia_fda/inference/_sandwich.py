"""Variances of estimates from the residuals themselves, which hold if the noise is uneven."""

import numpy as np

from .._lazy import lazy
from .._typing import Floats
from ..evidence import Fit, Posterior, posterior_design
from ._null import Null
from ._units import Units


class Sandwich:
    """A fit's residuals, by the units that are taken to be independent.

    ``posterior`` is that of the fit's coefficients times ``factor``.
    """

    def __init__(self, fit: Fit, units: Units, posterior: Posterior, factor: float) -> None:
        self._fit, self._units, self._posterior, self._factor = fit, units, posterior, factor
        self._null, ridge = Null.of(fit), fit.ridge
        self._variance = (
            1.0 if ridge.noise.known else ridge.quadratic / posterior.degrees_of_freedom
        )
        #: Classes and event times have no noise of their own that could be uneven.
        self.applies = fit.mode is None or fit.mode.is_diagonal

    @lazy
    def _influences(self) -> Floats:
        """What each whitened row's error adds to each coefficient."""
        design, posterior = posterior_design(self._fit), self._posterior
        products = design * posterior.prior**2 - design @ posterior.learnt.T @ posterior.learnt
        return np.asarray(products.T * (self._fit.ridge.precision / self._factor))

    def roots(self) -> tuple[Floats, Floats]:
        """Return R with ``R R'`` the coefficients' sampling covariance: observed, and expected."""
        ridge, family = self._fit.ridge, self._fit.family
        if not self.applies:
            return (np.zeros((len(self._posterior.prior), 0)),) * 2
        residuals = ridge.residual / np.sqrt(np.maximum(self._null.unused, 0.05))
        expected = self._influences * np.sqrt(family.information / ridge.precision)
        return self._units.roots(self._influences * residuals), expected

    def if_added(self, columns: Floats) -> tuple[Floats, Floats]:
        """Return the estimates and standard errors of columns that the model lacks.

        ``columns`` has the shape (predictors, columns, rows). Each predictor is added by itself,
        without a penalty. What the data cannot tell apart has an infinite standard error.
        """
        null, information = self._null, self._fit.family.information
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
        expected = self._variance / information * np.vecdot(influences, influences)
        errors = np.sqrt(np.maximum(inflation * np.vecdot(observed, observed), expected))
        unknown = np.sum(np.where(known, 0.0, vectors**2), axis=-1) > 1e-8
        scale, estimates = 1 / sizes[..., 0], estimates / information
        return np.where(unknown, 0.0, scale * estimates), np.where(unknown, np.inf, scale * errors)
