"""Measure nonlinear=True beside the linear default."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from sklearn.metrics import log_loss

from sofia_fda import SOFIAClassifier, SOFIARegressor
from tests import real_data
from tests.benchmarks import accuracy, report
from tests.benchmarks.costs import fitting, in_turn, peak_memory, timed
from tests.benchmarks.inference import percent
from tests.benchmarks.responses import splits_of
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
CLASSES = ["ERing", "Epilepsy", "phoneme"]


def tecator_derivative():
    X, y = real_data.tecator()
    return pd.DataFrame({"curvature": X["absorbance"].array.derivative(order=2)}), y


REAL = {"Tecator, 2nd derivative": tecator_derivative, "DTI": real_data.dti_first_visits}
REAL |= accuracy.REAL | {name: partial(real_data.suite, name) for name in CLASSES}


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
    linear, model = (fitting(SOFIARegressor(nonlinear=x), data.X, data.y)() for x in (False, True))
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


def real_run(name, seed):
    X, y, *arrays = REAL[name]()
    estimator, rows = SOFIAClassifier if name in CLASSES else SOFIARegressor, []
    fitting(estimator(nonlinear=True), X.iloc[::5], y[::5])()  # Load compiled code and kernels.
    for train, test in splits_of(arrays[0] if arrays else {"y": y}, seed):
        rows.append({"Data": name})
        for label, nonlinear in ("Linear", False), ("Nonlinear", True):
            model = estimator(nonlinear=nonlinear)
            seconds = timed(fitting(model, X.iloc[train], y[train]))
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                if name in CLASSES:
                    error = log_loss(y[test], model.predict_proba(X.iloc[test]))
                else:
                    error = np.mean((y[test] - model.predict(X.iloc[test])) ** 2)
            rows[-1] |= {label: error, f"{label} time": seconds}
        rows[-1]["Curved"] = len(model.nonlinear_effects_)
    return rows


def real(args):
    shuffles = {x: 1 if "is_test" in dict(*load()[2:]) else 5 for x, load in REAL.items()}
    cases = [(x, 100 + seed) for x in REAL for seed in range(shuffles[x])]
    runs = report.run_all(args, real_run, cases[:1] if args.quick else cases, "real data")
    rows = []
    for name, x in runs.groupby("Data", sort=False).mean().iterrows():
        linear, ours = x[["Linear", "Nonlinear"]] ** (1 if name in CLASSES else 0.5)
        row = {"Data": name, "Linear": f"{linear:#.4g}", "Nonlinear": f"{ours:#.4g}"}
        row |= {"Ratio": f"{ours / linear:.2f}", "Nonlinear predictors": f"{x['Curved']:.1f}"}
        rows.append(row | {"Time": f"{x['Nonlinear time'] / x['Linear time']:.1f}"})
    report.write_table(args, "nonlinear_real", rows)


def cost(args):
    rows = []
    for n, p in [(300, 30)] if args.quick else [(300, 30), (500, 700), (5000, 30)]:
        data = draw("curved", FIRST_SEED, 1, n=n, p=p)
        fits = [fitting(SOFIARegressor(nonlinear=x), data.X, data.y) for x in (True, False)]
        (ours, linear), memory = in_turn(fits, 3), peak_memory(fits[0]) / (8 * n * p * len(GRID))
        row = {"n": n, "p": p, "Seconds": round(ours, 2), "Over linear": round(ours / linear, 1)}
        rows.append(row | {"Extra memory over input": round(memory, 1)})
    report.write_table(args, "nonlinear_cost", rows)


def main():
    parts = {x.__name__: x for x in (designs, real, cost)}
    args = report.options(__doc__, list(parts)).parse_args()
    for part in args.only:
        parts[part](args)


if __name__ == "__main__":
    main()
