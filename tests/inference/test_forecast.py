"""Forecasts against the Gaussian conditional, and the responses that they may use."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from sofia_fda import SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from tests.curves import rms

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def series():
    """Return a model of the first 200 rows of a series that lacks days, and all 500."""
    data = make_sofia_simulation(600, 4, 2, snr=2, autocorrelation=0.9, random_state=0)
    rng = np.random.default_rng(0)
    rows = np.sort(rng.choice(600, 500, replace=False))
    X, y = data.X.iloc[rows], data.y[rows] + 0.3 * data.noise_sd * rng.normal(size=500)
    return SOFIARegressor().fit(X.iloc[:200], y[:200]), X, y


def test_a_forecast_is_the_conditional_mean_given_all_older_errors(series):
    model, X, y = series
    days, errors = (X.index - X.index[0]).days.to_numpy(), y - model.predict(X)
    levels = model.errors_.share * model.errors_.correlation ** np.abs(days - days[:, None])
    C = levels + (1 - model.errors_.share) * np.eye(500)
    expected = [levels[i, :i] @ np.linalg.solve(C[:i, :i], errors[:i]) for i in range(200, 220)]
    table = model.forecast(X.iloc[200:220], y[200:220])
    assert table.index.equals(X.index[200:220])
    assert_allclose(table["forecast"] - model.predict(X.iloc[200:220]), expected, atol=1e-10)


@given(st.integers(1, 6), st.integers(0, 29))
def test_a_response_reaches_only_rows_a_horizon_later(series, horizon, row):
    model, X, y = series
    X, changed = X.iloc[200:240], y[200:240] + 100 * (np.arange(40) == row)
    before, after = (model.forecast(X, x, horizon=horizon) for x in (y[200:240], changed))
    assert_frame_equal(before.iloc[: row + horizon], after.iloc[: row + horizon])
    assert after["forecast"].iloc[row + horizon] > before["forecast"].iloc[row + horizon] + 1


@given(st.permutations(range(30)))
def test_the_order_of_new_rows_does_not_matter(series, rows):
    model, X, y = series
    X, y = X.iloc[200:230], np.where(np.arange(30) % 7, y[200:230], np.nan)
    assert_frame_equal(model.forecast(X.iloc[rows], y[rows]), model.forecast(X, y).iloc[rows])


@pytest.mark.parametrize("horizon", [1, 5])
def test_forecasts_beat_predictions_and_cover(series, horizon):
    model, X, y = series
    X, y = X.iloc[200:], y[200:]
    table = model.forecast(X, y, horizon=horizon)
    assert rms(table["forecast"] - y) < rms(model.predict(X) - y)
    assert 0.85 < np.mean((table["lower"] < y) & (y < table["upper"])) < 0.96


def test_far_ahead_a_forecast_is_the_prediction_with_its_interval(series):
    model, X, _ = series
    table, limits = model.forecast(X.iloc[200:]), model.predict_interval(X.iloc[200:])
    assert_allclose(table.iloc[-1, 1:], limits[-1], atol=1e-4)
    assert np.ptp(table.iloc[0, 1:]) < 0.8 * np.ptp(limits[0])


def test_intervals_widen_when_the_noise_grows(series):
    model, X, y = series
    y = y[200:] + 2 * model.errors_.scale * np.random.default_rng(0).normal(size=300)
    table = model.forecast(X.iloc[200:], y)
    assert np.mean((table["lower"] < y) & (y < table["upper"])) > 0.8


def test_a_known_group_has_its_own_level():
    data = make_sofia_simulation(400, 4, 2, snr=2, group_size=5, random_state=0)
    old = np.arange(400) % 5 > 0
    model = SOFIARegressor().fit(data.X[old], data.y[old], groups=data.groups[old])
    X, y = data.X[~old], data.y[~old]
    known = model.forecast(X, groups=data.groups[~old])
    assert rms(known["forecast"] - y) < 0.75 * rms(model.predict(X) - y)
    assert_allclose(model.forecast(X)[["lower", "upper"]], model.predict_interval(X))


def test_rows_that_do_not_follow_the_training_rows_are_refused(series):
    model, X, y = series
    with pytest.raises(ValueError, match=r"Row 0 of X is dated .* Use predict"):
        model.forecast(X.iloc[199:205])
    with pytest.raises(ValueError, match="dates of the same kind"):
        model.forecast(X.iloc[:3].set_axis(pd.period_range("2050", periods=3, freq="D")))
    with pytest.raises(ValueError, match="X has 5 rows but y has 500"):
        model.forecast(X.iloc[200:205], y)


def test_responses_that_cannot_act_are_named(data, fitted):
    with pytest.warns(UserWarning, match="y has no effect"):
        table = fitted.forecast(data.X, data.y)
    assert_allclose(table["forecast"], fitted.predict(data.X))
