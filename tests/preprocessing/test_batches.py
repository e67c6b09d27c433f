import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sofia_fda import SOFIAClassifier, SOFIARegressor, SOFIAWarning, make_pipeline
from sofia_fda.preprocessing import RunRescaler, SavitzkyGolay, as_frame, batch_curves
from tests import real_data
from tests.batches import PHASES, SET_POINTS, batches

pytestmark = pytest.mark.filterwarnings("error::sofia_fda.SOFIAWarning")
TAGS = list(SET_POINTS)


def values(X, name):
    column = X[name].array
    return column.data_matrix[..., 0] if hasattr(column, "data_matrix") else np.asarray(column)


def assert_same(found, expected):
    assert list(found) == list(expected) and found.index.tolist() == expected.index.tolist()
    for name in expected:
        assert_allclose(values(found, name), values(expected, name), atol=1e-9)


def long(log, tags=TAGS):
    keys = [x for x in log if x not in tags]
    return log.melt(keys, tags, var_name="tag").dropna(subset="value")


def steps(*spans, levels=(20.0, 80.0, 40.0)):
    return pd.concat(
        pd.DataFrame(
            {
                "batch": k,
                "stamp": np.arange(sum(own), dtype=float),
                "step": np.repeat(PHASES, own),
                "temp": np.repeat(levels, own),
            }
        )
        for k, own in enumerate(spans)
    )


@pytest.fixture(scope="module")
def log():
    return batches(4, 0).log


@pytest.fixture(scope="module")
def study():
    every = batches(101, 0, carried=0.5)
    known = every.of(slice(100))
    return SOFIARegressor().fit(batch_curves(known.log), known.y), every.of(slice(100, None))


def test_each_phase_is_stretched_and_keeps_its_length():
    log = steps((10, 20, 11), (30, 10, 21)).assign(temp=lambda x: 3 * x["stamp"])
    X = batch_curves(log, n_points=6)
    assert list(X) == [f"{x} {y}" for x in ("temp in", "length of") for y in PHASES]
    assert X.iloc[:, 3:].to_numpy().tolist() == [[10, 20, 10], [30, 10, 20]]
    # The mean of a line around a point is its value there.
    expected = 3 * (np.array([[10], [30]]) + np.outer([20, 10], [0.2, 0.4, 0.6, 0.8]))
    assert_allclose(values(X, "temp in hold")[:, 1:-1], expected)


@given(st.lists(st.tuples(*[st.integers(1, 200)] * 3), min_size=1, max_size=3), st.booleans())
@settings(max_examples=25, deadline=None, derandomize=True)
def test_phases_are_never_blended(spans, hold):
    X = batch_curves(steps(*spans, levels=(0.1, 80.7, 40.3)), hold=hold)
    for phase, level in zip(PHASES, (0.1, 80.7, 40.3), strict=True):
        assert np.all(values(X, f"temp in {phase}") == level)


def test_the_rescaler_does_not_blend_phases_either():
    log = steps((25, 45, 5), (30, 50, 9), (40, 42, 7))
    X = as_frame(log, sample="batch", argument="stamp", value="temp")
    X = X.assign(hold=[25, 30, 40], cool=[70, 80, 82])
    found = values(RunRescaler(phases=["hold", "cool"], n_points=200).fit_transform(X), "temp")
    assert np.ptp(found, axis=0).max() == 0 and set(found[0]) == {20, 80, 40}


def test_a_fast_log_is_averaged_so_a_short_pulse_keeps_its_area():
    log = pd.DataFrame({"batch": 0, "stamp": np.arange(5001.0), "dose": 0.0})
    log.loc[1020:1029, "dose"] = 1.0
    for hold in False, True:
        curve = values(batch_curves(log, hold=hold), "dose")[0]
        assert 5000 * np.trapezoid(curve, dx=0.02) == pytest.approx(10)


FORMS = {
    "shuffled": lambda x: x.sample(frac=1, random_state=0),
    "long": long,
    "long, shuffled": lambda x: long(x).sample(frac=1, random_state=0),
    "long, with other names": lambda x: long(x).rename(columns={"tag": "Name", "value": "PV"}),
    "text stamps": lambda x: x.assign(stamp=x["stamp"].astype(str)),
    "zoned": lambda x: x.assign(stamp=x["stamp"].dt.tz_localize("Asia/Tokyo")),
    "durations": lambda x: x.assign(stamp=x["stamp"] - x["stamp"].min()),
    "indexed": lambda x: x.set_index(["batch", "stamp"]),
    "dated index": lambda x: x.set_index("stamp").rename_axis(None),
    "another clock": lambda x: x.rename(columns={"stamp": "Timestamp"}),
    "capitals": lambda x: x.rename(columns={"batch": "Batch", "stamp": "STAMP", "step": "Step"}),
    "empty rows": lambda x: x.set_axis(2 * x.index).reindex(range(2 * len(x))),
    "padded phases": lambda x: x.assign(step=x["step"].mask(x.index % 2 == 0, x["step"] + " ")),
    "phases on change": lambda x: x.assign(step=x["step"].mask(x["step"] == x["step"].shift())),
    "blank phases": lambda x: x.assign(step=x["step"].mask(x["step"] == x["step"].shift(), " ")),
    "loose headers": lambda x: x.add_prefix(" ").assign(**{"Unnamed: 7": np.nan}),
    "categories": lambda x: x.astype({"step": "category", "batch": "category"}),
    "numbers as text": lambda x: x.astype({"temp": str}),
    "nullable": pd.DataFrame.convert_dtypes,
    "logged twice": lambda x: pd.concat([x, x[::7]]),
    "polars": pl.from_pandas,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_log_gives_the_same_curves(log, form):
    changed = FORMS[form](log)
    before, found = repr(changed), batch_curves(changed)
    expected = batch_curves(log)
    assert set(found) == set(expected) and repr(changed) == before
    assert_same(found[list(expected)], expected)


def test_tags_that_are_numbered_are_named_by_their_column(log):
    table = long(log).assign(tag=lambda x: x["tag"].map(TAGS.index))
    found = batch_curves(table, predictor="tag")
    assert_allclose(values(found, "1 in hold"), values(batch_curves(log), "press in hold"))


def test_the_phase_may_be_a_tag_of_a_long_log(log):
    changes = log.assign(step=log["step"].mask(log["step"] == log["step"].shift()))
    expected = batch_curves(log)
    assert_same(batch_curves(long(changes, [*TAGS, "step"]))[list(expected)], expected)


@pytest.mark.parametrize("hold", [False, True])
def test_a_batch_is_read_alone_as_among_others(log, hold):
    log = log.assign(valve=(log["batch"] > "B0001") * (log.index % 50 < 25) * 1.0)
    among = batch_curves(log, hold=hold)
    for k, (_, own) in enumerate(log.groupby("batch")):
        assert_same(batch_curves(own, hold=hold), among[k : k + 1])


def test_a_tag_that_is_logged_on_change_is_held_and_never_a_silent_gap(log):
    minutes = log.groupby("batch").cumcount()
    whole = log.assign(valve=np.searchsorted([12, 14, 15, 95], minutes, "right") * 1.0)
    sparse = whole.assign(valve=whole["valve"].where(minutes.isin([0, 12, 14, 15, 95])))
    expected = batch_curves(whole, hold=["valve"])
    for table in sparse, long(sparse, [*TAGS, "valve"]):
        found = batch_curves(table, hold=["valve"])
        assert_same(found[TAGS[0] + " in hold"].to_frame(), expected[["temp in hold"]])
        assert np.all(values(found, "valve in hold") == 3)
        assert set(values(found, "valve in cool").ravel()) == {3, 4}
        with pytest.warns(SOFIAWarning, match="'valve' has gaps.*hold=True"):
            batch_curves(table)
    with pytest.warns(SOFIAWarning, match="'valve' has few readings.*hold=True"):
        batch_curves(whole.assign(valve=whole["valve"].where(minutes % 25 == 0)))
    with pytest.warns(SOFIAWarning, match="'valve' has gaps.*as a batch begins"):
        batch_curves(sparse.assign(valve=sparse["valve"].where(minutes > 0)), hold=True)


def test_an_outage_is_a_gap():
    log = steps((10, 50, 10)).assign(flow=lambda x: x["stamp"].mask(x["stamp"].between(21, 39)))
    with pytest.warns(SOFIAWarning, match="'flow' has gaps in 1 of 1 batches"):
        curve = values(batch_curves(log), "flow in hold")[0]
    assert_array_equal(np.flatnonzero(np.isnan(curve)), np.arange(12, 29))


def test_a_skipped_phase_is_absent_and_a_running_one_unknown():
    log = steps((10, 0, 11), (30, 10, 21), (5, 8, 0))
    X = batch_curves(log, running=[2])
    assert np.isnan(values(X, "temp in hold")).all(axis=1).tolist() == [True, False, True]
    assert_array_equal(X.iloc[:, 3:], [[10, 0, 10], [30, 10, 20], [5, np.nan, np.nan]])


def test_what_has_one_value_for_each_batch_stays_so(log):
    charge = log["batch"].str[-1].astype(float)
    log = log.assign(charge=charge, crew=np.where(charge > 1, "a", "b"))
    log["lab"] = charge.where(log["batch"] != log["batch"].shift(-1))
    X = batch_curves(log.assign(line=charge.astype("category")), numbers=["charge", "lab"])
    assert X["line"].cat.categories.tolist() == [0, 1, 2, 3]
    assert X[["charge", "lab", "crew"]].to_numpy().T.tolist() == [[0, 1, 2, 3]] * 2 + [list("bbaa")]
    with pytest.warns(SOFIAWarning, match="'charge' has one value in each batch.*numbers="):
        batch_curves(log.drop(columns="lab"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.assign(temp=x["temp"].astype(object).mask(x.index == 9, "Bad")), "'Bad'"),
        (lambda x: long(x).assign(tag=lambda x: x["tag"].map(TAGS.index)), "one time.*predictor="),
        (lambda x: x.rename(columns={"step": "stage"}), "'stage' is no number.*phase="),
        (lambda x: x.assign(step=x["step"].mask(x.index < 3)), "3 rows come before.*'B0000'"),
        (lambda x: x.assign(t=x.index).drop(columns="stamp"), "argument='t'"),
        (lambda x: long(x).assign(status=lambda x: np.where(x.index % 2, "a", "b")), "'status'"),
    ],
)
def test_what_is_left_out_or_guessed_is_told(log, change, message):
    with pytest.warns(SOFIAWarning, match=message):
        batch_curves(change(log))


def _relabelled(log, rows, names):
    return log.assign(step=log["step"].mask(rows, log["step"].replace(names)))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (
            lambda x: _relabelled(x, x["batch"] == "B0002", {"cool": "heat"}),
            {},
            "batch 'B0002', phase 'heat' comes back after 'hold'",
        ),
        (
            lambda x: _relabelled(x, x["batch"] == "B0000", {"cool": "hold", "hold": "cool"}),
            {},
            r"Batch 'B0000' has its phases out of order.*others have \['heat', 'hold', 'cool'\]",
        ),
        (lambda x: _relabelled(x, x.index == 1, {"heat": "Heat"}), {}, "letter case"),
        (
            lambda x: x.assign(step=x["step"].mask(x["batch"] == "B0001")),
            {},
            "'B0001' has no phase",
        ),
        (lambda x: x.assign(batch=x["batch"].mask(x.index == 5)), {}, "missing in row 5"),
        (lambda x: x.assign(stamp=x["stamp"].mask(x.index == 5)), {}, "no 'stamp' in row 5"),
        (lambda x: x.assign(temp=x["temp"].mask(x.index == 5, np.inf)), {}, "'temp'.*row 5"),
        (lambda x: x[:0], {}, "empty"),
        (lambda x: x[["batch", "stamp", "step"]], {}, "no tag"),
        (lambda x: x, {"sample": "lot"}, "sample='lot' is not a column"),
        (lambda x: x, {"argument": "t"}, "argument='t' is not a column"),
        (lambda x: x, {"phase": "stage"}, "phase='stage' is not a column"),
        (lambda x: x, {"hold": ["valve"]}, "hold= refers to 'valve'"),
        (lambda x: x, {"running": ["B9"]}, "running= refers to 'B9'"),
        (lambda x: x, {"numbers": ["temp"]}, "several values in batch 'B0000'"),
        (lambda x: x, {"n_points": 10**8}, "Lower n_points"),
        (lambda x: x.drop(columns="step"), {"running": True}, "this log has none"),
    ],
)
def test_a_faulty_log_is_refused_by_name(log, change, options, message):
    with pytest.raises(ValueError, match=message):
        batch_curves(change(log), **options)


def test_a_tag_in_a_phase_and_a_phases_length_are_found(study):
    model, _ = study
    assert model.selected_ == ["temp in hold", "length of cool"]
    assert model.named_coef_["length of cool"] == pytest.approx(1 / 5 / 60, rel=0.15)


def test_a_running_batch_has_honest_intervals_that_narrow():
    found = []
    for seed in range(4):
        every = batches(200, seed, carried=0.5)
        known, new = every.of(slice(100)), every.of(slice(100, None))
        model = SOFIARegressor(effects="linear").fit(batch_curves(known.log), known.y)
        for phase in PHASES:
            X = batch_curves(new.until(phase), running=True)
            lower, upper = model.predict_interval(X).T
            found.append(
                [(lower < new.y) & (new.y < upper), upper - lower, model.check(X)["unusual"]]
            )
    covered, widths, unusual = np.reshape(found, (4, 3, 3, -1)).mean(axis=(0, 3)).T
    assert np.all((covered > 0.83) & (covered < 0.96) & (unusual < 0.06))
    # The heating has no effect of its own, but it foretells the hold.
    assert widths[0] > 1.1 * widths[1] > 1.2 * widths[2]


@pytest.mark.parametrize("steps", [[], [SavitzkyGolay()]], ids=["plain", "pipeline"])
def test_a_running_batch_is_predicted_alone_as_among_finished_ones(steps):
    every = batches(62, 1)
    known, done, last = every.of(slice(60)), every.of([60]), every.of([61]).until("hold")
    model = make_pipeline(*steps, SOFIARegressor()).fit(batch_curves(known.log), known.y)
    among = batch_curves(pd.concat([done.log, last]), running=["B0061"])
    alone = batch_curves(last, running=True)
    assert "length of cool" not in alone
    assert_allclose(model.predict_interval(alone)[0], model.predict_interval(among)[1])


def test_a_running_batch_has_less_sure_probabilities():
    every = batches(180, 2)
    known, new = every.of(slice(120)), every.of(slice(120, None))
    model = SOFIAClassifier().fit(batch_curves(known.log), known.y > 0)
    tables = batch_curves(new.until("cool"), running=True), batch_curves(new.log)
    early, late = (model.predict_proba(x).max(axis=1).mean() for x in tables)
    assert 0.55 < early < late - 0.05


def test_a_selector_hands_on_the_phases_to_come_as_absent(study):
    model, new = study
    found = model.transform(batch_curves(new.until("hold"), running=True))
    assert list(found) == model.selected_ and found.isna().all(axis=None)


def test_check_sees_a_fault_in_a_finished_phase(study):
    model, new = study
    log = new.of([0]).until("cool")
    found = model.check(batch_curves(log.assign(temp=log["temp"] + 9), running=True)).iloc[0]
    assert (found.name, found["unusual"], found["predictor"]) == ("B0100", True, "temp in hold")


def test_a_phase_that_is_lacking_is_not_taken_for_skipped_in_silence(study):
    model, new = study
    with pytest.warns(SOFIAWarning) as caught:
        model.predict(batch_curves(new.of([0]).until("hold")))
    assert "set running=True" in str(caught[0].message)
    with pytest.raises(ValueError, match=r"\['length of cool'\] are missing"):
        model.predict(batch_curves(new.of([0]).log).drop(columns="length of cool"))


def test_the_dryer_and_the_nylon_are_read_as_they_come():
    dryer, nylon = (pd.read_csv(real_data.path(f"tables/{x}.csv.gz")) for x in ("dryer", "nylon"))
    X = batch_curves(dryer, sample="batch_id", argument="ClockTime")
    assert X.shape == (71, 11)
    assert_array_equal(X["length"], dryer.groupby("batch_id")["ClockTime"].max())
    X = batch_curves(nylon, sample="batch_id", phase="Tag01")
    assert X.shape == (57, 9 * 5 + 5)
    assert_array_equal(X["length of 2"], pd.crosstab(nylon["batch_id"], nylon["Tag01"])[2])
    means = nylon[nylon["Tag01"] == 2].groupby("batch_id")["Tag09"].mean()
    assert_allclose(values(X, "Tag09 in 2").mean(axis=1), means, rtol=5e-3)
