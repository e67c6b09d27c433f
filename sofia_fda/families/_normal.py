"""Numbers with normal noise, and with Student's t, under which outliers have little weight."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, cast

import numpy as np
from scipy.special import gammaln, ndtri

from .._checks import check_choice
from .._typing import Floats
from ..design import Training
from ..evidence import Fit, Posterior, Residuals, held_out_squares
from ..inference import Outlook, Scatter, half_widths, mean_p_value
from ..tuning import TOLERANCE, Coefficients, Tuned
from ._family import BaseFamily, Report, Study, View

# Each output is regressed on at most one earlier one for this many observations.
_ROWS_PER_MIX = 8
# Below 2, the weights would let a fit pass through some rows and disown the others.
_FREEDOMS = (2.0, 3.0, 4.0, 6.0, 10.0, 30.0)
# The level of the test that keeps least squares, where Student's t has the better score.
_LEVEL = 0.05
# In units of -2 log evidence.
_PRICE_OF_TAILS = 10.0


@dataclass(frozen=True, eq=False)
class Normal(BaseFamily):
    """Noise whose scale is estimated, for each output."""

    #: Whether it gives way to Student's t. With "auto" that must estimate the mean too.
    robust: bool | str = False
    #: A unit triangular matrix that turns several outputs into ones with independent errors.
    mixing: Floats | None = field(default=None, repr=False)
    #: Those of the training rows, if the user gave them.
    known_precisions: Floats | None = field(default=None, repr=False, kw_only=True)
    #: How the noise of each output, or of all, differs from an even and symmetric one.
    scatters: Sequence[Scatter | None] = field(default=(), repr=False, kw_only=True)

    def __post_init__(self) -> None:
        check_choice("robust", self.robust, ("auto", True, False))

    @property
    def is_settled(self) -> bool:
        return not self.robust

    def with_precisions(self, precisions: Floats) -> Self:
        return replace(self, known_precisions=precisions)

    @property
    def precisions(self) -> Floats | None:
        return self.known_precisions

    @property
    def given(self) -> Floats | float:
        """The known precisions, which are 1 by default."""
        return 1.0 if self.known_precisions is None else self.known_precisions

    def mixed(self, y: Floats, *, back: bool = False) -> Floats:
        if self.mixing is None:
            return y
        return np.asarray(np.linalg.solve(self.mixing, y) if back else self.mixing @ y, float)

    def unmixed(self) -> Self:
        return replace(self, mixing=None)

    def refitted(self, fit: Fit) -> Fit:
        """Return the fit in which each output is what the errors of the earlier ones leave."""
        ridge, count = fit.ridges, fit.evidence.base.n_outputs
        if count == 1:
            return fit
        change, most = np.eye(count), max(int(ridge.noise.count / _ROWS_PER_MIX), 1)
        for k in range(1, count):
            products, some = ridge.products(k), slice(min(k, most))
            change[k, some] = -np.linalg.lstsq(products[some, some], products[some, k])[0]
        mixed = fit.under(family=replace(self, mixing=change @ self.mixed(np.eye(count))))
        return min(fit, mixed, key=lambda x: x.score)

    def rival(self, fit: Fit) -> Fit | None:
        if not self.robust:
            return None
        start = _with_weights(
            fit, Student(self.robust, self.mixing, known_precisions=self.known_precisions)
        )
        return None if self.robust == "auto" and start.score > fit.score else start

    def _held_out_variance(self, fit: Fit) -> float:
        return float(held_out_squares(fit, self.known_precisions).sum())

    def finished(self, fit: Fit, search: Any) -> Fit:
        """Return the linear fit in the place of one with whole terms, if it predicts better.

        Those can win the evidence merely by giving a few odd rows a noise of their own.
        """
        blocks = search.task.blocks
        if not any(blocks.term(k).is_whole for k in blocks.parts_in(fit.model.support)):
            return fit
        return min(fit, fit.to(search.reshaped(fit, linear=True)), key=self._held_out_variance)

    def reported(self, study: Study, tuned: Tuned, refit: bool) -> Report:
        report = super().reported(study, tuned, refit)
        return replace(report, views=[view_of(tuned.fit, report.coefficients, refit)])

    def marginal(self, squares: Floats, counts: Floats) -> tuple[float, float]:
        """Return the tails and the squared scale of noise, from its standardised squares."""
        return np.inf, 1.0

    def spread(self, outlook: Outlook) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the parts of a new response's error, as ``half_widths`` takes them."""
        own = [
            (x.noise_variance, x.share, x.tails, x.degrees_of_freedom) for x in outlook.posteriors
        ]
        variance, share, tails, freedom = np.transpose(own)
        normal = outlook.doubts + variance * share * outlook.unknown
        return normal, variance * (1 - share), tails, freedom

    def following(
        self, study: Study, report: Report, features: Floats, posteriors: Sequence[Posterior]
    ) -> Self:
        counts, scatters = study.data.counts, []
        for view, posterior in zip(report.views, posteriors, strict=True):
            residuals, own = (
                Residuals.of(view.fit),
                view.fit.ridge.quadratic / posterior.degrees_of_freedom,
            )
            errors = residuals.held_out() * np.sqrt(cast(Normal, view.fit.family).given)
            # What a lucky predictor or a lasso adds to the noise is in no left-out error.
            doubts = (
                own * np.average(view.fit.ridge.doubts(), weights=counts)
                + own
                - posterior.noise_variance
            )
            scatters.append(Scatter.of(errors.T, features, counts, np.ones(1), np.array([doubts])))
        return replace(self, scatters=scatters)

    def deviance(self, data: Training, linear: Floats, usual: Floats) -> float:
        y = np.reshape(data.y, linear.shape)
        # The median square of a normal number is 0.455 of its variance.
        variances = np.median((y - usual)[data.counts > 0] ** 2, axis=0) / 0.455
        variances += 1e-6 * variances.max() + 1e-12 * y.var() + 1e-300
        return float(data.counts @ np.sum((y - linear) ** 2 / variances, axis=1))

    def offsets(self, outlook: Outlook, level: float) -> Floats:
        """Return the limits of each output's error, on a last axis."""
        normal, noise, tails, freedom = self.spread(outlook)
        found = half_widths(normal := normal + outlook.unseen, noise, tails, freedom, level)[
            ..., None
        ] * [-1, 1]
        for scatter, own in zip(
            self.scatters,
            np.array_split(np.arange(found.shape[1]), len(self.scatters) or 1),
            strict=False,
        ):
            if scatter is not None and outlook.features is not None:
                found[:, own] = scatter.offsets(outlook.features, normal[:, own], level)
        return np.asarray(np.asarray(outlook.stretch)[..., None] * found)

    def halves(self, outlook: Outlook, level: float) -> Floats:
        """Return half of the intervals' widths, with a column for each output."""
        return np.asarray(np.diff(self.offsets(outlook, level))[..., 0] / 2)

    def limits(self, outlook: Outlook, level: float) -> Floats:
        return np.asarray(outlook.linear + self.offsets(outlook, level)[:, 0])

    def misses(self, outlook: Outlook, y: Floats) -> Floats:
        spreads = np.maximum(self.halves(outlook, 0.9) / ndtri(0.95), 1e-300)
        return np.asarray((np.atleast_2d(y).T - outlook.linear) / spreads)


@dataclass(frozen=True, eq=False)
class Student(Normal):
    """Normal noise with a precision of its own in each row, which several outputs share."""

    freedom: float = np.inf
    weights: Floats | None = field(default=None, repr=False)
    n_outputs: int = 1

    @property
    def price(self) -> float:
        return _PRICE_OF_TAILS

    @property
    def precisions(self) -> Floats | None:
        return None if self.weights is None else self.weights * self.given

    @property
    def robustness_weights(self) -> Floats | float:
        return 1.0 if self.weights is None else self.weights

    @property
    def tails(self) -> float:
        return self.freedom

    @property
    def information(self) -> float:
        # It is below 1 since the weights are estimates.
        return 1 - 2 / (self.freedom + self.n_outputs + 2)

    def slopes(self, residuals: Floats, reach: Floats) -> Floats:
        assert self.weights is not None
        errors, reach = (x / np.sqrt(self.weights) for x in (residuals, reach))
        above, below = (
            (self.freedom + 1) * x / (self.freedom + x**2) for x in (errors + reach, errors - reach)
        )
        return np.asarray((above - below) / (2 * reach * self.weights))

    def cost(self, counts: Floats) -> float:
        assert self.weights is not None
        return float(counts @ weight_costs(self.weights, self.freedom, self.n_outputs))

    def refitted(self, fit: Fit) -> Fit:
        fit = _with_weights(fit, self)
        assert isinstance(fit.family, Normal)
        return Normal.refitted(fit.family, fit)

    def rival(self, fit: Fit) -> None:
        return None

    def beats(self, own: Fit, other: Fit) -> bool:
        """Tell whether it has the better score, and estimates what least squares does."""
        if self.robust != "auto":
            return True
        return own.score < other.score and mean_p_value(own, other) > _LEVEL

    def marginal(self, squares: Floats, counts: Floats) -> tuple[float, float]:
        return min(_student(squares, counts, x, 1) for x in _FREEDOMS)[1:]

    def reweighted(self, fit: Fit) -> Fit:
        """Return the fit with the weights and the freedom that suit its residuals best."""
        errors, ridges, residuals = fit.model.errors, fit.ridges, Residuals.of(fit)
        precisions = np.reshape(ridges.noise.precision(ridges.quadratic), (-1, 1))
        shares = np.array([[x.share] for x in errors.dependences])
        each = (residuals.means**2 * precisions + residuals.variances) * self.given / (1 - shares)
        squares, counts, count = each.sum(axis=0), fit.evidence.base.sample_weight, len(each)
        _, freedom, scale = min(_student(squares, counts, x, count) for x in _FREEDOMS)
        weights = (freedom + count) / (freedom + squares / scale)
        # The noise has a new scale, and the levels keep their own.
        levels = [
            replace(x, share=x.share / (x.share + scale * (1 - x.share))) if x.share else x
            for x in errors.dependences
        ]
        return fit.under(
            family=replace(self, freedom=freedom, weights=weights, n_outputs=count),
            dependence=levels[errors.dependences.index(errors.dependence)],
            levels=errors.levels and levels,
        )


def view_of(fit: Fit, model: Coefficients, refit: bool) -> View:
    """Return the view of one number. Intervals around a lasso cover what it loses by shrinking."""
    if refit:
        return View(fit, True)
    ladder = fit.evidence.ladder
    linear = ladder.sources[ladder.first].matrix(model.blocks) @ model.coef + model.intercept
    return View(fit, False, lost=float(fit.evidence.base.mass @ (linear - fit.linear) ** 2))


def _with_weights(fit: Fit, family: Student) -> Fit:
    """Return the fit with Student noise, whose weights have settled."""
    best = family.reweighted(fit)
    for _ in range(20):
        trial = family.reweighted(best)
        if trial.score > best.score - TOLERANCE:
            break
        best = trial
    return best


def weight_costs(weights: Floats, freedom: float, count: int = 1) -> Floats:
    """Return c, such that the least ``weight * r**2 + c`` is -2 log of Student's density.

    So the weighted normal model bounds the evidence of Student's in ``count`` dimensions, and is
    tight at the weight ``(freedom + count) / (freedom + r**2)``. Each log(2 pi) is left out.
    """
    total = freedom + count
    constant = total * (np.log1p(count / freedom) - 1) + count * np.log(freedom / 2)
    constant += 2 * (gammaln(freedom / 2) - gammaln(total / 2))
    return np.asarray(freedom * weights - total * np.log(weights) + constant)


def _student(
    squares: Floats, counts: Floats, freedom: float, count: int
) -> tuple[float, float, float]:
    """Return -2 log likelihood, the freedom and the squared scale of Student's t."""
    scale, weights = 1.0, np.ones(len(squares))
    for _ in range(8):
        scale = max(float(counts @ (weights * squares) / (count * counts @ weights)), 1e-6)
        weights = (freedom + count) / (freedom + squares / scale)
    costs = (
        weights * squares / scale + count * np.log(scale) + weight_costs(weights, freedom, count)
    )
    return float(counts @ costs), freedom, scale
