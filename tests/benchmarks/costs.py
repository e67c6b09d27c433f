"""The time and the memory of a call."""

import time
import tracemalloc
import warnings

import numpy as np


def fitting(model, X, y, **options):
    def fit():
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return model.fit(X, y, **options)

    return fit


def timed(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def in_turn(calls, repeats):
    """Return the median seconds of some calls, which take turns after a run to warm up."""
    return np.median([[timed(x) for x in calls] for _ in range(repeats + 1)][1:], axis=0)


def peak_memory(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
