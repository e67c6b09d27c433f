"""Moves from a fit to one with other errors."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize, minimize_scalar
from scipy.special import expit, logit

from .._typing import Floats
from ..evidence import Chain, Errors, Fit, Overdispersed, Residuals

# The limits of the logit of the level's share, and the least timescale, in typical steps.
_SHARES, _BRIEFEST = (-5.0, 9.0), 0.3
# The logs of what a typical count's variance may have beyond its mean, over that mean. Then the
# parts of it that may be kappa's.
_EXCESSES, _PARTS = (-5.0, 25.0), (0.0, 0.25, 0.5, 0.75, 1.0)
# Each response is regressed on at most one earlier one for this many observations.
_ROWS_PER_MIX = 8
# Errors are fitted to about this much of the score.
TOLERANCE = 0.3


def _with(fit: Fit, errors: Errors) -> Fit:
    return fit.to(replace(fit.model, errors=errors))


def _spread(errors: Errors, typical: float, log_excess: float, part: float) -> Errors:
    excess = float(np.exp(log_excess))
    return replace(errors, dispersion=1 + (1 - part) * excess, kappa=part * excess / typical)


def _with_variance_of_counts(fit: Fit, mode: Overdispersed, kappa: bool) -> Fit:
    """Return the fit with the variance that suits the counts, given their means, if that helps."""

    def cost(log_excess: float, part: float) -> float:
        errors = _spread(fit.model.errors, mode.typical, log_excess, part)
        loss = replace(mode, dispersion=errors.dispersion, kappa=errors.kappa)
        return 2 * float(mode.weights @ loss.value) + errors.price

    options: Any = {"bounds": _EXCESSES, "method": "bounded", "options": {"xatol": 0.05}}
    found = {
        part: minimize_scalar(cost, args=(part,), **options)
        for part in _PARTS[: None if kappa else 1]
    }
    part = min(found, key=lambda x: found[x].fun)
    trial = _with(fit, _spread(fit.model.errors, mode.typical, found[part].x, part))
    return min(fit, trial, key=lambda x: x.score) if kappa or not mode.kappa else trial


def _with_mixing(fit: Fit) -> Fit:
    """Return the fit in which each response is what the errors of the earlier ones leave."""
    ridge, errors, count = fit.ridges, fit.model.errors, len(fit.evidence.base.y)
    change, most = np.eye(count), max(int(ridge.noise.count / _ROWS_PER_MIX), 1)
    for k in range(1, count):
        products, earlier = ridge.products(k), slice(min(k, most))
        change[k, earlier] = -np.linalg.lstsq(products[earlier, earlier], products[earlier, k])[0]
    mixing = change if errors.mixing is None else change @ errors.mixing
    return min(fit, _with(fit, replace(errors, mixing=mixing)), key=lambda x: x.score)


def _with_own_levels(fit: Fit, chains: Sequence[Chain | None]) -> Fit:
    """Return the fit in which each response has the level that suits it.

    A level often moves a whole curve at once. One share for all would leave most of it in the
    first component, for predictors to be selected by.
    """
    if all(chain is None for chain in chains):
        return fit
    errors, y, levels = fit.model.errors, fit.evidence.base.y, []
    mixed = y if errors.mixing is None else errors.mixing @ y
    for response, known in zip(mixed, errors.levels or [errors] * len(y), strict=True):
        alone = replace(fit, model=replace(fit.model, errors=known)).of_response(response)
        levels.append(best_dependence(alone, chains).model.errors)
    first = next((x for x in levels if x.chain is not None), levels[0])
    several = first.chain is not None and len(levels) > 1
    return _with(fit, replace(first, mixing=errors.mixing, levels=levels if several else None))


def _level_limits(fit: Fit, chain: Chain | None) -> tuple[list[Any], list[list[float]]]:
    """Return the bounds of a level's parameters, and where to start looking."""
    if chain is None:
        return [], [[]]
    # A level that outlasts the data cannot be told from the intercept.
    elapsed, errors = np.cumsum(np.nan_to_num(chain.gaps, posinf=0.0)), fit.model.errors
    span = max(float(np.ptp(elapsed[fit.evidence.base.sample_weight[chain.order] > 0])), 3.0)
    bounds = [_SHARES, np.log([_BRIEFEST, span])][: 1 + chain.serial]
    # Brief memory and slow drift are often two separate optima.
    starts = [[0.0, np.log(2)], [0.0, np.log(span) - 1]][: len(bounds)]
    if chain is errors.chain:
        starts.insert(0, [float(logit(errors.share)), np.log(errors.timescale)])
    return bounds, [x[: len(bounds)] for x in starts]


def _climb(fit: Fit, chain: Chain | None) -> Fit:
    """Return the fit with the best share and timescale on a chain, and variance of counts."""
    errors, mode, (limits, starts) = fit.model.errors, fit.mode, _level_limits(fit, chain)
    level, best = slice(len(limits)), list[Fit]()
    if isinstance(mode, Overdispersed):
        typical = mode.typical
        excess = max(errors.dispersion - 1 + errors.kappa * typical, 1e-9)
        limits, starts = [*limits, _EXCESSES], [[*x, np.log(excess)] for x in starts]
    if not limits:
        return fit if errors.chain is None else _with(fit, replace(errors, chain=None, share=0.0))

    def score(point: Floats) -> float:
        share = 0.0 if chain is None else float(expit(point[0]))
        own = replace(
            errors, chain=chain, share=share, timescale=float(np.exp(point[level][1:].sum()))
        )
        if isinstance(mode, Overdispersed):
            own = _spread(own, typical, point[-1], min(errors.kappa * typical / excess, 1.0))
        best[:] = [min([*best, trial := _with(fit, own)], key=lambda x: x.score)]
        return trial.score

    bounds = np.array(limits)
    start = min((np.clip(x, *bounds.T) for x in starts), key=score)
    inwards = np.where(start < bounds.mean(axis=1), 1.0, -1.0)
    simplex = np.vstack([start, start + np.diag(inwards)])
    options: Any = {"initial_simplex": simplex, "xatol": 0.5, "fatol": TOLERANCE, "maxfev": 60}
    minimize(score, start, method="Nelder-Mead", bounds=Bounds(*bounds.T), options=options)
    return best[0]


def best_dependence(fit: Fit, chains: Sequence[Chain | None], kappa: bool = True) -> Fit:
    """Return the fit with the dependence between rows, and between responses, that suits it best.

    Counts get their variance too, in which ``kappa`` may be barred.
    """
    if isinstance(fit.mode, Overdispersed):
        fit = _with_variance_of_counts(fit, fit.mode, kappa)
    elif fit.mode is None and fit.ridges.noise.several:
        return _with_own_levels(_with_mixing(fit), chains)
    return min((_climb(fit, chain) for chain in chains), key=lambda x: x.score)


def with_student_noise(fit: Fit) -> Fit:
    """Return the fit with Student noise, whose weights have settled."""
    best = _with(fit, Residuals.of(fit).as_student())
    for _ in range(20):
        trial = _with(best, Residuals.of(best).as_student())
        if trial.score > best.score - TOLERANCE:
            break
        best = trial
    return best
