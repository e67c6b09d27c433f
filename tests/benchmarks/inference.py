"""Measure the size and power of the tests, and how the tables of effects cover."""

import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import kstest, norm

from sofia_fda import SOFIAClassifier, SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from tests import real_data
from tests.benchmarks import report
from tests.designs import GRID, draw

# No seed from here on took part in designing the tests.
FIRST_SEED = 20_000
DESIGNS = {name: (name, {}) for name in ("plain", "weak", "uneven", "serial", "visits", "small")}
DESIGNS["factor"] = "factor", {"common": 0.7, "n": 300, "p": 50, "active": 5, "snr": 2}
MODELS = {
    "": SOFIARegressor,
    "as_published": SOFIARegressor.as_published,
    "labels": SOFIAClassifier,
}
OTHERS = ["plain, as_published", "plain, labels", "separable, labels"]
SEPARABLE = "factor", {"common": 0.7, "n": 60, "p": 8, "active": 2, "snr": 1000}
REAL = {
    "Tecator": real_data.tecator,
    "Sugar": real_data.sugar,
    "DTI": real_data.dti_first_visits,
    "Appliances": partial(real_data.appliances, dated=True),
}
REAL |= {x: partial(real_data.suite, x) for x in ("aemet_altitude", "biscuit_fat", "corn_protein")}
FINE = np.linspace(0, 1, 2001)


def percent(values):
    return report.mean_and_error(100 * values.dropna(), 1) if values.notna().any() else ""


def simulated(label, seed, **changes):
    """Return the estimator and the data that a label stands for."""
    design, _, model = label.partition(", ")
    name, settings = (DESIGNS | {"separable": SEPARABLE})[design]
    return MODELS[model](), draw(name, FIRST_SEED + seed, n_new=500, **settings | changes)


def tests_run(label, seed):
    if label == "p = 700":
        data = make_sofia_simulation(500, 700, 5, snr=1, random_state=FIRST_SEED + seed)
        model = SOFIARegressor()
    else:
        model, data = simulated(label, seed)
    y = data.y > np.median(data.y) if isinstance(model, SOFIAClassifier) else data.y
    start = time.perf_counter()
    model.fit(data.X, y, groups=data.groups)
    fitted = time.perf_counter()
    table = model.significance(data.X, y, groups=data.groups)
    ratio = (time.perf_counter() - fitted) / (fitted - start)
    found = table["q_value"].to_numpy() <= 0.1
    return {
        "Design": label,
        "Size at 5%": np.mean(table["p_value"][~data.support] <= 0.05),
        "Size at 1%": np.mean(table["p_value"][~data.support] <= 0.01),
        "False discoveries": np.sum(found & ~data.support) / max(found.sum(), 1),
        "Power": found[data.support].mean(),
        "Time": ratio,
    }


def tests(args, count):
    counts = dict.fromkeys(DESIGNS, count) | dict.fromkeys(["p = 700", *OTHERS], count // 4)
    cases = [(label, seed) for label, runs in counts.items() for seed in range(runs)]
    runs = report.run_all(args, tests_run, cases, "tests").groupby("Design", sort=False)
    table = runs.agg(percent).assign(Time=runs["Time"].median().round(1))
    table.insert(0, "Runs", runs.size())
    report.write_table(args, "inference_tests", table.reset_index())


def decoys_run(name, seed):
    (X, y, *_), rng = REAL[name](), np.random.default_rng(FIRST_SEED + seed)
    sources = rng.choice(X.columns, 10)
    decoys = {f"decoy {k}": X[x].array[rng.permutation(len(y))] for k, x in enumerate(sources)}
    X = pd.concat([X, pd.DataFrame(decoys, index=X.index)], axis=1)
    with warnings.catch_warnings(action="ignore"):  # Some sets are sorted.
        table = SOFIARegressor().fit(X, y).significance(X, y)
    return [{"Data": name, "p": p} for p in table["p_value"][list(decoys)]]


def decoys(args, count):
    cases = [
        (x, seed) for x in (["DTI"] if args.quick else REAL) for seed in range(count // 10 + 1)
    ]
    runs = report.run_all(args, decoys_run, cases, "decoys")
    rows = [
        {
            "Data": name,
            "Decoys": len(p),
            "Below 5%": f"{100 * np.mean(p <= 0.05):.1f}",
            "Below 50%": f"{100 * np.mean(p <= 0.5):.1f}",
            "Distance from uniform": f"{(test := kstest(p, 'uniform')).statistic:.3f}",
            "Its p-value": f"{test.pvalue:.2f}",
        }
        for name, p in [*runs.groupby("Data", sort=False)["p"], ("All", runs["p"])]
    ]
    report.write_table(args, "inference_decoys", rows)


def integral(coef, start, end):
    points = np.linspace(start, end, 501)
    return np.trapezoid(np.interp(points, GRID, coef), points)


def band_coverage(band, coef):
    points = band.estimate.grid_points[0]
    weights = norm.pdf(points[:, None], FINE, band.window or 1e-3)
    truth = weights @ np.interp(FINE, GRID, coef) / weights.sum(axis=1)
    return np.mean((band.lower(points).ravel() <= truth) & (truth <= band.upper(points).ravel()))


def coverage_run(label, seed):
    (model, data), rng = simulated(label, seed), np.random.default_rng(seed)
    n, numbers = len(data.y), {"Strong number": 0.5, "Weak number": 0.15, "Idle number": 0.0}
    # The numbers follow what sets the size of uneven noise.
    lead = np.trapezoid(data.X["x0"].array.data_matrix[..., 0] * data.coef[0], GRID)
    X = data.X.assign(**{x: 0.6 * lead / lead.std() + 0.8 * rng.normal(size=n) for x in numbers})
    X["Contrast"] = rng.permutation(np.arange(n) % 3).astype(str)
    y = data.y + X[list(numbers)] @ list(numbers.values()) + 0.5 * (X["Contrast"] == "1")
    model.fit(X, y, groups=data.groups)
    curves = {f"x{j}": coef for j, coef in enumerate(data.coef) if model.support_[j]}
    starts = rng.uniform(0, 0.7, len(curves))
    regions = {
        name: [(x, x + rng.uniform(0.1, 0.3))] for name, x in zip(curves, starts, strict=True)
    }
    effects, rows = numbers | {"1 - 0": 0.5, "2 - 0": 0.0}, []
    for name, term, _, _, lower, upper in model.coef_table(regions, level=0.9).to_numpy():
        truth = (
            integral(curves[name], *term)
            if name in curves
            else effects.get(name, effects.get(term))
        )
        rows.append({"Region" if name in curves else name: float(lower <= truth <= upper)})
    bands = model.coef_bands(0.9, window=dict.fromkeys(curves, "auto"))
    rows += [{"Chosen window": band_coverage(bands[x], coef)} for x, coef in curves.items()]
    return {"Design": label} | pd.DataFrame(rows).mean().to_dict()


def coverage(args, count):
    labels = ["plain"] if args.quick else [*DESIGNS, OTHERS[0]]
    cases = [(label, seed) for label in labels for seed in range(count // 2)]
    runs = report.run_all(args, coverage_run, cases, "coverage").groupby("Design", sort=False)
    report.write_table(args, "inference_coverage", (100 * runs.mean()).round(1).reset_index())


def search_run(label, half, snr, seed):
    model, data = simulated(label, seed, half=half, snr=snr)
    table = model.fit(data.X, data.y).coef_table()
    coef = dict(zip(data.X, data.coef, strict=False))
    effects = [integral(coef.get(x, 0 * GRID), *term) for x, term in table.to_numpy()[:, :2]]
    return {
        "Design": label,
        "Coefficients": half,
        "SNR": snr,
        "Fits with a region in a zero half": any(term[0] >= 0.5 for term in table["term"]),
        "Fits with a wrong sign": np.any(table["estimate"] * effects <= 0),
        "Curves with a region": np.isin(list(coef), table["predictor"]).mean(),
    }


def search(args, count):
    cells = [("plain", half, snr) for half in ("fading", "cut") for snr in (2, 20)]
    cells += [(label, "cut", 2) for label in ("uneven", OTHERS[0])]
    cases = [(*x, seed) for x in cells[: 1 if args.quick else None] for seed in range(count // 2)]
    runs = report.run_all(args, search_run, cases, "search")
    table = 100 * runs.groupby(["Design", "Coefficients", "SNR"], sort=False).mean()
    report.write_table(args, "inference_search", table.round(1).reset_index())


def regions(args, _):
    tables = []
    for name in ["DTI"] if args.quick else list(REAL)[:3]:
        with warnings.catch_warnings(action="ignore"):
            table = SOFIARegressor().fit(*REAL[name]()).coef_table()
        table["term"] = [f"{start:g} to {end:g}" for start, end in table["term"]]
        table.insert(0, "Data", name)
        tables.append(table.map(lambda x: f"{x:.4g}" if isinstance(x, float) else x))
    report.write_table(args, "inference_regions", pd.concat(tables))


def main():
    parts = {x.__name__: x for x in (tests, decoys, coverage, search, regions)}
    parser = report.options(__doc__, list(parts))
    parser.add_argument("--runs", type=int, default=400, help="seeds for each design's tests")
    args = parser.parse_args()
    for part in args.only:
        parts[part](args, 2 if args.quick else args.runs)


if __name__ == "__main__":
    main()
