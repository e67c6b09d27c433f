"""Fitting Student's t, under which outliers have little weight."""

from dataclasses import replace

import numpy as np

from .._typing import Floats
from ..evidence import Fit, Residuals, weight_costs
from ..tuning import TOLERANCE

# Below 2, the weights would let a fit pass through some rows and disown the others.
_TAILS = (2.0, 3.0, 4.0, 6.0, 10.0, 30.0)
# Bounds on the cost: the steps of EM for the weights, and for their scale.
_WEIGHT_STEPS, _SCALE_STEPS = 20, 8


def likeliest_tails(squares: Floats, counts: Floats, n_outputs: int = 1) -> tuple[float, float]:
    """Return the degrees of freedom and the squared scale, given standardised squares."""

    def fitted(tails: float) -> tuple[float, float, float]:
        scale, weights = 1.0, np.ones(len(squares))
        for _ in range(_SCALE_STEPS):
            scale = max(float(counts @ (weights * squares) / (n_outputs * counts @ weights)), 1e-6)
            weights = (tails + n_outputs) / (tails + squares / scale)
        costs = weights * squares / scale + n_outputs * np.log(scale)
        return float(counts @ (costs + weight_costs(weights, tails, n_outputs))), tails, scale

    return min(map(fitted, _TAILS))[1:]


def _reweighted(fit: Fit) -> Fit:
    """Return the fit with the weights and the tails that suit its residuals best."""
    errors, ridges, residuals = fit.model.errors, fit.ridges, Residuals.of(fit)
    precisions = np.reshape(ridges.noise.precision(ridges.quadratic), (-1, 1))
    shares = np.array([[x.share] for x in errors.dependences])
    each = (residuals.means**2 * precisions + residuals.variances) / (1 - shares)
    squares, count = each.sum(axis=0) * fit.family.noise.given, len(each)
    tails, scale = likeliest_tails(squares, fit.evidence.base.sample_weight, count)
    weights = (tails + count) / (tails + squares / scale)
    # The noise has a new scale, and the levels keep their own.
    levels = [
        replace(x, share=x.share / (x.share + scale * (1 - x.share))) if x.share else x
        for x in errors.dependences
    ]
    return fit.under(
        family=fit.family.with_noise(tails=tails, weights=weights, n_outputs=count),
        dependence=levels[errors.dependences.index(errors.dependence)],
        levels=errors.levels and levels,
    )


def with_student_noise(fit: Fit) -> Fit:
    """Return the fit with Student's t for its noise, once the weights have settled."""
    best = _reweighted(fit)
    for _ in range(_WEIGHT_STEPS):
        trial = _reweighted(best)
        if trial.score > best.score - TOLERANCE:
            break
        best = trial
    return best
