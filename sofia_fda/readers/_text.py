"""The bytes of a text file as its lines of cells, however it was saved."""

import codecs
import io
import re
from collections import Counter

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Floats, Ints
from ._cells import EMPTY, FAULT, MISSING, NUMBER, PADDING, SPACE, Kinds, Sheet, Texts, classify
from ._files import check_shape, refuse_binary
from ._numbers import as_number, is_number, votes

# Words of another alphabet, and accents of UTF-8, as Windows-1252 shows them.
_GARBLED = re.compile(r"[^\0-\x7f]{4,}|\xc3[\xa0-\xbf]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# These stand for a separator and a line break within quotes, once the quotes are gone.
_QUOTED, _BREAK = "\x01", "\x02"
# pandas parses this many cells at a time, and is not worth calling for fewer than the least.
_LEAST_CELLS, _MOST_CELLS = 5000, 4_000_000


def decode(raw: bytes, name: str) -> str:
    """Return a file's text, with plain line breaks and no zero bytes."""
    encodings = [encoding for mark, encoding in _MARKS if raw.startswith(mark)]
    even, odd = (raw[k:4000:2].count(0) / (len(raw[k:4000:2]) or 1) for k in (0, 1))
    if not encodings and max(even, odd) > 0.5 > 10 * min(even, odd):  # UTF-16 without its mark.
        encodings = ["utf-16-le" if odd > even else "utf-16-be"]
    if not encodings:
        refuse_binary(raw, name)
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = raw.decode(encoding).lstrip("\ufeff").rstrip("\x1a").replace("\0", "")
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (garbled := _GARBLED.search(text)):
            line = text.count("\n", 0, garbled.start()) + 1
            warn(
                f"{name} was read as Windows-1252, but {garbled[0]!r} on line {line} looks like "
                "another encoding, so names may be garbled. Save it as UTF-8."
            )
        return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    raise ValueError(f"{name} is not UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _unquoted(text: str, separator: str) -> str:
    """Return a text in which every separator parts two cells."""
    if '"' not in text:
        return text
    marks = " \t" if separator == SPACE else re.escape(separator)
    opening = rf'"(?:(?<![^{marks}\n]")|(?<=[{marks} ] "))'
    parts = re.split(rf'{opening}([^"]*(?:""[^"]*)*)"(?= *(?:[{marks}\n]|$))', text)
    if len(parts) > 1:
        inner = "\0".join(parts[1::2]).replace(separator, _QUOTED).replace("\n", _BREAK)
        cells = inner.replace('""', '"').split("\0")
        parts[1::2] = [x or _QUOTED for x in cells] if separator == SPACE else cells
    return "".join(parts)


def _separator(lines: list[str]) -> str:
    """Return the separator that splits most lines of numbers into equally many cells."""
    sample = [x.strip(SPACE) for x in lines[:: 1 + len(lines) // 200] if x.strip()]
    rich = [x for x in sample if len(re.sub(r"[\W\d]+", "", x[:200])) < len(x[:200]) / 4]
    sample = rich if len(rich) > 2 else sample
    sample = sample[:: 1 + len(sample) // 25]
    commas = any("," in line for line in sample)

    def count(line: str, separator: str) -> int:
        if separator != SPACE:
            return _unquoted(line, separator).count(separator) + 1
        cells = _unquoted(line, SPACE).split()
        if any(_has_separator(x[:200]) for x in cells[:20] if _QUOTED not in x):
            return 0
        doubtful = commas and len(cells) == 2 and not all(map(_is_simple, cells))
        return 0 if doubtful else len(cells)

    def agreement(separator: str) -> int:
        counts = Counter(count(line, separator) for line in sample)
        return max((n for size, n in counts.items() if size > 1), default=0)

    # Decimal commas can be as regular as a separator, so the comma must win clearly.
    scores = {x: agreement(x) for x in (";", "\t", "|", SPACE, ",")}
    other = max(";\t|", key=lambda x: scores[x])
    if scores[other] <= scores[SPACE] / 2:
        other = SPACE
    return other if scores[other] > scores[","] / 2 else ","


def _has_separator(cell: str) -> bool:
    """Tell whether what stands between two spaces has a mark that is not part of a number."""
    misplaced = cell.count(",") > 1 and np.isnan(as_number(cell, "."))
    return misplaced or re.search(r",$|,\D|[;|]|\..*,.*\.|,\d{0,2}\.", cell) is not None


def _is_simple(cell: str) -> bool:
    return is_number(cell) and cell.count(",") + cell.count(".") <= 1


class _Lines:
    """Lines without quotes, which are split only as far as their cells are asked for."""

    def __init__(self, text: str) -> None:
        self.lines = text.split("\n")
        self.separator = separator = _separator(self.lines)
        if '"' in text:
            self.lines = _unquoted(text, separator).split("\n")
        if text.startswith("# "):  # numpy writes its header as the last of some comments.
            last = next((k - 1 for k, x in enumerate(self.lines) if not x.startswith("#")), 0)
            self.lines[last] = self.lines[last].removeprefix("# ")
        if separator == SPACE:
            self.lines = list(map(_squeezed, self.lines))
        self.lengths = np.array([x.count(separator) + 1 for x in self.lines])
        self._usual = int(np.argmax(np.bincount(self.lengths, self.lengths - 0.9)))
        #: The cells that pandas has read as text, by column.
        self._words: dict[int, Texts] = {}
        self._padded = any(x in text for x in PADDING + '"' if x != separator) or separator == SPACE

    def spell(self, rows: Ints, columns: Ints) -> Texts:
        """Return the trimmed text of some cells."""
        if not len(columns) or not all(j in self._words for j in columns):
            return self._split(rows, columns)
        texts = np.column_stack([self._words[j][rows] for j in columns])
        lacking = pd.isna(texts).any(axis=1)
        texts[lacking] = self._split(rows[lacking], columns)
        return texts

    def _split(self, rows: Ints, columns: Ints) -> Texts:
        wanted, separator, width = columns.tolist(), self.separator, int(self.lengths.max())
        # The widest stretch of columns that are not wanted is left in one piece.
        bounds = np.concatenate([[-1], np.sort(columns), [width]])
        gap = int(np.argmax(np.diff(bounds)))
        left, right = int(bounds[gap]) + 1, width - int(bounds[gap + 1])
        places = [j if j < left else j - width for j in wanted]
        texts: list[str] = []
        for k, length in zip(rows.tolist(), self.lengths[rows].tolist(), strict=True):
            line = self.lines[k] + separator * (width - length)
            cells = line.split(separator, left)
            if right:
                cells += line.rsplit(separator, right)
            texts += [cells[j] for j in places]
        return np.array(self._tidied(texts), object).reshape(len(rows), len(columns))

    def tidy(self, cell: str) -> str:
        """Return a cell as its writer meant it."""
        return cell.replace(_QUOTED, self.separator).replace(_BREAK, "\n").strip(PADDING)

    def likely_decimal(self) -> str:
        """Return the mark that most cells of a few lines have."""
        rows = np.flatnonzero(self.lengths == self._usual)
        columns = np.arange(self._usual)
        columns = np.union1d(columns[:20], columns[-20:])
        texts = self.spell(rows[:: 1 + len(rows) // 20], columns)
        points, commas = votes(texts.ravel())
        return "," if commas > points else "."

    def parse(self, decimal: str) -> tuple[Kinds, Floats]:
        """Return the kind and the number of every cell."""
        shape = len(self.lines), int(self.lengths.max())
        kinds, values = np.zeros(shape, np.int8), np.full(shape, np.nan)
        usual = self._usual
        # Headers and totals would make text of whole columns.
        bulk = np.flatnonzero((self.lengths <= usual) & (self.lengths > usual / 2))[3:-1]
        if len(bulk) * usual < _LEAST_CELLS:
            bulk = bulk[:0]
        for start in range(0, len(bulk), step := 1 + _MOST_CELLS // usual):
            rows = bulk[start : start + step]
            kinds[rows, :usual], values[rows, :usual] = self._compiled(rows, usual, decimal)
        others = np.delete(np.arange(shape[0]), bulk)
        texts = self.separator.join([self.lines[k] for k in others]).split(self.separator)
        present = np.arange(shape[1]) < self.lengths[others, None]
        rows, columns = np.nonzero(present)
        places = others[rows], columns
        kinds[places], values[places] = classify(self._tidied(texts), decimal)
        return kinds, values

    def _tidied(self, texts: list[str]) -> list[str]:
        return list(map(self.tidy, texts)) if self._padded else texts

    def _compiled(self, rows: Ints, width: int, decimal: str) -> tuple[Kinds, Floats]:
        """Let pandas parse some lines, and look at the text of the columns that it cannot."""
        lines, separator = [self.lines[k] for k in rows], self.separator
        table = pd.read_csv(
            io.BytesIO("\n".join([*lines, ""]).encode()),
            sep=separator,
            decimal=_QUOTED if decimal == separator else decimal,
            header=None,
            names=range(width),
            index_col=False,
            quoting=3,
            keep_default_na=False,
            na_values=["", "NA", "NaN", "nan", "N/A", "null"],
            skip_blank_lines=False,
            low_memory=False,
        )
        parsed = np.array([x.kind in "fiu" for x in table.dtypes])
        values = np.full(table.shape, np.nan, order="F")
        values[:, parsed] = table.loc[:, parsed].to_numpy(float)
        kinds = np.full(table.shape, NUMBER, np.int8, order="F")
        if (gaps := np.isnan(values) & parsed).any():
            empty = [separator * 2 in f"{separator}{x}{separator}" for x in lines]
            empty = np.c_[empty] | (np.arange(width) >= self.lengths[rows, None])
            kinds[gaps] = np.where(empty, EMPTY, MISSING)[gaps]
        infinite = np.isinf(values)
        kinds[infinite], values[infinite] = FAULT, np.nan
        if len(worded := np.flatnonzero(~parsed)):
            for j in worded.tolist():
                codes, distinct = pd.factorize(table[j])
                if distinct.inferred_type == "string":
                    words = self._words.setdefault(j, np.full(len(self.lines), None))
                    words[rows] = np.array([*self._tidied(distinct.tolist()), None])[codes]
            found = classify(self.spell(rows, worded).ravel(), decimal)
            kinds[:, worded], values[:, worded] = (x.reshape(len(rows), -1) for x in found)
        return kinds, values


def _squeezed(line: str) -> str:
    """Return a line with one space between its cells. A unit in brackets stays with its name."""
    if "  " in line or "\t" in line:
        line = SPACE.join(filter(None, line.replace("\t", SPACE).split(SPACE)))
    if "(" in line or "[" in line:
        line = re.sub(r"(?<=\w) (?=[(\[])", _QUOTED, line)
    return line.strip(SPACE)


def split_text(text: str, name: str, decimal: str | None) -> Sheet:
    """Return the cells of a file of separated values."""
    lines = _Lines(text)
    check_shape(name, len(lines.lines), int(lines.lengths.max()))
    separator = lines.separator
    # 1.234 is a decimal number unless semicolons hint at a country where it is not.
    if separator != ";" and ('"' if separator == "," else ",") not in text:
        decimal = decimal or "."
    mark = decimal or lines.likely_decimal()
    kinds, values = lines.parse(mark)
    closed = not lines.lines[-1].strip()
    return Sheet(kinds, values, lines.lengths, lines.spell, separator, mark, bool(decimal), closed)
