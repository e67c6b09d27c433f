"""Measure the default beside six black boxes, and beside the linear model.

The black boxes' errors do not depend on this package, and are recorded. ``--only peers`` finds them
again. aeon pins its own numba, so it runs in a virtual environment of its own, which this script
makes unless --aeon names the Python of one.
"""

import warnings

import numpy as np
import pandas as pd
from skfda import FDataGrid

from sofia_fda import SOFIARegressor
from tests.benchmarks import black_boxes, report
from tests.benchmarks.costs import fitting, peak_memory, timed
from tests.benchmarks.scorecard import real
from tests.designs import draw
from tests.studies import RESPONSES

# No seed from here on took part in designing the terms.
FIRST_SEED = 50_000
NUMBERS, LABELS = real.NAMES["number"], real.NAMES["classes"]
PEERS = report.RESULTS / "effects_peers.csv"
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
