"""Rolling windows of a panel of series, as curves."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid

from .._checks import check_count, check_size, warn
from .._typing import Floats
from ..design import LAG, frame_of, to_pandas
from ._calendar import Clock, check_dates

# A series with shorter steps than this, in the target's periods, keeps its own points.
_FASTER = 0.9


def lag_curves(
    panel: Any, target: Hashable, window: int = 12, horizon: int = 1, *, include_last: bool = False
) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """Return each series' recent past as a curve, and the target's value to come.

    Time is counted in the target's periods. A curve's argument, the lag, runs from
    ``1 - window`` to 0, which is the last date that the forecast may use. A value is
    taken to be known from its own date on, and nothing later enters a curve. So a quarter that is
    dated by its first day gets no later month, and a warning: index it by periods.

    Parameters
    ----------
    panel : DataFrame or dict of Series
        Series indexed by dates, periods or whole numbers. They may have other
        frequencies than the target, with NaN between their dates. A slower series is
        held at its latest value, and a faster one keeps its own points.
    target : name
        The series to forecast. It is a predictor too, unless ``horizon`` is 0. For its own
        past then, add ``series.shift(1)`` to the panel.
    window : int, default=12
        The number of the target's dates in a window.
    horizon : int, default=1
        How many periods after a window's end the target is taken. 0 is for exposure on the same
        day, and for a nowcast.
    include_last : bool, default=False
        Whether to keep the last ``horizon`` windows, whose targets are not known yet
        and are NaN. The last row of ``X`` then gives a true forecast. With ``horizon=0`` it is
        the next period, if the other series have begun it.

    Returns
    -------
    X : DataFrame
        A column of curves for each series. Missing values are gaps in them.
    y : Series
        The target. Both are indexed by the date that is forecast. A window with no
        target, or with no value of some series, is dropped with a warning.

    See Also
    --------
    sofia_fda.preprocessing.period_curves : Cut a log into a curve for each day.
    sofia_fda.datasets.read_macro_panel : Read a file of economic series.

    Examples
    --------
    >>> import pandas as pd
    >>> from sofia_fda.preprocessing import lag_curves
    >>> months = pd.period_range("2020-01", periods=5, freq="M")
    >>> panel = pd.DataFrame({"gdp": [1.0, 2.0, 3.0, 4.0, 5.0]}, index=months)
    >>> X, y = lag_curves(panel, "gdp", window=3, include_last=True)
    >>> X["gdp"].array.data_matrix[-1].ravel(), str(X.index[-1]), y.tolist()
    (array([3., 4., 5.]), '2020-06', [4.0, 5.0, nan])
    """
    check_count("window", window, minimum=2)
    check_count("horizon", horizon, minimum=0)
    panel = to_pandas(panel, dated=True)
    series = dict(panel.items())
    if isinstance(panel, pd.DataFrame) and len(series) < panel.shape[1]:
        raise ValueError("Several series of the panel have the same name. Rename them.")
    if target not in series:
        raise ValueError(f"target={target!r} is not a series. Use one of {list(series)[:10]}.")
    for name, values in series.items():
        check_dates(name, values.index)
        if not pd.api.types.is_numeric_dtype(values):
            raise TypeError(
                f"Series {name!r} holds {values.dtype} values. Drop it, or make it numeric."
            )
    observed = {name: x.sort_index().dropna() for name, x in series.items()}
    clock = Clock(target, observed[target].index, series[target].index)
    if clock.length < window + horizon * (not include_last):
        raise ValueError(
            f"Series {target!r} spans {clock.length} periods, too few for window={window} "
            f"and horizon={horizon}. Shorten them."
        )

    inputs = observed if horizon else _without_response(observed, target)
    size = sum(len(x) for x in inputs.values()) * window * (1 - (window - 1) / clock.length)
    check_size("The windows", size + horizon, "Shorten window or horizon, or drop series")
    times = {name: clock.times(x.index) for name, x in inputs.items()}
    _warn_if_cut_short(clock, observed, times, target)
    begun = (
        include_last
        and not horizon
        and any(np.any(x > clock.length - 1 + 1e-9) for x in times.values())
    )
    ends = np.arange(window - 1, clock.length - horizon * (not include_last) + begun)
    y = np.full(clock.length + horizon + 1, np.nan)
    y[np.round(clock.times(observed[target].index)).astype(int)] = observed[target]
    dates, y = clock.dates(ends + horizon), y[ends + horizon]
    windows = {
        name: _windows(times[name], x.to_numpy(dtype=float), ends, window)
        for name, x in inputs.items()
    }
    empty = {name: np.isnan(values).all(axis=1) for name, (_, values) in windows.items()}
    empty[target] = empty.get(target, False) | (np.isnan(y) & (ends + horizon < clock.length))
    kept = ~np.any(list(empty.values()), axis=0)
    if not kept.all():
        causes = [name for name, rows in empty.items() if rows.any()]
        message = (
            f"{np.sum(~kept)} of {len(kept)} windows, first that for {dates[~kept][0]}, "
            f"lack the target or all values of a series, among {causes[:10]}"
        )
        if not kept.any():
            raise ValueError(f"{message}. Drop those series.")
        warn(f"{message}. They were dropped.")
    curves = [_curves(points[kept], values[kept], window) for points, values in windows.values()]
    return frame_of(list(inputs), curves, dates[kept]), pd.Series(y[kept], dates[kept], name=target)


def _without_response(observed: dict[Hashable, Any], target: Hashable) -> dict[Hashable, Any]:
    """Return the series that do not hold the target's own value at its date."""
    own, others = observed[target], {k: x for k, x in observed.items() if k != target}
    alike = (k for k, x in others.items() if x.index.equals(own.index))
    if copies := [k for k in alike if np.array_equal(others[k], own)]:
        warn(f"The series {copies[:10]} are the target {target!r} itself. They were left out.")
    if len(copies) == len(others):
        raise ValueError(f"With horizon=0, {target!r} cannot predict itself. Add other series.")
    return {k: x for k, x in others.items() if k not in copies}


def _warn_if_cut_short(
    clock: Clock, observed: dict[Hashable, Any], times: dict[Hashable, Floats], target: Hashable
) -> None:
    faster = [k for k, x in times.items() if len(x) > 1 and np.median(np.diff(x)) < _FASTER]
    if omitted := [k for k in faster if clock.opens_before(observed[k].index)]:
        warn(
            f"Series {target!r} is dated by its periods' starts, so each window ends there and "
            f"omits that period's later values of {omitted[:10]}. To use them, give a dict of "
            "series, with the target indexed by periods, as by .dropna().to_period('Q')."
        )


def _windows(times: Floats, values: Floats, ends: Any, window: int) -> tuple[Floats, Floats]:
    """Return the arguments and the values in each window, padded with NaN."""
    spacing = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
    # The sentinel answers for every date before the series starts.
    times, values = np.append(-np.inf, times), np.append(np.nan, values)
    if spacing > _FASTER:
        wanted = ends[:, None] + np.arange(1.0 - window, 1)
        latest = np.searchsorted(times, wanted + 1e-9) - 1
        # A value stands until the next one is due, and is a gap after that.
        fresh = wanted - times[latest] < max(round(spacing), 1) - 1e-9
        return wanted - ends[:, None], np.where(fresh, values[latest], np.nan)
    first = np.searchsorted(times, ends + 1 - window - 1e-9)
    last = np.searchsorted(times, ends + 1e-9)
    places = first[:, None] + np.arange(max(np.max(last - first), 1))
    places[places >= last[:, None]] = 0
    return np.round(times[places] - ends[:, None], 9), values[places]


def _curves(points: Floats, values: Floats, window: int) -> Any:
    domain = 1.0 - window, 0.0
    options: dict[str, Any] = {"domain_range": domain, "argument_names": [LAG]}
    if np.isfinite(points).all() and np.all(points == points[0]):
        return FDataGrid(values, points[0], **options)
    # Where the points differ between windows, join them up on one grid. The grid is no
    # finer than the data, and a window's own values are all that it is filled from.
    grid = np.linspace(*domain, values.shape[1])
    matrix = np.empty((len(values), len(grid)))
    for row, seen in enumerate(~np.isnan(values)):
        matrix[row] = np.interp(grid, points[row, seen], values[row, seen])
    return FDataGrid(matrix, grid, **options)
