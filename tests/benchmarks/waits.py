"""Measure what a user waits for: labels and folds, more jobs, the first fit, reports, Ctrl-C."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from functools import partial

import numpy as np

from sofia_fda import SOFIAClassifier, SOFIARegressor, StabilitySelection
from sofia_fda.datasets import make_sofia_simulation
from tests.benchmarks import report
from tests.benchmarks.costs import fitting, in_turn
from tests.benchmarks.growth import a_case
from tests.designs import draw
from tests.responses import KINDS

FIRST_FIT = """
import time, warnings

start = time.perf_counter()
from skfda.ml.regression import LinearRegression
imported = time.perf_counter() - start

from tests.designs import draw
from tests.responses import KINDS, respond
from sofia_fda import SOFIAClassifier, SOFIARegressor

data, kind = draw("plain", 0), {kind!r}
if kind in KINDS:
    model, (y, options, _) = KINDS[kind][0], respond(kind, data)
else:
    model, y = (SOFIARegressor, data.y) if kind == "numbers" else (SOFIAClassifier, data.y > 0)
    options = dict()
warnings.simplefilter("ignore")
start = time.perf_counter()
model().fit(data.X, y, **options)
print(time.perf_counter() - start, imported)
"""


def criteria(args):
    """Time labels and cross-validation beside the default regressor, on five draws."""
    times, folds = [], {"criterion": "cv", "random_state": 0}
    for seed in range(1 if args.quick else 5):
        data = draw("plain", seed)
        cases = [(SOFIARegressor, data.y), (SOFIAClassifier, data.y > np.median(data.y))]
        fits = [fitting(model(**x), data.X, y) for x in ({}, folds) for model, y in cases]
        times.append(in_turn(fits, 1 if args.quick else 3))
    seconds = np.mean(times, axis=0)
    table = {
        "Fit": [
            f"SOFIA{x}({y})" for y in ("", 'criterion="cv"') for x in ("Regressor", "Classifier")
        ],
        "Seconds": seconds.round(2),
        "Over the first": (seconds / seconds[0]).round(1),
    }
    report.write_table(args, "criteria", table)


def jobs(args):
    published = partial(SOFIARegressor.as_published, max_selected=20)
    cases = [
        ("SOFIARegressor()", SOFIARegressor, 2000, 1000),
        ("as_published(max_selected=20)", published, 2000, 1000),
        ("StabilitySelection()", StabilitySelection, 200, 30),
        ("StabilitySelection(n_pairs=25)", partial(StabilitySelection, n_pairs=25), 500, 300),
    ]
    rows = []
    for name, model, n, p in cases:
        data = make_sofia_simulation(
            *((60, 10) if args.quick else (n, p)), 10, snr=1, random_state=0
        )
        halves = name.startswith("Stability")
        fewer = {"n_pairs": 2} if args.quick and halves else {}
        fits = [fitting(model(n_jobs=k, random_state=0, **fewer), data.X, data.y) for k in (1, 2)]
        one, two = in_turn(fits, 1 if args.quick or halves else 3)
        times = {"One job (s)": round(one, 2), "Two (s)": round(two, 2)}
        gain = {"Speed-up": round(one / two, 2)}
        rows.append({"Fit": name, "n": n, "p": p} | times | gain)
    report.write_table(args, "jobs", rows)


def compiling(args):
    """Time each family's first fit in a new process with an empty cache."""
    rows = []
    for kind in ["numbers"] if args.quick else ["numbers", "labels", *KINDS]:
        runs, command = [], [sys.executable, "-c", FIRST_FIT.format(kind=kind)]
        for _ in range(1 if args.quick else 3):
            with tempfile.TemporaryDirectory() as cache:
                text = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
            seconds, imported = map(float, text.split())
            runs.append((seconds, seconds / imported))
        seconds, ratio = np.median(runs, axis=0).round(2)
        rows.append({"Response": kind, "First fit (s)": seconds, "Over skfda's import": ratio})
    report.write_table(args, "compiling", rows)


def reports(args):
    """Time each family's report beside its fit."""
    rows, every = [], ["Regressor", "Labels", *map(str.capitalize, KINDS)]
    cases = [(name, 200, 30) for name in every] + [("Regressor", 500, 700)]
    for name, n, p in cases[:1] if args.quick else cases:
        model, X, y, options = a_case(name, n, p, points=50)
        fit, write = in_turn([fitting(model, X, y, **options), partial(model.report, X, y)], 1)
        times = {"Fit (s)": round(fit, 2), "Report (s)": round(write, 1)}
        rows.append({"Fit": name, "n": n, "p": p} | times | {"Ratio": round(write / fit, 1)})
    report.write_table(args, "reports", rows)


def interrupts(args):
    """Send Ctrl-C at several moments of long fits, and time how soon each one ends."""
    data = make_sofia_simulation(1000, 100 if args.quick else 2000, 10, snr=1, random_state=0)
    SOFIARegressor().fit(data.X, data.y)  # numba does not recover from Ctrl-C in its imports.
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
    parts = {x.__name__: x for x in (criteria, jobs, compiling, reports, interrupts)}
    args = report.options(__doc__, list(parts)).parse_args()
    for part in args.only:
        parts[part](args)


if __name__ == "__main__":
    main()
