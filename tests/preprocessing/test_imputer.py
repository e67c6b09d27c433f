"""Curves with gaps, before steps that need whole ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from skfda.preprocessing.dim_reduction import FPCA
from skfda.preprocessing.registration import LeastSquaresShiftRegistration
from skfda.preprocessing.smoothing import BasisSmoother
from skfda.representation.basis import BSplineBasis
from sklearn.pipeline import make_pipeline

from sofia_fda.preprocessing import (
    CurveImputer,
    MultiplicativeScatterCorrection,
    StandardNormalVariate,
    as_frame,
)
from tests.curves import rms
from tests.faults import long_gaps
from tests.visits import FINE, KERNEL, smooth_curves, thinned, visits


@pytest.fixture(scope="module")
def true():
    return smooth_curves(np.random.default_rng(0), 400)


def test_visits_are_completed_nearly_as_under_the_true_covariance(true):
    seen = visits(np.random.default_rng(1), true)
    best = []
    for t, x in zip(
        *(np.split(x, seen.start_indices[1:]) for x in (seen.points, seen.values)), strict=True
    ):
        best.append(
            KERNEL(FINE[:, None], t) @ np.linalg.solve(KERNEL(t) + 0.25 * np.eye(len(t)), x[:, 0])
        )
    found = CurveImputer().fit_transform(seen)
    assert isinstance(found, FDataGrid)
    assert rms(found(FINE)[..., 0] - true) < 1.03 * rms(np.array(best) - true)


@pytest.mark.parametrize("count", [5, 100])
def test_values_that_were_seen_stay_and_a_row_means_the_same_alone(true, count):
    values = thinned(np.random.default_rng(1), true, count)
    curves = FDataGrid(values.copy(), FINE, argument_names=["day"], dataset_name="crp")
    step = CurveImputer().fit(curves)
    found = step.transform(curves)
    assert_array_equal(found.data_matrix[~np.isnan(values), 0], values[~np.isnan(values)])
    assert_array_equal(curves.data_matrix[..., 0], values)
    assert (found.argument_names, found.dataset_name) == (("day",), "crp")
    assert_allclose(step.transform(curves[3]).data_matrix, found.data_matrix[3:4])


def test_an_absent_curve_follows_from_its_row_and_numbers_pass_through(true):
    twin, age = true.copy(), np.r_[np.nan, np.arange(399.0)]
    twin[:40] = np.nan
    X = as_frame({"a": true, "b": 2 * twin, "age": age}, FINE).set_axis(np.arange(400) + 7)
    found = CurveImputer().fit_transform(X)
    assert found.index.equals(X.index)
    assert_array_equal(found["age"], age)
    assert rms(found["b"].array.data_matrix[:40, :, 0] - 2 * true[:40]) < 0.15


@pytest.mark.parametrize(
    "step",
    [
        FPCA(2),
        BasisSmoother(BSplineBasis(n_basis=8)),
        LeastSquaresShiftRegistration(),
        StandardNormalVariate(),
        MultiplicativeScatterCorrection(),
    ],
    ids=lambda x: type(x).__name__,
)
def test_other_steps_then_give_what_whole_curves_do(true, step):
    values = true[:100] + 8 * np.sin(7 * FINE)
    gappy = np.vstack([values[:70], long_gaps(values[70:], 0.2)])
    pipeline = make_pipeline(CurveImputer(), step)
    found, expected = (pipeline.fit_transform(FDataGrid(x, FINE)) for x in (gappy, values))
    found, expected = (getattr(x, "data_matrix", x) for x in (found, expected))
    assert rms(found - expected) < 0.05 * rms(expected - expected.mean(axis=0))


def test_a_short_gap_does_not_rescale_the_rest_of_a_spectrum():
    values = np.exp(-(((FINE - 0.7) / 0.05) ** 2))[None]
    expected = (values - values.mean()) / values.std(ddof=1)
    values[:, 5:25] = np.nan
    found = StandardNormalVariate().fit_transform(FDataGrid(values)).data_matrix[..., 0]
    assert_allclose(found, np.where(np.isnan(values), np.nan, expected), atol=1e-9)


def test_numbers_alone_are_refused():
    with pytest.raises(ValueError, match="no curves"):
        CurveImputer().fit(np.eye(3))
