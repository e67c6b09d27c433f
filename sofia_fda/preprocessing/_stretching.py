"""One tag's readings, put on the same grid in each phase of each batch."""

from collections.abc import Callable, Hashable

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Bools, Floats, Ints
from ._historian import Historian, changes
from ._readings import Readings
from ._schedule import Schedule

# Fewer readings than this in a phase do not show whether a tag jumps or glides between them.
_FEWEST = 3


def stretched(
    source: Historian, schedule: Schedule, logged: "pd.Series[float]", grid: Floats, hold: bool
) -> Floats:
    """Return a tag's values, with an axis for the batches, the phases and the points."""
    rows, (count, n_phases) = logged.index.to_numpy(), schedule.starts.shape
    batches, phases = source.batches.codes[rows], schedule.of_rows[rows]
    whole = Readings.of(batches, source.times[rows], logged)
    stretches, is_inside = batches * n_phases + phases, phases >= 0
    own = Readings.of(stretches[is_inside], source.times[rows][is_inside], logged[is_inside])
    seen = own.seen()
    if len(clashes := seen.clashes()):
        batch = source.batches.name(clashes[0] // n_phases)
        fate = "The last one holds" if hold else "They were averaged"
        warn(
            f"Tag {logged.name!r} has several values at one time, first in batch {batch}. {fate}. "
            "If a column tells tags apart, name it with predictor=, and the readings with value=."
        )
    own = own if hold else seen.averaged()
    starts, ends = schedule.starts.ravel(), schedule.ends.ravel()
    steps = np.repeat(whole.seen().steps(count), n_phases)
    # What is logged as a phase ends is the next one's.
    latest = np.where(schedule.is_last.ravel(), ends, np.maximum(np.nextafter(ends, 0), starts))

    def at(stretches: Ints, shares: Floats) -> Floats:
        times = starts[stretches] + shares * (ends - starts)[stretches]
        if hold:
            times += 1e-12 * ends[stretches]  # So that a reading counts at its own time.
            return whole.held(stretches // n_phases, np.minimum(times, latest[stretches]))
        return own.joined(stretches, times, steps)

    values = at(np.arange(count * n_phases)[:, None], grid)
    lengths = (ends - starts)[own.stretches]
    shares = (own.times - starts[own.stretches]) / np.where(lengths > 0, lengths, np.inf)
    means = _cell_means(values, Readings(own.stretches, shares, own.values), at, hold)
    return means.reshape(count, n_phases, len(grid))


def _cell_means(
    values: Floats, readings: Readings, at: Callable[[Ints, Floats], Floats], hold: bool
) -> Floats:
    """Return values on an even grid, with the mean around each point that has several readings.

    Otherwise a fast log would lose most of its readings, and keep all of their noise.
    """
    size, found = values.shape[1], values.ravel().copy()
    cells = readings.stretches * size + np.round(readings.times * (size - 1)).astype(np.intp)
    is_crowded = np.bincount(cells, minlength=len(found)) > 1
    crowded, inside = np.flatnonzero(is_crowded), is_crowded[cells]
    lower, upper = (np.clip((crowded % size + x) / (size - 1), 0, 1) for x in (-0.5, 0.5))
    nodes = Readings.of(
        np.concatenate([crowded, cells[inside], crowded]),
        np.concatenate([lower, readings.times[inside], upper]),
        np.concatenate(
            [at(crowded // size, lower), readings.values[inside], at(crowded // size, upper)]
        ),
    )
    # Departures from the point's own value keep a constant tag exactly constant.
    departures = nodes.values - found[nodes.stretches]
    heights = departures[:-1] if hold else (departures[:-1] + departures[1:]) / 2
    widths = np.diff(nodes.times) * (np.diff(nodes.stretches) == 0) * ~np.isnan(heights)
    areas, totals = (
        np.bincount(nodes.stretches[:-1], x, len(found))
        for x in (np.nan_to_num(heights) * widths, widths)
    )
    return np.reshape(found + areas / np.where(totals > 0, totals, 1.0), values.shape)


def tell_of_gaps(
    tag: Hashable,
    source: Historian,
    schedule: Schedule,
    logged: "pd.Series[float]",
    is_missing: Bools,
    is_known: Bools,
    hold: bool,
) -> None:
    """Warn of a tag that has gaps, or so few readings that it may be logged only on change."""
    has_gaps = np.asarray((is_missing.any(axis=2) & is_known).any(axis=1))
    remedy = "If it is logged only when it changes, list it in hold=, or set hold=True."
    if has_gaps.any():
        if hold:
            remedy = "A value holds only within its batch, so log each tag as a batch begins."
        warn(
            f"Tag {tag!r} has gaps in {has_gaps.sum():,} of {len(has_gaps):,} batches, first in "
            f"{source.batches.name(int(np.argmax(has_gaps)))}. A fit fills those in. {remedy}"
        )
    elif not hold and _is_sparse(logged, source, schedule):
        warn(f"Tag {tag!r} has few readings in each phase, which were joined by lines. {remedy}")


def _is_sparse(logged: "pd.Series[float]", source: Historian, schedule: Schedule) -> bool:
    """Tell whether a tag changes, with few readings in a phase and far fewer than another tag."""
    phases = int(np.count_nonzero(~np.isnan(schedule.starts)))
    is_few = len(logged) < min(_FEWEST * phases, max(map(len, source.tags.values())) / 2)
    return is_few and bool(changes(logged, source.batches.codes).any())
