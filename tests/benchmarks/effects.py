"""Measure the default beside six black boxes, and beside the linear model.

The black boxes' errors do not depend on this package, and are recorded. ``--only peers`` finds them
again. aeon pins its own numba, so it runs in a virtual environment of its own, which this script
makes unless --aeon names the Python of one.
"""

import warnings
from itertools import product

import numpy as np
import pandas as pd
from sklearn.base import clone

from sofia_fda import SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from tests.benchmarks import black_boxes, report
from tests.benchmarks.costs import fitting, peak_memory, timed
from tests.benchmarks.scorecard import measures, real
from tests.designs import draw
from tests.kinds import EFFECTS, bent
from tests.studies import RESPONSES, study

# No seed from here on took part in designing the terms.
FIRST_SEED = 50_000
NUMBERS, LABELS = real.NAMES["number"], real.NAMES["classes"]
PEERS = report.RESULTS / "effects_peers.csv"
# These have no declared order, but their rows are days or come from a process.
FORWARD = ["DailyOilGasPrices", "BitcoinSentiment", "Appliances"]
# Designs whose truth is linear: the paper's, and some of the scorecard's.
PAPER = {"10 curves": (500, 10, 5), "700 curves": (500, 700, 5)}
FAMILIES = ["number", "two classes", "counts", "survival", "classes", "grades", "table"]
LINEAR = [f"{x}, plain" for x in [*FAMILIES, "curve"]]
LINEAR += [f"number, {x}" for x in ("60 rows", "uneven", "t2", "weak", "undated series")]
DESIGNS = {"peak": "summaries", "product": "joint", "plain": "linear", "none active": None}


def figure(name, errors):
    """Return the share of right labels, or else the root mean square error."""
    return (
        np.mean(np.concatenate(errors) == 0) if name in LABELS else report.rmse(np.hstack(errors))
    )


def peers_run(name, python):
    (X, y, arrays), labels = real.loaded(name), name in LABELS
    curves = np.stack([X[x].array.data_matrix[..., 0] for x in X], axis=1).astype(float)
    errors, seconds, classes = {}, [], np.unique(y)
    columns = (y[:, None] == classes).astype(float) if labels else y[:, None]
    for a, b in real.splits_of(arrays, len(y)):
        own = curves - np.nanmean(curves[a], axis=(0, 2), keepdims=True)
        own, each = np.nan_to_num(own / np.nanstd(curves[a], axis=(0, 2), keepdims=True)), {}
        with warnings.catch_warnings(action="ignore"):
            for label, peer in black_boxes.PEERS.items():
                predicted = peer(own[a], columns[a], own[b])
                each[label] = classes[predicted.argmax(axis=1)] if labels else predicted.ravel()
        each["MiniRocket"], time = black_boxes.minirocket(python, own[a], y[a], own[b], labels)
        seconds.append(time)
        for label, predicted in each.items():
            errors.setdefault(label, []).append(predicted - y[b])
    row = {label: float(f"{figure(name, x):.4g}") for label, x in errors.items()}
    return {"Data": name, **row, "MiniRocket's seconds": round(np.median(seconds), 2)}


def peers(args, _):
    python = args.aeon or black_boxes.aeon_python()
    cases = [(x, python) for x in (["beer", "GunPoint"] if args.quick else NUMBERS + LABELS)]
    report.write_table(args, "effects_peers", report.run_all(args, peers_run, cases, "peers"))


def designs_run(label, seed):
    changes = {"active": 0} if label == "none active" else {}
    data = draw("plain" if changes else label, FIRST_SEED + seed, **changes)
    model = fitting(SOFIARegressor(), data.X, data.y)()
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


def sets_run(name):
    """Return the figures of the linear model and of the default on a real set."""
    name, _, order = name.partition(", ")
    (X, y, arrays), response = real.loaded(name), real.SETS[name]
    splits, row = real.splits_of({"ordered": True} if order else arrays, len(y)), {}
    for label, effects in ("Linear", "linear"), ("Default", "auto"):
        predicted = []
        for train, test in splits:
            model = RESPONSES[response][0](effects=effects)
            groups = arrays["groups"][train] if "groups" in arrays else None
            fitting(model, X.iloc[train], y[train], groups=groups)()
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                predicted.append(measures.predictions(model, X.iloc[test]))
        row[label] = real.pooled_error(response, y, splits, predicted)
        if name in LABELS:
            pairs = zip(predicted, splits, strict=True)
            row[label] = figure(name, [x.argmax(axis=1) - y[test] for x, (_, test) in pairs])
    return row


def _with_peers(runs, best):
    recorded = pd.read_csv(PEERS, index_col="Data").loc[runs.index]
    figures, table = recorded.iloc[:, :-1], runs[["Linear", "Default"]].copy()
    table["Best peer"], table["Which"] = (
        figures.agg(best, axis=1),
        figures.agg(f"idx{best}", axis=1),
    )
    return table


def sets(args, _):
    others = [f"{x}, forwards in time" for x in FORWARD]
    names = ["beer", "GunPoint", others[0]] if args.quick else NUMBERS + LABELS + others
    runs = report.run_all(args, sets_run, list(zip(names)), "sets").set_axis(names)
    numbers = _with_peers(runs[runs.index.isin(NUMBERS)], "min")
    numbers.insert(4, "Over the peer", numbers["Default"] / numbers["Best peer"])
    numbers.insert(5, "Over linear", numbers["Default"] / numbers["Linear"])
    ratios = ["Over the peer", "Over linear"]
    numbers.loc["Geometric mean", ratios] = np.exp(np.log(numbers[ratios]).mean())
    labels = _with_peers(runs[runs.index.isin(LABELS)], "max")
    labels.loc["Mean"] = labels[["Linear", "Default", "Best peer"]].mean()
    rest = runs.loc[runs.index.isin(others), ["Linear", "Default"]]
    rest["Over linear"] = rest["Default"] / rest["Linear"]
    for name, table in ("numbers", numbers), ("labels", labels), ("forwards", rest):
        table = table.map(lambda x: f"{x:.3g}" if isinstance(x, float) else x, na_action="ignore")
        report.write_table(args, f"effects_{name}", table.reset_index(names="Data"))


def _linear_case(label, seed):
    if label not in PAPER:
        data = study(*label.split(", "), FIRST_SEED + seed)
        return data.model, data.X, data.y, data.options
    data = make_sofia_simulation(*PAPER[label], random_state=FIRST_SEED + seed)
    return SOFIARegressor(), data.X, data.y, {}


def linear_run(label, seed):
    model, X, y, options = _linear_case(label, seed)
    fits = [fitting(x, X, y, **options) for x in (model, clone(model).set_params(effects="linear"))]
    fits[1]()  # The first fit of a size compiles, and makes its bases.
    default, linear = map(timed, fits)
    return {
        "Design": label,
        "Screen passed": any(x.endswith("_evidence") for x in model.summary()),
        "Only linear terms": set(model.terms_["kind"]) <= {"linear"},
        "Default": default,
        "Linear": linear,
    }


def linear(args, count):
    labels = ["number, plain"] if args.quick else [*PAPER, *LINEAR]
    runs = report.run_all(args, linear_run, list(product(labels, range(-(-count // 7)))), "linear")
    runs = pd.concat([runs, runs.assign(Design="All")]).groupby("Design", sort=False)
    table = (100 * runs[["Screen passed", "Only linear terms"]].mean()).round().astype(int)
    table["Time over linear"] = (runs["Default"].sum() / runs["Linear"].sum()).round(2)
    report.write_table(args, "effects_linear", table.reset_index())


def averages_run(kind, response, seed):
    data = bent(kind, response, FIRST_SEED + seed)
    # The screen looks for what is not linear, so a narrow linear effect has to be asked for.
    model = data.model.set_params(effects="local" if kind == "local" else "auto")
    fitting(model, data.X, data.y, **data.options)()
    row = {"Kind": kind, "Response": response, "Found": kind in model.summary()["effect"]["x0"]}
    if model.support_[0]:
        start = np.random.default_rng(seed).uniform(0, 0.7)
        for label, region in ("Whole curve", (0, 1)), ("A stretch", (start, start + 0.3)):
            table = model.coef_table({"x0": [region]}, level=0.9)
            truth = pd.Series(data.average_effect(*region))
            row[label] = truth.between(table["lower"], table["upper"]).mean()
    return row


def averages(args, count):
    pairs = [("summaries", "number")] if args.quick else product(EFFECTS, FAMILIES)
    pairs = [x for x in pairs for _ in range(-(-count // 4))]
    runs = report.run_all(args, averages_run, [(*x, k) for k, x in enumerate(pairs)], "averages")
    each = [runs.assign(Runs=runs[x]) for x in ("Kind", "Response")] + [runs.assign(Runs="All")]
    table = pd.concat(each).groupby("Runs", sort=False)[["Found", "Whole curve", "A stretch"]]
    report.write_table(args, "effects_averages", table.agg(report.percent).reset_index())


def growth(args, _):
    rows = []
    for n, p in [(100, 3)] if args.quick else [(400, 10), (4000, 10), (400, 100)]:
        data = draw("product", FIRST_SEED, n_new=5, n=n, p=p)
        fit = fitting(SOFIARegressor(), data.X, data.y)
        memory = peak_memory(fit) / 2**20
        rows.append({"n": n, "p": p, "Seconds": timed(fit), "Extra memory (MiB)": memory})
    report.write_table(args, "effects_growth", pd.DataFrame(rows).round(1))


def main():
    parts = {x.__name__: x for x in (peers, sets, designs, linear, averages, growth)}
    parser = report.options(__doc__, list(parts))
    parser.add_argument("--aeon", help="the Python of an environment that has aeon")
    parser.set_defaults(only=list(parts)[1:])
    args = parser.parse_args()
    for part in args.only:
        parts[part](args, 1 if args.quick else 20)


if __name__ == "__main__":
    main()
