"""Curves of many points, which are condensed before they are projected."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import simpson
from scipy.interpolate import make_interp_spline
from skfda import FDataGrid
from sklearn.gaussian_process.kernels import Matern

from sofia_fda import FunctionalGroupLasso, SOFIARegressor
from sofia_fda.design._spaces import GridAxis
from tests.curves import on_grid
from tests.designs import GRID, draw

DATA = draw("plain", 0, 20, n=60, p=3, active=2)


def refined(X, extra):
    """Return the same broken lines, with more points on them."""
    return on_grid(X, np.union1d(GRID, extra))


@pytest.mark.parametrize("power", [1, 8], ids=["even", "crowded"])
@pytest.mark.parametrize(
    "model",
    [SOFIARegressor(kernel=Matern(0.1, nu=2.5)), FunctionalGroupLasso(0.01, kernel=Matern(0.02))],
)
def test_more_points_on_the_same_curves_change_nothing(model, power):
    extra = np.random.default_rng(0).random(5000) ** power
    expected = model.fit(refined(DATA.X, []), DATA.y).predict(refined(DATA.X_new, []))
    assert_allclose(model.predict(refined(DATA.X_new, extra)), expected, atol=1e-6)
    model.fit(refined(DATA.X, extra), DATA.y)
    assert_allclose(model.predict(refined(DATA.X_new, [])), expected, atol=1e-4)


def test_a_prediction_is_the_integral_even_of_a_rough_curve_far_from_zero():
    rng, grid = np.random.default_rng(0), np.linspace(2, 5, 6001)
    curves = 1e6 + rng.normal(size=(40, len(grid))).cumsum(axis=1)
    model = SOFIARegressor().fit(FDataGrid(curves, grid), curves[:, 3000] - curves[:, 1000])
    fine = np.linspace(2, 5, 12_001)
    differences = make_interp_spline(grid, curves - curves[0], k=1, axis=1)(fine)
    integrals = simpson(differences * model.coef_[0](fine)[0, :, 0], x=fine)
    predicted = model.predict(FDataGrid(curves, grid))
    assert_allclose(predicted - predicted[0], integrals, atol=1e-5 * integrals.std())


@given(st.integers(1, 6), st.integers(0, 1000))
def test_a_grids_inner_products_are_those_of_its_broken_lines(size, seed):
    points = np.sort(np.random.default_rng(seed).choice(21, size, replace=False)) / 20
    axis, fine = GridAxis(points.tobytes(), (0.0, 1.0)), np.linspace(0, 1, 41)
    lines = axis.at(fine).toarray().T
    assert_allclose(axis.gram().toarray(), simpson(lines * lines[:, None], x=fine), atol=1e-10)
