"""Measure credible sets, inclusion probabilities, averages, and intervals where they are hard."""

import warnings

import numpy as np
import pandas as pd
from skfda import FDataGrid

from sofia_fda import SOFIAClassifier, SOFIARegressor
from tests import real_data
from tests.benchmarks import report
from tests.benchmarks.report import percent
from tests.designs import draw, integral
from tests.responses import KINDS, respond

# No seed from here on took part in choosing the prior.
FIRST_SEED = 40_000
EDGE = {"active": 1, "snr": 0.07}
DESIGNS = {
    name: (name, {})
    for name in ["twins, 0.9", "twins, 0.98", "twins, 0.995", "plain", "30 rows", "weak", "spread"]
}
DESIGNS |= {f"one weak curve of {p}": ("plain", EDGE | {"p": p}) for p in (5, 10)}
DESIGNS |= {"none active": ("plain", {"active": 0})}
DESIGNS |= {f"twins, 0.98, {kind}": ("twins, 0.98", {"p": 18}) for kind in ["labels", *KINDS]}
AVERAGED = ["plain", "30 rows", "weak", "spread"]
BANDS = [0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1]


def fitted(label, data, seed):
    if (kind := label.split(", ")[-1]) in KINDS:
        y, options, _ = respond(kind, data, seed)
        return KINDS[kind][0]().fit(data.X, y, **options)
    if kind == "labels":
        return SOFIAClassifier().fit(data.X, data.y > 0)
    return SOFIARegressor().fit(data.X, data.y)


def supports_run(label, seed):
    name, changes = DESIGNS[label]
    data, row = draw(name, FIRST_SEED + seed, n_new=300, **changes), {"Design": label}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        models = {"RMSE": (model := fitted(label, data, seed))}
        if label in AVERAGED:
            models["Of the average"] = SOFIARegressor(select="average").fit(data.X, data.y)
    for column, x in models.items() if label in AVERAGED else ():
        row[column] = np.hypot(1, report.rmse(x.predict(data.X_new) - data.signal_new))
    sets, active = model.credible_sets()["predictors"], set(data.X.columns[data.support])
    return row | {
        "false": np.any(model.support_ & ~data.support),
        "hits": [bool(active.intersection(x)) for x in sets],
        "sizes": list(map(len, sets)),
        "pairs": np.column_stack([model.inclusion_, data.support]),
    }


def supports(args, count):
    labels = ["twins, 0.98", "plain"] if args.quick else DESIGNS
    cases = [(x, seed) for x in labels for seed in range(count)]
    runs, rows = report.run_all(args, supports_run, cases, "supports"), []
    for label, x in runs.groupby("Design", sort=False):
        hits, sizes = (pd.Series(x[name].sum(), dtype=float) for name in ("hits", "sizes"))
        row = {"Design": label, "Fits with a false curve, %": round(100 * x["false"].mean())}
        row |= {"Sets in a fit": len(hits) / len(x), "That hold a true curve, %": 100 * hits.mean()}
        row |= {"Their size": sizes.mean()} | x[["RMSE", "Of the average"]].mean().to_dict()
        rows.append(row)
    report.write_table(args, "posterior_sets", pd.DataFrame(rows).round(2))
    chances, truths = np.concatenate(runs["pairs"]).T
    bands = pd.DataFrame({"Mean probability": chances, "Share that is relevant": truths}).groupby(
        pd.cut(chances, BANDS, labels=[f"up to {x}" for x in BANDS[1:]], include_lowest=True)
    )
    table = bands.mean().round(3).assign(Curves=bands.size())
    report.write_table(args, "posterior_inclusion", table.rename_axis("Probability").reset_index())


def flat_effect(rng, share):
    X, visits = real_data.dti()
    values = X["cca"].array.data_matrix[~visits["ID"].duplicated().to_numpy(), :, 0]
    values = values[~np.isnan(values).any(axis=1)]
    signal = np.trapezoid(values, np.linspace(0, 1, values.shape[1]))
    height = np.sqrt(share / (1 - share)) / signal.std()
    y = height * signal + rng.normal(size=len(values))
    return {"cca": FDataGrid(values)}, y, {"cca": [(0, 1)]}, height


def one_category(rng, size):
    site = rng.choice(list("abcdefghij"), 300)
    return {"site": site}, size * (site == "j") + rng.normal(size=300), None, size


def weak_curve(rng, whole):
    data, start = draw("plain", rng.integers(1 << 30), n_new=300, p=10, **EDGE), rng.uniform(0, 0.7)
    region = (0, 1) if whole else (start, start + 0.25)
    return data.X, data.y, {"x0": [region]}, integral(data.coef[0], *region)


CASES = {
    "The one category of ten that differs": (one_category, 1),
    "A weak curve, over a quarter of its domain": (weak_curve, False),
    "A weak curve, over all of it": (weak_curve, True),
    "A flat effect of DTI's curves, R² 0.1": (flat_effect, 0.1),
    "A flat effect of DTI's curves, R² 0.3": (flat_effect, 0.3),
}


def intervals_run(label, seed):
    make, setting = CASES[label]
    X, y, regions, truth = make(np.random.default_rng(FIRST_SEED + seed), setting)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        row = (model := SOFIARegressor().fit(X, y)).coef_table(regions).iloc[-1]
    covered = np.nan if np.isnan(row["lower"]) else float(row["lower"] < truth < row["upper"])
    return {
        "Case": label,
        "Selected": float(model.support_[0]),
        "With an interval": float(not np.isnan(covered)),
        "Covered": covered,
        "Of the selected": covered if model.support_[0] else np.nan,
    }


def intervals(args, count):
    cases = [
        (x, seed) for x in list(CASES)[: 2 if args.quick else None] for seed in range(5 * count)
    ]
    runs = report.run_all(args, intervals_run, cases, "intervals").groupby("Case", sort=False)
    report.write_table(args, "posterior_intervals", runs.agg(percent).reset_index())


def main():
    parts = {x.__name__: x for x in (supports, intervals)}
    args = report.options(__doc__, list(parts)).parse_args()
    for part in args.only:
        parts[part](args, 1 if args.quick else 40)


if __name__ == "__main__":
    main()
