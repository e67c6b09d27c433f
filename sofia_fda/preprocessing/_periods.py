"""Cutting a time-stamped log into a row of curves for each period."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData, FDataGrid

from .._checks import check_choice, check_number, one_of_each, warn
from .._typing import Bools, Floats, Ints
from ..design import Observed, frame_of, to_pandas
from ._cuts import Periods
from ._slots import on_slots
from ._stamps import check_repeats, refuse_infinite, split_log
from ._subjects import Subjects, refuse_blends, row_name

_DAY = 86_400.0
_MONTH = 30.5 * _DAY
_UNITS = {"day": _DAY, "hour": 3600.0, "minute": 60.0, "second": 1.0}


@one_of_each()
def period_curves(
    log: Any,
    period: Any = "D",
    *,
    by: Hashable | list[Hashable] | None = None,
    aggregate: Mapping[Hashable, Any] | None = None,
    time: Hashable | list[Hashable] | None = None,
    tz: Any = None,
    min_coverage: float = 0.8,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Cut a log into one row for each day, week or other period, and a curve for each sensor.

    Periods follow the local clock: an hour that it repeats is averaged, and one that it skips
    is interpolated. Regular readings are kept as they are. Uneven ones are interpolated on
    a grid about as fine as they are. Where readings are absent, the curve has a gap.

    Parameters
    ----------
    log : DataFrame or Series
        A column for each sensor, and a row for each time stamp, in any order.
    period : str or timedelta, default="D"
        "D", "W" (from Monday), "M", "Q" or "Y", a multiple such as "2W", or a length such as "6h".
        An anchor is read as in pandas: "YS-JUL" starts in July, and "Y-JUN" ends in June.
    by : column name or list, optional
        The subject or site of each reading, in a log of several. Each has its own periods.
    aggregate : dict, optional
        The columns to reduce to one number, such as the response, each with a function or the
        name of one in pandas: ``{"energy": "sum"}``. A sum that lacks readings gets a warning,
        and counts an hour that the clocks repeat twice.
    time : column name or list of two, optional
        The stamps, as dates or as text, or a column of dates and one of times. By default, the
        index or the only column of dates, joined with any column of times if its days repeat.
    tz : str or tzinfo, optional
        The time zone whose clock cuts the periods. By default, that of the stamps. Stamps
        without a zone are taken to be in this one.
    min_coverage : float, default=0.8
        A period is dropped, with a warning, if some sensor covers less than this share of
        what it covers in a full period. Nights or weekends that are never logged do not count.
    dayfirst : bool, optional
        Whether the text 01/02/1981 is in February. It is only needed if the stamps do not tell.

    Returns
    -------
    DataFrame
        A row for each period, indexed by its start, so that an estimator's errors are serial.
        With ``by``, the index has the subject first, which a fit takes for the row's group.
        A curve's argument is the time since that start, in the unit that its
        ``argument_names`` gives. A column with one value in each period keeps that value.

    See Also
    --------
    sofia_fda.preprocessing.lag_curves : Make curves of each series' recent past.
    sofia_fda.preprocessing.as_frame : Make curves of tables and arrays.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from sofia_fda.preprocessing import period_curves
    >>> stamps = pd.date_range("2024-03-01", periods=8, freq="6h")
    >>> log = pd.DataFrame({"heat": np.arange(8.0), "energy": 2.5}, stamps)
    >>> days = period_curves(log, "D", aggregate={"energy": "sum"})
    >>> days["energy"].tolist(), days["heat"].array.grid_points[0].tolist()
    ([10.0, 10.0], [0.0, 6.0, 12.0, 18.0])
    """
    check_number("min_coverage", min_coverage, "[0, 1]")
    check_choice("dayfirst", dayfirst, (None, True, False))
    log, aggregate = pd.DataFrame(to_pandas(log)), dict(aggregate or {})
    if log.empty or log.columns.has_duplicates:
        raise ValueError("The log is empty, or repeats a name. Give a column for each sensor.")
    if curves := [name for name, x in log.items() if isinstance(x.array, FData)]:
        raise TypeError(
            f"Column {curves[0]!r} holds curves already. Give a table with a row for each time "
            "stamp, as pandas.read_csv reads a log."
        )
    subjects, log = Subjects.split(log, by)
    stamps, folds, log = split_log(log, time, tz, dayfirst)
    if unknown := aggregate.keys() - set(log.columns):
        raise ValueError(f"aggregate= refers to {unknown.pop()!r}, which is not a column.")
    order = np.lexsort([stamps.asi8, subjects.codes])
    refuse_infinite(log)
    stamps, folds, log = stamps[order], folds[order], log.iloc[order].reset_index(drop=True)
    codes = subjects.codes[order]
    periods = Periods.of(stamps, period, tz, folds, codes)
    refuse_blends(log, stamps.asi8 / 1e9 - folds, codes)
    check_repeats(stamps, folds, codes, log, list(aggregate))
    periods, unit, seconds = _with_unit(periods, stamps, codes)
    index = subjects.index(periods.subjects, periods.starts.rename(stamps.name))

    columns: dict[Hashable, Any] = {}
    coverage: dict[Hashable, Floats] = {}
    sums = {}
    for name, column in log.items():
        by_period, numeric = column.groupby(periods.rows), pd.api.types.is_numeric_dtype(column)
        readings = pd.Series(periods.elapsed).where(column.notna()).groupby(periods.rows).nunique()
        if numeric and readings.max() > 1:
            grid, matrix = on_slots(periods, column.to_numpy(dtype=float, na_value=np.nan))
            columns[name], coverage[name] = (grid, matrix), _coverage(grid, matrix, periods.lengths)
        elif readings.any() and (numeric or by_period.nunique().max() == 1):
            columns[name] = (by_period.mean() if numeric else by_period.first()).to_numpy()
        if name in aggregate:
            if name in coverage and _adds(aggregate[name]):
                sums[name] = columns[name]
            # A row that was logged twice must not count twice.
            once = column[~log.assign(**{"\0": stamps, "\1": folds, "\2": codes}).duplicated()]
            reduced = once.groupby(pd.Series(periods.rows)).agg(aggregate[name])
            columns[name] = reduced.where(readings > 0).to_numpy()
    if unused := [name for name in log if name not in columns]:
        warn(
            f"The columns {unused[:10]} are empty or text, and were left out. Drop or convert them."
        )
    if not coverage:
        raise ValueError(
            f"No column of numbers has two readings in one period of {period!r}. Use a longer one."
        )
    kept = _complete(pd.DataFrame(coverage, index), min_coverage)
    for name, (grid, matrix) in sums.items():
        _check_sum(name, matrix[kept], grid < periods.lengths[kept, None], index[kept])
    data = [
        _curves(x[0] / seconds, x[1][kept], unit) if isinstance(x, tuple) else x[kept]
        for x in columns.values()
    ]
    return frame_of(list(columns), data, index[kept])


def _adds(function: Any) -> bool:
    """Tell whether a reduction is a sum, however it is named or scaled."""
    try:
        one, three = pd.Series([2.0] * 4).groupby([0, 1, 1, 1]).agg(function)
        return bool(one and np.isclose(three, 3 * one) and function not in ("count", "size", len))
    except Exception:  # A user's function may need more than this.
        return False


def _check_sum(name: Hashable, matrix: Floats, due: Bools, starts: Any) -> None:
    """Tell of sums that lack readings which most periods have."""
    seen = ~np.isnan(matrix)
    usual = seen.sum(axis=0) >= np.maximum(due.sum(axis=0), 1) / 2
    if (short := (due & usual & ~seen).any(axis=1)).any():
        warn(
            f"The sum of {name!r} lacks readings in {short.sum()} of {len(short)} periods, first "
            f"{row_name(starts[short][0])}, and is too small there. Fill them in, set "
            "min_coverage=1 to drop such periods, or take the mean."
        )


def _with_unit(periods: Periods, stamps: Any, subjects: Ints) -> tuple[Periods, str, float]:
    """Return the periods with the name and the length of the argument's unit."""
    steps = pd.Series(stamps).groupby(subjects).diff()
    if steps[steps > pd.Timedelta(0)].min() >= pd.Timedelta(days=27):
        # Monthly readings are regular only if all months count the same.
        starts = periods.starts[periods.rows]
        months = np.asarray(12 * (stamps.year - starts.year) + stamps.month - starts.month, float)
        return (
            replace(
                periods,
                elapsed=months,
                lengths=np.round(periods.lengths / _MONTH),
                skipped=0 * periods.skipped,
            ),
            "month",
            1.0,
        )
    unit = next((x for x in _UNITS if periods.lengths.max() > 2 * _UNITS[x]), "second")
    return periods, unit, _UNITS[unit]


def _coverage(grid: Floats, matrix: Floats, lengths: Floats) -> Floats:
    """Return each period's share of the points of a full one, which may lack nights or weekends."""
    shares = np.sum(~np.isnan(matrix), axis=1) / np.searchsorted(grid, lengths)
    return np.asarray(shares / np.quantile(shares[shares > 0], 0.9, method="higher"))


def _complete(coverage: pd.DataFrame, least: float) -> Any:
    short = (coverage < least - 1e-9) | (coverage == 0)
    dropped = short.any(axis=1)
    if dropped.any():
        causes = short.sum().sort_values(ascending=False, kind="stable")
        message = (
            f"{dropped.sum()} of {len(dropped)} periods, first {row_name(dropped.idxmax())}, are "
            f"incomplete in some of {causes.index[causes > 0].tolist()[:10]}"
        )
        if dropped.all():
            raise ValueError(f"{message}. Drop those columns, or lower min_coverage.")
        warn(f"{message}. They were dropped. To keep them with gaps, lower min_coverage.")
    return ~dropped.to_numpy()


def _curves(grid: Floats, matrix: Floats, unit: str) -> Any:
    used = ~np.isnan(matrix).all(axis=0)
    if used.sum() == 1:
        return matrix[:, used][:, 0]
    return FDataGrid(matrix[:, used], grid[used], argument_names=[unit], interpolation=Observed())
