"""Counts, whose variance is ``dispersion * mean + kappa * mean**2``.

Such a count is ``dispersion`` times a negative binomial one. With kappa 0 the coefficients are
those of quasi-Poisson regression, and with dispersion 1 those of the negative binomial. Counts
with many zeros or a long tail follow neither law, so the likelihood is scaled to their variance.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import betaln, gammaln, kl_div, xlogy
from sklearn.metrics import d2_tweedie_score

from .._checks import warn
from .._lazy import lazy
from .._typing import Floats
from ..dependence import Rows
from ..design import Columns, Training, check_rows, to_pandas, warn_if_reordered, with_nans
from ..evidence import Fit, Parameters
from ..inference import Null, Outlook, count_limits
from ..solvers import Poisson, with_exposure
from ..tuning import best_errors
from ._family import BaseFamily
from ._measures import Measure
from ._words import Words

# In units of -2 log evidence.
_PRICE_OF_KAPPA = 6.0
# The logs of what a typical count's variance may have beyond its mean, over that mean. Then the
# parts of it that may be kappa's.
_EXCESSES, _PARTS = (-5.0, 25.0), (0.0, 0.25, 0.5, 0.75, 1.0)
# The likelihood's own variance stands if the counts' is within this factor of it.
_AGREES = 1.15
# Counts with less than this of a negative binomial's variance have more zeros than any such law.
_TOO_WIDE = 0.6
# One Newton step from a wild count overshoots, so it may multiply the variance by only this much.
_MOST_HIDDEN = 3.0
# Of this many counts above zero, one should not hold most of the deviance.
_MANY = 30


@dataclass(frozen=True, eq=False)
class Overdispersed(Poisson):
    """Minus the log likelihood of such counts, whole, so that variances can be compared."""

    dispersion: float = 1.0
    kappa: float = 0.0
    #: What the whole loss is divided by.
    excess: float = 1.0

    @property
    def value(self) -> Floats:
        return self._whole / self.excess

    @property
    def _whole(self) -> Floats:
        y, mean = self.y[0] / self.dispersion, self.mean / self.dispersion
        if not self.kappa:
            return np.asarray(mean - xlogy(y, mean) + gammaln(y + 1) + np.log(self.dispersion))
        size = 1 / self.kappa
        ways = -betaln(y + 1, size) - np.log(y + size)
        chances = xlogy(y, mean / (mean + size)) - size * np.log1p(mean / size)
        return np.asarray(np.log(self.dispersion) - ways - chances)

    @lazy
    def residual(self) -> Floats:
        return np.asarray(
            (self.y[0] - self.mean) / (self.dispersion + self.kappa * self.mean) / self.excess
        )

    @lazy
    def curvature(self) -> Floats:
        # Fisher's. The observed one is near 0 for a zero, and lets a wild count fix every centre.
        return np.maximum(
            self.mean / (self.dispersion + self.kappa * self.mean) / self.excess, 1e-10
        )

    def hidden(self, variances: Floats) -> float:
        """Return how much more the counts vary if each is left out, than leverage explains.

        A predictor that was selected to fit a wild count does not predict it. ``variances`` are the
        posterior variances of the predictors' effects.
        """
        variances = variances * np.minimum(self.weights, 1.0)
        kept = np.maximum(1 - variances * self.curvature, 0.05)
        left_out = replace(self, linear=self.linear - variances * self.residual / kept)
        found = self.weights @ (left_out.residual**2 * kept**2 / left_out.curvature)
        expected = self.weights @ (self.residual**2 / self.curvature)
        return float(np.clip(found / max(expected, 1e-300), 1.0, _MOST_HIDDEN))

    def bend(self, steps: Floats) -> Floats:
        own, expected = (self.dispersion + self.kappa * x for x in (self.y[0], self.mean))
        return np.asarray(self.curvature * own / expected * steps)

    @property
    def noise_variance(self) -> float:
        typical = float(np.average(self.y[0], weights=self.weights)) or 1.0
        return float(np.log1p(self.dispersion / typical + self.kappa))


@dataclass(frozen=True, eq=False)
class Counts(BaseFamily):
    """The linear predictor is the log of the mean, per unit of exposure."""

    dispersion: float = 1.0
    kappa: float = 0.0
    #: The mean count.
    typical: float = 1.0
    #: If zeros are in excess, the mean at which the variance was measured. Kappa is then barred.
    inflated: float = 0.0
    #: Whether the training counts had exposures.
    exposed: bool = False

    loss = Poisson

    @property
    def words(self) -> Words:
        law = "negative binomial" if self._shown[1] else "quasi-Poisson"
        offset = " and an offset for exposure" if self.exposed else ""
        return Words(
            f"{law} regression with a log link{offset}",
            link="log of ",
            unnamed="the rate",
            ratio="Rate ratio",
            guess="the mean rate",
        )

    def at(self, y: Floats, linear: Floats, weights: Floats) -> Overdispersed:
        return Overdispersed(y, linear, weights, self.dispersion, self.kappa, self.excess)

    def averaged(self, variance: Any) -> tuple[Any, Any]:
        return 1.0, variance / 2  # The mean of a log-normal factor.

    @property
    def price(self) -> float:
        return _PRICE_OF_KAPPA * (self.kappa > 0)

    @property
    def is_settled(self) -> bool:
        return False

    def _spread(self, log_excess: float, part: float) -> Self:
        excess = float(np.exp(log_excess))
        return replace(self, dispersion=1 + (1 - part) * excess, kappa=part * excess / self.typical)

    def parameters(self, fit: Fit) -> Parameters[Self]:
        excess = max(self.dispersion - 1 + self.kappa * self.typical, 1e-9)
        part = min(self.kappa * self.typical / excess, 1.0)
        return Parameters(lambda x: self._spread(x[0], part), [_EXCESSES], [[np.log(excess)]])

    def refitted(self, fit: Fit) -> Fit:
        """Return the fit with the variance that suits the counts, given their means."""
        mode = fit.mode
        assert mode is not None

        def cost(log_excess: float, part: float) -> float:
            family = self._spread(log_excess, part)
            loss = family.at(mode.y, mode.linear, mode.weights)
            return 2 * float(mode.weights @ loss.value) + family.price

        options: Any = {"bounds": _EXCESSES, "method": "bounded", "options": {"xatol": 0.05}}
        found = {
            part: minimize_scalar(cost, args=(part,), **options)
            for part in _PARTS[: 1 if self.inflated else None]
        }
        part = min(found, key=lambda x: found[x].fun)
        trial = fit.under(family=self._spread(found[part].x, part))
        return min(fit, trial, key=lambda x: x.score)

    def checked(self, fit: Fit, earlier: Fit | None) -> Fit:
        """Return the fit whose likelihood is scaled to how much the counts really vary."""
        null, mode, family = Null.of(fit), cast(Overdispersed, fit.mode), self
        excess = self.excess * null.pooled * mode.weights.sum() / null.frame.noise.count
        if self.kappa and excess < _TOO_WIDE:
            # Kappa has grown to explain zeros, and would count each as news of a tiny mean.
            barred = replace(self, excess=1.0, kappa=0.0, inflated=self.typical)
            plain = best_errors(fit.under(family=barred), [fit.model.errors.dependence])
            return cast(Counts, plain.family).checked(plain, earlier)
        if len(fit.model.support):
            excess *= mode.hidden(fit.ridge.fitted_variances())
        if self.inflated:
            family = replace(
                self, inflated=float(np.average(mode.mean, weights=mode.weights * mode.mean))
            )
        excess = excess if excess > _AGREES else 1.0
        if (
            1 / _AGREES < excess / self.excess < _AGREES
            and family.inflated <= _AGREES * self.inflated
        ):
            return fit
        return fit.under(family=replace(family, excess=excess))

    @property
    def _shown(self) -> tuple[float, float]:
        """The dispersion and the kappa of the variance that the counts show."""
        if self.inflated:  # Zeros add a variance that grows with the square of the mean.
            return 1.0, (self.excess * self.dispersion - 1) / self.inflated
        return self.excess * self.dispersion, self.excess * self.kappa

    def read(self, y: Any) -> Floats:
        return np.asarray(with_exposure(super().read(y))[0])

    def extras(self, columns: Columns, exposure: Any = None, **others: Any) -> dict[str, Any]:
        found = super().extras(columns, **others)
        if exposure is None:
            return found
        exposure = to_pandas(exposure)
        warn_if_reordered(columns.index, exposure=exposure)
        given = np.asarray(exposure)
        if given.dtype.kind not in "fiuO" or given.shape[1:] not in ((), (1,)):
            raise ValueError(
                "exposure must hold one number for each row. Give a column of numbers."
            )
        values = with_nans(exposure)
        values = np.ravel(values) if values.ndim else np.full(columns.n_rows, values)
        check_rows("exposure", values, columns.n_rows)
        if not (valid := np.isfinite(values) & (values > 0)).all():
            raise ValueError(
                f"The exposure is {values[~valid][0]:g} in row {np.argmin(valid)}. Give the "
                "positive time or size that each count is for, and not its logarithm, or drop "
                "that row."
            )
        return {"exposure": values}

    def learnt(self, data: Training, rows: Rows) -> Self:
        if not data.y @ data.sample_weight:
            raise ValueError("Every count with any weight is zero. Give rows that have events too.")
        return replace(
            self,
            typical=float(np.average(data.y, weights=data.counts)),
            exposed="exposure" in data.extras,
        )

    def encoded(self, data: Training) -> Floats:
        return with_exposure(data.y, data.extras.get("exposure", 1.0))

    def compared(self, y: Floats) -> Floats:
        return y[:1]

    def advice(self, data: Training) -> list[str]:
        """Return a warning if y holds no counts, or if one count outweighs all the others."""
        if (broken := np.abs(data.y - np.round(data.y)) > 1e-6).any():
            return [
                f"y is {data.y[broken][0]:g} in row {np.argmax(broken)}, which is no count. If y "
                "is a rate, give the counts, and what they were divided by as exposure=."
            ]
        y, counts = self.encoded(data), data.counts
        shares = (
            counts * Poisson(y, np.full(len(counts), Poisson.baseline(y, counts)), counts).value
        )
        if np.count_nonzero(counts * data.y) >= _MANY and shares.max() > shares.sum() / 2 + 1e-6:
            return [
                f"The count {data.y[np.argmax(shares)]:g} in row {np.argmax(shares)} holds most "
                "of the deviance, and predictors may be selected for its sake. Check it, and fit "
                "without it."
            ]
        return []

    @property
    def attributes(self) -> dict[str, Any]:
        return {"dispersion_": self._shown[0] + self._shown[1] * self.typical}

    def described(self) -> dict[str, Any]:
        return dict(zip(["dispersion", "kappa"], self._shown, strict=True))

    def offset(self, extras: Mapping[str, Any]) -> Floats | float:
        if "exposure" in extras:
            return np.asarray(np.log(extras["exposure"])[:, None])
        if self.exposed:
            warn(
                "The model was fitted with exposure and got none here, so these are rates and not "
                "counts. Pass exposure=, which is 1 for rates. scikit-learn's named scorers "
                "cannot: use the model's own score, with set_config(enable_metadata_routing=True)."
            )
        return 0.0

    def mean(self, linear: Floats, variance: Floats | float) -> Floats:
        return np.exp(linear + variance / 2)

    def limits(self, outlook: Outlook, level: float) -> Floats:
        variances = np.ravel(
            outlook.fitted_variances + self.level_variance * outlook.unknown + outlook.unseen
        )
        return count_limits(np.exp(outlook.linear[:, 0]), variances, *self._shown, level)

    def score(self, data: Training, means: Floats) -> float:
        counts, exposures = self.encoded(data)
        rates, weights = counts / exposures, data.sample_weight * exposures
        return float(
            d2_tweedie_score(rates, means[:, 0] / exposures, sample_weight=weights, power=1)
        )

    def measures(self, data: Training, means: Floats) -> Iterator[Measure]:
        yield from super().measures(data, means)
        deviances = 2 * kl_div(self.encoded(data)[0], means[:, 0].clip(min=1e-300))
        mean = np.average(deviances, weights=data.sample_weight)
        yield Measure("Deviance", "Poisson's, for the average row: 0 is perfect", mean)

    def guessed(self, data: Training, weights: Floats) -> Floats:
        counts, exposures = self.encoded(data)
        return np.asarray(exposures[:, None] * (counts @ weights) / (exposures @ weights))

    def known(self, y: Any) -> Floats:
        return with_exposure(super().known(y))
