import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sofia_fda.evidence._tridiagonal import Tridiagonal


@given(st.integers(1, 40), st.integers(1, 40), st.integers(0, 1000))
@example(1, 3, 0)
@example(2, 1, 0)
def test_the_tridiagonal_form_matches_dense_linear_algebra(size, rank, seed):
    rng, taus = np.random.default_rng(seed), np.array([1e-3, 1.0, 1e5])
    root, vectors = rng.normal(size=(size, rank)), rng.normal(size=(3, size))
    form, systems = Tridiagonal(root @ root.T), np.eye(size) + taus[:, None, None] * (root @ root.T)
    inverses, rotated = np.linalg.inv(systems), form.rotated(vectors)

    forms, log_dets = form.forms(rotated, taus)
    assert_allclose(forms, np.einsum("ki,tij,kj->kt", vectors, inverses, vectors), rtol=1e-6)
    assert_allclose(log_dets[0], np.linalg.slogdet(systems)[1], rtol=1e-7)
    solved = form.rotated(form.solved(rotated, taus), back=True)
    assert_allclose(solved, np.einsum("kij,kj->ki", inverses, vectors), atol=1e-6)
    values, axes = form.spectrum()
    assert_allclose(axes * values @ axes.T, root @ root.T, atol=1e-10)
    assert_allclose(form.largest, np.linalg.norm(root, 2) ** 2)
