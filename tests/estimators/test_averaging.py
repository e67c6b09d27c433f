"""What the average over kernels, scales and supports must get right."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from skfda import FDataGrid
from sklearn.gaussian_process.kernels import Matern
from sklearn.metrics import log_loss

from sofia_fda import SOFIAClassifier, SOFIAMultiRegressor, SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.preprocessing import lag_curves
from tests.curves import rms
from tests.designs import GRID, draw
from tests.lags import one_lag


def test_the_interval_of_one_of_several_correlated_lags_holds_its_effect():
    held = 0
    for seed in range(15):
        lag = seed % 8
        row = SOFIARegressor().fit(*one_lag(seed, lag, 8, 0.8, 2.0)).coef_table("points")
        held += row["lower"][7 - lag] < 1 < row["upper"][7 - lag]
    assert held >= 13


def test_the_first_and_the_last_lag_weigh_as_much_as_the_others():
    rng = np.random.default_rng(0)
    x = pd.Series(rng.normal(size=400), pd.date_range("2020", periods=400))
    panel = {"x": x, "y": x.rolling(8, min_periods=1).sum() + 3 * rng.normal(size=400)}
    model = SOFIARegressor().fit(*lag_curves(panel, "y", window=8, horizon=0))
    effects = model.coef_table("points")["estimate"]
    assert_allclose(effects, 1, atol=0.25)
    assert_allclose(model.coef_[0](range(-7, 1)).ravel(), effects)


def test_a_coefficient_without_any_smoothness_is_fitted_as_by_ridge_regression():
    rng = np.random.default_rng(0)
    curves, coef = rng.normal(size=(1150, 50)), rng.normal(size=50)
    signal = curves @ coef
    y = signal[:150] + rng.normal(size=150)
    model = SOFIARegressor().fit(FDataGrid(curves[:150], GRID), y)
    ridge = np.linalg.solve(curves[:150].T @ curves[:150] + np.eye(50), curves[:150].T @ y)
    errors = model.predict(FDataGrid(curves[150:], GRID)), curves[150:] @ ridge
    assert rms(errors[0] - signal[150:]) < 1.15 * rms(errors[1] - signal[150:])


def test_an_idle_number_does_not_shrink_a_clear_effect_on_a_curve():
    rng, subjects = np.random.default_rng(3), np.arange(240) // 4
    arm, levels = np.arange(60) % 2, rng.normal(size=(60, 1))
    y = (np.outer(arm, GRID) + 0.7 * levels)[subjects] + 0.7 * rng.normal(size=(240, 50))
    X = {"arm": 1.0 * arm[subjects], "age": rng.normal(size=240)}
    model = SOFIAMultiRegressor(select=False).fit(X, FDataGrid(y, GRID), groups=subjects)
    row = model.coef_table(response=[(0.75, 1)]).iloc[0]
    peer = sm.OLS(y[:, 37:].reshape(60, -1).mean(axis=1), sm.add_constant(arm)).fit()
    assert (
        0 < row["lower"] < 0.65 * peer.params[1] < row["estimate"] < peer.params[1] < row["upper"]
    )


def test_each_part_of_a_response_curve_has_its_own_dependence():
    rng, subjects = np.random.default_rng(0), np.arange(240) // 4
    arm = 1.0 * (subjects % 2)
    # Subjects differ in their level alone, so the slope is as well known as for 240 of them.
    y = np.outer(arm, GRID) + rng.normal(size=(60, 1))[subjects] + rng.normal(size=(240, 50))
    model = SOFIAMultiRegressor().fit({"arm": arm}, FDataGrid(y, GRID), groups=subjects)
    halves = {"response": [(0, 0.5), (0.5, 1)]}
    covariance = model.contrast_covariance({"arm": [1.0]}, {"arm": [0.0]}, **halves).to_numpy()
    peer = sm.OLS(y[:, 25:].mean(axis=1) - y[:, :25].mean(axis=1), sm.add_constant(arm)).fit()
    assert np.sqrt([-1, 1] @ covariance @ [-1, 1]) == pytest.approx(peer.bse[1], rel=0.25)


def test_constant_columns_change_no_probability():
    data = draw("plain", 0, n_new=5, n=100, p=5, snr=0.3)
    padded = data.X.assign(**{f"dead {k}": 1.0 for k in range(20)})
    plain, found = (SOFIARegressor().fit(X, data.y).inclusion_ for X in (data.X, padded))
    assert plain.between(0.1, 0.9).any()
    assert_allclose(found, np.append(plain, np.zeros(20)), atol=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_a_predictor_has_one_probability_in_every_table(seed):
    data = draw("twins, 0.9", seed, n_new=5, n=100, p=12)
    model = SOFIARegressor(effects="nonlinear").fit(data.X, data.y)
    assert_allclose(model.summary()["inclusion"], model.inclusion_)
    linear = model.terms_.query("kind == 'linear'")
    assert_allclose(linear["probability"], model.inclusion_[linear["predictors"].str[0]])
    for members, probability in model.credible_sets().to_numpy():
        each = model.inclusion_[list(members)]
        assert each.max() - 1e-9 <= probability <= each.sum() + 1e-9


def test_the_average_over_supports_keeps_what_separates_classes():
    data = draw("plain", 0, n_new=500, n=60, p=6, active=2, snr=1000)
    losses = []
    for select in True, "average":
        model = SOFIAClassifier(select=select).fit(data.X, data.y > 0)
        losses.append(log_loss(data.y_new > 0, model.predict_proba(data.X_new)))
    assert losses[1] < 1.1 * losses[0]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("gap", [slice(0), slice(20, 23)])
def test_a_curve_that_varies_only_in_its_level_has_the_effect_of_that(gap):
    rng = np.random.default_rng(1)
    level = rng.uniform(0, 500, 120)
    curves, y = level[:, None] + GRID, 0.02 * level + rng.normal(size=120)
    curves[:, gap] = np.nan
    row = SOFIARegressor().fit({"wear": FDataGrid(curves, GRID)}, y).coef_table().iloc[0]
    peer = sm.OLS(y, sm.add_constant(level)).fit()
    assert row["lower"] > 0
    assert row["term"] == ("1 sd of mode 1: higher all along" if gap.stop else (0, 1))
    unit = level.std() if gap.stop else 1.0
    assert row["estimate"] == pytest.approx(unit * peer.params[1], rel=0.02)


def test_a_modes_effect_is_that_of_a_principal_component():
    rng = np.random.default_rng(0)
    scores, shapes = rng.normal(size=(200, 2)) * [3, 1], np.array([GRID**0, 1 - 2 * GRID])
    X = {"x": FDataGrid(scores @ shapes, GRID)}
    model = SOFIARegressor().fit(X, scores[:, 1] + 3 * rng.normal(size=200))
    centred = (scores - scores.mean(axis=0)) @ shapes
    _, sizes, axes = np.linalg.svd(centred, full_matrices=False)
    step = np.sign(axes[1].sum()) * sizes[1] * axes[1] / np.sqrt(200)
    expected = model.contrast(*({"x": FDataGrid(x, GRID)} for x in (step, 0 * step))).iloc[0]
    row = model.coef_table().iloc[0]
    assert row["term"].startswith("1 sd of mode 2: higher ")
    assert_allclose(*(x[["estimate", "std_error"]].astype(float) for x in (row, expected)), 0.01)
    assert row["lower"] * row["upper"] > 0


@pytest.mark.parametrize("shapes", [[GRID**0], [np.sin(np.pi * GRID)], [GRID**0, GRID - 0.5]])
def test_curves_that_vary_in_few_ways_get_no_wild_coefficient(shapes):
    for rng in map(np.random.default_rng, range(4)):
        curves = rng.normal(size=(150, len(shapes))) @ shapes
        y = np.trapezoid(curves, GRID) + 0.3 * rng.normal(size=150)
        model = SOFIARegressor().fit({"x": FDataGrid(curves, GRID)}, y)
        assert rms(model.coef_[0](GRID).ravel() - 1) < 1
        assert model.coef_table({"x": [(0, 0.5)]})["std_error"].item() < 5


def test_simultaneous_bands_hold_the_papers_sharply_bent_coefficients():
    held = []
    for seed in range(8):
        data = make_sofia_simulation(200, 5, 5, snr=100, random_state=seed)
        bands = SOFIARegressor().fit(data.X, data.y).coef_bands(0.9, simultaneous=True, n_points=50)
        for band, truth in zip(bands.values(), data.coef.data_matrix, strict=True):
            held.append(np.all((band.lower.data_matrix < truth) & (truth < band.upper.data_matrix)))
    assert np.mean(held) >= 0.8


def test_the_average_for_a_solid_has_a_basis_of_modest_size():
    rng, grid = np.random.default_rng(0), np.linspace(0, 1, 6)
    values = rng.normal(size=(100, 6, 6, 6))
    y = values.mean(axis=(1, 2, 3)) + 0.02 * rng.normal(size=100)
    model = SOFIARegressor().fit({"x": FDataGrid(values, [grid] * 3)}, y)
    assert model.coef_[0].basis.n_basis < 25**3
    assert model.coef_table({"x": [[(0, 1)] * 3]})["estimate"].item() == pytest.approx(1, abs=0.15)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kernel", ["auto", Matern(0.01, nu=2.5)])
def test_intervals_are_as_wide_as_the_errors_where_the_rows_can_be_interpolated(kernel):
    for rng in map(np.random.default_rng, range(3)):
        values = rng.normal(size=(115, 1)) + rng.normal(size=(115, 200))
        y = values.mean(axis=1) + 0.1 * rng.normal(size=115)
        model = SOFIARegressor(kernel=kernel).fit(FDataGrid(values[:15]), y[:15])
        lower, upper = model.predict_interval(new := FDataGrid(values[15:])).T
        assert np.mean(upper - lower) < 2 * 3.29 * rms(model.predict(new) - y[15:])
        assert np.mean((lower < y[15:]) & (y[15:] < upper)) > 0.75
        assert model.check(new)["unusual"].mean() < 0.3
