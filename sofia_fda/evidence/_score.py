"""The score of a model: -2 log of its evidence and of its prior. Lower is better.

It is exact for normal errors, a variational bound for Student's, and Laplace's
approximation for any other loss.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints
from ..solvers import Loss, Problem, Shift
from ._errors import Covariance, Errors
from ._frame import Frame
from ._laplace import find_mode
from ._prior import Model, Prior
from ._protocols import Family
from ._ridge import Marginal, Ridge
from ._ridges import Ridges
from ._whitening import Whitener


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, its ridge regression and its score."""

    evidence: "Evidence"
    model: Model
    ridges: Ridge | Ridges
    score: float
    #: Unless it is quadratic, the loss at the mode with its level, where the ridge is a step.
    mode: Loss | None = None
    #: Whether Newton's method reached that mode.
    settled: bool = True

    @property
    def ridge(self) -> Ridge:
        """The ridge regression, of a fit whose outputs share their errors."""
        assert isinstance(self.ridges, Ridge)
        return self.ridges

    @property
    def family(self) -> Family:
        """The family, with the parameters of this fit."""
        return self.model.errors.family

    @property
    def is_diagonal(self) -> bool:
        """Whether the rows' weights are the whole Hessian of the loss."""
        return self.evidence.base.loss.is_diagonal

    @property
    def common(self) -> int:
        """The kernel that most of the support has."""
        return self.evidence.kernel_grid.common(self.model.support, self.model.kernels)

    @property
    def taus(self) -> Floats:
        """The common scale of each output, or one for all."""
        return np.hstack([x.tau for x in self.ridges.parts])

    @property
    def variance_shares(self) -> Floats:
        """The share of the response's variance in the outputs of each of those."""
        sizes = np.hstack([np.vecdot(x.frame.y, x.frame.y) for x in self.ridges.parts])
        sizes = sizes.reshape(len(self.taus), -1).sum(axis=1) + 1e-300
        return np.asarray(sizes / sizes.sum())

    def to(self, model: Model) -> "Fit":
        """Return the fit of a neighbouring model."""
        return self.evidence.fit(model, self)

    def under(self, **changes: Any) -> "Fit":
        """Return the fit with other fields in its errors."""
        return self.to(replace(self.model, errors=replace(self.model.errors, **changes)))

    def of_response(self, y: Floats, tau: Floats | float | None = None, like: int = 0) -> "Fit":
        """Return the fit of other numbers, with the same blocks, and the errors of one output."""
        evidence = Evidence(replace(self.evidence.base, y=y), self.evidence.prior)
        errors = Errors(self.family.with_noise(mixing=None), self.model.errors.dependences[like])
        return evidence.fit(replace(self.model, errors=errors, tau=tau))

    def scores(self) -> list[Floats]:
        """Return the scores of each block of the support, with its columns in rows."""
        return list(map(self.evidence.kernel_grid.rows, self.model.support, self.model.kernels))

    @lazy
    def _solution(self) -> tuple[Floats, Floats]:
        solutions = []
        for ridge in self.ridges.parts:
            frame, pairs = ridge.frame, zip(ridge.coefs(), self.scores(), strict=True)
            explained = sum((coef @ rows for coef, rows in pairs), start=np.zeros(frame.y.shape))
            free = frame.free_coef(explained)
            solutions.append((free, explained + free @ frame.free))
        free, linear = (np.array(x) if len(x) > 1 else x[0] for x in zip(*solutions, strict=True))
        return free, linear

    @property
    def linear(self) -> Floats:
        """The intercept plus the inner products, for the training rows."""
        return self._solution[1]

    @property
    def intercept(self) -> Shift:
        """The intercept at the posterior's mode."""
        return self._solution[0].T[-1] if self.evidence.base.fit_intercept else 0.0

    @property
    def covariances(self) -> list[Covariance]:
        """Those of the responses of the ridge regressions."""
        if self.mode is None:
            return self.model.errors.covariances(len(self.evidence.base.Z))
        return [self.model.errors.of_step(self.mode, self.ridge.frame.whitener.precisions)]

    @property
    def level_variance(self) -> float:
        """The variance of the level in the linear predictor, where the loss is not quadratic."""
        return 0.0 if self.mode is None else self.covariances[0].variance

    @property
    def flattening(self) -> float:
        """What averaging over a new row's unknown level does to the coefficients."""
        return float(self.family.averaged(self.level_variance)[0])

    def beyond_weights(self, white: Floats) -> Floats:
        """Return what the loss's Hessian adds to the products of whitened series, by output."""
        assert self.mode is not None
        whitener = self.ridge.frame.whitener
        series = whitener.unwhitened_noise(white)
        weighted = (series * whitener.counts * whitener.precisions) @ series.T
        copies = np.eye(self.evidence.base.n_outputs)
        return np.asarray(self.mode.information(series) - np.kron(copies, weighted))

    def row_scores(self, white: Floats, residuals: Floats, noise: Floats) -> Floats:
        """Return each row's part of the score of whitened series, output by output.

        The model leaves ``noise`` of them, and ``residuals`` of the response.
        """
        assert self.mode is not None
        whitener = self.ridge.frame.whitener
        borrowed = whitener.counts * self.mode.borrowed(whitener.unwhitened_noise(noise))
        return np.concatenate(np.atleast_2d(residuals)[:, None] * white + borrowed)

    def coefs(self) -> dict[int, Floats]:
        """Return the mode of the support's blocks and the unpenalised ones, in rising order."""
        coefs = dict(zip(self.model.support.tolist(), self.ridges.coefs(), strict=True))
        free = {
            block: self._solution[0][..., own] for block, own in self.evidence.free_blocks.items()
        }
        return dict(sorted((coefs | free).items()))

    @property
    def loss(self) -> float:
        """The mean loss at the mode, as a stage's lasso measures its own."""
        base, ridge = self.evidence.base, self.ridges
        if not base.loss.is_quadratic:
            return float(base.mass @ base.loss(base.y, self.linear, base.mass).value)
        if ridge.noise.several:
            squares = np.sum(self.family.noise.mixed(ridge.residual, back=True) ** 2)
        else:
            squares = np.sum(ridge.quadratic) - ridge.penalty
        return float(squares / (2 * base.sample_weight.sum()))

    def outside(self, blocks: Ints, kernels: Ints, instead_of: int | None = None) -> list[Marginal]:
        """Return the marginals of some blocks, which may replace one of the support."""
        each = [
            x.outside(self.evidence.prepared(x.frame, blocks, kernels), instead_of)
            for x in self.ridges.parts
        ]
        marginals = map(Marginal.stacked, zip(*each, strict=True))
        units = self.evidence.units(blocks, kernels)
        return [
            Marginal(unit * x.variances, unit * x.signals)
            for unit, x in zip(units, marginals, strict=True)
        ]


class Evidence:
    """Fits and scores the models of a response.

    Parameters
    ----------
    base : Problem
        The response, its weights and its loss, with at least the unpenalised blocks.
    prior : Prior
        The prior, whose grid of kernels has the scores of all blocks.
    """

    def __init__(self, base: Problem, prior: Prior) -> None:
        self.base, self.prior, self.kernel_grid = base, prior, prior.kernel_grid
        self._free = base.with_intercept(base.free_columns).T
        sizes = base.sizes[base.weights == 0]
        #: Where each unpenalised block lies among the free columns.
        self.free_blocks = {
            int(block): slice(end - size, end)
            for block, size, end in zip(
                np.flatnonzero(prior.blocks.weights == 0), sizes, np.cumsum(sizes), strict=True
            )
        }
        # Measuring from this keeps the units of the free columns out of the score.
        plain = Whitener(base.sample_weight, np.ones(len(base.Z)))
        self._plain_log_det = Frame(base.mass, self._free, plain, False).log_det
        self._traces: dict[tuple[int, int], float] = {}
        self._last: tuple[Errors, list[Frame]] | None = None

    def _trace(self, block: int, kernel: int) -> float:
        if (block, kernel) not in self._traces:
            rows = self.kernel_grid.rows(block, kernel)
            self._traces[block, kernel] = float(np.sum(rows**2 @ self.base.mass)) or 1.0
        return self._traces[block, kernel]

    def units(self, blocks: Ints, kernels: Ints) -> Floats:
        """Return the scales at which blocks add the variance that they do under the first kernel.

        An offset then means the same under every kernel.
        """
        first, trace = self.kernel_grid.first, self._trace
        pairs = zip(blocks, kernels, strict=True)
        return np.array([1.0 if k == first else trace(j, first) / trace(j, k) for j, k in pairs])

    def prepared(self, frame: Frame, blocks: Ints, kernels: Ints) -> Sequence[Floats]:
        """Return the scores of some blocks in a frame's coordinates."""
        shelf = frame.shelf
        return [
            shelf[key]
            if key in shelf
            else shelf.keep(key, frame.prepare(self.kernel_grid.rows(*key)))
            for key in zip(blocks.tolist(), kernels.tolist(), strict=True)
        ]

    def uniform(self, support: Ints, kernel: int = 0, errors: Errors | None = None) -> Model:
        """Return the model in which some blocks share one kernel and one scale."""
        kernels = self.kernel_grid.under(support, kernel)
        return Model(support, kernels, np.zeros(len(support)), errors or Errors())

    def fit(self, model: Model, near: Fit | None = None) -> Fit:
        """Return a model's fit. Newton's method starts from the fit that it is ``near``."""
        model = model.at(np.argsort(model.support))
        model = replace(model, offsets=self.prior.scales.centred(model.offsets))
        if not self.base.loss.is_quadratic:
            return self._laplace(model, None if near is None else near.mode)
        errors, counts = model.errors, self.base.sample_weight
        if near is not None and near.evidence.base is self.base and near.model.errors is errors:
            self._last = errors, [x.frame for x in near.ridges.parts]
        if self._last is None or self._last[0] is not errors:
            y = errors.family.noise.mixed(self.base.y)
            pairs = zip(y if errors.levels else [y], errors.covariances(len(counts)), strict=True)
            self._last = errors, [Frame(y, self._free, x.whitener(counts), False) for y, x in pairs]
        frames = self._last[1]
        taus: Any = (
            model.tau
            if errors.levels and isinstance(model.tau, np.ndarray)
            else [model.tau] * len(frames)
        )
        parts = [self.ridge(x, replace(model, tau=y)) for x, y in zip(frames, taus, strict=True)]
        ridges = Ridges(parts) if errors.levels else parts[0]
        misfit = float(ridges.noise.misfit(ridges.quadratic))
        misfit += errors.noise_cost(counts, self.base.n_outputs)
        return Fit(self, model, ridges, self._score(model, ridges, misfit))

    def ridge(self, frame: Frame, model: Model) -> Ridge:
        """Return a model's ridge regression in a frame."""
        scales = np.exp(model.offsets) * self.units(model.support, model.kernels)
        return Ridge(frame, self.prepared(frame, model.support, model.kernels), scales, model.tau)

    def _score(self, model: Model, ridge: Ridge | Ridges, misfit: float) -> float:
        log_det = sum(x.frame.log_det for x in ridge.parts) / len(ridge.parts) - self._plain_log_det
        return misfit + self.base.n_outputs * log_det + ridge.complexity + self.prior.cost(model)

    def _laplace(self, model: Model, near: Loss | None) -> Fit:
        base, errors = self.base, model.errors
        mode = find_mode(
            partial(errors.family.at, base.y, weights=base.sample_weight),
            base.linear(base.zeros(), base.null_intercept) if near is None else near.linear,
            self._free,
            errors,
            lambda frame: self.ridge(frame, model),
            lambda ridge: Fit(self, model, ridge, np.nan).linear,
        )
        score = self._score(model, mode.ridge, mode.misfit)
        return Fit(self, model, mode.ridge, score, mode.loss, mode.settled)
