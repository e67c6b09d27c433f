"""The model's conditional laws, against the closed forms of a multivariate normal."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from sofia_fda.curves import Denoising, Marginal, Neighbourhood, TrainingCurves
from sofia_fda.design import Observations, read_columns
from tests import visits

POINTS = np.linspace(0, 1, 7)


def some_law(rng, size):
    return Marginal([POINTS], ((0, 1),), rng.normal(size=7), rng.normal(size=(size, 7)), 0.3)


def with_holes(rng, count):
    return np.where(rng.random((count, 7)) < 0.5, np.nan, rng.normal(size=(count, 7)))


@given(st.integers(0, 2**16))
def test_scores_given_a_row_are_those_of_the_joint_normal_law(seed):
    rng = np.random.default_rng(seed)
    laws, values = [some_law(rng, 2), some_law(rng, 3)], [with_holes(rng, 1) for _ in range(2)]
    root, mean = rng.normal(size=(8, 5)), rng.normal(size=5)
    joint = Neighbourhood([1], mean, covariance := root.T @ root)
    told = [x.information(Observations(POINTS, y)) for x, y in zip(laws, values, strict=True)]
    means, covariances = joint.conditional(told)

    row = np.hstack(values)[0] - np.hstack([x.mean for x in laws])
    loadings = block_diag(*(x.loadings for x in laws))[:, ~np.isnan(row)]
    total = loadings.T @ covariance @ loadings + 0.3 * np.eye(loadings.shape[1])
    gain = covariance @ loadings @ np.linalg.inv(total)
    expected = mean + gain @ (row[~np.isnan(row)] - mean @ loadings)
    assert_allclose(means[0, 0], expected[:2], atol=1e-8)
    assert_allclose(
        covariances[0], (covariance - gain @ loadings.T @ covariance)[:2, :2], atol=1e-8
    )


@given(st.integers(0, 2**16))
def test_integrating_out_later_scores_leaves_the_first_ones_as_they_were(seed):
    rng = np.random.default_rng(seed)
    told = some_law(rng, 4).information(Observations(POINTS, with_holes(rng, 3)))
    assert_allclose(told.leading(2).means(), told.means()[..., :2], atol=1e-9)
    assert_allclose(told.leading(2).covariances(), told.covariances()[:, :2, :2], atol=1e-9)


def test_replicates_of_a_number_are_pooled_as_in_a_random_effects_model():
    rng, who = np.random.default_rng(0), np.repeat(np.arange(4000), 3)
    x = rng.normal(size=4000)[who] + rng.normal(size=12_000)
    denoising = Denoising(np.zeros((1, 12_000)), who)
    found = TrainingCurves(read_columns({"x": x}), np.full(12_000, 1 / 3), denoising)
    means = x.reshape(-1, 3).mean(axis=1)[who]
    assert_allclose(found.samples[0].values[:, 0], 0.75 * means, atol=0.06)
    assert found.reliability(0) == pytest.approx(0.75, abs=0.04)


def test_a_few_visits_of_many_rows_show_the_mean_the_covariance_and_the_noise():
    rng = np.random.default_rng(0)
    curves = visits.visits(rng, np.sin(5 * visits.FINE) + visits.smooth_curves(rng, 3000))
    law = TrainingCurves(read_columns(curves), np.ones(3000)).marginal(0)
    assert_allclose(law.mean, np.sin(5 * law.points), atol=0.08)
    assert_allclose(law.loadings.T @ law.loadings, visits.KERNEL(law.points[:, None]), atol=0.12)
    assert law.noise == pytest.approx(0.25, rel=0.06)


def test_values_that_are_missing_by_another_number_keep_their_mean():
    rng = np.random.default_rng(0)
    a, own = rng.normal(size=(2, 5000))
    b = np.where(a > 0.3, np.nan, 0.8 * a + 0.6 * own)
    filled = TrainingCurves(read_columns({"a": a, "b": b}), np.ones(5000)).samples[1].values[:, 0]
    assert_allclose(filled[a > 0.3], 0.8 * a[a > 0.3], rtol=0.1, atol=0.03)
