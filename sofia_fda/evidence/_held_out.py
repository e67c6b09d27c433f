"""Leave-one-out predictions of a fit whose loss is not quadratic, by one Newton step for each."""

import numpy as np

from .._typing import Floats
from ._score import Fit

# Bounds on the cost of a Hessian that is not diagonal: its size, and the least that an axis
# must have been learnt to take part.
_LARGEST_HESSIAN, _FAINT = 1200, 1e-2


def held_out_linear(fit: Fit) -> Floats:
    """Return each observation's linear predictor from the fit to all the others.

    The loss must be a sum over the rows.
    """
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
