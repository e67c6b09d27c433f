"""Measure how the default fit's time and memory grow, more jobs, and Ctrl-C."""

import contextlib
import signal
import threading
import time
import tracemalloc

import joblib
import numpy as np
from skfda import FDataGrid

from sofia_fda import SOFIAClassifier, SOFIARegressor, StabilitySelection
from sofia_fda.datasets import make_sofia_simulation
from tests.benchmarks import report


def seconds(model, X, y, repeats, **options):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        model.fit(X, y, **options)
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def size_row(n, p, dtype, repeats):
    data = make_sofia_simulation(n, p, 10, snr=1, random_state=0)
    X = [
        FDataGrid(x.array.data_matrix.astype(dtype, copy=False), data.coef.grid_points)
        for _, x in data.X.items()
    ]
    model, size = SOFIARegressor(), sum(x.data_matrix.nbytes for x in X)
    peak = peak_memory(model, X, data.y)
    return {
        "n": n,
        "p": p,
        "Type": np.dtype(dtype).name,
        "Seconds": seconds(model, X, data.y, repeats),
        "Input (MB)": round(size / 1e6),
        "Peak extra memory (MB)": round(peak / 1e6),
        "Over input": round(peak / size, 2),
        "Missed + false": np.sum(model.support_ != data.support),
    }


def sizes(args):
    cases = [(500, 300, float, 7), (500, 3000, float, 3), (5000, 300, float, 3)]
    cases += [(500, 300, np.float32, 3), (500, 20_000, float, 1), (100_000, 30, float, 1)]
    size_row(500, 10, float, 1)  # Load the compiled code and the kernels.
    rows = [size_row(*case) for case in report.tqdm(cases[:1] if args.quick else cases)]
    first = rows[0]["Seconds"]
    for row in rows:
        row["Over the first"], row["Seconds"] = (
            round(row["Seconds"] / first, 1),
            round(row["Seconds"], 2),
        )
    report.write_table(args, "growth", rows)


def peak_memory(model, X, y, **options):
    tracemalloc.start()
    model.fit(X, y, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def errors(args):
    """Time each kind of errors, on some rows and on ten times as many."""
    serial, grouped = {"autocorrelation": 0.9}, {"group_size": 5}
    cases = {
        "Independent": (SOFIARegressor(), {}),
        "Serial": (SOFIARegressor(), serial),
        "Grouped": (SOFIARegressor(), grouped),
        "Robust": (SOFIARegressor(robust=True), {}),
        "Labels, serial": (SOFIAClassifier(), serial),
        "Labels, grouped": (SOFIAClassifier(), grouped),
    }
    rows, small = [], 50 if args.quick else 1000
    for name, (model, design) in cases.items():
        costs = []
        for n in small, 10 * small:
            data = make_sofia_simulation(
                n, 3 if args.quick else 30, 3, snr=2, **design, random_state=0
            )
            y = data.y > np.median(data.y) if isinstance(model, SOFIAClassifier) else data.y
            peak = peak_memory(model, data.X, y, groups=data.groups)
            costs.append(
                [seconds(model, data.X, y, 1 if args.quick else 3, groups=data.groups), peak]
            )
        time_ratio, memory_ratio = np.round(np.divide(costs[1], costs[0]), 1)
        rows.append(
            {
                "Errors": name,
                f"Seconds at n = {small:,}": round(costs[0][0], 2),
                "Ten times the rows: time": time_ratio,
                "Memory": memory_ratio,
            }
        )
    report.write_table(args, "growth_errors", rows)


def jobs(args):
    data = make_sofia_simulation(500, 30 if args.quick else 300, 10, snr=1, random_state=0)
    models = {
        "Folds of as_published()": SOFIARegressor.as_published(),
        "Screens of the default": SOFIARegressor(),
        "Halves of StabilitySelection(n_pairs=10)": StabilitySelection(n_pairs=10),
    }
    rows = []
    for name, model in models.items():
        rows.append({"Work": name})
        for count in 1, joblib.cpu_count():
            model.set_params(n_jobs=count).fit(data.X, data.y)
            rows[-1][f"n_jobs={count} (s)"] = round(seconds(model, data.X, data.y, 3), 2)
    report.write_table(args, "jobs", rows)


def interrupts(args):
    """Send Ctrl-C at several moments of long fits, and time how soon each one ends."""
    data = make_sofia_simulation(1000, 100 if args.quick else 2000, 10, snr=1, random_state=0)
    size_row(500, 10, float, 1)  # numba does not recover from Ctrl-C during its own imports.
    long = {"n_alphas": 5000, "alpha_min_ratio": 1e-3}
    rows = []
    for name, model in {
        "Evidence": SOFIARegressor(**long),
        "Cross-validation": SOFIARegressor.as_published(**long),
    }.items():
        delays = []
        for wait in (0.2,) if args.quick else (0.5, 2, 4, 8):
            timer = threading.Timer(wait, signal.raise_signal, [signal.SIGINT])
            due = time.perf_counter() + wait
            timer.start()
            with contextlib.suppress(KeyboardInterrupt):
                while time.perf_counter() < due + 60:
                    model.fit(data.X, data.y)
            delays.append(time.perf_counter() - due)
        rows.append({"Fit": name, "Longest wait after Ctrl-C (s)": round(max(delays), 2)})
    report.write_table(args, "interrupts", rows)


def main():
    # A shell starts its background jobs with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    parts = {x.__name__: x for x in (sizes, errors, jobs, interrupts)}
    args = report.options(__doc__, list(parts)).parse_args()
    for part in args.only:
        parts[part](args)


if __name__ == "__main__":
    main()
