"""Curves and numbers that act nonlinearly."""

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
from sklearn.gaussian_process.kernels import Matern

from sofia_fda import SOFIARegressor, StabilitySelection
from sofia_fda.diagnostics import (
    check_optimality,
    design_conditions,
    oracle_distance,
    verify_with_cvxpy,
)
from sofia_fda.plotting import plot_paths
from tests import real_data
from tests.curves import with_column, with_gaps
from tests.designs import GRID, draw
from tests.responses import KINDS, respond

FORMS = ["nonlinear", "nonlinear", "linear", "absent", "absent"]
far_rows_are_expected = pytest.mark.filterwarnings("ignore:.*far beyond its training range")


@cache
def curved():
    data = draw("curved", 0, p=5)
    return data, SOFIARegressor(effects="nonlinear").fit(data.X, data.y)


def forms(model):
    return model.summary()["effect"].tolist()


def rmse(errors):
    return np.sqrt(np.mean(np.square(errors)))


def numbers(n=300, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"dose": rng.uniform(0, 6, n), "age": rng.normal(50, 10, n)})
    X = X.assign(
        noise=rng.normal(size=n), male=rng.integers(2, size=n), site=rng.choice([*"ab"], n)
    )
    return X, 2 * np.sin(X["dose"]) + X["age"] / 10 + X["male"] + rng.normal(size=n) / 3


def test_each_curve_is_found_absent_linear_or_nonlinear():
    data, model = curved()
    table = model.summary()
    assert forms(model) == FORMS
    assert table["nonlinear_evidence"].notna().tolist() == [True, True, False, False, False]
    assert table.loc["x0", ["evidence_lost", "nonlinear_evidence"]].min() > 20
    assert table["importance"].iloc[:3].between(0.2, 0.5).all()
    assert rmse(model.predict(data.X_new) - data.y_new) < 1.2


def test_a_linear_truth_gives_the_linear_model():
    data = draw("plain", 0, p=8)
    model, plain = (SOFIARegressor(effects=x).fit(data.X, data.y) for x in ("nonlinear", "linear"))
    assert not model.nonlinear_effects_
    assert "effect" not in plain.summary()
    assert_allclose(model.predict(data.X_new), plain.predict(data.X_new), atol=1e-6)


def test_a_square_is_found_among_many_curves():
    data = draw("curved", 1, p=80, n_new=5)
    model = SOFIARegressor(effects="nonlinear").fit(data.X, data.y)
    assert (model.selected_, forms(model)[0]) == (["x0", "x1", "x2"], "nonlinear")


def test_a_surface_is_the_true_effect_in_the_units_of_the_data():
    rng, hours = np.random.default_rng(0), np.linspace(0, 24, 49)
    values = 15 + 5 * rng.normal(size=(600, 3)) @ np.cos(np.outer([0, 1, 2], hours / 8)) / 1.5
    y = np.trapezoid(-((values - 15) ** 2) / 100, hours) + rng.normal(size=600) / 2
    X = {"heat": FDataGrid(values, hours, argument_names=["hour"])}
    surface = SOFIARegressor(effects="nonlinear").fit(X, y).nonlinear_effects_["heat"]
    assert surface.argument_names == ("hour", "heat")
    assert_allclose(surface.domain_range, [(0, 24), (values.min(), values.max())])
    daily = np.trapezoid(surface([hours, [10, 15, 20]], grid=True)[0, ..., 0].T, hours)
    assert_allclose(daily - daily[1], [-6, 0, -6], atol=0.7)


def test_a_surface_integrates_to_the_contribution_and_those_add_up():
    data, model = curved()
    X, parts = data.X.iloc[:20], model.contributions(data.X)
    for name, surface in model.nonlinear_effects_.items():
        along = [surface(np.c_[GRID, x]).ravel() for x in X[name].array.data_matrix]
        assert_allclose(np.trapezoid(along, GRID), parts[name][:20], atol=0.02)
    assert_allclose(parts.sum(axis=1) + data.y.mean(), model.predict(data.X))


def test_numbers_get_smooth_effects_and_coef_is_their_average_slope():
    X, y = numbers()
    model = SOFIARegressor(effects="nonlinear").fit(X, y)
    assert forms(model) == ["nonlinear", "linear", "absent", "linear", "absent"]
    dose, band = np.linspace(0.2, 5.8, 30), model.nonlinear_bands(simultaneous=True)["dose"]
    truth = 2 * (np.sin(dose) - np.sin(X["dose"]).mean())
    assert_allclose(model.nonlinear_effects_["dose"](dose).ravel(), truth, atol=0.2)
    assert np.all((band.lower(dose).ravel() < truth) & (truth < band.upper(dose).ravel()))
    slope = np.mean(2 * np.cos(X["dose"]))
    row = model.coef_table().iloc[0]
    assert row["lower"] < slope < row["upper"] < row["lower"] + 0.25
    assert row["effect"] == "nonlinear"


def test_beyond_the_training_range_only_the_linear_part_goes_on_with_a_warning():
    X, y = numbers()
    model = SOFIARegressor(effects="nonlinear").fit(X, y)
    new = X.iloc[[0, 0, 0]].assign(dose=[X["dose"].max(), 8.0, 20.0])
    with pytest.warns(UserWarning, match="'dose' .* training range in row 1 and 1 more"):
        predicted = model.predict(new)
    slope = np.polyfit(X["dose"], model.contributions(X)["dose"], 1)[0]
    assert np.ptp(np.diff(predicted) / np.diff(new["dose"])) < 1e-9
    assert np.diff(predicted)[1] / 12 == pytest.approx(slope, rel=0.02)


def test_bands_and_the_plot_cover_only_the_values_that_occurred():
    data, model = curved()
    values, band = data.X["x0"].array.data_matrix[..., 0], model.nonlinear_bands(n_points=50)["x0"]
    levels, shown = band.estimate.grid_points[1], np.isfinite(band.upper.data_matrix[0, ..., 0])
    inside = (values.min(axis=0)[:, None] <= levels) & (levels <= values.max(axis=0)[:, None])
    assert shown[inside].all()
    assert np.all(shown.sum(axis=1) <= inside.sum(axis=1) + 2)
    panel = model.plot(predictors=["x0"]).axes[0]
    assert panel.get_ylabel() == "x0"
    assert 0.02 < panel.collections[0].get_array().mask.mean() < 0.5
    assert "x0 (nonlinear)" in str(plot_paths(model).findobj(lambda x: hasattr(x, "get_text")))


def test_a_window_narrows_the_band():
    _, model = curved()
    raw, smooth = (model.nonlinear_bands(window=x)["x0"] for x in (None, 0.1))
    widths = [np.nanmean((x.upper - x.lower).data_matrix) for x in (raw, smooth)]
    assert (raw.window, smooth.window) == (None, 0.1)
    assert widths[1] < 0.8 * widths[0]


def test_intervals_cover_new_responses():
    data, model = curved()
    lower, upper = model.predict_interval(data.X_new).T
    assert 0.85 < np.mean((lower <= data.y_new) & (data.y_new <= upper)) < 0.95


def test_significance_sees_a_square_and_tells_the_forms_apart():
    data, model = curved()
    tests = model.significance(data.X, data.y)
    assert (tests["q_value"] < 0.01).tolist() == [True, True, True, False, False]
    assert (tests["nonlinear_p_value"] < 0.01).tolist() == [True, True, False, False, False]


def test_other_grids_bases_gaps_and_pickles_give_nearly_the_same_predictions():
    data, model = curved()
    X = data.X_new.iloc[:50]
    expected, curves = model.predict(X), X["x0"].array
    assert_allclose(pickle.loads(pickle.dumps(model)).predict(X), expected)
    finer = with_column(X, "x0", curves.to_grid(np.linspace(0, 1, 99)))
    assert_allclose(model.predict(finer), expected, atol=1e-3)
    in_basis = with_column(X, "x0", curves.to_basis(BSplineBasis(n_basis=25)))
    for other in in_basis, with_gaps(X, 0.2):
        assert rmse(model.predict(other) - expected) < 0.05


def test_training_curves_may_have_gaps_or_be_in_a_basis():
    data, _ = curved()
    smooth = data.X["x0"].array.to_basis(BSplineBasis(n_basis=20))
    model = SOFIARegressor(effects="nonlinear").fit(
        with_column(with_gaps(data.X, 0.2), "x0", smooth), data.y
    )
    assert forms(model) == FORMS
    assert rmse(model.predict(data.X_new) - data.y_new) < 1.2


def test_an_image_may_act_through_its_square():
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 8)
    waves = np.cos(np.outer([0, 3], t))
    images = np.einsum("nab,as,bt->nst", rng.normal(size=(200, 2, 2)), waves, waves)
    y = np.mean(images**2, axis=(1, 2))
    model = SOFIARegressor(effects="nonlinear").fit(
        FDataGrid(images, [t, t]), y + rng.normal(size=200) / 5
    )
    assert model.nonlinear_effects_["x0"].dim_domain == 3
    assert model.score(FDataGrid(images, [t, t]), y) > 0.95
    assert "3 arguments" in model.plot().axes[0].texts[0].get_text()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (
            {"effects": {"x0": "nonlinear", "x3": "nonlinear"}},
            ["nonlinear", "linear", "linear", "absent", "absent"],
        ),
        (
            {"effects": {"x1": "nonlinear"}, "max_selected": 2},
            ["absent", "nonlinear", "linear", *FORMS[3:]],
        ),
        ({"max_selected": 3}, FORMS),
        ({"select": False}, [*FORMS[:3], "linear", "linear"]),
        ({"weights": {"x0": 0, "x1": np.inf}}, ["nonlinear", "absent", *FORMS[2:]]),
        ({"groups": [["x0", "x3"]]}, [*FORMS[:3], "nonlinear", "absent"]),
        ({"refit": False}, FORMS),
        ({"criterion": "cv-1se", "n_alphas": 15, "cv": 3, "kernel": None}, FORMS),
        ({"standardize": False, "l1_ratio": 0.9}, FORMS),
    ],
)
def test_it_combines_with_the_other_arguments(options, expected):
    data, _ = curved()
    model = SOFIARegressor(**{"effects": "nonlinear"} | options).fit(data.X, data.y)
    assert forms(model) == expected
    assert check_optimality(model, data.X, data.y).dual_gap <= 1e-6
    assert model.nonlinear_bands(n_points=3).keys() == model.nonlinear_effects_.keys()
    assert np.isfinite(model.predict_interval(data.X)).all()


def test_the_lasso_with_nonlinear_parts_is_that_of_cvxpy():
    X, y = numbers(80)
    check = verify_with_cvxpy(SOFIARegressor(effects="nonlinear").fit(X, y), X, y)
    assert check.same_support
    assert abs(check.objective_difference) < 1e-6


def test_the_oracle_theorem_refuses_a_nonlinear_model():
    data, model = curved()
    for call in lambda: oracle_distance(model, model), lambda: design_conditions(data.X, model):
        with pytest.raises(ValueError, match="about linear effects"):
            call()


@pytest.mark.parametrize("kind", KINDS)
def test_every_response_finds_a_square(kind):
    data = draw("curved", 0, n_new=5, p=3, active=2, n=1000)
    y, options, _ = respond(kind, data)
    model = KINDS[kind][0](
        effects={"x0": "nonlinear", "x2": "nonlinear"}, kernel=Matern(0.3, nu=2.5), n_alphas=20
    ).fit(data.X, y, **options)
    assert forms(model) == ["nonlinear", "linear", "absent"]
    effect = model.nonlinear_effects_["x0"]
    band = model.nonlinear_bands(n_points=9, simultaneous=True, window="auto")["x0"]
    assert effect.dim_domain == band.lower.dim_domain == 2 + (kind == "curve")
    assert np.nanmax(band.lower.data_matrix) > 0 or np.nanmin(band.upper.data_matrix) < 0
    assert model.significance(data.X, y).loc["x0", "nonlinear_p_value"] < 0.01
    assert list(model.contributions(data.X_new)) == ["x0", "x1"]
    assert len(model.plot().axes) >= 2


@far_rows_are_expected
def test_serial_errors_and_stability_selection_take_it():
    data = draw("curved", 0, n_new=50, p=4, rows="serial")
    model = SOFIARegressor(effects="nonlinear").fit(data.X, data.y)
    assert (model.errors_.kind, forms(model)[0]) == ("serial", "nonlinear")
    assert rmse(model.forecast(data.X_new, data.y_new)["forecast"] - data.y_new) < 0.8
    stable = StabilitySelection(SOFIARegressor(effects="nonlinear"), n_pairs=1, random_state=0)
    assert stable.fit(*numbers()).frequencies_[0] == 1


@settings(max_examples=8)
@given(st.sampled_from([1e-6, 0.3, 1e7]), st.floats(-50, 50), st.integers(0, 5))
def test_units_do_not_matter_and_weights_are_repeats(scale, shift, seed):
    X, y = numbers(100, seed)
    counts = np.random.default_rng(seed).integers(3, size=100)
    moved = X.assign(dose=scale * (X["dose"] + shift))
    weighted = SOFIARegressor(effects="nonlinear").fit(moved, y, sample_weight=counts)
    rows = np.repeat(np.arange(100), counts)
    repeated = SOFIARegressor(effects="nonlinear", errors="independent").fit(
        X.iloc[rows], y.iloc[rows]
    )
    assert_allclose(weighted.predict(moved.iloc[rows]), repeated.predict(X.iloc[rows]), atol=1e-4)


def test_constant_and_tiny_data_have_no_nonlinear_part():
    X = {"flat": FDataGrid(np.ones((4, 5))), "one": np.ones(4), "step": [0.0, 0, 1, 1]}
    model = SOFIARegressor(effects="nonlinear", select=False).fit(X, [0.0, 0.1, 5, 5.1])
    assert forms(model) == ["absent", "absent", "linear"]


@far_rows_are_expected
def test_it_halves_the_error_of_a_flood_simulator():
    X, y, arrays = real_data.suite("FloodModeling1")
    test = arrays["is_test"]
    models = (SOFIARegressor(effects=x).fit(X[~test], y[~test]) for x in ("nonlinear", "linear"))
    ours, linear = (rmse(model.predict(X[test]) - y[test]) for model in models)
    assert ours < 0.6 * linear
