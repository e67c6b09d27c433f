"""From a table of visits to a row of curves for each subject at each landmark."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_number, check_size, one_of_each, warn
from .._typing import Ints
from ..dependence import LANDMARK
from ..design import Points, frame_of, is_censored, scattered
from ._cohort import Cohort


@one_of_each()
def landmark_curves(
    visits: Any,
    outcomes: Any = None,
    *,
    sample: Hashable = "id",
    argument: Hashable = "day",
    at: Any,
    window: float,
    horizon: float | None = None,
    latest: Sequence[Hashable] = (),
) -> tuple[pd.DataFrame, pd.DataFrame | None, "pd.Series[Any]"]:
    """Return the subjects at risk at each landmark, their recent markers, and what came next.

    A *landmark* is a time at which a prediction is made. A subject has a row for each one that
    they outlasted, from their first visit on. Nothing after a landmark reaches its row of X, and
    a visit at that very time counts. See :doc:`/survival`.

    Parameters
    ----------
    visits : DataFrame
        A row for each visit, in any order. Each column of numbers becomes a curve. Any other
        keeps its latest value.
    outcomes : DataFrame, optional
        Each subject's ``event``, ``time`` and any ``entry``, as :class:`~sofia_fda.SOFIASurvival`
        takes them, on the clock of the visits. The subjects are its index, or the column
        ``sample``. Leave it out to predict subjects who are known to be at risk.
    sample, argument : column names, default="id" and "day"
        The subject of each visit, and its time as a number, such as the days since diagnosis.
    at : float or list of float
        The landmarks.
    window : float
        How far back a curve reaches. It has the visits in that time, and stays at the latest one
        until the landmark. It starts on the line from any visit before.
    horizon : float, optional
        Rows are censored this long after their landmark. By default they are followed to the end.
    latest : list of column names, default=()
        Numbers that are to keep their latest value and be no curves, such as the age at entry.

    Returns
    -------
    X : DataFrame
        A curve's argument runs from ``-window`` to 0. The last column is the ``landmark`` itself,
        since the risk may change with it. The index has the subject and the landmark, by which a
        fit takes each subject for a cluster.
    y : DataFrame or None
        The ``event``, and its ``time`` since the landmark.
    groups : Series
        Each row's subject, for a cross-validation that keeps their rows together.

    See Also
    --------
    sofia_fda.SOFIASurvival : The estimator for times to an event.
    sofia_fda.preprocessing.lag_curves : Make curves of each series' recent past.

    Examples
    --------
    >>> import pandas as pd
    >>> from sofia_fda.preprocessing import landmark_curves
    >>> visits = pd.DataFrame({"id": [1, 1, 1, 2], "day": [0, 20, 50, 10], "pulse": [7, 8, 9, 6]})
    >>> outcomes = pd.DataFrame({"event": [True, True], "time": [95, 45]}, index=[1, 2])
    >>> X, y, groups = landmark_curves(visits, outcomes, at=[30, 60], window=30, horizon=40)
    >>> y
                 event  time
    id landmark
    1  30        False  40.0
       60         True  35.0
    2  30         True  15.0
    """
    check_number("window", window, "(0, inf)")
    if horizon is not None:
        check_number("horizon", horizon, "(0, inf]")
    for landmark in np.ravel(at).tolist() or [at]:
        check_number("Each landmark in at", landmark, "[0, inf)")
    cohort = Cohort.read(visits, outcomes, sample, argument)
    latest = [latest] if isinstance(latest, str) else latest
    if unknown := [x for x in latest if x not in cohort.markers]:
        raise ValueError(
            f"latest= refers to {unknown[0]!r}, which is not among {list(cohort.markers)[:20]}."
        )
    if LANDMARK in (sample, *cohort.markers):
        raise ValueError(f"visits has a column {LANDMARK!r}, as the result will. Rename it.")

    subjects, landmarks = _at_risk(cohort, np.unique(at))
    index = pd.MultiIndex.from_arrays([cohort.ids[subjects], landmarks], names=[sample, LANDMARK])
    columns, axis = {}, f"{argument} from the landmark"
    for name, column in cohort.markers.items():
        history = _History(cohort, column, subjects, landmarks)
        is_curve = column.dtype.kind in "iuf" and name not in latest
        columns[name] = history.curves(window, axis) if is_curve else history.latest()
    X = frame_of([*columns, LANDMARK], [*columns.values(), landmarks.astype(float)], index)
    groups = pd.Series(cohort.ids[subjects], index, name=sample)
    if cohort.outcomes is None:
        return X, None, groups
    return X, _followed(cohort.outcomes.iloc[subjects].set_axis(index), landmarks, horizon), groups


def _at_risk(cohort: Cohort, landmarks: Any) -> tuple[Ints, Any]:
    """Return the subject and the landmark of each row."""
    check_size("The rows", len(cohort.ids) * len(landmarks), "Give fewer landmarks")
    starts = pd.Series(cohort.times).groupby(cohort.subjects).min().to_numpy()
    ends = np.full(len(starts), np.inf)
    if cohort.outcomes is not None:
        ends = cohort.outcomes["time"].to_numpy()
        starts = np.maximum(starts, np.asarray(cohort.outcomes.get("entry", starts)))
    at_risk = (starts[:, None] <= landmarks) & (landmarks < ends[:, None])
    if not (is_used := at_risk.any(axis=0)).all():
        message = (
            f"Nobody has had a visit and is still at risk at {landmarks[~is_used][:10].tolist()}. "
            "Choose earlier or later landmarks, in the unit of the visits' times."
        )
        if not is_used.any():
            raise ValueError(message)
        warn(message)
    subjects, places = np.nonzero(at_risk)
    return subjects, landmarks[places]


def _followed(outcomes: pd.DataFrame, landmarks: Any, horizon: float | None) -> pd.DataFrame:
    """Return outcomes from their landmarks on, censored at a horizon."""
    events, times = outcomes["event"], outcomes["time"] - landmarks
    if horizon is None:
        return pd.DataFrame({"event": events, "time": times})
    if pd.api.types.is_numeric_dtype(events):
        events = events * (times <= horizon)
    else:
        events = events.astype(object).mask((times > horizon) | is_censored(events), "censored")
    return pd.DataFrame({"event": events, "time": times.clip(upper=horizon)})


class _History:
    """One marker's values, and which of them some rows know of."""

    def __init__(self, cohort: Cohort, column: Any, subjects: Ints, landmarks: Any) -> None:
        seen = column.notna().to_numpy()
        self._values, self._subjects, self._landmarks = column[seen], subjects, landmarks
        # Complex numbers sort by their real part first: here the subject, and then the time.
        self._keys = cohort.subjects[seen] + 1j * cohort.times[seen]
        self._stops = np.searchsorted(self._keys, subjects + 1j * landmarks, "right")
        self._firsts = np.searchsorted(self._keys.real, subjects)
        self._has_any = self._stops > self._firsts

    def latest(self) -> Any:
        """Return each row's last value, which may be missing."""
        places = np.where(self._has_any, self._stops - 1, -1)
        return self._values.array.take(places, allow_fill=True)

    def curves(self, window: float, axis: str) -> Any:
        """Return each row's values within a window, and what was known of its two ends."""
        opening = self._subjects + 1j * (self._landmarks - window)
        starts, stops = np.searchsorted(self._keys, opening, "right"), self._stops
        check_size("The windows", np.sum(stops - starts), "Shorten window, or give fewer landmarks")
        if stale := np.sum(self._has_any & (np.searchsorted(self._keys, opening) == stops)):
            warn(
                f"{self._values.name!r} has no value within the window in {stale:,} of "
                f"{len(stops):,} rows, whose curves stay at its latest earlier one. If that is too "
                "old to tell, lengthen window."
            )
        # The last visit before the window and a copy of the latest one give the ends.
        starts -= starts > self._firsts
        counts = (stops - starts + 1) * self._has_any
        rows = np.repeat(np.arange(len(counts)), counts)
        places = np.arange(len(rows)) + np.repeat(stops + 1 - np.cumsum(counts), counts)
        is_copy = places == stops[rows]
        places -= is_copy
        points = np.where(is_copy, 0.0, self._keys.imag[places] - self._landmarks[rows])
        values = np.array(self._values.to_numpy(float)[places])
        early = np.flatnonzero(points < -window)
        shares = (-window - points[early]) / (points[early + 1] - points[early])
        values[early] += shares * (values[early + 1] - values[early])
        points[early] = -window

        kept = is_copy | (points < 0)
        rows, points, values = rows[kept], points[kept], values[kept]
        if not len(rows):  # Every curve is absent.
            rows, points, values = np.zeros(1, np.intp), np.zeros(1), np.full(1, np.nan)
        curves: Any = scattered(rows, Points(points, axis), values, len(counts))
        return curves.copy(domain_range=(-float(window), 0.0))
