"""Signs that a fit rests on the wrong assumptions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.stats import rankdata

from .._typing import Floats
from ..evidence import Dependence, Fit, Frame
from ..tuning import Plan, Task, best_errors, searched
from ._null import Null

# Independent rows pass this many standard errors in about 1 fit of 2000. Below this
# correlation, however certain, intervals and evidence are off by little.
_CERTAIN, _MATERIAL = 3.5, 0.1
# The most multiplications to spend on the ridge regression on all blocks.
_AFFORDABLE = 1e9
# The standard errors that the best of a few dozen series must pass.
_CLEAR = 4.2


def follows_row_order(task: Task, fit: Fit, suspects: Sequence[Dependence]) -> bool:
    """Tell whether the errors are clearly alike in neighbouring rows, as the suspects have it."""
    errors, alike = fit.model.errors, _is_autocorrelated(fit)
    if alike and not errors.dependence.share:
        return True
    # Predictors that are correlated in the same way can soak such errors up, and then only
    # the response shows them. A group's labels look alike even so. A serial fit tells.
    if not (alike or _is_autocorrelated(fit.to(fit.model.at(fit.model.support[:0])))):
        return False
    serial = replace(task, start=None, dependences=(*task.dependences, *suspects))
    rival = searched(serial, fit.evidence.ladder, Plan()).fit
    if not isinstance(rival.model.errors.dependence, tuple(map(type, suspects))):
        return False
    declared = best_errors(rival.to(replace(rival.model, errors=errors)), task.dependences)
    return bool(declared.score > rival.score + _CERTAIN**2)


def _is_autocorrelated(fit: Fit) -> bool:
    whitener = fit.ridges.frame.whitener
    used = whitener.counts > 0
    errors = np.atleast_2d(fit.ridges.residual)[:, used] / np.sqrt(whitener.counts[used])
    if (count := errors.shape[1]) < 10 or not errors.any():
        return False
    # Ranks give the correlation one distribution, whatever that of the errors.
    ranks = rankdata(errors, axis=1) - (count + 1) / 2
    each = np.vecdot(ranks[:, 1:], ranks[:, :-1]) / np.maximum(np.vecdot(ranks, ranks), 1.0)
    correlation = np.average(each, weights=np.var(errors, axis=1) + 1e-300)
    return bool(correlation > max(_CERTAIN / np.sqrt(count), _MATERIAL))


def leaves(fit: Fit, suspects: Floats) -> bool:
    """Tell whether any of some series, in rows, would clearly explain much of the residuals."""
    for null in Null.each(fit, 3):
        white = null.whiten(suspects)
        for y in np.atleast_2d(null.y):
            # The products' own spread keeps uneven noise from passing for structure. Where rows are
            # nearly separated it collapses, so a known scale is its floor.
            squares, sizes = (white @ y) ** 2, np.vecdot(white, white)
            spreads = np.maximum(white**2 @ y**2, sizes * null.frame.noise.known)
            large = squares > _MATERIAL * sizes * (y @ y)
            if np.any(large & (squares > _CLEAR**2 * spreads)):
                return True
    return False


def explains(fit: Fit) -> bool:
    """Tell whether a fit's predictors, unpenalised ones too, clearly explain something."""
    gain = -fit.ridges.complexity
    for ridge in fit.ridges.parts:
        frame, noise = ridge.frame, ridge.noise
        bare = Frame(frame.response, frame.free[-1:], frame.whitener, noise.known).y
        gain += float(noise.misfit(np.vecdot(bare, bare)) - noise.misfit(ridge.quadratic))
        gain -= 2 * (len(frame.axes) - 1) * len(np.atleast_2d(bare))
    return bool(gain > _CERTAIN**2)


def is_spread(fit: Fit) -> bool:
    """Tell whether keeping all blocks would predict clearly better than a fit's selection."""
    evidence, everything = fit.evidence, fit.evidence.prior.blocks.candidates
    shape = len(evidence.base.Z), int(evidence.ladder.sources[fit.common].sizes[everything].sum())
    if np.isin(everything, fit.model.support).all() or max(shape) * min(shape) ** 2 > _AFFORDABLE:
        return False
    kept = np.union1d(everything, fit.model.support)  # With its further parts.
    full = fit.to(evidence.uniform(kept, fit.common, fit.model.errors))
    # Keeping all blocks chooses none, so it pays only for those that the user weighted up.
    gain = fit.score - full.score + evidence.prior.of_blocks(full.model)
    gain -= np.maximum(evidence.prior.surcharges[everything], 0.0).sum()
    gain -= evidence.prior.blocks.prices[kept].sum()
    # The gain for each observation is about the log of the ratio of the squared errors.
    return bool(gain > max(10.0, 0.05 * evidence.prior.count * evidence.base.n_outputs))
