"""Measure forecasts and intervals for every response, and forecasts of real series."""

import warnings

import numpy as np
import pandas as pd
from sklearn.metrics import log_loss
from sklearn.model_selection import TimeSeriesSplit

from sofia_fda import (
    SOFIACountRegressor,
    SOFIARegressor,
)
from tests import real_data
from tests.benchmarks import peers, report
from tests.benchmarks.costs import fitting
from tests.benchmarks.report import percent
from tests.designs import dependent, draw
from tests.responses import KINDS, covered, split, values_of

# No seed from here on took part in designing the estimators.
FIRST_SEED = 50_000
REAL = ["bike_count", "chicago_deaths"]
SERIES = ["benzene_daily", "beijing_pm25", "bike_count", "chicago_deaths", "household_nextday"]
SIZES = {"plain": (300, 500), "serial": (300, 200), "visits": (320, 80)}


def errors(kind, model, table, X, y, exposure):
    """Return those of the forecasts and of the predictions."""
    if kind in ("classes", "grades"):
        both = table[list(model.classes_)], model.predict_proba(X)
        return [log_loss(y, x, labels=model.classes_) for x in both]
    if kind == "survival":
        return np.nan, np.nan
    both = table["forecast"], model.predict(X, **exposure)
    return [report.rmse(values_of(x) - values_of(y)) for x in both]


def forecast_run(kind, name, seed):
    (X, y, options), (X_new, y_new, later) = split(kind, name, seed, *SIZES[name], p=10)
    exposure, row = {k: x for k, x in later.items() if k == "exposure"}, {}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model = KINDS[kind][0]().fit(X, y, **options)
        table = model.forecast(X_new, y_new if name == "serial" else None, **later)
    if kind == "classes":
        row["Forecasts cover"] = np.mean(
            [x in y for x, y in zip(y_new, table["plausible"], strict=True)]
        )
    else:
        limits = np.moveaxis(model.predict_interval(X_new, **exposure), -1, 0)
        row["Intervals cover"] = covered(kind, *limits, y_new)
        row["Forecasts cover"] = covered(
            kind, *(values_of(table[x]) for x in ("lower", "upper")), y_new
        )
    ours, theirs = errors(kind, model, table, X_new, y_new, exposure)
    return {"Response": kind, "Design": name, "Error": ours / theirs} | row


def forecasts(args, seeds):
    names = ["serial"] if args.quick else SIZES
    cases = [(kind, name, seed) for kind in KINDS for name in names for seed in seeds]
    runs = report.run_all(args, forecast_run, cases, "forecasts")
    how = {"Intervals cover": percent, "Forecasts cover": percent, "Error": "mean"}
    table = runs.groupby(["Response", "Design"], sort=False).agg(how)
    report.write_table(args, "outlooks_forecasts", table.round(2).reset_index())


def serial_counts(mean, seed):
    """Poisson counts whose level has the standard deviation 0.6, and is 0.9 of the day before."""
    data, rng = draw("serial", seed, n_new=5, n=500, p=10), np.random.default_rng([seed, 2])
    level = 0.6 * dependent(rng, (500,), "serial", 1.0)
    return data.X, rng.poisson(mean * np.exp(0.3 * data.effects[:500].sum(axis=1) + level)), 300


def counts_run(name, seed):
    if name in REAL:
        X, y, _ = real_data.suite(name)
        n = 3 * len(y) // 4
    else:
        X, y, n = serial_counts(int(name.split()[-1]), seed)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model = SOFIACountRegressor(errors="serial" if name in REAL else "auto").fit(X[:n], y[:n])
    table = model.forecast(X[n:], y[n:])
    ours, theirs = errors("counts", model, table, X[n:], y[n:], {})
    share = covered("counts", table["lower"], table["upper"], y[n:])
    return {"Counts": name, "Error": ours / theirs, "Forecasts cover": 100 * share}


def counts(args, seeds):
    cases = [(f"Poisson, around {mean}", seed) for mean in (2, 5, 20) for seed in seeds]
    runs = report.run_all(
        args, counts_run, cases + [(x, 0) for x in REAL * (not args.quick)], "counts"
    )
    table = runs.groupby("Counts", sort=False).mean().round({"Error": 2, "Forecasts cover": 1})
    report.write_table(args, "outlooks_counts", table.reset_index())


def series_run(name):
    X, y, _ = real_data.suite(name)
    splits = list(TimeSeriesSplit(4, test_size=len(y) // 8).split(y))
    tables, kept = [], []
    for train, test in splits:
        model = SOFIARegressor(errors="serial")
        fitting(model, X.iloc[train], y[train])()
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
        "Covered, %": round(100 * table["y"].between(table["lower"], table["upper"]).mean()),
    }


def series(args, seeds):
    table = report.run_all(
        args, series_run, [(x,) for x in SERIES[: 1 if args.quick else None]], "series"
    )
    report.write_table(args, "outlooks_series", table)


def main():
    parts = {x.__name__: x for x in (forecasts, counts, series)}
    parser = report.options(__doc__, list(parts))
    parser.add_argument("--runs", type=int, default=40, help="seeds for each design")
    args = parser.parse_args()
    for part in args.only:
        parts[part](args, range(FIRST_SEED, FIRST_SEED + (2 if args.quick else args.runs)))


if __name__ == "__main__":
    main()
