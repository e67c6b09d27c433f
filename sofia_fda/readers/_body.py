"""The header and the rows of a table of curves, without what was typed around them."""

import re

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Floats
from ._headers import FEWEST_POINTS, find_runs, is_date
from ._numbers import is_number
from ._orientation import is_even
from ._table import SPACE, Sheet

NO_CURVES = (
    "The file has no header with the curves' points, such as 850, '850 nm' or 'nir_850', above "
    "rows of numbers. Add one, or put the points in the first column under a row of sample names."
)
_SUMMARY = re.compile(
    r"(?i)(grand )?(totals?|sum(me)?|mean|average|avg|median|sd|std\.? ?(dev\w*)?|min|max)\W*"
)


def read_body(table: Sheet) -> pd.DataFrame:
    """Return a table's header, as its first row, and the rows of data under it."""
    cells = table.cells
    filled, numeric = cells != "", cells.map(is_number)
    widths = filled.sum(axis=1)
    tally = widths[numeric.any(axis=1) & (widths > 1)].value_counts()
    if tally.empty:
        raise ValueError(NO_CURVES)
    width = int(tally.index[int(np.argmax(tally * tally.index))])
    first = _header_position(cells, numeric, width, table.separator)
    header, body = cells.iloc[first], cells.iloc[first + 1 :]
    body = body[(body != header).any(axis=1)]  # Files that were joined repeat their header.

    counts = numeric.loc[body.index].sum(axis=1)
    outside = ~((counts > 0).cummax() & (counts > 0)[::-1].cummax()[::-1])
    # A note may hold a number, such as a year, but little else.
    short = ((counts <= 1) & (widths[body.index] < width / 2))[::-1].cummin()[::-1]
    leading = body.to_numpy()[np.arange(len(body)), filled.loc[body.index].to_numpy().argmax(1)]
    labels = pd.Series(leading, body.index, dtype=object)
    summary = labels.map(_SUMMARY.fullmatch).astype(bool)
    closing = (summary | outside | (short & labels.str.contains(r"[ :]")))[::-1].cummin()[::-1]
    notes = (
        outside | closing | labels.str.match(r"#( |$)") | (widths[body.index] == 1) & (counts == 0)
    )
    if notes.any():
        warn(
            f"The notes, units or totals on lines {body.index[notes].tolist()[:20]} were passed "
            f"over, first {labels[notes].iloc[0]!r}."
        )
    body = body[~notes]
    if body.empty:
        raise ValueError(NO_CURVES)
    if first > 0:
        header = _with_prefixes(header, cells.iloc[first - 1])
    used = (header != "") | (body != "").any()
    return _named(header[used], body.loc[:, used], table.separator)


def _header_position(cells: pd.DataFrame, numeric: pd.DataFrame, width: int, separator: str) -> int:
    """Return the position of the header, among the rows above the numbers and the first of them."""
    widths = (cells != "").sum(axis=1).to_numpy()
    spanning = widths >= max(0.7 * width, 2)
    start = int(np.argmax(spanning & (numeric.sum(axis=1) >= width / 4).to_numpy()))
    above = [k for k in range(start) if spanning[k] or widths[k] == width - 1 > 1]
    if separator == SPACE:  # Here a title has as many cells as words, so only one row is a rival.
        above = [k for k in above if k == start - 1 and widths[k] in (width - 1, width)]
    distinct = [len(set(cells.iloc[k]) - {""}) for k in above]
    # Units and the names of curves repeat, and headers do not.
    if not above or max(distinct) <= width / 2:
        return start
    best = above[int(np.argmax(distinct))]
    # A sentence gives way to a row of even points.
    if separator == SPACE and not _runs(cells.iloc[best]):
        even = any(len(x) > 3 and is_even(x) for x in _runs(cells.iloc[start]))
        return start if even else best
    return best


def _runs(row: "pd.Series[str]") -> list[Floats]:
    """Return the sets of points that a row would have as a header."""
    labels = ["" if is_date(x) else x for x in row]
    return [x.points.values for x in find_runs(labels, ".") if len(x.positions) >= FEWEST_POINTS]


def _with_prefixes(header: "pd.Series[str]", above: "pd.Series[str]") -> "pd.Series[str]":
    """Join a header of numbers with a row above it that names each curve where it starts."""
    points = header.map(is_number).astype(bool)
    names = above[points]
    if points.sum() < FEWEST_POINTS or not names.iloc[0] or names.map(is_number).any():
        return header
    spread = names.replace("", None).ffill()
    # One name is a title, unless it stands apart from the margin or is repeated.
    title = (names != "").sum() == 1 and above[header != ""].iloc[0] != ""
    if title or spread.value_counts().min() < FEWEST_POINTS:
        return header
    joined = header.mask(points, spread + " " + header)
    return joined.mask(header == "", above)


def _named(header: "pd.Series[str]", body: pd.DataFrame, separator: str) -> pd.DataFrame:
    """Return the header above the body, once each column but the first has a name."""
    filled = body != ""
    if header.iloc[-1] == "" and (header.iloc[:-1] != "").all() and filled.iloc[:, -1].all():
        names = body.iloc[:, 0]
        if names.is_unique and all(x.isdecimal() or not is_number(x) for x in names):
            warn(
                f"The header on line {header.name} is one cell short, so the first column was "
                "taken for the rows' names, as R writes them."
            )
            header = header.shift(fill_value="")
    if separator == SPACE and not filled.to_numpy().all():
        line = body.index[int(np.argmin(filled.all(axis=1)))]
        raise ValueError(
            f"Line {line} has {filled.loc[line].sum()} values between spaces, and others have "
            f"{len(header)}. Write NA for a missing value, and quote any name that has a space."
        )
    if len(strays := np.argwhere((filled & (header == "")).to_numpy()[:, 1:])):
        raise ValueError(
            f"Line {body.index[strays[0, 0]]} has a value in column "
            f"{body.columns[strays[0, 1] + 1] + 1}, which the header does not name. Name it, or "
            "check the separators."
        )
    return pd.concat([header.to_frame().T, body])
