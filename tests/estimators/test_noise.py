"""The default estimates the mean, and is robust wherever that estimates the same."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sofia_fda import SOFIAMultiRegressor, SOFIARegressor
from tests.curves import rms
from tests.responses import values_of
from tests.studies import NUMBERS, study


def fitted(response, design, seed):
    data = study(response, design, seed)
    return data, data.model.set_params(n_alphas=20).fit(data.X, data.y)


@pytest.mark.parametrize("response", NUMBERS)
@pytest.mark.parametrize("design", ["lognormal", "helps a minority"])
def test_skewed_noise_leaves_predictions_with_the_mean_of_the_response(response, design):
    data, model = fitted(response, design, 0)
    assert not model.errors_.robust
    means = (values_of(x).mean(axis=0) for x in (model.predict(data.X), data.y))
    assert_allclose(*means, atol=0.03)


@pytest.mark.parametrize("response", NUMBERS)
@pytest.mark.parametrize("design", ["t2", "one typo"])
def test_symmetric_tails_and_one_typo_do_little_harm(response, design):
    (data, model), clean = fitted(response, design, 0), fitted(response, "plain", 0)[1]
    errors = [values_of(x.predict(data.X_new)) - values_of(data.y_new) for x in (model, clean)]
    assert rms(errors[0]) < 1.05 * rms(errors[1])
    assert not model.support_[~data.support].any()


def test_a_skewed_column_keeps_its_mean_beside_symmetric_ones():
    data, rng = study("table", "plain", 0), np.random.default_rng(0)
    y = data.y.assign(a=np.exp(data.y["a"] / 2 + rng.normal(size=200)))
    assert_allclose(
        SOFIAMultiRegressor().fit(data.X, y).predict(data.X).mean(), y.mean(), atol=0.03
    )


def test_a_response_that_is_often_exactly_zero_keeps_its_slope():
    x, noise, seen = np.random.default_rng(0).normal(size=(3, 1000))
    model = SOFIARegressor().fit(x[:, None], (x + noise) * (seen > 0.52))
    assert model.coef_[0] == pytest.approx(0.3, abs=0.1)


@pytest.mark.parametrize("robust", ["auto", False])
def test_the_marker_of_noisier_rows_is_sure_only_if_it_acts(robust):
    chances = []
    for seed in range(30):
        rng, marked = np.random.default_rng(seed), np.arange(200) < 30
        X = np.column_stack([rng.normal(size=200), rng.permutation(marked)])
        y = X[:, 0] + rng.normal(size=200) * (1 + 5 * X[:, 1])
        chances.append(SOFIARegressor(robust=robust, n_alphas=10).fit(X, y).inclusion_["x1"])
    assert np.sum(np.array(chances) > 0.9) <= 1
    assert SOFIARegressor(robust=robust).fit(X, y + 8 * X[:, 1]).inclusion_["x1"] > 0.99
