"""How the variance of a fit is shared among its predictors."""

import numpy as np

from .._typing import Floats
from ..design import LinearModel, Scores


def shares_of(model: LinearModel, scores: Scores) -> tuple[Floats, Floats]:
    """Return each predictor's share by covariance, and by Johnson's relative weights."""
    design, used = scores.design, list(model.terms)
    parts = np.zeros((len(model.level), len(used), design.n_rows))
    for k, (j, term) in enumerate(model.terms.items()):
        centred = term.expansion.scores(design.samples[j], design.moments[j].centre)
        parts[:, k] = model.blocks[j] @ centred.T
        if term.nonlinear is not None:
            block = model.blocks[len(design.predictors) + j]
            parts[:, k] += block @ term.nonlinear.scores(design.samples[j]).T
    parts = (parts - (parts @ design.mass)[..., None]) * np.sqrt(design.mass)
    shares, weights = np.zeros((2, len(design.predictors)))
    for output in parts:
        shares[used] += output @ output.sum(axis=0)
        weights[used] += _relative_weights(output)
    return shares / (shares.sum() or 1.0), weights / (weights.sum() or 1.0)


def _relative_weights(parts: Floats) -> Floats:
    """Split the squared norm of the sum of some rows among them.

    The nearest uncorrelated rows split it without doubt. Each passes its part on to the given
    rows, in proportion to its squared correlations with them (Johnson, 2000).
    """
    sizes = np.linalg.norm(parts, axis=1)
    vectors, values, _ = np.linalg.svd(parts / np.where(sizes, sizes, 1.0)[:, None], False)
    correlations = (vectors * values) @ vectors.T
    return np.asarray(correlations**2 @ (correlations @ sizes) ** 2)
