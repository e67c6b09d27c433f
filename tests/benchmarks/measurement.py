"""Curves that are noisy, sparse or replicated, as predictors and as responses."""

import warnings

import numpy as np

from sofia_fda import SOFIAClassifier, SOFIAMultiRegressor, SOFIARegressor
from sofia_fda.preprocessing import as_frame
from tests import visits
from tests.benchmarks import report
from tests.benchmarks.costs import fitting, in_turn, peak_memory

FIRST_SEED = 4000


def holds(row, truth):
    return 100.0 * (row["lower"] < truth < row["upper"])


def design_run(flaw, response, seed):
    data = visits.cohort(flaw, response, FIRST_SEED + seed)
    model = fitting(data.model, data.X, data.y, **data.options)()
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        effect = model.coef_table({"marker": [(0, 1)]}).iloc[0]
        age = model.coef_table().query("predictor == 'age'").iloc[0]
        tests = model.significance(data.X, data.y)["p_value"]
    return {
        "The marker": flaw,
        "Response": response,
        "Its effect, 1": effect["estimate"],
        "Covered (%)": holds(effect, 1),
        "Age's 0 covered (%)": holds(age, 0),
        "Neighbour's test rejects (%)": 100.0 * (tests["neighbour"] < 0.05),
        "Its inclusion": model.inclusion_["neighbour"],
    }


def designs(args, count):
    flaws, responses = (
        list(x)[: 1 if args.quick else None] for x in (visits.FLAWS, visits.RESPONSES)
    )
    cases = [(x, y, seed) for x in flaws for y in responses for seed in range(count)]
    runs = report.run_all(args, design_run, cases, "designs")
    table = runs.groupby(["The marker", "Response"], sort=False).mean()
    report.write_table(args, "measurement_designs", table.round(2).reset_index())


def response_run(gaps, seed):
    rng = np.random.default_rng(FIRST_SEED + seed)
    (X, y), (new, y_new) = visits.trial(rng, 400), visits.trial(rng, 200)
    seen = visits.RESPONSE_GAPS[gaps](rng, y, X["arm"].to_numpy())
    model = fitting(SOFIAMultiRegressor(weights={"arm": 0}), X, seen)()
    row, truth = (
        model.coef_table().query("predictor == 'arm'").iloc[-1],
        1 if "table" in gaps else 0.875,
    )
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        lower, upper = model.predict_interval(new)[:, -1].T
    return {
        "The response": gaps,
        "Estimate over effect": row["estimate"] / truth,
        "Standard error": row["std_error"],
        "Covered (%)": holds(row, truth),
        "New responses covered (%)": 100 * np.mean((lower < y_new[:, -1]) & (y_new[:, -1] < upper)),
    }


def responses(args, count):
    cases = [(x, seed) for x in visits.RESPONSE_GAPS for seed in range(count)]
    table = report.run_all(args, response_run, cases, "responses").groupby(
        "The response", sort=False
    )
    report.write_table(args, "measurement_responses", table.mean().round(2).reset_index())


def schedule_run(schedule, seed):
    rng = np.random.default_rng(FIRST_SEED + seed)
    y = rng.random(300) < 0.5
    X = {"marker": visits.SCHEDULES[schedule](rng, visits.smooth_curves(rng, 300), y)}
    inclusion = fitting(SOFIAClassifier(effects="auto"), X, y)().inclusion_["marker"]
    return {
        "Cases are seen more": schedule,
        "Inclusion": inclusion,
        "Over 0.9 (%)": 100.0 * (inclusion > 0.9),
    }


def schedules(args, count):
    cases = [(x, seed) for x in visits.SCHEDULES for seed in range(max(count // 3, 1))]
    table = report.run_all(args, schedule_run, cases, "schedules").groupby(
        "Cases are seen more", sort=False
    )
    report.write_table(args, "measurement_schedules", table.mean().round(2).reset_index())


def fits(n, p):
    """Return the fits of whole and of sparse curves, each correlated 0.7 with the one before."""
    rng = np.random.default_rng(FIRST_SEED)
    curves = [visits.smooth_curves(rng, n)]
    for _ in range(p - 1):
        curves.append(0.7 * curves[-1] + 0.71 * visits.smooth_curves(rng, n))
    y = sum(x.mean(axis=1) for x in curves[:12:4]) + rng.normal(size=n)
    return [
        fitting(
            SOFIARegressor(), as_frame({f"x{j}": seen(rng, x) for j, x in enumerate(curves)}), y
        )
        for seen in (visits.whole, visits.visits)
    ]


def cost(args, count):
    rows, sizes = [], [(100, 3)] if args.quick else [(500, 20), (5000, 20), (500, 200)]
    for n, p in sizes:
        whole, sparse = in_turn(calls := fits(n, p), min(count, 3))
        rows.append((n, p, sparse, sparse / whole, peak_memory(calls[1])))
    first = rows[0]
    table = [
        {
            "Rows": n,
            "Sparse curves": p,
            "Time over that of whole curves": round(ratio, 1),
            "Time over the first row's": round(seconds / first[2], 1),
            "Memory over the first row's": round(memory / first[4], 1),
        }
        for n, p, seconds, ratio, memory in rows
    ]
    report.write_table(args, "measurement_cost", table)


def main():
    parts = {x.__name__: x for x in (designs, responses, schedules, cost)}
    args = report.options(__doc__, list(parts)).parse_args()
    for part in args.only:
        parts[part](args, 1 if args.quick else 60)


if __name__ == "__main__":
    main()
