"""What a backend is given, and what it returns."""

from dataclasses import dataclass, replace

import numpy as np

from .._lazy import lazy
from .._typing import Bools, Floats, Ints
from ._losses import LOSSES, Loss


@dataclass(frozen=True, eq=False)
class Problem:
    """A group lasso, without its alpha.

    The objective is the weighted mean of the loss plus
    ``alpha * sum(weights * norm(b_j) + ridge * norm(b_j)**2 / 2)``. A block of weight
    0 is unpenalised, and one of infinite weight is left out.
    """

    Z: Floats
    y: Floats
    sizes: Ints
    weights: Floats
    ridge: Floats
    sample_weight: Floats
    fit_intercept: bool = False
    loss: Loss = LOSSES["squared"]
    #: The intercept's column, where whitening has made it other than ones.
    constant: Floats | float = 1.0

    @classmethod
    def elastic_net(
        cls,
        Z: Floats,
        y: Floats,
        sizes: Ints,
        weights: Floats,
        l1_ratio: float = 1.0,
        *,
        sample_weight: Floats | None = None,
        fit_intercept: bool = False,
        loss: Loss = LOSSES["squared"],
    ) -> "Problem":
        """Return the problem whose weights are split between the norm and its square."""
        ridge = (1 - l1_ratio) * np.where(np.isfinite(weights), weights, 0.0)
        rows = np.ones(len(y)) if sample_weight is None else sample_weight
        return cls(Z, y, sizes, l1_ratio * weights, ridge, rows, fit_intercept, loss)

    @lazy
    def bounds(self) -> Ints:
        """Block j has the columns from ``bounds[j]`` up to ``bounds[j + 1]``."""
        return np.concatenate([[0], np.cumsum(self.sizes)]).astype(np.intp)

    @lazy
    def mass(self) -> Floats:
        """The rows' shares of the loss, which sum to 1."""
        return np.asarray(self.sample_weight / self.sample_weight.sum())

    @lazy
    def penalised(self) -> Bools:
        """The blocks that alpha can select or drop."""
        return (self.weights > 0) & np.isfinite(self.weights)

    @lazy
    def free_columns(self) -> Ints:
        """The columns of the unpenalised blocks."""
        return self.columns(np.flatnonzero(self.weights == 0))

    @lazy
    def null_intercept(self) -> float:
        """The intercept of least squares on no columns, and otherwise 0."""
        if not (self.fit_intercept and self.loss.is_quadratic):
            return 0.0
        weighted = self.mass * self.constant
        return float(weighted @ self.y / np.sum(weighted * self.constant))

    @lazy
    def null_loss(self) -> float:
        """The loss that duality gaps are relative to."""
        linear = np.full_like(self.y, self.null_intercept) * self.constant
        return float(self.mass @ self.loss.value(self.y, linear)) or 1.0

    @lazy
    def _common_size(self) -> int:
        return int(self.sizes[0]) if np.ptp(self.sizes) == 0 else 0

    def columns(self, blocks: Ints) -> Ints:
        """Return the columns of some blocks, in the order of the blocks."""
        return spans(self.bounds[blocks], self.sizes[blocks])

    def with_intercept(self, columns: Ints) -> Floats:
        """Return some columns, followed by the intercept's if there is one."""
        constant = np.ones((int(self.fit_intercept), len(self.y))) * self.constant
        return np.hstack([self.Z[:, columns], constant.T])

    def norms(self, vector: Floats) -> Floats:
        """Return the norm of each block, along a last axis of columns."""
        if self._common_size:  # Several times faster.
            squares = np.square(vector).reshape(-1, self._common_size)
            sums = squares @ np.ones(self._common_size)
            return np.sqrt(sums).reshape(*vector.shape[:-1], -1)
        return np.sqrt(np.add.reduceat(vector * vector, self.bounds[:-1], axis=-1))

    def penalty(self, coef: Floats) -> float:
        """Return the penalty at alpha = 1."""
        norms = self.norms(coef)[self.penalised]
        rates = self.weights[self.penalised] + self.ridge[self.penalised] * norms / 2
        return float(rates @ norms)

    def linear(self, coef: Floats, intercept: float) -> Floats:
        """Return the linear predictor, reading only the columns that it needs."""
        used = np.flatnonzero(coef)
        if 4 * len(used) > len(coef):
            return self.Z @ coef + intercept * self.constant
        return coef[used] @ self.Z.T[used] + intercept * self.constant

    def objective(self, alpha: float, coef: Floats, intercept: float) -> float:
        """Return the value to be minimised."""
        losses = self.loss.value(self.y, self.linear(coef, intercept))
        return float(self.mass @ losses) + alpha * self.penalty(coef)

    def restrict(self, blocks: Ints) -> "Problem":
        """Return the problem on some of the blocks."""
        return replace(
            self,
            Z=self.Z.T[self.columns(blocks)].T,
            sizes=self.sizes[blocks],
            weights=self.weights[blocks],
            ridge=self.ridge[blocks],
        )

    def rescale(self, factors: Floats) -> "Problem":
        """Return the problem with each block's whole penalty multiplied by a factor."""
        factors = np.where(self.penalised, factors, 1.0)
        ridge = self.ridge * np.where(np.isfinite(factors), factors, 0.0)
        return replace(self, weights=self.weights * factors, ridge=ridge)

    def divided(self, scales: Floats) -> "Problem":
        """Return the problem with each block divided by a scale, in the undivided columns."""
        scaled = self.rescale(scales)
        return replace(scaled, ridge=scaled.ridge * np.where(np.isfinite(scales), scales, 0.0))

    def quadratic_model(self, linear: Floats) -> "Problem":
        """Return the least-squares problem of a Newton step from a linear predictor."""
        curvature = self.loss.curvature(linear)
        return replace(
            self,
            y=linear + self.loss.residual(self.y, linear) / curvature,
            sample_weight=self.sample_weight * curvature,
            loss=LOSSES["squared"],
        )


@dataclass(frozen=True, eq=False)
class Solution:
    """The minimiser at one alpha, with its relative duality gap."""

    coef: Floats
    intercept: float
    gap: float
    n_iter: int


def spans(starts: Ints, sizes: Ints) -> Ints:
    """Return the ranges of the given starts and sizes, joined."""
    offsets = np.cumsum(sizes) - sizes
    return np.asarray(np.repeat(starts - offsets, sizes) + np.arange(sizes.sum()))
