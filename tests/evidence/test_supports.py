"""The scores of all supports against dense algebra, and their sum against enumeration."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import beta, comb, softmax

from sofia_fda.evidence import Conditional, Inclusion, KernelGrid, Supports
from sofia_fda.evidence._prior import WEAKEST
from sofia_fda.tuning import Task


class Source:
    def __init__(self, Z):
        self.Z, self.sizes = Z, np.full(len(Z), Z.shape[2])

    def matrix(self, blocks):
        return np.hstack([np.zeros((self.Z.shape[1], 0)), *self.Z[blocks]])


def study(seed, p=5, n=60):
    """Return blocks of which the first two are twins, a response, and the fit of two blocks."""
    rng = np.random.default_rng(seed)
    Z = rng.normal(size=(p, n, 3))
    Z[1] = Z[0] + 0.1 * Z[1]
    Z -= Z.mean(axis=1, keepdims=True)
    y = Z[0] @ [0.6, -0.6, 0.3] + Z[2] @ [0.2, 0.2, 0.1] + rng.normal(size=n)
    evidence = Task(y, np.ones(n), np.ones(p)).evidence(KernelGrid([Source(Z)]))
    fit = evidence.fit(evidence.uniform(np.array([0, 2])))
    return Z, y - y.mean(), fit, Supports(fit, evidence.uniform(np.arange(p)), np.zeros(p))


def dense(Z, y, inside, tau):
    M = np.eye(len(y)) + tau * np.einsum("jnk,jmk->nm", Z[inside], Z[inside])
    return (len(y) - 1) * np.log(y @ np.linalg.solve(M, y)) + np.linalg.slogdet(M)[1]


@settings(max_examples=20)
@given(st.lists(st.booleans(), min_size=5, max_size=5), st.floats(0.1, 10))
def test_each_blocks_odds_are_those_of_dense_algebra(inside, scale):
    (Z, y, fit, supports), inside = study(0), np.array(inside)
    found, tau = supports.scored(inside, scale), scale * fit.ridge.tau
    for j, own in enumerate(np.eye(5, dtype=bool)):
        both = inside & ~own, inside | own
        factor = np.subtract(*(dense(Z, y, x, tau) for x in both)) / 2
        odds = np.subtract(*(supports.scored(x, scale).score for x in both)) / 2
        assert_allclose([found.factors[j], found.odds[j]], [factor, odds], atol=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_the_process_finds_the_sum_over_all_supports_and_scales(seed):
    supports = study(seed)[3]
    masks = np.array(list(product([False, True], repeat=5)))
    strengths = 3 * np.exp(0.8 * (np.arange(12) + 0.5))
    scores = [[supports.scored(x, s / supports.strength).score for s in strengths] for x in masks]
    exact = softmax(-(scores + np.log1p(strengths)) / 2).sum(axis=1) @ masks
    found = Inclusion(supports, np.isin(range(5), [0, 2])).of_any(np.eye(5, dtype=bool))
    assert_allclose(found, exact, atol=0.08)


def test_the_prior_of_a_size_mixes_geometric_laws_until_a_predictor_has_odds_of_1_to_2():
    prior = study(0)[2].evidence.prior
    each = np.exp(-prior.of_sizes / 2)
    assert_allclose((comb(5, range(6)) * each / 2)[:3], beta([1, 2, 3], 2))
    assert_allclose(each[3:] / each[2:-1], 0.5)


def test_a_block_without_its_prior_has_the_estimate_of_least_squares():
    Z, y, fit, _ = study(0)
    alone = fit.to(fit.model.without(1))
    found = Conditional.of(alone, Z[0].T, instead_of=0).under()
    shift = found.deviations(alone, alone.ridge.scales[0], unshrunk=True).shared[0, 0]
    assert_allclose(alone.coefs()[0] + shift, np.linalg.lstsq(Z[0], y)[0], rtol=1e-4)


def test_the_average_over_priors_and_scales_is_that_of_dense_algebra():
    Z, y, fit, _ = study(0)
    roots = np.random.default_rng(0).normal(size=(2, 3, 2))
    found = Conditional.of(fit, Z[0].T, instead_of=0).under(roots)
    rest = np.eye(len(y)) + fit.ridge.tau * fit.ridge.scales[1] * Z[2] @ Z[2].T
    scores, means = [], []
    for root in roots:
        largest = np.linalg.eigvalsh((Z[0] @ root).T @ np.linalg.solve(rest, Z[0] @ root))[-1]
        for strength in WEAKEST * np.exp(np.arange(0.5, 26)):
            prior = strength / largest * root @ root.T
            M = rest + Z[0] @ prior @ Z[0].T
            solved = np.linalg.solve(M, y)
            # The intercept takes one row, and the flat prior of the noise's variance two.
            scores.append((len(y) - 3) * np.log(y @ solved) + np.linalg.slogdet(M)[1])
            means.append(prior @ Z[0].T @ solved)
    weights = softmax(-np.array(scores) / 2)
    assert_allclose(softmax(found.logs).ravel(), weights, atol=1e-6)
    own = np.sqrt(fit.ridge.tau) * found.means(np.ones((2, 26)))[:, 0]
    assert_allclose(weights @ own, weights @ means, rtol=1e-5)
