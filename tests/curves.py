"""Small helpers for building and changing test data."""

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline
from skfda import FDataGrid
from skfda.misc import inner_product

GRID = np.linspace(0, 1, 50)


def values(X, name):
    return X[name].array.data_matrix[..., 0].copy()


def with_column(X, name, column):
    """Return X with one column added or replaced. A 2-D array becomes curves."""
    if isinstance(column, np.ndarray) and column.ndim == 2:
        column = FDataGrid(column)
    return pd.DataFrame({key: x.array for key, x in X.items()} | {name: column})


def each_column(X, change):
    return pd.DataFrame({name: change(column.array) for name, column in X.items()})


def on_grid(X, grid):
    """Return the broken lines of curves on GRID, at other points."""
    hats = make_interp_spline(GRID, np.eye(len(GRID)), k=1)(grid).T
    return each_column(X, lambda x: FDataGrid(x.data_matrix[..., 0] @ hats, grid)).set_axis(X.index)


def with_gaps(X, share, seed=0):
    rng = np.random.default_rng(seed)

    def punch(curves):
        matrix = curves.data_matrix
        ranks = rng.random(matrix.shape).argsort(axis=1)
        return curves.copy(data_matrix=np.where(ranks < share * matrix.shape[1], np.nan, matrix))

    return each_column(X, punch)


def by_inner_products(model, X):
    """Return the linear predictor by skfda's own inner product."""
    parts = [
        inner_product(X.iloc[:, j].array, model.coef_[j]) for j in np.flatnonzero(model.support_)
    ]
    return model.intercept_ + sum(parts)


def rms(vector):
    return float(np.sqrt(np.mean(np.square(vector))))


def regions_of(model):
    """Return the rows of a model's table that are for clear regions."""
    table = model.coef_table()
    return table[table["term"].map(lambda x: isinstance(x, tuple)).astype(bool)]
