"""What a backend is given, and what it returns."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from .._lazy import lazy
from .._typing import Bools, Floats, Ints
from ._losses import Loss, Squared

#: An intercept: a number, or one for each output.
Shift = Floats | float


@dataclass(frozen=True, eq=False)
class Problem:
    """A group lasso, without its alpha.

    The objective is the weighted mean of the loss plus
    ``alpha * sum(weights * norm(b_j) + ridge * norm(b_j)**2 / 2)``. A block of weight
    0 is unpenalised, and one of infinite weight is left out. With several outputs, coefficients
    have a row for each, and a block's norm is over all of them.
    """

    Z: Floats
    y: Floats
    sizes: Ints
    weights: Floats
    ridge: Floats
    sample_weight: Floats
    fit_intercept: bool = False
    loss: type[Loss] = Squared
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
        loss: type[Loss] = Squared,
    ) -> "Problem":
        """Return the problem whose weights are split between the norm and its square."""
        ridge = (1 - l1_ratio) * np.where(np.isfinite(weights), weights, 0.0)
        rows = np.ones(len(Z)) if sample_weight is None else sample_weight
        return cls(Z, y, sizes, l1_ratio * weights, ridge, rows, fit_intercept, loss)

    @lazy
    def outputs(self) -> tuple[int, ...]:
        """The shape of the intercept: empty, or the number of outputs."""
        return self.loss.outputs(self.y)

    @property
    def n_outputs(self) -> int:
        """The number of outputs, which is 1 if the intercept is a number."""
        return int(np.prod(self.outputs))

    def zeros(self) -> Floats:
        """Return coefficients that are all zero."""
        return np.zeros(self.outputs + self.Z.shape[1:])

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
    def null_intercept(self) -> Shift:
        """The intercept of least squares on no columns, or else the loss's baseline."""
        if not (self.fit_intercept and self.loss.is_quadratic):
            baseline = self.loss.baseline(self.y, self.mass) if self.fit_intercept else 0.0
            return np.full(self.outputs, baseline)[()]
        weighted = self.mass * self.constant
        return np.asarray(self.y @ weighted / np.sum(weighted * self.constant))[()]

    @lazy
    def null_loss(self) -> float:
        """The loss that duality gaps are relative to."""
        if self.loss.is_quadratic:
            return self.objective(0.0, self.zeros(), self.null_intercept) or 1.0
        linear = np.full((*self.outputs, len(self.Z)), self.loss.baseline(self.y, self.mass))
        value = float(self.mass @ self.loss(self.y, linear, self.mass).value)
        return value if value > 1e-10 else 1.0

    @lazy
    def _common_size(self) -> int:
        return int(self.sizes[0]) if np.ptp(self.sizes) == 0 else 0

    def columns(self, blocks: Ints) -> Ints:
        """Return the columns of some blocks, in the order of the blocks."""
        return spans(self.bounds[blocks], self.sizes[blocks])

    def with_intercept(self, columns: Ints) -> Floats:
        """Return some columns, followed by the intercept's if there is one."""
        constant = np.ones((int(self.fit_intercept), len(self.Z))) * self.constant
        return np.hstack([self.Z[:, columns], constant.T])

    def norms(self, vector: Floats) -> Floats:
        """Return the norm of each block, along a last axis of columns."""
        if self.outputs and vector.ndim > 1:
            vector = np.sqrt(np.einsum("kj,kj->j", vector, vector))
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

    def linear(self, coef: Floats, intercept: Shift) -> Floats:
        """Return the linear predictor, reading only the columns that it needs."""
        used = np.flatnonzero(coef.any(axis=0) if self.outputs else coef)
        level = np.asarray(intercept)[..., None] * self.constant
        if 4 * len(used) > coef.shape[-1]:
            return np.asarray(coef @ self.Z.T + level)
        return np.asarray(coef[..., used] @ self.Z.T[used] + level)

    def at(self, coef: Floats, intercept: Shift) -> Loss:
        """Return the mean loss at some coefficients."""
        linear = self.linear(coef, intercept)
        for known in tuple(self._recent):
            if np.array_equal(known.linear, linear):
                return known
        self._recent.append(loss := self.loss(self.y, linear, self.mass))
        return loss

    @lazy
    def _recent(self) -> deque[Loss]:
        """A line search and a gap come back to its points, and a loss may be dear to evaluate."""
        return deque(maxlen=2)

    def objective(self, alpha: float, coef: Floats, intercept: Shift) -> float:
        """Return the value to be minimised."""
        return float(self.mass @ self.at(coef, intercept).value) + alpha * self.penalty(coef)

    def restrict(self, blocks: Ints) -> "Problem":
        """Return the problem on some of the blocks."""
        return replace(
            self,
            Z=self.Z.T[self.columns(blocks)].T,
            sizes=self.sizes[blocks],
            weights=self.weights[blocks],
            ridge=self.ridge[blocks],
        )

    def without_idle_rows(self) -> "Problem":
        """Return the same problem on a copy of the rows that have weight."""
        kept = np.flatnonzero(self.sample_weight)
        return replace(
            self,
            Z=self.Z.T.take(kept, axis=1).T,
            y=self.y[..., kept],
            sample_weight=self.sample_weight[kept],
            constant=np.broadcast_to(self.constant, len(self.Z))[kept],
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

    def quadratic_model(self, loss: Loss) -> "Problem":
        """Return the least-squares problem of a Newton step from some point of the loss."""
        y = loss.linear + loss.residual / loss.curvature
        return replace(self, y=y, sample_weight=self.sample_weight * loss.curvature, loss=Squared)


@dataclass(frozen=True, eq=False)
class Solution:
    """The minimiser at one alpha, with its relative duality gap."""

    coef: Floats
    intercept: Shift
    gap: float
    n_iter: int


def spans(starts: Ints, sizes: Ints) -> Ints:
    """Return the ranges of the given starts and sizes, joined."""
    offsets = np.cumsum(sizes) - sizes
    return np.asarray(np.repeat(starts - offsets, sizes) + np.arange(sizes.sum()))
