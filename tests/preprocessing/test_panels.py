"""Logs and series of several subjects."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline

from sofia_fda import SOFIARegressor, SOFIAWarning
from sofia_fda.datasets import read_curves
from sofia_fda.preprocessing import (
    ColumnwiseTransformer,
    StandardNormalVariate,
    lag_curves,
    period_curves,
)

pytestmark = pytest.mark.filterwarnings("error::sofia_fda.SOFIAWarning")


def values(X, name):
    return X[name].array.data_matrix[..., 0]


def wearer(label, start, level, days=4, name="id"):
    time = pd.date_range(start, periods=288 * days, freq="5min")
    return pd.DataFrame({name: label, "time": time, "glucose": level + np.arange(len(time)) % 7})


def cities(n_cities=3, n_days=60, seed=0):
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2020", periods=n_days, name="date")
    index = pd.MultiIndex.from_product([[f"c{k:02}" for k in range(n_cities)], dates])
    table = pd.DataFrame({"temp": rng.normal(size=len(index))}, index.set_names("city", level=0))
    levels = np.repeat(3 * rng.normal(size=n_cities), n_days)
    return table.assign(deaths=levels + table["temp"] + rng.normal(size=len(index))).reset_index()


@pytest.mark.parametrize("period", ["D", "6h", "2D"])
def test_each_wearer_has_the_periods_of_their_log_alone(period):
    logs = [wearer(1, "2024-01-01", 90), wearer(2, "2024-01-02", 200)]
    log = pd.concat(logs).sample(frac=1, random_state=0)
    X = period_curves(log.assign(steps=1), period, by="id", aggregate={"steps": "sum"})
    assert X.index.names == ["id", "time"]
    for label, own in enumerate(logs, 1):
        alone = period_curves(own.assign(steps=1), period, aggregate={"steps": "sum"})
        assert X.loc[label].index.equals(alone.index)
        assert_array_equal(values(X.loc[label], "glucose"), values(alone, "glucose"))
        assert_array_equal(X.loc[label, "steps"], alone["steps"])


def test_wearers_whose_clocks_differ_share_a_grid():
    log = pd.concat([wearer("a", "2024-01-01", 90), wearer("b", "2024-01-02 00:01:17", 200)])
    X = period_curves(log.set_index(["id", "time"]), by="id")
    assert_allclose(values(X, "glucose").mean(axis=1), [93] * 4 + [203] * 4, atol=0.1)


@pytest.mark.parametrize("in_order", [True, False])
@pytest.mark.parametrize("start", ["2024-01-01", "2024-01-04", "2024-01-04 00:01:17"])
@pytest.mark.parametrize(("name", "labels"), [("id", (1, 2)), ("who", "ab"), ("code", (7, 9))])
def test_overlapping_wearers_are_refused_whatever_their_column_is_called(
    name, labels, start, in_order
):
    first, second = (
        wearer(labels[0], "2024-01-01", 90, name=name),
        wearer(labels[1], start, 200, name=name),
    )
    log = pd.concat([first, second])
    with pytest.raises(ValueError, match=f"by='{name}'"):
        period_curves(log.sort_values("time") if in_order else log)


@pytest.mark.parametrize("name", ["id", "ID", "Subject", "patient_id", "PatientID"])
def test_wearers_who_follow_each_other_are_refused_by_their_column(name):
    log = pd.concat(
        [
            wearer(1, "2024-01-01 12:00", 90, name=name),
            wearer(2, "2024-01-05 12:00", 200, name=name),
        ]
    )
    with pytest.raises(ValueError, match=f"by='{name}'"):
        period_curves(log)


def test_states_and_fields_of_the_clock_are_no_subjects():
    stamps = pd.date_range("2024-01-01", periods=24 * 28, freq="h")
    states = np.random.default_rng(0).random(len(stamps)).cumsum() // 4 % 2
    log = pd.DataFrame({"hour": stamps.hour, "weekday": stamps.day_of_week, "open": states}, stamps)
    assert period_curves(log[stamps.hour < 18], "W").shape == (4, 3)


@pytest.mark.parametrize("jitter", [1, 20, 120])
def test_a_counter_in_a_log_with_uneven_stamps_is_no_subject(jitter):
    log = wearer(1, "2024-01-01 00:02:30", 90).drop(columns="id")
    seconds = np.random.default_rng(0).uniform(-jitter, jitter, len(log))
    assert len(period_curves(log.assign(time=log["time"] + pd.to_timedelta(seconds, "s")))) == 4


@pytest.mark.parametrize("horizon", [0, 2])
@pytest.mark.parametrize("include_last", [False, True])
def test_each_city_has_the_windows_of_its_series_alone(horizon, include_last):
    table = cities().iloc[7:-5]
    options = {"window": 5, "horizon": horizon, "include_last": include_last}
    X, y = lag_curves(table.sample(frac=1, random_state=0), "deaths", by="city", **options)
    assert X.index.names == y.index.names == ["city", "date"]
    for city, own in table.set_index("date").groupby("city"):
        X_alone, y_alone = lag_curves(own.drop(columns="city"), "deaths", **options)
        assert_array_equal(values(X.loc[city], "temp"), values(X_alone, "temp"))
        assert y.loc[city].equals(y_alone)


@pytest.mark.parametrize(
    "form",
    [
        lambda x: (x.set_index(["city", "date"]), None),
        lambda x: (x.set_index(["date", "city"]), None),
        lambda x: (x.set_index(["city", "date"]), "city"),
        lambda x: (x.set_index("date"), ["city"]),
        lambda x: (x.assign(date=x["date"].dt.strftime("%d/%m/%Y")), "city"),
        lambda x: (x.assign(date=x["date"].dt.to_period("D")), "city"),
        lambda x: (x.drop(columns="date"), "city"),
    ],
)
def test_a_panel_is_read_alike_in_every_form(form):
    table, by = form(plain := cities())
    X, y = lag_curves(table, "deaths", 4, 0, by=by)
    windows = np.lib.stride_tricks.sliding_window_view(
        plain["temp"].to_numpy().reshape(3, -1), 4, 1
    )
    assert_array_equal(values(X, "temp"), windows.reshape(-1, 4))
    assert SOFIARegressor(effects="linear").fit(X, y).errors_.by_group


@pytest.mark.parametrize("by", [None, "year", "city"])
def test_no_window_crosses_the_winter(by):
    dates = pd.date_range("2019", "2021-12-31")
    dates = dates[(dates.month >= 6) & (dates.month <= 8)]
    table = pd.DataFrame({"day": dates.day_of_year, "deaths": 1.5}, dates)
    table = table.assign(**{"year": {"year": dates.year}, "city": {"city": "a"}}.get(by, {}))
    X, y = lag_curves(table, "deaths", 7, 1, by=by)
    assert len(X) == 3 * (92 - 7)
    due = y.index.get_level_values(-1).day_of_year.to_numpy()
    assert_array_equal(values(X, "day"), due[:, None] + np.arange(-7, 0))


def test_skipped_days_are_gaps_and_short_series_are_told():
    table = cities().drop(index=[10, *range(63, 120)])
    with pytest.warns(SOFIAWarning) as caught:
        X, _ = lag_curves(table, "deaths", 5, 0, by="city")
    said = " ".join(str(x.message) for x in caught)
    assert "of 'c00'" in said and "2020-01-11" in said and "'c01' are too short" in said
    assert np.isnan(values(X, "temp")).sum() == 4


def test_weeks_may_start_on_each_subject_s_own_day():
    starts = {"a": "2024-01-01", "b": "2024-01-03"}
    table = pd.concat(
        pd.DataFrame({"id": k, "date": pd.date_range(x, periods=6, freq="7D"), "w": np.arange(6.0)})
        for k, x in starts.items()
    )
    X, y = lag_curves(table, "w", 3, by="id")
    assert_array_equal(values(X, "w")[:, -1] + 1, y)
    assert y.tolist() == [3, 4, 5] * 2


@pytest.mark.parametrize("codes", [False, True])
def test_series_of_several_cities_are_refused_without_by(codes):
    table = cities()
    with pytest.raises((ValueError, TypeError), match="by="):
        lag_curves(table.assign(city=table["city"].factorize()[0]) if codes else table, "deaths")


def test_the_index_does_what_groups_would():
    X, y = lag_curves(cities(25, 30), "deaths", 4, 0, by="city")
    groups, early = X.index.get_level_values("city"), X.index.get_level_values("date").day < 25
    carried = SOFIARegressor(effects="linear").fit(X[early], y[early])
    told = SOFIARegressor(effects="linear").fit(X[early], y[early], groups=groups[early])
    assert carried.errors_.by_group and carried.errors_.share == told.errors_.share
    assert_allclose(carried.forecast(X[~early]), told.forecast(X[~early], groups=groups[~early]))
    tests = carried.significance(X, y), told.significance(X, y, groups=groups)
    assert_allclose(*(x["p_value"] for x in tests))
    steps = make_pipeline(
        ColumnwiseTransformer(StandardNormalVariate()), SOFIARegressor(effects="linear")
    )
    assert steps.fit(X, y)[-1].errors_.by_group


def test_a_few_cities_are_validated_by_stretches_of_time():
    X, y = lag_curves(cities(2), "deaths", 4, 0, by="city")
    model = SOFIARegressor(effects="linear", criterion="cv").fit(X, y)
    assert "5 folds made of whole stretches of time" in model.report(X, y).methods


def test_a_log_that_was_read_as_curves_is_sent_to_pandas(tmp_path):
    stamps = pd.date_range("2023-06-13", periods=96, freq="h", name="time")
    counts = np.random.default_rng(0).integers(0, 500, (96, 3))
    pd.DataFrame(counts, stamps, ["axis1", "axis2", "axis3"]).to_csv(path := tmp_path / "log.csv")
    with pytest.raises(ValueError, match="read_csv"):
        read_curves(path)
    with pytest.raises(TypeError, match="read_csv"):
        period_curves(read_curves(path, layout="wide"))
