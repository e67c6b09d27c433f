"""The compiled solver against cvxpy, closed forms and scikit-learn."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process.kernels import RBF, Matern
from sklearn.linear_model import ElasticNet, LogisticRegression

from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.solvers import group_lasso_path
from tests import real_data
from tests.problems import block_norms, largest_gap, objective, scores_problem

SIZES = [1, 3, 5, 2, 8, 4]


def problem(n, kind="plain", seed=0, sizes=SIZES):
    rng = np.random.default_rng(seed)
    Z = rng.normal(size=(n, sum(sizes))) * rng.uniform(0.1, 2, sum(sizes))
    if kind == "deficient":
        Z[:, 5:9] = np.outer(Z[:, 4], rng.normal(size=4))
        Z[:, 9:11] = 0
    if kind == "duplicated":
        Z, sizes = np.hstack([Z, Z[:, 1:4]]), [*sizes, 3]
    if kind == "correlated":
        Z = 0.05 * Z + rng.normal(size=(n, 2)) @ rng.normal(size=(2, Z.shape[1]))
    y = Z[:, :6] @ rng.normal(size=6) + 0.5 * rng.normal(size=n)
    largest = block_norms(Z.T @ y / n, sizes).max()
    return Z, y, sizes, largest * np.geomspace(1, 0.002, 7)


@pytest.mark.parametrize("n", [12, 80])
@pytest.mark.parametrize("kind", ["plain", "deficient", "duplicated", "correlated"])
@pytest.mark.parametrize("odd", [None, 0.0, 1e-6, 1e6, np.inf])
@pytest.mark.usefixtures("either_code")
def test_backends_agree(n, kind, odd):
    Z, y, sizes, alphas = problem(n, kind)
    weights = np.ones(len(sizes))
    weights[[0, 2]] = 1.0 if odd is None else odd
    ours = group_lasso_path(Z, y, sizes, alphas, weights=weights)
    theirs = group_lasso_path(Z, y, sizes, alphas, weights=weights, solver="cvxpy")
    exact = group_lasso_path(Z, y, sizes, alphas, weights=weights, tol=1e-9)
    assert ours.dual_gaps.max() <= 1e-6
    assert theirs.dual_gaps.max() <= 1e-4
    for alpha, a, b in zip(alphas, ours.coefs, theirs.coefs, strict=True):
        values = [objective(Z, y, sizes, alpha, x, weights) for x in (a, b)]
        assert abs(values[0] - values[1]) <= 1e-6 * np.mean(y**2) / 2
    assert_allclose(exact.coefs @ Z.T, theirs.coefs @ Z.T, atol=1e-4 * y.std())
    if kind != "duplicated":  # Copies may share a coefficient in any way.
        for a, b in zip(exact.coefs, theirs.coefs, strict=True):
            assert_array_equal(block_norms(a, sizes) > 0, block_norms(b, sizes) > 0)


@given(
    st.integers(0, 10**6),
    st.integers(2, 60),
    st.lists(st.integers(1, 7), min_size=6, max_size=60),
    st.sampled_from([1e-8, 1.0, 1e8]),
)
def test_the_reported_gap_is_the_true_one(seed, n, sizes, unit):
    Z, y, sizes, alphas = problem(n, "correlated" if seed % 2 else "plain", seed, sizes)
    alphas = unit * np.geomspace(alphas[0], alphas[-1], 40)
    path = group_lasso_path(Z, unit * y, sizes, alphas)
    gap = largest_gap(Z, unit * y, sizes, alphas, path.coefs)
    assert gap <= 1e-6
    assert path.dual_gaps.max() == pytest.approx(gap, abs=1e-10)


@pytest.mark.parametrize("solver", ["cd", "cvxpy"])
def test_an_orthonormal_design_gives_soft_thresholding(solver):
    Z = np.linalg.qr(np.random.default_rng(0).normal(size=(30, 6)))[0] * np.sqrt(30)
    y = Z @ [3.0, 4.0, 0.3, 0.4, 0.0, 2.0]
    coef = group_lasso_path(Z, y, [2, 2, 2], [1.0], solver=solver).coefs[0]
    assert_allclose(coef, [2.4, 3.2, 0, 0, 0, 1], atol=1e-6)


@pytest.mark.parametrize("solver", ["cd", "cvxpy"])
def test_alphas_keep_their_order_and_zero_is_least_squares(solver):
    Z, y, sizes, alphas = problem(80)
    path = group_lasso_path(Z, y, sizes, [alphas[3], 0, 2 * alphas[0]], solver=solver)
    assert_allclose(path.coefs[1], np.linalg.lstsq(Z, y)[0], atol=1e-7)
    assert path.coefs[0].any()
    assert not path.coefs[2].any()


@pytest.mark.parametrize("solver", ["cd", "cvxpy"])
@pytest.mark.parametrize("kind", ["plain", "correlated"])
def test_single_columns_give_scikit_learns_elastic_net(solver, kind):
    Z, y, _, _ = problem(40, kind)
    peer = ElasticNet(0.01, l1_ratio=0.6, fit_intercept=False, tol=1e-14, max_iter=10**6)
    path = group_lasso_path(Z, y, [1] * 23, [0.01], l1_ratio=0.6, solver=solver, tol=1e-10)
    assert_allclose(path.coefs[0], peer.fit(Z, y).coef_, atol=1e-4)


@pytest.mark.parametrize("n", [15, 100])
@pytest.mark.parametrize("l1_ratio", [1.0, 0.5])
def test_logistic_backends_agree(n, l1_ratio):
    Z, y, sizes, _ = problem(n)
    options = {"loss": "logistic", "l1_ratio": l1_ratio, "weights": [1, 2, 1, np.inf, 1, 0.5]}
    args = Z, y > 0, sizes, np.geomspace(0.5, 0.002, 6)
    ours, theirs = (group_lasso_path(*args, solver=x, **options) for x in ("cd", "cvxpy"))
    assert ours.dual_gaps.max() <= 1e-6
    assert_allclose(ours.coefs @ Z.T, theirs.coefs @ Z.T, atol=5e-3)
    assert_array_equal(ours.coefs != 0, theirs.coefs != 0)


def test_unpenalised_logistic_fit_matches_scikit_learn():
    rng = np.random.default_rng(0)
    Z = rng.normal(size=(200, 3))
    y = Z[:, 0] + rng.logistic(size=200) > 0
    peer = LogisticRegression(C=1e12, fit_intercept=False, tol=1e-10).fit(Z, y)
    path = group_lasso_path(Z, y, [3], [0], loss="logistic", tol=1e-12)
    assert_allclose(path.coefs, peer.coef_, atol=1e-5)


@pytest.mark.usefixtures("either_code")
def test_a_wide_path_reaches_its_gap_and_cvxpys_objective():
    data = make_sofia_simulation(100, 150, 5, snr=1, correlation=0.5, random_state=0)
    Z, y, sizes, alphas = scores_problem(data.X, data.y, RBF(0.25), 0.02)
    path = group_lasso_path(Z, y, sizes, alphas)
    assert largest_gap(Z, y, sizes, alphas, path.coefs) <= 1e-6
    other = group_lasso_path(Z, y, sizes, alphas[[20, 99]], solver="cvxpy")
    assert_allclose(path.coefs[[20, 99]] @ Z.T, other.coefs @ Z.T, atol=1e-3)


@pytest.mark.parametrize("load", [real_data.appliances, real_data.sugar])
def test_both_backends_reach_their_gaps_on_correlated_real_data(load):
    Z, y, sizes, alphas = scores_problem(*load(), Matern(1, nu=0.5), 0.001)
    assert largest_gap(Z, y, sizes, alphas, group_lasso_path(Z, y, sizes, alphas).coefs) <= 1e-6
    some = alphas[::11]
    coefs = group_lasso_path(Z, y, sizes, some, solver="cvxpy").coefs
    assert largest_gap(Z, y, sizes, some, coefs) <= 1e-4


@pytest.mark.parametrize("solver", ["cd", "cvxpy"])
@pytest.mark.usefixtures("either_code")
def test_running_out_of_iterations_warns_with_the_gap(solver):
    with pytest.warns(ConvergenceWarning, match=r"gap of \d\.\d+e[-+]\d+.*max_iter"):
        path = group_lasso_path(*problem(40, "correlated"), solver=solver, max_iter=1)
    assert path.dual_gaps.max() > 1e-4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"group_sizes": [2, 2]}, "add up"),
        ({"alphas": [-1]}, "alphas"),
        ({"weights": [1, np.nan, 1]}, "weights"),
        ({"y": np.ones(3)}, "shape"),
        ({"y": [0, 1, np.inf, 0]}, "row 2"),
        ({"solver": "fast"}, "solver must be"),
        ({"loss": "logistic"}, "zeros and ones"),
        ({"Z": np.broadcast_to(1.0, (10**5, 10**4)), "solver": "cvxpy"}, "solver='cd'"),
    ],
)
def test_bad_input_is_refused(change, message):
    good = {"Z": np.eye(4)[:, :3], "y": np.arange(4), "group_sizes": [1, 1, 1], "alphas": [1]}
    with pytest.raises(ValueError, match=message):
        group_lasso_path(**good | change)
