"""No weight, zero or small group makes a finding of noise, and no strong level hides one."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.stats import hypergeom
from sklearn import config_context
from sklearn.model_selection import cross_val_score

from sofia_fda import (
    SOFIAClassifier,
    SOFIACountRegressor,
    SOFIAMultiRegressor,
    SOFIARegressor,
    SOFIASurvival,
)
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.plotting import plot_predictions
from tests.designs import draw
from tests.idle import idle_study
from tests.responses import covered

SUBJECTS = np.tile(np.arange(40), 11)


@pytest.mark.parametrize(
    ("response", "rows"),
    [
        ("two classes", "rare, balanced"),
        ("number", "survey"),
        ("survival", "survey"),
        ("three classes", "whole"),
        ("counts with zeros", "plain"),
        ("counts with a tail", "plain"),
    ],
)
def test_idle_predictors_are_seldom_selected_or_significant(response, rows):
    selected, p_values = 0, []
    for seed in range(10):
        model, X, y, options = idle_study(response, rows, seed)
        selected += bool(model.fit(X, y, **options).selected_)
        p_values += model.significance(X, y)["p_value"].tolist()
    assert selected <= 2
    assert np.mean(np.array(p_values) < 0.05) <= 0.12


def regression(n=400):
    rng = np.random.default_rng(0)
    return rng.normal(size=(n, 2)), rng.normal(size=n), rng.integers(1, 6, n)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("weighting", ["repeats", "precision", "survey"])
def test_each_weighting_has_the_errors_of_statsmodels(weighting):
    X, noise, weights = regression()
    y = X @ [1, 2] + noise / (np.sqrt(weights) if weighting == "precision" else 1)
    model = SOFIARegressor(weighting=weighting, weights=[0, 0], effects="linear").fit(X, y, weights)
    peer = {
        "repeats": sm.GLM(y, sm.add_constant(X), freq_weights=weights).fit(),
        "precision": sm.WLS(y, sm.add_constant(X), weights).fit(),
        "survey": sm.WLS(y, sm.add_constant(X), weights).fit(cov_type="HC1"),
    }[weighting]
    assert_allclose(model.coef_, peer.params[1:], rtol=1e-6)
    assert_allclose(model.coef_table()["std_error"], peer.bse[1:], rtol=0.08)


def test_whole_weights_say_that_they_multiply_the_evidence():
    X, y, weights = regression(50)
    with pytest.warns(UserWarning, match=f"count as {weights.sum()} observations.*'repeats'"):
        SOFIARegressor().fit(X, y, weights)
    with pytest.raises(ValueError, match=r"is 0\.5 in row 0, which is no number of repeats"):
        SOFIARegressor(weighting="repeats").fit(X, y, np.full(50, 0.5))
    with pytest.warns(UserWarning, match="weighting has no effect"):
        SOFIARegressor(weighting="survey").fit(X, y)


def test_copies_of_curves_are_no_evidence_but_real_repeats_are(data, fitted):
    rows = np.random.default_rng(0).permutation(np.arange(750) % 150)
    for model in (
        SOFIARegressor().fit(data.X, data.y, np.full(150, 5)),
        SOFIARegressor().fit(data.X.iloc[rows], data.y[rows]),
    ):
        assert_allclose(model.predict_interval(data.X), fitted.predict_interval(data.X), atol=1e-5)
    y = data.signal[rows] + data.noise_sd * np.random.default_rng(1).normal(size=750)
    lost = [x.summary()["evidence_lost"].max() for x in (fitted, model.fit(data.X.iloc[rows], y))]
    assert lost[1] > 3 * lost[0]


def test_precisions_keep_noisy_rows_from_looking_wild():
    X, noise, _ = regression()
    weights = np.random.default_rng(1).lognormal(0, 2, 400)
    y = X[:, 0] + noise / np.sqrt(weights)
    for model in SOFIARegressor(weighting="precision"), SOFIAMultiRegressor(weighting="precision"):
        assert not model.fit(X, y, weights).errors_.robust
        assert_allclose(model.errors_.weights, 1)


@pytest.mark.parametrize("kind", ["counts", "labels", "times"])
def test_a_small_group_without_an_event_is_no_finding(kind):
    event, small = np.arange(200) % 10 == 9, (np.arange(200) % 10 == 0) & (np.arange(200) < 100)
    times = pd.DataFrame({"event": event, "time": np.where(event, np.arange(200), 200)})
    model, y = {
        "counts": (SOFIACountRegressor(), 1 * event),
        "labels": (SOFIAClassifier(), event),
        "times": (SOFIASurvival(), times),
    }[kind]
    X = pd.DataFrame({"age": np.random.default_rng(0).normal(size=200), "small": small})
    p_value = model.fit(X, y).significance(X, y).loc["small", "p_value"]
    assert p_value > hypergeom.pmf(0, 200, 20, 10) / 2


@pytest.mark.parametrize("effect", [1, 3])
def test_the_robust_interval_of_a_noisier_group_covers(effect):
    held = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        X = pd.DataFrame({"age": rng.normal(size=200), "ill": 1.0 * (np.arange(200) % 7 == 0)})
        y = X @ [1, effect] + rng.normal(size=200) * np.where(X["ill"], 3, 0.5)
        row = SOFIARegressor(robust=True, n_alphas=10).fit(X, y).coef_table().iloc[-1]
        held.append(row["lower"] < effect < row["upper"])
    assert np.mean(held) >= 0.88


def test_counts_with_many_zeros_have_their_variance_and_intervals():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(4000, 2))
    y = rng.poisson(20 * np.exp(0.5 * X[:, 0])) * (rng.random(4000) < 0.2)
    model = SOFIACountRegressor().fit(X[:1500], y[:1500])
    assert model.selected_ == ["x0"]
    assert model.errors_.kappa == pytest.approx(4, rel=0.25)  # The odds of a zero.
    high = X[:, 0] > 1
    assert covered("counts", *model.predict_interval(X[high], 0.95).T, y[high]) > 0.94


@pytest.mark.parametrize("seed", range(4))
def test_a_strong_signal_in_counts_is_not_taken_for_a_long_tail(seed):
    data, rng = draw("plain", seed, n_new=5, p=5), np.random.default_rng(seed)
    y = rng.negative_binomial(2, 2 / (2 + 3 * np.exp(1.3 * data.effects[:200].sum(axis=1))))
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # One count may be huge.
        assert SOFIACountRegressor(n_alphas=20).fit(data.X, y).selected_ == ["x0", "x1", "x2"]


def visits(subject_sd):
    data = make_sofia_simulation(440, 6, 2, snr=10, random_state=0)
    return data.X, data.y / data.y.std() + subject_sd * np.random.default_rng(0).normal(size=40)[
        SUBJECTS
    ]


@pytest.mark.parametrize("subject_sd", [8, 30, 3000])
def test_a_strong_subject_effect_hides_no_signal(subject_sd):
    X, y = visits(subject_sd)
    model = SOFIARegressor().fit(X, y, groups=SUBJECTS)
    assert model.selected_ == ["x0", "x1"]
    assert (model.significance(X, y)["q_value"] < 0.01).tolist() == model.support_.tolist()
    both = np.column_stack([y, y + np.cos(np.arange(440))])
    assert SOFIAMultiRegressor().fit(X, both, groups=SUBJECTS).selected_[:2] == ["x0", "x1"]


def test_scans_whose_response_barely_differs_still_count_once(data):
    rng, rows = np.random.default_rng(0), np.repeat(np.arange(150), 3)
    X = {k: x.array[rows] * rng.normal(1, 0.2, 450) for k, x in data.X.items()}
    model = SOFIARegressor().fit(X, data.y[rows] + 1e-3 * rng.normal(size=450), groups=rows)
    assert model.selected_[:2] == ["x0", "x1"]
    assert_allclose(model.errors_.weights, 1 / 3)


@pytest.mark.parametrize("horizon", [1, 4])
@pytest.mark.parametrize("dated", [False, True])
def test_forecasts_for_known_subjects_ignore_the_order_of_rows(horizon, dated):
    X, y = visits(3)
    old = X[:400].set_axis(pd.date_range("2020", periods=400)) if dated else X[:400]
    model, rows = SOFIARegressor().fit(old, y[:400], groups=SUBJECTS[:400]), np.arange(400, 410)
    one, other = (
        model.forecast(X.iloc[x], y[x], groups=SUBJECTS[x], horizon=horizon)
        for x in (rows, rows[::-1])
    )
    assert_frame_equal(one, other.sort_index())
    assert np.abs(one["forecast"] - y[rows]).max() < 1.5


def test_other_rows_with_the_same_labels_do_not_inherit_the_groups():
    old, new = (make_sofia_simulation(120, 3, 0, random_state=k).X for k in (0, 1))
    model = SOFIAClassifier().fit(old, y := np.arange(120) // 60, groups=np.arange(120) // 20)
    assert len(model.significance(dict(old.items()), y)) == 3
    with pytest.raises(ValueError, match="Pass them as groups="):
        model.significance(new, y)


def test_exposures_reach_plots_and_scores_or_are_asked_for():
    X, noise, days = regression()
    y = np.random.default_rng(1).poisson(10 * days * np.exp(X[:, 0] + 0.1 * noise))
    model = SOFIACountRegressor().fit(X, y, exposure=10 * days)
    across, up = plot_predictions(model, X, y).axes[0].collections[0].get_offsets().mean(axis=0)
    assert across == pytest.approx(up, rel=0.05)
    with pytest.raises(ValueError, match="Pass it as exposure="):
        plot_predictions(model, X[:50], y[:50])
    options = {"params": {"exposure": 10 * days}, "cv": 2, "error_score": "raise"}
    with pytest.raises(ValueError, match="enable_metadata_routing"):
        cross_val_score(model, X, y, **options)
    with pytest.warns(UserWarning, match="rates and not counts"):
        cross_val_score(model, X, y, scoring="neg_mean_poisson_deviance", **options)
    with config_context(enable_metadata_routing=True), warnings.catch_warnings(action="error"):
        assert cross_val_score(model, X, y, **options).min() > 0.9
