"""Forecasts and intervals of every response but a single number."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.metrics import log_loss, mean_poisson_deviance, mean_squared_error

from sofia_fda import SOFIAClassifier, SOFIACountRegressor, SOFIAMultiRegressor, SOFIARegressor
from sofia_fda.diagnostics import verify_with_cvxpy
from tests.curves import rms
from tests.designs import dependent, draw
from tests.responses import KINDS, covered, split, taken, values_of

SIZES = {"plain": (300, 500), "serial": (250, 250), "visits": (320, 80)}


@cache
def fitted(kind, name):
    (X, y, options), new = split(kind, name, 1, *SIZES[name], p=4, active=2)
    errors = "serial" if name == "serial" else "auto"
    return KINDS[kind][0](errors=errors).fit(X, y, **options), (X, y), new


def numbers(kind, table):
    if kind == "curve":
        return np.hstack([values_of(table[x]) for x in table])
    return table.select_dtypes("number").to_numpy(float)


def hidden(kind, y, unknown):
    """Return the responses with some not known yet."""
    if kind == "curve":
        return y.copy(data_matrix=np.where(unknown[:, None, None], np.nan, y.data_matrix))
    return (
        y.mask(np.outer(unknown, np.ones(y.shape[1], bool)))
        if np.ndim(y) > 1
        else np.where(unknown, np.nan, y)
    )


@pytest.mark.parametrize("name", SIZES)
@pytest.mark.parametrize("kind", ["survival", "curve", "table"])
def test_intervals_and_forecasts_cover(kind, name):
    model, _, (X, y, options) = fitted(kind, name)
    assert 0.82 < covered(kind, *np.moveaxis(model.predict_interval(X), -1, 0), y) < 0.97
    table = model.forecast(X, y if name == "serial" else None, **options)
    assert 0.82 < covered(kind, values_of(table["lower"]), values_of(table["upper"]), y) < 0.97


@pytest.mark.parametrize("name", ["serial", "visits"])
@pytest.mark.parametrize("kind", KINDS)
def test_forecasts_beat_predictions(kind, name):
    model, _, (X, y, options) = fitted(kind, name)
    table = model.forecast(X, y if name == "serial" else None, **options)
    if kind in ("classes", "grades"):
        assert log_loss(y, table[list(model.classes_)]) < log_loss(y, model.predict_proba(X))
    elif kind == "survival":
        ours, theirs = (
            np.corrcoef(x, np.log(y["time"]))[0, 1] for x in (table["risk"], model.predict(X))
        )
        assert ours < theirs
    else:
        exposure = {k: x for k, x in options.items() if k == "exposure"}
        loss = mean_poisson_deviance if kind == "counts" else mean_squared_error
        both = table["forecast"], model.predict(X, **exposure)
        ours, theirs = (loss(values_of(y), values_of(x)) for x in both)
        assert ours < theirs


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_group_has_the_prediction_and_its_interval(kind):
    model, _, (X, *_) = fitted(kind, "visits")
    table = model.forecast(X)
    assert_allclose(
        values_of(table["risk" if kind == "survival" else "forecast"]), values_of(model.predict(X))
    )
    if kind == "classes":
        assert_allclose(table[list(model.classes_)], model.predict_proba(X))
        assert all(
            x == own[0] for x, own in zip(table["forecast"], table["plausible"], strict=True)
        )
    else:
        limits = np.stack([values_of(table[x]) for x in ("lower", "upper")], axis=-1)
        assert_allclose(limits, model.predict_interval(X))


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=4)
@given(st.integers(1, 4), st.integers(0, 20))
def test_a_response_reaches_only_rows_a_horizon_later(kind, horizon, row):
    model, _, (X, y, options) = fitted(kind, "serial")
    X, y, options = X[:30], taken(y, slice(30)), {k: x[:30] for k, x in options.items()}
    whole, part = (
        numbers(kind, model.forecast(X, x, horizon=horizon, **options))
        for x in (y, hidden(kind, y, np.arange(30) >= row))
    )
    assert_allclose(whole[: row + horizon], part[: row + horizon], rtol=1e-6, atol=1e-7)
    assert not np.allclose(whole[row + horizon], part[row + horizon], rtol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_cvxpy_confirms_the_lasso_on_whitened_rows(kind):
    model, training, _ = fitted(kind, "serial")
    assert abs(verify_with_cvxpy(model, *training).objective_difference) < 1e-5


def test_forecasts_of_counts_are_nearly_those_of_a_filter_on_a_grid():
    rng, days = np.random.default_rng(0), pd.date_range("2020", periods=700)
    X = pd.DataFrame({"x": rng.normal(size=700)}, days)
    y = rng.poisson(8 * np.exp(0.4 * X["x"] + 0.6 * dependent(rng, (700,), "serial", 1.0)))
    model = SOFIACountRegressor().fit(X[:500], y[:500])
    grid, expected = np.linspace(-3, 3, 301), []
    moves = np.exp(-((grid - 0.9 * grid[:, None]) ** 2) / (2 * 0.36 * 0.19))
    belief = np.exp(-(grid**2) / 0.72)
    for x, count in zip(X["x"], y, strict=True):
        means, belief = 8 * np.exp(0.4 * x + grid), belief @ moves
        expected.append(belief @ means / belief.sum())
        belief *= np.exp(count * np.log(means / (count + 1)) - means + count) / belief.sum()
    table, y = model.forecast(X[500:], y[500:]), y[500:]
    assert rms(table["forecast"] - y) < 1.03 * rms(expected[500:] - y)
    assert rms(table["forecast"] - y) < 0.85 * rms(model.predict(X[500:]) - y)
    assert 0.85 < covered("counts", table["lower"], table["upper"], y) < 0.96


def test_serial_labels_do_not_hide_their_predictors():
    draws = [draw("serial", seed, n_new=5, p=10) for seed in range(8)]
    models = [SOFIAClassifier().fit(x.X, x.y > np.median(x.y)) for x in draws]
    assert np.mean([x.support_[:3].sum() for x in models]) > 3 - 1.2


@pytest.mark.parametrize("name", ["t2", "outliers", "serial"])
def test_a_table_of_one_column_is_the_regressor(name):
    data = draw(name, 0, n_new=20, p=6)
    one, table = (
        SOFIARegressor().fit(data.X, data.y),
        SOFIAMultiRegressor().fit(data.X, data.y[:, None]),
    )
    assert table.errors_.robust == one.errors_.robust == (name == "t2")
    assert_allclose(
        table.predict_interval(data.X_new)[:, 0], one.predict_interval(data.X_new), atol=0.1
    )


@pytest.mark.parametrize("kind", ["curve", "table"])
def test_wild_rows_of_several_responses_get_little_weight(kind):
    clean, (X, y), (X_new, y_new, _) = fitted(kind, "plain")
    wild = 15.0 * (np.arange(300) < 12)[:, None] * (np.arange(values_of(y).shape[1]) < 2)
    y = y + (wild if kind == "table" else y.copy(data_matrix=wild[..., None]))
    model = SOFIAMultiRegressor(robust=True).fit(X, y)
    assert model.errors_.weights[:12].max() < 0.2 < model.errors_.weights[12:].min()
    errors = [rms(values_of(x.predict(X_new)) - values_of(y_new)) for x in (model, clean)]
    assert errors[0] < 1.02 * errors[1]
    assert 0.85 < covered(kind, *np.moveaxis(model.predict_interval(X_new), -1, 0), y_new) < 0.97


def test_faulty_responses_of_a_forecast_are_refused():
    model, _, (X, y, _) = fitted("classes", "serial")
    with pytest.raises(ValueError, match=r"y is 9 in row 2, which is none of the classes"):
        model.forecast(X[:3], [0, None, 9])
    model, _, (X, y, _) = fitted("counts", "serial")
    with pytest.raises(ValueError, match="Pass it as exposure="):
        model.forecast(X, y)
