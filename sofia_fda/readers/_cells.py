"""A file's cells. Their numbers are parsed at once, and their text is fetched when it is needed."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import warn
from .._typing import Bools, Floats, Ints
from ._numbers import MISSING, as_number, is_missing, is_number

#: The kinds of cell. NA and the like are empty. A fault is a spreadsheet's error or an infinity.
EMPTY, FAULT, WORD, NUMBER = range(4)
#: Stands for any run of spaces as the separator.
SPACE = " "
#: What is trimmed from a cell.
PADDING = " \t\xa0\u200b\ufeff"


def block_of(rows: Ints, columns: Ints) -> Any:
    """Return the index of some rows and columns, by slices where it can, which are much faster."""

    def span(x: Ints) -> Any:
        is_run = len(x) and x[-1] - x[0] == len(x) - 1 and np.all(x[1:] > x[:-1])
        return slice(x[0], x[-1] + 1) if is_run else x

    spans = span(rows), span(columns)
    return spans if any(isinstance(x, slice) for x in spans) else np.ix_(rows, columns)


def _classify(text: str, decimal: str) -> tuple[int, float]:
    """Return a cell's kind, and its number if it has one with the file's decimal mark."""
    if is_missing(text):
        return EMPTY if text.lower() in MISSING else FAULT, np.nan
    if text.lower() in ("false", "true"):
        return NUMBER, text.lower() == "true"
    if ":" in text:  # A shortcut for a log's many stamps.
        return WORD, np.nan
    value = as_number(text, decimal)
    return NUMBER if value == value or is_number(text) else WORD, value


class Sheet:
    """A rectangle with a row for each line of a text file, or each row of a workbook's sheet.

    ``lengths`` counts each row's cells, and ``split`` returns the text of some rows.
    """

    def __init__(
        self,
        lengths: Ints,
        split: Callable[[Ints], Iterable[list[str]]],
        decimal: str,
        separator: str | None = None,
    ) -> None:
        self.lengths = lengths
        self.split = split
        self.decimal = decimal
        self.separator = separator
        shape = len(lengths), int(lengths.max(initial=0))
        self.kinds = np.zeros(shape, np.int8, order="F")
        self.values = np.full(shape, np.nan, order="F")
        #: Each cell's place in ``texts``, or 0 if it was never read as text.
        self.codes = np.zeros(shape, np.int32, order="F")
        self.texts = np.array([""], object)

    def put_numbers(self, places: Any, values: Floats) -> None:
        """Fill some cells with numbers, of which NaN is an empty one."""
        self.values[places], self.kinds[places] = values, np.isfinite(values) * np.int8(NUMBER)
        if np.isinf(values).any():
            self.kinds[np.isinf(self.values)] = FAULT
            self.values[np.isinf(self.values)] = np.nan

    def put_texts(self, places: Any, cells: Any) -> None:
        """Fill some cells from their text, which is parsed once for each spelling."""
        codes, distinct = pd.factorize(cells)
        texts = [str(x).strip(PADDING) for x in distinct]
        parsed = np.array([*(_classify(x, self.decimal) for x in texts), (EMPTY, np.nan)])
        kinds, values = parsed[:, 0].astype(np.int8), parsed[:, 1]
        self.kinds[places], self.values[places] = kinds[codes], values[codes]
        self.codes[places] = np.where(codes < 0, 0, codes + len(self.texts))
        self.texts = np.append(self.texts, np.array(texts, object))

    def spell(self, rows: Ints, columns: Ints) -> NDArray[np.object_]:
        """Return the trimmed text of some cells."""
        codes = self.codes[block_of(rows, columns)]
        texts = np.asarray(self.texts[codes])
        lacking = np.flatnonzero(((codes == 0) & (columns < self.lengths[rows, None])).any(axis=1))
        for k, row in zip(lacking, self.split(rows[lacking]), strict=True):
            texts[k] = [row[j].strip(PADDING) if j < len(row) else "" for j in columns.tolist()]
        return texts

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

    @property
    def lines(self) -> Ints:
        """The rows' line numbers."""
        return self.rows + 1

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        """Each cell's kind."""
        return np.asarray(self.sheet.kinds[block_of(self.rows, self.columns)])

    @property
    def filled(self) -> Bools:
        """Which cells hold anything."""
        return np.asarray(self.kinds != EMPTY)

    @property
    def numeric(self) -> Bools:
        """Which cells are numbers, with either mark."""
        return np.asarray(self.kinds == NUMBER)

    @cached_property
    def values(self) -> Floats:
        """Each cell's number, or NaN whatever else it holds."""
        return np.asarray(self.sheet.values[block_of(self.rows, self.columns)])

    def text_columns(self) -> Bools:
        """Return which columns hold words, and nothing like a number."""
        is_text = (self.kinds == WORD).any(axis=0) & ~self.numeric.any(axis=0)
        for j in np.flatnonzero(is_text).tolist():
            is_text[j] = not any(re.match(r"\W*\d", x) for x in set(self.column(j)))
        return np.asarray(is_text)

    def row(self, k: int) -> list[str]:
        """Return the text of a row."""
        return list(self.sheet.spell(self.rows[[k]], self.columns)[0])

    def column(self, j: int) -> list[str]:
        """Return the text of a column."""
        return list(self.sheet.spell(self.rows, self.columns[[j]])[:, 0])

    def frame(self, names: Sequence[Any]) -> pd.DataFrame:
        """Return all the text, by line number."""
        columns = pd.Index(names, dtype=object)
        return pd.DataFrame(self.sheet.spell(self.rows, self.columns), self.lines, columns, object)

    def numbers(self, names: Sequence[Any], noun: str = "column") -> Floats:
        """Return the numbers. Faults are reported and words refused, under the columns' names."""

        def places(chosen: Bools, most: int) -> str:
            return ", ".join(
                f"{self.row(k)[j]!r} in {noun} {names[j]!r} on line {self.lines[k]}"
                for k, j in np.argwhere(chosen)[:most]
            )

        if (words := np.isnan(self.values) & (self.kinds > FAULT)).any():
            raise ValueError(
                f"{places(words, 1)} is not a number with the decimal mark {self.sheet.decimal!r}. "
                "Correct it, leave the cell empty for a missing value, or set decimal=."
            )
        if (faults := self.kinds == FAULT).any():
            warn(
                f"{faults.sum()} spreadsheet errors or infinities were read as missing values: "
                f"{places(faults, 10)}."
            )
        return self.values.copy()
