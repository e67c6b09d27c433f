"""Labels, names and containers, at the estimators."""

from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from skfda.preprocessing.smoothing import BasisSmoother
from skfda.representation.basis import BSplineBasis
from sklearn import clone, config_context
from sklearn.gaussian_process.kernels import RBF, Matern
from sklearn.pipeline import make_pipeline

from sofia_fda import FunctionalGroupLasso, SOFIAClassifier, SOFIARegressor, StabilitySelection
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.design import read_training
from sofia_fda.plotting import plot_coefficients
from sofia_fda.preprocessing import ColumnwiseTransformer, as_frame
from sofia_fda.validation import read_folds
from tests.curves import GRID, values, with_column

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAMES = pd.Index([f"s{k}" for k in range(150)])


@pytest.mark.parametrize("argument", ["y", "sample_weight", "groups"])
def test_fit_goes_by_position_and_warns_of_another_order(data, argument):
    given = {"y": data.y, "sample_weight": 1 + np.arange(150) % 2, "groups": np.arange(150) // 3}
    X = data.X.set_axis(NAMES)
    expected = SOFIARegressor().fit(X, **given).predict(X)
    given[argument] = pd.Series(given[argument], NAMES[::-1])
    with pytest.warns(UserWarning, match=rf"Pass {argument}.loc\[X.index\]"):
        assert_allclose(SOFIARegressor().fit(X, **given).predict(X), expected)


def test_a_dict_is_aligned_and_its_index_survives(data, fitted):
    X = data.X.set_axis(NAMES)
    shuffled = {name: x.iloc[np.roll(np.arange(150), k)] for k, (name, x) in enumerate(X.items())}
    assert_allclose(fitted.predict(shuffled), fitted.predict(X))
    assert fitted.contributions(shuffled).index.equals(NAMES)
    assert fitted.transform(shuffled).index.equals(NAMES)


def test_forecast_matches_responses_by_date():
    data = make_sofia_simulation(130, 3, 1, autocorrelation=0.8, random_state=0)
    X, y = data.X, pd.Series(np.asarray(data.y), data.X.index)
    model = SOFIARegressor().fit(X[:100], y[:100])
    expected = model.forecast(X[100:], y[100:].to_numpy())
    assert_allclose(model.forecast(X[100:], y[100:][::-1]), expected)


def test_groups_weights_and_kernels_go_by_name(data):
    order = ["x5", "x3", "x1", "x4", "x2", "x0"]
    given = {
        "groups": dict(zip(data.X, "aabcbd", strict=True)),
        "kernel": {x: Matern(0.3) if x == "x0" else RBF(0.3) for x in data.X},
    }
    by_name = {key: pd.Series(x)[order] for key, x in given.items()}
    weights = pd.Series({"d": 1.0, "c": 2.0, "b": 3.0, "a": 0.5})
    model = FunctionalGroupLasso(0.01, weights=weights, **by_name).fit(data.X, data.y)
    members = {"a": ["x0", "x1"], "b": ["x2", "x4"], "c": ["x3"], "d": ["x5"]}
    plain = FunctionalGroupLasso(0.01, groups=members, weights=weights.to_dict())
    expected = plain.set_params(kernel=given["kernel"]).fit(data.X, data.y).predict(data.X)
    assert_allclose(model.predict(data.X), expected, atol=1e-6)


def test_an_fdatas_names_reach_the_results_and_the_figure(data):
    curves = FDataGrid(values(data.X, "x0"), dataset_name="nir", argument_names=["nm"])
    model = SOFIARegressor(weights={"x0": 1.0}).fit([curves, data.X["x1"].rename("uv")], data.y)
    assert model.selected_ == ["nir", "uv"]
    bands = model.coef_bands()
    assert bands["x0"] is bands["nir"]
    assert "nm" in [x.get_xlabel() for x in plot_coefficients(model).axes]


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.table, pd.DataFrame.convert_dtypes])
def test_other_frames_fit_as_pandas_ones_do(data, convert):
    table = pd.DataFrame({"a": values(data.X, "x0")[:, 10], "b": values(data.X, "x5")[:, 10]})
    table["site"] = np.array(["p", "q", "r"])[np.arange(150) % 3]
    y = data.y + 3 * (table["site"] == "q").to_numpy()
    model = SOFIARegressor().fit(convert(table), pl.Series(y))
    assert model.selected_ == ["a", "site"]
    assert_allclose(model.predict(convert(table)), SOFIARegressor().fit(table, y).predict(table))
    assert type(model.transform(convert(table))) is type(convert(table))
    assert_allclose(model.predict(convert(table[["site", "a"]])), model.predict(table))


def test_set_output(data):
    curves = [x.array for _, x in data.X.items()]
    model = clone(SOFIARegressor().set_output(transform="pandas")).fit(curves, data.y)
    assert_array_equal(values(model.transform(curves), "x1"), values(data.X, "x1"))
    smoother = ColumnwiseTransformer(BasisSmoother(BSplineBasis(n_basis=9)))
    with config_context(transform_output="pandas"):
        kept = make_pipeline(smoother, SOFIARegressor()).fit_transform(
            data.X.set_axis(NAMES), data.y
        )
    assert (kept.columns.tolist(), kept.index.tolist()) == (["x0", "x1"], NAMES.tolist())


def visits(X, seed, points=12):
    rng, parts = np.random.default_rng(seed), []
    for name in "x0", "x1":
        slots = np.sort(rng.random((len(X), 50)).argsort(axis=1)[:, :points], axis=1)
        seen = np.take_along_axis(values(X, name), slots, axis=1).ravel()
        times = GRID[slots].ravel() + rng.uniform(-0.005, 0.005, seen.size) * (1 + seed)
        sample = np.repeat(np.arange(len(X)), points)
        parts.append(pd.DataFrame({"sample": sample, "argument": times, "value": seen}))
    return pd.concat(parts, keys=["x0", "x1"], names=["predictor"]).reset_index(level=0)


@pytest.mark.parametrize("points", [1, 2, 12])
def test_an_irregular_row_predicts_the_same_alone_as_in_a_batch(data, points):
    model, new = (
        SOFIARegressor().fit(as_frame(visits(data.X, 0)), data.y),
        visits(data.X, 1, points),
    )
    batch = model.predict(as_frame(new))
    alone = [model.predict(as_frame(new[new["sample"] == k]))[0] for k in range(6)]
    assert_allclose(alone, batch[:6], rtol=1e-8)
    with pytest.raises(ValueError, match=r"'x0' has a point.*far outside"):
        model.predict(as_frame(new.assign(argument=2 * new["argument"])))


@pytest.mark.parametrize(
    "column",
    [np.full((150, 50), np.nan), FDataGrid(np.ones((150, 2)), [5, 6]), np.nan, None, "unknown"],
)
def test_an_unused_predictor_may_hold_anything(data, fitted, column):
    X = with_column(data.X, "x4", column)
    assert_array_equal(fitted.predict_interval(X), fitted.predict_interval(data.X))
    assert fitted.transform(X).columns.tolist() == ["x0", "x1"]


def test_class_weights_add_no_observations(data):
    y = data.y > 0
    plain, heavy = (SOFIAClassifier(class_weight=x).fit(data.X, y) for x in (None, {0: 90, 1: 90}))
    assert_allclose(heavy.predict_proba(data.X), plain.predict_proba(data.X), atol=1e-8)


def test_survey_weights_get_a_warning(data):
    with pytest.warns(UserWarning, match="count as 75,000 observations.*survey"):
        SOFIARegressor(errors="independent").fit(data.X, data.y, sample_weight=np.full(150, 500))


def test_folds_by_group_hold_each_class():
    subjects = np.arange(100) // 4
    X, y = np.ones((100, 1)), subjects % 5 == 0
    folds = read_folds(5, replace(read_training(X, y, None), strata=y), subjects, None)
    assert [y[test].sum() for _, test in folds] == [4] * 5
    assert all(set(subjects[a]).isdisjoint(subjects[b]) for a, b in folds)


@pytest.mark.parametrize(
    "model",
    [SOFIARegressor(), FunctionalGroupLasso(0.01), StabilitySelection(n_pairs=2, random_state=0)],
)
def test_a_column_of_sample_names_is_left_out(data, model):
    with pytest.warns(UserWarning, match="'id'.*sample names"):
        named = clone(model).fit(data.X.assign(id=NAMES), data.y)
    assert named.selected_ == clone(model).fit(data.X, data.y).selected_
    assert named.transform(data.X.assign(id="new")).columns.tolist() == named.selected_


def test_a_wide_table_given_to_fit_is_mentioned(data):
    with pytest.warns(UserWarning, match=r"look like a grid.*as_frame\(X\)"):
        SOFIARegressor(select=False).fit(
            pd.DataFrame(values(data.X, "x0"), columns=900 + GRID), data.y
        )


def test_a_model_fitted_without_a_grid_names_the_step_that_upgrades_its_input(data, fitted):
    wide = {name: pd.DataFrame(values(data.X, name), columns=900 + GRID) for name in data.X}
    with pytest.raises(ValueError, match=r"'x0' has the domain.*\.to_numpy\(\)"):
        fitted.predict(as_frame(wide))
    plain = as_frame({name: x.to_numpy() for name, x in wide.items()})
    assert_allclose(fitted.predict(plain), fitted.predict(data.X))
