"""What the benchmark scripts share: their options, and tables for the docs."""

import argparse
import platform
from importlib.metadata import version
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from tqdm import tqdm

RESULTS = Path(__file__).parents[2] / "docs" / "results"


def options(description, parts=()):
    """Return a parser with the options that all scripts have."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a small run, as a check")
    parser.add_argument("--jobs", type=int, default=-1, help="processes to use")
    parser.add_argument(
        "--output",
        type=Path,
        help="the folder for results: by default docs/results, and none with --quick",
    )
    if parts:
        parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    return parser


def folder(args):
    target = args.output or (None if args.quick else RESULTS)
    if target:
        target.mkdir(parents=True, exist_ok=True)
    return target


def write_table(args, name, rows):
    table = pd.DataFrame(rows)
    print(f"\n{name}\n{table.to_string(index=False)}\n", flush=True)
    if target := folder(args):
        table.to_csv(target / f"{name}.csv", index=False)


def write_figure(args, name, figure):
    if target := folder(args):
        figure.savefig(target / f"{name}.png", dpi=90)


def run_all(args, task, cases, label):
    """Return a table of the dicts, or lists of dicts, that the task gives for each case."""
    jobs = (joblib.delayed(task)(*case) for case in cases)
    results = joblib.Parallel(args.jobs, return_as="generator")(jobs)
    rows = []
    for result in tqdm(results, desc=label, total=len(cases)):
        rows += result if isinstance(result, list) else [result]
    return pd.DataFrame(rows)


def mean_and_error(values, digits=2):
    error = np.std(values, ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return f"{np.mean(values):.{digits}f} ({error:.{digits}f})"


def percent(values):
    return mean_and_error(100 * values.dropna(), 1) if values.notna().any() else ""


def rmse(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.split(":")[1].strip() for line in lines if "model name" in line]
    libraries = ", ".join(f"{x} {version(x)}" for x in ["numpy", "scipy", "numba"])
    return {
        "Processor": names[0] if names else platform.processor(),
        "Cores": joblib.cpu_count(),
        "Software": f"Python {platform.python_version()}, {libraries}",
    }
