"""The charts of the benchmark pages, drawn from the tables in ``results`` at each build."""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

BLUE, RED, GREY = "#0072B2", "#D55E00", "#999999"
SNR = "Signal over noise (SNR)"
METHODS = {
    "Default": {"color": BLUE, "linewidth": 2.5, "zorder": 3},
    "as_published": {"color": RED},
    "FAStEN": {"color": "#009E73"},
    "Standard": {"color": "#E69F00", "linestyle": "--"},
    "Adapt1": {"color": "#CC79A7", "linestyle": "--"},
    "Adapt2": {"color": "#56B4E9", "linestyle": "--"},
    "Roche, CV": {"color": GREY, "linestyle": "--"},
}


def read(name):
    """Return a table, indexed by its first column."""
    # Sphinx runs this file from its own folder.
    return pd.read_csv(Path("results", f"{name}.csv"), index_col=0)


def means(column):
    """Return the numbers of a column, without the standard errors in brackets."""
    return column.astype(str).str.split().str[0].astype(float)


def cells(figure):
    """Return a figure of the scorecard, by response and design."""
    return read("scorecard_cells").set_index("Design", append=True)[figure].dropna()


def pair(height=3.6):
    """Return the two axes of a new chart."""
    return plt.subplots(1, 2, figsize=(9, height), layout="constrained")[1]


def dots(axes, values, ideal, **labels):
    """Draw a dot for each name, with a line to the value that it is judged against."""
    axes.hlines(values.index, ideal, values, color=GREY, linewidth=1)
    axes.plot(values, values.index, "o", color=BLUE)
    axes.axvline(ideal, color="black", linewidth=1)
    axes.invert_yaxis()
    axes.set(**labels)


def accuracy():
    """Draw the mistakes of selection, and the errors on real data."""
    (left, right), table = pair(height=7), read("accuracy_selection")
    for count, style in (5, "o-"), (10, "s--"):
        rows = table[table.index.str.startswith(f"(700, {count}), SNR")]
        for name, column, colour in ("Default", "Default", BLUE), ("Paper's", "Published", RED):
            label = f"{name}, {count} relevant"
            snrs = rows.index.str.split().str[-1]
            left.plot(snrs, means(rows[f"{column}: errors"]), style, color=colour, label=label)
    left.set(title="Choosing among 700 curves", xlabel=SNR, ylabel="Mistakes in a fit")
    left.legend(frameon=False)
    left.set_box_aspect(1)
    left.set_anchor("N")
    ratios = cells("Error over ridge or PLS").droplevel("Response").sort_values()
    label = "Error over the better of ridge and PLS"
    dots(right, ratios, 1, title="Predicting real data", xlabel=label)


def calibration():
    """Draw the size of the tests, and the coverage of the intervals."""
    left, right = pair(height=5.5)
    sizes, covered = (cells(x).groupby("Design").mean() for x in ("Test size", "Effects covered"))
    dots(left, sizes, 5, title="Tests at 5%", xlabel="Idle predictors rejected (%)")
    dots(right, covered, 95, title="95% intervals", xlabel="Intervals that hold the truth (%)")


def speed():
    """Draw the speed of paths over adelie's, and the time of whole fits."""
    left, right = pair()
    gains = pd.concat([read("speed_paths"), read("speed_losses")])["Speed-up"]
    left.bar_label(left.barh(gains.index, gains, color=BLUE), fmt="{:.1f}", padding=2)
    left.set(title="A path of 100 penalties", xlabel="Times as fast as adelie", xlim=(0, 120))
    fits = read("growth").query("Type == 'float64'").sort_values("Seconds")
    names = [f"{n:,} rows, {p:,} curves" for n, p in fits["p"].items()]
    right.bar_label(right.barh(names, fits["Seconds"], color=BLUE), fmt="{:.1f}", padding=2)
    right.set(title="A whole fit, from raw curves", xlabel="Seconds on one core")
    right.margins(x=0.15)
    for axes in left, right:
        axes.invert_yaxis()


def simulations():
    """Draw each method's mistakes and errors, in the mean over the paper's four designs."""
    tables = []
    for count, relevant in (10, 5), (30, 10), (700, 5), (700, 10):
        table = read(f"simulation_{count}_{relevant}")
        mistakes = relevant - means(table["TP"]) + means(table["FP"])
        tables.append(table.assign(mistakes=mistakes, error=means(table["RMSE"])))
    runs, grid = pd.concat(tables), pair()
    labels = {"mistakes": "Mistakes in a fit", "error": "RMSE over the noise"}
    for axes, (column, label) in zip(grid, labels.items(), strict=True):
        for method, style in METHODS.items():
            values = runs[runs["Method"] == method].groupby("SNR")[column].mean()
            axes.plot(values.index.map("{:g}".format), values, marker=".", label=method, **style)
        axes.set(xlabel=SNR, ylabel=label)
    grid[1].legend(frameon=False)


def gdp():
    """Draw each forecast's error over that of the training mean, for each release."""
    releases = {
        "January 2020": "2020-01_balanced",
        "February 2023": "2023-02_transformed",
        "March 2026": "2026-03_balanced",
    }
    axes = plt.subplots(figsize=(7, 3.2), layout="constrained")[1]
    for (label, name), marker in zip(releases.items(), "os^", strict=True):
        errors = read(f"gdp_lcdma_{name}")["RMSE"]
        ratios = errors.drop("Training mean") / errors["Training mean"]
        axes.plot(ratios, ratios.index, marker, label=label)
    axes.axvline(1, color="black", linewidth=1)
    axes.invert_yaxis()
    axes.set_xlabel("RMSE over that of the training mean")
    axes.legend(title="Release", frameon=False)
