"""Reading files: the time beside pandas, the growth with their number, and random layouts."""

import tempfile
import time
import warnings
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sofia_fda.datasets import read_curves
from tests.benchmarks.report import options, write_table
from tests.readers.layouts import LAYOUTS, outcome


def best(*calls, repeats=5):
    """Return each call's shortest time, with the calls taking turns."""
    times = np.empty((repeats, len(calls)))
    for k, j in np.ndindex(times.shape):
        start = time.perf_counter()
        calls[j]()
        times[k, j] = time.perf_counter() - start
    return times.min(axis=0)


def tables(args, folder):
    n, m = (50, 100) if args.quick else (1000, 2000)
    rng = np.random.default_rng(0)
    exact = pd.DataFrame(rng.normal(size=(n, m)).cumsum(axis=1), columns=400 + np.arange(m) / 2)
    exact = exact.rename("s{}".format).rename_axis("id")
    short = exact.round(4)
    gaps = short.mask(rng.random((n, m)) < 0.01)
    long = short[: n // 2].rename_axis(columns="wavelength").stack().rename("absorbance")
    cases = {
        "A row for each sample": (short.assign(fat=rng.random(n)), {}),
        "The same with 17 digits": (exact, {}),
        "Semicolons and decimal commas": (short, {"sep": ";", "decimal": ","}),
        "Spaces": (short, {"sep": " "}),
        "1% of the cells empty": (gaps, {}),
        "A column for each sample": (short.T.rename_axis("wavelength"), {}),
        "Half the samples, a row for each value": (long, {}),
    }
    rows = []
    for name, (table, marks) in cases.items():
        table.to_csv(file := folder / "table.csv", **marks)
        rows.append((name, *best(partial(read_curves, file), partial(pd.read_csv, file, **marks))))
    short[: n // 4].to_excel(file := folder / "table.xlsx")
    peer = partial(pd.read_excel, file, engine="calamine")
    rows.append(("A workbook of a quarter of the samples", *best(partial(read_curves, file), peer)))
    write_table(
        args,
        "reading_speed",
        [
            {"File": name, "Seconds": f"{ours:.2f}", "Over pandas": f"{ours / theirs:.1f}"}
            for name, ours, theirs in rows
        ],
    )


def files(args, folder):
    rng, rows, paths = np.random.default_rng(0), [], []
    for count in (5, 20) if args.quick else (200, 2000):
        for k in range(len(paths), count):
            paths.append(folder / f"leaf {k}.txt")
            scan = np.c_[400 + np.arange(1000) / 2, rng.random(1000)]
            np.savetxt(paths[-1], scan, "%.4f", "\t", header="Scans: 32\nnm\tAbs", comments="")
        (seconds,) = best(partial(read_curves, paths), repeats=2)
        rows.append({"Files": count, "Milliseconds for each": f"{1000 * seconds / count:.1f}"})
    write_table(args, "reading_files", rows)


def layouts(args, folder):
    seeds, rows = range(20_000, 20_005 if args.quick else 21_000), []
    for layout in LAYOUTS:
        tally = Counter(outcome(layout, seed, folder / "any.txt") for seed in seeds)
        counts = {x.capitalize(): tally[x] for x in ("right", "refused", "warned", "wrong")}
        rows.append({"Layout": layout.__name__.replace("_", " "), **counts})
    write_table(args, "reading_layouts", rows)


if __name__ == "__main__":
    parts = {x.__name__: x for x in (tables, files, layouts)}
    arguments = options(__doc__, list(parts)).parse_args()
    warnings.simplefilter("error", UserWarning)
    for part in arguments.only:
        with tempfile.TemporaryDirectory() as scratch:
            parts[part](arguments, Path(scratch))
