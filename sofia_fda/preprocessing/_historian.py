"""A historian's table: which columns hold its batches, its clock, its phases and its tags."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._checks import warn
from .._typing import Bools, Floats, Ints
from ..design import on_own_clock, to_pandas
from ..readers import read_points
from ._stamps import refuse_infinite, stamp_columns
from ._subjects import Subjects

#: The columns that are looked for unless others are named. A table may lack the last two.
SAMPLE, ARGUMENT, PHASE = "batch", "stamp", "step"


@dataclass(frozen=True, eq=False)
class Historian:
    """Each row's batch and its time since that began, and what was logged in which rows."""

    batches: Subjects
    times: Floats
    #: The phases' labels and each tag's readings, indexed by the positions of their rows.
    phases: "pd.Series[Any] | None"
    tags: "dict[Hashable, pd.Series[Any]]"

    @classmethod
    def read(
        cls,
        log: Any,
        sample: Any,
        argument: Hashable,
        phase: Hashable,
        long: tuple[Hashable, Hashable],
        dayfirst: bool | None,
    ) -> "Historian":
        """Return that of a wide table, or of a ``long`` one with a column of tags and of values."""
        table = _table(log)
        keys = [
            _column(table, "sample", x) for x in (sample if isinstance(sample, list) else [sample])
        ]
        if (lacking := table[keys].isna().any(axis=1)).any():
            raise ValueError(
                f"{sample!r} is missing in row {lacking.idxmax()}. Drop the rows between batches "
                "with log.dropna(subset=...), or if the batch is logged only when it changes, fill "
                "it in with ffill."
            )
        batches, table = Subjects.split(table, keys)
        times, table = _clock(table, argument, batches, dayfirst)
        table = table.reset_index(drop=True)
        own = _named(list(table), phase)
        phases = None if own is None else table.pop(own).dropna()
        tags = _tags(table, batches.codes, times, *long)
        if own is None and (own := _named(list(tags), phase)) is not None:
            phases = tags.pop(own)
        if own is None and phase not in (None, PHASE):
            raise ValueError(
                f"phase={phase!r} is not a column or a tag. Use one of {list(tags)[:20]}."
            )
        if phases is not None:
            phases = phases[~phases.isin([x for x in phases.unique() if not str(x).strip()])]
        return cls(batches, times, phases, tags)


def changes(logged: "pd.Series[Any]", batches: Ints) -> Bools:
    """Tell which values differ from their batch's first, given the batch of each row of the log."""
    firsts = logged.groupby(batches[logged.index]).transform("first")
    return np.asarray((logged.notna() & logged.ne(firsts)).fillna(False), bool)


def _table(log: Any) -> pd.DataFrame:
    """Return a table's rows that are not empty, by their positions, with its index as columns."""
    table = pd.DataFrame(to_pandas(log))
    if any(isinstance(x.array, FData) for _, x in table.items()):
        raise TypeError("The log holds curves already. Give a table with a row for each reading.")
    levels = [x for x in table.index.names if x is not None and x not in table]
    is_dated = isinstance(table.index, pd.DatetimeIndex) and table.index.name is None
    table = table.reset_index(levels) if levels else table.reset_index(drop=not is_dated)
    table = table.reset_index(drop=True)
    # A separator at the end of each line leaves an empty column, which pandas calls unnamed.
    stray = [x for x, own in table.items() if str(x).startswith("Unnamed:") and not own.count()]
    table = table.drop(columns=stray).rename(
        columns=lambda x: x.strip() if isinstance(x, str) else x
    )
    if table.columns.has_duplicates or not table.notna().any(axis=None):
        raise ValueError("The log is empty, or repeats a name. Give a column for each tag.")
    refuse_infinite(table)
    return table.dropna(how="all")


def _named(names: list[Any], wanted: Hashable) -> Any:
    """Return the name that is wanted, in any letter case, or None."""
    if wanted is None or wanted in names:
        return wanted
    alike = [x for x in names if str(x).casefold() == str(wanted).strip().casefold()]
    return alike[0] if len(alike) == 1 else None


def _column(table: pd.DataFrame, parameter: str, wanted: Hashable) -> Any:
    if (name := _named(list(table), wanted)) is None:
        raise ValueError(f"{parameter}={wanted!r} is not a column. Use one of {list(table)[:20]}.")
    return name


def _clock(
    table: pd.DataFrame, argument: Hashable, batches: Subjects, dayfirst: bool | None
) -> tuple[Floats, pd.DataFrame]:
    """Return each row's time since its batch began, and the other columns."""
    rows = batches.codes
    if argument == ARGUMENT and _named(list(table), argument) is None:
        argument = _only_clock(table, rows)
    if argument is None:
        return np.asarray(pd.Series(rows).groupby(rows).cumcount(), float), table
    labels = table[name := _column(table, "argument", argument)]
    if labels.hasnans:
        raise ValueError(
            f"Batch {batches.name(rows[np.argmax(labels.isna())])} has no {name!r} in row "
            f"{labels.isna().idxmax()}. Fill it in, or drop that row."
        )
    if (points := read_points(labels, dayfirst=dayfirst, rows=rows)) is None:
        raise TypeError(
            f"Column {name!r} holds {labels.dtype} values such as {labels.iloc[0]!r}. Convert it "
            "to numbers, dates or durations."
        )
    return on_own_clock(rows, points, "sample").values, table.drop(columns=[name])


def _only_clock(table: pd.DataFrame, rows: Ints) -> Hashable:
    """Return the column of time stamps. Without one, the rows are evenly spaced."""
    if len(found := stamp_columns(table)) > 1:
        raise ValueError(f"The columns {found[:10]} all hold dates. Name the clock with argument=.")
    if found:
        return found[0]
    steps = table.select_dtypes(["number", "timedelta"]).groupby(rows).diff()
    for name in (x for x, own in steps.items() if own.min() > 0 * own.max()):
        warn(
            f"The rows were taken to be evenly spaced, and {name!r} for a tag, though it rises as "
            f"a clock does. Set argument={name!r} if it is one, and argument=None if not."
        )
        break
    return None


def _tags(
    table: pd.DataFrame, rows: Ints, times: Floats, predictor: Hashable, value: Hashable
) -> "dict[Hashable, pd.Series[Any]]":
    """Return what each tag has logged, and the table's other columns."""
    varies = {name: changes(x, rows).any() for name, x in table.items()}
    numbers = [x for x in table.select_dtypes("number") if varies[x]]
    texts = [x for x in table.select_dtypes(exclude="number") if varies[x]]
    if value is None:
        value = _named(list(table), "value")
        if value is None and len(numbers) == 1:
            shares_times = pd.MultiIndex.from_arrays([rows, times]).has_duplicates
            value = numbers[0] if shares_times or predictor is not None else None
        # A wide table may have such a column too, but no other that names the tags.
        value = value if predictor is not None or set(texts) - {value} else None
    if predictor is None and value is None:
        return {name: x.dropna() for name, x in table.items()}
    if predictor is None:
        predictor = max(
            (x for x in texts if x != value), key=lambda x: table[x].nunique(), default=None
        )
    predictor, value = _column(table, "predictor", predictor), _column(table, "value", value)
    if (lacking := table[predictor].isna() & table[value].notna()).any():
        raise ValueError(f"{predictor!r} is missing in row {lacking.idxmax()}. Name its tag.")
    found: dict[Hashable, Any] = dict(iter(table[value].groupby(table[predictor], observed=True)))
    others = table.drop(columns=[predictor, value])
    if changing := [x for x in others if varies[x]]:
        warn(
            f"The log has a row for each {predictor!r}, so its columns {changing[:10]} were left "
            "out. Drop them, or if one holds the phases, name it with phase=."
        )
    found |= {name: x for name, x in others.items() if not varies[name]}
    return {name: x.dropna() for name, x in found.items()}
