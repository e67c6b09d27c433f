"""Measure how time and memory grow with the rows, predictors, points, outputs and groups."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from skfda import FDataGrid
from threadpoolctl import threadpool_limits

from sofia_fda import FunctionalGroupLasso, SOFIAClassifier, SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from tests.benchmarks import report
from tests.benchmarks.costs import fitting, in_turn, peak_memory, timed
from tests.curves import on_grid
from tests.designs import draw
from tests.responses import KINDS, respond


def size_row(n, p, dtype, repeats):
    data = make_sofia_simulation(n, p, 10, snr=1, random_state=0)
    X = [
        FDataGrid(x.array.data_matrix.astype(dtype, copy=False), data.coef.grid_points)
        for _, x in data.X.items()
    ]
    model, size = SOFIARegressor(), sum(x.data_matrix.nbytes for x in X)
    peak = peak_memory(fit := fitting(model, X, data.y))
    return {
        "n": n,
        "p": p,
        "Type": np.dtype(dtype).name,
        "Seconds": np.median([timed(fit) for _ in range(repeats)]),
        "Input (MB)": round(size / 1e6),
        "Peak extra memory (MB)": round(peak / 1e6),
        "Over input": round(peak / size, 2),
        "Missed + false": np.sum(model.support_ != data.support),
    }


def sizes(args):
    cases = [(500, 300, float, 7), (500, 3000, float, 3), (5000, 300, float, 3)]
    cases += [(500, 300, np.float32, 3), (500, 20_000, float, 1), (100_000, 30, float, 1)]
    size_row(500, 10, float, 1)  # Load the compiled code and the kernels.
    rows = [size_row(*case) for case in report.tqdm(cases[:1] if args.quick else cases)]
    first = rows[0]["Seconds"]
    for row in rows:
        row["Over the first"], row["Seconds"] = (
            round(row["Seconds"] / first, 1),
            round(row["Seconds"], 2),
        )
    report.write_table(args, "growth", rows)


# Each has its estimator, its kind of response and its design.
FITS = {
    "Regressor": (SOFIARegressor, "numbers", "plain"),
    "Regressor, serial": (SOFIARegressor, "numbers", "serial"),
    "Regressor, grouped": (SOFIARegressor, "numbers", "visits"),
    "Regressor, robust": (partial(SOFIARegressor, robust=True), "numbers", "t2"),
    "Regressor, nonlinear": (partial(SOFIARegressor, effects="nonlinear"), "numbers", "curved"),
    "Regressor, as published": (SOFIARegressor.as_published, "numbers", "plain"),
    "Group lasso": (partial(FunctionalGroupLasso, 0.02), "numbers", "plain"),
    "Labels": (SOFIAClassifier, "labels", "plain"),
    "Labels, serial": (SOFIAClassifier, "labels", "serial"),
    "Labels, grouped": (SOFIAClassifier, "labels", "visits"),
} | {
    kind.capitalize() + suffix: (KINDS[kind][0], kind, design)
    for kind in KINDS
    for suffix, design in [("", "plain"), (", serial", "serial"), (", grouped", "visits")]
    if (kind, design) != ("survival", "serial")
}


def a_case(name, n, p=10, points=100, outputs=None):
    model, kind, design = FITS[name]
    data = draw(design, 0, 0, n=n, p=p)
    y, options = data.y, {} if data.groups is None else {"groups": data.groups}
    if kind == "labels":
        y = y > np.median(y)
    elif kind != "numbers":
        y, options, _ = respond(kind, data, **({"count": outputs} if outputs else {}))
    return model(), on_grid(data.X, np.linspace(0, 1, points)), y, options


def a_fit(name, **sizes):
    model, X, y, options = a_case(name, **sizes)
    return fitting(model, X, y, **options)


def directions(name, n):
    larger = {"Rows": {"n": 10 * n}, "Predictors": {"p": 100}, "Points": {"points": 1000}}
    if outputs := {"classes": 4, "table": 4, "curve": 30}.get(FITS[name][1]):
        larger["Outputs"] = {"outputs": 10 * outputs}
    return {k: {"n": n} | x for k, x in larger.items()}


def tenfold_row(name, n):
    (first,) = in_turn([a_fit(name, n=n)], 1)
    ratios = {k: f"{timed(a_fit(name, **x)) / first:.1f}" for k, x in directions(name, n).items()}
    return {"Fit": name, "Seconds": f"{first:.2f}"} | ratios


def tenfold(args):
    """Time each estimator and kind of errors, and then with ten times as much of one thing."""
    names = ["Regressor, grouped", "Table"] if args.quick else FITS
    cases = [(name, 50 if args.quick else 500) for name in names]
    table = report.run_all(args, tenfold_row, cases, "tenfold")
    report.write_table(args, "growth_tenfold", table.fillna(""))


def best_time(call):
    """Return the seconds of a call: the least of five, if it is quick."""
    first = timed(call)
    return first if first > 0.3 else min(timed(call) for _ in range(5))


def call_times(name, **sizes):
    """Return the seconds of each call of a fitted model."""
    model, X, y, options = a_case(name, **sizes)
    fitting(model, X, y, **options)()
    calls = {
        "predict": lambda: model.predict(X),
        "predict_interval": lambda: model.predict_interval(X),
        "predict_survival_function": lambda: model.predict_survival_function(X),
        "score": lambda: model.score(X, y),
        "check": lambda: model.check(X),
        "contrast": lambda: model.contrast(X, X[:1]),
        "summary": model.summary,
        "credible_sets": model.credible_sets,
        "coef_table": model.coef_table,
        "coef_bands": model.coef_bands,
        "significance": lambda: model.significance(X, y),
    }
    if name == "Regressor":  # It is many fits, whose growth the other table has.
        calls["ablation"] = lambda: model.ablation(X, y, cv=2)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return {k: best_time(x) for k, x in calls.items() if hasattr(model, k)}


def call_rows(name, n):
    first = [call_times(name, n=n) for _ in range(2)][-1]
    larger = {k: call_times(name, **x) for k, x in directions(name, n).items()}
    return [
        {"Call": call, "Fit": name, "Seconds": seconds}
        | {k: x[call] / seconds for k, x in larger.items()}
        for call, seconds in first.items()
    ]


def calls(args):
    """Time what is asked of a fitted model. Each figure is the worst of several families."""
    names = ["Regressor"] if args.quick else ["Regressor", "Counts", "Survival", "Classes", "Table"]
    rows = [x for name in report.tqdm(names) for x in call_rows(name, 50 if args.quick else 500)]
    table = pd.DataFrame(rows).drop(columns="Fit").groupby("Call", sort=False).max()
    table = table.round(dict.fromkeys(table.columns, 1) | {"Seconds": 3}).fillna("")
    report.write_table(args, "growth_calls", table.reset_index())


def long_row(n, points):
    data = draw("plain", 0, 0, n=n, p=3, active=2)
    X = on_grid(data.X, np.linspace(0, 1, points))
    functions = np.ones((min(points, 30_000), 300))
    curves = [x.array.data_matrix[..., 0] for _, x in X.items()]
    size, fit = sum(x.nbytes for x in curves), fitting(SOFIARegressor(), X, data.y)
    peak = peak_memory(fit)  # The first fit on a grid builds what later ones reuse.
    ours, product = in_turn([fit, lambda: [x[:, : len(functions)] @ functions for x in curves]], 3)
    return {
        "Curves": f"{n} x 3",
        "Points": points,
        "Seconds": round(ours, 2),
        "Over the product": round(ours / (product * points / len(functions)), 1),
        "Input (MB)": round(size / 1e6),
        "Extra memory over input": round(peak / size, 2),
    }


def long(args):
    cases = [(50, 3000)] if args.quick else [(200, 3000), (200, 30_000), (100, 1_000_000)]
    size_row(500, 10, float, 1)
    with threadpool_limits(1):
        report.write_table(args, "growth_long", [long_row(*case) for case in cases])


def main():
    parts = {x.__name__: x for x in (sizes, tenfold, calls, long)}
    args = report.options(__doc__, list(parts)).parse_args()
    for part in args.only:
        parts[part](args)


if __name__ == "__main__":
    main()
