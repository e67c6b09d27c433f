"""Splines that repeat."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from patsy import dmatrix

from sofia_fda import SOFIACountRegressor, SOFIARegressor
from sofia_fda.plotting import plot_effect
from sofia_fda.terms import Spline

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("df", [1, 2, 6])
def test_the_fit_is_least_squares_on_a_cyclic_basis(df):
    rng = np.random.default_rng(0)
    hours = np.append(0, rng.uniform(0, 24, 199))
    y = np.sin(hours * np.pi / 12) + 0.05 * hours + 0.3 * rng.normal(size=200)
    model = SOFIARegressor(effects={"hour": Spline(df, period=24)}, robust=False)
    model = pickle.loads(pickle.dumps(model.fit({"hour": hours}, y)))
    knots = np.quantile(hours, np.arange(1, df + 1) / (df + 1))  # noqa: F841
    for shift in (-24, 48):
        assert_allclose(model.predict({"hour": hours + shift}), model.predict({"hour": hours}))
    if df > 1:
        basis = np.asarray(dmatrix("cc(hours, knots=knots, lower_bound=0, upper_bound=24) - 1"))
        expected = basis @ np.linalg.lstsq(basis, y)[0]
        assert_allclose(model.predict({"hour": hours}), expected, atol=1e-8)


def test_a_season_is_forecast_from_the_dates():
    rng, dates = np.random.default_rng(0), pd.date_range("2001", "2004-12-31", name="date")
    X = pd.DataFrame({"ozone": rng.normal(size=len(dates))}, dates)
    means = 50 * np.exp(0.3 * np.cos(2 * np.pi * dates.day_of_year / 365.25) + 0.1 * X["ozone"])
    y, early = rng.poisson(means), dates.year < 2004
    model = SOFIACountRegressor(effects={"date": Spline(5, 365.25)}).fit(X[early], y[early])
    assert_allclose(model.predict(X[~early]), means[~early], rtol=0.04)
    assert not model.check(X[~early])["predictor"].eq("date").mean() > 0.05
    assert model.terms_["kind"].tolist() == ["spline", "linear"]
    band = model.nonlinear_bands()["date"]
    assert band.lower(10).item() > 0.2 > -0.2 > band.upper(180).item()
    assert np.isfinite(model.coef_table()[["estimate", "std_error"]]).all(axis=None)
    assert model.significance(X[early], y[early])["p_value"].max() < 1e-6
    assert "cycle of length 365.25" in model.report(X[early], y[early], cv=2).html
    assert plot_effect(model, X, "date", 180).axes


def test_the_time_of_day_follows_the_local_clock():
    stamps = pd.date_range("2024-03-21", periods=480, freq="h", tz="Europe/Rome")
    signal, noise = np.cos(np.pi * stamps.hour / 12), np.random.default_rng(0).normal(size=480)
    X = pd.DataFrame({"time": stamps})
    model = SOFIARegressor(effects={"time": Spline(8, 1)}).fit(X, signal + 0.01 * noise)
    assert_allclose(model.predict(X), signal, atol=0.01)


def test_a_trend_beside_a_cycle_needs_a_column_of_its_own():
    days = np.arange(140.0)
    y = np.sin(2 * np.pi * days / 7) + days / 50
    with pytest.raises(ValueError, match="a copy of that column"):
        SOFIARegressor(effects={"day": [Spline(6, 7), Spline(2)]}).fit({"day": days}, y)
    X = pd.DataFrame({"day": days, "trend": days})
    model = SOFIARegressor(effects={"day": Spline(6, 7), "trend": Spline(2)})
    noise = 1e-3 * np.random.default_rng(0).normal(size=140)
    assert_allclose(model.fit(X, y + noise).predict(X), y, atol=2e-3)
