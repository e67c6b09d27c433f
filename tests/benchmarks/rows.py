"""Measure the defaults on time series, repeated measures and outliers."""

import warnings

import numpy as np
import pandas as pd
from skfda import FDataGrid
from sklearn.model_selection import GroupKFold, TimeSeriesSplit

from sofia_fda import SOFIAClassifier, SOFIARegressor
from tests import real_data
from tests.benchmarks import peers, report
from tests.designs import DESIGNS, draw

ORDERED = ["beijing_pm25", "benzene_daily", "bike_count", "chicago_deaths", "household_nextday"]
# These seeds took no part in setting any constant of the model.
FIRST_SEED = 1000


def warned_fit(model, *data, **options):
    """Fit a model, and return the text of its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.fit(*data, **options)
    return " ".join(str(x.message) for x in caught)


def covered(limits, y):
    return np.mean((limits[:, 0] <= y) & (y <= limits[:, 1]))


def design_run(name, seed):
    data, model = draw(name, seed), SOFIARegressor()
    said = warned_fit(model, data.X, data.y, groups=data.groups)
    return {
        "Design": name,
        "Missed + false": np.sum(model.support_ != data.support),
        "RMSE": np.hypot(1, report.rmse(model.predict(data.X_new) - data.signal_new)),
        "Covered, %": 100 * covered(model.predict_interval(data.X_new), data.y_new),
        "Robust, %": 100 * model.errors_.robust,
        "Warned, %": 100 * bool(said),
    }


def designs(args, seeds):
    cases = [(name, seed) for name in DESIGNS if not DESIGNS[name].curved for seed in seeds]
    runs = report.run_all(args, design_run, cases, "designs").groupby("Design", sort=False)
    table = runs.mean().round(0).astype(int)
    table["Missed + false"] = runs["Missed + false"].agg(report.mean_and_error)
    table["RMSE"] = runs["RMSE"].mean().map("{:.3f}".format)
    report.write_table(args, "rows_designs", table.reset_index())


def subject_labels(seed):
    data = draw("visits, none active", seed, n_new=5)
    labels = np.random.default_rng(seed).permutation(np.arange(60) % 2)[data.groups]
    return not SOFIAClassifier().fit(data.X, labels, groups=data.groups).selected_


def visit_labels(seed):
    data = draw("visits, none active", seed, n_new=5)
    return not SOFIAClassifier().fit(data.X, data.y > 0, groups=data.groups).selected_


def serial_labels(seed):
    data = draw("serial, none active", seed, n_new=5)
    return not SOFIAClassifier().fit(data.X, data.y > np.median(data.y)).selected_


def three_scans(seed):
    data, rng = draw("plain", seed, n_new=5, n=100), np.random.default_rng(seed)
    rows, scans = np.repeat(np.arange(100), 3), {}
    for name, column in data.X.items():
        values = column.array.data_matrix[rows, :, 0]
        scans[name] = FDataGrid(values + 0.05 * rng.standard_normal(values.shape))
    scans = pd.DataFrame(scans)
    once = SOFIARegressor().fit(scans.iloc[::3], data.y).selected_
    return SOFIARegressor().fit(scans, data.y[rows], groups=rows).selected_ == once


def permuted_dti(seed):
    X, visits = real_data.dti()
    known = visits["pasat"].notna().to_numpy()
    X, visits = X[known], visits[known]
    # Each subject takes the scores of another with as many visits. Their order is shuffled
    # too, since scores rise with practice and would follow any drift of the scans.
    rng, y = np.random.default_rng(seed), visits["pasat"].to_numpy().copy()
    members = visits.groupby("ID").indices.values()
    for size in {len(x) for x in members}:
        rows = np.array([x for x in members if len(x) == size])
        y[rows] = y[rng.permuted(rng.permutation(rows), axis=1)]
    return not SOFIARegressor().fit(X, y, groups=visits["ID"]).selected_


def no_decoy(seed):
    (X, y), rng = real_data.appliances(dated=True), np.random.default_rng(seed)
    names = rng.choice(X.columns, 6, replace=False)
    decoys = {f"decoy {x}": X[x].array[rng.permutation(len(X))] for x in names}
    selected = SOFIARegressor().fit(X.join(pd.DataFrame(decoys, index=X.index)), y).selected_
    return len(selected) <= 8 and not set(selected) & set(decoys)


def quiet_on_independent_rows(seed):
    data = draw(["plain", "small", "t2", "uneven"][seed % 4], seed, n_new=5, p=5)
    return "row order" not in warned_fit(SOFIARegressor(), data.X, data.y)


def warns_without_dates(seed):
    data = draw("serial", seed, n_new=5)
    return "row order" in warned_fit(SOFIARegressor(), data.X.reset_index(drop=True), data.y)


def warns_without_groups(seed):
    data = draw("visits", seed, n_new=5)
    return "row order" in warned_fit(SOFIARegressor(), data.X, data.y)


TRIALS = {
    "Noise curves, and a label for each subject: nothing is selected": subject_labels,
    "Noise curves, and labels that mostly follow the subject: likewise": visit_labels,
    "Noise curves, and labels that persist in time: likewise": serial_labels,
    "Three scans of each sample select what one scan does": three_scans,
    "DTI, with the subjects' scores permuted: nothing is selected": permuted_dti,
    "Appliances, with six shuffled sensors added: at most 8 selected, none of those": no_decoy,
    "Serial rows without their dates: a warning": warns_without_dates,
    "Visits without their groups: a warning": warns_without_groups,
    "Independent rows: no warning of row order": quiet_on_independent_rows,
}


def trial_run(name, seed):
    with warnings.catch_warnings(action="ignore"):
        return {"Trial": name, "held": TRIALS[name](seed)}


def trials(args, seeds):
    simulated = [x for x in TRIALS if TRIALS[x] not in (permuted_dti, no_decoy)]
    cases = [(name, seed) for name in (simulated if args.quick else TRIALS) for seed in seeds]
    # A rate of 1% needs many more runs.
    cases += [(simulated[-1], seeds[-1] + 1 + k) for k in range(19 * len(seeds))]
    runs = report.run_all(args, trial_run, cases, "trials").groupby("Trial", sort=False)["held"]
    table = [{"Trial": name, "Runs that do so": f"{x.sum()} of {len(x)}"} for name, x in runs]
    report.write_table(args, "rows_trials", table)


def forecast_run(name):
    X, y, _ = real_data.suite(name)
    splits = list(TimeSeriesSplit(4, test_size=len(y) // 8).split(y))
    tables, kept = [], []
    for train, test in splits:
        model = SOFIARegressor(errors="serial")
        warned_fit(model, X.iloc[train], y[train])
        table = model.forecast(X.iloc[test], y[test])
        tables.append(table.assign(y=y[test], alone=model.predict(X.iloc[test])))
        kept.append(len(model.selected_))
    table = pd.concat(tables)
    lags = np.column_stack([np.roll(y, k) for k in (1, 2, 3)])
    splits = [(train[3:], test) for train, test in splits]
    ridge = peers.ridge_rmse(np.hstack([peers.flat(X), lags]), y, splits)
    return {
        "Data": name,
        "Days": len(y),
        "Selected": f"{np.mean(kept):.1f} of {X.shape[1]}",
        "RMSE of forecast": round(report.rmse(table["forecast"] - table["y"]) / ridge, 3),
        "RMSE of predict": round(report.rmse(table["alone"] - table["y"]) / ridge, 3),
        "Covered, %": round(100 * covered(table[["lower", "upper"]].to_numpy(), table["y"])),
    }


def forecasts(args, seeds):
    table = report.run_all(args, forecast_run, [(x,) for x in ORDERED], "forecasts")
    report.write_table(args, "rows_forecasts", table)


def new_groups_run(train, test):
    X, y, arrays = real_data.suite("hydraulic_accumulator")
    model = SOFIARegressor()
    warned_fit(model, X.iloc[train], y[train], groups=arrays["groups"][train])
    share = covered(model.predict_interval(X.iloc[test]), y[test])
    return {"rows": len(test), "share": share, "selected": len(model.selected_)}


def spread_run(seed):
    data = draw("spread", seed)
    X, y = pd.concat([data.X, data.X_new]), np.append(data.y, data.y_new)
    splits = [np.split(np.arange(len(y)), [len(data.y)])]
    ridge = peers.ridge_rmse(peers.flat(X), y, splits)
    models = {"all": SOFIARegressor(select=False), "default": SOFIARegressor()}
    return {
        k: report.rmse(peers.held_out_errors(x, X, y, splits)) / ridge for k, x in models.items()
    }


def labels_run(name, seed):
    data, model = draw(name, seed, n_new=5), SOFIAClassifier()
    warned_fit(model, data.X, data.y > np.median(data.y), groups=data.groups)
    missed, false = np.sum(data.support > model.support_), np.sum(data.support < model.support_)
    return {"name": name, "missed": missed, "false": false}


def others(args, seeds):
    ratios = report.run_all(args, spread_run, [(seed,) for seed in seeds], "spread").mean()
    figures = {
        "spread: RMSE over tuned ridge's, with select=False": f"{ratios['all']:.3f}",
        "spread: the same, with the default": f"{ratios['default']:.3f}",
    }
    cases = [(name, seed) for name in ("plain", "serial", "visits") for seed in seeds]
    for name, x in report.run_all(args, labels_run, cases, "labels").groupby("name"):
        figure = f"{name}: missed and false predictors of the classifier, on y above its median"
        figures[figure] = f"{x['missed'].mean():.2f} and {x['false'].mean():.2f}"
    if not args.quick:
        groups = real_data.suite("hydraulic_accumulator")[2]["groups"]
        splits = list(GroupKFold(6).split(groups, groups=groups))
        runs = report.run_all(args, new_groups_run, splits, "new groups")
        share = np.average(runs["share"], weights=runs["rows"])
        figures["hydraulic_accumulator: rows of new groups covered, %"] = f"{100 * share:.0f}"
        figures["hydraulic_accumulator: sensors selected, of 17"] = f"{runs['selected'].mean():.1f}"
        model = SOFIARegressor()
        warned_fit(model, *real_data.appliances(dated=True))
        figures["Appliances: sensors selected, of 24"] = ", ".join(model.selected_)
    report.write_table(
        args, "rows_others", {"Figure": list(figures), "Value": list(figures.values())}
    )


def main():
    parts = {x.__name__: x for x in (designs, trials, forecasts, others)}
    args = report.options(__doc__, list(parts)).parse_args()
    for part in args.only:
        parts[part](args, range(FIRST_SEED, FIRST_SEED + (1 if args.quick else 50)))


if __name__ == "__main__":
    main()
