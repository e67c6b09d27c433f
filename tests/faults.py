"""Faults of real curves, made on purpose."""

import numpy as np

#: What becomes of a matrix of spectra.
SPOILT = {
    "zeroed": np.zeros_like,
    "reversed": lambda x: x[:, ::-1],
    "shifted by two points": lambda x: np.pad(x, [(0, 0), (2, 0)], mode="edge")[:, :-2],
    "tenfold": lambda x: 10 * x,
}


def changed(X, name, change, rows=slice(None)):
    """Return a copy of X, with a change to the values of one curve in some rows."""
    X, curves = X.copy(), X[name].array
    values = curves.data_matrix[..., 0].astype(float)
    values[rows] = change(values[rows])
    X[name] = curves.copy(data_matrix=values[..., None])
    return X


def absent(values):
    return np.full(values.shape, np.nan)


def long_gaps(values, share=0.6, seed=0):
    """Return curves that each lack one stretch."""
    count, width = values.shape[1], int(share * values.shape[1])
    starts = np.random.default_rng(seed).integers(count - width + 1, size=(len(values), 1))
    return np.where(
        (np.arange(count) >= starts) & (np.arange(count) < starts + width), np.nan, values
    )


def five_points(values):
    seen = np.linspace(0, values.shape[1] - 1, 5).astype(int)
    return np.where(np.isin(np.arange(values.shape[1]), seen), values, np.nan)


def with_wild_curves(X, seed, level=0.0):
    """Return curves around some level, of which 2% are zeroed and one of x0 is a hundredfold."""
    rng = np.random.default_rng(seed)
    for name in X:
        X = changed(
            changed(X, name, lambda x: x + level), name, np.zeros_like, rng.random(len(X)) < 0.02
        )
    return changed(X, "x0", lambda x: 100 * x, rng.integers(len(X), size=1))
