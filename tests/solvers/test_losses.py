import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.special import logsumexp
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import MultiTaskLasso
from statsmodels.miscmodels.ordinal_model import OrderedModel

from sofia_fda.solvers import Cox, Problem, duality_gap, group_lasso_path
from sofia_fda.solvers._responses import LOSSES
from sofia_fda.solvers._sweeper import Sweeper
from tests import problems
from tests.problems import largest_gap, with_response

NAMES = list(LOSSES)
SIZES = [1, 3, 2, 3, 2]


def problem(loss, n=80, seed=0):
    rng = np.random.default_rng(seed)
    Z = rng.normal(size=(n, 11)) + 0.5 * rng.normal(size=(n, 1))
    linear = Z[:, :4] @ rng.normal(0, 0.4, (4, 3))
    times = rng.exponential(np.exp(-linear[:, 0]))
    y = {
        "squared": linear + rng.normal(size=(n, 3)),
        "logistic": linear[:, 0] + rng.logistic(size=n) > 0,
        "poisson": rng.poisson(np.exp(linear[:, 0])),
        "multinomial": np.eye(3)[np.argmax(linear + rng.gumbel(size=(n, 3)), axis=1)],
        "cox": np.column_stack([rng.random(n) < 0.7, np.ceil(8 * times)]),
        "ordinal": np.digitize(-np.log(times), [-0.4, 0.5, 1.5]),
    }
    return Z, y[loss]


def objective(loss, Z, y, alpha, coef):
    """Return the documented objective, by none of the package's code."""
    linear = Z @ coef
    if loss == "squared":
        total = np.sum((y - linear) ** 2) / 2
    elif loss == "logistic":
        total = np.sum(np.logaddexp(0, linear) - y * linear)
    elif loss == "poisson":
        total = np.sum(np.exp(linear) - y * linear)
    elif loss == "multinomial":
        total = logsumexp(linear, axis=1).sum() - np.sum(y * linear)
    elif loss == "ordinal":
        peer = OrderedModel(y, linear[:, None], distr="logit")
        total = minimize(
            lambda cuts: -peer.loglike(np.r_[1, cuts]), peer.start_params[1:], tol=1e-7
        ).fun
    else:
        total = -sm.PHReg(y[:, 1], Z, y[:, 0], ties="breslow").loglike(coef)
    return total / len(Z) + alpha * sum(map(np.linalg.norm, np.split(coef, np.cumsum(SIZES))))


@pytest.mark.parametrize("loss", NAMES)
@pytest.mark.parametrize(
    ("n", "options"),
    [(80, {}), (9, {}), (80, {"weights": [0, 1, 2, np.inf, 1]}), (80, {"l1_ratio": 0.5})],
)
def test_the_backends_agree_on_every_loss(loss, n, options, either_code):
    (Z, y), alphas = problem(loss, n), [5.0, 0.2, 0.06, 0.02]
    ours, theirs = (
        group_lasso_path(Z, y, SIZES, alphas, loss=loss, solver=solver, tol=tol, **options)
        for solver, tol in (("cd", 1e-10), ("cvxpy", None))
    )
    assert_allclose(ours.coefs, theirs.coefs, atol=2e-4)
    assert_array_equal(np.abs(ours.coefs) > 1e-12, np.abs(theirs.coefs) > 1e-12)
    assert ours.coefs[-1].any()


@pytest.mark.parametrize("loss", NAMES)
@given(st.integers(0, 1000), st.floats(-4, 0), st.booleans())
def test_the_gap_bounds_the_excess_of_the_documented_objective(loss, seed, power, free):
    (Z, y), (kind, read), alpha = problem(loss, 40, seed), LOSSES[loss], 0.05
    weights = np.array([1.0 - free, 1, 1, 1, 1])
    best = group_lasso_path(Z, y, SIZES, [alpha], weights=weights, loss=loss, tol=1e-11).coefs[0]
    moved = best + 10**power * np.random.default_rng(seed).normal(0, 0.1, best.shape)
    own = (moved @ kind.contrasts(3) if loss == "multinomial" else moved).T
    moved = own.T @ kind.contrasts(3).T if loss == "multinomial" else moved
    values = [
        objective(loss, Z, y, alpha, x) - free * alpha * np.linalg.norm(x[0]) for x in (moved, best)
    ]
    solved = Problem.elastic_net(Z, read(y), np.array(SIZES), weights, loss=kind)
    assert (
        -1e-9 <= values[0] - values[1] <= duality_gap(solved, alpha, own) * solved.null_loss + 1e-9
    )


@pytest.mark.parametrize("loss", NAMES)
def test_the_hessian_is_the_derivative_of_the_residual(loss):
    (kind, read), rng = LOSSES[loss], np.random.default_rng(0)
    y, weights = read(problem(loss, 30)[1]), rng.integers(0, 3, 30).astype(float)
    linear, step = rng.normal(size=(2, *kind.outputs(y), 30))
    at, below, above = (kind(y, linear + x * step, weights) for x in (0, -1e-5, 1e-5))
    slope = weights @ (below.value - above.value) / 2e-5
    assert_allclose(slope, np.sum(weights * at.residual * step), rtol=1e-6)
    assert_allclose((below.residual - above.residual) / 2e-5, at.bend(step), atol=1e-6)
    series, coef = rng.normal(size=(4, 30)), rng.normal(size=(*kind.outputs(y), 4))
    bent = (weights * at.bend(coef @ series)) @ series.T
    assert_allclose(at.information(series) @ coef.ravel(), bent.ravel(), atol=1e-10)


@pytest.mark.parametrize("loss", problems.LOSSES)
@pytest.mark.parametrize("budget", [None, 4], ids=["sweeps", "then Newton"])
def test_a_wide_path_meets_a_gap_that_is_computed_outside(loss, budget, monkeypatch):
    if budget:
        monkeypatch.setattr(Sweeper, "_budget", lambda *_: budget)
    rng = np.random.default_rng(0)
    Z, sizes = rng.normal(size=(50, 240)) + rng.normal(size=(50, 1)), np.tile([1, 7, 4], 20)
    wide = with_response((Z, None, sizes, np.geomspace(1, 0.03, 15)), Z[:, :3], loss)
    coefs = group_lasso_path(*wide, loss=loss).coefs
    assert largest_gap(*wide, coefs, loss) <= 1e-6
    assert not coefs[0].any()


@given(st.integers(0, 1000), st.floats(-4, 0))
def test_the_gap_and_the_sweeps_hold_with_efrons_rule_strata_and_entries(seed, power):
    (Z, y), rng = problem("cox", 60, seed), np.random.default_rng(seed)
    y = np.array([y[:, 1], y[:, 0], y[:, 1] * rng.random(60), np.arange(60) % 2, np.ones(60)])
    solved = Problem.elastic_net(Z, y, np.array(SIZES), np.ones(5), loss=Cox)
    best = next(Sweeper(solved, None).path(np.array([0.05]), 1e-9, 10_000)).coef
    moved = best + 10**power * rng.normal(0, 0.1, 11)
    peer = sm.PHReg(y[0], Z, y[1], entry=y[2], strata=y[3], ties="efron")
    values = [0.05 * solved.penalty(x) - peer.loglike(x) / 60 for x in (moved, best)]
    assert (
        -1e-8 <= values[0] - values[1] <= duality_gap(solved, 0.05, moved) * solved.null_loss + 1e-9
    )


def test_no_penalty_gives_the_fits_of_statsmodels():
    def fit(loss):
        Z, y = problem(loss, 300)
        return Z, y, group_lasso_path(Z, y, SIZES, [0], loss=loss, tol=1e-12).coefs[0]

    Z, y, coef = fit("poisson")
    assert_allclose(coef, sm.Poisson(y, Z).fit(disp=0).params, atol=1e-5)
    Z, y, coef = fit("multinomial")
    assert_allclose(coef[:, 1:] - coef[:, :1], sm.MNLogit(y, Z).fit(disp=0).params, atol=1e-5)
    Z, y, coef = fit("ordinal")
    peer = OrderedModel(y, Z, distr="logit").fit(method="bfgs", gtol=1e-8, disp=0)
    assert_allclose(coef, peer.params[:11], atol=1e-5)
    Z, y, coef = fit("cox")
    assert_allclose(coef, sm.PHReg(y[:, 1], Z, y[:, 0]).fit().params, atol=1e-5)


def test_a_table_with_blocks_of_one_column_is_the_multi_task_lasso():
    Z, y = problem("squared")
    peer = MultiTaskLasso(0.2, fit_intercept=False, tol=1e-12).fit(Z, y)
    assert_allclose(
        group_lasso_path(Z, y, [1] * 11, [0.2], tol=1e-12).coefs[0], peer.coef_.T, atol=1e-6
    )


def test_every_form_of_a_response_gives_the_same_path():
    Z, y = problem("cox")
    table = pd.DataFrame({"dead": y[:, 0] > 0, "days": y[:, 1]})
    forms = {"cox": [y, y[:, ::-1], table, table.to_records(index=False)]}
    y = problem("multinomial")[1]
    forms["multinomial"] = [y, y.argmax(axis=1), np.array(list("abc"))[y.argmax(axis=1)]]
    for loss, responses in forms.items():
        first, *others = (group_lasso_path(Z, x, SIZES, [0.05], loss=loss).coefs for x in responses)
        assert_allclose(others, [first] * len(others))


def test_large_counts_converge_from_zero():
    Z, y = problem("poisson")
    Z[:, 0] = 1
    path = group_lasso_path(Z, 1e5 * y, SIZES, [1e4], weights=[0, 1, 1, 1, 1], loss="poisson")
    assert_allclose(np.exp(Z @ path.coefs[0]).mean(), 1e5 * y.mean(), rtol=1e-3)


@pytest.mark.parametrize("loss", NAMES)
def test_too_few_iterations_give_a_warning(loss):
    with pytest.warns(ConvergenceWarning):
        group_lasso_path(*problem(loss), SIZES, [0.01], loss=loss, max_iter=1)


@pytest.mark.parametrize(
    ("loss", "y", "message"),
    [
        ("poisson", [1, -2, 0], "is -2 in row 1. A count cannot be negative"),
        ("multinomial", [[1, 0], [0, 1], [1, 1]], "sum of y is 2 in row 2"),
        ("multinomial", ["a", "a", "a"], "only one class"),
        ("cox", [[1, 2.5], [0, -1], [1, 3]], "time is -1 in row 1"),
        ("cox", [[0, 2], [0, 4], [0, 3]], "no event"),
        ("cox", [1, 2, 3], "two columns"),
        ("squared", [[1, 2], [3, np.nan], [0, 0]], "in row 1"),
    ],
)
def test_a_faulty_response_is_refused(loss, y, message):
    with pytest.raises(ValueError, match=message):
        group_lasso_path(np.eye(3), y, [3], [0.1], loss=loss)


@pytest.mark.parametrize("loss", NAMES)
def test_a_whole_path_reaches_its_gap_and_the_conic_solution(loss, either_code):
    (Z, y), alphas = problem(loss), np.geomspace(0.5, 0.02, 30)
    path = group_lasso_path(Z, y, SIZES, alphas, loss=loss)
    assert path.dual_gaps.max() <= 1e-6
    conic = group_lasso_path(Z, y, SIZES, alphas[-1:], loss=loss, solver="cvxpy")
    assert_allclose(path.coefs[-1], conic.coefs[0], atol=2e-3)
