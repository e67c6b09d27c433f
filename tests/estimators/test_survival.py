import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import somersd

from sofia_fda import SOFIASurvival, StabilitySelection
from sofia_fda.diagnostics import verify_with_cvxpy
from sofia_fda.inference import concordance
from sofia_fda.plotting import plot_predictions, plot_residuals
from sofia_fda.results import _step_function
from tests.benchmarks.costs import peak_memory


def study(n, seed=0, level=0.0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 3)) + np.array([0, 500, 0])
    times = rng.exponential(np.exp(-(X - [0, 500, 0]) @ [1.5, -0.5, 0] - level))
    ends = rng.exponential(4, n)
    return X, pd.DataFrame({"event": times < ends, "time": np.ceil(50 * np.minimum(times, ends))})


def test_numbers_give_the_fit_errors_and_survival_curves_of_statsmodels():
    X, y = study(400)
    model, centred = SOFIASurvival(ties="breslow", weights=[0, 0, 0]).fit(X, y), X - X.mean(axis=0)
    peer = sm.PHReg(y["time"], centred, y["event"], ties="breslow").fit()
    assert_allclose(model.coef_, peer.params, atol=1e-5)
    robust = peer.model.fit(groups=np.arange(400)).bse
    assert_allclose(model.coef_table()["std_error"], np.maximum(peer.bse, robust), rtol=0.04)
    assert_allclose(model.predict(X), centred @ peer.params, atol=1e-4)
    # The peer's hazard at a time leaves that time's own events out.
    times, baseline, _ = peer.baseline_cumulative_hazard[0]
    expected = np.exp(-baseline * np.exp(centred[7] @ peer.params))
    assert_allclose(model.predict_survival_function(X)[7](times - 0.5), expected, atol=1e-4)


def test_a_dropped_number_has_about_the_estimate_that_it_would_have():
    X, y = study(600, seed=1)
    model, peer = (
        SOFIASurvival().fit(X, y),
        sm.PHReg(y["time"], X - X.mean(0), y["event"], ties="efron").fit(),
    )
    row = model.coef_table().iloc[2]
    assert not model.support_[2]
    assert_allclose(
        row[["estimate", "std_error"]].tolist(), [peer.params[2], peer.bse[2]], atol=2e-3
    )


def test_the_score_is_harrells_index():
    X, y = study(100)
    y = y.assign(event=True)
    model = SOFIASurvival().fit(X, y)
    assert model.score(X, y) == pytest.approx(
        (1 - somersd(y["time"], model.predict(X)).statistic) / 2
    )
    rows = np.argsort(model.predict(X))[[0, 50, 99]]
    # Only the event at 2 has others that go on: one is ranked right, and the other wrong.
    assert model.score(X[rows], {"event": [False, True, False], "time": [2, 2, 5]}) == 0.5


@given(st.integers(0, 10_000), st.integers(1, 70))
def test_concordance_counts_every_comparable_pair(seed, n):
    rng = np.random.default_rng(seed)
    times, strata, risks, weights = rng.integers(1, [[8], [3], [6], [4]], (4, n)).astype(float)
    events, entries = rng.random(n) < 0.6, times - rng.integers(1, 9, n)
    later = (times > times[:, None]) | ((times == times[:, None]) & ~events)
    later &= (entries < times[:, None]) & (strata == strata[:, None]) & events[:, None]
    pairs = later * np.outer(weights, weights)
    right = np.sum(pairs * (1 + np.sign(risks[:, None] - risks)) / 2)
    found = concordance(np.array([times, events, entries, strata, 0 * times]), risks, weights)
    assert_allclose(found, right / pairs.sum() if pairs.any() else np.nan, atol=1e-12)


def test_survival_functions_follow_scikit_survival():
    X, y = study(100)
    model = SOFIASurvival().fit(X, y)
    function, values = (
        model.predict_survival_function(X)[3],
        model.predict_survival_function(X, True),
    )
    assert_allclose(function.x, np.unique(y["time"]))
    assert_allclose([function.y, function(function.x)], [values[3]] * 2)
    assert_allclose(model.predict_cumulative_hazard_function(X)[3].y, -np.log(values[3]))
    assert function(0) == 1
    with pytest.raises(ValueError, match="outside the study"):
        function(1e9)


def test_with_a_frailty_the_mean_curve_is_still_kaplan_and_meiers():
    groups = np.arange(1200) // 8
    X, y = study(1200, level=np.random.default_rng(1).normal(size=150)[groups])
    model = SOFIASurvival().fit(X, y, groups=groups)
    seen = sm.SurvfuncRight(y["time"], y["event"])
    mean = np.mean([f(seen.surv_times[:100]) for f in model.predict_survival_function(X)], axis=0)
    assert model.errors_.kind == "grouped"
    assert_allclose(mean, seen.surv_prob[:100], atol=0.04)
    assert_allclose(model.coef_[:2], [1.5, -0.5], atol=0.17)


def test_every_form_of_the_response_gives_the_same_fit():
    X, y = study(80)
    expected, renamed = SOFIASurvival().fit(X, y).coef_, y.set_axis(["Status", "Days"], axis=1)
    forms = (
        y[["time", "event"]],
        renamed.to_records(index=False),
        renamed.astype(int),
        pl.from_pandas(y),
    )
    for form in *forms, y.assign(time=np.log1p(y["time"])):
        assert_allclose(SOFIASurvival().fit(X, form).coef_, expected)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ({"event": [1, 0, 1], "time": [2, -1, 3]}, "time is -1 in row 1. Times must be finite"),
        ({"event": [1, 0, 1], "time": [2, 1, 3], "entry": [0, 2, 0]}, "entry is 2 in row 1, whose"),
        ({"event": [1, 0, 1], "time": [2, 1, 3], "age": [0, 2, 0]}, "and perhaps 'entry'"),
        ({"event": [1, 0, 1], "time": [2, 1, np.nan]}, "time is nan in row 2"),
        ({"event": [1, 2, 1], "time": [2, 1, 3]}, "event is 2 in row 1. Give True"),
        ({"event": [False] * 3, "time": [2, 1, 3]}, "no event in rows 0 to 2.* Check"),
        ({"event": ["dead"] * 3, "time": [2, 1, 3]}, "Give the event as True or False"),
        ({"event": [1, 0, 1], "time": pd.to_timedelta([2, 1, 3], "D")}, "the time as a number"),
        ([2, 1, 3], "event and the time of each row"),
    ],
)
def test_a_faulty_study_is_refused(y, message):
    with pytest.raises(ValueError, match=message):
        SOFIASurvival().fit(np.eye(3), y)


def test_very_coarse_times_get_a_warning():
    X, y = study(200)
    with pytest.warns(UserWarning, match="tied with"):
        SOFIASurvival().fit(X, y.assign(time=np.ceil(y["time"] / 100)))


def cohort(n, seed=0):
    """Return coarse times from 0 on, in three strata, of which some rows enter late."""
    rng = np.random.default_rng(seed)
    strata, X = rng.integers(0, 3, 2 * n), rng.normal(size=(2 * n, 3))
    X[:, 0] += strata
    times = np.floor(12 * rng.exponential(np.exp(1.5 * strata - X @ [0.8, -0.5, 0])) ** 0.7)
    ends, entries = (
        rng.integers(5, 60, 2 * n),
        rng.integers(0, 8, 2 * n) * (rng.random(2 * n) < 0.5),
    )
    y = pd.DataFrame({"entry": entries, "time": np.minimum(times, ends), "event": times <= ends})
    seen = np.flatnonzero((y["entry"] < y["time"]) | (y["entry"] == 0))[:n]
    return X[seen], y.iloc[seen].reset_index(drop=True), np.array(list("abc"))[strata[seen]]


@pytest.mark.filterwarnings("ignore:A typical event")
@pytest.mark.usefixtures("model_based")
@settings(max_examples=8)
@given(st.integers(0, 99), st.sampled_from(["efron", "breslow"]), st.booleans(), st.booleans())
def test_ties_strata_and_entries_give_the_fit_of_statsmodels(seed, ties, layered, late):
    X, y, strata = cohort(300, seed)
    y, strata = y if late else y[["time", "event"]], strata if layered else None
    model = SOFIASurvival(ties=ties, weights=[0, 0, 0]).fit(X, y, strata=strata)
    # statsmodels has a row at risk at its entry too.
    entries = (y["entry"] + 0.5 * (y["entry"] > 0)).to_numpy() if late else None
    options = {"entry": entries, "strata": strata, "ties": ties}
    peer = sm.PHReg(y["time"].to_numpy(), X, y["event"].to_numpy(), **options).fit()
    assert_allclose(model.coef_, peer.params, atol=1e-4)
    assert_allclose(
        [x.upper - x.estimate for x in model.coef_bands().values()], 1.96 * peer.bse, rtol=2e-3
    )


@pytest.mark.filterwarnings("ignore:A typical event")
@given(st.integers(0, 99), st.integers(2, 9), st.sampled_from(["efron", "breslow"]))
def test_splitting_follow_up_at_visits_changes_nothing(seed, step, ties):
    X, y, _ = cohort(60, seed)
    y = y[["event", "time"]].assign(time=y["time"] + 1)
    rows, visit = np.nonzero(y[["time"]].to_numpy() > np.arange(0, 61, step))
    whole, stop = y.iloc[rows].reset_index(drop=True), step * (visit + 1)
    events = whole["event"] & (whole["time"] <= stop)
    split = whole.assign(entry=stop - step, time=whole["time"].clip(upper=stop), event=events)
    one, other = (SOFIASurvival(ties=ties, weights=[0] * 3, errors="independent") for _ in "ab")
    one.fit(X, y), other.fit(X[rows], split)
    times = one.unique_times_
    curves = (x.predict_survival_function(X[:1])[0](times) for x in (one, other))
    assert_allclose(*curves, atol=1e-4)
    assert other.score(X[rows], split) == pytest.approx(one.score(X, y))


def test_an_event_at_its_own_entry_is_left_out_as_in_r():
    X, y = study(80)
    y = y.assign(entry=0.0)
    expected = SOFIASurvival(weights=[0] * X.shape[1]).fit(X[1:], y[1:]).coef_
    y.loc[0, ["event", "entry"]] = True, y["time"][0]
    with pytest.warns(UserWarning, match="such as row 0, come at their own entry"):
        assert_allclose(
            SOFIASurvival(weights=[0] * X.shape[1]).fit(X, y).coef_, expected, atol=1e-4
        )


def test_cvxpy_and_repeated_rows_confirm_a_lasso_with_all_three():
    X, y, strata = cohort(80)
    model = SOFIASurvival(refit=False, weighting="repeats", errors="independent")
    assert abs(verify_with_cvxpy(model.fit(X, y, strata=strata), X, y).objective_difference) < 1e-6
    rows = np.repeat(np.arange(80), counts := np.random.default_rng(0).integers(0, 3, 80))
    expected = model.fit(X[rows], y.iloc[rows], strata=strata[rows]).predict(X)
    assert_allclose(model.fit(X, y, counts, strata=strata).predict(X), expected, atol=1e-3)


def test_each_stratum_has_its_own_curve_which_allows_for_late_entry():
    X, y, strata = cohort(3000)
    model = SOFIASurvival().fit(X, y, strata=strata)
    for k, label in enumerate("abc"):
        row, times = np.array([[k, 0.0, 0.0]]), np.array([3, 8, 15])
        expected = np.exp(-(((times + 1) / 12) ** (1 / 0.7)) * np.exp(-0.7 * k))
        assert_allclose(
            model.predict_survival_function(row, strata=[label])[0](times), expected, atol=0.04
        )
    assert (model.significance(X, y)["p_value"] < 1e-3).tolist() == [True, True, False]
    assert model.score(X, y, strata=strata) > model.score(X, y) + 0.05
    residuals = plot_residuals(model, X, y).axes[0].collections[0].get_offsets()[:, 1]
    assert abs(residuals.mean()) < 0.05
    assert len(plot_predictions(model, X[:90], y[:90], strata=strata[:90]).axes[0].lines) == 6
    assert StabilitySelection(model, n_pairs=1).fit(X, y, strata=strata).selected_[:2] == [
        "x0",
        "x1",
    ]
    with pytest.raises(ValueError, match="stratum 'd' in row 1 was not seen"):
        model.predict_interval(X[:2], strata=["a", "d"])
    with pytest.raises(ValueError, match="Pass strata="):
        model.predict_survival_function(X)


def test_censored_rows_are_no_events_and_labels_align_the_columns():
    X, y = study(80)
    expected = SOFIASurvival().fit(X, y).coef_
    flipped = pd.DataFrame({"time": y["time"], "Censored": ~y["event"]})
    for form in flipped, flipped.astype(float).to_records(index=False):
        assert_allclose(SOFIASurvival().fit(X, form).coef_, expected)
    with pytest.warns(UserWarning, match="name it 'event' or 'censored'"):
        SOFIASurvival().fit(X, y.rename(columns={"event": "censor"}))
    y.index = labels = np.random.default_rng(0).permutation(80) + 100
    shuffled = {"event": y["event"].sample(frac=1, random_state=1), "time": y["time"].sort_index()}
    assert_allclose(SOFIASurvival().fit(pd.DataFrame(X, labels), shuffled).coef_, expected)


def test_survival_functions_take_no_room_until_they_are_called(monkeypatch):
    X, y = study(1500)
    model = SOFIASurvival().fit(X, y.assign(time=y["time"] + np.linspace(0, 1, 1500)))
    table = model.predict_survival_function(X, return_array=True)
    assert peak_memory(lambda: model.predict_survival_function(X)) < table.nbytes / 5
    function = model.predict_survival_function(X)[7]
    for own in function, pickle.loads(pickle.dumps(function)):
        assert_allclose(own.y, table[7])
        assert_allclose(own([0, own.x[3]]), [1, table[7, 3]])
    monkeypatch.setattr(_step_function, "MOST_VALUES", table.size - 1)
    with pytest.raises(ValueError, match=r"above the limit.*Leave out return_array"):
        model.predict_cumulative_hazard_function(X, return_array=True)
