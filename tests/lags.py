"""Distributed lags: made series with one active lag, and Chicago's deaths."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from skfda import FDataGrid

from sofia_fda import SOFIACountRegressor
from sofia_fda.preprocessing import lag_curves
from sofia_fda.terms import Spline
from tests.real_data import read_r


def one_lag(seed, lag, window=8, memory=0.0, noise=0.5, n=500):
    """Return windows of a series, and a response that is its value at one lag plus noise."""
    rng = np.random.default_rng(seed)
    x = pd.Series(lfilter([1], [1, -memory], rng.normal(size=n)), pd.date_range("2000", periods=n))
    panel = pd.DataFrame({"x": x, "y": x.shift(lag) + noise * rng.normal(size=n)}).dropna()
    return lag_curves(panel, "y", window, horizon=0)


def steady(X, name, values):
    """Return copies of the first row, in which a curve has each of some values throughout."""
    curves = X[name].array
    matrix = np.outer(values, np.ones(len(curves.grid_points[0])))
    rows = X.iloc[[0] * len(values)].copy()
    rows[name] = FDataGrid(matrix, curves.grid_points, argument_names=curves.argument_names)
    return rows


@cache
def chicago(**settings):
    """Return the model of daily deaths by a month of temperatures, and its predictors."""
    table = read_r("chicagoNMMAPS.rda")["chicagoNMMAPS"]
    table.index = pd.date_range("1987-01-01", periods=len(table), name="day")
    X, y = lag_curves(table[["temp", "death"]], "death", window=31, horizon=0)
    X["weekday"] = X.index.day_name()
    effects = {"temp": "nonlinear", "day": Spline(98)}
    return SOFIACountRegressor(effects=effects, **settings).fit(X, y), X
