"""The subjects of a log: those that ``by`` names, and columns that show it should have."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats, Ints
from ..dependence import STEP, read_dates

_SUBJECT = re.compile(
    r"(?i).*[ _.-]id|(subject|patient|participant|person|wearer|user|animal)([ _.-]?(id|no|nr))?"
)
_SOURCE = re.compile(
    r"(?i)id|(sensor|channel|device|node|station|probe|meter|logger|site|unit)"
    r"[ _]?(?P<label>id|no|nr|number)?"
)


@dataclass(frozen=True, eq=False)
class Subjects:
    """Each row's subject, as a position among the sorted labels. Without labels there is one."""

    codes: Ints
    labels: pd.Index | None = None

    @classmethod
    def split(cls, log: pd.DataFrame, by: Any) -> tuple["Subjects", pd.DataFrame]:
        """Return those that some columns or levels of the index name, and the rest of a log."""
        if by is None:
            return cls(np.zeros(len(log), np.intp)), log
        keys: list[pd.Index] = []
        names: list[Any] = by if isinstance(by, list) else [by]
        for name in names:
            if name in log.columns:
                key: Any = pd.Index(log.loc[:, name])
                log = log.drop(columns=[name])
            elif name in log.index.names:
                key, log = log.index.get_level_values(name), log.reset_index(name, drop=True)
            else:
                raise ValueError(f"by={name!r} is not a column. Use one of {list(log)[:20]}.")
            if key.hasnans:
                raise ValueError(f"{name!r} is missing in row {np.argmax(key.isna())}. Fill it in.")
            keys.append(key)
        return cls.of(pd.MultiIndex.from_arrays(keys)), log

    @classmethod
    def of(cls, keys: Any) -> "Subjects":
        """Return those of an index."""
        if keys.nlevels == 1:
            keys = keys.get_level_values(0)
        codes, labels = keys.factorize(sort=True)
        return cls(codes, labels.set_names([x or f"level_{k}" for k, x in enumerate(keys.names)]))

    @property
    def count(self) -> int:
        """How many there are."""
        return 1 if self.labels is None else len(self.labels)

    def name(self, code: int) -> str:
        """Return a subject in words."""
        assert self.labels is not None
        return repr(self.labels[[code]].tolist()[0])

    def index(self, codes: Ints, dates: Any) -> Any:
        """Return the index of some subjects at some dates, as a fit reads a panel's."""
        if self.labels is None:
            return dates
        if read_dates(dates)[0] is None:
            dates = dates.rename(STEP)
        own = self.labels[codes]
        return pd.MultiIndex.from_arrays([*map(own.get_level_values, range(own.nlevels)), dates])


def row_name(label: Any) -> str:
    """Return a date, after any subject, in words."""
    return " at ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def refuse_blends(log: pd.DataFrame, times: Floats | None, subjects: Ints) -> None:
    """Refuse a log, in the order of subjects and times, in which a column tells more apart."""
    for name, column in log.items():
        is_number = pd.api.types.is_numeric_dtype(column)
        if is_number and (column.dropna().astype(float) % 1).any():
            continue
        if not 1 < column.groupby(subjects).nunique().max() <= len(column) / 2:
            continue
        if _is_named(column, times) or (
            times is not None and _interleaves(column, times, subjects)
        ):
            raise ValueError(
                f"The log has a row for each {name!r}, which one curve would blend. For subjects "
                f"or sites, set by={name!r}, or add that to its list. For sensors, give each a "
                "column with log.pivot(...). If it holds hours, join it to the dates with "
                "pandas.to_datetime. If it is none of these, drop it."
            )


def _is_named(column: "pd.Series[Any]", times: Floats | None) -> bool:
    """Tell whether a column is named for subjects, or for sensors that report in turn."""
    if _SUBJECT.fullmatch(str(column.name)):
        return True
    if not (named := _SOURCE.fullmatch(str(column.name))) or column.nunique() > len(column) / 10:
        return False
    following = column.shift(-1)
    changes = column.ne(following)
    if named[0].lower() == "id":  # A current, Id, would be logged evenly and have values recur.
        is_even = times is None or _are_equal(np.diff(times))
        if column.dtype.kind not in "iuf" or not is_even or changes.sum() == column.nunique():
            return True
    if named["label"]:
        return bool(changes.mean() > 0.25)
    # A column named "probe" or "meter" may hold readings, which keep no fixed order.
    usual = following.groupby(column.to_numpy()).value_counts().groupby(level=0).max()
    return bool(changes.mean() > 0.9 and usual.sum() > 0.8 * len(column))


def _interleaves(column: "pd.Series[Any]", times: Floats, subjects: Ints) -> bool:
    """Tell whether each label has a series of its own, between whose readings the others come."""
    table = pd.DataFrame({"label": pd.factorize(column)[0], "time": times, "subject": subjects})
    table = table[table["label"] >= 0].drop_duplicates()
    gaps = -table.groupby("subject")["time"].diff(-1).round(6)
    if (gaps == 0).sum() > (gaps != 0).sum() / 2:  # Several labels at most times.
        return bool(column.groupby(subjects).nunique().max() * (gaps != 0).sum() <= 2 * len(table))
    own = -table.groupby(["subject", "label"])["time"].diff(-1).round(6)
    is_regular = np.isclose(own, own.median(), rtol=0.1)
    between = gaps[is_regular & (gaps < own)]
    if is_regular.sum() <= own.count() / 2 or len(between) <= len(table) / 100:
        return False
    # A subject keeps its lead on the next. A counter or the hour changes at any step of the log.
    drift = between.groupby(table["label"]).diff().abs().median()
    spread = (between - between.median()).abs().mean()
    return bool(drift <= spread / 4) and not _are_equal(between.to_numpy())


def _are_equal(steps: Floats) -> bool:
    """Tell whether most of some steps have about one length above 0, as months do."""
    usual = np.median(steps)
    return bool(usual > 0 and np.isclose(steps, usual, rtol=0.1, atol=0).mean() > 0.75)
