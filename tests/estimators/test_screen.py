"""The default takes further terms where the residuals call for them, and is linear elsewhere."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from skfda import FDataGrid
from sklearn.base import clone
from sklearn.metrics import root_mean_squared_error as rmse

from sofia_fda import SOFIAClassifier, SOFIARegressor
from tests import real_data
from tests.curves import with_column
from tests.designs import GRID, draw
from tests.kinds import bent
from tests.responses import values_of
from tests.studies import RESPONSES, study


def kinds(model):
    return set(model.terms_["kind"])


@pytest.mark.parametrize("response", RESPONSES)
def test_a_linear_truth_gives_the_very_linear_model(response):
    data = study(response, "plain", 0)
    linear = clone(data.model).set_params(effects="linear").fit(data.X, data.y, **data.options)
    model = data.model.fit(data.X, data.y, **data.options)
    pd.testing.assert_frame_equal(model.coef_table(), linear.coef_table())
    pd.testing.assert_frame_equal(model.summary().iloc[:, :-2], linear.summary())
    assert set(model.summary()["effect"]) == {"linear", "absent"}
    assert not model.summary()["nonlinear_share"].any()


@pytest.mark.parametrize("design", ["uneven", "t2", "lognormal", "noisy group", "undated series"])
def test_odd_noise_does_not_pass_for_a_further_term(design):
    data = study("number", design, 0)
    assert kinds(data.model.fit(data.X, data.y, **data.options)) == {"linear"}


@pytest.mark.parametrize("kind", ["nonlinear", "summaries", "power", "joint"])
def test_each_kind_is_found_among_many_curves(kind):
    data = bent(kind, "number", 0, p=60)
    model = data.model.fit(data.X, data.y)
    assert kind in kinds(model)
    assert model.selected_ == ["x0", "x1"][: 1 + (kind == "joint")]
    further = model.terms_.query("kind not in ['linear', 'local']")["share"].sum()
    assert model.summary()["nonlinear_share"].sum() == pytest.approx(further)


def test_a_curve_that_resembles_a_bend_is_not_credited_with_it():
    X = draw("plain", 0, 1, p=4, length=0.4).X
    level, noise = values_of(X["x0"]).mean(axis=1), np.random.default_rng(1).normal(size=200)
    X = with_column(X, "x1", FDataGrid(values_of(X["x1"]) + level[:, None] ** 2, GRID))
    y = level + 1.5 * level**2 + noise
    assert SOFIARegressor(effects="linear").fit(X, y).inclusion_["x1"] > 0.99
    assert SOFIARegressor().fit(X, y).inclusion_["x1"] < 0.9


def test_two_rhythms_that_act_only_through_their_difference_are_found():
    rng, times = np.random.default_rng(0), np.linspace(0, 4, 400)
    side, shared = rng.integers(2, size=120), rng.normal(size=120)
    sizes = np.exp(shared + 0.3 * np.outer([1, -1], 2 * side - 1))[..., None]
    phases = rng.uniform(0, 2 * np.pi, (2, 120, 1))
    left, right = sizes * np.sin(20 * np.pi * times + phases) + 0.1 * rng.normal(size=(2, 120, 400))
    X = pd.DataFrame({"left": FDataGrid(left, times), "right": FDataGrid(right, times)})
    model = SOFIAClassifier(robust=False).fit(X[:80], side[:80])
    assert model.selected_ == ["left", "right"]
    assert model.score(X[80:], side[80:]) > 0.9


def test_power_ignores_a_curves_level_and_sign_and_has_the_slope_of_its_log_variance():
    rng, times = np.random.default_rng(0), np.linspace(0, 1, 400)
    strength = rng.normal(size=150)
    values = rng.normal(size=(150, 400)) * np.exp(strength / 2)[:, None]
    model = SOFIARegressor(effects="power", robust=False)
    model.fit(FDataGrid(values, times), 3 * strength + 0.1 * rng.normal(size=150))
    (band,) = model.term_bands().values()
    assert np.trapezoid(band["estimate"], band["argument"]) == pytest.approx(3, rel=0.03)
    doubled, flipped = (model.predict(FDataGrid(x * values, times)) for x in (2, -2))
    gains = (doubled + flipped) / 2 - model.predict(FDataGrid(values, times))
    assert np.median(gains) == pytest.approx(3 * np.log(4), rel=0.03)


def test_the_papers_protocol_stays_linear():
    data = bent("summaries", "number", 0, n=100, p=2)
    assert kinds(SOFIARegressor.as_published().fit(data.X, data.y)) == {"linear"}


def test_only_the_predictors_that_ask_for_it_are_screened():
    data = bent("summaries", "number", 0, p=2)
    model = SOFIARegressor(effects={"x1": "auto"}).fit(data.X, data.y)
    assert model.summary()["effect"].tolist() == ["linear", "absent"]


def test_the_default_predicts_the_biscuits_as_the_linear_model_does():
    X, y, arrays = real_data.suite("biscuit_fat")
    test = arrays["is_test"]
    models = (SOFIARegressor(effects=x).fit(X[~test], y[~test]) for x in ("auto", "linear"))
    assert_allclose(*(rmse(y[test], x.predict(X[test])) for x in models), rtol=0.05)


def test_a_long_curve_is_screened_on_some_of_its_points_and_fitted_on_all():
    rng = np.random.default_rng(0)
    strength = rng.normal(size=80)
    values = rng.normal(size=(80, 2500)) * np.exp(strength / 4)[:, None]
    model = SOFIARegressor().fit(FDataGrid(values), strength)
    # All the points tell the strength to about 0.06, and a third of them to 0.1.
    new = rng.normal(size=(80, 2500)) * np.exp(strength / 4)[:, None]
    assert rmse(strength, model.predict(FDataGrid(new))) < 0.09
