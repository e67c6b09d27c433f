"""Numbers, whose noise is normal or Student's t."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from .._checks import check_choice
from .._typing import Floats
from ..design import Training
from ..evidence import Fit, Residuals
from ..inference import Outlook, Scatter, half_widths, mean_p_value
from ._family import BaseFamily, FittedValues, Study
from ._student import with_student_noise
from ._words import Words

# Each output is regressed on at most one earlier one for this many observations.
_ROWS_PER_MIX = 8
# The level of the test that keeps least squares, where Student's t has the better score.
_LEVEL = 0.05
# In units of -2 log evidence.
_PRICE_OF_TAILS = 10.0


@dataclass(frozen=True, eq=False)
class Normal(BaseFamily):
    """Noise whose scale is estimated, for each output."""

    #: Whether it gives way to Student's t. With "auto" that must estimate the mean too.
    robust: bool | str = False
    #: How the noise of each output, or of all, differs from an even and symmetric one.
    scatters: Sequence[Scatter | None] = field(default=(), repr=False, kw_only=True)

    def __post_init__(self) -> None:
        check_choice("robust", self.robust, ("auto", True, False))

    @property
    def words(self) -> Words:
        return Words()

    @property
    def price(self) -> float:
        return _PRICE_OF_TAILS * self.noise.is_robust

    @property
    def is_settled(self) -> bool:
        return not self.robust

    def refitted(self, fit: Fit) -> Fit:
        return _decorrelated(with_student_noise(fit) if self.noise.is_robust else fit)

    def checked(self, fit: Fit, earlier: Fit | None) -> Fit:
        """Return the fit with Student's t where that scores better, unless it misses the mean."""
        if self.robust and not self.noise.is_robust:
            student = with_student_noise(fit)
            return fit if self.robust == "auto" and student.score > fit.score else student
        if self.robust == "auto" and earlier and mean_p_value(fit, earlier) <= _LEVEL:
            return earlier
        return fit

    def spread(self, outlook: Outlook) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the parts of a new response's error, as ``half_widths`` takes them."""
        noise = outlook.noise
        normal = outlook.fitted_variances + noise.variances * noise.shares * outlook.unknown
        return normal, noise.variances * (1 - noise.shares), noise.tails, noise.freedom

    def calibrated(self, study: Study, fitted: FittedValues) -> Self:
        """Return the family that knows how its noise differs by row."""
        if (features := fitted.features) is None:
            return self
        counts, scatters = study.data.counts, []
        for fit, variance in zip(fitted.report.fits, fitted.noise.variances, strict=True):
            errors = Residuals.of(fit).held_out() * np.sqrt(fit.family.noise.given)
            typical = variance * np.average(fit.ridge.fitted_variances(), weights=counts)
            scatters.append(Scatter.of(errors.T, features, counts, np.ones(1), np.array([typical])))
        return replace(self, scatters=scatters)

    def deviance(self, data: Training, linear: Floats, usual: Floats) -> float:
        y = np.reshape(data.y, linear.shape)
        # The median square of a normal number is 0.455 of its variance.
        variances = np.nanmedian((y - usual)[data.counts > 0] ** 2, axis=0) / 0.455
        variances += 1e-6 * variances.max() + 1e-12 * np.nanvar(y) + 1e-300
        return float(data.counts @ np.nansum((y - linear) ** 2 / variances, axis=1))

    def offsets(self, outlook: Outlook, level: float) -> Floats:
        """Return the limits of each output's error, on a last axis."""
        normal, noise, tails, freedom = self.spread(outlook)
        normal = normal + outlook.unseen
        found = half_widths(normal, noise, tails, freedom, level)[..., None] * [-1, 1]
        outputs = np.array_split(np.arange(found.shape[1]), len(self.scatters) or 1)
        for scatter, own in zip(self.scatters, outputs, strict=False):
            if scatter is not None and outlook.features is not None:
                found[:, own] = scatter.offsets(outlook.features(), normal[:, own], level)
        return np.asarray(np.asarray(outlook.stretch)[..., None] * found)

    def halves(self, outlook: Outlook, level: float) -> Floats:
        """Return half of the intervals' widths, with a column for each output."""
        return np.asarray(np.diff(self.offsets(outlook, level))[..., 0] / 2)

    def limits(self, outlook: Outlook, level: float) -> Floats:
        return np.asarray(outlook.linear + self.offsets(outlook, level)[:, 0])

    def misses(self, outlook: Outlook, y: Floats) -> Floats:
        spreads = np.maximum(self.halves(outlook, 0.9) / ndtri(0.95), 1e-300)
        return np.asarray((np.atleast_2d(y).T - outlook.linear) / spreads)


def _decorrelated(fit: Fit) -> Fit:
    """Return the fit in which each output is what the errors of the earlier ones leave."""
    ridge, count = fit.ridges, fit.evidence.base.n_outputs
    if count == 1:
        return fit
    change, most = np.eye(count), max(int(ridge.noise.count / _ROWS_PER_MIX), 1)
    for k in range(1, count):
        products, some = ridge.products(k), slice(min(k, most))
        change[k, some] = -np.linalg.lstsq(products[some, some], products[some, k])[0]
    mixing = change @ fit.family.noise.mixed(np.eye(count))
    mixed = fit.under(family=fit.family.with_noise(mixing=mixing))
    return min(fit, mixed, key=lambda x: x.score)
