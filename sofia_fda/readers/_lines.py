"""Checks that a block's lines are whole, and that nothing around them is lost in silence."""

import re
from dataclasses import replace

import numpy as np

from .._checks import warn
from ._blocks import Block
from ._cells import SPACE, Cells
from ._numbers import is_number

_SUMMARY = re.compile(
    r"(?i)(grand )?(totals?|sum(me)?|mean|average|avg|median|sd|std\.? ?(dev\w*)?|min|max)\W*"
)


def without_totals(block: Block) -> Block:
    """Return a block in which the last rows are notes, if they sum up the others."""
    labels = block.body[-10:].column(0)[::-1]
    if not (count := next((k for k, x in enumerate(labels) if not _SUMMARY.fullmatch(x)), 0)):
        return block
    notes = replace(block.notes, rows=np.append(block.body.rows[-count:], block.notes.rows))
    return replace(block, body=block.body[:-count], notes=notes)


def warn_of_notes(notes: list[Cells]) -> None:
    """Tell of lines that were not read."""
    if lines := sorted(line for x in notes for line in x.lines.tolist()):
        warn(
            f"The notes, units or totals on lines {lines[:20]} were passed over. Check that none "
            "is data, as a line cut short or without a point may be."
        )


def check_names(block: Block) -> None:
    """Refuse values in a column, other than the first, that has no name."""
    unnamed = [j for j, name in enumerate(block.header) if j and not name]
    if len(strays := np.argwhere(block.body[:, unnamed].filled)):
        raise ValueError(
            f"Line {block.body.lines[strays[0, 0]]} has a value in column "
            f"{block.body.columns[unnamed[strays[0, 1]]] + 1}, which the header does not name. "
            "Name it, or check the separators."
        )


def check_lines(body: Cells) -> None:
    """Tell of lines that end before the others, as in a file that was not written to its end."""
    sheet, width = body.sheet, body.columns.max() + 1
    lengths = sheet.lengths[body.rows]
    short = lengths < width
    if short.any() and sheet.separator == SPACE:
        raise ValueError(
            f"Line {body.lines[short][0]} has {lengths[short][0]} values between spaces, and "
            f"others {width}. Write NA for a missing value, and quote any name that has a space."
        )
    if short.any():
        warn(
            f"The lines {body.lines[short].tolist()[:20]} are cut short. The rest was read as "
            "missing. Check the file, and the last value on each of them."
        )
    elif sheet.separator and body.lines[-1] == len(sheet.lengths):  # It has no last line break.
        cells = body[-100:].column(-1)
        *others, last = (x.lstrip("-+0123456789") for x in cells)
        # Zeros at the end show that every value is written with as many decimals.
        fixed = len(set(map(len, others))) == 1 and any(x.endswith("0") for x in others)
        if fixed and is_number(cells[-1]) and len(last) < len(others[0]):
            warn(f"Line {body.lines[-1]} ends the file with {cells[-1]!r}, and may be cut short.")


def check_commas(block: Block) -> None:
    """Refuse numbers that were split at their decimal commas, as their leading zeros show."""
    top = block.body[:200]
    if top.sheet.separator != "," or any(block.header) or np.any(top.values % 1 > 0):
        return
    for k in range(len(top)):
        if any(re.fullmatch(r"0\d+", x) for x in top.row(k)[1:]):
            raise ValueError(
                f"On line {top.lines[k]}, commas seem to be both the separator and the decimal "
                "mark. Export the file with another separator."
            )
