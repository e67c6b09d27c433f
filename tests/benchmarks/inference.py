"""Measure the tests on decoys in real data, and the search for regions."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import kstest

from sofia_fda import SOFIARegressor
from tests import real_data
from tests.benchmarks import report
from tests.curves import regions_of
from tests.designs import GRID, draw, integral

# No seed from here on took part in designing the tests.
FIRST_SEED = 20_000
REAL = {
    "Tecator": real_data.tecator,
    "Sugar": real_data.sugar,
    "DTI": real_data.dti_first_visits,
    "Appliances": partial(real_data.appliances, dated=True),
}
REAL |= {x: partial(real_data.suite, x) for x in ("aemet_altitude", "biscuit_fat", "corn_protein")}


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


def search_run(label, half, snr, seed):
    design, _, protocol = label.partition(", ")
    data = draw(design, FIRST_SEED + seed, n_new=500, half=half, snr=snr)
    model = SOFIARegressor.as_published() if protocol else SOFIARegressor()
    table = regions_of(model.fit(data.X, data.y))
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
    cells += [(label, "cut", 2) for label in ("uneven", "plain, as_published")]
    cases = [(*x, seed) for x in cells[: 1 if args.quick else None] for seed in range(count // 2)]
    runs = report.run_all(args, search_run, cases, "search")
    table = 100 * runs.groupby(["Design", "Coefficients", "SNR"], sort=False).mean()
    report.write_table(args, "inference_search", table.round(1).reset_index())


def regions(args, _):
    tables = []
    for name in ["DTI"] if args.quick else list(REAL)[:3]:
        with warnings.catch_warnings(action="ignore"):
            table = SOFIARegressor().fit(*REAL[name]()).coef_table()
        table["term"] = [
            x if isinstance(x, str) else "{:g} to {:g}".format(*x) for x in table["term"]
        ]
        table.insert(0, "Data", name)
        tables.append(table.map(lambda x: f"{x:.4g}" if isinstance(x, float) else x))
    report.write_table(args, "inference_regions", pd.concat(tables))


def main():
    parts = {x.__name__: x for x in (decoys, search, regions)}
    parser = report.options(__doc__, list(parts))
    parser.add_argument("--runs", type=int, default=400, help="twice the seeds for each design")
    args = parser.parse_args()
    for part in args.only:
        parts[part](args, 2 if args.quick else args.runs)


if __name__ == "__main__":
    main()
