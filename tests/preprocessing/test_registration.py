import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from skfda import FDataGrid
from skfda.preprocessing.registration import (
    FisherRaoElasticRegistration,
    LeastSquaresShiftRegistration,
)
from skfda.representation.basis import BSplineBasis

from sofia_fda import SOFIARegressor, SOFIAWarning, make_pipeline
from sofia_fda.preprocessing import JointRegistration, as_frame, batch_curves
from tests.batches import PHASES, batches

pytestmark = pytest.mark.filterwarnings("error::sofia_fda.SOFIAWarning")
GRID = np.linspace(0, 1, 81)


def peaks(late, heights=1.0, grid=GRID):
    return FDataGrid(np.c_[heights] * np.exp(-60 * (grid - 0.5 - late[:, None]) ** 2), grid)


@pytest.fixture(scope="module")
def rows():
    late, heights = np.random.default_rng(0).normal([[0], [1]], [[0.05], [0.1]], (2, 40))
    return late, heights, as_frame({"flow": peaks(late), "heat": peaks(late, heights)})


@pytest.mark.parametrize("basis", [None, BSplineBasis(n_basis=20)])
def test_a_fit_tells_timing_from_level(rows, basis):
    late, heights, _ = rows
    form = (lambda x: x.to_basis(basis)) if basis else (lambda x: x)
    with pytest.warns(
        SOFIAWarning, match=r"\['flow'\] differ mainly in their timing.*batch_curves"
    ):
        SOFIARegressor(effects="linear").fit({"flow": form(peaks(late, heights))}, heights)
    model = SOFIARegressor(effects="linear").fit({"flow": form(peaks(0 * late, heights))}, heights)
    assert model.selected_ == ["flow"]


def test_all_curves_follow_the_warp_that_skfda_finds_for_one(rows):
    late, heights, X = rows
    step, peer = JointRegistration(), FisherRaoElasticRegistration()
    found, aligned = step.fit_transform(X), peer.fit_transform(X["flow"].array)
    assert list(step.registrations_) == ["flow"] and list(step.get_feature_names_out()) == list(
        found
    )
    assert_allclose(found["flow"].array.data_matrix, aligned.data_matrix, atol=1e-9)
    assert_allclose(found["heat"].array.data_matrix, heights[:, None, None] * aligned.data_matrix)
    assert_allclose(found["warp"].array(0.5).ravel(), late, atol=0.02)
    alone = pickle.loads(pickle.dumps(step)).transform(X[3:4][["flow"]])
    assert_allclose(alone["warp"].array.data_matrix, found["warp"].array.data_matrix[3:4])


def test_a_shift_is_kept_as_a_number_and_serves_other_grids(rows):
    late, _, X = rows
    X = X.assign(coarse=as_frame({"x": peaks(late, grid=GRID[::2])})["x"])
    shift = LeastSquaresShiftRegistration(extrapolation="bounds", max_iter=30, tol=1e-5)
    found = JointRegistration("flow", shift).fit_transform(X)
    assert_allclose(found["warp"] - found["warp"].mean(), late - late.mean(), atol=2e-3)
    assert np.ptp(found["coarse"].array.data_matrix, axis=0).max() < 0.02


def test_a_row_without_its_reference_is_absent_and_not_left_unaligned(rows):
    _, _, X = rows
    step, new = JointRegistration("flow").fit(X), X[:2].copy()
    for lacking in [np.nan, 1.0], [np.nan, np.nan]:
        new["flow"] = X["flow"].array[:2] * np.array(lacking)
        absent = np.isnan(step.transform(new)["heat"].array.data_matrix).all(axis=(1, 2))
        assert absent.tolist() == np.isnan(lacking).tolist()
    with pytest.raises(ValueError, match="X lacks 'flow'"):
        step.transform(X[["heat"]])
    with pytest.raises(ValueError, match="only one of each clock"):
        JointRegistration(["flow", "heat"]).fit(X)


def test_each_phase_has_a_warp_of_its_own():
    X = batch_curves(batches(5, 0).log, n_points=11)
    assert list(JointRegistration().fit_transform(X))[-3:] == [f"warp in {x}" for x in PHASES]
    assert list(JointRegistration("temp in hold").fit_transform(X))[len(X.columns) :] == [
        "warp in hold"
    ]


def test_the_warp_takes_the_effect_of_timing_from_a_tag():
    every = batches(80, 0, tag=0.0, total=120)
    X = batch_curves(every.log.drop(columns="step"))
    with pytest.warns(SOFIAWarning, match="timing"):
        assert "temp" in SOFIARegressor().fit(X, every.y).selected_
    assert make_pipeline(JointRegistration(), SOFIARegressor()).fit(X, every.y).selected_ == [
        "warp"
    ]
