"""Measure selection, bands and gaps on the paper's design, beside as_published()."""

import numpy as np
import pandas as pd
from skfda import FDataGrid

from sofia_fda import SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from tests.benchmarks import report
from tests.benchmarks.designs import DESIGNS, SNRS, kill_switch, measure

DESIGN = "Design (curves, relevant)"
CELLS = {
    f"({p}, {p0}), SNR {snr}": {"n_predictors": p, "n_active": p0, "snr": snr}
    for p, p0 in DESIGNS
    for snr in SNRS
}
WIDE = {"n_predictors": 100, "n_active": 5}
OTHERS = {
    "(100, 5), correlated 0.8, SNR 10": WIDE | {"correlation": 0.8},
    "(100, 5), strengths 1 to 0.03 by ratio, SNR 100": WIDE
    | {"snr": 100, "strengths": np.geomspace(1, 0.03, 5)},
    "(100, 5), strengths 1 to 0.03 by step, SNR 100": WIDE
    | {"snr": 100, "strengths": np.linspace(1, 0.03, 5)},
    "(700, 0), pure noise": {"n_predictors": 700, "n_active": 0},
}


def selection_run(name, seed):
    design = (CELLS | OTHERS)[name]
    limit = kill_switch(design["n_predictors"], design["n_active"] or 5)
    models = {
        "Default": SOFIARegressor(),
        "Published": SOFIARegressor.as_published(max_selected=limit),
    }
    return [row | {"design": name} for row in measure(models, seed, **design)]


def selection(args, seeds):
    names = list(CELLS)[:2] if args.quick else list(CELLS | OTHERS)
    # Small designs are quick, so they get five times the seeds. None of these seeds took
    # part in calibrating the evidence.
    repeats = {x: 5 if (CELLS | OTHERS)[x]["n_predictors"] < 100 else 1 for x in names}
    cases = [(x, 10_000 + seed) for x in names for seed in range(repeats[x] * len(seeds))]
    runs = report.run_all(args, selection_run, cases, "selection")
    rows = []
    for name, group in runs.groupby("design", sort=False):
        rows.append({DESIGN: name})
        for method, x in group.groupby("method"):
            rows[-1][f"{method}: errors"] = report.mean_and_error(x["errors"])
            rows[-1][f"{method}: RMSE"] = f"{x['rmse'].mean():.2f}"
    cells = runs[runs["design"].isin(list(CELLS))].groupby(["method", "design"])["errors"]
    sums, errors = (x.groupby("method").sum() for x in (cells.mean(), cells.sem() ** 2))
    total = {f"{x}: errors": f"{sums[x]:.1f} ({errors[x] ** 0.5:.1f})" for x in sums.index}
    rows.insert(len(CELLS), {DESIGN: "Sum of the rows above"} | total)
    noise = runs[runs["design"].str.contains("noise")].groupby("method")["errors"]
    empty = {f"{x}: errors": f"{np.sum(y == 0)} of {len(y)}" for x, y in noise}
    rows.append({DESIGN: "Pure noise: runs that select nothing"} | empty)
    report.write_table(args, "accuracy_selection", rows)


def coverage_run(p0, snr, seed):
    data = make_sofia_simulation(1200, 30, p0, snr=snr, random_state=seed)
    model = SOFIARegressor().fit(data.X.iloc[:200], data.y[:200])
    lower, upper = model.predict_interval(data.X.iloc[200:]).T
    row = {"Relevant curves": p0, "SNR": snr}
    row["Intervals"] = np.mean((lower <= data.y[200:]) & (data.y[200:] <= upper))
    for label, whole in ("Pointwise bands", False), ("Simultaneous bands", True):
        covered = []
        for name, band in model.coef_bands(0.9, simultaneous=whole, n_points=50).items():
            truth = data.coef.data_matrix[data.X.columns.get_loc(name)]
            inside = (band.lower.data_matrix <= truth) & (truth <= band.upper.data_matrix)
            covered.append(inside.all() if whole else inside.mean())
        row[label] = np.mean(covered) if covered else np.nan
    return row


def coverage(args, seeds):
    cases = [(p0, snr, seed) for p0 in (5, 10) for snr in (1, 10, 100) for seed in seeds]
    runs = report.run_all(args, coverage_run, cases, "coverage")
    table = (100 * runs.groupby(["Relevant curves", "SNR"]).mean()).round(1)
    report.write_table(args, "accuracy_coverage", table.reset_index())


def gaps_run(kept, seed):
    data = make_sofia_simulation(700, 30, 5, random_state=seed)
    rng, X = np.random.default_rng(seed), {}
    for name, column in data.X.items():
        values = column.array.data_matrix[..., 0]
        ranks = rng.random(values.shape).argsort(axis=1)
        X[name] = FDataGrid(np.where(ranks < kept, values, np.nan))
    X = pd.DataFrame(X)
    model = SOFIARegressor().fit(X.iloc[:500], data.y[:500])
    error = report.rmse(model.predict(X.iloc[500:]) - data.signal[500:]) / data.noise_sd
    return {
        "Points kept of 50": kept,
        "Missed + false": np.sum(model.support_ != data.support),
        "RMSE": np.hypot(1, error),
    }


def gaps(args, seeds):
    cases = [(kept, seed) for kept in (50, 45, 30, 10, 5) for seed in seeds[:10]]
    runs = report.run_all(args, gaps_run, cases, "gaps").groupby("Points kept of 50", sort=False)
    report.write_table(args, "accuracy_gaps", runs.agg(report.mean_and_error).reset_index())


def main():
    parts = {x.__name__: x for x in (selection, coverage, gaps)}
    args = report.options(__doc__, list(parts)).parse_args()
    for part in args.only:
        parts[part](args, range(1 if args.quick else 20))


if __name__ == "__main__":
    main()
