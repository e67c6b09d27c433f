from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import eigh
from scipy.special import expit
from sklearn.gaussian_process.kernels import Matern
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import LeaveOneOut, cross_val_predict

from sofia_fda import SOFIAClassifier
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.diagnostics import verify_with_cvxpy
from sofia_fda.evidence import KernelGrid, held_out_linear
from sofia_fda.families import ManyClasses
from sofia_fda.solvers import Multinomial
from sofia_fda.tuning import Task
from tests import real_data
from tests.curves import by_inner_products, each_column, rms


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


def test_a_path_that_separates_the_rows_ends_and_loses_nothing():
    data = make_sofia_simulation(60, 6, 2, snr=4, random_state=1)
    y, kernel = data.y > np.median(data.y), Matern(0.03, nu=2.5)
    short = SOFIAClassifier(kernel=kernel).fit(data.X, y)
    whole = SOFIAClassifier(kernel=kernel, alpha_min_ratio=1e-4).fit(data.X, y)
    assert len(short.path_.alphas) < len(whole.path_.alphas)
    assert_allclose(short.predict_proba(data.X), whole.predict_proba(data.X), atol=1e-4)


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


@pytest.mark.parametrize("cuts", [[1], [0, 1]])
def test_class_weights_multiply_the_probabilities_and_leave_the_fit(data, cuts):
    y = np.digitize(data.y, cuts)
    plain, model = (SOFIAClassifier(class_weight=x).fit(data.X, y) for x in (None, "balanced"))
    expected = plain.predict_proba(data.X) / np.bincount(y)
    assert_allclose(model.predict_proba(data.X), expected / expected.sum(axis=1, keepdims=True))
    assert_allclose(model.forecast(data.X)[list(model.classes_)], model.predict_proba(data.X))
    assert model.summary().equals(plain.summary())
    assert model.significance(data.X, y).equals(plain.significance(data.X, y))
    moved = model.decision_function(data.X) - plain.decision_function(data.X)
    assert_allclose(moved, np.broadcast_to(model.intercept_ - plain.intercept_, moved.shape))


def three_classes(n):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 3))
    return X, np.argmax(
        X[:, :2] @ [[2, 0, -1], [0, 1, 0]] + [1, 0, -1] + rng.gumbel(size=(n, 3)), axis=1
    )


@pytest.mark.parametrize("weights", [[0, 0, 0], [0, 0, np.inf]])
def test_numbers_give_the_multinomial_fit_and_errors_of_statsmodels(weights):
    X, y = three_classes(600)
    model, peer = (
        SOFIAClassifier(weights=weights).fit(X, y),
        sm.MNLogit(y, sm.add_constant(X)).fit(disp=0),
    )
    # The peer measures from the first class, and we from the mean of all.
    contrasts, table = (np.eye(3) - 1 / 3)[:, 1:], model.coef_table()
    sums = np.kron(contrasts, np.eye(4)[1:])
    tolerance = 2e-2 if weights[2] else 1e-4
    assert_allclose(table["estimate"], sums @ peer.params.ravel("F"), atol=tolerance)
    robust = peer.model.fit(disp=0, cov_type="HC0")
    variances = np.empty((3, 3))
    for j in range(3):
        # Each predictor has the larger of both covariances, along the axes that they share.
        own, sandwich = (x.cov_params()[1 + j :: 4, 1 + j :: 4] for x in (peer, robust))
        ratios, axes = eigh(sandwich, own)
        variances[:, j] = (contrasts @ own @ axes) ** 2 @ np.maximum(ratios, 1)
        if weights[j]:  # A dropped one has the larger of both for each class.
            variances[:, j] = np.max(
                [np.diag(contrasts @ x @ contrasts.T) for x in (own, sandwich)], 0
            )
    assert_allclose(table["std_error"], np.sqrt(variances).ravel(), 2e-2)
    assert model.alpha_.shape == model.intercept_.shape == (len(model.path_),) == (3,)


def test_one_step_of_newton_is_nearly_the_fit_without_the_row():
    X, y = three_classes(150)
    task = Task(np.eye(3)[y].T, np.ones(150), np.zeros(3), family=ManyClasses(np.arange(3)))
    source = SimpleNamespace(sizes=np.ones(3, int), matrix=lambda blocks: X[:, blocks])
    evidence = task.evidence(KernelGrid([source]))
    fit = evidence.fit(evidence.uniform(task.candidates, errors=task.errors))
    found, own = (x.T @ Multinomial.contrasts(3).T for x in (held_out_linear(fit), fit.linear))
    peer = LogisticRegression(C=1e9, solver="newton-cholesky", tol=1e-10)
    expected = cross_val_predict(peer, X, y, cv=LeaveOneOut(), method="decision_function")
    assert rms(found - expected) < 0.15 * rms(own - expected)


def test_the_order_of_the_classes_changes_nothing(data):
    y = np.digitize(data.y, np.quantile(data.y, [0.2, 0.5, 0.8]))
    one, other = (SOFIAClassifier().fit(data.X, x).predict_proba(data.X) for x in (y, (y + 1) % 4))
    assert_allclose(np.roll(one, 1, axis=1), other, atol=1e-3)


def test_thirty_rows_of_six_gestures_are_enough():
    X, y, arrays = real_data.suite("ERing")
    test = arrays["is_test"]
    assert SOFIAClassifier().fit(X[~test], y[~test]).score(X[test], y[test]) > 0.9
