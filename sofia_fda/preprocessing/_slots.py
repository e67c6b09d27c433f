"""One sensor's readings, on a grid that all the periods share."""

import numpy as np
import pandas as pd

from .._checks import check_size
from .._typing import Floats, Ints
from ._cuts import Periods

# Steps in seconds for readings that have none of their own. All but the last divide a day.
_ROUND_STEPS = np.concatenate(
    [
        np.outer(10.0 ** np.arange(-6, 0), [1, 2, 5]).ravel(),
        np.outer([1, 60], [1, 2, 3, 5, 10, 15, 20, 30]).ravel(),
        3600 * np.array([1, 2, 3, 4, 6, 8, 12, 24, 48, 72, 24 * 7, 24 * 15.2, 24 * 30.4]),
    ]
)
# An uneven reading stands for the grid points within this many steps.
_REACH = 2


def on_slots(periods: Periods, values: Floats) -> tuple[Floats, Floats]:
    """Return a grid in seconds, and each period's values on it, with NaN for a gap.

    A period's values come from its own readings alone.
    """
    seen = ~np.isnan(values)
    rows, times, values = periods.rows[seen], periods.elapsed[seen], values[seen]
    step, phase, regular = _lattice(rows, times)
    size = len(periods.lengths) * periods.lengths.max() / step
    check_size(
        f"Curves with a point every {step:g} seconds", size, "Resample the log more coarsely"
    )
    grid = phase + step * np.arange(np.ceil((periods.lengths.max() - phase) / step - 1e-9))
    slots = np.clip(np.round((times - phase) / step), 0, len(grid) - 1).astype(int)
    # The mean time goes with the mean value, so that a trend is not shifted.
    keys, places, counts = np.unique(
        rows * len(grid) + slots, return_inverse=True, return_counts=True
    )
    times, values = (np.bincount(places, x) / counts for x in (times, values))
    bounds = np.searchsorted(keys, len(grid) * np.arange(len(periods.lengths) + 1))
    matrix = np.full((len(periods.lengths), len(grid)), np.nan)
    for row in np.flatnonzero(np.diff(bounds)):
        own = slice(bounds[row], bounds[row + 1])
        reach = step * (0.5 if regular else _REACH) + periods.skipped[row]
        if own.stop - own.start >= 8:  # The logger may have been slower for a time.
            reach = max(reach, 0.99 * float(np.median(np.diff(times[own]))))
        after = np.searchsorted(times[own], grid).clip(max=own.stop - own.start - 1)
        distance = np.abs(times[own][[np.maximum(after - 1, 0), after]] - grid).min(axis=0)
        near = (distance <= reach) & (grid < periods.lengths[row])
        matrix[row, near] = np.interp(grid[near], times[own], values[own])
    return grid, matrix


def _lattice(rows: Ints, times: Floats) -> tuple[float, float, bool]:
    """Return the readings' step and first time, and whether they keep to those."""
    table = (
        pd.DataFrame({"row": rows, "time": times}).drop_duplicates().sort_values(["row", "time"])
    )
    gaps = table.groupby("row")["time"].diff().dropna().round(6)
    spacing = float(gaps.groupby(table["row"]).mean().median())
    step = float(gaps.mode().iloc[0])
    if step > spacing / 3:
        phases = (table["time"] % step).round(6) % step
        phase = float(phases.mode().iloc[0])
        if np.mean(phases == phase) > 0.9:
            return step, phase, True
    return float(_ROUND_STEPS[np.argmin(np.abs(np.log(_ROUND_STEPS / spacing)))]), 0.0, False
