"""Simulated logs of a batch process."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

PHASES = ["heat", "hold", "cool"]
SET_POINTS = {"temp": [20, 80, 40], "press": [1, 5, 2], "flow": [10, 0, 6], "stir": [3, 3, 3]}


@dataclass(frozen=True)
class Batches:
    log: pd.DataFrame
    y: pd.Series

    def of(self, rows):
        y = self.y.iloc[rows]
        return Batches(self.log[self.log["batch"].isin(y.index)], y)

    def until(self, phase):
        """Return the log as it stood five minutes into a phase."""
        starts = self.log[self.log["step"] == phase].groupby("batch")["stamp"].min()
        ends = self.log["batch"].map(starts) + pd.Timedelta(minutes=5)
        return self.log[self.log["stamp"] < ends]


def batches(count, seed, carried=0.0, noise=0.5, tag=1.0, length=1.0, total=None):
    """Return batches whose response follows the temperature in the hold, and the cooling's length.

    A share of each tag's variance is ``carried`` through all phases of a batch.
    """
    rng, logs, y = np.random.default_rng(seed), [], {}
    for k in range(count):
        spans = np.round(rng.normal([30, 50, 40], [4, 7, 5])).astype(int)
        spans[1] = total - spans[0] - spans[2] if total else spans[1]
        phase = np.repeat(range(3), spans)
        own = 4.6 * gaussian_filter1d(rng.normal(size=(len(SET_POINTS), len(phase))), 6, axis=1)
        own = np.sqrt(1 - carried) * own + np.sqrt(carried) * rng.normal(size=(len(own), 1))
        start = pd.Timestamp("2024-01-01") + pd.Timedelta(hours=7 * k)
        table = {
            "batch": f"B{k:04}",
            "stamp": pd.date_range(start, periods=len(phase), freq="min"),
            "step": np.array(PHASES)[phase],
        }
        tags = np.array(list(SET_POINTS.values()))[:, phase] + own
        logs.append(pd.DataFrame(table | dict(zip(SET_POINTS, tags, strict=True))))
        signal = 1.5 * tag * own[0, phase == 1].mean() + length * (spans[2] - 40) / 5
        y[table["batch"]] = signal + noise * rng.normal()
    return Batches(pd.concat(logs, ignore_index=True), pd.Series(y, name="yield"))
