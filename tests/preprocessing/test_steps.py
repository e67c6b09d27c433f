"""Steps for spectra, for runs of unequal length, and for scores."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import savgol_filter
from scipy.stats import zscore
from skfda import FDataGrid
from skfda.preprocessing.dim_reduction import FPCA
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from sofia_fda import SOFIARegressor
from sofia_fda.preprocessing import (
    ColumnwiseTransformer,
    InstrumentTransfer,
    MultiplicativeScatterCorrection,
    RunRescaler,
    SavitzkyGolay,
    StandardNormalVariate,
)
from tests import real_data
from tests.curves import rms, values, with_gaps

STEPS = [StandardNormalVariate(), MultiplicativeScatterCorrection(), SavitzkyGolay(derivative=1)]


def test_scatter_corrections_match_their_definitions(data):
    curves, rows = data.X["x0"].array, values(data.X, "x0") + np.linspace(0, 9, 50)
    curves = curves.copy(data_matrix=rows)
    assert_allclose(STEPS[0].fit_transform(curves).data_matrix[..., 0], zscore(rows, 1, ddof=1))
    slopes, offsets = np.polyfit(rows.mean(axis=0), rows.T, 1)[..., None]
    assert_allclose(STEPS[1].fit_transform(curves).data_matrix[..., 0], (rows - offsets) / slopes)
    with pytest.raises(ValueError, match="fitted on 50 points"):
        STEPS[1].transform(FDataGrid(rows[:, 1:]))


@given(st.floats(0.01, 100), st.floats(-100, 100), st.sampled_from(STEPS[:2]))
def test_scatter_corrections_undo_any_gain_and_offset(gain, offset, step):
    curves = FDataGrid(np.random.default_rng(0).random((4, 20)) + np.arange(20))
    scattered = step.fit(curves).transform(gain * curves + offset)
    assert_allclose(scattered.data_matrix, step.transform(curves).data_matrix, atol=1e-8)


@pytest.mark.parametrize("step", STEPS)
def test_steps_take_tables_and_keep_gaps_and_the_users_data(data, step):
    X = with_gaps(data.X, 0.1).assign(age=1.0)
    before, found = values(X, "x0"), pickle.loads(pickle.dumps(step.fit(X))).transform(X)
    assert_array_equal(np.isnan(values(found, "x0")), np.isnan(before))
    assert_array_equal(values(found, "x1"), step.fit_transform(X["x1"].array).data_matrix[..., 0])
    assert_array_equal(values(X, "x0"), before)
    assert found["age"].equals(X["age"])


def test_the_filter_refuses_what_it_would_get_wrong():
    with pytest.raises(ValueError, match="Check their unit"):
        SavitzkyGolay(3).fit(FDataGrid([[1, 2, 3]], [1, 200, 400])).transform(
            FDataGrid([[1, 2, 3]])
        )
    with pytest.raises(ValueError, match="odd window"):
        SavitzkyGolay(4).fit(FDataGrid([[1, 2, 3, 4]]))


def test_a_transfer_restores_the_predictions_of_another_instrument():
    X, y = real_data.tecator()
    old, t = X["absorbance"].array, X["absorbance"].array.grid_points[0]
    new = FDataGrid(old(t[:-1] + 1.5)[..., 0] * np.linspace(0.9, 1.1, 99) + 0.1, t[:-1])
    model, step = (
        SOFIARegressor().fit(old[:150], y[:150]),
        InstrumentTransfer().fit(new[:30], old[:30]),
    )
    error = model.predict(step.transform(new[150:])) - model.predict(old[150:])
    assert rms(error) < 0.5 * rms(model.predict(old[150:]) - y[150:])
    assert step.error_ < step.error_before_ / 20
    assert step.transform(pd.DataFrame({"a": new}))["a"].array.equals(step.transform(new))
    with pytest.raises(ValueError, match="same samples"):
        step.fit(new[:30], old[:29])


def test_runs_get_their_own_clocks_and_a_failed_sensor_a_gap():
    t, ends = np.arange(21.0), np.array([[10], [20]])
    heat, flow = (np.where(t <= x, t, np.nan) for x in (ends, np.array([[10], [9]])))
    X = pd.DataFrame({"heat": FDataGrid(heat, t), "flow": FDataGrid(flow, t), "boil": [2.0, 12]})
    found = RunRescaler(n_points=5).fit_transform(X)
    assert_allclose(values(found, "heat"), ends * np.linspace(0, 1, 5))
    assert np.isnan(values(found, "flow")).sum(axis=1).tolist() == [0, 2]
    assert found["length"].tolist() == [10, 20]
    step = RunRescaler(phases=["boil"], n_points=11)
    found = step.fit_transform(X)
    assert_allclose(step.landmarks_, [0, 0.4, 1])
    assert_allclose(values(found, "heat")[:, 4], X["boil"])
    assert found[["length_0", "length_1"]].to_numpy().tolist() == [[2, 8], [12, 8]]
    with pytest.raises(ValueError, match="In row 0"):
        step.transform(X.assign(boil=15.0))


def test_rescaled_runs_let_a_model_use_their_shape_and_their_length():
    rng = np.random.default_rng(0)
    lengths, peaks = rng.integers(20, 60, 80), rng.normal(size=80)
    runs = [x * np.sin(np.linspace(0, np.pi, n)) for x, n in zip(peaks, lengths, strict=True)]
    y = peaks + lengths / 10 + 0.1 * rng.normal(size=80)
    model = make_pipeline(RunRescaler(), SOFIARegressor()).fit(pd.DataFrame({"heat": runs}), y)
    assert model[-1].named_coef_["length"] == pytest.approx(0.1, rel=0.05)


def test_a_step_that_returns_scores_gives_a_column_for_each(data):
    step, X = ColumnwiseTransformer({"x1": FPCA(n_components=2)}), data.X[["x0", "x1"]]
    found = step.fit_transform(X)
    assert found.columns.tolist() == step.get_feature_names_out().tolist() == ["x0", "x1_0", "x1_1"]
    assert_allclose(found[step.groups_["x1"]], FPCA(n_components=2).fit_transform(X["x1"].array))
    assert_allclose(step.transform(X[3:5])["x1_0"], found["x1_0"][3:5])


@pytest.mark.parametrize("derivative", [0, 1, 2])
@pytest.mark.parametrize(
    "points", [np.geomspace(1, 9, 30), np.linspace(2, 8, 11), np.arange(90) / 9]
)
def test_the_filter_is_exact_for_its_polynomials_on_any_grid(derivative, points):
    own, parabola = np.geomspace(1, 9, 30), np.polynomial.Polynomial([1, -2, 0.5])
    step = SavitzkyGolay(7, 2, derivative).fit(FDataGrid([parabola(own)], own))
    found = step.transform(FDataGrid([parabola(points)], points)).data_matrix.ravel()
    assert_allclose(found, parabola.deriv(derivative)(points), atol=1e-8)


@pytest.mark.parametrize("size", [31, 181])
def test_the_filter_keeps_its_width_on_another_grid(size):
    own, other = np.linspace(0, 6, 61), np.linspace(0, 6, size)
    step = SavitzkyGolay(11, 2, 1).fit(FDataGrid([np.sin(3 * own)], own))
    found = step.transform(FDataGrid([np.sin(3 * other)], other))(own[::2]).ravel()
    assert_allclose(found, savgol_filter(np.sin(3 * own), 11, 2, 1, 0.1)[::2], atol=0.01)


@pytest.mark.parametrize("step", STEPS)
def test_steps_name_their_output(data, step):
    X, step = data.X.assign(age=1.0), clone(step).set_output(transform="pandas")
    assert step.fit(X).get_feature_names_out().tolist() == list(step.transform(X)) == list(X)
    assert list(clone(step).fit_transform(X["x0"].array)) == ["x0"]
    assert list(step.fit(X["x0"].array).transform(X[["age", "x0"]])) == ["age", "x0"]


def test_a_transfer_passes_a_tables_other_columns_on(data):
    old = data.X[["x0"]].assign(site="a")
    new = old.assign(x0=lambda _: 1.1 * old["x0"].array + 0.3)
    step = InstrumentTransfer().fit(new, old)
    found = step.transform(new.assign(x1=data.X["x1"]))
    assert list(found) == [*step.get_feature_names_out(), "x1"] == ["x0", "site", "x1"]
    assert_allclose(values(found, "x0"), values(old, "x0"), atol=1e-4)
    assert_array_equal(values(found, "x1"), values(data.X, "x1"))
