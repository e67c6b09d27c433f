"""What is selected, given the probabilities of the sum over supports."""

import numpy as np
import pytest

from sofia_fda import SOFIARegressor


def many_weak(seed):
    """Return twelve orthogonal numbers, of which each has a t statistic of about three."""
    rng = np.random.default_rng(seed)
    columns = np.linalg.qr(rng.normal(size=(400, 61)))[0]
    return columns[:, :60], 3.2 * columns[:, :12].sum(axis=1) + 20 * columns[:, 60]


@pytest.mark.filterwarnings("ignore:The signal is spread")
@pytest.mark.parametrize("limit", [None, 4])
def test_predictors_that_are_only_sure_together_are_selected_within_the_limit(limit):
    model = SOFIARegressor(max_selected=limit).fit(*many_weak(0))
    assert np.array_equal(model.inclusion_ > 0.5, np.arange(60) < 12)
    assert model.support_[:12].sum() == model.support_.sum() == (limit or 12)


def test_of_two_copies_that_are_each_more_probable_than_not_one_is_selected():
    x, other, noise = np.random.default_rng(0).normal(size=(3, 200))
    model = SOFIARegressor().fit({"x": x, "copy": x, "other": other}, x + other + noise)
    assert (model.inclusion_ > 0.5).all()
    assert model.support_[:2].sum() == 1
