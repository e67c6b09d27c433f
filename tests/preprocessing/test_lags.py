import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sofia_fda.preprocessing import lag_curves
from tests.curves import values

INDEXES = {
    "month starts": pd.date_range("2000-01-01", periods=30, freq="MS"),
    "month ends": pd.date_range("2000-01-01", periods=30, freq="ME"),
    "quarters": pd.period_range("2000Q1", periods=30, freq="Q"),
    "weeks": pd.date_range("2000-01-01", periods=30, freq="W"),
    "business days": pd.bdate_range("2000-01-03", periods=30),
    "hours": pd.date_range("2000-01-01", periods=30, freq="h", tz="UTC"),
    "years": pd.RangeIndex(1990, 2020),
}


def panel(index=INDEXES["month starts"]):
    return pd.DataFrame({"a": np.arange(30.0), "b": -np.arange(30.0)}, index)


@pytest.mark.parametrize("name", INDEXES)
def test_windows_and_targets_line_up(name):
    X, y = lag_curves(panel(INDEXES[name]).iloc[::-1], "a", window=4, horizon=2)
    assert_array_equal(values(X, "b"), -(np.arange(25)[:, None] + np.arange(4)))
    assert_array_equal(y, np.arange(5, 30))
    assert X.index.tolist() == y.index.tolist() == INDEXES[name][5:].tolist()


def test_the_last_window_gives_a_true_forecast():
    X, y = lag_curves(panel(), "a", window=3, include_last=True)
    assert X.index[-1] == pd.Timestamp("2002-07-01")
    assert_array_equal(values(X, "a")[-1], [27, 28, 29])
    assert np.isnan(y.iloc[-1])


@given(st.integers(2, 8), st.integers(1, 3), st.booleans())
def test_no_frequency_looks_ahead(window, horizon, joined):
    def clock(frequency):
        dates = pd.date_range("2000-01-01", "2002-12-31", freq=frequency)
        return pd.Series((dates - pd.Timestamp("2000-01-01")).days, dates, dtype=float)

    series = {
        "monthly": clock("MS"),
        "quarterly": clock("QS"),
        "weekly": clock("W"),
        "daily": clock("B"),
    }
    X, _ = lag_curves(pd.DataFrame(series) if joined else series, "monthly", window, horizon)
    today = values(X, "monthly")[:, -1]
    for name, slack in ("quarterly", 62), ("weekly", 7), ("daily", 3):
        assert X[name].array.domain_range == ((1 - window, 0),)
        age = today - values(X, name).max(axis=1)
        assert np.all((age >= 0) & (age <= slack))


def test_skipped_and_repeated_dates_are_reported():
    with pytest.raises(ValueError, match="skipped dates, first 2000-04-01"):
        lag_curves(panel().drop("2000-04-01"), "a")
    with pytest.raises(ValueError, match="repeated date 2000-04-01"):
        lag_curves(pd.concat([panel(), panel().iloc[[3]]]), "a")


def test_missing_values_are_gaps_and_empty_windows_are_dropped():
    table = panel()
    table.iloc[:5, 1] = np.nan
    with pytest.warns(UserWarning, match=r"3 of 27 windows.*\['b'\]"):
        X, _ = lag_curves(table, "a", window=3)
    assert_array_equal(values(X, "b")[0], [np.nan, np.nan, -5])


def test_the_same_day_never_has_the_response_among_its_predictors():
    with pytest.warns(UserWarning, match=r"\['copy'\] are the target"):
        X, y = lag_curves(panel().assign(copy=lambda x: x["a"]), "a", window=3, horizon=0)
    assert X.columns.tolist() == ["b"]
    assert_array_equal(values(X, "b")[:, -1], -y)
    with pytest.raises(ValueError, match="cannot predict itself"):
        lag_curves(panel()[["a"]], "a", horizon=0)


def test_a_nowcast_uses_the_months_of_its_quarter_or_says_that_it_does_not():
    monthly = panel()["a"]
    series = {"monthly": monthly, "gdp": monthly.resample("QS").sum()[:-1]}
    with pytest.warns(UserWarning, match=r"omits that period's later values of \['monthly'\]"):
        lag_curves(series, "gdp", window=2)
    series = {"monthly": monthly.to_period("M"), "gdp": series["gdp"].to_period("Q")}
    X, y = lag_curves(series, "gdp", window=2, horizon=0, include_last=True)
    assert_allclose(values(X, "monthly")[:, -1], np.arange(5, 30, 3))
    assert y.isna().tolist() == [False] * 8 + [True]
