"""What a page is made of. All is plain text, which the template escapes."""

import base64
import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import matplotlib.style

from ..plotting import Sheet

# The rows that a table shows, and the dots per inch of a figure and of its place on the page.
MOST_ROWS, _DPI, _SHOWN_DPI = 25, 150, 100
_FONTS: Any = "font.family", "font.sans-serif", "font.serif", "font.monospace"


@dataclass(frozen=True)
class Text:
    """A paragraph. Its ``style`` is a class of the template's."""

    text: str
    style: str = ""
    kind: ClassVar[str] = "text"


@dataclass(frozen=True)
class Grid:
    """A table, of which some columns hold numbers."""

    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    numeric: Sequence[bool]
    caption: str
    kind: ClassVar[str] = "grid"

    @classmethod
    def of(
        cls, columns: dict[str, Iterable[Any]], numeric: Sequence[str], caption: str, rest: str = ""
    ) -> "Grid":
        """Return the first rows of the columns that hold anything. ``rest`` has all the rows."""
        filled = {k: cells for k, x in columns.items() if any(cells := list(map(str, x)))}
        rows = list(zip(*filled.values(), strict=True))
        if len(rows) > MOST_ROWS:
            caption += f" These are the first {MOST_ROWS} of {len(rows):,} rows. {rest}"
        return cls(list(filled), rows[:MOST_ROWS], [x in numeric for x in filled], caption)


@dataclass(frozen=True)
class Image:
    """A figure, as a PNG in base 64."""

    data: str
    width: int
    caption: str
    kind: ClassVar[str] = "image"

    @classmethod
    def of(cls, draw: Callable[[Sheet], Any], caption: str) -> "Image":
        """Return what a function draws on an empty figure."""
        # The user's own style may be made for a dark slide. Its fonts may be needed for names.
        fonts = {name: matplotlib.rcParams[name] for name in _FONTS}
        with matplotlib.style.context(["default", fonts]), io.BytesIO() as file:
            draw(figure := Sheet(layout="constrained"))
            figure.savefig(file, format="png", dpi=_DPI, metadata={"Software": None})
            data = base64.b64encode(file.getvalue()).decode()
        return cls(data, round(_SHOWN_DPI * figure.get_figwidth()), caption)


Block = Text | Grid | Image


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return a number of things in words."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
