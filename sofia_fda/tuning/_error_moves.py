"""Moves from a fit to one with other errors."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import expit, logit

from .._typing import Floats
from ..evidence import Chain, Errors, Fit, Residuals

# The limits of the logit of the level's share, and the least timescale, in typical steps.
_SHARES, _BRIEFEST = (-5.0, 9.0), 0.3
# Errors are fitted to about this much of the score.
TOLERANCE = 0.3


def _with(fit: Fit, errors: Errors) -> Fit:
    return fit.to(replace(fit.model, errors=errors))


def _climb(fit: Fit, chain: Chain | None) -> Fit:
    """Return the fit with the best share and timescale on a chain."""
    errors = fit.model.errors
    if chain is None:
        return fit if errors.chain is None else _with(fit, replace(errors, chain=None, share=0.0))
    # A level that outlasts the data cannot be told from the intercept.
    elapsed = np.cumsum(np.nan_to_num(chain.gaps, posinf=0.0))
    span = max(float(np.ptp(elapsed[fit.evidence.base.sample_weight[chain.order] > 0])), 3.0)
    bounds = np.array([_SHARES, np.log([_BRIEFEST, span])])[: 1 + chain.serial]
    best: list[Fit] = []

    def score(point: Floats) -> float:
        share, timescale = float(expit(point[0])), float(np.exp(point[1:].sum()))
        trial = _with(fit, replace(errors, chain=chain, share=share, timescale=timescale))
        best[:] = [min([*best, trial], key=lambda x: x.score)]
        return trial.score

    # Brief memory and slow drift are often two separate optima.
    starts = [[0.0, np.log(2)], [0.0, np.log(span) - 1]][: len(bounds)]
    if chain is errors.chain:
        starts.insert(0, [float(logit(errors.share)), np.log(errors.timescale)])
    start = min((np.clip(x[: len(bounds)], *bounds.T) for x in starts), key=score)
    inwards = np.where(start < bounds.mean(axis=1), 1.0, -1.0)
    simplex = np.vstack([start, start + np.diag(inwards)])
    options: Any = {"initial_simplex": simplex, "xatol": 0.5, "fatol": TOLERANCE, "maxfev": 60}
    minimize(score, start, method="Nelder-Mead", bounds=Bounds(*bounds.T), options=options)
    return best[0]


def best_dependence(fit: Fit, chains: Sequence[Chain | None]) -> Fit:
    """Return the fit with the dependence between rows that suits its model best."""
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
