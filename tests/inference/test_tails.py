from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import chi2

from sofia_fda.inference._chi_squares import combined, upper_tail
from sofia_fda.inference._signs import flipped_tail


@pytest.mark.parametrize("freedom", [1, 2, 5, 24])
def test_equal_weights_give_the_chi_square_far_into_its_tail(freedom):
    tails = np.array([0.9, 0.5, chi2.sf(freedom, freedom), 0.05, 1e-3, 1e-8])
    found = upper_tail(np.full((6, freedom), 3.0), 3 * chi2.isf(tails, freedom))
    assert_allclose(found, tails, rtol=0.12)


@given(st.floats(0.01, 0.9), st.floats(0.1, 30))
def test_two_pairs_of_weights_give_a_difference_of_exponentials(small, value):
    exact = (np.exp(-value / 2) - small * np.exp(-value / (2 * small))) / (1 - small)
    found = upper_tail(np.array([[1, 1, small, small]]), np.array([value]))
    assert_allclose(found, exact, rtol=0.06)


@given(st.floats(1e-200, 0.999))
def test_copies_of_a_p_value_combine_to_itself(p):
    assert_allclose(combined(np.full((1, 3), p)), p, rtol=1e-9)


@pytest.mark.parametrize("share", [0.5, 0.95, 0.99])
def test_flips_approximate_the_sum_over_all_signs(share):
    terms, weights = np.random.default_rng(0).normal(size=(2, 12)), np.array([[1.0, 0.3]])
    every = (weights @ (terms @ np.array(list(product([-1, 1], repeat=12))).T) ** 2)[0]
    found = flipped_tail(terms, weights, np.quantile(every, [share]), 1.0)
    assert found == pytest.approx(1 - share, rel=0.3)
