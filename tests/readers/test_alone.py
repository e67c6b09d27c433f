"""A sample is read, prepared and predicted alike, whichever others come along."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

from sofia_fda import SOFIARegressor, SOFIAWarning
from sofia_fda import preprocessing as steps
from sofia_fda.datasets import make_sofia_simulation, read_curves
from sofia_fda.preprocessing import as_frame

pytestmark = pytest.mark.filterwarnings("ignore::sofia_fda.SOFIAWarning")

ROWS = st.lists(st.integers(0, 5), min_size=1, max_size=5, unique=True).map(sorted)
NM = 400.0 + 5 * np.arange(20)


def observed(X):
    """Return each row's numbers, and the unit, the points and the values of its curves."""
    rows = [{} for _ in range(len(X))]
    for name, column in X.items():
        for row, cell in zip(rows, column.array, strict=True):
            if hasattr(cell, "argument_names"):
                is_grid = hasattr(cell, "grid_points")
                pair = (
                    (cell.grid_points, cell.data_matrix) if is_grid else (cell.points, cell.values)
                )
                seen = np.column_stack(list(map(np.ravel, pair))).round(6)
                cell = cell.argument_names, seen[~np.isnan(seen[:, 1])].tolist()
            row[name] = round(cell, 6) if isinstance(cell, float) else cell
    return rows


def batches(step="min", apart="D", count=6):
    """Return a log of batches of unequal length, whose flow starts three steps late."""
    rng, logs = np.random.default_rng(0), []
    for k in range(count):
        ticks = np.arange(size := rng.integers(12, 30))
        start = pd.Timestamp("2024-01-01 08:00") + pd.to_timedelta(k, apart)
        log = {"batch": k, "time": start + pd.to_timedelta(ticks, step)}
        log |= {"heat": rng.random(size).round(3), "flow": rng.random(size).round(3)}
        logs.append(pd.DataFrame(log).assign(flow=lambda x: x["flow"].mask(x.index < 3)))
    return pd.concat(logs, ignore_index=True)


def by_columns(log, folder):
    return as_frame(log, sample="batch", argument="time", value=["heat", "flow"])


def by_tags(log, folder):
    long = log.melt(["batch", "time"], var_name="predictor").dropna()
    return as_frame(long, sample="batch", argument="time")


def by_series(log, folder):
    parts = [x.set_index("time") for _, x in log.groupby("batch")]
    return as_frame({tag: [x[tag].dropna() for x in parts] for tag in ("heat", "flow")})


def by_long_file(log, folder):
    log.rename(columns={"batch": "id"}).to_csv(folder / "log.csv", index=False)
    return read_curves(folder / "log.csv", index_col="id")


def by_files(log, folder):
    for k, own in log.groupby("batch"):
        own.drop(columns="batch").to_csv(folder / f"{k}.csv", index=False)
    return read_curves(folder)


def by_ts(log, folder):
    lines = ["@timeStamps true", "@data"]
    for _, own in log.groupby("batch"):
        pairs = (own[["time", x]].dropna().to_numpy() for x in ("heat", "flow"))
        lines.append(":".join(",".join(f"({t},{x})" for t, x in y) for y in pairs))
    (folder / "log.ts").write_text("\n".join(lines))
    return read_curves(folder / "log.ts").set_axis(["heat", "flow"], axis=1)


READERS = [by_columns, by_tags, by_series, by_long_file, by_files, by_ts]


@pytest.mark.parametrize("read", READERS)
@settings(max_examples=6)
@given(ROWS, st.sampled_from(["min", "D"]), st.sampled_from(["s", "D", "W"]))
def test_stamped_batches(tmp_path_factory, read, rows, step, apart):
    log = batches(step, apart)
    every, some = (
        observed(read(x, tmp_path_factory.mktemp("log")))
        for x in (log, log[log["batch"].isin(rows)])
    )
    assert some == [every[k] for k in rows]


@pytest.mark.parametrize("read", READERS)
def test_a_tag_that_starts_late_stays_late(tmp_path, read):
    for row in observed(read(batches(), tmp_path)):
        assert [row[x][0] for x in row] == [("elapsed (s)",)] * 2
        assert (row["heat"][1][0][0], row["flow"][1][0][0]) == (0, 180)


def test_origin_decides_where_the_stamps_do_not():
    keys = {"sample": "batch", "argument": "time", "value": "heat"}
    log = batches("D", "W").assign(time=lambda x: x["time"] + pd.to_timedelta(99 * x["batch"], "D"))
    with pytest.warns(SOFIAWarning, match="hardly overlap.*origin='sample'"):
        as_frame(log, **keys)
    assert as_frame(log, **keys, origin="sample")["heat"].array.grid_points[0][1] == 86_400
    dated = as_frame(batches(), **keys, origin="calendar")
    assert dated["heat"].array.domain_range[0][0] == pytest.approx(19_723 + 1 / 3)
    with pytest.raises(ValueError, match="same origin="):
        steps.RunRescaler().fit(as_frame(batches(), **keys)).transform(dated)


@pytest.mark.parametrize(
    "names",
    [
        ["Absorbance (AU)", "Reference Signal", "Sample Signal"],
        ["DN (Ref.)", "DN (Target)", "Reflect. %"],
        ["absorbance", "reference", "dark"],
        ["ax", "ay", "az"],
    ],
)
def test_a_files_quantities_are_one_sample_however_it_is_asked_for(tmp_path, names):
    (folder := tmp_path / "scans").mkdir()
    with zipfile.ZipFile(tmp_path / "scans.zip", "w") as archive:
        for k in range(3):
            values = np.random.default_rng(k).random((20, 3))
            pd.DataFrame(values, pd.Index(NM, name="nm"), names).to_csv(folder / f"{k}.CSV")
            archive.write(folder / f"{k}.CSV", f"{k}.CSV")
    every = observed(read_curves(folder, pattern="*.csv"))
    assert len(every) == 3
    assert observed(read_curves(tmp_path / "scans.zip")) == every
    for source in folder / "1.CSV", [folder / "1.CSV"]:
        assert observed(read_curves(source)) == every[1:2]


def test_columns_that_could_be_either_need_the_argument(tmp_path):
    for k in range(2):
        table = pd.DataFrame(np.random.default_rng(k).random((20, 2)), NM, ["near", "far"])
        table.to_csv(tmp_path / f"{k}.csv", index_label="nm")
        table.to_csv(tmp_path / f"{k}.log", index_label="time")
    with pytest.raises(ValueError, match="columns='curves'"):
        read_curves(tmp_path, pattern="*.csv")
    assert read_curves(tmp_path, pattern="*.csv", columns="curves").shape == (2, 2)
    assert read_curves(tmp_path, pattern="*.csv", columns="samples").shape == (4, 1)
    assert read_curves(tmp_path, pattern="0.log").shape == (1, 2)
    table.set_axis(["ch1", "ch2"], axis=1).to_csv(tmp_path / "numbered.txt", index_label="time")
    table.to_csv(tmp_path / "bare.txt", header=False)
    for name in "0.log", "numbered.txt", "bare.txt":
        with pytest.warns(SOFIAWarning, match="In a folder, they would be the curves of one"):
            read_curves(tmp_path / name)


@pytest.mark.parametrize(
    "step",
    [
        steps.StandardNormalVariate(),
        steps.MultiplicativeScatterCorrection(),
        steps.SavitzkyGolay(5, derivative=1),
        steps.CurveImputer(),
        steps.RunRescaler(),
    ],
    ids=lambda x: type(x).__name__,
)
def test_fitted_steps_and_their_model(step):
    data = make_sofia_simulation(40, 2, 1, n_points=20, random_state=0)
    values = data.X["x0"].array.data_matrix[..., 0].copy()
    values[[1, 4], 8:11] = np.nan
    X = data.X.assign(x0=lambda _: data.X["x0"].array.copy(data_matrix=values))
    model = make_pipeline(step, SOFIARegressor(effects="linear")).fit(X, data.y)
    every, predicted = observed(step.transform(X)), model.predict(X)

    @settings(max_examples=5)
    @given(ROWS)
    def check(rows):
        assert observed(step.transform(X.iloc[rows])) == [every[k] for k in rows]
        assert_allclose(model.predict(X.iloc[rows]), predicted[rows], atol=1e-8)

    check()


def test_a_batch_is_predicted_alike():
    log = batches(count=30)
    lengths = log.groupby("batch").size()
    model = make_pipeline(steps.RunRescaler(), SOFIARegressor(effects="linear"))
    model.fit(by_columns(log, None), lengths + np.random.default_rng(0).normal(size=30) / 10)
    alone = model.predict(by_columns(log[log["batch"] == 7], None))
    assert alone == pytest.approx(lengths[7], abs=0.2)
    assert alone == pytest.approx(model.predict(by_columns(log, None))[7])
