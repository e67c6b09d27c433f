"""A historian's log of batches, as a curve for each tag in each phase."""

from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid

from .._checks import check_choice, check_count, check_size, one_of_each, warn
from ..design import Columns, TagInPhase, frame_of, length_name
from ._historian import ARGUMENT, PHASE, SAMPLE, Historian, changes
from ._schedule import Schedule
from ._stretching import stretched, tell_of_gaps


@one_of_each()
def batch_curves(
    log: Any,
    sample: Any = SAMPLE,
    argument: Hashable = ARGUMENT,
    phase: Hashable = PHASE,
    hold: bool | Collection[Hashable] = False,
    running: bool | Collection[Hashable] = False,
    *,
    numbers: Collection[Hashable] = (),
    predictor: Hashable = None,
    value: Hashable = None,
    n_points: int = 51,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Make a row of each batch in a log, with a curve of each tag in each phase.

    Each phase is stretched to run from 0 to 1, and its length is kept as a number. So a fit tells
    a hotter phase from a longer one. Nothing is learnt, and a batch has the same row alone as
    among others. See :doc:`/batches`.

    Parameters
    ----------
    log : DataFrame
        A wide table has a column for each tag. A long one has a column that names the tag, and one
        with its value. Rows may be in any order if they have times.
    sample : name or list of names, default="batch"
        The column that names each row's batch.
    argument : name or None, default="stamp"
        The column of times: numbers, dates or durations. Without "stamp", it is the only column of
        dates. Without that, or with None, the rows are one step apart.
    phase : name or None, default="step"
        The column or the tag that names the phase, in each row or only where it changes. Without
        "step", or with None, a batch is stretched as a whole. A batch may skip a phase, but not
        return to one or change their order.
    hold : bool or list of names, default=False
        Whether all tags, or some, are logged only when they change, so that a value holds until
        the next. Other readings are joined by lines, but not across a phase's boundary, or across
        three of their usual steps. That is a gap, and gets a warning.
    running : bool or list of labels, default=False
        Whether all batches, or some, are still in their last phase. That phase is then unknown,
        like those to come.
    numbers : list of names, optional
        Columns or tags that have one number for each batch, such as its charge or its quality.
        Text that has one value for each batch is kept without being named.
    predictor, value : name, optional
        The two columns of a long table. They are found if the second is named "value", or is the
        only column of numbers while rows share their times.
    n_points : int, default=51
        The points of each curve. One that stands for several readings is their mean over time.
    dayfirst : bool, optional
        Whether the text 01/02/2024 is in February. It is only needed if the stamps do not tell.

    Returns
    -------
    DataFrame
        A row for each batch, sorted by its label. It has curves such as ``"temp in hold"``, and
        numbers such as ``"length of hold"``, which is in seconds for dates and durations. Without
        phases, they are ``"temp"`` and ``"length"``. A skipped phase has absent curves and the
        length 0. In a running batch, all is NaN but the finished phases.

    See Also
    --------
    sofia_fda.preprocessing.JointRegistration : Align batches whose phases were not logged.
    sofia_fda.preprocessing.period_curves : Cut a log into days or other periods.

    Examples
    --------
    >>> import pandas as pd
    >>> from sofia_fda.preprocessing import batch_curves
    >>> steps = ["heat", "heat", "hold", "hold", "hold"]
    >>> log = pd.DataFrame({"batch": "B1", "minute": range(0, 50, 10), "step": steps})
    >>> X = batch_curves(log.assign(temp=[20, 30, 80, 81, 82]), argument="minute", n_points=3)
    >>> X.columns.tolist()
    ['temp in heat', 'temp in hold', 'length of heat', 'length of hold']
    >>> X["temp in hold"].array.data_matrix.ravel().tolist(), X["length of heat"].item()
    ([80.0, 81.0, 82.0], 20.0)
    """
    check_count("n_points", n_points, minimum=2)
    check_choice("dayfirst", dayfirst, (None, True, False))
    source = Historian.read(log, sample, argument, phase, (predictor, value), dayfirst)
    schedule, labels = Schedule.of(source), source.batches.labels
    assert labels is not None
    is_running = labels.isin(_chosen("running", running, labels.tolist()))
    if is_running.any() and source.phases is None:
        raise ValueError(
            "A running batch is known by the phases that it has finished, and this log has none. "
            "Name their column with phase=."
        )
    tags, constants = _sorted_out(source, _chosen("numbers", numbers, list(source.tags)))
    held = _chosen("hold", hold, list(tags))
    check_size("The curves", schedule.starts.size * len(tags) * n_points, "Lower n_points")
    is_known = ~np.isnan(schedule.starts) & ~(is_running[:, None] & schedule.is_last)

    grid, names, data = np.linspace(0, 1, n_points), [], []
    for tag, readings in tags.items():
        values = stretched(source, schedule, readings, grid, tag in held)
        values[~is_known] = np.nan
        tell_of_gaps(tag, source, schedule, readings, np.isnan(values), is_known, tag in held)
        for k, own in enumerate(TagInPhase(tag, x) for x in schedule.phases):
            names.append(own.name)
            data.append(FDataGrid(values[:, k], grid, argument_names=[own.argument]))
    otherwise = np.where(is_running, np.nan, 0.0)[:, None]
    lengths = np.where(is_known, schedule.ends - schedule.starts, otherwise)
    names += [*map(length_name, schedule.phases), *constants]
    columns = Columns(names, [*data, *lengths.T, *constants.values()], True)
    return frame_of(columns.names, columns.data, labels)


def _chosen(parameter: str, given: Any, known: list[Any]) -> set[Any]:
    """Return the names that a flag, a name or a list stands for."""
    if isinstance(given, bool | np.bool_):
        return set(known) if given else set()
    names = set(given) if pd.api.types.is_list_like(given) else {given}
    for name in names.difference(known):
        raise ValueError(f"{parameter}= refers to {name!r}, which is not among {known[:20]}.")
    return names


def _sorted_out(
    source: Historian, numbers: set[Any]
) -> tuple["dict[Hashable, pd.Series[float]]", dict[Hashable, Any]]:
    """Return the tags that are numbers over time, and what has one value for each batch."""
    tags, constants, batches = {}, {}, source.batches
    for name, logged in source.tags.items():
        is_time = logged.dtype.kind in "Mm"
        parsed = pd.to_numeric(logged, errors="coerce").astype(float)
        is_category = isinstance(logged.dtype, pd.CategoricalDtype)
        is_number = not (is_time or is_category) and parsed.count() > len(parsed) / 2
        own = parsed if is_number else logged
        varies = changes(own, batches.codes)
        if name in numbers and varies.any():
            batch = batches.name(batches.codes[own.index[varies][0]])
            raise ValueError(
                f"{name!r} has several values in batch {batch}. Correct them, or leave it out of "
                "numbers=."
            )
        if is_number and parsed.hasnans:
            warn(
                f"Tag {name!r} has text such as {logged[parsed.isna()].iloc[0]!r} in the place of "
                f"{parsed.isna().sum():,} readings, which were taken to be missing."
            )
        if name in numbers or not (is_number or is_time or varies.any() or logged.empty):
            by_batch = own.groupby(batches.codes[own.index])
            constants[name] = by_batch.first().reindex(range(batches.count)).array
        elif is_number or logged.empty:
            tags[name] = pd.Series(parsed, name=name)
            if not varies.any() and parsed.nunique() > 2:
                warn(
                    f"Tag {name!r} has one value in each batch, and became flat curves. To keep it "
                    "as a number, list it in numbers=. If it is the response, take it out of X."
                )
        else:
            warn(
                f"Column {name!r} is no number, and was left out. Drop or convert it. If it holds "
                "the phases, name it with phase=, and if it names tags, with predictor=."
            )
    if not tags:
        raise ValueError("The log has no tag with numbers. Check its decimal mark, and value=.")
    return tags, constants
