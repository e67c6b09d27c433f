"""Tuned ridge and PLS on all the grid points, which the defaults are compared with."""

import warnings

import numpy as np
from sklearn.cross_decomposition import PLSRegression
from sklearn.impute import SimpleImputer
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from tests.benchmarks.report import rmse


def flat(X):
    """Return the grid points and the numbers of a frame, side by side."""
    parts = [getattr(x.array, "data_matrix", x) for _, x in X.items()]
    return np.hstack([np.reshape(np.asarray(x), (len(X), -1)) for x in parts])


def held_out_errors(model, X, y, splits):
    rows = getattr(X, "iloc", X)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        errors = [model.fit(rows[a], y[a]).predict(rows[b]).ravel() - y[b] for a, b in splits]
    return np.concatenate(errors)


def _best_rmse(model, points, y, splits):
    # A peer gets the better of raw and standardised columns.
    scalers = StandardScaler(), StandardScaler(with_std=False)
    pipelines = [make_pipeline(SimpleImputer(), x, model) for x in scalers]
    with warnings.catch_warnings(action="ignore"):
        return min(rmse(held_out_errors(x, points, y, splits)) for x in pipelines)


def ridge_rmse(points, y, splits):
    return _best_rmse(RidgeCV(np.logspace(-8, 8, 60)), points, y, splits)


def pls_rmse(points, y, splits, seed):
    model = GridSearchCV(
        PLSRegression(scale=False),
        {"n_components": [1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20]},
        cv=KFold(5, shuffle=True, random_state=seed + 100),
        scoring="neg_mean_squared_error",
    )
    return _best_rmse(model, points, y, splits)
