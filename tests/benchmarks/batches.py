"""Measure selection among phases, intervals of running batches, timing and drift."""

import warnings

import numpy as np
import pandas as pd

from sofia_fda import SOFIARegressor, make_pipeline
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.diagnostics import drift
from sofia_fda.preprocessing import JointRegistration, batch_curves
from tests.batches import PHASES, batches
from tests.benchmarks import report

FIRST_SEED = 80_000
ACTIVE = ["temp in hold", "length of cool"]


def phases_run(n, carried, seed):
    warnings.simplefilter("ignore")
    every = batches(n + 100, seed, carried)
    known, new = every.of(slice(n)), every.of(slice(n, None))
    model = SOFIARegressor().fit(batch_curves(known.log), known.y)
    stages = {f"in {x}": batch_curves(new.until(x), running=True) for x in PHASES}
    rows = []
    for stage, X in (stages | {"finished": batch_curves(new.log)}).items():
        lower, upper = model.predict_interval(X).T
        found = {
            "exact": model.selected_ == ACTIVE,
            "covered": np.mean((lower <= new.y) & (new.y <= upper)),
            "error": report.rmse(model.predict(X) - new.y),
            "unusual": model.check(X)["unusual"].mean(),
        }
        rows.append({"Batches": n, "Carried": carried, "Stage": stage} | found)
    return rows


def phases(args, seeds):
    sizes = [40] if args.quick else [40, 100]
    cases = [(n, carried, x) for n in sizes for carried in (0.0, 0.5) for x in seeds]
    table = report.run_all(args, phases_run, cases, "phases")
    found = table.groupby(["Batches", "Carried", "Stage"], sort=False).agg(
        **{
            "Just the two, %": ("exact", report.percent),
            "90% coverage": ("covered", report.percent),
            "RMSE": ("error", report.mean_and_error),
            "Unusual, %": ("unusual", report.percent),
        }
    )
    report.write_table(args, "batches_phases", found.reset_index())


def timing_run(seed):
    every, rows = batches(160, seed, tag=0.0, total=120), []
    whole = batch_curves(every.log.drop(columns="step"))
    ways = {
        "As logged": (SOFIARegressor(), whole),
        "JointRegistration": (make_pipeline(JointRegistration(), SOFIARegressor()), whole),
        "batch_curves with phases": (SOFIARegressor(), batch_curves(every.log)),
    }
    for way, (model, X) in ways.items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model.fit(X[:100], every.y[:100])
            error = report.rmse(model.predict(X[100:]) - every.y[100:])
        blames = any(not x.startswith(("warp", "length")) for x in model.selected_)
        warned = any("timing" in str(x.message) for x in caught)
        rows.append({"Curves": way, "blames": blames, "warned": warned, "error": error})
    return rows


def timing(args, seeds):
    table = report.run_all(args, timing_run, [(x,) for x in seeds], "timing")
    found = table.groupby("Curves", sort=False).agg(
        **{
            "A tag is selected, %": ("blames", report.percent),
            "Warns of timing, %": ("warned", report.percent),
            "RMSE": ("error", report.mean_and_error),
        }
    )
    report.write_table(args, "batches_timing", found.reset_index())


def _serial(X, correlation):
    """Return curves that each carry over a share of the one before."""
    X = X.copy()
    for name in X:
        values = X[name].array.data_matrix.copy()
        values -= values.mean(axis=0)
        for k in range(1, len(values)):
            values[k] = correlation * values[k - 1] + np.sqrt(1 - correlation**2) * values[k]
        X[name] = X[name].array.copy(data_matrix=values)
    return X


def _drift_data(design, count, seed):
    if design == "batches":
        found = batches(count, seed, 0.5)
        return batch_curves(found.log), found.y.to_numpy(), ACTIVE[0]
    rng, data = (
        np.random.default_rng(seed + 1),
        make_sofia_simulation(count, 8, 4, random_state=seed),
    )
    X, y = data.X.copy(), data.y
    if design.startswith("serial"):
        X = _serial(X, float(design.split()[1]))
        means = sum(X[x].array.data_matrix.mean(axis=(1, 2)) for x in ("x0", "x1", "x2"))
        y = means / means.std() + 0.3 * rng.normal(size=count)
    elif design == "noisy, with gaps":
        for name in X:
            values = X[name].array.data_matrix
            values = values + values.std(axis=0).mean() * rng.normal(size=values.shape)
            values[rng.random(values.shape) < 0.3] = np.nan
            X[name] = X[name].array.copy(data_matrix=values)
    return X, y, "x0"


def drift_run(design, n, seed):
    warnings.simplefilter("ignore")
    X, y, name = _drift_data(design, n + 150, seed)
    model, rows = SOFIARegressor().fit(X[:n], y[:n]), []
    spread = np.sqrt(np.nanvar(X[name].array.data_matrix[:n], axis=0).mean())
    for start in range(n, n + 150, 30):
        new = X[start : start + 30].copy()
        healthy = drift(model, new)
        new[name] = new[name].array + spread
        found = {
            "healthy": (healthy["p_value"] < 0.05).any(),
            "found": drift(model, new)["p_value"].get(name, np.nan) < 0.05,
            "unusual": model.check(new)["unusual"].mean(),
        }
        rows.append(found)
    return {"Design": design, "Training rows": n} | pd.DataFrame(rows).mean().to_dict()


def drifts(args, seeds):
    designs = ["batches", "paper", "noisy, with gaps", "serial 0.5", "serial 0.9"]
    sizes = [60] if args.quick else [60, 200]
    cases = [(design, n, x) for design in designs for n in sizes for x in seeds]
    table = report.run_all(args, drift_run, cases, "drift")
    found = table.groupby(["Design", "Training rows"], sort=False).agg(
        **{
            "Healthy sets flagged, %": ("healthy", report.percent),
            "Offset found, %": ("found", report.percent),
            "Its rows unusual in check, %": ("unusual", report.percent),
        }
    )
    report.write_table(args, "batches_drift", found.reset_index())


def main():
    parts = {x.__name__: x for x in (phases, timing, drifts)}
    parser = report.options(__doc__, list(parts))
    parser.add_argument("--runs", type=int, default=100, help="seeds for each design")
    args = parser.parse_args()
    for part in args.only:
        parts[part](args, range(FIRST_SEED, FIRST_SEED + (1 if args.quick else args.runs)))


if __name__ == "__main__":
    main()
