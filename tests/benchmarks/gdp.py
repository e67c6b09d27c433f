"""Rerun the paper's forecast of Canadian GDP growth on releases of the LCDMA database."""

import warnings
from itertools import product
from pathlib import Path

import numpy as np
from sklearn.model_selection import TimeSeriesSplit
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import kpss

from sofia_fda import FunctionalGroupLasso, SOFIARegressor, paper_kernel
from sofia_fda.datasets import read_macro_panel
from sofia_fda.preprocessing import lag_curves
from tests.benchmarks import report

SERIES = """GDP_new IP_new RT_new PA_new OIL_CAN_new EMP_CAN UNEMP_CAN NHOUSE_P_CAN
hstart_CAN_new build_Total_CAN_new M3 CRED_HOUS CRED_BUS BANK_RATE_L TBILL_3M RES_TOT
Imp_BP_new Exp_BP_new USDCAD_new CPI_ALL_CAN""".split()  # noqa: SIM905
# Releases have renamed some of them.
ALIASES = {"CRE_BUS": "CRED_BUS"}
HELD_OUT = 36
# 100 x RMSE and MAE, from Table 3 of Fathi, Cremona and Severino (arXiv 2506.17773).
PUBLISHED = {
    "as_published": "0.2125 / 0.1651",
    "ARIMA": "0.2163 / 0.1781",
    "ARIMAX": "0.2361 / 0.1742",
    "Naive": "0.2625 / 0.1939",
    "One predictor": "0.2234 / 0.1830",
}


def read(path):
    panel = read_macro_panel(path).rename(columns=ALIASES).loc["1981":"2019"]
    if absent := [name for name in SERIES if name not in panel]:
        warnings.warn(f"{path.name} lacks {absent}, which are left out.", stacklevel=2)
    return panel[[name for name in SERIES if name in panel]]


def arima(y, exog, largest):
    """Return the order with the least AICc, and its one-step forecasts, not refitted."""
    train = slice(None, -HELD_OUT)
    with warnings.catch_warnings(action="ignore"):
        d = int(kpss(y[train])[1] < 0.05)
        fits = [
            SARIMAX(
                y[train],
                None if exog is None else exog[train],
                order=(p, d, q),
                trend="n" if d else "c",
                concentrate_scale=True,
            ).fit(disp=False, maxiter=200, cov_type="none")
            for p, q in product(range(largest + 1), repeat=2)
            if p + q <= largest + 2
        ]
        best = min(fits, key=lambda fit: fit.aicc)
        forecasts = best.apply(y, exog).predict()[-HELD_OUT:]
    return str(best.model.order), forecasts


def study(args, path):
    panel = read(path)
    X, y = lag_curves(panel, "GDP_new")
    train, test, known = X.iloc[:-HELD_OUT], X.iloc[-HELD_OUT:], y.iloc[:-HELD_OUT]
    kernel = paper_kernel("exponential", 2)
    rolling = TimeSeriesSplit(5, max_train_size=315, test_size=21)
    models = {
        "as_published": SOFIARegressor.as_published(kernel=kernel, alpha_min_ratio=0.1, cv=rolling),
        "Default": SOFIARegressor(),
    }
    results = {}
    for name, model in models.items():
        model.fit(train, known)
        # The paper's protocol has no serial errors, and so nothing to carry forward.
        later = y.iloc[-HELD_OUT:] if name == "Default" else None
        detail = ", ".join(model.selected_) or "nothing"
        if later is not None:
            detail += f"; {model.errors_.kind} errors"
        results[name] = detail, model.forecast(test, later)["forecast"]
        if model.selected_:
            report.write_figure(args, f"gdp_{path.stem}_{name.lower()}", model.plot())

    # In percent and standardised, which the likelihood's optimiser needs.
    growth, lagged = 100 * y.to_numpy(), panel.shift().loc[y.index]
    history = lagged.iloc[:-HELD_OUT]
    exog = ((lagged - history.mean()) / history.std()).fillna(0).to_numpy()
    for name, regressors, largest in ("ARIMA", None, 5), ("ARIMAX", exog, 3):
        order, forecasts = arima(growth, regressors, 1 if args.quick else largest)
        results[name] = order, forecasts / 100
    results["Naive"] = "", y.shift().iloc[-HELD_OUT:]
    single = FunctionalGroupLasso(0, kernel=kernel).fit(train[["GDP_new"]], known)
    results["One predictor"] = "GDP_new", single.predict(test[["GDP_new"]])
    results["Training mean"] = "", known.mean()

    print(f"{path.name}: {len(X)} windows of {X.shape[1]} series")
    rows = []
    for name, (detail, forecasts) in results.items():
        errors = 100 * (y.iloc[-HELD_OUT:] - forecasts)
        rows.append(
            {
                "Model": name,
                "RMSE": f"{report.rmse(errors):.4f}",
                "MAE": f"{np.abs(errors).mean():.4f}",
                "Paper's RMSE / MAE": PUBLISHED.get(name, ""),
                "Series or order": detail,
            }
        )
    report.write_table(args, f"gdp_{path.stem}", rows)


def main():
    parser = report.options(__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="releases of the database")
    args = parser.parse_args()
    for path in report.tqdm(args.files, desc="releases"):
        study(args, path)


if __name__ == "__main__":
    main()
