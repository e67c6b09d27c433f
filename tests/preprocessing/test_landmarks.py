"""From visits to landmarks."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from skfda.representation import FDataGrid

from sofia_fda import SOFIASurvival, SOFIAWarning
from sofia_fda.preprocessing import as_frame, landmark_curves
from tests.cohorts import cohort

pytestmark = pytest.mark.filterwarnings("ignore:.*no value within the window")
OPTIONS = {"at": [1, 2, 3], "window": 1.5, "horizon": 2}


def seen(X, name, row):
    curve = X[name].array[[row]]
    is_grid = isinstance(curve, FDataGrid)
    pair = (curve.grid_points[0], curve.data_matrix) if is_grid else (curve.points, curve.values)
    points, values = map(np.ravel, pair)
    return np.array([points, values])[:, ~np.isnan(values)]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.floats(0.1, 4), st.booleans())
def test_a_row_is_what_its_subject_s_past_gives_alone(seed, window, is_rounded):
    visits, outcomes = cohort(12, seed)
    if is_rounded:
        visits = visits.assign(day=visits["day"] // 0.5 / 2).drop_duplicates(["id", "day"])
    shuffled = visits.sample(frac=1, random_state=0)
    X, y, groups = landmark_curves(shuffled, outcomes, at=[0, 1, 2], window=window, horizon=2)
    wanted = [(k, s) for k, end in outcomes["time"].items() for s in (0, 1, 2) if end > s]
    assert list(X.index) == list(y.index) == wanted
    assert groups.tolist() == [k for k, _ in wanted]
    for row, (subject, at) in enumerate(wanted):
        past, (event, end) = visits.query("id == @subject and day <= @at"), outcomes.loc[subject]
        assert tuple(y.iloc[row]) == (event * (end - at <= 2), min(end - at, 2))
        days = past["day"].to_numpy() - at
        points = np.unique(np.clip([*days, 0], -window, 0))
        expected = points, np.interp(points, days, past["marker"])
        assert_allclose(seen(X, "marker", row), expected, atol=1e-9)
        alone = landmark_curves(past, at=at, window=window)[0]
        assert_allclose(seen(alone, "marker", 0), expected, atol=1e-9)


def test_other_columns_keep_their_latest_value_and_causes_their_labels():
    visits = pd.DataFrame(
        {"id": list("aaab"), "day": [0, 2, 4, 0], "age": [50, None, 52, None], "ward": list("xyzx")}
    )
    outcomes = pd.DataFrame({"id": ["b", "a"], "cause": ["died", "left"], "days": [9, 5]})
    with pytest.warns(SOFIAWarning, match=r"'age' has no value within the window in 1 of 2"):
        assert not seen(landmark_curves(visits, at=3, window=1)[0], "age", 1).size
    X, y, _ = landmark_curves(visits, outcomes, at=3, window=1, horizon=4, latest=["age"])
    assert X["ward"].tolist() == ["y", "x"]
    assert_allclose(X["age"], [50, np.nan])
    assert y["event"].tolist() == ["left", "censored"]


def test_nobody_is_at_risk_before_their_entry_or_first_visit():
    visits = pd.DataFrame({"id": [1, 2, 3], "day": [0, 0, 3], "x": 1.0})
    outcomes = pd.DataFrame({"event": 1, "time": [9, 8, 7], "entry": [0, 3, 0]}, [1, 2, 3])
    X, y, _ = landmark_curves(visits, outcomes, at=[2, 4], window=5)
    assert list(X.index) == [(1, 2), (1, 4), (2, 4), (3, 4)]
    assert y["time"].tolist() == [7, 5, 4, 3]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda v, o: (v, o.drop(index=[7, 9])), r"id 7 \(like \[9\]\) has visits, but no outcome"),
        (lambda v, o: (v, o.assign(time=o["time"].mask(o.index == 7))), "id 7 has visits, but no"),
        (lambda v, o: (v, pd.concat([o, o.loc[[7]] + 1])), "id 7 has several outcomes"),
        (lambda v, o: (pd.concat([v, v.query("id == 7")[:1].assign(day=99)]), o), "id 7 .* day 99"),
        (lambda v, o: (pd.concat([v, v.query("id == 7").assign(marker=0)]), o), "id 7 has several"),
        (lambda v, o: (v.assign(marker=np.inf), o), "'marker' is infinite in row 0"),
        (lambda v, o: (v.rename(columns={"day": "t"}), o), "argument="),
        (lambda v, o: (v.assign(day=pd.to_datetime(v["day"], unit="D")), o), "dt.days"),
        (lambda v, o: (v.assign(day=v["day"] + 9), o.assign(time=99)), "Nobody"),
    ],
)
def test_faulty_tables_are_refused_by_name(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        landmark_curves(*change(*cohort(20)), **OPTIONS)


def test_columns_that_give_the_outcome_away_are_left_out():
    visits, outcomes = cohort(100)
    table = visits.join(outcomes, on="id")
    leaky = visits.assign(years=table["time"] / 365, dead=table["event"] == 2, sex=table["id"] % 2)
    with pytest.warns(SOFIAWarning, match=r"\['years', 'dead'\] of visits give the outcome away"):
        X, y, _ = landmark_curves(leaky, table[["id", "time", "event"]], **OPTIONS)
    assert list(X) == ["marker", "sex", "landmark"]
    assert y.equals(landmark_curves(visits, outcomes, **OPTIONS)[1])


@pytest.mark.filterwarnings("error::sofia_fda.SOFIAWarning")
@pytest.mark.filterwarnings("ignore:.*no value within the window")
def test_stacked_landmarks_are_clusters_and_one_patient_is_predicted_as_among_others():
    visits, outcomes = cohort(300)
    X, y, groups = landmark_curves(visits, outcomes, **OPTIONS)
    model = SOFIASurvival(cause=2).fit(X, y)
    told = SOFIASurvival(cause=2, errors="clustered").fit(
        X.reset_index(drop=True), y, groups=groups
    )
    assert model.errors_.n_clusters == groups.nunique()
    assert model.coef_table().equals(told.coef_table())
    row = model.coef_table({"marker": [(-1.5, 0)]}).iloc[0]
    assert row["lower"] < 0.8 < row["upper"] < row["lower"] + 0.6
    chances = model.predict_cumulative_incidence(X, [1, 2])
    for k, (subject, at) in enumerate(X.index[:6]):
        past = visits[(visits["id"] == subject) & (visits["day"] <= at)]
        alone = landmark_curves(past, at=at, window=1.5)[0]
        assert_allclose(model.predict_cumulative_incidence(alone, [1, 2]), chances[[k]], atol=2e-3)


def test_curves_that_end_with_the_event_point_to_landmarks():
    visits, outcomes = cohort(100)
    X = as_frame(visits, sample="id", argument="day", value=["marker"])
    with pytest.warns(SOFIAWarning) as caught:
        SOFIASurvival(cause=2, effects="linear").fit(X, outcomes)
    said = " ".join(str(x.message) for x in caught)
    assert "landmark_curves" in said and "RunRescaler" not in said
