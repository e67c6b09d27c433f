"""Measure the estimators for classes, counts, survival times and curves."""

import time
import warnings

import numpy as np
from skfda import FDataGrid
from sklearn.metrics import log_loss, mean_poisson_deviance
from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit

from tests import real_data
from tests.benchmarks import family_peers, peers, report
from tests.benchmarks.inference import integral, percent
from tests.designs import GRID, draw
from tests.responses import KINDS, POINTS, respond

# No seed from here on took part in designing the estimators.
FIRST_SEED = 30_000
DESIGNS = {
    "plain": ("plain", {"n": 400}),
    "none active": ("plain", {"n": 400, "active": 0}),
    "visits": ("visits", {}),
}
REAL = dict.fromkeys(["ERing", "Epilepsy", "phoneme"], "classes")
REAL |= dict.fromkeys(["bike_count", "chicago_deaths", "medfly_eggs"], "counts")
REAL |= dict.fromkeys(["pbc_survival", "sofa_survival"], "survival")
REAL |= dict.fromkeys(["bike_curve", "gait_knee", "ocean_oxygen_curve"], "curve")
MEASURES = {"classes": "log loss", "counts": "deviance", "survival": "concordance", "curve": "RMSE"}


def region_coverage(kind, model, coefs, loadings, rng):
    """Return the share of 90% intervals for random regions that hold their effect."""
    starts = rng.uniform(0, 0.7, len(loadings))
    chosen = {j: (x, x + 0.2) for j, x in enumerate(starts) if model.support_[j]}
    table = model.coef_table({f"x{j}": [x] for j, x in chosen.items()}, level=0.9)
    if kind == "curve":
        fine = np.linspace(0, 1, 400)
        loadings = np.array([np.interp(fine, POINTS, x).reshape(4, -1).mean(1) for x in loadings])
    truth = np.ravel([loadings[j] * integral(coefs[j], *x) for j, x in chosen.items()], "F")
    return np.mean((table["lower"] <= truth) & (truth <= table["upper"]))


def band_coverage(kind, model, coefs, loadings):
    """Return the share of points at which 90% bands hold the first output's coefficient."""
    bands, shares = model.coef_bands(0.9, n_points=len(POINTS)), []
    for j in np.flatnonzero(model.support_[: len(coefs)]):
        along = loadings[j] if kind == "curve" else loadings[j, :1]
        truth, band = np.outer(np.interp(POINTS, GRID, coefs[j]), along).ravel(), bands[f"x{j}"]
        lower, upper = band.lower.data_matrix.ravel(), band.upper.data_matrix.ravel()
        shares.append(np.mean((lower <= truth) & (truth <= upper)))
    return np.mean(shares)


def designs_run(kind, label, seed):
    name, changes = DESIGNS[label]
    data, rng = draw(name, FIRST_SEED + seed, n_new=500, **changes), np.random.default_rng(seed)
    y, options, loadings = respond(kind, data, FIRST_SEED + seed)
    start, model = time.perf_counter(), KINDS[kind][0]()
    model.fit(data.X, y, **options)
    seconds = time.perf_counter() - start
    p_values = model.significance(data.X, y)["p_value"]
    row = {"Response": kind, "Design": label, "Errors": np.sum(model.support_ != data.support)}
    row |= {"Size at 5%": np.mean(p_values[~data.support] <= 0.05), "Seconds": seconds}
    # With a level, the coefficients of labels are for a new group, and so flatter than the truth.
    averaged = kind in ("classes", "grades") and label == "visits"
    if model.support_[data.support].any() and not averaged:
        row["Regions covered"] = region_coverage(kind, model, data.unit_coef, loadings, rng)
        row["Bands cover"] = band_coverage(kind, model, data.unit_coef, loadings)
    return row


def designs(args, count):
    labels = ["plain"] if args.quick else DESIGNS
    cases = [(kind, x, seed) for kind in KINDS for x in labels for seed in range(count)]
    runs = report.run_all(args, designs_run, cases, "designs")
    how = {"Errors": report.mean_and_error, "Size at 5%": percent, "Regions covered": percent}
    table = runs.groupby(["Response", "Design"], sort=False).agg(
        how | {"Bands cover": percent, "Seconds": "median"}
    )
    report.write_table(args, "responses_designs", table.round(1).reset_index())


def concordance(y, risks):
    later = y["time"] > y["time"][:, None]
    later |= (y["time"] == y["time"][:, None]) & ~y["event"]
    return np.mean(np.sign(risks[:, None] - risks)[later & y["event"][:, None]] + 1) / 2


def measured(kind, y, predicted):
    if kind == "curve":
        return report.rmse(y - predicted) ** 2
    if kind == "classes":
        return log_loss(y, predicted)
    return (concordance if kind == "survival" else mean_poisson_deviance)(y, predicted)


def splits_of(arrays, seed):
    rows = np.arange(len(arrays["y"]))
    if "is_test" in arrays:
        return [(rows[~arrays["is_test"]], rows[arrays["is_test"]])]
    if "groups" in arrays:
        return list(GroupKFold(5).split(rows, groups=arrays["groups"]))
    if "ordered" in arrays:
        return list(TimeSeriesSplit(4, test_size=len(rows) // 8).split(rows))
    return list(KFold(5, shuffle=True, random_state=seed).split(rows))


def default_predictions(kind, X, y, arrays, train, test):
    response = FDataGrid(y[train], arrays["ty"]) if kind == "curve" else y[train]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model = KINDS[kind][0]().fit(X.iloc[train], response)
    predicted = (model.predict_proba if kind == "classes" else model.predict)(X.iloc[test])
    return predicted.data_matrix[..., 0] if kind == "curve" else predicted


def real_run(name, seed):
    (X, y, arrays), kind, rows = real_data.suite(name), REAL[name], []
    if kind == "survival":
        y = np.rec.fromarrays([arrays["event"] > 0, y], names=["event", "time"])
    points = peers.flat(X)
    for train, test in splits_of(arrays, seed):
        found = {"Default": default_predictions(kind, X, y, arrays, train, test)}
        for label, scaled in ("raw", False), ("standardised", True):
            found[label] = family_peers.predictions(
                kind, points[train], y[train], points[test], scaled
            )
        rows.append({"Data": name} | {k: measured(kind, y[test], x) for k, x in found.items()})
    return rows


def real(args, _):
    shuffled = [
        x for x in REAL if not {"is_test", "groups", "ordered"} & set(real_data.suite(x)[2])
    ]
    cases = [(x, seed) for x in REAL for seed in range(5 if x in shuffled else 1)]
    runs = report.run_all(args, real_run, [("gait_knee", 0)] if args.quick else cases, "real data")
    rows = []
    for name, means in runs.groupby("Data", sort=False).mean().iterrows():
        ours, *others = means ** (0.5 if REAL[name] == "curve" else 1)
        ridge = max(others) if REAL[name] == "survival" else min(others)
        gain = f"{ours - ridge:+.3f}" if REAL[name] == "survival" else f"{ours / ridge:.3f}"
        figures = {"Default": f"{ours:#.4g}", "Ridge": f"{ridge:#.4g}", "Ratio or difference": gain}
        rows.append({"Data": name, "Measure": MEASURES[REAL[name]]} | figures)
    report.write_table(args, "responses_real", rows)


def main():
    parts = {x.__name__: x for x in (designs, real)}
    parser = report.options(__doc__, list(parts))
    parser.add_argument("--runs", type=int, default=50, help="seeds for each design")
    args = parser.parse_args()
    for part in args.only:
        parts[part](args, 2 if args.quick else args.runs)


if __name__ == "__main__":
    main()
