"""The design "idle": four curves and a number that marks eight rows, none of which acts."""

import numpy as np
import pandas as pd
from skfda import FDataGrid

import sofia_fda as sf
from tests.designs import dependent, draw
from tests.responses import POINTS, smooth_curves

N, RARE = 240, 18


def ranked(latent, sizes):
    """Return labels 0, 1, ... with some sizes, in the order of a latent number."""
    return np.searchsorted(np.cumsum(sizes), np.argsort(np.argsort(latent)), "right")


def labels(common, rare):
    def make(level, is_rare, rng):
        return ranked(1.5 * level + rng.logistic(size=N), rare if is_rare else common)

    return make


def counts(noise):
    def make(level, is_rare, rng):
        return rng.poisson((RARE / N if is_rare else 4) * np.exp(0.6 * level) * noise(rng))

    return make


def survival(level, is_rare, rng):
    times = rng.exponential(np.exp(-level))
    end = np.quantile(times, RARE / N if is_rare else 0.7)
    return pd.DataFrame({"event": times < end, "time": np.ceil(20 * np.minimum(times / end, 1))})


def number(level, is_rare, rng):
    return level + rng.normal(size=N)


def table(level, is_rare, rng):
    return (level + rng.normal(size=N))[:, None] + rng.normal(size=(N, 3))


def curve(level, is_rare, rng):
    return FDataGrid(level[:, None] + smooth_curves(rng, N, 0.4), POINTS)


RESPONSES = {
    "number": (sf.SOFIARegressor, number),
    "two classes": (sf.SOFIAClassifier, labels([120, 120], [N - RARE, RARE])),
    "three classes": (sf.SOFIAClassifier, labels([80] * 3, [N - 2 * RARE, RARE, RARE])),
    "grades": (sf.SOFIAOrdinalClassifier, labels([60] * 4, [N - RARE, 8, 6, 4])),
    "counts": (sf.SOFIACountRegressor, counts(lambda rng: rng.gamma(3, 1 / 3, N))),
    "counts with zeros": (sf.SOFIACountRegressor, counts(lambda rng: 5 * (rng.random(N) < 0.2))),
    "counts with a tail": (sf.SOFIACountRegressor, counts(lambda rng: rng.lognormal(-1, 1.5, N))),
    "survival": (sf.SOFIASurvival, survival),
    "table": (sf.SOFIAMultiRegressor, table),
    "curve": (sf.SOFIAMultiRegressor, curve),
}


def idle_study(response, rows, seed):
    """Return an estimator, and the arguments of its fit."""
    words, rng = rows.split(", "), np.random.default_rng([seed, 3])
    kind = next((x for x in words if x in ("serial", "visits")), "plain")
    data = draw(kind, seed, n_new=5, n=N, p=4, active=0)
    marked = rng.permutation(N) < (36 if rows == "noisy group" else 8)
    level = 0 * marked if kind == "plain" else dependent(rng, (N,), kind, 1.0)
    (make, respond), options = RESPONSES[response], {"groups": data.groups}
    model, y = make(), respond(level, "rare" in words, rng)
    if {"survey", "precision"} & set(words):
        options["sample_weight"] = (weights := rng.lognormal(0, 1.2, N)) / weights.mean()
    if rows == "precision":
        model, y = make(weighting="precision"), (y.T / np.sqrt(weights)).T
    elif rows == "whole":
        options["sample_weight"] = rng.integers(1, 9, N)
    elif rows == "noisy group":
        y = (y.T * np.where(marked, 6, 1)).T
    elif "balanced" in words:
        model = make(class_weight="balanced")
    return model, data.X.assign(group=1.0 * marked), y, options
