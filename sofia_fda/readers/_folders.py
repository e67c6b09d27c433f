"""Many files as one table, with a row for each."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
from tqdm import tqdm

from .._checks import listening, warn
from ._files import File, names_of
from ._samples import Samples, stacked

# Progress is shown at once for this many files, and else after this many seconds.
_MANY, _PATIENCE = 200, 2


def read_files(files: list[File], read: Callable[[File], Samples], index_col: Any) -> pd.DataFrame:
    """Return the samples of some files, named by their stems."""
    names, parts = names_of(files), _read_each(files, read)
    if all(len(x) == 1 for x in parts):
        index = pd.Index(names)
    else:
        pairs = [(name, x) for name, part in zip(names, parts, strict=True) for x in part.names]
        index = pd.MultiIndex.from_tuples(pairs, names=["file", "sample"])
    if len(parts) > 1 and parts[0].doubted and all(x.doubted == parts[0].doubted for x in parts):
        raise ValueError(
            f"All files have the columns {parts[0].names[:10]}, which may be samples or the curves "
            "of one sample. Set columns='samples' or columns='curves'."
        )
    parts = [replace(x, fields={k: v for k, v in x.fields.items() if k}) for x in parts]
    return stacked(parts, [str(x.path) for x in files]).frame(index_col, index)


def _read_each(files: list[File], read: Callable[[File], Samples]) -> list[Samples]:
    """Read all the files before any fault is raised."""
    parts, faults = [], {}
    for file in tqdm(files, "Reading", unit="file", delay=_PATIENCE * (len(files) < _MANY)):
        with listening(quietly=True) as heard:
            try:
                parts.append(read(file))
            except ValueError as error:
                faults[str(file.path)] = error
        for message in heard:
            warn(f"In '{file.path}': {message}")
    if faults:
        first, *others = faults
        more = f" Nor can {len(others)} more: {', '.join(others[:10])}." if others else ""
        raise ValueError(
            f"{faults[first]}{more} To leave files out, choose the others with pattern=, as in "
            "pattern='*.txt'."
        ) from faults[first]
    return parts
