"""Predictors that are noisy, sparse or replicated."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from scipy.special import expit
from skfda import FDataGrid
from skfda.representation.basis import BSplineBasis

from sofia_fda import SOFIAClassifier, SOFIARegressor
from sofia_fda.diagnostics import check_optimality
from sofia_fda.plotting import plot_check
from sofia_fda.preprocessing import as_frame
from tests.curves import by_inner_products
from tests.visits import FINE, FLAWS, GRID, SCHEDULES, cohort, smooth_curves, visits, whole

pytestmark = pytest.mark.filterwarnings("ignore:The training data have nothing like")
SPARSE, WHOLE = "3 to 8 noisy visits", {"marker": [(0, 1)]}


@pytest.fixture(scope="module")
def sparse():
    data = cohort(SPARSE, "number", 0)
    return data, data.model.fit(data.X, data.y)


@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize("response", ["number", "label", "survival"])
def test_a_badly_measured_marker_keeps_its_effect(flaw, response):
    data = cohort(flaw, response, 1, 1000)
    model = data.model.fit(data.X, data.y, **data.options)
    effect = model.coef_table(WHOLE).iloc[0]
    age = model.coef_table(level=0.99).query("predictor == 'age'").iloc[0]
    assert model.inclusion_["marker"] > 0.95
    assert model.inclusion_["neighbour"] < 0.9
    assert effect["lower"] < 1 < effect["upper"]
    assert age["lower"] < 0 < age["upper"]


def test_without_denoising_the_neighbour_takes_the_blame():
    data = cohort("noise of twice its sd", "precise number", 0)
    for model in SOFIARegressor(denoise=False), SOFIARegressor.as_published():
        assert model.fit(data.X, data.y).support_[1]
        assert "reliability" not in model.summary()


@pytest.mark.parametrize("flaw", FLAWS)
def test_new_rows_are_covered_and_mean_the_same_alone(flaw):
    data, new = cohort(flaw, "number", 1, 400), cohort(flaw, "number", 2, 1000)
    model = data.model.fit(data.X, data.y, **data.options)
    limits = model.predict_interval(new.X)
    assert 0.86 < np.mean((limits[:, 0] < new.y) & (new.y < limits[:, 1])) < 0.94
    assert_allclose(model.predict_interval(new.X[5:6]), limits[5:6])
    assert model.check(new.X)["unusual"].mean() < 0.04
    assert check_optimality(model, data.X, data.y).dual_gap < 1e-6


def test_fewer_visits_give_wider_intervals_and_less_certain_labels():
    data, rng = cohort(SPARSE, "precise number", 0), np.random.default_rng(0)
    new = {"marker": visits(rng, np.full((2, len(FINE)), 1.5), np.array([1, 40]), 0.1)}
    number = SOFIARegressor().fit(data.X[["marker"]], data.y)
    wide, narrow = np.diff(number.predict_interval(new)).ravel()
    assert wide > 1.2 * narrow
    few, many = SOFIAClassifier().fit(data.X[["marker"]], data.y > 0).predict_proba(new)[:, 1]
    assert 0.5 < few < many


@pytest.mark.filterwarnings("ignore:Some rows differ only")
def test_a_contrast_in_an_idle_number_does_not_move_the_marker(sparse):
    data, model = sparse
    assert model.selected_ == ["marker"]
    older, younger = data.X.assign(age=1.0), data.X.assign(age=0.0)
    assert np.mean(model.predict(older) - model.predict(younger)) > 0.02
    assert model.contrast(older, younger, average=True)["estimate"].item() == 0


def test_a_dropped_predictor_helps_only_where_it_is_given(sparse):
    data, model = sparse
    alone = model.predict(data.X.assign(neighbour=np.nan, age=np.nan))
    assert_allclose(model.predict(data.X.assign(neighbour=0, age="unknown")), alone)
    assert np.std(alone - data.y) > np.std(model.predict(data.X) - data.y)


def test_a_wild_value_of_a_dropped_predictor_that_helps_is_unusual(sparse):
    data, model = sparse
    X = data.X[:2].assign(age=[0.0, -999.0])
    assert model.check(X)["predictor"].tolist() == [None, "age"]
    assert "age" in [axes.get_title() for axes in plot_check(model, X).axes]


def test_the_unit_and_the_origin_of_a_marker_do_not_matter(sparse):
    data, model = sparse
    marker = data.X["marker"].array
    X = as_frame(dict(data.X.items()) | {"marker": marker.copy(values=1e6 + 1e-2 * marker.values)})
    assert_allclose(SOFIARegressor().fit(X, data.y).predict(X), model.predict(data.X), atol=1e-4)


def test_only_the_users_own_values_count_as_filled(sparse):
    data, model = sparse
    assert model.summary()["filled"].tolist() == [0, 0, 0]
    assert model.summary()["reliability"].tolist() == pytest.approx([0.88, 1, 1], abs=0.04)
    page = model.report(data.X, data.y, cv=2).html
    assert "were imputed" not in page
    assert "regression calibration" in page


@pytest.mark.filterwarnings("ignore:Predictor .* has no observed point")
def test_a_table_of_visits_has_no_missing_values_but_its_absent_curves():
    rng = np.random.default_rng(0)
    days = np.concatenate([rng.choice(12, 4, replace=False) for _ in range(100)])
    table = pd.DataFrame({"id": np.repeat(np.arange(100), 4), "day": days})
    table["crp"] = rng.normal(size=100)[table["id"]] + 0.3 * rng.normal(size=400)
    table.loc[table["id"] < 2, "crp"] = np.nan
    X = as_frame(table, sample="id", argument="day", value=["crp"])
    with pytest.warns(UserWarning, match="'crp' in 2 rows. In all, 2 values"):
        SOFIARegressor().fit(X, rng.normal(size=100))


def _autoregression(rng):
    return lfilter([1], [1, -0.6], rng.normal(size=(500, 40)))[:, 15:]


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: whole(rng, smooth_curves(rng, 500), 0.05).data_matrix[..., 0],
        lambda rng: rng.normal(size=(500, 25)),
        lambda rng: np.cumsum(rng.normal(size=(500, 25)), axis=1),
        _autoregression,
    ],
    ids=["slight noise", "white", "Brownian", "autoregression"],
)
def test_rough_curves_that_are_no_smooth_ones_with_noise_stay_as_they_are(make):
    rng = np.random.default_rng(0)
    X = as_frame({"x": make(rng)}, GRID)
    model = SOFIARegressor().fit(
        X, y := X["x"].array.data_matrix.mean((1, 2)) + rng.normal(0, 0.1, 500)
    )
    assert "reliability" not in model.summary()
    assert_array_equal(model.predict(X), SOFIARegressor(denoise=False).fit(X, y).predict(X))


def test_a_rough_part_that_acts_is_no_noise():
    rng = np.random.default_rng(0)
    X = as_frame({"x": whole(rng, smooth_curves(rng, 500), 1.5)})
    model = SOFIARegressor().fit(X, X["x"].array.data_matrix[:, 7, 0] + rng.normal(size=500))
    assert "reliability" not in model.summary()
    assert_allclose(model.predict(X), by_inner_products(model, X), atol=0.1)


@pytest.mark.parametrize(
    "form",
    [
        lambda rng, x: FDataGrid(x, FINE).to_basis(BSplineBasis(n_basis=10)),
        lambda rng, x: whole(rng, x, 1.5),
        visits,
    ],
    ids=["basis", "noisy", "sparse"],
)
def test_days_in_any_form_show_the_effect_of_a_habit(form):
    rng, who = np.random.default_rng(0), np.repeat(np.arange(600), 3)
    habit = smooth_curves(rng, 600)
    X = {
        "marker": form(rng, habit[who] + smooth_curves(rng, 1800)),
        "day": np.tile([1.0, 2, 3], 600),
    }
    y = habit.mean(axis=1) + 0.3 * rng.normal(size=600)
    model = SOFIARegressor().fit(X, y[who], groups=who)
    assert model.coef_table(WHOLE)["estimate"][0] == pytest.approx(1, abs=0.12)


@pytest.mark.filterwarnings("ignore:Many curves end early")
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_how_often_a_marker_was_seen_is_not_its_effect(schedule):
    rng = np.random.default_rng(0)
    y = rng.random(300) < 0.5
    X = {"marker": SCHEDULES[schedule](rng, smooth_curves(rng, 300), y)}
    assert SOFIAClassifier(effects="auto").fit(X, y).inclusion_["marker"] < 0.9


def test_a_bent_effect_of_a_sparse_marker_is_still_found():
    rng = np.random.default_rng(0)
    true = smooth_curves(rng, 300)
    y = rng.random(300) < expit(2 * true.mean(axis=1) ** 2 - 1.4)
    model = SOFIAClassifier(effects="nonlinear").fit({"marker": visits(rng, true)}, y)
    assert model.summary()["effect"].tolist() == ["nonlinear"]


@pytest.mark.parametrize("counts", [[1] * 100, [3] * 5 + [1] * 95])
def test_a_curve_that_is_seen_too_seldom_is_refused_by_name(counts):
    rng = np.random.default_rng(0)
    X = {"crp": visits(rng, smooth_curves(rng, 100), np.array(counts))}
    with pytest.raises(ValueError, match=r"'crp' are seen too seldom.*last value"):
        SOFIARegressor().fit(X, rng.normal(size=100))


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:Some predictors are missing")
def test_constants_with_gaps_stay_constant():
    rng = np.random.default_rng(0)
    z, flat = rng.normal(size=50), np.where(rng.random((50, 20)) < 0.7, np.nan, 3.3)
    X = {"flat": FDataGrid(flat), "two": np.where(z > 1, np.nan, 2.0), "z": z}
    assert SOFIARegressor().fit(X, z + 0.3 * rng.normal(size=50)).selected_ == ["z"]
