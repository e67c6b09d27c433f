"""Single lags, contrasts in each family, a sharp effect in a thin tail, and Chicago's deaths."""

import warnings

import numpy as np
from scipy.special import expit
from skfda import FDataGrid

from sofia_fda import SOFIAClassifier, SOFIARegressor
from sofia_fda.terms import Nonlinear
from tests.benchmarks import report
from tests.curves import regions_of
from tests.designs import draw
from tests.lags import chicago, one_lag, steady
from tests.responses import KINDS, respond, values_of

FIRST_SEED = 2600
#: The window, the active lag, the series' autocorrelation and the noise.
LAGS = [(8, 0, 0.0, 0.5), (8, 4, 0.0, 0.5), (8, 7, 0.0, 0.5), (12, 5, 0.8, 2.0), (30, 3, 0.5, 1.0)]


def percent(values):
    return f"{100 * np.mean(values):.0f}%"


def lag_run(window, lag, memory, noise, seed):
    model = SOFIARegressor().fit(*one_lag(FIRST_SEED + seed, lag, window, memory, noise))
    points, truth = model.coef_table("points"), np.arange(window)[::-1] == lag
    holds = ((points["lower"] < truth) & (truth < points["upper"])).to_numpy()
    return {
        "Case": f"Lag {lag} of {window}, autocorrelation {memory:g}",
        "Other lags hold 0": holds[~truth].mean(),
        "The lag holds 1": holds[truth].mean(),
        "No region is negative": not (regions_of(model)["estimate"] < 0).any(),
    }


def lags(args, count):
    cases = [(*x, seed) for x in LAGS[: 1 if args.quick else None] for seed in range(2 * count)]
    runs = report.run_all(args, lag_run, cases, "lags").groupby("Case", sort=False)
    report.write_table(args, "reporting_lags", runs.agg(percent).reset_index())


def fitted_with_loadings(kind, data, seed, **settings):
    """Return a model of some response, and what each true effect adds to each output."""
    effects = data.effects[: len(data.y)]
    if kind in KINDS:
        y, options, loadings = respond(kind, data, seed)
        return KINDS[kind][0](**settings).fit(data.X, y, **options), loadings
    if kind == "two classes":
        y = np.random.default_rng(seed).random(len(effects)) < expit(effects.sum(axis=1))
        return SOFIAClassifier(**settings).fit(data.X, y), np.ones((effects.shape[1], 1))
    scale = data.coef[0, 0] / data.unit_coef[0, 0]
    return SOFIARegressor(**settings).fit(data.X, data.y), np.full((effects.shape[1], 1), scale)


def contrast_run(kind, curved, seed):
    """Contrast pairs of new rows, which differ in all their curves or only in the first."""
    noise = "uneven" if kind == "number, uneven noise" else "normal"
    data = draw("plain", seed := FIRST_SEED + seed, 100, n=400, p=5, curved=curved, noise=noise)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model, loadings = fitted_with_loadings(
            kind, data, seed, effects="nonlinear" if curved else "linear"
        )
        one, other, changes = (
            data.X_new[:50],
            data.X_new[50:],
            data.effects[400:450] - data.effects[450:],
        )
        first, found = one.copy(), {"Response": kind}
        first["x0"] = other["x0"].array
        for label, rows, truth in [
            ("all", other, changes @ loadings),
            ("one", first, changes[:, :1] @ loadings[:1]),
        ]:
            table = model.contrast(one, rows, 0.9)
            lower, upper = (values_of(table[x]).reshape(50, -1) for x in ("lower", "upper"))
            truth = truth[:, : lower.shape[1]]
            found[f"{'Nonlinear' if curved else 'Linear'}, {label}"] = np.mean(
                (lower < truth) & (truth < upper)
            )
    return found


def contrasts(args, count):
    kinds = ["number", "number, uneven noise", "two classes", *KINDS][: 1 if args.quick else None]
    cases = [(x, curved, seed) for x in kinds for curved in (False, True) for seed in range(count)]
    runs = report.run_all(args, contrast_run, cases, "contrasts").groupby("Response", sort=False)
    report.write_table(args, "reporting_contrasts", runs.agg(percent).reset_index())


def tail_run(slope, sharp, seed):
    """Fit a curve that acts linearly, and much more wherever it is in its top hundredth."""
    rng = np.random.default_rng(FIRST_SEED + seed)
    values = draw("plain", FIRST_SEED + seed, 5, n=2000, p=3).X["x0"].array.data_matrix[..., 0]

    def effect(x):
        return np.mean(x + slope * np.maximum(x - 2.3, 0), axis=1)

    model = SOFIARegressor(effects=[Nonlinear(sharp)])
    model.fit(FDataGrid(values), effect(values) + rng.normal(size=2000))
    high, zero = np.full((1, 50), 3.0), np.zeros((1, 50))
    row, truth = model.contrast(FDataGrid(high), FDataGrid(zero), 0.9).iloc[0], effect(high)[0]
    return {
        "Slope in the tail": slope,
        "Bends": "smooth alone" if sharp is False else "smooth and sharp",
        "Share of the effect found": row["estimate"] / truth,
        "Covered": row["lower"] < truth < row["upper"],
    }


def tails(args, count):
    cases = [(x, sharp, seed) for x in (8, 25) for sharp in (False, None) for seed in range(count)]
    runs = report.run_all(args, tail_run, cases, "tails").groupby(
        ["Slope in the tail", "Bends"], sort=False
    )
    report.write_table(args, "reporting_tails", runs.agg(percent).reset_index())


def chicago_run(errors):
    model, X = chicago(errors=errors)
    table = model.contrast(steady(X, "temp", [33, -10]), steady(X, "temp", [21]))
    ratios = np.exp(table[["estimate", "lower", "upper"]]).to_numpy()
    hot, cold = ("{:.2f} ({:.2f} to {:.2f})".format(*x) for x in ratios)
    return {"Errors": model.errors_.kind, "33 degrees": hot, "-10 degrees": cold}


def real(args, count):
    cases = [("auto",), ("independent",)]
    report.write_table(args, "reporting_chicago", report.run_all(args, chicago_run, cases, "real"))


def main():
    parts = {x.__name__: x for x in (lags, contrasts, tails, real)}
    args = report.options(__doc__, list(parts)).parse_args()
    for part in args.only:
        parts[part](args, 1 if args.quick else 20)


if __name__ == "__main__":
    main()
