"""Smooth principal components of noisy points, by penalised maximum likelihood.

The model is that of James, Hastie and Sugar (2000). All functions share a penalty on their second
differences, whose weight follows from the rule of Fellner and Schall.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import BSpline

from .._lazy import lazy
from .._typing import Floats, Ints
from ._information import Information, mean_over_rows

# Bounds on the cost: the splines and the steps.
_FEWEST_SPLINES, _MOST_SPLINES, _STEPS = 6, 20, 40
# The steps end when one moves the coefficients by less than this many standard errors.
_SETTLED = 0.05
#: No noise is taken to be less than this share of the variance.
LEAST_NOISE = 1e-8


def splines_on(grid: Floats, n_values: float) -> Floats:
    """Return in rows as many B-splines as some values support, with knots as dense as the grid."""
    size = min(int(np.clip(n_values ** (1 / 3), _FEWEST_SPLINES, _MOST_SPLINES)), len(grid))
    if (degree := min(3, size - 1)) == 0:
        return np.ones((1, 1))
    edges = np.quantile(grid, np.linspace(0, 1, size - degree + 1))
    knots = np.pad(edges, degree, mode="edge")
    return np.asarray(BSpline.design_matrix(grid, knots, degree, True).toarray().T)


@dataclass(frozen=True, eq=False)
class SplineFactors:
    """The spline coefficients of a mean and of some loadings, in rows, and a noise variance."""

    coefs: Floats
    noise: float


@dataclass(frozen=True, eq=False)
class SplineData:
    """The sufficient statistics of some curves."""

    #: Each row's products of the splines with themselves, and with its values.
    products: Information
    #: How many observations each row stands for.
    counts: Floats
    #: The sum of each row's squared values, and their number.
    row_squares: Floats
    sizes: Ints
    #: The splines' inner products.
    gram: Floats

    @lazy
    def squares(self) -> float:
        """The sum of all squared values."""
        return float(self.counts @ self.row_squares)

    @lazy
    def n_values(self) -> float:
        """Their number."""
        return float(self.counts @ self.sizes)

    def take(self, rows: slice) -> "SplineData":
        """Return those of some rows."""
        own = self.counts[rows], self.row_squares[rows], self.sizes[rows]
        return SplineData(self.products.take(rows), *own, self.gram)

    @lazy
    def _band(self) -> tuple[Ints, Ints, Floats]:
        """The pairs of splines that overlap, each once, and the rows' products for them."""
        precision = self.products.precision
        first, second = np.nonzero(np.triu(precision.any(axis=0)))
        return first, second, precision[:, first, second] / (1 + (first == second))

    def _information(self, coefs: Floats) -> tuple[Floats, Floats]:
        """Return the same products for some combinations of the splines."""
        first, second, band = self._band
        pairs = coefs.T[first, :, None] * coefs.T[second, None]
        products = band @ (pairs + pairs.mT).reshape(len(first), -1)
        return products.reshape(-1, len(coefs), len(coefs)), self.products.shift[:, 0] @ coefs.T

    def _expected(self, model: SplineFactors) -> tuple[Floats, Floats]:
        """Return the first moments of 1 and the scores, and the second times the rows' counts."""
        products, sums = self._information(model.coefs)
        shifts = (sums[:, 1:] - products[:, 0, 1:]) / model.noise
        covariances = Information(products[:, 1:, 1:] / model.noise, shifts[:, None]).covariances()
        scores = (shifts[:, None] @ covariances)[:, 0]
        first = np.column_stack([np.ones(len(scores)), scores])
        second = first[:, :, None] * first[:, None]
        second[:, 1:, 1:] += covariances
        return first, second * self.counts[:, None, None]

    def _normal_equations(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        count, size = first.shape[1], self.products.size
        rows, columns, band = self._band
        second = second.reshape(len(first), -1)
        sums = band.T @ (second if len(band) > 1 else second.sum(axis=0, keepdims=True))
        system = np.zeros((size, size, count, count))
        system[rows, columns] = sums.reshape(-1, count, count)
        system = (system + system.swapaxes(0, 1)).transpose(2, 0, 3, 1)
        right = (first.T * self.counts) @ self.products.shift[:, 0]
        return system.reshape(count * size, -1), right.ravel()

    def _standardised(self, coefs: Floats, moments: Floats) -> Floats:
        """Return the same law with standard scores and orthogonal loadings, which speeds EM up."""
        centre = moments[0, 1:]
        loadings = np.linalg.cholesky(moments[1:, 1:] - np.outer(centre, centre)).T @ coefs[1:]
        turn = np.linalg.eigh(loadings @ self.gram @ loadings.T)[1][:, ::-1]
        return np.vstack([coefs[0] + centre @ coefs[1:], turn.T @ loadings])

    def fitted(self, model: SplineFactors) -> SplineFactors:
        """Return the estimate that expectation-maximisation reaches from some start."""
        count, size = model.coefs.shape
        differences = np.diff(np.eye(size), 2, axis=0)
        roughness, floor = differences.T @ differences, LEAST_NOISE * self.squares / self.n_values
        weight = self.n_values / self.squares
        for _ in range(_STEPS):
            first, second = self._expected(model)
            system, right = self._normal_equations(first, second)
            penalty = np.kron(model.noise * weight * np.eye(count), roughness)
            ridge = 1e-10 * np.trace(system) / len(system) * np.eye(len(system))
            inverse = np.linalg.inv(system + penalty + ridge)
            flat = inverse @ right
            left = self.squares - 2 * flat @ right + flat @ system @ flat
            freedom = max(count * len(differences) - float(np.vdot(inverse, penalty)), 0.0)
            coefs = self._standardised(flat.reshape(count, -1), second.sum(0) / self.counts.sum())
            weight = freedom / (float(np.vdot(coefs @ roughness, coefs)) + floor)
            noise, step = max(float(left) / self.n_values, floor), flat - model.coefs.ravel()
            moved = step @ system @ step / noise + self.n_values * np.log(noise / model.noise) ** 2
            model = SplineFactors(coefs, noise)
            if moved <= _SETTLED**2 * len(flat):
                break
        return model

    def pruned(self, model: SplineFactors) -> SplineFactors:
        """Return it without the last loadings that gain less log likelihood than 1."""
        products = self._information(model.coefs[1:])[0] / model.noise
        mass = self.counts / self.counts.sum()
        variances = Information(products, products).covariances().diagonal(axis1=1, axis2=2)
        ratios = 1 / variances - 1
        gains = self.counts.sum() * mean_over_rows(ratios - np.log1p(ratios), mass) / 2
        count = max(int(np.flatnonzero(gains > 1).max(initial=0)) + 1, 1)
        return SplineFactors(model.coefs[: 1 + count], model.noise)
