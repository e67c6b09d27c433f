"""Rerun the paper's simulations: its two tables, and its figures of kernels and fits."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from sofia_fda import SOFIARegressor, baselines, paper_kernel
from sofia_fda.datasets import make_sofia_simulation
from tests.benchmarks import report
from tests.benchmarks.designs import DESIGNS, PUBLISHED, SNRS, kill_switch, measure

KERNELS = ["gaussian", "exponential", "matern32", "matern52"]
PARAMETERS = [0.5, 2, 8, 32]


def table_run(p, p0, snr, seed, methods):
    limit = {"max_selected": kill_switch(p, p0)}
    models = {
        "Default": SOFIARegressor(),
        "as_published": SOFIARegressor.as_published(**limit),
        "Standard": baselines.StandardGroupLasso(**limit),
        "Adapt1": baselines.GertheissAdapt1(**limit),
        "Adapt2": baselines.GertheissAdapt2(**limit),
        "Roche, CV": baselines.RocheLasso(**limit),
        "Roche, noise rule": baselines.RocheLasso(criterion="noise", **limit),
        "FAStEN": baselines.FAStEN(**limit),
    }
    models = {name: x for name, x in models.items() if name in (methods or models)}
    rows = measure(models, seed, n_predictors=p, n_active=p0, snr=snr)
    return [row | {"snr": snr} for row in rows]


def tables(args):
    for p, p0 in DESIGNS[:1] if args.quick else DESIGNS:
        seeds = range(1 if args.quick else 4 if p > 100 else 10)
        cases = [
            (p, p0, snr, seed, args.methods)
            for snr in (SNRS[2:4] if args.quick else SNRS)
            for seed in seeds
        ]
        runs = report.run_all(args, table_run, cases, f"p = {p}, p0 = {p0}")
        rows = []
        for (snr, method), x in runs.groupby(["snr", "method"], sort=False):
            published = [y[SNRS.index(snr)] for y in PUBLISHED[p, p0].get(method, [])]
            rows.append(
                {
                    "SNR": f"{snr:g}",
                    "Method": method,
                    "TP": report.mean_and_error(x["tp"], 1),
                    "FP": report.mean_and_error(x["fp"], 1),
                    "Paper's TP / FP": " / ".join(f"{y:g}" for y in published),
                    "RMSE": report.mean_and_error(x["rmse"]),
                    "Seconds": report.mean_and_error(x["seconds"]),
                }
            )
        table, name = pd.DataFrame(rows).set_index(["SNR", "Method"]), f"simulation_{p}_{p0}"
        if args.methods and (folder := report.folder(args)):
            stored = pd.read_csv(folder / f"{name}.csv", dtype=str).set_index(["SNR", "Method"])
            stored.loc[table.index] = table
            table = stored
        report.write_table(args, name, table.reset_index())


def kernel_run(p, p0, snr, seed):
    models = {
        (name, parameter): SOFIARegressor.as_published(
            kernel=paper_kernel(name, parameter), max_selected=2 * p0
        )
        for name in KERNELS
        for parameter in PARAMETERS
    }
    return [
        row
        | dict(zip(["kernel", "parameter"], row["method"], strict=True))
        | {"p0": p0, "snr": snr}
        for row in measure(models, seed, n_predictors=p, n_active=p0, snr=snr)
    ]


def kernels(args):
    p, seeds = (20, range(1)) if args.quick else (700, range(4))
    cases = [(p, p0, snr, seed) for snr in (1, 10) for p0 in (5, 10) for seed in seeds]
    runs = report.run_all(args, kernel_run, cases, "kernels")
    figure, grid = plt.subplots(4, 3, figsize=(10, 10), sharex=True, layout="constrained")
    labels = {"tp": "True positives", "fp": "False positives", "rmse": "RMSE over noise sd"}
    for row, ((snr, p0), cell) in zip(grid, runs.groupby(["snr", "p0"]), strict=True):
        for axes, (column, label) in zip(row, labels.items(), strict=True):
            for k, name in enumerate(KERNELS):
                values = cell[cell["kernel"] == name].groupby("parameter")[column]
                shifted = np.array(PARAMETERS) * 1.06 ** (k - 1.5)
                axes.errorbar(shifted, values.mean(), values.sem(), marker="os^D"[k], label=name)
            axes.set(xscale="log", ylabel=label, title=f"SNR {snr}, {p0} relevant curves")
            axes.set_xticks(PARAMETERS, PARAMETERS)
            axes.minorticks_off()
    figure.supxlabel("Kernel parameter")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    report.write_figure(args, "simulation_kernels", figure)


def coefficients(args):
    p, seeds = (20, range(1)) if args.quick else (700, range(5))
    models = {
        "as_published, gaussian 8": SOFIARegressor.as_published(max_selected=10),
        "as_published, exponential 2": SOFIARegressor.as_published(
            kernel=paper_kernel("exponential", 2), max_selected=10
        ),
        "Default": SOFIARegressor(),
    }
    figure, grid = plt.subplots(
        3, 5, figsize=(11, 6.5), sharex=True, sharey=True, layout="constrained"
    )
    for seed in seeds:
        data = make_sofia_simulation(500, p, 5, random_state=seed)
        t = data.coef.grid_points[0]
        for row, (name, model) in zip(grid, models.items(), strict=True):
            model.fit(data.X, data.y)
            row[0].set_ylabel(name.replace(", ", "\n"))
            for j, axes in enumerate(row):
                (fitted,) = axes.plot(t, model.coef_[j](t).ravel(), color="C0", lw=1)
                (true,) = axes.plot(t, data.coef[j](t).ravel(), "k--")
                grid[0, j].set_title(f"x{j}")
    figure.supxlabel("t")
    figure.supylabel("Coefficient")
    figure.legend([fitted, true], ["Estimates", "Truth"], loc="outside upper center", ncols=2)
    report.write_figure(args, "simulation_coefficients", figure)


def main():
    parts = {x.__name__: x for x in (kernels, coefficients, tables)}
    parser = report.options(__doc__, list(parts))
    parser.add_argument("--methods", nargs="+", help="renew only these rows of the tables")
    args = parser.parse_args()
    plt.style.use("tableau-colorblind10")
    for part in args.only:
        parts[part](args)


if __name__ == "__main__":
    main()
