"""The loss of ordered grades, minimised over the cuts between them."""

import numpy as np
from scipy.special import expit, logit, rel_entr, xlogy

from .._lazy import lazy
from .._typing import Floats, Ints
from ._losses import FLOOR, Loss

_MOST_STEPS = 60


class ProportionalOdds(Loss):
    """``y`` holds the grades 0, 1, ..., and grade k or less has the log-odds ``cuts[k] - linear``.

    A row's loss is a logistic one for each of its two cuts, plus a term in their distance.
    Grades without any weight have no cuts of their own.
    """

    is_diagonal, ignores_shift = False, True

    @lazy
    def ranks(self) -> Ints:
        """Each row's place among the grades that have weight."""
        grades = self.y.astype(np.intp)
        ranks = np.maximum(np.cumsum(np.bincount(grades, self.weights) > 0) - 1, 0)
        return np.asarray(ranks[grades])

    def _sums(self, terms: Floats | float) -> Floats:
        return np.asarray(np.bincount(self.ranks, self.weights * terms), float)

    @lazy
    def _totals(self) -> Floats:
        return self._sums(1.0)

    def _margins(self, cuts: Floats) -> tuple[Floats, Floats, Floats]:
        """Return how far each row is over its upper cut and under its lower, and the widths."""
        edges = np.concatenate([[-np.inf], cuts, [np.inf]])
        return self.linear - edges[self.ranks + 1], edges[self.ranks] - self.linear, np.diff(edges)

    def _value(self, cuts: Floats) -> Floats:
        over, under, widths = self._margins(cuts)
        between = np.log(-np.expm1(-widths))[self.ranks]
        return np.asarray(np.logaddexp(0.0, over) + np.logaddexp(0.0, under) - between)

    def _slopes(self, cuts: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the sizes of the three terms' derivatives."""
        over, under, widths = self._margins(cuts)
        return expit(over), expit(under), np.exp(-widths) / -np.expm1(-widths)

    def _hessian(self, over: Floats, under: Floats, pushes: Floats) -> Floats:
        """Return the total's in the cuts."""
        links = self._totals * pushes * (1 + pushes)
        own = (self._sums(over * (1 - over)) + links)[:-1] + (
            self._sums(under * (1 - under)) + links
        )[1:]
        hessian, inner = np.diag(own + FLOOR * self._totals.sum() / 100), np.arange(1, len(own))
        hessian[inner, inner - 1] = hessian[inner - 1, inner] = -links[1:-1]
        return hessian

    @lazy
    def cuts(self) -> Floats:
        """The cuts with the least loss, by Newton's method."""
        total = self._totals.sum()
        mean = self.weights @ self.linear / total
        spread = np.sqrt(1 + 0.346 * self.weights @ (self.linear - mean) ** 2 / total)
        cuts = mean + spread * logit(np.cumsum(self._totals)[:-1] / total)
        for _ in range(_MOST_STEPS):
            over, under, pushes = slopes = self._slopes(cuts)
            apart = self._totals * pushes
            descent = (self._sums(over) + apart)[:-1] - (self._sums(under) + apart)[1:]
            step = np.linalg.solve(self._hessian(*slopes), descent)
            # No grade may close, and only a short step is sure to descend.
            step /= max(np.max(-2 * np.diff(step) / np.diff(cuts), initial=0.0), 1.0)
            if np.abs(step).max(initial=0.0) > 0.5:
                value = self.weights @ self._value(cuts)
                while np.abs(step).max() > 0.5 and self.weights @ self._value(cuts + step) > value:
                    step /= 2
            cuts = cuts + step
            if descent @ step < 1e-13 * total:
                break
        return np.asarray(cuts)

    @lazy
    def _best(self) -> tuple[Floats, Floats, Floats]:
        return self._slopes(self.cuts)

    def _by_cut(self, upper: Floats, lower: Floats) -> Floats:
        """Return a row for each cut, with a value for the samples on either side of it."""
        places = self.ranks - np.arange(len(self.cuts))[:, None]
        return np.asarray((places == 0) * upper + (places == 1) * lower)

    @lazy
    def _pulls(self) -> Floats:
        over, under, _ = self._best
        return self._by_cut(over * (1 - over), under * (1 - under))

    @lazy
    def _follow(self) -> Floats:
        """What takes a change of the linear predictor to that of the cuts."""
        return np.asarray(np.linalg.solve(self._hessian(*self._best), self._pulls * self.weights).T)

    @property
    def value(self) -> Floats:
        return self._value(self.cuts)

    @lazy
    def residual(self) -> Floats:
        return self._best[1] - self._best[0]

    @lazy
    def curvature(self) -> Floats:
        # The Hessian if the cuts were known, which is an upper bound.
        return np.asarray(np.maximum(self._pulls.sum(axis=0), FLOOR))

    @property
    def noise_variance(self) -> float:
        return np.pi**2 / 3

    def bend(self, steps: Floats) -> Floats:
        return self.curvature * steps - steps @ self._follow @ self._pulls

    def borrowed(self, series: Floats) -> Floats:
        over, under, pushes = self._best
        return (
            series
            @ self._follow
            @ self._by_cut(over + pushes[self.ranks], -under - pushes[self.ranks])
        )

    def slack(self, step: Floats, shrink: float) -> float:
        # Each of the three terms has a dual point of its own, and the cuts' conditions hold.
        moves, (*chances, pushes) = np.pad(step @ self._follow, 1), self._best
        *margins, widths = self._margins(self.cuts)
        changes, gap = (step - moves[self.ranks + 1], moves[self.ranks] - step), np.zeros(())
        for chance, margin, change in zip(
            chances, np.clip(margins, -700, 700), changes, strict=True
        ):
            dual = np.clip(shrink * chance * (1 + (1 - chance) * change), 0.0, 1.0)
            gap = gap + self.weights @ (
                rel_entr(dual, expit(margin)) + rel_entr(1 - dual, expit(-margin))
            )
        dual = np.maximum(shrink * pushes * (1 - (1 + pushes) * np.diff(moves)), 0.0)[1:-1]
        own = dual * widths[1:-1] - np.log(-np.expm1(-widths[1:-1]))
        return float(
            gap + self._totals[1:-1] @ (own + xlogy(dual, dual) - xlogy(1 + dual, 1 + dual))
        )
