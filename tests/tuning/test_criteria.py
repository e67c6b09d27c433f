"""The criteria, the stages and the choice of kernels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process.kernels import RBF, Matern
from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit, cross_val_score

from sofia_fda import FunctionalGroupLasso, SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.preprocessing import KernelEigenScores, as_frame
from tests.curves import GRID, rms, values, with_column
from tests.designs import draw


@pytest.mark.parametrize("l1_ratio", [1.0, 0.5])
@pytest.mark.parametrize("cv", [KFold(3), TimeSeriesSplit(3)])
def test_folds_centre_and_scale_as_separate_fits_do(data, cv, l1_ratio):
    drift = np.linspace(1, 6, 150)[:, None]
    X, alphas = with_column(data.X, "x0", drift * (1 + values(data.X, "x0"))), [0.1, 0.02]
    model = SOFIARegressor.as_published(cv=cv, alphas=alphas, tol=1e-12, l1_ratio=l1_ratio)
    expected = [
        -cross_val_score(
            FunctionalGroupLasso(alpha, l1_ratio=l1_ratio),
            X,
            data.y,
            cv=cv,
            scoring="neg_mean_squared_error",
        ).mean()
        for alpha in alphas
    ]
    assert_allclose(model.fit(X, data.y).stage1_path_.scores, expected, rtol=1e-6)


def test_as_published_is_two_group_lassos_on_the_papers_grid(data):
    model = SOFIARegressor.as_published(tol=1e-12).fit(data.X, data.y)
    path, Z = model.stage1_path_, KernelEigenScores().fit_transform(data.X)
    largest = np.linalg.norm((Z.T @ data.y / 150).reshape(6, 5), axis=1).max()
    assert_allclose(path.alphas, largest * np.geomspace(1, 0.05, 100))
    first = FunctionalGroupLasso(path.alphas[path.best]).fit(data.X, data.y)
    with np.errstate(divide="ignore"):
        second = FunctionalGroupLasso(model.alpha_, weights=1 / first.coef_norms_)
    assert_allclose(model.predict(data.X), second.fit(data.X, data.y).predict(data.X), atol=1e-6)


@pytest.mark.parametrize("criterion", ["evidence", "cv", "cv-1se"])
@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize("kernel", ["auto", [RBF(5.0), Matern(0.3)]], ids=["auto", "list"])
def test_every_criterion_works_with_and_without_the_refit(data, criterion, refit, kernel):
    model = SOFIARegressor(criterion=criterion, refit=refit, kernel=kernel, n_alphas=30)
    model.fit(data.X, data.y)
    assert model.support_[:2].all()
    assert rms(model.predict(data.X) - data.signal) < 0.6 * data.noise_sd
    assert model.kernel_ != RBF(5.0)


def test_folds_reach_a_rough_kernel_only_where_the_evidence_needs_one():
    # With few rows, the held-out error would often choose a rough one by chance.
    for name, seed, rough in ("small", 3, False), ("mixed", 1, True):
        data = draw(name, seed, p=30 if name == "small" else 5)
        model = SOFIARegressor(criterion="cv", random_state=0).fit(data.X, data.y)
        assert (model.kernel_.length_scale <= 0.1) == rough


def test_one_standard_error_picks_a_larger_alpha():
    data = make_sofia_simulation(150, 6, 2, snr=1, random_state=0)
    paths = [
        SOFIARegressor.as_published(criterion=x).fit(data.X, data.y).stage1_path_
        for x in ("cv", "cv-1se")
    ]
    least = paths[0].scores.min() + paths[0].score_errors[paths[0].best]
    assert paths[1].best == np.argmax(paths[0].scores <= least) < paths[0].best


def test_group_splitters_get_their_groups(data):
    groups = np.arange(150) % 10
    splits = list(GroupKFold(5).split(data.y, groups=groups))
    ours = SOFIARegressor.as_published().fit(data.X, data.y, groups=groups)
    assert_allclose(
        ours.path_.scores, SOFIARegressor.as_published(cv=splits).fit(data.X, data.y).path_.scores
    )


@pytest.mark.parametrize("make", [SOFIARegressor, SOFIARegressor.as_published])
def test_the_kill_switch_bounds_paths_and_support(make):
    data = make_sofia_simulation(150, 10, 5, random_state=0)
    model = make(max_selected=3).fit(data.X, data.y)
    assert 0 < model.support_.sum() <= 3
    assert np.count_nonzero(model.stage1_path_.coef_norms, axis=1).max() <= 3


def test_a_fold_that_does_not_converge_warns(data):
    model = SOFIARegressor.as_published(max_iter=1, tol=1e-12, n_jobs=2)
    with pytest.warns(ConvergenceWarning, match="duality gap"):
        assert not model.fit(data.X, data.y).converged_


@pytest.mark.parametrize("smooth_signal", [0, 1])
def test_a_predictor_that_acts_through_fine_detail_alone_is_found(smooth_signal):
    rng = np.random.default_rng(0)
    curves = rng.normal(size=(80, 300, 50))
    detail = curves[57] @ np.sin(24 * np.pi * GRID) / 5
    y = detail + smooth_signal * curves[3].sum(axis=1) / 7 + 0.3 * rng.normal(size=300)
    model = SOFIARegressor().fit(as_frame(curves.swapaxes(0, 1)), y)
    assert model.selected_ == ["x3"] * smooth_signal + ["x57"]


def test_the_kernel_is_not_much_finer_than_the_grid():
    curves = np.random.default_rng(0).normal(size=(100, 8))
    model = SOFIARegressor().fit(as_frame([curves]), curves @ (-1.0) ** np.arange(8))
    assert model.selected_ == ["x0"]
    assert model.kernel_.length_scale == 0.1


def test_a_narrow_peak_is_resolved_from_few_samples():
    # Spectra of 12 sharp, overlapping lines, of which one carries the response.
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 400)
    lines = np.exp(-(((t - np.linspace(0.47, 0.53, 12)[:, None]) / 0.003) ** 2) / 2)
    amounts = rng.normal(size=(140, 12))
    X = as_frame([amounts @ lines + 0.01 * rng.normal(size=(140, 400))])
    model = SOFIARegressor().fit(X.iloc[:40], amounts[:40, 5])
    assert model.score(X.iloc[40:], amounts[40:, 5]) > 0.99


@pytest.mark.parametrize(
    "design",
    [{"correlation": 0.8}, {"snr": 100, "strengths": np.geomspace(1, 0.03, 5)}, {"n_active": 0}],
    ids=["correlated", "unequal", "noise"],
)
def test_the_defaults_find_the_exact_support(design):
    data = make_sofia_simulation(500, 100, **design, random_state=0)
    assert SOFIARegressor().fit(data.X, data.y).support_.tolist() == data.support.tolist()


def test_each_predictor_gets_its_own_smoothness():
    data = draw("mixed", 0, n_new=5)
    model = SOFIARegressor().fit(data.X, data.y)
    peaks, *lines = (model.kernels_[x].length_scale for x in ("x0", "x1", "x2"))
    assert peaks <= 0.1 < min(lines)
    assert model.kernel_ == model.kernels_["x1"] == model.kernels_["x29"]
    slopes = [rms(x.derivative()(GRID).ravel()) / rms(x(GRID).ravel()) for x in model.coef_[:3]]
    assert slopes[0] > 3 * max(slopes[1:])
