"""Measure competing risks, landmarks on the Mayo liver cohort, and the test of proportionality."""

import time
import tracemalloc
import warnings

import numpy as np
from sklearn.model_selection import GroupKFold
from statsmodels.duration.hazard_regression import PHReg

from sofia_fda import SOFIAOrdinalClassifier, SOFIASurvival
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.diagnostics import check_proportional, survival_scores
from sofia_fda.inference import FollowUp
from sofia_fda.preprocessing import landmark_curves
from tests import real_data
from tests.benchmarks import report
from tests.cohorts import cohort, competing, rates_of

FIRST_SEED = 70_000
YEARS = {"at": 365 * np.arange(1, 6), "window": 365, "horizon": 1460}
MARKERS = {
    "bilirubin": ["bili"],
    "and albumin": ["bili", "albumin"],
    "and clotting time and age": ["bili", "albumin", "protime", "age"],
}


def incidence_run(n, seed):
    X, y = competing(n, seed)
    rates, times = rates_of(X)[..., None], np.array([0.5, 1, 2, 4])
    true = rates[0] / rates.sum(axis=0) * -np.expm1(-rates.sum(axis=0) * times)
    misses = SOFIASurvival(cause=1).fit(X, y).predict_cumulative_incidence(X, times) - true
    naive = SOFIASurvival().fit(X, y.assign(event=y["event"] == 1))
    naive = naive.predict_cumulative_incidence(X, times) - true
    return {"Rows": n, "bias": misses.mean(), "miss": abs(misses).mean(), "naive": naive.mean()}


def incidence(args, seeds):
    cases = [(n, x) for n in ([300] if args.quick else [300, 3000]) for x in seeds[:40]]
    means = 100 * report.run_all(args, incidence_run, cases, "incidence").groupby("Rows").mean()
    names = ["Bias", "Mean miss", "Bias with other causes censored"]
    report.write_table(
        args, "cohorts_incidence", means.set_axis(names, axis=1).round(1).reset_index()
    )


def liver_run(name, n_repeats):
    warnings.simplefilter("ignore")
    visits, outcomes = real_data.liver()
    markers = MARKERS[name]
    visits = visits[["id", "day", *markers]]
    X, y, groups = landmark_curves(visits, outcomes, **YEARS, latest={"age"} & set(markers))
    last = landmark_curves(visits, outcomes, **YEARS, latest=markers)[0][markers]
    effect = SOFIASurvival(cause=2).fit(X, y).coef_table({"bili": [(-365, 0)]}).iloc[0]
    died = y["event"] == 2
    cox = PHReg(y["time"], last, died, ties="efron").fit(groups=groups.to_numpy())
    events, aucs = np.array([y["time"], died - 1.0 * (y["event"] == 1)]), []
    for seed in range(n_repeats):
        for train, test in GroupKFold(5, shuffle=True, random_state=seed).split(X, groups=groups):
            model = SOFIASurvival(cause=2).fit(X.iloc[train], y.iloc[train])
            own = survival_scores(model, X.iloc[test], y.iloc[test], [1460])["auc"].item()
            peer = PHReg(y["time"].iloc[train], last.iloc[train], died.iloc[train], ties="efron")
            risks = last.iloc[test] @ peer.fit().params
            aucs.append(
                [own, FollowUp.of(events[:, test], np.ones(len(test))).scores(1460, risks)[0]]
            )
    own, peer = np.mean(aucs, axis=0)
    gains = -np.diff(aucs)[:, 0]
    return {
        "Predictors": name,
        "Log bilirubin": f"{effect['estimate']:.2f} ({effect['std_error']:.2f})",
        "In Cox's model": f"{cox.params[0]:.2f} ({cox.bse[0]:.2f})",
        "AUC": f"{own:.3f}",
        "Of Cox's model": f"{peer:.3f}",
        "Difference": f"{gains.mean():+.3f} ({gains.std(ddof=1) / np.sqrt(5):.3f})",
    }


def liver(args, seeds):
    cases = [(x, 1 if args.quick else 5) for x in list(MARKERS)[: 1 if args.quick else None]]
    report.write_table(args, "cohorts_liver", report.run_all(args, liver_run, cases, "liver"))


def proportional_run(kind, n, seed):
    warnings.simplefilter("ignore")
    if kind == "landmarks":
        X, y, _ = landmark_curves(*cohort(n, seed), at=[0.5, 1, 2], window=1, horizon=2)
        p_value = check_proportional(SOFIASurvival(cause=2).fit(X, y), X, y)["p_value"]
        return {"Response": kind, "Samples": n, "A curve that acts": p_value["marker"]}
    data, rng = make_sofia_simulation(n, 4, 2, random_state=seed), np.random.default_rng([seed, 1])
    X = data.X.assign(age=rng.normal(size=n), arm=np.resize(["a", "b"], n))
    signal, found = data.signal + 0.5 * X["age"].to_numpy(), []
    for spread in (1.0, np.resize([1, 1.5], n)):
        if kind == "odds":
            model = SOFIAOrdinalClassifier()
            y = np.digitize((signal + rng.logistic(size=n)) * spread, [-1.5, 0, 1.5])
        else:
            times, ends = rng.exponential(np.exp(-signal)) ** spread, rng.uniform(0, 5, n)
            model, y = SOFIASurvival(), {"event": times < ends, "time": np.minimum(times, ends)}
        found.append(check_proportional(model.fit(X, y), X, y)["p_value"])
    names = {"x0": "A curve that acts", "x3": "An idle curve", "age": "A number that acts"}
    return {"Response": kind, "Samples": n, **found[0][list(names)].rename(names)} | {
        "An effect that changes": found[1]["arm"],
        "A curve beside it": found[1]["x0"],
    }


def proportional(args, seeds):
    sizes = [150] if args.quick else [150, 500]
    cases = [(k, n, x) for k in ("hazards", "odds", "landmarks") for n in sizes for x in seeds]
    table = report.run_all(args, proportional_run, cases, "proportional")
    table = table.set_index(["Response", "Samples"])
    shares = (
        (100 * (table < 0.05).where(table.notna()).astype(float))
        .groupby(level=[0, 1], sort=False)
        .mean()
    )
    report.write_table(args, "cohorts_proportional", shares.round(1).reset_index())


def growth(args, seeds):
    warnings.simplefilter("ignore")

    def run(visits, outcomes):
        marks = [time.perf_counter()]
        X, y, _ = landmark_curves(visits, outcomes, at=[1, 2], window=1, horizon=2)
        marks.append(time.perf_counter())
        model = SOFIASurvival(cause=2).fit(X, y)
        marks.append(time.perf_counter())
        survival_scores(model, X, y, [1, 2])
        check_proportional(model, X, y)
        return len(X), *np.diff([*marks, time.perf_counter()])

    run(*cohort(500))
    rows = []
    for n in [500, 1000] if args.quick else [10_000, 30_000, 100_000]:
        tables = cohort(n, seeds[0])
        count, *seconds = run(*tables)
        tracemalloc.start()
        run(*tables)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        names = ["Landmarks, s", "Fit, s", "Both checks, s"]
        times = dict(zip(names, np.round(seconds, 1), strict=True))
        rows.append({"Patients": n, "Rows": count, **times, "Peak, MB": round(peak / 1e6)})
    report.write_table(args, "cohorts_growth", rows)


def main():
    parts = {x.__name__: x for x in (incidence, liver, proportional, growth)}
    parser = report.options(__doc__, list(parts))
    parser.add_argument("--runs", type=int, default=400, help="seeds for each design")
    args = parser.parse_args()
    for part in args.only:
        parts[part](args, range(FIRST_SEED, FIRST_SEED + (2 if args.quick else args.runs)))


if __name__ == "__main__":
    main()
