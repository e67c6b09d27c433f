"""Estimating the errors' parameters. One optimiser serves family and dependence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from scipy.optimize import Bounds, minimize

from .._typing import Floats
from ..evidence import Dependence, Errors, Family, Fit, Parameters

#: Errors are fitted to about this much of the score.
TOLERANCE = 0.3


@dataclass(frozen=True, eq=False)
class Likelihood(Family):
    """A family, with the ways to estimate its own parameters from a fit. The default has none."""

    @property
    def is_settled(self) -> bool:
        """Whether a fit has nothing to learn about it."""
        return True

    def parameters(self, fit: Fit) -> Parameters[Family]:
        """Return those that the optimiser sets by the score, together with the dependence's."""
        return Parameters(lambda _: self)

    def refitted(self, fit: Fit) -> Fit:
        """Return the fit with those that have an update of their own, such as a step of EM."""
        return fit

    def checked(self, fit: Fit, earlier: Fit | None) -> Fit:
        """Return the fit with those that only the residuals of a finished search can set.

        Any other fit than these two is searched from. ``earlier`` is what the last search found.
        """
        return fit


def likelihood(fit: Fit) -> Likelihood:
    """Return the family of a fit to a task."""
    return cast(Likelihood, fit.family)


def best_errors(fit: Fit, dependences: Sequence[Dependence]) -> Fit:
    """Return the fit with the family's parameters, and the dependence, that suit it best."""
    fit = likelihood(fit).refitted(fit)
    if fit.ridges.noise.several and not fit.ridges.noise.known:
        return _with_own_levels(fit, dependences)
    return _best_climb(fit, dependences)


def _with_own_levels(fit: Fit, dependences: Sequence[Dependence]) -> Fit:
    """Return the fit in which each output, having its own noise, has the level that suits it.

    A level often moves a whole curve at once. One share for all would leave most of it in the
    first component, for predictors to be selected by.
    """
    errors, y, levels = fit.model.errors, fit.family.noise.mixed(fit.evidence.base.y), []
    if not any(x.price for x in dependences):
        return fit
    for response, known in zip(y, errors.levels or [errors.dependence] * len(y), strict=True):
        own = replace(fit, model=replace(fit.model, errors=Errors(fit.family, known)))
        levels.append(_best_climb(own.of_response(response), dependences).model.errors.dependence)
    first = next((x for x in levels if x.share), levels[0])
    return fit.under(dependence=first, levels=levels if first.share and len(levels) > 1 else None)


def _best_climb(fit: Fit, dependences: Sequence[Dependence]) -> Fit:
    return min((_climb(fit, x) for x in dependences), key=lambda x: x.score)


def _climb(fit: Fit, dependence: Dependence) -> Fit:
    """Return the fit with the best parameters of a dependence and of the family."""
    current, best = fit.model.errors.dependence, list[Fit]()
    level = dependence.parameters(current, fit.evidence.base.sample_weight)
    own = likelihood(fit).parameters(fit)
    if not len(bounds := np.array([*level.bounds, *own.bounds])):
        return fit if dependence is current else fit.under(dependence=dependence)
    if len(level.bounds):  # The first is the logit of its share.
        bounds[0, 1] = min(bounds[0, 1], fit.family.strongest_level)

    def score(point: Floats) -> float:
        first, second = np.split(point, [len(level.bounds)])
        trial = fit.under(dependence=level.at(first), family=own.at(second))
        best[:] = [min([*best, trial], key=lambda x: x.score)]
        return trial.score

    starts = (np.clip([*x, *y], *bounds.T) for x in level.starts for y in own.starts)
    start = min(starts, key=score)
    inwards = np.where(start < bounds.mean(axis=1), 1.0, -1.0)
    simplex = np.vstack([start, start + np.diag(inwards)])
    options: Any = {"initial_simplex": simplex, "xatol": 0.5, "fatol": TOLERANCE, "maxfev": 60}
    minimize(score, start, method="Nelder-Mead", bounds=Bounds(*bounds.T), options=options)
    return best[0]
