import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.stats import kstest
from sklearn.exceptions import NotFittedError
from statsmodels.stats.multitest import multipletests

from sofia_fda import SOFIAClassifier, SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from tests.curves import values, with_column
from tests.designs import draw


def table_of(X, y, model=None, **options):
    return (model or SOFIARegressor()).fit(X, y, **options).significance(X, y, **options)


@pytest.fixture(scope="module")
def table(data, fitted):
    return fitted.significance(data.X, data.y)


def test_every_predictor_has_a_row_and_a_q_value_by_benjamini_and_hochberg(data, table):
    assert table.index.tolist() == list(data.X)
    assert (table["q_value"] < 0.01).tolist() == data.support.tolist()
    assert_allclose(table["q_value"], multipletests(table["p_value"], method="fdr_bh")[1])
    assert table[["set", "set_p_value"]].isna().all(axis=None)


def test_few_numbers_have_the_p_values_of_least_squares():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1500, 5))
    y = X @ [1, 0.06, 0.03, 0, 0] + rng.normal(size=1500)
    expected = sm.OLS(y, sm.add_constant(X)).fit(cov_type="HC1").pvalues[2:]
    assert_allclose(table_of(X, y)["p_value"][1:], expected, rtol=0.25)


@pytest.mark.parametrize("design", ["plain", "uneven", "serial", "visits"])
def test_idle_predictors_have_uniform_p_values(design):
    p_values = []
    for seed in range(4):
        data = draw(design, seed, n_new=5, p=40)
        found = table_of(data.X, data.y, groups=data.groups)["p_value"]
        assert found[data.support].max() < 0.01
        p_values += found[~data.support].tolist()
    assert kstest(p_values, "uniform").pvalue > 0.01


def test_more_predictors_than_rows():
    data = make_sofia_simulation(100, 300, 2, random_state=0)
    found = table_of(data.X, data.y)
    assert found.index[found["q_value"] < 0.02].tolist() == ["x0", "x1"]
    assert kstest(found["p_value"][2:], "uniform").pvalue > 0.01


def test_a_predictor_that_only_sets_the_noise_adds_nothing():
    p_values = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(200, 2))
        y = X[:, 0] + X[:, 1] ** 2 * rng.normal(size=200)
        p_values.append(table_of(X, y, SOFIARegressor(robust=False))["p_value"].iloc[1])
    # Tests that take the noise to be even reject 38% of these at 5%.
    assert np.mean(np.array(p_values) < 0.05) <= 0.15


@pytest.mark.parametrize("blur", [0.0, 1e-3])
def test_near_copies_are_significant_only_together(data, blur):
    original = values(data.X, "x0")
    copy = original + blur * original.std() * np.random.default_rng(0).normal(size=original.shape)
    found = table_of(with_column(data.X, "copy", copy), data.y)
    pair = found.loc[["x0", "copy"]]
    assert pair["p_value"].min() > 0.05
    assert pair["set"].tolist() == [("x0", "copy")] * 2
    assert pair["set_p_value"].max() < 1e-4
    assert found["set"].count() == 2


def test_a_group_of_predictors_is_a_set(data):
    found = table_of(data.X, data.y, SOFIARegressor(groups={"a": ["x0", "x3"], "b": ["x4", "x5"]}))
    assert found.loc["x3", "set"] == ("x0", "x3")
    assert found.loc["x3", "set_p_value"] < 1e-4 < 0.01 < found.loc["x3", "p_value"]
    assert found.loc["x4", "set_p_value"] > 0.01


def test_forced_excluded_and_constant_predictors_are_tested_too(data):
    X = with_column(data.X, "constant", np.ones(150))
    model = SOFIARegressor(weights={"x0": 0, "x1": np.inf, "x2": 0})
    found = table_of(X, data.y, model)["p_value"]
    assert found[["x0", "x1"]].max() < 1e-3
    assert found["x2"] > 0.01
    assert found["constant"] == pytest.approx(1)


@pytest.mark.parametrize("cuts", [[0.0], [-0.5, 0.5]])
def test_labels_are_tested(data, cuts):
    found = table_of(data.X, np.digitize(data.y, cuts), SOFIAClassifier())
    assert (found["q_value"] < 0.02).tolist() == data.support.tolist()


def test_the_papers_protocol_has_the_same_discoveries(data):
    found = table_of(data.X, data.y, SOFIARegressor.as_published())
    assert (found["q_value"] < 0.01).tolist() == data.support.tolist()


@settings(max_examples=4)
@given(st.integers(0, 100), st.floats(-6, 6))
def test_units_and_the_order_of_rows_and_columns_change_nothing(data, fitted, table, seed, power):
    rng = np.random.default_rng(seed)
    X = with_column(data.X, "x3", values(data.X, "x3") * 10**power + 1)
    rows = rng.permutation(150)
    found = table_of(X.iloc[rows, rng.permutation(6)], 5 - data.y[rows] / 10**power)
    assert_allclose(np.log(found["p_value"][table.index]), np.log(table["p_value"]), 0.02, 0.02)


def test_whole_weights_are_repeated_rows(data):
    counts = np.random.default_rng(0).integers(0, 3, 150)
    rows = np.repeat(np.arange(150), counts)
    model = SOFIARegressor(errors="independent", robust=False)
    repeated = table_of(data.X.iloc[rows].reset_index(drop=True), data.y[rows], model)
    weighted = table_of(data.X, data.y, model, sample_weight=counts)
    assert_allclose(np.log(weighted["p_value"]), np.log(repeated["p_value"]), 0.05, 0.05)


def test_the_groups_of_the_fit_are_used_or_asked_for():
    data = draw("visits", 0, n_new=150, n=150, p=5)
    model = SOFIARegressor().fit(data.X, data.y, groups=data.groups)
    expected = model.significance(data.X, data.y, groups=data.groups)
    assert_frame_equal(model.significance(data.X, data.y), expected)
    with pytest.raises(ValueError, match="Pass them as groups="):
        model.significance(data.X_new, data.y_new)


def test_a_reordered_response_is_noticed_and_the_model_is_left_alone(data, fitted):
    before = fitted.predict(data.X)
    labels = [f"sample {k}" for k in range(150)]
    with pytest.warns(UserWarning, match="another order"):
        fitted.significance(data.X.set_axis(labels), pd.Series(data.y, labels)[::-1])
    assert_allclose(fitted.predict(data.X), before, rtol=0)


def test_bad_input_is_refused(data, fitted):
    with pytest.raises(NotFittedError):
        SOFIARegressor().significance(data.X, data.y)
    with pytest.raises(ValueError, match="x5"):
        fitted.significance(data.X.iloc[:, :5], data.y)
    with pytest.raises(ValueError, match="149"):
        fitted.significance(data.X, data.y[1:])


def test_separable_classes_give_no_credit_to_a_noisy_copy_of_their_cause():
    p_values = []
    for seed in range(8):
        data = make_sofia_simulation(40, 4, 1, correlation=0.9, random_state=seed)
        p_values += (
            table_of(data.X, data.signal > 0, SOFIAClassifier())["p_value"].iloc[1:].tolist()
        )
    # Of 24 uniform p-values, more than four fall below 0.05 once in 170 times.
    assert np.sum(np.array(p_values) < 0.05) <= 4
