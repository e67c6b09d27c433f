"""Coefficients, tables and bands give the mean effect of a small change, for every kind of term."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from skfda import FDataGrid
from skfda.representation.basis import BSplineBasis

from sofia_fda import SOFIARegressor
from sofia_fda.preprocessing import lag_curves
from tests.curves import with_column
from tests.designs import GRID
from tests.kinds import EFFECTS, bent
from tests.responses import POINTS, values_of
from tests.studies import RESPONSES


@cache
def fitted(kind, response="number"):
    data = bent(kind, response, 1, p=2)
    model = data.model.set_params(effects=kind).fit(data.X, data.y, **data.options)
    assert kind in set(model.terms_["kind"])
    return data, model


def whole(model, name="x0", ends=(0, 1)):
    return model.coef_table({name: [ends]}, level=0.999).query("predictor == @name")


@pytest.mark.parametrize("kind", EFFECTS)
@settings(max_examples=3)
@given(st.floats(0, 3), st.floats(0, 6))
def test_coef_has_what_any_small_change_does_to_the_mean_prediction(kind, waves, phase):
    data, model = fitted(kind)
    change = FDataGrid(np.cos(2 * np.pi * waves * GRID + phase), GRID)
    moved = (with_column(data.X, "x0", data.X["x0"].array + x * change) for x in (0.1, -0.1))
    expected = np.subtract(*(model.predict(X).mean() for X in moved)) / 0.2
    fine = np.linspace(0, 1, 1000)
    found = np.trapezoid(model.coef_[0](fine).ravel() * change(fine).ravel(), fine)
    assert found == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("kind", EFFECTS)
def test_tables_bands_and_the_intercept_agree_with_it_and_hold_the_truth(kind):
    data, model = fitted(kind)
    fine, (row,) = np.linspace(0, 1, 1000), whole(model).itertuples()
    assert row.lower < data.average_effect(0, 1).item() < row.upper
    band = model.coef_bands(n_points=1000)["x0"]
    for function in model.coef_[0], band.estimate:
        assert np.trapezoid(function(fine).ravel(), fine) == pytest.approx(row.estimate, abs=0.01)
    means = (data.X[x].array.mean()(fine) * y(fine) for x, y in model.named_coef_.items())
    line = model.intercept_ + sum(np.trapezoid(x.ravel(), fine) for x in means)
    assert line == pytest.approx(model.predict(data.X).mean(), abs=1e-3)
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(model)).coef_table(), model.coef_table()
    )


@pytest.mark.parametrize("response", [x for x in RESPONSES if x != "number"])
def test_every_response_has_the_average_effect_of_a_peak(response):
    data, model = fitted("summaries", response)
    truth, table = data.average_effect(0, 1), whole(model)
    if response == "curve":  # The table has the mean of each quarter.
        truth = np.interp(np.linspace(0, 1, 400), POINTS, truth).reshape(4, -1).mean(axis=1)
    assert pd.Series(truth).between(table["lower"], table["upper"]).all()
    assert "x0: average effect" in [x.get_title() for x in model.plot().axes]


def rain(rng, shape):
    """Return curves that are mostly 0, so that many points tie."""
    return np.maximum(rng.normal(size=shape) - 0.5, 0)


CONTAINERS = {
    "hours": lambda x: FDataGrid(x, np.linspace(0, 24, 20)),
    "uneven": lambda x: FDataGrid(x, 24 * np.linspace(0, 1, 20) ** 1.3),
    "far from zero": lambda x: FDataGrid(1e6 + x, np.linspace(0, 24, 20)),
    "basis": lambda x: FDataGrid(x, np.linspace(0, 24, 20)).to_basis(BSplineBasis((0, 24), 12)),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_raising_a_whole_curve_by_one_raises_its_maximum_by_one(container):
    rng = np.random.default_rng(0)
    curves = CONTAINERS[container](rain(rng, (300, 20)) + rng.normal(size=(300, 1)))
    highest = curves(np.linspace(0, 24, 20 if container != "basis" else 100)).max(axis=(1, 2))
    model = SOFIARegressor().fit({"rain": curves}, highest + 0.05 * rng.normal(size=300))
    assert whole(model, "rain", (0, 24))["estimate"].item() == pytest.approx(1, abs=0.03)


def test_so_it_does_over_lags():
    rng = np.random.default_rng(0)
    heat = pd.DataFrame({"heat": rng.normal(size=400)}, pd.date_range("2020", periods=400))
    X, _ = lag_curves(heat, "heat", window=6)
    y = values_of(X["heat"]).max(axis=1) + 0.05 * rng.normal(size=len(X))
    table = SOFIARegressor().fit(X, y).coef_table("points")
    assert table["estimate"].sum() == pytest.approx(1, abs=0.05)
    assert_allclose(table["estimate"], 1 / len(table), atol=0.04)


def test_a_surface_has_its_average_effect():
    rng, grid = np.random.default_rng(0), [np.linspace(0, 1, 6)] * 2
    values = rng.normal(size=(200, 6, 6)) / 2 + rng.normal(size=(200, 1, 1)) + 1
    y = np.mean(values**2, axis=(1, 2)) + 0.1 * rng.normal(size=200)
    model = SOFIARegressor(n_basis=4).fit({"image": FDataGrid(values, grid)}, y)
    found = model.coef_table({"image": [((0, 1), (0, 1))]})["estimate"].item()
    assert found == pytest.approx(2 * values.mean(), rel=0.05)


def test_numbers_and_categories_in_a_joint_term_have_their_mean_contrasts():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"age": rng.normal(1, size=300), "treated": 2.0 * rng.integers(2, size=300)})
    X["site"] = rng.choice(list("abc"), 300)
    y = X["age"] * (X["treated"] + 2 * (X["site"] == "b")) + 0.3 * rng.normal(size=300)
    model = SOFIARegressor().fit(X, y)
    pairs = [
        (X.assign(age=X["age"] + 0.01), X.assign(age=X["age"] - 0.01), 0.02),
        (X.assign(treated=2.0), X.assign(treated=0.0), 2),
        *((X.assign(site=x), X.assign(site="a"), 1) for x in "bc"),
    ]
    expected = [model.contrast(a, b, average=True).iloc[0, :2] / size for a, b, size in pairs]
    table = model.coef_table()
    assert_allclose(table["estimate"], np.array(expected)[:, 0], atol=0.005)
    assert_allclose(table["std_error"], np.array(expected)[:, 1], rtol=0.3)


def test_the_chance_of_which_rows_were_sampled_is_no_region():
    rng, times = np.random.default_rng(0), np.linspace(0, 1, 50)
    strength = rng.normal(size=200)
    curves = FDataGrid(rng.normal(size=(200, 50)) * np.exp(strength / 4)[:, None], times)
    y = np.log(curves.data_matrix.var(axis=(1, 2))) + 0.02 * rng.normal(size=200)
    model = SOFIARegressor(effects="power").fit(curves, y)
    assert all(isinstance(x, str) for x in model.coef_table()["term"])


def test_a_plot_fills_the_axes_that_it_is_given():
    _, model = fitted("nonlinear")
    panels = [x for x in model.plot().axes if x.get_title()]
    assert [x.get_title() for x in panels] == ["x0", "x0: average effect"]
    panels[0].clear()
    assert model.plot(axes=panels[0]).axes[0].get_title() == "x0"
