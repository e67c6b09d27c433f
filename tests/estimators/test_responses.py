"""What the estimators of counts, times, classes, grades, tables and curves all promise."""

import pickle
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.gaussian_process.kernels import Matern
from sklearn.model_selection import cross_val_score

from sofia_fda import StabilitySelection, plotting
from sofia_fda.diagnostics import check_optimality, verify_with_cvxpy
from tests.curves import with_column, with_gaps
from tests.designs import draw
from tests.responses import KINDS, respond, taken

pytestmark = pytest.mark.parametrize("kind", KINDS)


@cache
def fitted_to(kind):
    data = draw("plain", 3, n_new=20, n=300, p=6, active=2)
    y, options, _ = respond(kind, data)
    return KINDS[kind][0]().fit(data.X, y, **options), data, y, options


def quick(kind, **options):
    """Return an estimator for tests that are not about the choice of kernels."""
    return KINDS[kind][0](kernel=Matern(0.3, nu=2.5), n_alphas=12, **options)


def predictions(model, X):
    predicted = getattr(model, "predict_proba", model.predict)(X)
    return np.asarray(getattr(predicted, "data_matrix", predicted))


def test_the_true_predictors_are_selected_and_significant(kind):
    model, data, y, _ = fitted_to(kind)
    assert_array_equal(model.support_, data.support)
    assert_array_equal(model.significance(data.X, y)["q_value"] < 0.01, data.support)
    assert model.summary()["importance"].sum() == pytest.approx(1)
    assert set(model.coef_table()["predictor"]) == set(model.coef_bands()) == {"x0", "x1"}


def test_cvxpy_confirms_the_last_lasso(kind):
    model, data, y, _ = fitted_to(kind)
    check = verify_with_cvxpy(model, data.X, y)
    assert check.same_support
    assert abs(check.objective_difference) < 1e-6
    assert check.fitted_difference < 1e-2
    assert check_optimality(model, data.X, y).dual_gap <= 1e-6


def test_a_pickle_gives_the_same_answers(kind):
    model, data, *_ = fitted_to(kind)
    opened = pickle.loads(pickle.dumps(model))
    assert_array_equal(predictions(opened, data.X_new), predictions(model, data.X_new))
    assert opened.coef_table().equals(model.coef_table())


def test_stability_selection_and_cross_validation_take_the_response(kind):
    _, data, y, options = fitted_to(kind)
    selector = StabilitySelection(quick(kind), n_pairs=2, random_state=0).fit(data.X, y, **options)
    assert selector.selected_ == ["x0", "x1"]
    with config_context(enable_metadata_routing=True):
        model = quick(kind)
        if options:
            model.set_fit_request(exposure=True).set_score_request(exposure=True)
        scores = cross_val_score(model, data.X, y, cv=2, params=options, error_score="raise")
    assert scores.min() > {"survival": 0.6, "classes": 0.35, "grades": 0.25}.get(kind, 0.0)


@pytest.mark.parametrize("refit", [False, True])
def test_cross_validated_stages_find_the_true_predictors(kind, refit):
    _, data, y, options = fitted_to(kind)
    model = KINDS[kind][0].as_published(n_alphas=12, refit=refit).fit(data.X, y, **options)
    assert model.support_[:2].all()
    assert model.path_ is not None
    assert check_optimality(model, data.X, y).dual_gap <= 1e-6
    assert np.isfinite(model.coef_table()["std_error"]).all()


def test_whole_weights_are_repeats_and_the_order_of_rows_is_nothing(kind):
    _, data, y, options = fitted_to(kind)
    rng, X = np.random.default_rng(0), data.X.iloc[:, :3]
    rows = rng.permutation(np.repeat(np.arange(300), weights := rng.integers(0, 3, 300)))
    model = KINDS[kind][0](errors="independent", n_alphas=20)
    expected = predictions(model.fit(X, y, sample_weight=weights, **options), X)
    model.fit(X.iloc[rows], taken(y, rows), **{name: x[rows] for name, x in options.items()})
    assert_allclose(predictions(model, X), expected, atol=5e-3, rtol=5e-3)


def test_a_level_that_groups_share_is_found_and_selects_nothing(kind):
    data = draw("visits", 2, n_new=5, active=0, p=10)
    y, options, _ = respond(kind, data)
    model = KINDS[kind][0](n_alphas=20).fit(data.X, y, **options)
    assert (model.errors_.kind, model.selected_) == ("grouped", [])
    assert model.coef_table().empty
    assert np.ptp(predictions(model, data.X_new), axis=0).max() < 1e-12


def test_gaps_numbers_categories_and_groups_of_predictors_are_fitted_and_drawn(kind):
    _, data, y, options = fitted_to(kind)
    X = with_column(with_gaps(data.X[["x0", "x4", "x5"]], 0.1), "age", data.effects[:300, 1])
    X = with_column(X, "site", pd.Categorical(np.arange(300) % 3)).assign(constant=1.0)
    model = quick(kind, weights={"site": 0}, groups=[["x4", "x5"]])
    assert model.fit(X, y, **options).selected_ == ["x0", "age", "site"]
    assert list(model.contributions(X)) == model.selected_
    figures = [
        f(model, X, y, **options) for f in (plotting.plot_predictions, plotting.plot_residuals)
    ]
    for figure in model.plot(simultaneous=True), plotting.plot_paths(model), *figures:
        figure.canvas.draw()
        assert figure.axes[0].has_data()
    plt.close("all")
