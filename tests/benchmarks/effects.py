"""Measure effects="auto" beside six black boxes, and beside the linear default.

aeon pins its own numba, so it runs in a virtual environment of its own, which this script makes
unless --aeon names the Python of one.
"""

import warnings

import numpy as np
import pandas as pd
from skfda import FDataGrid
from sklearn.model_selection import KFold, TimeSeriesSplit

from sofia_fda import SOFIAClassifier, SOFIARegressor
from tests import real_data
from tests.benchmarks import black_boxes, report
from tests.benchmarks.costs import fitting, peak_memory, timed
from tests.benchmarks.scorecard import measures, real
from tests.designs import draw
from tests.studies import RESPONSES

# No seed from here on took part in designing the terms.
FIRST_SEED = 50_000
FORWARD = ["benzene_daily", "beijing_pm25"]
NUMBERS = [
    *FORWARD,
    "Tecator",
    "wheat_kernels",
    "beer",
    "nirsoil_carbon",
    "corn_protein",
    "biscuit_fat",
    "FloodModeling1",
    "Covid3Month",
    "BitcoinSentiment",
    "DailyOilGasPrices",
    "ElectricityPredictor",
]
LABELS = ["ERing", "Epilepsy", "GunPoint", "phoneme", "ArrowHead"]
DESIGNS = {"peak": "summaries", "product": "joint", "plain": "linear", "none active": None}


def split_set(name):
    """Return a set's curves, its response and its splits."""
    X, y, *arrays = real_data.tecator() if name == "Tecator" else real_data.suite(name)
    X, rows = X[[x for x in X if hasattr(X[x].array, "data_matrix")]], np.arange(len(y))
    if name in FORWARD:
        return X, y, list(TimeSeriesSplit(3, test_size=len(y) // 6).split(y))
    if name == "corn_protein":
        return X, y, list(KFold(5, shuffle=True, random_state=0).split(y))
    test = arrays[0]["is_test"] if arrays else rows >= 172
    return X, y, [(rows[~test], rows[test])]


def peers_run(name, python):
    (X, y, splits), labels = split_set(name), name in LABELS
    curves = np.stack([X[x].array.data_matrix[..., 0] for x in X], axis=1).astype(float)
    found, seconds, classes = {}, [], np.unique(y)
    columns = (y[:, None] == classes).astype(float) if labels else y[:, None]
    for a, b in splits:
        own = curves - curves[a].mean(axis=(0, 2), keepdims=True)
        own = np.nan_to_num(own / np.nanstd(curves[a], axis=(0, 2), keepdims=True))
        make = SOFIAClassifier if labels else SOFIARegressor
        models = {"Linear": make(), "Auto": make(effects="auto")}
        ours = [timed(fitting(x, X.iloc[a], y[a])) for x in models.values()][-1]
        with warnings.catch_warnings(action="ignore"):
            each = {k: x.predict(X.iloc[b]) for k, x in models.items()}
            for label, peer in black_boxes.PEERS.items():
                predicted = peer(own[a], columns[a], own[b])
                each[label] = classes[predicted.argmax(axis=1)] if labels else predicted.ravel()
        each["MiniRocket"], theirs = black_boxes.minirocket(python, own[a], y[a], own[b], labels)
        seconds.append(ours / theirs)
        found = {k: np.append(found.get(k, []), x - y[b]) for k, x in each.items()}
    figures = {k: np.mean(x == 0) if labels else report.rmse(x) for k, x in found.items()}
    best = (max if labels else min)(list(figures)[2:], key=figures.get)
    row = {"Data": name, "Linear": figures["Linear"], "Auto": figures["Auto"]}
    row |= {"Best peer": figures[best], "Which": best, "Ratio": row["Auto"] / figures[best]}
    kinds = models["Auto"].terms_.query("share > 0.1")["kind"].unique()
    return row | {"Mostly by": ", ".join(kinds), "Time": np.mean(seconds)}


def peers(args, _):
    python = args.aeon or black_boxes.aeon_python()
    cases = [(x, python) for x in (["beer", "GunPoint"] if args.quick else NUMBERS + LABELS)]
    runs = report.run_all(args, peers_run, cases, "peers").set_index("Data")
    numbers, labels = (runs[runs.index.isin(x)].copy() for x in (NUMBERS, LABELS))
    numbers.loc["Geometric mean", "Ratio"] = np.exp(np.log(numbers["Ratio"]).mean())
    numbers.loc["Median", "Time"] = numbers["Time"].median()
    labels.loc["Mean"] = labels[["Linear", "Auto", "Best peer"]].mean()
    for name, table in ("numbers", numbers), ("labels", labels.drop(columns="Ratio")):
        table = table.map(lambda x: f"{x:.3g}" if isinstance(x, float) else x, na_action="ignore")
        report.write_table(args, f"effects_{name}", table.reset_index())


def designs_run(label, seed):
    changes = {"active": 0} if label == "none active" else {}
    data = draw("plain" if changes else label, FIRST_SEED + seed, **changes)
    model = fitting(SOFIARegressor(effects="auto"), data.X, data.y)()
    return {
        "Design": label,
        "Mistakes": np.sum(model.support_ != data.support),
        "Right kind": next(iter(model.terms_["kind"]), None) == DESIGNS[label],
        "RMSE": np.hypot(1, report.rmse(model.predict(data.X_new) - data.signal_new)),
    }


def designs(args, count):
    cases = [(x, seed) for x in (["product"] if args.quick else DESIGNS) for seed in range(count)]
    runs = report.run_all(args, designs_run, cases, "designs").groupby("Design", sort=False)
    report.write_table(args, "effects_designs", runs.agg(report.mean_and_error).reset_index())


def _others():
    """Return the shared sets that have no peers, and whether each is taken forwards in time."""
    names = [x for x in real.SETS if x not in NUMBERS + LABELS]
    ordered = ["DailyOilGasPrices", "BitcoinSentiment", "Appliances", "Sugar", "household_nextday"]
    return [(x, False) for x in names] + [(x, True) for x in ordered]


def others_run(name, forward):
    (X, y, arrays), response = real.loaded(name), real.SETS[name]
    splits = real.splits_of({"ordered": True} if forward else arrays, len(y))
    splits, errors = splits[-3:] if len(y) > 250 else splits, []
    for effects in "linear", "auto":
        predicted = []
        for train, test in splits:
            given = FDataGrid(y[train], arrays["ty"]) if response == "curve" else y[train]
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                model = RESPONSES[response][0](effects=effects).fit(X.iloc[train], given)
                predicted.append(measures.predictions(model, X.iloc[test]))
        errors.append(real.pooled_error(response, y, splits, predicted))
    linear, auto = errors
    label = name + ", forwards in time" * forward
    return {
        "Data": label,
        "Linear": f"{linear:.4g}",
        "Auto": f"{auto:.4g}",
        "Ratio": f"{auto / linear:.2f}",
    }


def others(args, _):
    cases = [("plums_brix", False)] if args.quick else _others()
    report.write_table(args, "effects_others", report.run_all(args, others_run, cases, "others"))


def growth(args, _):
    rows = []
    for n, p in [(100, 3)] if args.quick else [(400, 10), (4000, 10), (400, 100)]:
        data = draw("product", FIRST_SEED, n_new=5, n=n, p=p)
        fit = fitting(SOFIARegressor(effects="auto"), data.X, data.y)
        memory = peak_memory(fit) / 2**20
        rows.append({"n": n, "p": p, "Seconds": timed(fit), "Extra memory (MiB)": memory})
    report.write_table(args, "effects_growth", pd.DataFrame(rows).round(1))


def main():
    parts = {x.__name__: x for x in (peers, designs, others, growth)}
    parser = report.options(__doc__, list(parts))
    parser.add_argument("--aeon", help="the Python of an environment that has aeon")
    args = parser.parse_args()
    for part in args.only:
        parts[part](args, 1 if args.quick else 20)


if __name__ == "__main__":
    main()
