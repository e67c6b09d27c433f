"""The Gaussian posterior of the coefficients, given the model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints
from ._score import Fit

# An unpenalised column gets a prior this much vaguer than what the data say of it.
_VAGUE = 1e8
# Bounds on the cost of a Hessian that is not diagonal: its size, and the least that an axis
# must have been learnt to take part.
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


def posterior_design(fit: Fit) -> Floats:
    """Return the whitened columns whose coefficients a fit's posterior holds."""
    return fit.ridge.frame.whitener.whiten(np.concatenate([rows for rows, _ in _parts(fit)])).T


def own_information(fit: Fit, residuals: Floats, doubts: Floats) -> Floats:
    """Return the slope of each row's score, as a share of what the fit expects of it.

    The residuals and the standard errors of the fitted values are whitened.
    """
    scale = np.sqrt(fit.ridge.precision / np.maximum(fit.ridge.frame.whitener.counts, 1e-300))
    reach = np.maximum(_REACH * scale * doubts, 1e-6)
    return fit.family.noise.slopes(scale * residuals, reach) / fit.family.noise.information


class Precision:
    """A fit's posterior precision, in units of its prior. It is diagonal on ``axes``.

    That holds for the rows' weights. The loss's own Hessian corrects it on the main axes.
    """

    def __init__(self, fit: Fit) -> None:
        self._fit, design = fit, posterior_design(fit) * np.sqrt(fit.family.noise.information)
        scales = np.concatenate([np.full(len(rows), scale) for rows, scale in _parts(fit)])
        squares = np.einsum("ij,ij->j", design, design)
        vague = _VAGUE / np.where(squares > 1e-20 * squares.max(), squares, np.inf)
        roots = np.sqrt(np.where(np.isnan(scales), vague, scales))
        self._design = design = design * roots
        if len(design) > design.shape[1]:
            values, vectors = np.linalg.eigh(design.T @ design)
            self.values, self.axes = np.maximum(values, 0.0), vectors.T
        else:
            _, singular, self.axes = np.linalg.svd(design, full_matrices=False)
            self.values = singular**2
        #: The coefficients' prior standard deviations.
        self.prior = roots / np.sqrt(fit.ridge.precision)
        most = max(_LARGEST_HESSIAN // fit.evidence.base.n_outputs, 1)
        size = min(max(int(np.sum(self.values > _FAINT)), 1), most)
        self._main, self._rest = np.split(np.argsort(-self.values), [size])
        # Scaling keeps the digits of what is left of a vague prior.
        self._roots = 1 / np.sqrt(1 + self.values[self._main])

    @lazy
    def _series(self) -> Floats:
        return np.asarray(self._roots[:, None] * self.axes[self._main] @ self._design.T)

    @lazy
    def _covariance(self) -> Floats:
        beyond, size = self._fit.beyond_weights(self._series), len(self._main)
        return np.asarray(
            np.linalg.inv(np.eye(len(beyond)) + beyond).reshape(-1, size, len(beyond)), float
        )

    def robust_influences(self, residuals: Floats, spreads: Callable[[Floats], Floats]) -> Floats:
        """Return what each row adds to the coefficients, if its information is its own.

        A noisy part of the data then has less than its weights suggest. The slope of a row's score
        is taken over the doubt of its own fit, which ``spreads`` gives from rows' influences.
        """
        fit, series = self._fit, self._series
        unit = np.sqrt(fit.ridge.precision * fit.family.noise.information)
        influences = scores = series * residuals * fit.ridge.precision / unit
        for _ in range(4):
            root = spreads(influences)
            doubts = np.sqrt(np.vecdot(series.T @ (root @ root.T), series.T).clip(min=0.0))
            shares = own_information(fit, residuals, doubts / unit)
            values, vectors = np.linalg.eigh((series * (shares - 1)) @ series.T)
            influences = (vectors / np.maximum(1 + values, FLATTEST)) @ vectors.T @ scores
        return np.asarray(self._back @ influences)

    @property
    def _back(self) -> Floats:
        return np.asarray(self.prior[:, None] * self.axes[self._main].T * self._roots)

    def _of_sum(self, loadings: Floats) -> tuple[Floats, Floats]:
        """Return a sum's covariance with all the outputs, and with itself."""
        across = np.tensordot(loadings, self._covariance, (0, 0))
        return across, np.tensordot(loadings, across.reshape(len(across), -1, len(across)), (0, 1))

    def learnt(self, loadings: Floats | None = None) -> Floats:
        """Return what the weights have learnt, or what a unit sum has under the exact Hessian."""
        learnt = np.sqrt(self.values / (1 + self.values))[:, None] * self.axes
        if loadings is None:
            return np.asarray(learnt * self.prior)
        own, roots = self._of_sum(loadings)[1], self._roots
        values, vectors = np.linalg.eigh(np.eye(len(own)) - roots[:, None] * own * roots)
        main = (vectors * np.sqrt(np.clip(values, 0, 1))).T @ self.axes[self._main]
        return np.asarray(np.vstack([main, learnt[self._rest]]) * self.prior)

    def influences(
        self, sums: Floats, residuals: Floats
    ) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Yield what each row adds to a sum's coefficients, and two roots that the model expects.

        The first is by output and row, under the rows' weights. The second is exact.
        """
        scores = self._fit.row_scores(self._series, residuals, self._series)
        back = self._back
        for loadings in sums:
            across, own = self._of_sum(loadings)
            shrunk = across * np.tile(self._roots, len(loadings))
            values, vectors = np.linalg.eigh(own - shrunk @ shrunk.T)
            root = back @ (vectors * np.sqrt(np.maximum(values, 0.0)))
            by_row = (back @ across).reshape(len(back), len(loadings), -1) @ self._series
            yield back @ across @ scores, by_row, root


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
    #: The degrees of freedom of the clusters, if the rows form any.
    cluster_freedom: float = np.inf

    @property
    def effect_freedom(self) -> float:
        """The degrees of freedom of an effect's interval."""
        return min(self.degrees_of_freedom, self.cluster_freedom)

    @classmethod
    def of(cls, fit: Fit) -> "Posterior":
        """Return the posterior of a fit's support and unpenalised blocks, in rising order."""
        return cls.of_sums(fit, np.ones((1, 1)), Precision(fit))[0]

    @classmethod
    def of_sums(cls, fit: Fit, loadings: Floats, precision: Precision) -> list["Posterior"]:
        """Return the posteriors of weighted sums of outputs. Several need a known noise."""
        ridge, model, prior = fit.ridge, fit.model, precision.prior
        if not fit.is_diagonal:
            pairs = zip(loadings, np.linalg.norm(loadings, axis=1), strict=True)
            return [
                cls(prior, precision.learnt(x / size), 0.0, np.inf).times(size) for x, size in pairs
            ]
        learnt = precision.learnt()
        if ridge.noise.known:
            return [cls(prior, learnt, 0.0, np.inf)]
        # Each selected block's scale was fitted too, and costs a degree of freedom.
        freedom = max(ridge.noise.count - len(model.support), ridge.noise.count / 2)
        errors, variance = model.errors, float(ridge.quadratic / freedom)
        return [
            cls(
                prior, learnt, variance, freedom, errors.dependence.share, errors.family.noise.tails
            )
        ]

    def with_sampling(self, observed: Floats, expected: Floats) -> "Posterior":
        """Return the posterior whose sampling covariance has one root in the place of another."""
        prior = np.where(self.prior > 0, self.prior, np.inf)
        learnt, added, removed = (x / prior for x in (self.learnt, observed.T, expected.T))
        values, vectors = np.linalg.eigh(learnt.T @ learnt - added.T @ added + removed.T @ removed)
        return replace(self, learnt=(vectors * np.sqrt(values.clip(0, 1))).T * self.prior)

    def times(self, factor: float) -> "Posterior":
        """Return the posterior of a multiple of the coefficients."""
        return replace(self, prior=factor * self.prior, learnt=factor * self.learnt)

    def variances(self, contrasts: Floats, columns: slice | Ints = slice(None)) -> Floats:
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
