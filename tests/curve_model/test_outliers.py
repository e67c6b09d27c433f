"""Outliers among numbers and among curves with gaps, in training and in new rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from skfda import FDataGrid

from sofia_fda import SOFIAClassifier, SOFIARegressor
from tests.visits import FINE, smooth_curves, visits

quiet = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize("estimator", [SOFIARegressor, SOFIAClassifier])
def test_a_code_for_missing_does_not_erase_a_numbers_effect(estimator, count):
    rng = np.random.default_rng(0)
    age = rng.normal(50, 10, 400)
    y = 0.1 * (age - 50) + rng.logistic(size=400)
    y, age[:count] = y if estimator is SOFIARegressor else y > 0, -999
    with pytest.warns(UserWarning, match="numbers are wild: 'age' is far off in row"):
        model = estimator().fit({"age": age}, y)
    assert_array_equal(model.wild_curves_["row"], np.arange(count))
    without = estimator().fit({"age": age[count:]}, y[count:])
    assert model.coef_table()["estimate"][0] == pytest.approx(without.coef_table()["estimate"][0])
    assert model.check({"age": [50, -999]})["unusual"].tolist() == [False, True]


@quiet
def test_a_real_extreme_a_long_tail_and_a_rare_flag_are_kept():
    rng = np.random.default_rng(0)
    dose = np.r_[100, rng.normal(size=199)]
    X = {"dose": dose, "income": rng.lognormal(size=200), "flag": np.arange(200) % 70 == 3}
    assert SOFIARegressor().fit(X, dose + rng.normal(size=200)).wild_curves_.empty


@quiet
def test_a_valve_that_is_shut_or_open_all_along_is_no_fault():
    rng = np.random.default_rng(0)
    valve = (np.abs(FINE - rng.random((200, 1))) < 0.03).astype(float)
    valve[:20], valve[20:23] = 0.0, 1.0
    X = {"valve": FDataGrid(valve, FINE), "z": rng.normal(size=200)}
    assert SOFIARegressor().fit(X, X["z"] + rng.normal(size=200)).wild_curves_.empty


@pytest.mark.filterwarnings("ignore:Many curves end early", "ignore:Few rows reach")
@pytest.mark.parametrize("lost", [slice(50, 53), slice(70, None), slice(1, None, 2)])
@pytest.mark.parametrize("in_fit", [False, True])
def test_a_gap_hides_neither_a_dead_sensor_nor_a_spike(lost, in_fit):
    rng = np.random.default_rng(0)
    values = smooth_curves(rng, 500) + 0.02 * rng.normal(size=(500, len(FINE)))
    y = values[:200, :50].mean(axis=1) + 0.1 * rng.normal(size=200)
    values[0 if in_fit else 200 :, lost] = np.nan
    model = SOFIARegressor().fit(FDataGrid(values[:200], FINE), y)
    new = values[200:]
    healthy, dead, spiked = (
        model.check(FDataGrid(x, FINE))["unusual"].mean()
        for x in (new, 0 * new + new[:, :1], new + (np.arange(len(FINE)) == 20))
    )
    assert healthy < 0.04
    assert min(dead, spiked) > 0.95


def test_a_mistyped_visit_is_unusual():
    rng = np.random.default_rng(0)
    true, new = smooth_curves(rng, 300), visits(rng, smooth_curves(rng, 100))
    model = SOFIARegressor().fit(visits(rng, true), true.mean(axis=1) + rng.normal(size=300))
    new.values[new.start_indices + 1] += 8
    assert model.check(new)["unusual"].mean() > 0.9


def test_a_level_that_no_training_row_has_is_unusual():
    rng = np.random.default_rng(0)
    sites = pd.Categorical(["p", "q"] * 45, ["p", "q", "declared"])
    model = SOFIARegressor().fit({"site": sites}, (sites == "p") + 0.3 * rng.normal(size=90))
    table = model.check({"site": ["p", "new", "declared", None]})
    assert table["unusual"].tolist() == [False, True, True, False]
    assert table["reason"][1].startswith("a level that the training rows lack")
