import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from sklearn.metrics import log_loss

from sofia_fda import SOFIAClassifier
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.diagnostics import verify_with_cvxpy
from tests.curves import by_inner_products, each_column


def test_the_papers_design_gives_the_support_and_nearly_the_true_log_loss():
    data = make_sofia_simulation(1500, 100, 5, random_state=0)
    chance = expit(3 * data.signal)
    y = np.random.default_rng(0).random(1500) < chance
    model = SOFIAClassifier().fit(data.X.iloc[:500], y[:500])
    assert_array_equal(model.support_, data.support)
    loss = log_loss(y[500:], model.predict_proba(data.X.iloc[500:]))
    assert loss < 1.1 * log_loss(y[500:], chance[500:])


@pytest.mark.parametrize("make", [SOFIAClassifier, SOFIAClassifier.as_published])
def test_string_labels_log_odds_and_cvxpy(data, make):
    y = np.where(data.y > 0.3, "yes", "no")
    model = make(n_alphas=30).fit(data.X, y)
    coarse = each_column(data.X.iloc[:2], lambda x: x.to_grid([0, 0.5, 1]))
    odds = model.decision_function(data.X)
    assert_allclose(model.decision_function(coarse), by_inner_products(model, coarse), atol=1e-4)
    assert_allclose(model.predict_proba(data.X)[:, 1], expit(odds))
    assert model.score(data.X, y) > 0.85
    assert abs(verify_with_cvxpy(model, data.X, y).objective_difference) < 1e-6


def test_both_backends_give_the_same_fit(data):
    ours, theirs = (
        SOFIAClassifier(solver=x, n_alphas=8).fit(data.X, data.y > 0) for x in ("cd", "cvxpy")
    )
    assert_allclose(ours.predict_proba(data.X), theirs.predict_proba(data.X), atol=1e-4)


def test_separable_data_gives_finite_coefficients(data):
    rows = np.flatnonzero(np.abs(data.signal) > 0.5)
    X, y = data.X.iloc[rows], data.signal[rows] > 0
    model = SOFIAClassifier().fit(X, y)
    assert model.score(X, y) == 1
    assert np.abs(model.decision_function(X)).max() < 100


def test_three_classes_share_a_support():
    data = make_sofia_simulation(400, 6, 0, random_state=0)
    means = np.column_stack(
        [data.X[x].array.data_matrix.mean(axis=(1, 2)) for x in ["x0", "x2", "x4"]]
    )
    y = np.array(list("abc"))[means.argmax(axis=1)]
    model = SOFIAClassifier().fit(data.X, y)
    assert model.summary()["coef_norm"].nlargest(3).index.sort_values().tolist() == [
        "x0",
        "x2",
        "x4",
    ]
    assert model.coef_[0].n_samples == 3
    assert model.score(data.X, y) > 0.9
    assert_allclose(model.predict_proba(data.X).sum(axis=1), 1)


def test_a_class_between_two_others_fades_at_the_extremes(data):
    y = np.digitize(data.y, np.quantile(data.y, [1 / 3, 2 / 3]))
    chances = SOFIAClassifier().fit(data.X, y).predict_proba(data.X)
    assert chances[data.signal.argmin(), 0] > 0.99
    assert chances[data.signal.argmax(), 2] > 0.99


def test_class_weights_are_relative_sample_weights(data):
    y = data.y > 1
    by_class = SOFIAClassifier(class_weight={True: 3}).fit(data.X, y)
    by_row = SOFIAClassifier().fit(data.X, y, sample_weight=(1 + 2 * y) / 7)
    assert_allclose(by_class.decision_function(data.X), by_row.decision_function(data.X))
    balanced = SOFIAClassifier(class_weight="balanced").fit(data.X, y).predict_proba(data.X)[:, 1]
    assert balanced[y].mean() + balanced[~y].mean() == pytest.approx(1, abs=1e-3)
