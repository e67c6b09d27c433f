"""What a dropped predictor would add, under a loss whose Hessian is not diagonal."""

import numpy as np

from .._typing import Floats
from ..evidence import Fit
from ._null import Null


def one_step(fit: Fit, columns: Floats, loadings: Floats) -> Floats:
    """Return the estimates and standard errors of a Newton step that adds each predictor.

    ``columns`` has the shape (predictors, columns, rows), and each row of ``loadings`` is a sum of
    outputs. The result has the shape (sums, 2, predictors, columns).
    """
    null, found = Null.of(fit), np.zeros((len(loadings), 2, *columns.shape[:2]))
    sums, copies = np.kron(loadings, np.eye(columns.shape[1])), np.eye(loadings.shape[1])
    for k, own in enumerate(columns):
        sizes = np.linalg.norm(null.frame.whitener.whiten(own), axis=1) + 1e-300
        white = null.whiten(own) / sizes[:, None]
        information = np.kron(copies, white @ white.T) + fit.beyond_weights(null.residual(white))
        values, vectors = np.linalg.eigh(information)
        known, along = values > 1e-12, sums @ vectors
        estimates = (along[:, known] / values[known]) @ (np.ravel(null.y @ white.T) @ vectors)[
            known
        ]
        errors = np.sqrt(along[:, known] ** 2 @ (1 / values[known]))
        unknown = np.sum(along[:, ~known] ** 2, axis=1) > 1e-8
        both = np.where(unknown, [[0.0], [np.inf]], [estimates, errors])
        found[:, :, k] = both.reshape(2, len(loadings), -1).swapaxes(0, 1) / sizes
    return found
