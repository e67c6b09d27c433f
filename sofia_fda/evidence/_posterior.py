"""The Gaussian posterior of the coefficients, given the model."""

from dataclasses import dataclass

import numpy as np

from .._typing import Floats
from ._score import Fit

# An unpenalised column gets a prior this much vaguer than what the data say of it.
_VAGUE = 1e8


def _parts(fit: Fit) -> list[tuple[Floats, float]]:
    """Return each block's scores and prior variance, NaN if it is free, with the intercept last."""
    ridge, frame = fit.ridge, fit.ridge.frame
    blocks = {j: (frame.free[own], np.nan) for j, own in fit.evidence.free_blocks.items()}
    selected = zip(fit.scores(), ridge.tau * ridge.scales, strict=True)
    blocks |= dict(zip(fit.model.support.tolist(), selected, strict=True))
    return [*(blocks[j] for j in sorted(blocks)), (frame.free[-1:], np.nan)]


def posterior_design(fit: Fit) -> Floats:
    """Return the whitened columns whose coefficients a fit's posterior holds."""
    return fit.ridge.frame.whitener.whiten(np.concatenate([rows for rows, _ in _parts(fit)])).T


@dataclass(frozen=True, eq=False)
class Posterior:
    """The covariance ``diag(prior**2) - learnt' learnt``, with the intercept last."""

    prior: Floats
    learnt: Floats
    noise_variance: float
    degrees_of_freedom: float
    #: The level's part of ``noise_variance``, and the degrees of freedom of the rest.
    share: float = 0.0
    tails: float = np.inf

    @classmethod
    def of(cls, fit: Fit) -> "Posterior":
        """Return the posterior of a fit's support and unpenalised blocks, in rising order."""
        ridge, model, design = fit.ridge, fit.model, posterior_design(fit)
        design *= np.sqrt(model.errors.information)
        scales = np.concatenate([np.full(len(rows), scale) for rows, scale in _parts(fit)])
        squares = np.einsum("ij,ij->j", design, design)
        vague = _VAGUE / np.where(squares > 1e-20 * squares.max(), squares, np.inf)
        roots = np.sqrt(np.where(np.isnan(scales), vague, scales))
        design *= roots
        if len(design) > design.shape[1]:
            values, vectors = np.linalg.eigh(design.T @ design)
            values, axes = np.maximum(values, 0.0), vectors.T
        else:
            _, singular, axes = np.linalg.svd(design, full_matrices=False)
            values = singular**2
        prior = roots / np.sqrt(ridge.precision)
        learnt = np.sqrt(values / (1 + values))[:, None] * axes * prior
        if ridge.noise.known:
            return cls(prior, learnt, 0.0, np.inf)
        # Each selected block's scale was fitted too, and costs a degree of freedom.
        freedom = max(ridge.noise.count - len(model.support), ridge.noise.count / 2)
        errors = model.errors
        return cls(prior, learnt, ridge.quadratic / freedom, freedom, errors.share, errors.freedom)

    def variances(self, contrasts: Floats, columns: slice = slice(None)) -> Floats:
        """Return the variance of each row of contrasts times some of the coefficients."""
        before = contrasts**2 @ self.prior[columns] ** 2
        learnt = contrasts @ self.learnt[:, columns].T
        return np.asarray(np.maximum(before - np.vecdot(learnt, learnt), 0.0))

    def error_root(self, columns: slice, inflation: Floats) -> Floats:
        """Return R such that ``R' R`` is the covariance of the errors of some coefficients.

        Their true variances are ``inflation`` times those of the prior, whose pull
        towards zero then leaves a bias.
        """
        learnt, prior = self.learnt[:, columns], self.prior[columns] ** 2
        covariance = np.diag(prior) - learnt.T @ learnt
        bias = (covariance * ((inflation - 1) / np.where(prior > 0, prior, np.inf))) @ covariance
        values, vectors = np.linalg.eigh(covariance + bias)
        return np.asarray((vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T)
