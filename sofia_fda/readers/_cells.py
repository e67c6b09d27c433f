"""A file's cells. Their numbers are parsed at once, and their text is fetched when it is needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._typing import Bools, Floats, Ints
from ._numbers import as_numbers, decimal_mark, is_fault, is_missing, is_number, read_numbers, votes

#: The kinds of cell. A fault is a spreadsheet's error or an infinity.
EMPTY, MISSING, FAULT, WORD, NUMBER = range(5)
#: Stands for any run of spaces as the separator.
SPACE = " "
#: What is trimmed from a cell.
PADDING = " \t\xa0\u200b\ufeff"

Kinds = NDArray[np.int8]
Texts = NDArray[np.object_]


def classify(texts: Sequence[str] | Texts, decimal: str) -> tuple[Kinds, Floats]:
    """Return the kinds of some trimmed cells, and their numbers or NaN."""
    codes, distinct = pd.factorize(np.array(texts, object))
    values, kinds = as_numbers(distinct.tolist(), decimal), np.full(len(distinct), NUMBER, np.int8)
    for k in np.flatnonzero(np.isnan(values)):
        if not (text := distinct[k]):
            kinds[k] = EMPTY
        elif is_missing(text):
            kinds[k] = FAULT if is_fault(text) else MISSING
        elif not is_number(text):
            kinds[k] = WORD
    return kinds[codes], values[codes]


@dataclass(frozen=True, eq=False)
class Sheet:
    """A rectangle with a row for each line of a text file, or each row of a workbook's sheet."""

    kinds: Kinds
    values: Floats
    #: How many cells each line has, if lines can end early.
    lengths: Ints
    #: Returns the trimmed text of some rows and columns.
    spell: Callable[[Ints, Ints], Texts]
    separator: str
    #: The decimal mark of ``values``, and whether it is more than a guess.
    decimal: str
    is_settled: bool
    #: Whether the last line has its line break.
    is_closed: bool = True

    @property
    def cells(self) -> "Cells":
        """The rows that have any cell."""
        return Cells(self, np.flatnonzero(self.kinds.any(axis=1)), np.arange(self.kinds.shape[1]))


@dataclass(frozen=True, eq=False)
class Cells:
    """Some rows and columns of a sheet."""

    sheet: Sheet
    rows: Ints
    columns: Ints

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, key: Any) -> "Cells":
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        return Cells(self.sheet, self.rows[rows], self.columns[columns])

    def _of(self, whole: Any) -> Any:
        if len(self.columns) < whole.shape[1] / 8:
            return whole[np.ix_(self.rows, self.columns)]
        return whole.take(self.rows, axis=0).take(self.columns, axis=1)

    @property
    def lines(self) -> Ints:
        """The rows' line numbers."""
        return self.rows + 1

    @cached_property
    def kinds(self) -> Kinds:
        """Each cell's kind."""
        return np.asarray(self._of(self.sheet.kinds))

    @property
    def filled(self) -> Bools:
        """Which cells hold anything."""
        return np.asarray(self.kinds != EMPTY)

    @property
    def numeric(self) -> Bools:
        """Which cells look like numbers, with either mark."""
        return np.asarray(self.kinds == NUMBER)

    @cached_property
    def values(self) -> Floats:
        """Each cell's number, or NaN whatever else it holds."""
        return np.asarray(self._of(self.sheet.values))

    def row(self, k: int) -> list[str]:
        """Return the text of a row."""
        return list(self.sheet.spell(self.rows[[k]], self.columns)[0])

    def column(self, j: int) -> list[str]:
        """Return the text of a column."""
        return list(self.sheet.spell(self.rows, self.columns[[j]])[:, 0])

    def frame(self, names: Sequence[Any] | None = None) -> pd.DataFrame:
        """Return all the text, by line number."""
        columns = pd.Index(self.columns if names is None else names, dtype=object)
        return pd.DataFrame(self.sheet.spell(self.rows, self.columns), self.lines, columns, object)

    def numbers(self, names: Sequence[Any]) -> Floats:
        """Return the numbers. Faults are reported and words refused, under the columns' names."""
        odd = np.isnan(self.values) & (self.kinds >= FAULT) | np.isinf(self.values)
        if not odd.any():
            return self.values
        rows, columns = np.flatnonzero(odd.any(axis=1)), np.flatnonzero(odd.any(axis=0))
        texts, values = (
            self[rows, columns].frame([names[j] for j in columns.tolist()]),
            self.values.copy(),
        )
        values[np.ix_(rows, columns)] = read_numbers(texts, self.sheet.decimal)
        return values

    def decimal_mark(self, names: Sequence[Any]) -> str:
        """Return the mark that these cells tell. A few of them usually do."""
        if self.sheet.is_settled:
            return self.sheet.decimal
        few = self[:: 1 + len(self) // 100, :: 1 + len(self.columns) // 30]
        points, commas = votes(set(self.sheet.spell(few.rows, few.columns).ravel()))
        if abs(points - commas) > (points + commas) / 10:
            return "," if commas > points else "."
        return decimal_mark(self.frame(names), self.sheet.separator)
