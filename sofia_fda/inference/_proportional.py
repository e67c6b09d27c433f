"""Score tests that an effect is the same at all times, or at all cuts between grades.

Each row is repeated for each period, or for each cut, under an ordinary loss. What is tested is a
predictor times the trend along these. The variance is a sandwich, so the copies do no harm.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.stats import chi2

from .._lazy import lazy
from .._typing import Floats, Ints
from ..solvers import Cox, Logistic, Loss
from ._units import Units

# A bound on the cost: the periods or the cuts. More would add 4% to a test's efficiency.
_PARTS = 5
# Another: the predictors whose changing effects the tests of the others allow for.
_MOST_CHANGING = 5


@dataclass(frozen=True, eq=False)
class Stack:
    """Copies of rows, each with the rank of its part and its response there."""

    loss: type[Loss]
    y: Floats
    rows: Ints
    parts: Ints

    @classmethod
    def of_periods(cls, y: Floats, weights: Floats) -> "Stack":
        """Return a response of Cox's loss in periods with about as many events each."""
        events = y[0, (y[1] > 0) & (weights > 0)]
        ends = np.unique(np.quantile(events, np.arange(1, _PARTS + 1) / _PARTS, method="lower"))
        starts = np.append(-np.inf, ends[:-1])
        parts, rows = np.nonzero((y[0] > starts[:, None]) & (y[2] <= ends[:, None]))
        times, happened, entries, strata, copies = y[:, rows]
        happened = happened * (times <= ends[parts])
        response = [times, happened, entries, strata * len(ends) + parts, copies]
        return cls(Cox, np.array(response), rows, parts)

    @classmethod
    def of_cuts(cls, grades: Floats, weights: Floats) -> "Stack":
        """Return ordered grades as whether each is above some cuts."""
        totals = np.bincount(grades.astype(np.intp), weights)
        cuts = np.flatnonzero(totals)[:-1]
        if len(cuts) > _PARTS:
            shares = np.cumsum(totals)[cuts] / totals.sum()
            wanted = (np.arange(_PARTS) + 0.5) / _PARTS
            cuts = np.unique(cuts[np.abs(shares - wanted[:, None]).argmin(axis=1)])
        parts, rows = np.divmod(np.arange(len(cuts) * len(grades)), len(grades))
        return cls(Logistic, (grades[rows] > cuts[parts]).astype(float), rows, parts)


@dataclass(frozen=True, eq=False)
class _TrendTest:
    """Tests beside a model, whose effects in the stack's rows are its ``columns``."""

    stack: Stack
    columns: Floats
    counts: Floats
    units: Units

    @lazy
    def _null(self) -> Loss:
        """The loss at the best multiples of the effects, which may have been shrunk."""
        stack, columns, weights = self.stack, self.columns, self.counts[self.stack.rows]

        def at(coef: Floats) -> Loss:
            return stack.loss(stack.y, coef @ columns, weights)

        def objective(coef: Floats) -> tuple[float, Floats]:
            loss = at(coef)
            return float(weights @ loss.value), -columns @ (weights * loss.residual)

        def hessian(coef: Floats) -> Floats:
            return np.asarray(at(coef).bend(columns) * weights @ columns.T)

        start = np.zeros(len(columns))
        if not len(start):
            return at(start)
        return at(minimize(objective, start, jac=True, hess=hessian, method="trust-ncg").x)

    @lazy
    def _bent(self) -> Floats:
        return self._null.bend(self.columns) if len(self.columns) else self.columns

    def p_value(self, features: Floats) -> float:
        """Return that of the hypothesis that some features' effects have no trend."""
        null, stack, own = self._null, self.stack, features[:, self.stack.rows]
        if not len(own):
            return np.nan
        given, bent = np.vstack([self.columns, own]), np.vstack([self._bent, null.bend(own)])
        bent, trends = bent * null.weights, own * stack.parts
        trends -= np.linalg.lstsq(bent @ given.T, bent @ trends.T, rcond=1e-10)[0].T @ given
        terms = null.weights * (trends * null.residual + null.borrowed(trends))
        by_row = np.array([np.bincount(stack.rows, x, len(self.counts)) for x in terms], float)
        axes, sizes, _ = np.linalg.svd(self.units.roots(by_row), full_matrices=False)
        kept = sizes > 1e-6 * np.sqrt(self.counts.sum())
        standard = by_row.sum(axis=1) @ axes[:, kept] / sizes[kept]
        return float(chi2.sf(standard @ standard, kept.sum()))


def trend_p_values(
    stack: Stack, effects: Floats, features: Sequence[Floats], counts: Floats, units: Units
) -> Floats:
    """Return a p-value for each predictor's features, beside the effects in a model.

    One effect that changes makes others seem to. So the clearest, if it is significant among all,
    is let differ between the parts, and the others are tested again.
    """
    parts = stack.parts == np.unique(stack.parts)[:, None]
    columns = effects[:, stack.rows]
    if not stack.loss.ignores_shift:
        columns = np.vstack([columns, parts])
    p_values, pending = np.full(len(features), np.nan), list(range(len(features)))
    for _ in range(_MOST_CHANGING + 1):
        test = _TrendTest(stack, columns, counts, units)
        p_values[pending] = [test.p_value(features[j]) for j in pending]
        clearest = min(pending, key=lambda j: np.nan_to_num(p_values[j], nan=1.0))
        if len(pending) == 1 or not p_values[clearest] * len(pending) < 0.05:
            break
        pending.remove(clearest)
        columns = np.vstack([columns, *(x * parts for x in features[clearest][:, stack.rows])])
    return p_values
