import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sofia_fda import SOFIARegressor
from sofia_fda.preprocessing import period_curves
from tests.curves import values

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STAMPS = pd.date_range("2024-01-01", periods=24 * 14, freq="h", name="time")
LOG = pd.DataFrame({"heat": np.arange(24.0 * 14) ** 1.5}, STAMPS)
DAYS = LOG.to_numpy().reshape(14, 24)


def grid(X, name="heat"):
    return X[name].array.grid_points[0]


def clock(stamps):
    """Return a signal that tells the day and the hour on the local clock."""
    hours = (stamps.tz_localize(None) - stamps.tz_localize(None).normalize()) / pd.Timedelta("1h")
    return pd.DataFrame({"heat": 100 * stamps.day + hours}, stamps)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x.sample(frac=1, random_state=0),
        lambda x: x["heat"],
        lambda x: x.reset_index(),
        lambda x: x.to_period("h"),
        lambda x: x.set_axis(STAMPS.as_unit("s")),
        lambda x: x.set_axis(STAMPS.astype(str)).reset_index(),
        lambda x: x.set_axis(STAMPS.strftime("%d/%m/%Y %I:%M %p")),
        lambda x: x.convert_dtypes(),
        lambda x: pd.concat([x, x[:30]]),
        lambda x: pl.from_pandas(x.reset_index()),
    ],
)
def test_every_form_of_a_regular_log_is_only_reshaped(change):
    X = period_curves(change(LOG), "D")
    assert X.index.tolist() == STAMPS[::24].tolist()
    assert_array_equal(values(X, "heat"), DAYS)
    assert_array_equal(grid(X), np.arange(24))


@pytest.mark.parametrize(
    ("period", "rows", "unit", "last"),
    [
        ("W", 2, "day", 7 - 1 / 24),
        (pd.offsets.Day(), 14, "hour", 23),
        ("2W", 1, "day", 14 - 1 / 24),
        ("6h", 56, "hour", 5),
        ("2 hours", 168, "minute", 60),
        (pd.Timedelta(days=2), 7, "hour", 47),
    ],
)
def test_other_periods(period, rows, unit, last):
    X = period_curves(LOG, period)
    assert_array_equal(values(X, "heat"), DAYS.reshape(rows, -1))
    assert X.index.tolist() == STAMPS[:: len(STAMPS) // rows].tolist()
    assert (X["heat"].array.argument_names[0], grid(X)[-1]) == (unit, pytest.approx(last))


def test_months_of_days_and_years_of_months():
    days = pd.date_range("2023-01-01", "2023-12-31")
    X = period_curves(pd.Series(days.day, days, name="heat"), "MS")
    assert_array_equal(np.nanmax(values(X, "heat"), axis=1), X.index.days_in_month)
    months = pd.date_range("2020", periods=36, freq="ME")
    X = period_curves(pd.Series(months.month, months, name="heat"), "Y")
    assert_array_equal(values(X, "heat"), [grid(X) + 1] * 3)


@pytest.mark.parametrize("start", ["2024-03-28", "2024-10-25"])
@pytest.mark.parametrize("form", ["local", "UTC", "naive", "text"])
def test_days_follow_the_local_clock_through_its_changes(start, form):
    days = pd.date_range(start, periods=5, tz="Europe/Paris")
    log = clock(pd.date_range(days[0], days[-1], freq="30min", inclusive="left"))
    given = {
        "local": log,
        "UTC": log.tz_convert("UTC"),
        "naive": log.tz_localize(None),
        "text": log.set_axis(log.index.map(str)),
    }[form]
    X = period_curves(given, tz=None if form == "local" else "Europe/Paris")
    assert X.index.tolist() == days[:-1].tolist()
    assert_allclose(values(X, "heat"), 100 * X.index.day.to_numpy()[:, None] + np.arange(48) / 2)


@given(st.integers(0, 1000), st.booleans())
def test_uneven_stamps_give_a_trend_exactly(seed, jitter):
    rng = np.random.default_rng(seed)
    minutes = 10 * np.arange(720) + rng.random(720) if jitter else rng.uniform(0, 7200, 720)
    X = period_curves(clock(STAMPS[0] + pd.to_timedelta(minutes, "min")))
    errors = values(X, "heat") - 100 * X.index.day.to_numpy()[:, None] - grid(X)
    assert len(X) == 5
    assert np.isnan(errors).mean() < 0.06
    assert np.nanmax(np.abs(errors[:, 8:-8])) < 1e-6


def test_incomplete_periods_are_dropped_or_keep_their_gaps():
    log = LOG[10:].drop(STAMPS[[30, 31, *range(48, 72)]])
    with pytest.warns(UserWarning, match=r"1 of 13 periods, first 2024-01-01.*\['heat'\]"):
        assert period_curves(log).index.day.tolist() == [2, *range(4, 15)]
    expected = np.delete(log.reindex(STAMPS).to_numpy().reshape(14, 24), 2, axis=0)
    assert_array_equal(values(period_curves(log, min_coverage=0), "heat"), expected)


def test_each_sensor_keeps_its_own_pace_and_hours():
    log = LOG.assign(slow=LOG["heat"][::6], shop=LOG["heat"].between_time("9:00", "16:00"))
    log = log.assign(price=LOG["heat"][12::24], kind=STAMPS.day_name(), use=2.0)
    X = period_curves(pd.concat([log, log[:5]]), aggregate={"use": "sum"})
    assert_array_equal(values(X, "slow"), DAYS[:, ::6])
    assert_array_equal(grid(X, "shop"), np.arange(9, 17))
    assert X[["price", "kind", "use"]].iloc[0].tolist() == [DAYS[0, 12], "Monday", 48]


def test_a_logger_that_changed_its_pace_loses_no_days():
    fast = pd.date_range("2024-01-04", "2024-01-10", freq="10min", inclusive="left")
    X = period_curves(clock(STAMPS[:72].append(fast)))
    assert_allclose(values(X, "heat")[:, :138] % 100, [grid(X)[:138]] * 9, atol=1e-9)


def test_what_cannot_be_a_curve_is_mentioned():
    with pytest.warns(UserWarning, match=r"\['note', 'dead'\]"):
        period_curves(LOG.assign(note=["on", "off"] * 168, dead=np.nan))
    with pytest.warns(UserWarning, match="2 time stamps have several.*averaged"):
        X = period_curves(pd.concat([LOG, LOG[:2] + 2]))
    assert_allclose(values(X, "heat")[0, :3], DAYS[0, :3] + [1, 1, 0])


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (LOG.reset_index(drop=True), {}, "time="),
        (LOG.set_axis(STAMPS.where(STAMPS[7] != STAMPS)), {}, "no time stamp in row 7"),
        (LOG.replace(1.0, np.inf), {}, "'heat' is infinite in row 1"),
        (pd.concat([LOG.assign(room="a"), (LOG + 1).assign(room="b")]), {}, "each 'room'.*pivot"),
        (LOG, {"period": "h"}, "Use a longer"),
        (LOG, {"period": "daily"}, "no period"),
        (LOG, {"aggregate": {"y": "sum"}}, "'y', which is not a column"),
    ],
)
def test_faults_are_named(log, options, message):
    with pytest.raises(ValueError, match=message):
        period_curves(log, **options)


def test_the_fit_is_serial_and_a_day_predicts_the_same_alone():
    rng, stamps = np.random.default_rng(0), pd.date_range("2024", periods=24 * 90, freq="h")
    log = pd.DataFrame(rng.normal(size=(len(stamps), 2)), stamps, ["heat", "wind"])
    drift = np.repeat(np.cumsum(rng.normal(size=90)), 24) / 20
    log["use"] = log["heat"] + drift
    log.iloc[[-1, -7], 0] = np.nan
    X = period_curves(log, aggregate={"use": "mean"})
    model = SOFIARegressor().fit(X[["heat", "wind"]], X["use"])
    assert (model.selected_, model.errors_.kind) == (["heat"], "serial")
    alone = model.predict(period_curves(log[["heat", "wind"]][-24:]))
    assert_allclose(alone, model.predict(X[["heat", "wind"]])[-1], rtol=1e-8)


def meter(stamps):
    return pd.DataFrame({"heat": np.sin(np.arange(len(stamps))), "energy": 1.0}, stamps)


@pytest.mark.parametrize("form", ["text", "objects", "named", "index"])
def test_date_and_time_in_two_columns(form):
    stamps = pd.date_range("2023-06-13", periods=96, freq="h")
    log = pd.DataFrame({"day": stamps.strftime("%d/%m/%Y"), "at": stamps.strftime("%I:%M %p")})
    if form == "objects":
        log = pd.DataFrame({"day": stamps.date, "at": stamps.time})
    log["steps"] = np.arange(96.0)
    log = log.set_index(["day", "at"]) if form == "index" else log
    X = period_curves(log, time=["day", "at"] if form == "named" else None)
    assert X.index.tolist() == stamps[::24].tolist()
    assert_allclose(values(X, "steps"), np.arange(96.0).reshape(4, 24))


@pytest.mark.parametrize(
    ("form", "hours"),
    [
        ("%Y-%m-%dT%H:%M:%S+01", 1),
        ("%Y-%m-%dT%H:%M:%S,000-0330", -3.5),
        ("%Y%m%dT%H%M%S+0545", 5.75),
        ("%Y-%m-%dT%HZ", 0),
        ("%d %b %Y %H:%M GMT+2", 2),
    ],
)
def test_every_spelling_of_an_offset(form, hours):
    stamps = pd.date_range("2024-01-01", periods=72, freq="h")
    X = period_curves(meter(stamps.strftime(form)))
    assert (
        X.index.tolist() == (stamps[::24] - pd.Timedelta(hours=hours)).tz_localize("UTC").tolist()
    )
    assert X.index.is_normalized


@pytest.mark.parametrize("period", ["YS-JUL", "QS-FEB", "2QS", pd.offsets.YearBegin()], ids=str)
def test_periods_anchored_at_their_start_are_those_of_resample(period):
    log = meter(pd.date_range("2020-01-01", "2022-12-31"))
    found = period_curves(log, period, min_coverage=0).index
    assert found.tolist() == log.resample(period).mean().index.tolist()


@pytest.mark.parametrize("apart", [0, 1])
@pytest.mark.parametrize("kind", [int, float])
def test_a_row_for_each_numbered_sensor_is_refused(kind, apart):
    stamps = pd.date_range("2024-01-01", periods=72, freq="h")
    parts = [
        meter(stamps + pd.Timedelta(seconds=k * apart)).assign(sensor=kind(k)) for k in (1, 2, 3)
    ]
    with pytest.raises(ValueError, match=r"a row for each 'sensor'.*pivot"):
        period_curves(pd.concat(parts))


@pytest.mark.parametrize("name", ["NO", "nr", "number", "id", "meter", "probe", "channel"])
@pytest.mark.parametrize("mean", [0.5, 8])
def test_readings_in_whole_numbers_are_not_taken_for_sensors(name, mean):
    readings = np.random.default_rng(0).poisson(mean, 720)
    log = pd.DataFrame({name: readings}, pd.date_range("2024-01-01", periods=720, freq="h"))
    curves = period_curves(log)[name].array.data_matrix
    np.testing.assert_array_equal(curves.ravel(), readings)


@pytest.mark.parametrize("total", ["sum", lambda x: x.sum() / 1000])
def test_a_sum_that_lacks_hours_is_told(total):
    log = meter(pd.date_range("2023-06-05", periods=120, freq="h"))
    log = log.drop(log.index[30:32])
    with pytest.warns(UserWarning, match="sum of 'energy' lacks readings in 1 of 5.*2023-06-06"):
        period_curves(log, aggregate={"energy": total})
    assert period_curves(log, aggregate={"energy": "mean"})["energy"].tolist() == [1] * 5


def test_an_hour_that_the_clocks_repeat_counts_twice_in_a_sum():
    stamps = pd.date_range("2023-10-28", "2023-10-30 23:00", freq="h", tz="Europe/Paris")
    naive, total = meter(stamps.tz_localize(None)).assign(heat=2.0), {"energy": "sum"}
    for log, tz in (naive, "Europe/Paris"), (naive.set_axis(stamps.astype(str)), None):
        assert period_curves(log, aggregate=total, tz=tz)["energy"].tolist() == [24, 25, 24]
    with pytest.warns(UserWarning, match=r"count once in \['energy'\].*tz="):
        period_curves(naive, aggregate=total)


def test_the_hour_that_offsets_skip_is_no_gap():
    stamps = pd.date_range("2024-03-30", "2024-04-01 23:00", freq="h", tz="Europe/Paris")
    X = period_curves(meter(stamps.astype(str)), aggregate={"energy": "sum"}, min_coverage=1)
    assert X["energy"].tolist() == [24, 23, 24]
