"""The filter, the evidence and the posterior against dense linear algebra."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from sofia_fda.dependence import Grouped, Rows, Serial
from sofia_fda.evidence import (
    Errors,
    KernelGrid,
    Model,
    NoiseModel,
    Precision,
    Residuals,
    weight_costs,
)
from sofia_fda.families import Normal
from sofia_fda.tuning import Task

KINDS = ["independent", "serial", "grouped", "serial by group"]


def errors_and_covariance(kind, rng, n):
    """Return errors on rows in no order, with ties and uneven gaps, and their covariance."""
    times = rng.integers(0, 2 * n, n) / 2 if "serial" in kind else None
    groups = rng.integers(0, 4, n) if "group" in kind else None
    weights, levels = rng.uniform(0.2, 1.5, n), np.ones((n, n))
    if kind == "independent":
        return Errors(Normal(noise=NoiseModel(tails=4.0, weights=weights))), np.diag(1 / weights)
    if times is not None:
        levels *= np.exp(-np.abs(times - times[:, None]) / 3)
    if groups is not None:
        levels *= groups == groups[:, None]
    level = Grouped(0.6) if times is None else Serial(0.6, each=True, timescale=3.0)
    errors = Errors(
        Normal(noise=NoiseModel(tails=4.0, weights=weights)), level.placed(Rows(n, times, groups))
    )
    return errors, 0.4 * np.diag(1 / weights) + 0.6 * levels


@dataclass
class Blocks:
    """Four blocks of four columns."""

    Z: np.ndarray
    sizes = np.full(4, 4)

    def matrix(self, blocks):
        return np.asfortranarray(self.Z[:, (4 * blocks[:, None] + np.arange(4)).ravel()])


def fit_and_dense(kind, n):
    """Return a fit on three of four blocks, their scores and the errors' covariance."""
    rng = np.random.default_rng(0)
    Z = rng.normal(size=(n, 16))
    Z -= Z.mean(axis=0)
    errors, C = errors_and_covariance(kind, rng, n)
    task = Task(Z[:, 0] + rng.normal(size=n) + 3, np.ones(n), np.ones(4))
    model = Model(np.arange(3), np.zeros(3, int), np.array([0.5, -1.0, 0.0]), errors)
    return task.evidence(KernelGrid([Blocks(Z)])).fit(model), Z, C


def restricted_terms(fit, Z, C, scales):
    """Return y' M^-1 y and log det M, with the intercept integrated out."""
    M = C + (Z * np.repeat(fit.ridge.tau * scales, 4)) @ Z.T
    y, inverse = fit.evidence.base.y, np.linalg.inv(M)
    quadratic = y @ inverse @ y - np.sum(inverse @ y) ** 2 / inverse.sum()
    return np.array([quadratic, np.linalg.slogdet(M)[1] + np.log(inverse.sum())])


@given(st.sampled_from(KINDS), st.integers(0, 1000), st.integers(2, 30))
def test_the_filter_inverts_the_covariance(kind, seed, n):
    errors, C = errors_and_covariance(kind, np.random.default_rng(seed), n)
    whitener = errors.covariances(n)[0].whitener(np.ones(n))
    root, noise = whitener.whiten(np.eye(n)), np.diag(1 / whitener.precisions)
    assert_allclose(root @ root.T, np.linalg.inv(C), atol=1e-10)
    assert whitener.log_det + np.linalg.slogdet(noise)[1] == pytest.approx(np.linalg.slogdet(C)[1])
    assert_allclose(
        whitener.noise(whitener.innovations(np.eye(n))), np.linalg.solve(C, noise), atol=1e-10
    )
    left = np.diag(noise - noise @ np.linalg.solve(C, noise))
    assert_allclose(whitener.level_variances(), left, atol=1e-10)


@pytest.mark.parametrize("n", [9, 40])
@pytest.mark.parametrize("kind", KINDS)
def test_the_evidence_and_the_marginals_match_dense_linear_algebra(kind, n):
    fit, Z, C = fit_and_dense(kind, n)
    ridge, one, scales = fit.ridge, np.ones(1), np.append(fit.ridge.scales, 0)

    def terms(factors, added=0):
        return restricted_terms(fit, Z, C, scales * factors + [0, 0, 0, added])

    def effect(marginal):
        return np.ravel(marginal.effect(one)) * [-1, 1]

    whole, rest, other = terms(1), terms([1, 0, 1, 1]), (np.array([3]), np.array([0]))
    assert ridge.quadratic == pytest.approx(whole[0])
    assert_allclose(effect(ridge.inside(1)), whole - rest)
    assert_allclose(effect(fit.outside(*other)[0]), terms(1, added=1) - whole)
    assert_allclose(effect(fit.outside(*other, instead_of=1)[0]), terms([1, 0, 1, 1], 1) - rest)


@pytest.mark.parametrize("kind", KINDS[1:])
def test_scores_of_two_covariances_differ_by_their_restricted_likelihoods(kind):
    fit, Z, C = fit_and_dense(kind, 30)
    errors = replace(fit.model.errors, family=Normal())
    C = C - np.diag(np.diag(C) - 1)
    dependent, plain = (fit.to(Model(errors=x)) for x in (errors, Errors()))
    terms = [restricted_terms(fit, Z, x, np.zeros(4)) for x in (C, np.eye(30))]
    expected = [29 * np.log(quadratic) + log_det for quadratic, log_det in terms]
    assert dependent.score - plain.score - errors.price == pytest.approx(expected[0] - expected[1])


@pytest.mark.parametrize("kind", KINDS)
def test_the_posterior_is_that_of_generalised_ridge_regression(kind):
    fit, Z, C = fit_and_dense(kind, 40)
    fit = fit.under(family=fit.family.with_noise(tails=1e9))
    design, y = np.column_stack([Z[:, :12], np.ones(40)]), fit.evidence.base.y
    penalty = np.diag(np.append(np.repeat(1 / (fit.ridge.tau * fit.ridge.scales), 4), 0))
    covariance = np.linalg.inv(design.T @ np.linalg.solve(C, design) + penalty)
    mode = covariance @ design.T @ np.linalg.solve(C, y)
    assert_allclose(np.concatenate([*fit.coefs().values(), [fit.intercept]]), mode, atol=1e-9)
    variances = Precision(fit).whole.mapped(np.eye(13)).variances[0] * fit.ridge.precision
    assert_allclose(variances, np.diag(covariance), rtol=1e-5)

    precision = np.linalg.inv(C)
    precision -= precision @ design @ covariance @ design.T @ precision
    assert_allclose(Residuals.of(fit).held_out()[0], precision @ y / np.diag(precision), atol=1e-9)


@pytest.mark.parametrize("freedom", [2.0, 10.0])
@pytest.mark.parametrize("count", [1, 3])
def test_the_best_weight_gives_students_density(freedom, count):
    errors = np.outer([0.0, 0.7, 12.0], np.arange(1, count + 1))
    weights = (freedom + count) / (freedom + (squares := np.sum(errors**2, axis=1)))
    costs = weights * squares + weight_costs(weights, freedom, count) + count * np.log(2 * np.pi)
    assert_allclose(costs, -2 * stats.multivariate_t(np.zeros(count), df=freedom).logpdf(errors))
