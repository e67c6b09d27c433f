"""A last search for many classes, by the leave-one-out deviance.

Many classes are often nearly separable, and Laplace's approximation then asks for too little:
too small a scale, too smooth a kernel and too few predictors. So those may still grow.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..evidence import Dependence, Family, Fit, Model, held_out_linear
from ..solvers import Multinomial
from ..tuning import Search, additions

# A step of tau's logarithm, the most steps, and the least gain in deviance that is worth one.
_STEP, _MOST_STEPS, _GAIN = 1.0, 8, 1.0
# A bound on the cost: the blocks that are tried at a time.
_TRIED = 3


@dataclass(frozen=True, eq=False)
class _Judged:
    fit: Fit
    score: float
    #: Whether the held-out deviance is over twice that of the training rows.
    separates: bool

    @classmethod
    def of(cls, fit: Fit) -> "_Judged":
        base, prior = fit.evidence.base, fit.evidence.prior
        losses = base.loss(base.y, held_out_linear(fit), base.sample_weight).value
        # The only member of a class cannot be predicted, and must not decide.
        losses = np.minimum(losses, 2 * np.log(prior.count))
        # A block pays for being the best of many. A kernel is only ever offered the next.
        price = (
            prior.of_blocks(fit.model)
            - prior.of_kernels(fit.model)
            - prior.blocks.prices[fit.model.support].sum()
        )
        score = 2 * float(base.sample_weight @ losses) + price
        return cls(fit, score, bool(base.mass @ losses > 2 * fit.loss))

    def to(self, model: Model) -> "_Judged":
        return self.of(self.fit.to(model))

    def with_larger_scale(self) -> "_Judged":
        best = self
        for _ in range(_MOST_STEPS):
            trial = best.to(replace(best.fit.model, tau=np.exp(_STEP) * best.fit.ridge.tau))
            if trial.score > best.score - _GAIN:
                break
            best = trial
        return best


def _larger(best: _Judged, search: Search) -> Iterator[_Judged]:
    """Yield models with a block more, or with rougher kernels, that predict better."""
    if not best.separates:  # The evidence is then the better judge.
        return
    fit, ladder = best.fit, best.fit.evidence.ladder
    model = replace(fit.model, tau=fit.ridge.tau)
    others = np.intersect1d(search.newcomers(fit), search.task.candidates)
    moves = additions(fit, others, ladder.under(others, fit.common))
    for move in sorted(moves, key=lambda x: x.change)[:_TRIED]:
        larger = model.adding(move.model.support[-1], move.model.kernels[-1], 0.0)
        if search.allows(larger) and (trial := best.to(larger)).score < best.score:
            yield trial
    kernels = np.where(ladder.chooses(model.support), ladder.rougher(model.kernels), model.kernels)
    if np.any(kernels != model.kernels):
        trial = best.to(replace(model, kernels=kernels))
        if trial.score < best.score - _GAIN:
            yield trial


def _by_least_squares(best: _Judged, search: Search) -> _Judged:
    """Return the model with the terms that least squares on the classes' indicators gives it.

    That evidence is exact however well the classes are separated. The predictors stay the same.
    """
    fit, y = best.fit, search.task.y
    y = y if y.ndim == 1 else Multinomial.contrasts(len(y)).T @ y
    found = search.reshaped(fit, y=y, family=Family(), dependences=[Dependence()])
    return best.to(replace(found, errors=fit.model.errors)).with_larger_scale()


def grown(fit: Fit, search: Search) -> Fit:
    """Return the fit with a larger scale, rougher kernels and more blocks, where those predict."""
    if not len(fit.model.support):
        return fit
    best = _Judged.of(fit).with_larger_scale()
    while better := min(_larger(best, search), key=lambda x: x.score, default=None):
        best = better.with_larger_scale()
    if len(search.task.blocks.parts):
        best = min(best, _by_least_squares(best, search), key=lambda x: x.score)
    return best.fit
