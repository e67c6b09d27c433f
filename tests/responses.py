"""Responses of each kind for the simulated designs, and ways to fit and judge them."""

import numpy as np
import pandas as pd
from scipy.special import softmax
from scipy.stats import CensoredData, ecdf
from skfda import FDataGrid
from sklearn.gaussian_process.kernels import Matern

from sofia_fda import (
    SOFIAClassifier,
    SOFIACountRegressor,
    SOFIAMultiRegressor,
    SOFIAOrdinalClassifier,
    SOFIASurvival,
)
from tests.designs import dependent, draw

POINTS = np.linspace(0, 1, 30)


def smooth_curves(rng, count, length, points=POINTS):
    values, vectors = np.linalg.eigh(Matern(length, nu=2.5)(points[:, None]))
    return rng.normal(size=(count, len(points))) @ (vectors * np.sqrt(values.clip(0))).T


def counts(effects, level, rng):
    """Negative binomial counts of size 2, whose exposures differ twentyfold."""
    exposure, loadings = np.exp(rng.uniform(0, 3, len(level))), np.full((effects.shape[1], 1), 0.4)
    mean = exposure * np.exp(effects @ loadings[:, 0] + 0.6 * level)
    return rng.negative_binomial(2, 2 / (2 + mean)), {"exposure": exposure}, loadings


def survival(effects, level, rng):
    """Weibull times rounded up to a twentieth of the typical one. About a third are censored."""
    loadings = np.full((effects.shape[1], 1), 0.6)
    times = np.sqrt(rng.exponential(np.exp(-effects @ loadings[:, 0] - level)))
    ends = rng.exponential(2.5, len(level))
    y = pd.DataFrame({"event": times < ends, "time": np.ceil(20 * np.minimum(times, ends))})
    return y, {}, loadings


def classes(effects, level, rng, count=4):
    """Each predictor moves the classes' log-odds in a direction of its own."""
    loadings = rng.normal(size=(effects.shape[1], count))
    loadings -= loadings.mean(axis=1, keepdims=True)
    loadings *= 0.8 / loadings.std(axis=1, keepdims=True)
    chances = softmax(effects @ loadings + np.outer(level, (-1) ** np.arange(count)), axis=1)
    return rng.multinomial(1, chances).argmax(axis=1), {}, loadings


def grades(effects, level, rng):
    """Five grades, cut from the sum of the effects and logistic noise."""
    loadings = np.full((effects.shape[1], 1), 0.9)
    latent = effects @ loadings[:, 0] + 1.5 * level + rng.logistic(size=len(level))
    return np.digitize(latent, [-2.5, -0.8, 0.3, 2.2]), {}, loadings


def curve(effects, level, rng, count=30):
    """Curves on some points, with smooth noise and as much signal as noise."""
    points = np.linspace(0, 1, count)
    loadings = smooth_curves(rng, effects.shape[1], 0.3, points)
    loadings /= np.sqrt(np.mean(loadings**2, axis=1, keepdims=True) * max(len(loadings), 1))
    noise = smooth_curves(rng, len(level), 0.2, points) + level[:, None]
    return FDataGrid(effects @ loadings + noise, points), {}, loadings


def table(effects, level, rng, count=4):
    """Numbers whose errors have a correlation of 0.7. Each predictor acts on one alone."""
    loadings, noise = (
        0.6 * np.eye(effects.shape[1], count),
        rng.normal(size=(len(level), count + 1)),
    )
    noise = np.sqrt(0.3) * noise[:, 1:] + np.sqrt(0.7) * noise[:, :1] + level[:, None]
    return (
        pd.DataFrame(effects @ loadings + noise, columns=[chr(ord("a") + k) for k in range(count)]),
        {},
        loadings,
    )


KINDS = {
    "counts": (SOFIACountRegressor, counts),
    "survival": (SOFIASurvival, survival),
    "classes": (SOFIAClassifier, classes),
    "grades": (SOFIAOrdinalClassifier, grades),
    "curve": (SOFIAMultiRegressor, curve),
    "table": (SOFIAMultiRegressor, table),
}


def respond(kind, data, seed=0, **sizes):
    """Return a draw's response, the other arguments of fit, and each effect's loadings.

    The rows of a group share a level, and that of dated rows wanders.
    """
    rng, n = np.random.default_rng([seed, 1]), len(data.y)
    level = np.zeros(n) if data.groups is None else rng.normal(size=n)[data.groups]
    if isinstance(data.X.index, pd.DatetimeIndex):
        level = dependent(rng, (n,), "serial", 1.0)
    y, options, loadings = KINDS[kind][1](data.effects[:n], level, rng, **sizes)
    return y, options | ({} if data.groups is None else {"groups": data.groups}), loadings


def taken(y, rows):
    return getattr(y, "iloc", y)[rows]


def split(kind, name, seed, n, n_new, **changes):
    """Return the arguments of fit for some rows, and for others: later ones, or further visits."""
    data = draw(name, seed, n_new=5, n=n + n_new, **changes)
    (y, options, _), rows = respond(kind, data, seed), np.arange(n + n_new)
    is_new = rows >= n if data.groups is None else (rows % 5 == 0) & (rows < 5 * n_new)
    parts = rows[~is_new], rows[is_new]
    return [(data.X.iloc[x], taken(y, x), {k: v[x] for k, v in options.items()}) for x in parts]


def values_of(y):
    """Return a response, or a column of forecasts, as an array."""
    y = getattr(y, "array", y)
    return y.data_matrix[..., 0] if isinstance(y, FDataGrid) else np.asarray(y)


def covered(kind, lower, upper, y):
    """Return the share of responses within limits. Kaplan and Meier's weights undo censoring."""
    if kind != "survival":
        return np.mean((lower <= values_of(y)) & (values_of(y) <= upper))
    times, events = y["time"].to_numpy(), y["event"].to_numpy()
    stays = ecdf(CensoredData.right_censored(times, events)).sf
    early = events * (times < lower) / np.maximum(stays.evaluate(times - 0.5), 1e-9)
    late = (times > upper) / np.maximum(stays.evaluate(np.minimum(upper, times)), 1e-9)
    return 1 - np.mean(early + late)
