import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LinearRegression

from sofia_fda import FunctionalGroupLasso, SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.diagnostics import (
    check_optimality,
    design_conditions,
    oracle_distance,
    sieve_oracle,
    verify_with_cvxpy,
)
from sofia_fda.preprocessing import KernelEigenScores
from tests.designs import draw


def test_the_oracle_is_least_squares_on_the_active_scores(data):
    Z = KernelEigenScores().fit_transform(data.X)[:, :10]
    expected = LinearRegression().fit(Z, data.y).predict(Z)
    for support in data.support, ["x0", "x1"], [1, 0]:
        assert_allclose(sieve_oracle(data.X, data.y, support).predict(data.X), expected)


def test_the_design_conditions_follow_their_definitions(data):
    covariance = np.cov(KernelEigenScores().fit_transform(data.X).T, bias=True)
    active, cross = covariance[:10, :10], covariance[10:, :10]
    found = design_conditions(data.X, data.support)
    assert_allclose(
        [found.min_eigenvalue, found.max_eigenvalue], np.linalg.eigvalsh(active)[[0, -1]]
    )
    assert found.irrepresentable == pytest.approx(np.linalg.norm(cross @ np.linalg.inv(active), 2))
    blocks = np.split(cross @ np.linalg.inv(active), 4)
    assert found.irrepresentable_by_block == pytest.approx(
        max(np.linalg.norm(x, 2) for x in blocks)
    )
    assert design_conditions(data.X, FunctionalGroupLasso().fit(data.X, data.y)) == found


def test_the_distance_to_the_oracle_falls_with_n():
    def distance(n):
        data = make_sofia_simulation(n, 8, 3, snr=1, random_state=0)
        model = SOFIARegressor.as_published(alpha_min_ratio=5 / n).fit(data.X, data.y)
        return oracle_distance(model, sieve_oracle(data.X, data.y, data.support))

    assert distance(6400) < distance(100) / 4


def test_a_coefficient_with_its_own_kernel_is_projected_on_the_oracles_basis():
    data = draw("mixed", 1, n_new=5, p=3)
    model = SOFIARegressor().fit(data.X, data.y)
    assert model.kernels_["x0"] != model.kernel_
    oracle = sieve_oracle(data.X, data.y, [0, 1, 2], kernel=model.kernel_, variance_explained=0.999)
    t, basis = np.linspace(0, 1, 4001), oracle.coef_[0].basis
    differences = np.array([(model.coef_[j](t) - oracle.coef_[j](t))[..., 0] for j in range(3)])
    coordinates = np.trapezoid(differences * basis(t)[..., 0], t)
    expected = np.sqrt(np.sum(coordinates**2 / basis.eigenvalues))
    assert_allclose(oracle_distance(model, oracle), expected, rtol=1e-4)


def test_optimality_holds_at_a_solution_and_fails_short_of_one(data):
    model = FunctionalGroupLasso(0.01, l1_ratio=0.7, weights={"x3": 0}, groups=[["x4", "x5"]])
    report = check_optimality(model.fit(data.X, data.y), data.X, data.y)
    assert report.max_violation < 1e-6
    assert len(report.table) == 5
    with pytest.warns(ConvergenceWarning):
        model.set_params(max_iter=1).fit(data.X, data.y)
    report, check = (f(model, data.X, data.y) for f in (check_optimality, verify_with_cvxpy))
    assert report.max_violation > 0.01
    assert report.dual_gap == pytest.approx(model.dual_gap_)
    assert 1e-6 < check.objective_difference <= report.dual_gap
    # The loss is strongly convex in the fitted values, so the objective bounds their error.
    assert 0 < check.fitted_difference**2 <= check.objective_difference + check.cvxpy_gap
