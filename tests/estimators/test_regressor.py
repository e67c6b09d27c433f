import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Lasso, RidgeCV
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from statsmodels.api import OLS, add_constant

from sofia_fda import FunctionalGroupLasso, SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.diagnostics import verify_with_cvxpy
from tests import real_data
from tests.curves import GRID, rms, values


@pytest.mark.parametrize("solver", ["cd", "cvxpy"])
@pytest.mark.parametrize("fit_intercept", [True, False])
def test_scalar_predictors_give_scikit_learns_lasso(solver, fit_intercept):
    rng = np.random.default_rng(0)
    X, weights = 1 + rng.normal(size=(50, 8)), rng.random(50)
    y = 2 + X[:, :3] @ [1, -2, 0.5] + rng.normal(size=50)
    model = FunctionalGroupLasso(0.2, standardize=False, fit_intercept=fit_intercept, solver=solver)
    peer = Lasso(0.2, fit_intercept=fit_intercept, tol=1e-14).fit(X, y, weights)
    assert_allclose(model.fit(X, y, weights).coef_, peer.coef_, atol=1e-5)
    assert model.intercept_ == pytest.approx(peer.intercept_, abs=1e-5)


def test_a_warm_start_gives_the_same_fit_sooner(data):
    model = FunctionalGroupLasso(0.005, warm_start=True).fit(data.X, data.y)
    cold, before = model.n_iter_, model.predict(data.X)
    assert model.fit(data.X, data.y).n_iter_ < cold
    assert_allclose(model.predict(data.X), before, atol=1e-8)


@pytest.mark.parametrize("make", [SOFIARegressor, SOFIARegressor.as_published])
def test_both_backends_give_the_same_tuned_fit(data, make):
    options = {"n_alphas": 8} | ({} if make is SOFIARegressor else {"cv": 2})
    ours, theirs = (make(solver=x, **options).fit(data.X, data.y) for x in ("cd", "cvxpy"))
    assert_array_equal(ours.support_, theirs.support_)
    assert_allclose(ours.predict(data.X), theirs.predict(data.X), atol=1e-3)


def test_the_cvxpy_backend_refuses_a_large_fit_at_once():
    X = np.broadcast_to(np.arange(20_000.0)[:, None], (20_000, 600))
    with pytest.raises(ValueError, match="solver='cd'"):
        SOFIARegressor(solver="cvxpy").fit(X, X[:, 0])


@pytest.mark.parametrize(("p", "p0", "limit"), [(10, 5, None), (30, 10, None), (700, 5, 10)])
def test_as_published_finds_the_papers_support(p, p0, limit):
    data = make_sofia_simulation(500, p, p0, snr=10, random_state=0)
    model = SOFIARegressor.as_published(max_selected=limit).fit(data.X, data.y)
    assert_array_equal(model.support_, data.support)


def test_coefficients_are_near_the_truth():
    data = make_sofia_simulation(500, 7, 5, snr=100, random_state=0)
    for coef, truth in zip(SOFIARegressor().fit(data.X, data.y).coef_, data.coef, strict=True):
        assert rms(coef(GRID) - truth(GRID)) <= 0.2 * rms(truth(GRID))


def test_cvxpy_confirms_the_fit_of_ash_on_the_sugar_spectra():
    X, y = real_data.sugar()
    model = SOFIARegressor.as_published().fit(X, y)
    check = verify_with_cvxpy(model, X, y)
    assert X.shape == (268, 7)
    assert model.score(X, y) > 0.6
    assert check.same_support
    assert abs(check.objective_difference) < 1e-6


@pytest.mark.parametrize(
    ("load", "select"), [(real_data.tecator, True), (real_data.appliances, False)]
)
def test_real_data_are_predicted_as_well_as_by_tuned_ridge(load, select):
    """The appliances' signal is spread over many sensors, which a selection drops."""
    (X, y), cv = load(), KFold(5, shuffle=True, random_state=0)
    ridge = make_pipeline(StandardScaler(), RidgeCV(np.logspace(-8, 6, 40)))
    flat = np.hstack([values(X, name) for name in X])
    ours = rms(cross_val_predict(SOFIARegressor(select=select), X, y, cv=cv) - y)
    assert ours < 1.1 * rms(cross_val_predict(ridge, flat, y, cv=cv) - y)


def test_intervals_and_bands_of_unpenalised_numbers_are_those_of_least_squares():
    rng = np.random.default_rng(0)
    X = 3 + rng.normal(size=(25, 2))
    # Far rows have the least noise, so that the sandwich adds nothing.
    y = rng.normal(size=25) / (1 + np.sum((X - 3) ** 2, axis=1))
    model, peer = SOFIARegressor(weights=[0, 0]).fit(X, y), OLS(y, add_constant(X)).fit()
    expected = peer.get_prediction().conf_int(obs=True, alpha=0.1)
    assert_allclose(model.predict_interval(X), expected, rtol=1e-5)
    band = model.coef_bands()["x1"]
    assert_allclose([band.lower, band.upper], peer.conf_int()[2], rtol=1e-5)


@pytest.mark.parametrize("make", [SOFIARegressor, SOFIARegressor.as_published])
def test_intervals_cover_new_responses(make):
    covered = []
    for seed in range(8):
        data = make_sofia_simulation(700, 30, 5, random_state=seed)
        model = make().fit(data.X.iloc[:200], data.y[:200])
        lower, upper = model.predict_interval(data.X.iloc[200:]).T
        covered.append(np.mean((lower < data.y[200:]) & (data.y[200:] < upper)))
    assert 0.86 < np.mean(covered) < 0.94


def test_bands_surround_the_coefficient_and_simultaneous_ones_are_wider(data, fitted):
    point, whole = (fitted.coef_bands(simultaneous=x, n_points=50)["x0"] for x in (False, True))
    assert_allclose(point.estimate(GRID), fitted.coef_[0](GRID))
    assert np.all(whole.upper(GRID) > point.upper(GRID))
    truth = data.coef[0](GRID)
    assert np.mean((point.lower(GRID) < truth) & (truth < point.upper(GRID))) > 0.75


def test_simultaneous_bands_hold_coefficients_that_are_rougher_than_the_kernel():
    held = []
    for seed in range(8):
        data = make_sofia_simulation(200, 5, 5, random_state=seed)
        bands = SOFIARegressor().fit(data.X, data.y).coef_bands(0.9, simultaneous=True, n_points=50)
        for band, truth in zip(bands.values(), data.coef(GRID), strict=True):
            held.append(np.all((band.lower(GRID) < truth) & (truth < band.upper(GRID))))
    assert np.mean(held) >= 0.8


def test_the_summary_and_contributions_account_for_the_fit(data, fitted):
    table, parts = fitted.summary(), fitted.contributions(data.X)
    predicted = fitted.predict(data.X)
    assert_allclose(parts.sum(axis=1), predicted - data.y.mean(), atol=1e-10)
    share = np.cov(parts["x0"], predicted)[0, 1] / predicted.var(ddof=1)
    assert_allclose(table["variance_share"], [share, 1 - share, 0, 0, 0, 0])
    assert table["entry_alpha"].max() == fitted.stage1_path_.alphas[1]
    assert_array_equal(table["evidence_lost"] > 10, data.support)
