"""Labels, types and time zones reach the fit as the user gave them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn import config_context

from sofia_fda import SOFIARegressor
from sofia_fda.design import read_columns, read_groups, to_pandas
from sofia_fda.plotting import plot_curves
from sofia_fda.preprocessing import as_frame, lag_curves, period_curves

RNG = np.random.default_rng(0)
X = RNG.normal(size=60)
Y = X + 0.1 * RNG.normal(size=60)
DAYS = pd.date_range("2024-01-01", periods=60, tz="Europe/Paris")


@pytest.mark.parametrize("in_pandas", [False, True])
def test_arrow_keeps_categories_dates_durations_and_its_index(in_pandas):
    pa = pytest.importorskip("pyarrow")
    grades = pd.Categorical([3, 1, 2, 1], [3, 2, 1], ordered=True)
    frame = pd.DataFrame(
        {"grade": grades, "at": DAYS[:4], "since": DAYS[:4] - DAYS[0]}, [7, 3, 9, 4]
    )
    table = pa.Table.from_pandas(frame)
    given = table.to_pandas(types_mapper=pd.ArrowDtype) if in_pandas else table
    found = to_pandas(given)
    assert found["grade"].dtype == grades.dtype
    assert [x.kind for x in found.dtypes[1:]] == ["M", "m"]
    assert found.to_dict() == frame.to_dict()
    assert to_pandas(given["grade"]).dtype == grades.dtype


def test_dates_that_arrow_backs_date_the_rows():
    pytest.importorskip("pyarrow")
    log = pd.DataFrame({"at": DAYS, "x": X}).convert_dtypes(dtype_backend="pyarrow")
    assert isinstance(read_columns(log.set_index("at")).index, pd.DatetimeIndex)
    assert len(period_curves(log, "W", min_coverage=0)) == 9


@pytest.mark.parametrize("names", ["ab", "ba"])
def test_series_in_a_dict_are_matched_as_in_a_frame(names):
    series = {"a": pd.Series(X), "b": pd.Series(Y).sample(frac=1, random_state=0)}
    with pytest.warns(UserWarning, match="matched by label"):
        columns = read_columns({x: series[x] for x in names})
    assert_allclose(columns.data[names.index("b")], Y)
    assert_allclose(columns.data[names.index("a")], X)


@pytest.mark.parametrize("labels", [["A", "A", None, None], pd.Series([1, 1, np.nan, np.nan])])
def test_predictors_without_a_group_label_stay_apart(labels):
    assert list(read_groups(labels, list("abcd")).values()) == [[0, 1], [2], [3]]


def test_numbered_columns_of_nested_curves_take_a_grid():
    grid, data = np.linspace(1, 2, 5), RNG.normal(size=(3, 4, 5))
    nested = pd.DataFrame({f"c{j}": [pd.Series(x, grid) for x in data[j]] for j in range(3)})
    assert_allclose(as_frame(nested, grid)["c2"].array.data_matrix[..., 0], data[2])


@pytest.mark.parametrize("freq", ["2M", "15min"])
def test_periods_that_are_multiples_give_the_lags_that_positions_do(freq):
    panel = pd.DataFrame({"x": X, "y": Y})
    dated = lag_curves(panel.set_axis(pd.period_range("2000", periods=60, freq=freq)), "y", 4)
    plain = lag_curves(panel, "y", 4)
    assert_allclose(dated[0]["x"].array.data_matrix, plain[0]["x"].array.data_matrix)
    assert_allclose(dated[1], plain[1])


def test_a_grid_keeps_its_zone_in_regions_figures_and_pickles():
    hours = pd.date_range("2024-06-01", periods=24, freq="h", tz="America/New_York")
    wide = pd.DataFrame(RNG.normal(size=(60, 24)), columns=hours)
    frame = as_frame({"load": wide})
    model = pickle.loads(pickle.dumps(SOFIARegressor().fit(frame, wide.iloc[:, 8:13].sum(axis=1))))
    spelt = [("2024-06-01 08:00", "2024-06-01 12:00")]
    table = model.coef_table({"load": spelt})
    pd.testing.assert_frame_equal(table, model.coef_table({"load": [(hours[8], hours[12])]}))
    assert table["term"].iloc[0] == (hours[8], hours[12])
    axis = plot_curves(frame).axes[0].xaxis
    assert "08:00" in axis.get_major_formatter().format_data_short(hours[8].timestamp() / 86400)


def test_a_stored_model_does_not_need_pytz():
    pytz = pytest.importorskip("pytz")
    days = DAYS.tz_convert(pytz.timezone("Europe/Paris"))
    wide = pd.DataFrame(X[:, None] + RNG.normal(size=(60, 9)), days, days[:9])
    frame, y = as_frame({"load": wide}), pd.Series(Y, days)
    for groups in None, days[np.arange(60) // 6]:
        model = SOFIARegressor().fit(frame, y, groups=groups)
        stored = pickle.dumps(model)
        assert b"pytz" not in stored
        assert_allclose(pickle.loads(stored).predict(frame), model.predict(frame))


@pytest.mark.parametrize("source", ["polars", "pandas", "config"])
def test_polars_output_keeps_the_rows_dates(source):
    pl = pytest.importorskip("polars")
    frame = pd.DataFrame({"x": X}, DAYS.rename("day"))
    given = pl.from_pandas(frame.reset_index()) if source == "polars" else frame
    model = SOFIARegressor().set_output(transform=None if source == "config" else "polars")
    with config_context(transform_output="polars" if source == "config" else "default"):
        kept = model.fit_transform(given, Y)
    assert isinstance(kept, pl.DataFrame)
    assert kept["day"].to_list() == DAYS.tolist()
    assert_allclose(kept["x"], X)
