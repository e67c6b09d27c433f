"""Signs that a fit rests on the wrong assumptions."""

import numpy as np
from scipy.special import chdtrc

from ..evidence import Fit, Frame, Residuals

#: Chance passes this many standard errors in about 1 fit of 4,000.
CLEAR = 3.5
# The most multiplications to spend on the ridge regression on all blocks.
_AFFORDABLE = 1e9


def mean_p_value(robust: Fit, plain: Fit) -> float:
    """Return the p-value of a robust fit's estimating the mean, as a least-squares fit does.

    Its residuals then add up to 0, also when weighted by what least squares predicts. As in
    Hausman's test, only their part beyond the robust fit's own scores varies. That part's spread
    judges the sums, so that a few far rows, or far rows on both sides, do not reject.
    """
    base, known = plain.evidence.base, plain.family.noise.precisions
    counts, y, fitted = base.sample_weight, np.atleast_2d(base.y), Residuals.of(plain)
    roots, precisions = np.sqrt(counts), np.ones(len(counts)) if known is None else known
    residuals = robust.family.noise.mixed(Residuals.of(robust).means, back=True)
    # A row's own error is taken out of its prediction, but for what all rows share of it.
    shared = precisions * np.minimum(counts, 1.0) / (precisions @ counts)
    predictions = y - plain.family.noise.mixed(fitted.means, back=True)
    predictions -= (fitted.leverages.mean(axis=0) - shared) * residuals
    predictions -= np.average(predictions, 1, counts, keepdims=True)
    variances = (y - np.average(y, 1, counts, keepdims=True)) ** 2 @ base.mass + 1e-300
    predictions /= np.sqrt(variances)[:, None]
    p_values = []
    for residual, prediction in zip(roots * precisions * residuals, predictions, strict=True):
        scores = residual * robust.family.noise.robustness_weights
        beyond = residual - scores * (scores @ residual) / max(scores @ scores, 1e-300)
        terms = np.array([beyond, beyond * prediction])
        explained = np.linalg.lstsq(terms.T, roots, rcond=1e-8)[0] @ terms
        p_values.append(chdtrc(2, explained @ explained))
    # Bonferroni's rule, with a share for each output by its variance.
    return float(np.min(p_values * (variances.sum() / variances)))


def explains(fit: Fit) -> bool:
    """Tell whether a fit's predictors, unpenalised ones too, clearly explain something."""
    gain = -fit.ridges.complexity
    for ridge in fit.ridges.parts:
        frame, noise = ridge.frame, ridge.noise
        bare = Frame(frame.response, frame.free[-1:], frame.whitener, noise.known).y
        gain += float(noise.misfit(np.vecdot(bare, bare)) - noise.misfit(ridge.quadratic))
        gain -= 2 * (len(frame.axes) - 1) * len(np.atleast_2d(bare))
    return bool(gain > CLEAR**2)


def is_spread(fit: Fit) -> bool:
    """Tell whether keeping all blocks would predict clearly better than a fit's selection."""
    evidence, everything = fit.evidence, fit.evidence.prior.blocks.candidates
    shape = (
        len(evidence.base.Z),
        int(evidence.kernel_grid.sources[fit.common].sizes[everything].sum()),
    )
    if np.isin(everything, fit.model.support).all() or max(shape) * min(shape) ** 2 > _AFFORDABLE:
        return False
    if len(evidence.prior.blocks.parts_in(fit.model.support)):  # The advice is for linear models.
        return False
    full = fit.to(evidence.uniform(everything, fit.common, fit.model.errors))
    # Keeping all blocks chooses none, so it pays only for those that the user weighted up.
    gain = fit.score - full.score + evidence.prior.of_blocks(full.model)
    gain -= np.maximum(evidence.prior.surcharges[everything], 0.0).sum()
    # The gain for each observation is about the log of the ratio of the squared errors.
    return bool(gain > max(10.0, 0.05 * evidence.prior.count * evidence.base.n_outputs))
