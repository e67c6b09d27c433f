"""FRED's codes for making a series stationary."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Bools


def transformed(panel: pd.DataFrame, codes: "pd.Series[float]") -> pd.DataFrame:
    """Return each series of a sorted panel as its code asks."""
    follows = _follows(panel.index)
    if not follows.all() and not codes.isin([1, 4]).all():
        warn(
            f"Dates were skipped in {np.sum(~follows)} places, first before "
            f"{panel.index[~follows][0]:%Y-%m-%d}. Differences across them are missing."
        )
    return pd.DataFrame({x: _transformed(panel[x], codes[x], follows) for x in panel.columns})


def _follows(dates: Any) -> Bools:
    """Tell which dates come one period after the date before them."""
    days = dates.to_numpy().astype("datetime64[D]")
    steps, months = np.diff(days).astype(int), np.diff(12 * dates.year + dates.month)
    if len(steps) == 0:
        return np.ones(len(dates), bool)
    if steps.min() >= 25 and months.min() > 0:
        return np.append(True, months == months.min())
    if steps.min() == 1 and len(dates) > 5 and np.is_busday(days).all():
        steps = np.busday_count(days[:-1], days[1:])
    return np.append(True, steps <= 1.5 * np.quantile(steps, 0.25, method="lower"))


def _transformed(series: "pd.Series[float]", code: float, follows: Bools) -> "pd.Series[float]":
    if code not in range(1, 8):
        raise ValueError(f"Series {series.name!r} has the code {code:g}. Give one from 1 to 7.")
    if code == 7:
        return (series / series.shift().where(follows) - 1).diff()
    if code >= 4:
        if (series <= 0).any():
            warn(
                f"Series {series.name!r} is not positive on {(series <= 0).idxmax()}, so its "
                "logarithm is missing there."
            )
        series = series.where(series > 0).apply(np.log)
    for _ in range((int(code) - 1) % 3):
        series = series.diff().where(follows)
    return series
