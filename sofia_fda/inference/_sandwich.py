"""A fit's errors: what its prior leaves, and its sampling error as the residuals show it."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg import block_diag

from .._typing import Floats, Ints
from ..evidence import FLATTEST, Factor, Fit, Precision, Shrinkage, own_information, short_root
from ._noise import noise_variance
from ._null import Null
from ._units import Units

# A bound on the cost: directions in which sampling has less of the variance are not corrected.
_SLIGHT = 0.1


def _symmetric_power(matrix: Floats, power: float, least: float = 0.0) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.maximum(values, least) ** power) @ vectors.T)


class Sandwich:
    """The errors of a fit, by the units that are taken to be independent.

    They are for coefficients that hold given the level.
    """

    def __init__(self, fit: Fit, units: Units) -> None:
        self._fit, self._units = fit, units
        self._null, self.precision = Null.of(fit), Precision(fit)

    def shrinkage(self, across: Floats) -> Iterable[Factor | Shrinkage]:
        """Yield the error that the prior leaves. ``across`` has a row for each of its outputs."""
        precision, main = self.precision, self.precision.main
        kept = precision.left.copy()
        kept[main] = kept[main] ** 2 * self._fit.is_diagonal
        yield Shrinkage(precision.prior, precision.axes, kept, across)
        if not self._fit.is_diagonal:
            yield Factor.of_sums(precision.coefficients(precision.shrunk), across[0].T)

    def sampling(self, blocks: Sequence[Ints]) -> Floats:
        """Return for each output the root of the sampling error, given each block's columns.

        Enough declared clusters set it. Otherwise the residuals can only add to the model's.
        """
        fit, precision, residuals = self._fit, self.precision, self._fit.ridge.residual
        if not self._units.is_trusted:
            residuals = self._units.unshrunk(residuals, self._null.hat_root)
        series = precision.series
        if fit.is_diagonal:
            sizes = np.linalg.norm(series, axis=1)
            expected = precision.coefficients(np.diag(sizes))
            observed = self._observed(precision.robust_influences(residuals, self._units.roots))
        else:
            values, axes = precision.information
            sizes, terms = np.sqrt(values), fit.row_scores(series, residuals, series)
            expected = precision.coefficients(sizes[:, None] * axes.T @ precision.covariance)
            observed = axes.T @ self._observed(terms)
        standard = observed / np.where(sizes > 1e-6, sizes, np.inf)[:, None]
        if self._units.is_trusted:
            ratios = standard @ standard.T
        else:
            ratios = np.eye(len(sizes)) + self._excess(standard, expected, blocks)
        return np.asarray(_symmetric_power(ratios, 0.5) @ expected)

    def _excess(self, observed: Floats, expected: Floats, blocks: Sequence[Ints]) -> Floats:
        """Return what the units' spread has beyond the model's, for each block by itself.

        Among all the coefficients at once, chance alone would find a large excess somewhere.
        """
        precision, directions = self.precision, [np.zeros((len(observed), 0))]
        for columns in blocks:
            prior, along = precision.prior[columns], precision.axes[:, columns]
            own = expected[..., columns] / np.where(prior > 0, prior, np.inf)
            axes, sizes, turn = np.linalg.svd(np.hstack(list(own)), full_matrices=False)
            told = (turn.reshape(len(turn), len(own), -1) @ along.T) ** 2 @ (1 - precision.left**2)
            axes = axes[:, sizes**2 > _SLIGHT * np.maximum(1 - told.sum(axis=1), 1e-15)]
            directions.append(axes @ np.linalg.svd(axes.T @ observed, full_matrices=False)[0])
        axes = np.hstack(directions)
        excess = np.maximum(np.sum((axes.T @ observed) ** 2, axis=1) - 1, 0.0)
        # Correlated blocks share directions, which must count once.
        axes = _symmetric_power(axes @ axes.T, -0.5, 1.0) @ axes
        return np.asarray((axes * excess) @ axes.T)

    def _observed(self, terms: Floats) -> Floats:
        """Return the root of the units' spread. If that stands alone, the model completes it."""
        observed = self._units.roots(terms)
        if not self._units.is_trusted:
            return observed
        # A row of a large survey weight varies more than as many rows would.
        counts = self._fit.evidence.base.sample_weight
        weights = counts / np.average(counts, weights=counts)
        hidden = self._units.fitted(self.precision.series * np.sqrt(weights), self._null.hat_root)
        hidden = block_diag(*[short_root(hidden.T).T] * (len(terms) // len(hidden)))
        return np.hstack([observed, hidden])

    def if_added(self, columns: Floats, sums: Floats) -> tuple[Floats, Floats]:
        """Return the estimates and standard errors of columns that the model lacks.

        ``columns`` has the shape (predictors, columns, rows). Each predictor is added by itself,
        without a penalty. What the data cannot tell apart has an infinite standard error.

        Each row of ``sums`` weighs the outputs, and has estimates and errors. Under a diagonal
        Hessian it is a response in the place of the fit's, which has the only errors.
        """
        if self._fit.is_diagonal:
            return self._by_weights(columns, sums)
        estimates, errors = np.stack([self._by_hessian(own, sums) for own in columns], axis=2)
        return estimates, errors

    def _by_hessian(self, columns: Floats, loadings: Floats) -> Floats:
        """Return what a Newton step that adds one predictor finds."""
        fit, null = self._fit, self._null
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
        return np.asarray(both.reshape(2, len(loadings), -1) / sizes)

    def _by_weights(self, columns: Floats, responses: Floats) -> tuple[Floats, Floats]:
        null, information, ridge = self._null, self._fit.family.noise.information, self._fit.ridge
        variance = 1.0 if ridge.noise.known else noise_variance(self._fit)
        flat = columns.reshape(-1, columns.shape[-1])
        sizes = np.linalg.norm(null.frame.whitener.whiten(flat), axis=1).reshape(
            len(columns), -1, 1
        )
        sizes[sizes == 0] = 1.0
        white = null.whiten(flat).reshape(columns.shape) / sizes
        values, vectors = np.linalg.eigh(white @ white.mT)
        known = values[:, None] > 1e-12
        influences = (vectors / np.where(known, values[:, None], np.inf)) @ vectors.mT @ white
        estimates, slopes = influences @ null.y, np.ones(1)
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
        errors = self._units.errors(errors**2, expected, influences**2)
        unknown = np.sum(np.where(known, 0.0, vectors**2), axis=-1) > 1e-8
        estimates = np.moveaxis(influences @ null.whiten(responses).T, -1, 0) / slopes / information
        scale = np.where(unknown, 0.0, 1 / sizes[..., 0])
        return scale * estimates, np.where(unknown, np.inf, scale * errors)[None]
