"""Competing causes, scores by time, and the test of proportionality."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import brier_score_loss, roc_auc_score
from sklearn.model_selection import cross_val_score
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.duration.survfunc import CumIncidenceRight, SurvfuncRight

from sofia_fda import SOFIAOrdinalClassifier, SOFIARegressor, SOFIASurvival, SOFIAWarning
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.diagnostics import check_proportional, survival_scores
from sofia_fda.plotting import plot_predictions, plot_residuals
from tests.cohorts import competing, rates_of

TIMES = np.array([0.0, 0.5, 1.0, 3.0])


@pytest.fixture(scope="module")
def fitted():
    X, y = competing(4000)
    return X, y, SOFIASurvival(cause=1).fit(X, y)


def test_incidences_match_the_closed_form(fitted):
    X, _, model = fitted
    rates = rates_of(X)[..., None]
    expected = rates[0] / rates.sum(axis=0) * -np.expm1(-rates.sum(axis=0) * TIMES)
    misses = np.abs(model.predict_cumulative_incidence(X, TIMES) - expected)
    assert misses.mean() < 0.01 and misses.max() < 0.08
    assert model.selected_ == ["a"]


def test_incidences_rise_and_add_up_with_survival(fitted):
    X, y, _ = fitted
    models = [SOFIASurvival(cause=k, effects="linear").fit(X, y) for k in (1, 2, 3)]
    times = models[0].unique_times_
    chances = np.array([x.predict_cumulative_incidence(X[:20], times) for x in models])
    assert np.diff(chances).min() > -1e-12
    lasting = models[0].predict_survival_function(X[:20], return_array=True)
    assert_allclose(chances.sum(axis=0) + lasting, 1, atol=1e-3)
    assert_allclose(models[0].predict_survival_function(X[:1])[0](times), lasting[0])
    assert_allclose(models[0].predict_cumulative_incidence(X[3:4], times[99]), chances[0, 3, 99])


@pytest.mark.filterwarnings("ignore:.*typical event is tied")
@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize("step", [1e-9, 0.5])
def test_without_predictors_it_is_aalen_and_johansen_s_estimate(ties, step):
    X, y = competing(300)
    y["time"] = np.ceil(y["time"] / step) * step
    weights = np.random.default_rng(0).integers(1, 4, 300)
    model = SOFIASurvival(cause=2, ties=ties, weighting="repeats").fit(0 * X, y, weights)
    peer = CumIncidenceRight(*(np.repeat(y[x].to_numpy(), weights) for x in ("time", "event")))
    assert_allclose(
        model.predict_cumulative_incidence(X[:1], peer.times)[0], peer.cinc[1], atol=1e-9
    )


def test_the_effects_are_those_of_a_cox_model_that_censors_other_causes():
    X, y = competing(500)
    model = SOFIASurvival(cause=2, weights={"a": 0, "b": 0}, effects="linear").fit(X, y)
    peer = PHReg(y["time"], X, y["event"] == 2, ties="efron").fit()
    assert_allclose(model.coef_table()["estimate"], peer.params, atol=1e-4)


def test_with_one_cause_it_is_one_minus_survival():
    X, y = competing(200)
    y["event"] = y["event"] > 0
    for model in (SOFIASurvival().fit(X, y), SOFIASurvival(cause=1).fit(X, y)):
        lasting = model.predict_survival_function(X, return_array=True)
        assert_allclose(
            model.predict_cumulative_incidence(X, model.unique_times_), 1 - lasting, atol=1e-12
        )


def test_causes_are_read_alike_in_every_form():
    X, y = competing(200)
    names = np.array(["Censored", "relapse", "death", "moved"])[y["event"]]
    expected = SOFIASurvival(cause=2).fit(X, y).predict_cumulative_incidence(X, TIMES)
    for cause, given in [
        (2, y.to_records(index=False)),
        (2, y[["time", "event"]].set_axis(["futime", "ending"], axis=1).astype(float)),
        (2, y.astype({"event": "Int64"})),
        ("death", {"event": names, "time": y["time"]}),
        ("death", y.assign(event=pd.Categorical(names))),
    ]:
        model = pickle.loads(pickle.dumps(SOFIASurvival(cause=cause).fit(X, given)))
        assert_allclose(model.predict_cumulative_incidence(X, TIMES), expected, atol=1e-9)


def test_a_cause_with_one_event_strata_and_late_entry():
    X, y = competing(400)
    y.loc[0, "event"], strata = 9, np.arange(400) % 2
    y["entry"] = np.random.default_rng(0).uniform(-2, 1, 400).clip(0) * y["time"]
    model = SOFIASurvival(cause=1).fit(0 * X, y, strata=strata)
    own, expected, lasted = y[strata == 1], 0.0, 1.0
    for event, time in own.query("event > 0 and time <= 2").sort_values("time").to_numpy()[:, :2]:
        share = 1 / np.sum((own["entry"] < time) & (own["time"] >= time))
        expected, lasted = expected + lasted * share * (event == 1), lasted * (1 - share)
    assert_allclose(model.predict_cumulative_incidence(X[:1], [2], strata=[1]), expected)
    # A constant chance has the Brier score of a coin.
    scores = survival_scores(model, X[strata == 1], own, [2], strata=strata[strata == 1])
    assert_allclose(scores.iloc[0], [0.5, expected * (1 - expected)])


def test_misuse_is_told_the_way_out(fitted):
    X, y, model = fitted
    with pytest.raises(ValueError, match=r"\[1, 2, 3\] are causes.*cause=3"):
        SOFIASurvival().fit(X, y)
    with pytest.raises(ValueError, match=r"cause=4. Its events are of \[1, 2, 3\]"):
        SOFIASurvival(cause=4).fit(X, y)
    with pytest.raises(ValueError, match="limit of 20"):
        SOFIASurvival(cause=1).fit(X, y.assign(event=np.arange(4000)))
    with pytest.warns(SOFIAWarning, match="No row is censored"):
        SOFIASurvival(cause="dead").fit(X[:50], y[:50].assign(event=["alive", "dead"] * 25))
    for call in (model.predict_interval, model.forecast):
        with pytest.raises(ValueError, match="predict_cumulative_incidence"):
            call(X[:3])
    with pytest.raises(ValueError, match="outside the study"):
        model.predict_cumulative_incidence(X, [9])
    with pytest.raises(ValueError, match="outside the follow-up"):
        survival_scores(model, X[y["time"] < 1], y[y["time"] < 1], [2])
    numbers = SOFIARegressor().fit(X[:50], y["time"][:50])
    with pytest.raises(TypeError, match="SOFIASurvival"):
        survival_scores(numbers, X, y, [1])
    with pytest.raises(TypeError, match="SOFIAOrdinalClassifier"):
        check_proportional(numbers, X, y["time"])


def test_scores_are_those_of_rows_weighted_by_their_chance_to_be_seen(fitted):
    X, y = competing(500, seed=1)
    censoring = SurvfuncRight(y["time"], y["event"] == 0)
    followed = np.append(1, censoring.surv_prob)
    table = survival_scores(fitted[2], X, y, TIMES)
    assert np.isnan(table["auc"][0.0])
    for time in TIMES[1:]:
        is_known = (y["time"] > time) | (y["event"] > 0)
        weights = is_known / followed[censoring.surv_times.searchsorted(y["time"].clip(upper=time))]
        chances = fitted[2].predict_cumulative_incidence(X, time)[:, 0]
        cases = (y["time"] <= time) & (y["event"] == 1)
        expected = [
            f(cases, chances, sample_weight=weights) for f in (roc_auc_score, brier_score_loss)
        ]
        assert_allclose(table.loc[time], expected)


def test_scores_at_a_horizon_are_those_of_rows_that_go_on(fitted):
    X, y, model = fitted
    cut = pd.DataFrame({"event": y["event"] * (y["time"] <= 2), "time": y["time"].clip(upper=2)})
    assert_allclose(survival_scores(model, X, cut, [2]), survival_scores(model, X, y, [2]))


def test_validation_figures_and_the_report_take_causes():
    X, y = competing(300)
    model = SOFIASurvival(cause=1, effects="linear").fit(X, y)
    assert cross_val_score(model, X, y, cv=2).min() > 0.6
    assert model.ablation(X, y, cv=2)["alone"].idxmin() == 0
    assert model.significance(X, y)["p_value"].idxmin() == "a"
    axes = plot_predictions(model, X, y).axes[0]
    assert "Cumulative incidence of cause 1" in axes.get_ylabel()
    high = y.iloc[
        np.argsort(model.predict_cumulative_incidence(X, model.unique_times_).mean(1))[200:]
    ]
    peer = CumIncidenceRight(high["time"], high["event"])
    assert_allclose(axes.lines[4].get_ydata()[-1], peer.cinc[0][-1])
    residuals = plot_residuals(model, X, y).axes[0].collections[0].get_offsets()[:, 1]
    assert abs(residuals.sum()) < 1e-6
    html = model.report(X, y, cv=2).html
    for words in (
        "Brier score",
        "proportional hazards",
        "competing risk of cause 3",
        "ended by cause 2",
    ):
        assert words in html


def outcome(kind, signal, rng, spread=1.0):
    """Return an estimator and its response, whose effects are constant if ``spread`` is."""
    if kind == "odds":
        latent = (signal + rng.logistic(size=len(signal))) * spread
        return SOFIAOrdinalClassifier(effects="linear"), np.digitize(latent, [-1.5, 0, 1.5])
    times = rng.exponential(np.exp(-signal)) ** spread
    y = pd.DataFrame({"event": times < 3, "time": np.minimum(times, 3)})
    return SOFIASurvival(effects="linear"), y


@pytest.mark.parametrize("kind", ["hazards", "odds"])
@pytest.mark.parametrize("copies", [1, 3])
def test_proportionality_is_rejected_as_often_as_it_should_be(kind, copies):
    p_values = []
    for seed in range(8):
        rng, rows = np.random.default_rng(seed), np.repeat(np.arange(250), copies)
        X = pd.DataFrame(rng.normal(size=(250, 40))).add_prefix("v")
        model, y = outcome(kind, X.iloc[:, :2].sum(axis=1).to_numpy() * 0.7, rng)
        X, y = X.iloc[rows], getattr(y, "iloc", y)[rows]
        model.fit(X, y, groups=rows if copies > 1 else None)
        p_values.extend(check_proportional(model, X, y)["p_value"])
    assert 0.02 < np.mean(np.array(p_values) < 0.05) < 0.09


@pytest.mark.parametrize("kind", ["hazards", "odds"])
def test_an_effect_that_changes_is_found_and_blamed_alone(kind):
    data, rng = make_sofia_simulation(800, 4, 2, random_state=0), np.random.default_rng(1)
    X = data.X.assign(arm=np.tile(["a", "b"], 400), same=1.0)
    model, y = outcome(kind, data.signal, rng, np.tile([1, 2.0], 400))
    tests = check_proportional(model.fit(X, y), X, y)
    assert tests.index[tests["q_value"] < 0.05].tolist() == ["arm"]
    assert np.isnan(tests["p_value"]["same"])
    assert f"The {kind} are not proportional in arm" in model.report(X, y, cv=2).html
