"""When each batch was in each phase."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_limit, check_size, warn
from .._typing import Bools, Floats, Ints
from ._historian import Historian
from ._readings import Readings
from ._subjects import Subjects

MOST_PHASES = 1000


@dataclass(frozen=True, eq=False)
class Schedule:
    """The phases in their order, with a row of times for each batch. A skipped phase has NaN."""

    phases: list[Any]
    starts: Floats
    ends: Floats
    #: Which phase is each batch's last.
    is_last: Bools
    #: The phase of each row of the log, which is -1 before its batch's first.
    of_rows: Ints

    @classmethod
    def of(cls, log: Historian) -> "Schedule":
        """Return that of a log. A phase lasts until the next begins, or until the batch ends."""
        batches, rows = log.batches, log.batches.codes
        if log.phases is None:
            logged, codes, names = np.arange(len(rows)), 0 * rows, [None]
        else:
            logged, (codes, names) = log.phases.index.to_numpy(), _labels(log.phases)
        check_size("The phases", batches.count * len(names), "Give fewer batches at a time")
        spans = _spans(batches, rows[logged], codes, log.times[logged], names)
        order = _order(batches, spans, names)
        ranks = np.argsort(order)
        following = spans.groupby("batch")["min"].shift(-1)
        totals = pd.Series(log.times).groupby(rows).max().to_numpy()
        cells = spans["batch"].to_numpy(), ranks[spans["phase"]]
        starts, ends = np.full((2, batches.count, len(names)), np.nan)
        is_last = np.zeros(starts.shape, bool)
        starts[cells], is_last[cells] = spans["min"], following.isna()
        ends[cells] = np.where(following.isna(), totals[cells[0]], following)
        of_rows = Readings.of(cells[0], spans["min"], cells[1]).held(rows, log.times)
        of_rows[logged] = ranks[codes]  # A row at the very boundary is in the phase that it names.
        if (early := np.isnan(of_rows)).any():
            warn(
                f"{early.sum():,} rows come before their batch's first phase, and are in no curve. "
                f"The first is of batch {batches.name(rows[early][0])}. Give them a phase."
            )
        phases = np.nan_to_num(of_rows, nan=-1).astype(np.intp)
        return cls([names[k] for k in order], starts, ends, is_last, phases)


def _labels(phases: "pd.Series[Any]") -> tuple[Ints, list[Any]]:
    """Return each row's phase, and their names. The number 1 is called alike in any type."""
    codes, distinct = pd.factorize(phases)
    check_limit("The log has {} phases", len(distinct), MOST_PHASES, "Check phase=")
    texts = [f"{x:.15g}" if isinstance(x, float) else str(x).strip() for x in distinct]
    merged, names = pd.factorize(pd.Index(texts), sort=True)
    if (alike := names.str.casefold().duplicated(keep=False)).any():
        raise ValueError(
            f"The phases {names[alike].tolist()[:4]} differ only in their letter case. Spell them "
            "alike, as with .str.lower()."
        )
    return merged[codes], names.tolist()


def _spans(
    batches: Subjects, rows: Ints, codes: Ints, times: Floats, names: list[Any]
) -> pd.DataFrame:
    """Return the first and the last time at which each batch names each phase, in order."""
    if len(lacking := np.setdiff1d(np.arange(batches.count), rows)):
        raise ValueError(f"Batch {batches.name(lacking[0])} has no phase. Give it one, or drop it.")
    table = pd.DataFrame({"batch": rows, "phase": codes, "time": times})
    spans = table.groupby(["batch", "phase"], sort=False)["time"].agg(["min", "max"]).reset_index()
    spans = spans.sort_values(["batch", "min", "max"], kind="stable", ignore_index=True)
    following = spans.groupby("batch")[["phase", "min"]].shift(-1)
    for k in np.flatnonzero(spans["max"] > following["min"])[:1]:
        phase, other = (names[x] for x in spans["phase"].to_numpy()[[k, k + 1]])
        raise ValueError(
            f"In batch {batches.name(spans['batch'].to_numpy()[k])}, phase {phase!r} comes back "
            f"after {other!r} began. Give its return a name of its own, merge these phases, or "
            "drop that batch."
        )
    return spans


def _order(batches: Subjects, spans: pd.DataFrame, names: list[Any]) -> list[int]:
    """Return the order of the phases. Where batches disagree, the rarer sequence is blamed."""
    sequences = spans.groupby("batch")["phase"].agg(tuple)
    earlier: dict[int, set[int]] = {k: set() for k in range(len(names))}
    order = list(earlier)
    for sequence in (
        sequences.value_counts(sort=False).sort_values(ascending=False, kind="stable").index
    ):
        for before, after in pairwise(sequence):
            earlier[after].add(before)
        if np.all(np.diff(np.argsort(order)[list(sequence)]) > 0):
            continue
        try:
            order = list(TopologicalSorter(earlier).static_order())
        except CycleError:
            batch = batches.name(sequences.tolist().index(sequence))
            raise ValueError(
                f"Batch {batch} has its phases out of order: {[names[k] for k in sequence]}, where "
                f"others have {[names[k] for k in order if k in sequence]}. Correct its times or "
                "its phases, or drop that batch."
            ) from None
    return order
