import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import log_loss
from statsmodels.miscmodels.ordinal_model import OrderedModel

from sofia_fda import SOFIAClassifier, SOFIAOrdinalClassifier, StabilitySelection
from sofia_fda.plotting import plot_predictions
from tests.responses import split

NAMES = np.array(["none", "mild", "moderate", "severe"])


def study(n, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 3)) + np.array([0, 3, 0])
    return X, np.digitize(X @ [2, -1, 0] + rng.logistic(size=n), [-5, -3, 0])


def test_numbers_give_the_fit_and_errors_of_statsmodels():
    X, y = study(800)
    model = SOFIAOrdinalClassifier(weights=[0, 0, 0]).fit(X, y)
    peer = OrderedModel(y, X, distr="logit").fit(method="bfgs", gtol=1e-9, disp=0)
    assert_allclose(model.coef_, peer.params[:3], atol=1e-4)
    cuts = peer.model.transform_threshold_params(peer.params)[1:-1]
    assert_allclose(model.thresholds_ - model.intercept_, cuts, atol=1e-4)
    assert_allclose(model.predict_proba(X), peer.predict(X), atol=1e-4)
    # The larger of the model's errors and the sandwich's, which has a small-sample correction.
    scores = peer.model.score_obs(peer.params) @ peer.cov_params()
    expected = np.maximum(peer.bse, np.linalg.norm(scores, axis=0))[:3]
    assert_allclose(model.coef_table()["std_error"], expected, rtol=0.01)


def test_two_grades_are_two_classes():
    X, y = study(300)
    both = (x(weights=[0, 0, 0]).fit(X, y > 1) for x in (SOFIAOrdinalClassifier, SOFIAClassifier))
    assert_allclose(*(x.predict_proba(X) for x in both), atol=1e-4)


def test_grades_are_predicted_better_than_as_mere_classes():
    (X, y, _), (X_new, y_new, _) = split("grades", "plain", 0, 200, 1000, p=10)
    models = SOFIAOrdinalClassifier().fit(X, y), SOFIAClassifier().fit(X, y)
    ours, theirs = (log_loss(y_new, x.predict_proba(X_new)) for x in models)
    assert ours < theirs - 0.02
    lower, upper = models[0].predict_interval(X_new, 0.8).T
    assert 0.8 < np.mean((lower <= y_new) & (y_new <= upper)) < 0.93


def test_every_form_of_an_order_gives_the_same_fit():
    X, y = study(150)
    expected = SOFIAOrdinalClassifier(n_alphas=15).fit(X, y).predict_proba(X)
    named = pd.Categorical(NAMES[y], ["unseen", *NAMES], ordered=True)
    forms = y / 2, y**3, pd.Series(named), pl.Series(NAMES[y], dtype=pl.Enum(NAMES)), named
    for form in forms:
        assert_allclose(
            (model := SOFIAOrdinalClassifier(n_alphas=15).fit(X, form)).predict_proba(X), expected
        )
    assert_array_equal(model.classes_, NAMES)
    assert model.score(X, NAMES[y]) == np.mean(expected.argmax(axis=1) == y)
    ticks = plot_predictions(model, X, named).axes[0].get_xticklabels()
    assert [x.get_text() for x in ticks] == list(NAMES)
    assert StabilitySelection(model, n_pairs=2, random_state=0).fit(X, named).support_[0]


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_the_reverse_order_has_the_opposite_effects(seed):
    X, y = study(100, seed)
    up, down = (SOFIAOrdinalClassifier(n_alphas=15).fit(X, sign * y) for sign in (1, -1))
    assert_allclose(up.coef_, np.negative(down.coef_), atol=1e-4)
    assert_allclose(up.predict_proba(X), down.predict_proba(X)[:, ::-1], atol=1e-4)


@pytest.mark.parametrize("grade", [0, 1, 3])
def test_a_grade_without_weight_has_no_chance(grade):
    X, y = study(200)
    chances = SOFIAOrdinalClassifier().fit(X, y, 1.0 * (y != grade)).predict_proba(X)
    expected = SOFIAOrdinalClassifier().fit(X[y != grade], y[y != grade]).predict_proba(X)
    assert_allclose(chances, np.insert(expected, grade, 0, axis=1), atol=1e-4)


def test_grades_that_a_number_separates_get_finite_coefficients():
    X = study(120)[0]
    model = SOFIAOrdinalClassifier().fit(X, y := np.digitize(X[:, 0], [-0.5, 0.5]))
    assert model.score(X, y) > 0.97
    assert np.isfinite(model.coef_table()["std_error"]).all()


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (NAMES, r"have no order. Give numbers, or pd.Categorical\(y, .*ordered=True\)"),
        (pd.Categorical(NAMES), "have no order"),
        ([0.1, 0.25, 0.3, 0.7], "continuous"),
        ([2, 2, 2, 2], "only one class"),
        (pd.Categorical(["a", None, "b", "a"], ordered=True), "missing .* row 1"),
    ],
)
def test_faulty_grades_are_refused(y, message):
    with pytest.raises(ValueError, match=message):
        SOFIAOrdinalClassifier().fit(np.eye(4), y)
