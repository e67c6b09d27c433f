"""Features of scikit-fda that must be honoured, and some that cannot be trusted."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from skfda import FDataBasis, FDataGrid
from skfda.preprocessing.dim_reduction import FPCA
from skfda.representation.basis import BSplineBasis, CustomBasis, FiniteElementBasis
from skfda.representation.interpolation import SplineInterpolation
from sklearn.gaussian_process.kernels import RBF

from sofia_fda import FunctionalGroupLasso, KernelEigenBasis, SOFIARegressor
from tests.curves import values

COEFS, FINE = np.random.default_rng(0).normal(size=(60, 7)), np.linspace(0, 1, 4001)
KNOTS = np.linspace(0, 1, 7)


def mesh(points):
    return FiniteElementBasis(points[:, None], np.c_[:6, 1:7], domain_range=(0, 1))


def custom(size):
    t = np.linspace(0, 1, size)
    return CustomBasis(fdata=FDataGrid(np.cos(np.outer(np.arange(7), size * t / 4)), t))


@pytest.mark.parametrize(
    "pair",
    [
        [FDataBasis(mesh(x), COEFS) for x in (KNOTS, KNOTS**2)],
        [FDataBasis(custom(size), COEFS) for size in (11, 16)],
        [FDataGrid(COEFS, interpolation=SplineInterpolation(k)) for k in (3, 1)],
        [FDataGrid(COEFS, interpolation=SplineInterpolation(k)) for k in (1, 2)],
    ],
    ids=["meshes", "custom", "cubic", "quadratic"],
)
def test_curves_are_the_functions_that_skfda_evaluates(pair):
    model = FunctionalGroupLasso(1e-3, kernel=RBF(0.2)).fit(pair, COEFS[:, 2] - COEFS[:, 4])
    for curves in pair, pair[::-1]:
        products = [
            x(FINE)[..., 0] * y(FINE)[..., 0] for x, y in zip(curves, model.coef_, strict=True)
        ]
        expected = model.intercept_ + np.trapezoid(sum(products), FINE)
        assert_allclose(model.predict(curves), expected, atol=1e-3)


@pytest.mark.parametrize("in_basis", [False, True])
def test_an_empirical_covariance_has_the_principal_components(data, in_basis):
    curves = FDataGrid(values(data.X, "x0"), np.linspace(0, 1, 50))
    curves = curves.to_basis(BSplineBasis(n_basis=12)) if in_basis else curves
    basis, peer = KernelEigenBasis(curves.cov(), n_basis=3), FPCA(3).fit(curves)
    assert_allclose(basis.eigenvalues, peer.explained_variance_, rtol=0.05)
    model = SOFIARegressor(kernel=curves.cov()).fit(data.X, data.y)
    assert pickle.loads(pickle.dumps(model)).selected_ == ["x0", "x1"]


def test_a_lambda_kernel_survives_a_pickle():
    basis = KernelEigenBasis(lambda s, t: np.exp(-((s - t) ** 2)))
    assert pickle.loads(pickle.dumps(basis)).kernel(0, 1) == pytest.approx(np.exp(-1))
