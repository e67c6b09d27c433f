"""The Gaussian posterior of the coefficients, given the model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats, Ints
from ._score import Fit

# An unpenalised column gets a prior this much vaguer than what the data say of it.
_VAGUE = 1e8
# Bounds on the cost of a Hessian that is not diagonal: its size, and the least that an axis
# must have been learnt to take part.
_LARGEST_HESSIAN, _FAINT = 2500, 1e-3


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


def _exactly_learnt(
    fit: Fit, design: Floats, values: Floats, axes: Floats, loadings: Floats
) -> Iterator[Floats]:
    """Yield what each sum of outputs has learnt of a standard prior, under the loss's own Hessian.

    ``values`` and ``axes`` are the eigenpairs of the Hessian that the rows' weights give.
    """
    count, order = loadings.shape[1], np.argsort(-values)
    size = min(max(int(np.sum(values > _FAINT)), 1), max(_LARGEST_HESSIAN // count, 1))
    main, rest = order[:size], order[size:]
    # Scaling keeps the digits of what is left of a vague prior.
    roots = 1 / np.sqrt(1 + values[main])
    precision = np.eye(count * size) + fit.beyond_weights(roots[:, None] * axes[main] @ design.T)
    covariance = np.linalg.inv(precision).reshape(count, size, count, size)
    for row in loadings:
        own = np.tensordot(row, np.tensordot(row, covariance, (0, 0)), (0, 1))
        learnt, vectors = np.linalg.eigh(np.eye(size) - roots[:, None] * own * roots)
        others = np.sqrt(values / (1 + values))[rest, None] * axes[rest]
        yield np.vstack([(vectors * np.sqrt(np.clip(learnt, 0, 1))).T @ axes[main], others])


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
        return cls.of_sums(fit, np.ones((1, 1)))[0]

    @classmethod
    def of_sums(cls, fit: Fit, loadings: Floats) -> list["Posterior"]:
        """Return the posteriors of weighted sums of outputs. Several need a known noise."""
        ridge, model, design = fit.ridge, fit.model, posterior_design(fit)
        design *= np.sqrt(model.errors.family.information)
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
        if fit.mode is not None and not fit.mode.is_diagonal:
            sizes = np.linalg.norm(loadings, axis=1)
            exact = _exactly_learnt(fit, design, values, axes, loadings / sizes[:, None])
            pairs = zip(exact, sizes, strict=True)
            return [cls(prior, x * prior, 0.0, np.inf).times(size) for x, size in pairs]
        if ridge.noise.known:
            return [cls(prior, learnt, 0.0, np.inf)]
        # Each selected block's scale was fitted too, and costs a degree of freedom.
        freedom = max(ridge.noise.count - len(model.support), ridge.noise.count / 2)
        errors, variance = model.errors, float(ridge.quadratic / freedom)
        return [cls(prior, learnt, variance, freedom, errors.dependence.share, errors.family.tails)]

    def times(self, factor: float) -> "Posterior":
        """Return the posterior of a multiple of the coefficients."""
        return replace(self, prior=factor * self.prior, learnt=factor * self.learnt)

    def variances(self, contrasts: Floats, columns: slice = slice(None)) -> Floats:
        """Return the variance of each row of contrasts times some of the coefficients."""
        before = contrasts**2 @ self.prior[columns] ** 2
        learnt = contrasts @ self.learnt[:, columns].T
        return np.asarray(np.maximum(before - np.vecdot(learnt, learnt), 0.0))

    def error_root(self, columns: slice | Ints, inflation: Floats) -> Floats:
        """Return R such that ``R' R`` is the covariance of the errors of some coefficients.

        Their true variances are ``inflation`` times those of the prior, whose pull
        towards zero then leaves a bias.
        """
        learnt, prior = self.learnt[:, columns], self.prior[columns] ** 2
        covariance = np.diag(prior) - learnt.T @ learnt
        bias = (covariance * ((inflation - 1) / np.where(prior > 0, prior, np.inf))) @ covariance
        values, vectors = np.linalg.eigh(covariance + bias)
        return np.asarray((vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T)
