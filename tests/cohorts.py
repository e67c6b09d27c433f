"""Simulated cohorts, whose hazards are known."""

import numpy as np
import pandas as pd

#: Each cause's rate, and its log hazard ratios for "a" and "b".
CAUSES = {1: (0.3, 0.8, 0.0), 2: (0.2, -0.5, 0.7), 3: (0.1, 0.0, -0.9)}


def rates_of(X):
    return np.array([r * np.exp(a * X["a"] + b * X["b"]) for r, a, b in CAUSES.values()])


def competing(n, seed=0):
    """Return two numbers, and exponential times to the first of three causes."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, 2)), columns=["a", "b"])
    times = np.vstack([rng.uniform(0, 8, n), rng.exponential(1 / rates_of(X))])
    return X, pd.DataFrame({"event": times.argmin(axis=0), "time": times.min(axis=0)})


def cohort(n, seed=0):
    """Return visits and outcomes. The marker's level has a log hazard ratio of 0.8 for cause 2."""
    rng = np.random.default_rng(seed)
    levels = rng.normal(size=n)
    rates = np.array([np.full(n, 0.04), 0.15 * np.exp(0.8 * levels)])
    times = np.vstack([rng.uniform(2.5, 8, n), rng.exponential(1 / rates)])
    outcomes = pd.DataFrame({"event": times.argmin(axis=0), "time": times.min(axis=0)})
    days = np.cumsum(rng.uniform(0.2, 0.8, (n, 16)) * (np.arange(16) > 0), axis=1)
    ids, turns = np.nonzero(days <= outcomes[["time"]].to_numpy())
    marker = levels[ids] + 0.1 * rng.normal(size=len(ids))
    return pd.DataFrame({"id": ids, "day": days[ids, turns], "marker": marker}), outcomes
