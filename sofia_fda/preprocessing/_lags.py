"""Rolling windows of a panel of series, as curves."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid

from .._checks import check_count, check_size, one_of_each, warn
from .._typing import Floats, Ints
from ..design import LAG, frame_of
from ._subjects import Subjects, row_name
from ._tracks import Track, read_series

# A series with shorter steps than this, in the target's periods, keeps its own points.
_FASTER = 0.9


@one_of_each()
def lag_curves(
    panel: Any,
    target: Hashable,
    window: int = 12,
    horizon: int = 1,
    *,
    by: Hashable | list[Hashable] | None = None,
    time: Hashable = None,
    include_last: bool = False,
) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """Return each series' recent past as a curve, and the target's value to come.

    Time is counted in the target's periods. A curve's argument, the lag, runs from
    ``1 - window`` to 0, which is the last date that the forecast may use. A value is
    taken to be known from its own date on, and nothing later enters a curve. So a quarter that is
    dated by its first day gets no later month, and a warning: index it by periods. No window
    crosses a break of ``window`` periods or more without rows, such as a winter between summers.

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
    by : column name or list, optional
        The city, subject or season of each row, in a table of several. Each has its own windows,
        in which any dates that it skips are gaps. By default, the first levels of a ``MultiIndex``.
    time : column name, optional
        The dates. By default, the index or the only column of dates.
    include_last : bool, default=False
        Whether to keep the last ``horizon`` windows, whose targets are not known yet
        and are NaN. The last row of ``X`` then gives a true forecast. With ``horizon=0`` it is
        the next period, if the other series have begun it.

    Returns
    -------
    X : DataFrame
        A column of curves for each series. Missing values are gaps in them.
    y : Series
        The target. Both are indexed by the date that is forecast. With ``by``, the index has the
        subject first, which a fit takes for the row's group. A window with no target, or with no
        value of some series, is dropped with a warning.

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
    subjects, series = read_series(panel, target, by, time)
    if not horizon:
        series = _without_copies(series, target)
    names = [x for x in series if horizon or x != target]
    tracks = Track.each(subjects, series, target)
    for track in tracks.values():
        track.check_skipped(window, subjects)
        _warn_if_cut_short(track, names, target)
    longest = max(x.clock.length for x in tracks.values())
    size = sum(series[x].count() for x in names) * window * max(1 - (window - 1) / longest, 0)
    check_size("The windows", size + horizon, "Shorten window or horizon, or drop series")
    ends = {k: x.ends(window, horizon, include_last) for k, x in tracks.items()}
    _check_lengths(subjects, ends, f"Series {target!r} spans {longest} periods", window, horizon)

    used = [(x, ends[k]) for k, x in tracks.items() if len(ends[k])]
    first, *others = (x.clock.dates(own + horizon) for x, own in used)
    codes = np.repeat(list(ends), list(map(len, ends.values())))
    index = subjects.index(codes, first.append(others))
    y = np.concatenate([x.targets(target, own + horizon) for x, own in used])
    is_due = np.concatenate([own + horizon < x.clock.length for x, own in used])
    windows = {name: _all_windows(used, name, window) for name in names}
    empty = {name: np.isnan(values).all(axis=1) for name, (_, values) in windows.items()}
    empty[target] = empty.get(target, False) | (np.isnan(y) & is_due)
    kept = _complete(empty, index)
    curves = [_curves(points[kept], values[kept], window) for points, values in windows.values()]
    return frame_of(names, curves, index[kept]), pd.Series(y[kept], index[kept], name=target)


def _check_lengths(
    subjects: Subjects, ends: dict[int, Ints], span: str, window: int, horizon: int
) -> None:
    """Refuse series that have no window, and tell of subjects that have none."""
    short = [k for k in range(subjects.count) if not len(ends.get(k, ()))]
    if len(short) == subjects.count:
        raise ValueError(
            f"{span}, too few for window={window} and horizon={horizon} between any breaks. "
            "Shorten them."
        )
    if short:
        warn(
            f"The series of {subjects.name(short[0])} are too short for a window, and were left "
            f"out. That holds for {len(short):,} of {subjects.count:,} in all."
        )


def _complete(empty: dict[Hashable, Any], index: Any) -> Any:
    """Return which windows have the target, and a value of each series."""
    kept = ~np.any(list(empty.values()), axis=0)
    if not kept.all():
        causes = [name for name, rows in empty.items() if rows.any()]
        message = (
            f"{np.sum(~kept)} of {len(kept)} windows, first that for {row_name(index[~kept][0])}, "
            f"lack the target or all values of a series, among {causes[:10]}"
        )
        if not kept.any():
            raise ValueError(f"{message}. Drop those series.")
        warn(f"{message}. They were dropped.")
    return kept


def _without_copies(series: dict[Hashable, Any], target: Hashable) -> dict[Hashable, Any]:
    """Return the target, and the series that do not hold its own value at its date."""
    own = series[target].dropna().sort_index()
    others = {k: x.dropna().sort_index() for k, x in series.items() if k != target}
    alike = (k for k, x in others.items() if x.index.equals(own.index))
    if copies := [k for k in alike if np.array_equal(others[k], own)]:
        warn(f"The series {copies[:10]} are the target {target!r} itself. They were left out.")
    if len(copies) == len(others):
        raise ValueError(f"With horizon=0, {target!r} cannot predict itself. Add other series.")
    return {k: x for k, x in series.items() if k not in copies}


def _warn_if_cut_short(track: Track, names: list[Hashable], target: Hashable) -> None:
    faster = [x for x in names if _spacing([track.times[x]]) < _FASTER]
    if omitted := [x for x in faster if track.clock.opens_before(track.observed[x].index)]:
        warn(
            f"Series {target!r} is dated by its periods' starts, so each window ends there and "
            f"omits that period's later values of {omitted[:10]}. To use them, give a dict of "
            "series, with the target indexed by periods, as by .dropna().to_period('Q')."
        )


def _spacing(times: list[Floats]) -> float:
    """Return a series' typical step, given each subject's times."""
    steps = np.concatenate(list(map(np.diff, times)))
    return float(np.median(steps)) if len(steps) else 1.0


def _all_windows(
    used: list[tuple[Track, Ints]], name: Hashable, window: int
) -> tuple[Floats, Floats]:
    """Return the arguments and the values in the windows of all subjects, padded with NaN."""
    spacing = _spacing([x.times[name] for x, _ in used])
    each = [
        _windows(x.times[name], x.observed[name].to_numpy(float), ends, window, spacing)
        for x, ends in used
    ]
    width = max(x.shape[1] for x, _ in each)
    padded = [
        np.pad(x, [(0, 0), (0, 0), (0, width - x[0].shape[1])], constant_values=np.nan)
        for x in each
    ]
    points, values = np.concatenate(padded, axis=1)
    return points, values


def _windows(
    times: Floats, values: Floats, ends: Ints, window: int, spacing: float
) -> tuple[Floats, Floats]:
    """Return those of one subject."""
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
