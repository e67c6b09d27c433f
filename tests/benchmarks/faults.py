"""Unusual rows, wild training curves and missing values."""

import warnings
from unittest import mock

import numpy as np
from sklearn.model_selection import KFold

from sofia_fda import SOFIARegressor
from sofia_fda.curves import wild_curves
from sofia_fda.design import read_columns
from tests import real_data
from tests.benchmarks import report
from tests.designs import draw
from tests.faults import SPOILT, absent, changed, five_points, long_gaps, with_wild_curves
from tests.responses import KINDS, covered, split, values_of

FIRST_SEED = 2700
SPECTRA = [
    "tecator",
    "biscuit_fat",
    "corn_protein",
    "nirsoil_carbon",
    "plums_brix",
    "beer",
    "wheat_kernels",
]
OTHERS = [
    "aemet_altitude",
    "Covid3Month",
    "BitcoinSentiment",
    "DailyOilGasPrices",
    "ElectricityPredictor",
]
OTHERS += ["FloodModeling1", "benzene_daily", "beijing_pm25", "household_nextday", "bike_count"]
OTHERS += ["hydraulic_accumulator", "medfly_eggs", "appliances"]


def percent(values):
    return "" if np.isnan(values).all() else f"{100 * np.nanmean(values):.1f}%"


def quietly(action, *arguments, **options):
    """Return what a call does, and whether it warned."""
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        return action(*arguments, **options), bool(caught)


def held(limits, y):
    return (limits[:, 0] < y) & (y < limits[:, 1])


def real_set(name):
    return (
        getattr(real_data, name)()
        if name in ("tecator", "appliances")
        else real_data.suite(name)[:2]
    )


def real_run(name, fold):
    X, y = real_set(name)
    train, test = list(KFold(4, shuffle=True, random_state=0).split(y))[fold]
    model, new, found = (
        quietly(SOFIARegressor().fit, X.iloc[train], y[train])[0],
        X.iloc[test],
        {"Set": name},
    )
    limits, warned = quietly(model.predict_interval, new)
    found |= {"Healthy rows flagged": model.check(new)["unusual"].mean(), "Warns": warned}
    found["Covered"] = held(limits, y[test]).mean()
    if name in SPECTRA:
        each = (
            model.check(changed(new, X.columns[0], x))["unusual"].mean() for x in SPOILT.values()
        )
        found |= dict(zip(map(str.capitalize, SPOILT), each, strict=True))
        for label, fault in (
            ("Covered with a long gap", long_gaps),
            ("Covered with 5 points", five_points),
        ):
            found[label] = held(
                quietly(model.predict_interval, changed(new, X.columns[0], fault))[0], y[test]
            ).mean()
    return found


def spectra(args, count):
    cases = [
        (name, fold)
        for name in SPECTRA[: 1 if args.quick else None]
        for fold in range(min(count, 4))
    ]
    runs = report.run_all(args, real_run, cases, "spectra").groupby("Set", sort=False)
    report.write_table(args, "faults_spectra", runs.agg(percent).reset_index())


def clean_run(name, fold):
    """Return the squared errors with and without the guard against wild curves, if it acts."""
    X, y = real_set(name)
    train, test = list(KFold(4, shuffle=True, random_state=0).split(y))[fold]
    found = {
        "Set": name,
        "Suspects": len(wild_curves(read_columns(X.iloc[train]), np.ones(len(train)))),
    }
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model = plain = SOFIARegressor().fit(X.iloc[train], y[train])
        if len(model.wild_curves_):
            with mock.patch("sofia_fda.estimators._analysis.wild_curves", return_value=[]):
                plain = SOFIARegressor().fit(X.iloc[train], y[train])
        errors = [np.mean((x.predict(X.iloc[test]) - y[test]) ** 2) for x in (model, plain)]
    found |= {"Set aside": len(model.wild_curves_), "guarded": errors[0], "plain": errors[1]}
    return found | {"Rows flagged": 100 * model.check(X.iloc[test])["unusual"].mean()}


def clean(args, count):
    cases = [
        (name, fold)
        for name in (SPECTRA + OTHERS)[: 1 if args.quick else None]
        for fold in range(min(count, 4))
    ]
    table = report.run_all(args, clean_run, cases, "clean").groupby("Set", sort=False).mean()
    table["RMSE over that without the guard"] = np.sqrt(table.pop("guarded") / table.pop("plain"))
    report.write_table(args, "faults_clean", table.round(3).reset_index())


def wild_run(level, seed):
    data = draw("plain", seed := FIRST_SEED + seed)
    new, clean, found = data.X_new, data.X, {"Level of the curves": level}
    for name in new:
        new, clean = (changed(x, name, lambda x: x + level) for x in (new, clean))
    wild = with_wild_curves(data.X, seed, level)
    for label, X, robust in (
        ("Clean", clean, "auto"),
        ("Wild", wild, "auto"),
        ("Wild, robust=False", wild, False),
    ):
        model = quietly(SOFIARegressor(robust=robust).fit, X, data.y)[0]
        found[label] = report.rmse(quietly(model.predict, new)[0] - data.y_new)
    return found


def wild(args, count):
    cases = [(level, seed) for level in (0, 5) for seed in range(count)]
    runs = report.run_all(args, wild_run, cases, "wild").groupby("Level of the curves")
    report.write_table(args, "faults_wild", runs.agg(report.mean_and_error).reset_index())


def missing_run(kind, in_fit, seed):
    """Cover rows whose first curve is whole, lacks 60% of its domain, or is absent."""
    if kind in KINDS:
        (X, y, options), (new, y_new, later) = split(
            kind, "plain", FIRST_SEED + seed, 200, 200, p=5
        )
    else:
        data = draw("plain", FIRST_SEED + seed, 200, p=12, snr=20, twins=0.9 * ("twins" in kind))
        X, y, options, new, y_new, later = data.X, data.y, {}, data.X_new, data.y_new, {}
    if in_fit:
        X = changed(changed(X, "x0", absent, slice(30)), "x1", long_gaps, slice(30, 90))
    model = quietly(KINDS.get(kind, [SOFIARegressor])[0]().fit, X, y, **options)[0]
    found = {"Response": kind, "Missing in fit too": "yes" if in_fit else "no"}
    for label, fault in ("Whole", np.copy), ("Long gap", long_gaps), ("Absent", absent):
        limits = quietly(model.predict_interval, changed(new, "x0", fault), **later)[0]
        found[label] = covered(
            kind, limits[..., 0], limits[..., 1], y_new if kind == "survival" else values_of(y_new)
        )
    return found


def missing(args, count):
    kinds = ["number", "number, twins", *(x for x in KINDS if x != "classes")][
        : 1 if args.quick else None
    ]
    cases = [
        (kind, x, seed)
        for kind in kinds
        for x in (False, True)
        for seed in range(max(count // 2, 1))
    ]
    runs = report.run_all(args, missing_run, cases, "missing")
    runs = runs.groupby(["Response", "Missing in fit too"], sort=False)
    report.write_table(args, "faults_missing", runs.agg(percent).reset_index())


def main():
    parts = {x.__name__: x for x in (missing, wild, spectra, clean)}
    args = report.options(__doc__, list(parts)).parse_args()
    for part in args.only:
        parts[part](args, 1 if args.quick else 20)


if __name__ == "__main__":
    main()
