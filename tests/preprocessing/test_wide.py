"""Wide tables, lists of curves and stacks of images in as_frame."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid

from sofia_fda.preprocessing import as_frame
from tests.curves import values

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

POINTS, MATRIX = np.array([400.0, 410, 430, 470]), np.arange(20.0).reshape(5, 4) ** 2
TABLE = pd.DataFrame(MATRIX, list("edcba"), POINTS)


def grid(X, name):
    return X[name].array.grid_points[0]


@given(st.permutations(range(5)), st.permutations(range(4)), st.permutations(range(5)))
def test_rows_and_points_go_by_label(rows, columns, others):
    age = TABLE[400.0].iloc[others]
    named = FDataGrid(MATRIX, POINTS, sample_names=TABLE.index.tolist())[np.array(others)]
    X = as_frame({"nir": TABLE.iloc[rows, columns], "age": age, "uv": named})
    assert X.index.equals(TABLE.index[rows])
    assert_array_equal(X["age"], MATRIX[rows, 0])
    for name in "nir", "uv":
        assert_array_equal(values(X, name), MATRIX[rows])
        assert_array_equal(grid(X, name), POINTS)


def test_labels_that_cannot_be_matched():
    with pytest.warns(UserWarning, match="'age' has other labels.*by position"):
        X = as_frame({"nir": TABLE, "age": pd.Series(range(5), list("vwxyz"))})
    assert X["age"].tolist() == as_frame({"nir": TABLE, "age": pd.Series(range(5))})["age"].tolist()
    with pytest.warns(UserWarning, match="'uv' has 1 rows.*such as 'e'"):
        assert_array_equal(values(as_frame({"nir": TABLE[1:], "uv": TABLE}), "uv"), MATRIX[1:])
    with pytest.raises(ValueError, match="'age' has no row with the label 'e'"):
        as_frame({"nir": TABLE, "age": pd.Series(range(5), list("abcdz"))})


@pytest.mark.parametrize(
    "table",
    [
        TABLE.rename(columns=str),
        TABLE.rename(columns="{:g} nm".format),
        TABLE.convert_dtypes(),
        TABLE.astype("float64[pyarrow]"),
        pl.from_pandas(TABLE.rename(columns=str)),
        pa.Table.from_pandas(TABLE.rename(columns=str), preserve_index=False),
    ],
)
def test_a_wide_table_is_one_curve_alone_or_as_an_entry(table):
    for X in as_frame(table), as_frame([table]), as_frame(table, {"x0": POINTS[::-1]}):
        assert X.columns.tolist() == ["x0"]
        assert_array_equal(values(X, "x0"), MATRIX)
        assert_array_equal(grid(X, "x0"), POINTS)


def test_headers_that_are_not_points():
    for headers in range(4), list("abcd"), ["V1", "V2", "V3", "V4"]:
        table = TABLE.set_axis(headers, axis=1)
        assert as_frame(table).shape == (5, 4)
        assert_allclose(grid(as_frame([table]), "x0"), np.linspace(0, 1, 4))
        assert_array_equal(
            as_frame(table, POINTS[::-1]).iloc[:, 0].array(470)[:, 0, 0], MATRIX[:, 0]
        )
    with pytest.raises(ValueError, match="'nir' has the column 'fat' among points"):
        as_frame({"nir": TABLE.assign(fat=1.0)})


def test_other_columns_and_two_rows_of_headers():
    assert as_frame(TABLE.assign(age=1, site="a")).columns.tolist() == ["x0", "age", "site"]
    both = pd.concat({"nir": TABLE, "uv": 2 * TABLE}, axis=1)
    for table in both, both.swaplevel(axis=1).sort_index(axis=1):
        assert_array_equal(values(as_frame(table), "uv"), 2 * MATRIX)
    both["age", ""] = 1
    assert as_frame(both).columns.tolist() == ["nir", "uv", "age"]


@pytest.mark.parametrize(
    ("labels", "points", "name"),
    [
        (pd.date_range("1970-01-02", periods=4, unit="s"), [1, 2, 3, 4], "date"),
        (pd.date_range("1970-01-02 01:00", periods=4, tz="CET"), [1, 2, 3, 4], "date"),
        (pd.period_range("1970-01", periods=4, freq="M"), [0, 31, 59, 90], "date"),
        ([f"1970-01-0{k}" for k in (2, 3, 4, 9)], [1, 2, 3, 8], "date"),
        (pd.to_timedelta([0, 1, 2, 5], "min"), [0, 60, 120, 300], "elapsed (s)"),
        (pd.Index([0, 1, 2, 3], name="hour"), [0, 1, 2, 3], "hour"),
    ],
)
def test_dates_and_durations_as_headers_grid_or_argument(labels, points, name):
    table = TABLE.set_axis(labels, axis=1)
    long = table.rename_axis(index="id", columns=name).stack().reset_index(name="x0")
    long = as_frame(long, sample="id", argument=name, value="x0").loc[table.index]
    for X in as_frame(table), as_frame(MATRIX, labels), long:
        assert_allclose(grid(X, "x0"), points)
        assert_array_equal(values(X, "x0"), MATRIX)
        assert X["x0"].array.argument_names == (name,)


def test_a_grid_acts_or_is_mentioned():
    assert_array_equal(grid(as_frame([TABLE], 1e7 / POINTS), "x0"), np.sort(1e7 / POINTS))
    assert_array_equal(values(as_frame(MATRIX.tolist(), POINTS), "x0"), MATRIX)
    curves = FDataGrid(MATRIX, POINTS)
    as_frame([curves], POINTS)
    for data, points in (
        (curves, 2 * POINTS),
        ({"a": curves, "b": MATRIX}, {"a": 2 * POINTS}),
        (pd.DataFrame({"age": [1, 2]}), POINTS),
    ):
        with pytest.warns(UserWarning, match="grid_points has no effect"):
            as_frame(data, points)


def test_nested_frames():
    cells = [row[::-1] for _, row in TABLE.iterrows()]
    for X in (
        as_frame(pd.DataFrame({"nir": pd.Series(cells, dtype=object)})),
        as_frame(pd.DataFrame({"nir": list(MATRIX)}), POINTS),
        as_frame(pl.DataFrame({"nir": MATRIX.tolist()}), POINTS),
        as_frame({"nir": list(FDataGrid(MATRIX, POINTS))}),
    ):
        assert_array_equal(values(X, "nir"), MATRIX)
        assert_array_equal(grid(X, "nir"), POINTS)


def test_ragged_lists():
    sizes = [4, 2, 3, 4, 3]
    ragged = [row[:k] for row, k in zip(MATRIX, sizes, strict=True)]
    padded = np.where(np.arange(4) < np.c_[sizes], MATRIX, np.nan)
    for points in POINTS, [POINTS[:k] for k in sizes]:
        for data in {"x0": ragged}, ragged:
            assert_array_equal(values(as_frame(data, points), "x0"), padded)
    with pytest.warns(UserWarning, match="differ in length"):
        X = as_frame(ragged)
    assert_array_equal(values(X, "x0")[:, -1], [row[-1] for row in ragged])


def test_stacks_of_images():
    images, axes = np.arange(60.0).reshape(5, 3, 4), ([3, 2, 1], POINTS)
    for data in images, list(images), {"x0": list(images)}, np.stack([images, images], axis=1):
        surfaces = as_frame(data, axes)["x0"].array
        assert_array_equal(surfaces.data_matrix[..., 0], images[:, ::-1])
        assert [x.tolist() for x in surfaces.grid_points] == [[1, 2, 3], POINTS.tolist()]
    assert as_frame({"scan": images})["scan"].array.dim_domain == 2


def test_names_survive():
    curves = FDataGrid(MATRIX, dataset_name="nir", sample_names=list("abcde"))
    X = as_frame([curves, pd.Series(range(5), name="age"), MATRIX])
    assert (X.columns.tolist(), X.index.tolist()) == (["nir", "age", "x2"], list("abcde"))


def test_samples_on_days_of_their_own_are_measured_from_their_starts():
    times = pd.date_range("2024", periods=20, freq="6h")
    long = pd.DataFrame({"day": times.day, "time": times, "a": MATRIX.ravel(), "b": 1.0})
    with pytest.warns(UserWarning, match="own first point"):
        X = as_frame(pl.from_pandas(long), sample="day", argument="time", value=["a", "b"])
    assert_array_equal(values(X, "a"), MATRIX)
    assert_array_equal(grid(X, "b"), 21600 * np.arange(4))


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, np.ndarray.tolist])
def test_true_and_false_make_a_curve(form):
    hot = np.median(MATRIX) < MATRIX
    assert_array_equal(values(as_frame({"hot": form(hot)}, POINTS), "hot"), hot)


def test_series_of_running_numbers_are_told_and_can_be_moved():
    cells = [pd.Series(row, 10 * k + np.arange(1, 5)) for k, row in enumerate(MATRIX)]
    with pytest.warns(UserWarning, match="hardly overlap"):
        as_frame({"a": cells})
    X = as_frame({"a": [*cells, None]}, origin="sample")
    assert_array_equal(values(X, "a"), [*MATRIX, [np.nan] * 4])
    assert_array_equal(grid(X, "a"), range(4))
