"""A marker that acts and is measured badly, beside an idle neighbour and an idle age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit
from skfda import FDataGrid
from skfda.representation.irregular import FDataIrregular
from sklearn.gaussian_process.kernels import Matern

from sofia_fda import SOFIAClassifier, SOFIARegressor, SOFIASurvival
from sofia_fda.preprocessing import as_frame

FINE = np.linspace(0, 1, 121)
GRID = FINE[::5]
# These curves have infinitely many components, so no finite basis holds them.
KERNEL = Matern(0.5, nu=2.5)
_ROOT = np.linalg.cholesky(KERNEL(FINE[:, None]) + 1e-9 * np.eye(len(FINE)))
#: The marker's coefficient. One unit more all along adds 1.
COEF = 1 + 0.8 * np.cos(np.pi * FINE)


def smooth_curves(rng, n):
    return rng.normal(size=(n, len(FINE))) @ _ROOT.T


def whole(rng, values, noise=0.0):
    return FDataGrid(values[:, ::5] + noise * rng.normal(size=(len(values), len(GRID))), GRID)


def visits(rng, values, counts=None, noise=0.5):
    """Return curves that are each seen at 3 to 8 times of their own."""
    counts = rng.integers(3, 9, len(values)) if counts is None else counts
    times = [np.sort(rng.random(x)) for x in counts]
    seen = np.concatenate([np.interp(t, FINE, x) for t, x in zip(times, values, strict=True)])
    seen += noise * rng.normal(size=len(seen))
    starts = np.cumsum(counts) - counts
    return FDataIrregular(starts, np.concatenate(times), seen, domain_range=(0, 1))


def number(rng, signal, noise=0.8):
    return signal + noise * rng.normal(size=len(signal))


def label(rng, signal):
    return rng.random(len(signal)) < expit(signal)


def survival(rng, signal):
    event, end = rng.exponential(np.exp(-signal)), rng.exponential(2, len(signal))
    return pd.DataFrame({"time": np.minimum(event, end), "event": event <= end})


RESPONSES = {
    "number": (SOFIARegressor, number),
    "precise number": (SOFIARegressor, lambda rng, x: number(rng, x, 0.2)),
    "label": (SOFIAClassifier, label),
    "survival": (SOFIASurvival, survival),
}
#: The rows, and how the marker and its neighbour are seen.
FLAWS = {
    "noise of twice its sd": (300, lambda rng, x: whole(rng, x, 2.0), whole),
    "3 to 8 noisy visits": (300, visits, whole),
    "both sparse, 1,000 rows": (1000, visits, visits),
    "3 days of a person": (300, whole, whole),
}


@dataclass(frozen=True)
class Cohort:
    model: object
    X: pd.DataFrame
    y: object
    options: dict


def cohort(flaw, response, seed, n=None):
    rng, (estimator, respond) = np.random.default_rng(seed), RESPONSES[response]
    rows, of_marker, of_neighbour = FLAWS[flaw]
    marker = smooth_curves(rng, n := n or rows)
    neighbour = 0.8 * marker + 0.6 * smooth_curves(rng, n)
    level = marker.mean(axis=1)
    age = 0.6 * level / level.std() + 0.8 * rng.normal(size=n)
    y, options = respond(rng, np.trapezoid(marker * COEF, FINE)), {}
    if "days" in flaw:
        who = np.repeat(np.arange(n), 3)
        marker, neighbour, age = marker[who] + smooth_curves(rng, 3 * n), neighbour[who], age[who]
        y, options = getattr(y, "iloc", y)[who], {"groups": who}
        y = y.reset_index(drop=True) if response == "survival" else y
    X = {"marker": of_marker(rng, marker), "neighbour": of_neighbour(rng, neighbour), "age": age}
    return Cohort(estimator(), as_frame(X), y, options)


def thinned(rng, values, counts):
    """Return the values at some random points of each row, and NaN elsewhere."""
    ranks = rng.random(values.shape).argsort(axis=1).argsort(axis=1)
    return np.where(ranks < np.reshape(counts, (-1, 1)), values, np.nan)


def _ended(values, ends):
    return FDataGrid(np.where(np.arange(len(GRID)) >= ends[:, None], np.nan, values), GRID)


def _table(values, lost):
    table = pd.DataFrame(values[:, [0, 12, 24]], columns=["first", "middle", "last"])
    return table.assign(last=table["last"].mask(lost))


#: From a generator, the response's values on ``GRID`` and the rows' arms to what is seen of it.
RESPONSE_GAPS = {
    "whole": lambda rng, y, arm: FDataGrid(y, GRID),
    "3 to 8 points": lambda rng, y, arm: FDataGrid(
        thinned(rng, y, rng.integers(3, 9, len(y))), GRID
    ),
    "half drop out": lambda rng, y, arm: _ended(
        y, np.where(rng.random(len(y)) < 0.5, rng.integers(3, 18, len(y)), 25)
    ),
    "those who start high drop out": lambda rng, y, arm: _ended(
        y, np.where(y[:, :8].mean(axis=1) + rng.normal(0, 0.3, len(y)) > arm / 2, 8, 25)
    ),
    "table, 40% missing": lambda rng, y, arm: _table(y, rng.random(len(y)) < 0.4),
    "table, missing after a high value": lambda rng, y, arm: _table(
        y, y[:, 12] + rng.normal(0, 0.3, len(y)) > 0.5
    ),
}


def trial(rng, n):
    """Return an arm and two curves, and a response on ``GRID`` to which the arm adds t."""
    arm, marker = rng.integers(0, 2, n) * 1.0, smooth_curves(rng, n)
    X = {"arm": arm, "marker": whole(rng, marker), "idle": whole(rng, smooth_curves(rng, n))}
    y = np.outer(arm, FINE) + np.outer(marker.mean(axis=1), np.sin(3 * FINE))
    return as_frame(X), whole(rng, y + smooth_curves(rng, n), 0.5).data_matrix[..., 0]


#: From a generator, true curves and the labels to curves that the cases show more of.
SCHEDULES = {
    "8 visits against 3": lambda rng, x, y: visits(rng, x, np.where(y, 8, 3)),
    "40 against 4": lambda rng, x, y: visits(rng, x, np.where(y, 40, 4)),
    "skewed values, uneven counts": lambda rng, x, y: visits(
        rng, np.exp(x), 1 + rng.poisson(np.where(y, 9, 3))
    ),
    "110 points against 40": lambda rng, x, y: FDataGrid(
        thinned(rng, x + rng.normal(0, 0.3, x.shape), np.where(y, 110, 40)), FINE
    ),
    "controls drop out": lambda rng, x, y: _ended(
        whole(rng, x, 0.3).data_matrix[..., 0], rng.integers(4, 18, len(y)) + 12 * y
    ),
}
