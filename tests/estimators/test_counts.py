import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.stats import nbinom, poisson

from sofia_fda import SOFIACountRegressor, SOFIARegressor, StabilitySelection
from sofia_fda.inference import count_limits


def numbers(n, seed=0):
    rng = np.random.default_rng(seed)
    X, exposure = rng.normal(size=(n, 3)), rng.uniform(1, 20, n)
    return X, exposure, exposure * np.exp(X @ [0.6, -0.3, 0]), rng


def unpenalised(X, y, **options):
    return SOFIACountRegressor(weights=[0] * X.shape[1]).fit(X, y, **options)


def test_poisson_counts_give_the_fit_of_statsmodels():
    X, exposure, mean, rng = numbers(500)
    y = rng.poisson(mean)
    model, peer = (
        unpenalised(X, y, exposure=exposure),
        sm.Poisson(y, sm.add_constant(X), exposure=exposure).fit(disp=0),
    )
    assert_allclose([model.intercept_, *model.coef_], peer.params, atol=1e-6)
    assert_allclose(model.predict(X, exposure), peer.predict(), rtol=1e-5)
    assert_allclose(model.coef_table()["std_error"], peer.bse[1:], rtol=0.12)
    assert model.dispersion_ < 1.15


def test_negative_binomial_counts_give_the_fit_of_statsmodels():
    X, exposure, mean, rng = numbers(2000)
    y = rng.negative_binomial(3, 3 / (3 + mean))
    model = unpenalised(X, y, exposure=exposure)
    peer = sm.NegativeBinomial(y, sm.add_constant(X), exposure=exposure).fit(disp=0)
    assert_allclose([model.intercept_, *model.coef_], peer.params[:4], atol=1e-3)
    assert_allclose([model.errors_.dispersion, model.errors_.kappa], [1, peer.params[4]], rtol=0.05)
    assert_allclose(model.coef_table()["std_error"], peer.bse[1:4], rtol=0.06)


def test_a_variance_in_proportion_to_the_mean_is_found():
    X, exposure, mean, rng = numbers(2000)
    errors = unpenalised(X, rng.negative_binomial(20 * mean / 4, 1 / 5), exposure=exposure).errors_
    assert_allclose([errors.dispersion, errors.kappa], [5, 0], rtol=0.1)


@pytest.mark.parametrize("grouped", [False, True])
def test_new_counts_have_the_predicted_mean_and_lie_in_their_intervals(grouped):
    X, exposure, mean, rng = numbers(6000)
    groups = np.arange(6000) // 4
    mean *= 10 * np.exp(0.8 * grouped * rng.normal(size=1500)[groups])
    y = rng.negative_binomial(5, 5 / (5 + mean))
    model = SOFIACountRegressor().fit(X[:2000], y[:2000], exposure[:2000], groups=groups[:2000])
    lower, upper = model.predict_interval(X[2000:], 0.9, exposure[2000:]).T
    assert 0.88 < np.mean((lower <= y[2000:]) & (y[2000:] <= upper)) < 0.93
    assert np.mean(y[2000:] / model.predict(X[2000:], exposure[2000:])) == pytest.approx(1, abs=0.1)


def test_a_known_mean_has_the_quantiles_of_its_distribution():
    means, tails = np.array([0.01, 0.7, 12, 3000]), np.array([[0.05], [0.95]])
    assert_allclose(count_limits(means, 0 * means, 1, 0, 0.9).T, poisson.ppf(tails, means))
    assert_allclose(
        count_limits(means, 0 * means, 1, 0.5, 0.9).T, nbinom.ppf(tails, 2, 2 / (2 + means))
    )


def test_the_unit_of_exposure_moves_only_the_intercept():
    X, exposure, mean, rng = numbers(200)
    y = rng.poisson(mean)
    days, years = (SOFIACountRegressor().fit(X, y, exposure / x) for x in (1, 365))
    assert_allclose(years.coef_, days.coef_, atol=1e-5)
    assert years.intercept_ - days.intercept_ == pytest.approx(np.log(365))
    assert years.score(X, y) == pytest.approx(days.score(X, y, exposure=exposure))
    with pytest.raises(ValueError, match="Pass it as exposure="):
        years.score(X[:50], y[:50])


@pytest.mark.parametrize(
    ("y", "exposure", "message"),
    [
        ([1, 0, -3, 2], None, "is -3 in row 2. A count cannot be negative"),
        ([0, 0, 0, 0], None, "Every count"),
        ([1, 0, 3, 2], [1, 0, 1, 1], "exposure is 0 in row 1. Give the positive"),
        ([1, 0, 3, 2], pd.array([1, 1, 1, None]), "exposure is nan in row 3"),
        ([1, 0, 3, 2], [1, 1], "exposure has 2"),
        ([1, 0, 3, 2], "days", "column of numbers"),
    ],
)
def test_faulty_counts_and_exposures_are_refused(y, exposure, message):
    with pytest.raises(ValueError, match=message):
        SOFIACountRegressor().fit(np.eye(4), y, exposure)


def test_one_wild_count_gets_a_warning_and_makes_nothing_significant():
    X, _, _, rng = numbers(120)
    y = np.append(300, rng.poisson(2, 119))
    with pytest.warns(UserWarning, match="300 in row 0 holds most"):
        assert SOFIACountRegressor().fit(X, y).significance(X, y)["p_value"].min() > 0.05


def test_rates_get_a_warning_and_other_estimators_refuse_an_exposure():
    X, exposure, mean, _ = numbers(50)
    with pytest.warns(UserWarning, match="in row 0, which is no count"):
        SOFIACountRegressor().fit(X, mean)
    with pytest.raises(ValueError, match="takes no exposure"):
        StabilitySelection(SOFIARegressor()).fit(X, mean, exposure=exposure)
