"""The kinds of effect: what each finds, how it is told and drawn, and that all add up."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from skfda import FDataGrid
from sklearn.gaussian_process.kernels import Matern
from statsmodels.api import OLS, add_constant

from sofia_fda import SOFIAClassifier, SOFIARegressor
from sofia_fda.preprocessing import as_frame
from sofia_fda.terms import By, Nearness, View
from tests import real_data
from tests.curves import rms, values
from tests.designs import GRID, draw
from tests.responses import KINDS, respond


@cache
def fitted(name):
    data = draw(name, 1, n_new=300, n=300, p=5)
    return data, SOFIARegressor(effects="auto").fit(data.X, data.y)


@pytest.mark.parametrize(
    ("name", "predictors", "kind", "words"),
    [
        ("peak", ("x0",), "summaries", "the highest value of x0"),
        ("product", ("x0", "x1"), "joint", "the mean of x0 combined with the mean of x1"),
    ],
)
def test_the_right_curves_and_kind_are_found_told_and_drawn(name, predictors, kind, words):
    data, model = fitted(name)
    first = model.terms_.iloc[0]
    assert (tuple(model.selected_), first["predictors"], first["kind"]) == (
        predictors,
        predictors,
        kind,
    )
    assert words in first["description"]
    assert min(first["probability"], first["share"], *model.inclusion_[list(predictors)]) > 0.85
    assert model.terms_["share"].sum() == pytest.approx(1)
    assert rms(model.predict(data.X_new) - data.signal_new) < 0.65
    assert np.ptp(model.predict(data.X_new) - model.contributions(data.X_new).sum(axis=1)) < 1e-9
    assert [x for (x,) in model.credible_sets()["predictors"]] == list(predictors)
    assert (model.significance(data.X, data.y)["q_value"] < 0.01).tolist() == data.support.tolist()
    assert any(
        x.get_xlabel() in words
        for x in model.plot().axes
        if x.get_xlabel() and x.get_xlabel() != "t"
    )
    twin = pickle.loads(pickle.dumps(model))
    pd.testing.assert_frame_equal(twin.terms_, model.terms_)
    finer = {x: data.X_new[x].array.to_grid(np.linspace(0, 1, 99)) for x in data.X}
    assert_allclose(twin.predict(finer), model.predict(data.X_new), atol=1e-6)


def test_a_linear_truth_stays_linear_and_noise_stays_out():
    data, model = fitted("plain")
    assert model.terms_["kind"].tolist() == ["linear"] * 3
    assert SOFIARegressor(effects="auto").fit(data.X, data.y_new).terms_.empty


def test_the_order_of_rows_does_not_matter():
    data, model = fitted("product")
    other = SOFIARegressor(effects="auto").fit(data.X[::-1], data.y[::-1])
    assert_allclose(other.predict(data.X_new), model.predict(data.X_new), atol=1e-4)


def test_a_summary_is_told_in_the_users_units():
    rain = np.random.default_rng(0).normal(size=(300, 24))
    X = as_frame({"rain": pd.DataFrame(rain, columns=pd.to_timedelta(range(24), "h"))})
    model = SOFIARegressor(effects="summaries").fit(X, (rain[:, 8:] - rain[:, :-8]).max(axis=1))
    assert model.terms_["description"][0] == "the largest rise of rain within 8 h"


def test_the_scores_of_nearness_give_the_matern_kernel():
    rows = np.random.default_rng(0).normal(size=(40, 3))
    scores = Nearness.learn([View(None)], [rows], np.full(40, 1 / 40), 2.0).of([rows])
    expected = Matern(2 * np.sqrt(rows.var(axis=0).sum()), nu=2.5)(rows)
    assert_allclose(scores @ scores.T, expected, atol=1e-6)


@pytest.mark.parametrize("kind", ["summaries", "joint"])
def test_a_drifting_level_goes_on_as_the_linear_fit_does(kind):
    rng, level = np.random.default_rng(0), np.linspace(0, 2, 300)
    X = FDataGrid(level[:, None] + 0.05 * rng.normal(size=(300, 10)))
    y = 3 * level + 0.5 * np.sin(8 * level) + 0.05 * rng.normal(size=300)
    models = [
        SOFIARegressor(effects=x, errors="independent").fit(X[:150], y[:150])
        for x in ("linear", kind)
    ]
    assert kind in models[1].terms_["kind"].tolist()
    linear, ours = (np.polyfit(level[200:], x.predict(X[200:]), 1)[0] for x in models)
    assert ours == pytest.approx(linear, rel=0.1)


def test_by_a_number_is_the_interaction_of_least_squares_however_it_is_centred():
    x, age, noise = np.random.default_rng(0).normal(size=(3, 400))
    y = x * (1 + 2 * age) + age + 0.3 * noise
    peer = OLS(
        y, add_constant(np.column_stack([x, age, (x - x.mean()) * (age - age.mean())]))
    ).fit()
    for shifted in age, 1970 + age:
        model = SOFIARegressor(effects={"x": By("age")}).fit(X := {"x": x, "age": shifted}, y)
        assert_allclose(model.coef_, peer.params[1:3], rtol=0.01)
        assert_allclose(model.predict(X), peer.fittedvalues, atol=0.03)


def test_by_a_category_draws_each_levels_coefficient():
    data = draw("plain", 0, n_new=5, n=400, p=2, active=1)
    sex = np.where(np.arange(400) % 3, "f", "m")
    y = np.trapezoid(values(data.X, "x0"), GRID) * np.where(sex == "f", 20, -10) + data.y / 10
    model = SOFIARegressor(effects=By("sex"), errors="independent").fit(data.X.assign(sex=sex), y)
    assert "how the effect of x0 differs with sex" in model.terms_["description"].tolist()
    (axes,) = (x for x in model.plot().axes if x.get_legend())
    assert [x.get_text() for x in axes.get_legend().get_texts()] == ["sex = f", "sex = m"]
    assert_allclose([x.get_ydata().mean() for x in axes.lines[1:]], [20, -10], atol=0.5)
    with pytest.raises(ValueError, match=r"names a curve.*'sex'"):
        SOFIARegressor(effects=By("x1")).fit(data.X.assign(sex=sex), y)


@pytest.mark.parametrize("kind", KINDS)
def test_every_response_finds_a_peak(kind):
    data = draw("peak", 0, n_new=5, n=250, p=2)
    y, options, _ = respond(kind, replace(data, effects=3 * (data.effects - data.effects.mean())))
    model = KINDS[kind][0](kernel=Matern(0.3, nu=2.5), n_alphas=20).fit(data.X, y, **options)
    assert model.terms_.query("kind == 'summaries'")["predictors"].tolist() == [("x0",)]
    assert model.plot().axes


def test_two_classes_and_cross_validation_find_a_product():
    data = fitted("product")[0]
    model = SOFIAClassifier(effects="joint", criterion="cv", cv=3, n_alphas=8).fit(
        data.X, data.y > 0
    )
    assert model.score(data.X_new, data.signal_new > 0) > 0.75
    assert model.terms_["probability"].isna().all()


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_predictor_without_room_is_not_taken_for_a_pattern():
    data = draw("plain", 0, n_new=5, p=3, active=0)
    y = values(data.X, "x0").mean(axis=1) + values(data.X, "x1").mean(axis=1) + 0.1 * data.y
    assert len(SOFIARegressor(max_selected=1).fit(data.X, y).selected_) == 1


def test_the_fat_of_meat_is_predicted_well():
    X, y = real_data.tecator()
    model = SOFIARegressor(errors="independent").fit(X[:172], y[:172])
    assert rms(model.predict(X[172:]) - y[172:]) < 0.6
