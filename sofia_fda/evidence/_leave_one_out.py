"""Leave-one-out losses: exact for a quadratic loss, and else by one Newton step for each row.

The loss must be a sum over the rows.
"""

import numpy as np

from .._typing import Floats
from ._residuals import Residuals
from ._score import Fit

# Bounds on the cost of a Hessian that is not diagonal: its size, and the least that an axis
# must have been learnt to take part.
_LARGEST_HESSIAN, _FAINT = 1200, 1e-2


def held_out_linear(fit: Fit) -> Floats:
    """Return each observation's linear predictor from the fit to all the others."""
    assert fit.mode is not None
    mode, whitener, root = fit.mode, fit.ridge.frame.whitener, fit.ridge.hat_root()
    count, learnt = len(np.atleast_2d(mode.linear)), np.vecdot(root, root)
    size = 0 if mode.is_diagonal else min(int(np.sum(learnt > _FAINT)), _LARGEST_HESSIAN // count)
    main, rest = np.split(root[np.argsort(-learnt)], [size])
    own = whitener.level_variances() + np.sum(whitener.unwhitened_noise(rest) ** 2, axis=0)
    # The posterior covariance of each row's outputs.
    variances = own[:, None, None] * np.eye(count)
    if size:
        covariance = np.linalg.inv(np.eye(count * size) + fit.beyond_weights(main))
        series = whitener.unwhitened_noise(main)
        for k, rows in enumerate(np.split(covariance, count)):
            products = (series.T @ rows).reshape(-1, count, size)
            variances[:, k] += np.vecdot(products, series.T[:, None])
    variances *= np.minimum(mode.weights, 1.0)[:, None, None]
    hessians = mode.bend(np.eye(count)[..., None] * np.ones(len(mode.weights))).T
    kept = (1 + 1e-6) * np.eye(count) - variances @ hessians
    moves = np.linalg.solve(kept, variances @ np.atleast_2d(mode.residual).T[..., None])
    return np.asarray(mode.linear - moves[..., 0].T.reshape(mode.linear.shape))


def held_out_losses(fit: Fit) -> Floats:
    """Return each observation's loss under the fit to all the others."""
    counts, noise = fit.evidence.base.sample_weight, fit.family.noise
    if fit.mode is None:
        errors = noise.mixed(Residuals.of(fit).held_out(), back=True)
        # A robust fit's offset from the mean says nothing of its terms.
        errors -= np.average(errors, axis=1, weights=counts * noise.given, keepdims=True)
        return np.asarray(np.sum(errors**2, axis=0) * noise.given / 2)
    losses = fit.family.at(fit.mode.y, held_out_linear(fit), counts).value
    # The only member of a class cannot be predicted, and must not decide.
    return np.asarray(np.minimum(losses, 2 * np.log(counts.sum())))
