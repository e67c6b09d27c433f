"""Many files as one table, with a row for each."""

import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
from tqdm import tqdm

from .._checks import warn
from ._axes import SAMPLE_WORDS
from ._files import File, names_of
from ._samples import Samples, stacked
from ._transposed import as_one_row

# Progress is shown at once for this many files, and else after this many seconds.
_MANY, _PATIENCE = 200, 2
# More columns than this in a file are samples, however they are named.
_MOST_CURVES = 32


def read_files(files: list[File], read: Callable[[File], Samples], index_col: Any) -> pd.DataFrame:
    """Return the samples of some files, named by their stems."""
    names, parts = names_of(files), _read_each(files, read)
    if _share_columns(parts):
        parts = list(map(as_one_row, parts))
    if all(len(x) == 1 for x in parts):
        index = pd.Index(names)
    else:
        pairs = [(name, x) for name, part in zip(names, parts, strict=True) for x in part.names]
        index = pd.MultiIndex.from_tuples(pairs, names=["file", "sample"])
    parts = [replace(x, fields={k: v for k, v in x.fields.items() if k}) for x in parts]
    return stacked(parts, [str(x.path) for x in files]).frame(index_col, index)


def _share_columns(parts: list[Samples]) -> bool:
    """Tell whether all files have the same few columns, which are then curves of one sample."""
    names = parts[0].names
    plain = (x.were_columns and len(x.curves) == 1 and set(x.fields) <= {""} for x in parts)
    if len(parts) < 2 or not all(plain) or any(SAMPLE_WORDS.search(str(x)) for x in names):
        return False
    distinct = 1 < len(set(names)) == len(names) <= _MOST_CURVES
    return distinct and all(set(x.names) == set(names) for x in parts)


def _read_each(files: list[File], read: Callable[[File], Samples]) -> list[Samples]:
    """Read all the files before any fault is raised, and give each kind of warning once."""
    parts, faults = [], {}
    notes: dict[str, list[tuple[File, str]]] = {}
    for file in tqdm(files, "Reading", unit="file", delay=_PATIENCE * (len(files) < _MANY)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                parts.append(read(file))
            except ValueError as error:
                faults[str(file.path)] = error
        for message in (str(x.message) for x in caught):
            kind = re.sub(r"\[.*?\]|'.*?'|\d+", "", message.replace(file.path.name, ""))
            notes.setdefault(kind, []).append((file, message))
    if faults:
        first, *others = faults
        more = f" Nor can {len(others)} more: {', '.join(others[:10])}." if others else ""
        raise ValueError(
            f"{first} cannot be read: {faults[first]}{more} To leave files out, choose the others "
            "with pattern=, as in pattern='*.txt'."
        ) from faults[first]
    for (file, message), *rest in notes.values():
        like = [str(x.path) for x, _ in rest if x != file]
        more = f" The same holds for {len(like)} more: {', '.join(like[:5])}." if like else ""
        warn(f"In {file.path}: {message}{more}")
    return parts
