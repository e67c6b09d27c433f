"""Measure effects="nonlinear" beside the linear default."""

import warnings
from functools import partial

import numpy as np

from sofia_fda import SOFIARegressor
from tests.benchmarks import report
from tests.benchmarks.costs import fitting, in_turn, peak_memory
from tests.benchmarks.report import percent
from tests.designs import GRID, draw

# No seed from here on took part in designing the nonlinear parts.
FIRST_SEED = 40_000
DESIGNS = {
    "curved": ("curved", {}),
    "curved, linear truth": ("curved", {"curved": False}),
    "none active": ("curved", {"active": 0, "curved": False}),
    "t2": ("t2", {}),
    "uneven": ("uneven", {}),
}


def band_coverage(model, data):
    """Return the share of points at which 90% bands hold the true effects of "curved"."""
    shapes, shares = {"x0": np.square, "x1": partial(np.maximum, 0)}, []
    bands = model.nonlinear_bands(0.9, n_points=len(GRID))
    for (name, shape), coef in zip(shapes.items(), data.coef, strict=False):
        if name in bands:
            band, mean = bands[name], shape(data.X[name].array.data_matrix).mean(axis=0)
            truth = coef[:, None] * (shape(band.lower.grid_points[1]) - mean)
            lower, upper = band.lower.data_matrix[0, ..., 0], band.upper.data_matrix[0, ..., 0]
            shares.append(np.mean(((lower <= truth) & (truth <= upper))[np.isfinite(lower)]))
    return np.mean(shares)


def designs_run(label, seed):
    name, changes = DESIGNS[label]
    data = draw(name, FIRST_SEED + seed, **changes)
    linear, model = (
        fitting(SOFIARegressor(effects=x), data.X, data.y)() for x in ("linear", "nonlinear")
    )
    bent = np.arange(len(data.support)) < 2 * (label == "curved")
    forms, tests = model.summary()["effect"], model.significance(data.X, data.y)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        ours, theirs = (x.predict(data.X_new) - data.signal_new for x in (model, linear))
        lower, upper = model.predict_interval(data.X_new).T
    return {
        "Design": label,
        "Errors": np.sum(model.support_ != data.support),
        "Wrong form": np.sum(((forms == "nonlinear") != bent) & model.support_),
        "RMSE": np.hypot(1, report.rmse(ours)),
        "Linear: RMSE": np.hypot(1, report.rmse(theirs)),
        "Size at 5%": np.mean(tests["p_value"][~data.support] <= 0.05),
        "Of the form": np.mean(tests["nonlinear_p_value"][~bent] <= 0.05),
        "Covered": np.mean((lower <= data.y_new) & (data.y_new <= upper)),
        "Bands cover": band_coverage(model, data) if bent.any() else np.nan,
    }


def designs(args):
    labels, count = (["curved"], 1) if args.quick else (DESIGNS, 50)
    runs = report.run_all(args, designs_run, [(x, k) for x in labels for k in range(count)], "runs")
    how = dict.fromkeys(runs.columns[1:5], report.mean_and_error)
    table = runs.groupby("Design", sort=False).agg(how | dict.fromkeys(runs.columns[5:], percent))
    report.write_table(args, "nonlinear_designs", table.reset_index())


def cost(args):
    rows = []
    for n, p in [(300, 30)] if args.quick else [(300, 30), (500, 700), (5000, 30)]:
        data = draw("curved", FIRST_SEED, 1, n=n, p=p)
        fits = [fitting(SOFIARegressor(effects=x), data.X, data.y) for x in ("nonlinear", "linear")]
        (ours, linear), memory = in_turn(fits, 3), peak_memory(fits[0]) / (8 * n * p * len(GRID))
        row = {"n": n, "p": p, "Seconds": round(ours, 2), "Over linear": round(ours / linear, 1)}
        rows.append(row | {"Extra memory over input": round(memory, 1)})
    report.write_table(args, "nonlinear_cost", rows)


def main():
    parts = {x.__name__: x for x in (designs, cost)}
    args = report.options(__doc__, list(parts)).parse_args()
    for part in args.only:
        parts[part](args)


if __name__ == "__main__":
    main()
