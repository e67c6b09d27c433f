"""A natural spline with a stated freedom, for a confounder that must be in the model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from .._checks import check_count, check_limit, check_number
from .._lazy import lazy
from .._typing import Floats
from ..design import Expansion, Sample
from ._effect_map import EffectMap
from ._explanation import Explanation, Fitted
from ._nonlinear import value_basis
from ._part import Part, Site
from ._term import BaseTerm
from ._values import ValueBasis

# A row gets a warning if it passes the last knot by this share of the distance to the one before.
_FAR = 0.5
MOST_FREEDOM = 1000


@dataclass(frozen=True, eq=False)
class NaturalSplines:
    """Cubic splines of a number that are straight beyond their knots, or else repeat."""

    values: ValueBasis
    knots: Floats
    #: The functions at the knots, in columns.
    table: Floats
    #: Whether the last knot is the first one, a period later.
    is_cyclic: bool = False

    @classmethod
    def beyond_lines(cls, site: Site, freedom: int) -> "NaturalSplines":
        """Return those that add to a line, uncorrelated in the training rows. Knots are R's."""
        values, x = value_basis(site), site.sample.values[site.design.mass > 0, 0].astype(float)
        knots = np.unique(np.quantile(x, np.linspace(0, 1, freedom + 1)))
        if len(knots) < 3:
            return cls(values, x[0] + np.arange(2) * (np.ptp(x) or 1.0), np.zeros((2, 1)))
        lines = np.column_stack([knots**0, (knots - knots.mean()) / np.ptp(knots)])
        return cls(values, knots, np.eye(len(knots)))._beyond(lines, site)

    @classmethod
    def cyclic(cls, site: Site, freedom: int, period: float) -> "NaturalSplines":
        """Return those that repeat and add to a constant, with knots at quantiles of the phase."""
        phases = site.sample.values[site.design.mass > 0, 0] % period
        knots = np.unique(np.quantile(phases, np.arange(freedom + 1) / (freedom + 1)))
        table = np.eye(len(knots))[np.arange(len(knots) + 1) % len(knots)]
        whole = cls(value_basis(site), np.append(knots, knots[0] + period), table, True)
        return whole._beyond(np.ones((len(knots), 1)), site)

    def _beyond(self, known: Floats, site: Site) -> "NaturalSplines":
        """Return what the functions add to some sums of them, uncorrelated in the training rows."""
        rows = np.sqrt(site.design.mass)[:, None] * self.scores(site.sample)
        bends = np.eye(len(known)) - known @ np.linalg.lstsq(rows @ known, rows)[0]
        _, sizes, axes = np.linalg.svd(rows @ bends, full_matrices=False)
        kept = sizes > 1e-7 * np.linalg.norm(rows)
        mixing = bends @ axes[kept].T / sizes[kept] if kept.any() else 0 * known[:, :1]
        return replace(self, table=self.table @ mixing)

    @lazy
    def _spline(self) -> Any:
        return CubicSpline(
            self.knots, self.table, bc_type="periodic" if self.is_cyclic else "natural"
        )

    def _of(self, values: Floats) -> Floats:
        if self.is_cyclic:
            return np.asarray(self._spline(values))
        inside = np.clip(values, *self.knots[[0, -1]])
        return np.asarray(
            self._spline(inside) + (values - inside)[:, None] * self._spline(inside, 1)
        )

    def scores(self, sample: Sample) -> Floats:
        """Return the functions' values in some rows."""
        return self._of(sample.values[:, 0])

    @property
    def eigenvalues(self) -> Floats:
        """No function is preferred."""
        return np.ones(self.table.shape[1])

    @property
    def along(self) -> Expansion:
        """A number has no argument to vary along."""
        return Expansion(None, np.arange(1), np.ones(1))

    def at(self, grids: Sequence[Floats], values: Floats, along: Floats) -> Floats:
        """Return what each coefficient adds at some values, as an effect's map takes it."""
        return self._of(values).T[:, None]


@dataclass(frozen=True)
class Spline(BaseTerm):
    """A natural cubic spline of a number or a date, always in the model and without a penalty.

    It is R's ``ns(x, df)``, for a confounder such as the season. To use the dates in the index of
    X, give it to the index's name, or to ``"index"``. That is then one more predictor, the last.
    ``nonlinear_effects_`` has the whole effect, with dates as days since 1970.
    See :doc:`/contrasts`.

    Parameters
    ----------
    df : int
        Its degrees of freedom, beside the intercept. The knots are at quantiles of the values.
    period : float, optional
        Makes it cyclic, as mgcv's ``bs="cc"`` is: values that are this far apart have the same
        effect, and there is no straight line beside it. It is 24 for hours. Dates count in days on
        their own clock, so 365.25 gives the season and 1 the time of day. Their effect is shown for
        the cycle that began on Thursday, 1 January 1970.

    See Also
    --------
    sofia_fda.terms.Nonlinear : A bend whose size and smoothness the evidence chooses.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.terms import Spline
    >>> season, noise = np.sin(np.arange(365) / 58), np.random.default_rng(0).normal(size=(2, 365))
    >>> X = pd.DataFrame({"ozone": season + noise[0]}, pd.date_range("2001", periods=365))
    >>> SOFIARegressor(effects={"index": Spline(6)}).fit(X, 3 * season + noise[1]).selected_
    ['index']
    """

    df: int
    period: float | None = None

    kind, price, has_kernel, is_free = "spline", 0.0, False, True

    def __post_init__(self) -> None:
        check_count("df", self.df)
        check_limit("The spline has df={}", self.df, MOST_FREEDOM, "Lower it")
        if self.period is not None:
            check_number("period", self.period, "(0, inf)")

    @property
    def cycle(self) -> float | None:
        return self.period

    def refusal(self, column: Any) -> str | None:
        return None if isinstance(column, np.ndarray) else "is neither a number nor a date"

    def encoder(self, site: Site) -> NaturalSplines:
        if self.period is None:
            return NaturalSplines.beyond_lines(site, self.df)
        return NaturalSplines.cyclic(site, self.df, self.period)

    def scale(self, site: Site, scores: Floats) -> float:
        return 1.0

    def stated_size(self) -> int:
        return self.df - (self.period is None)

    def check(self, part: Part, sample: Sample) -> str | None:
        if self.period is not None:
            return None
        knots, values = part.encoder.knots, sample.values[:, 0]
        low, high = knots[[0, -1]] + _FAR * np.diff(knots)[[0, -1]] * [-1, 1]
        if len(far := np.flatnonzero((values < low) | (values > high))):
            return (
                f"Predictor {part.predictor.name!r} is far beyond the knots of its spline in row "
                f"{far[0]}{f' and {len(far) - 1} more' * (len(far) > 1)}. That only goes on in a "
                "straight line. To forecast a season, give the Spline a period."
            )
        return None

    def effect(self, linear: Part, part: Part, n_points: int) -> EffectMap:
        return EffectMap(linear, (part,), n_points)

    def explanation(self, fitted: Fitted) -> Explanation:
        shape = "trend" if self.period is None else f"cycle of length {self.period:g}"
        return Explanation(
            f"a smooth {shape} in {fitted.listed}: a spline with {self.df} degrees of freedom"
        )
