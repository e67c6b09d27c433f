"""What names say of columns or blocks: samples, quantities of one sample, or its references."""

import re
from collections import Counter

import numpy as np

from .._checks import warn
from .._typing import Bools

_DARK = r"dark|background|bkg|t(emp(erature)?)? ?\xb0 ?c?( \w+)?|temperature"
_REFERENCE = r"ref|reference|white"
_MEASURE = r"( (counts?|current|spectrum|signal|scan|data|ref|reference|noise))?"
_QUANTITY = re.compile(
    r"a|t|r|tr|y|od|dn|abs(orb\w*)?|trans(m\w*)?|refl\w*|intens\w*|counts?|cps|signal|raw|sample"
    r"|target|scope|\w*radiance|rad|err(or)?|sd|std|sigma|amplitude|phase|real|imag\w*|values?"
    r"|subtracted|corrected"
)


def _words(name: str) -> list[str]:
    """Return a name without its numbers and its marks."""
    return re.findall(r"[^\W\d_]+|\xb0", name.lower())


def _bare(name: str) -> str:
    """Return the words of a name without its unit."""
    return " ".join(_words(re.sub(r"\(.*?\)|\[.*?\]", " ", name)))


def quantity_of(name: str) -> str:
    """Return what a header such as "Abs" or "Raw data #1" says was measured, or nothing."""
    words = [x for x in _bare(name).split() if x not in ("data", "dark")]
    return " ".join(words) if all(map(_QUANTITY.fullmatch, words)) else ""


def are_quantities(names: list[str]) -> bool:
    """Tell whether some headers name measures of one sample, and not several samples."""
    if len(set(names)) < len(names):
        return False
    if len(names) > 1 and len({re.sub(r"(?i)[xyz](\b|_)", "", x) for x in names}) == 1:
        return True  # As in ax, ay, az.
    said = [tuple(x for x in _words(y) if len(x) > 1 and _QUANTITY.fullmatch(x)) for y in names]
    return len(set(filter(None, said))) > max(len(names) / 3, 1)


def find_references(names: list[str]) -> Bools:
    """Return which of some samples' names are those of dark counts and their like."""
    words = list(map(_bare, names))
    tally = Counter(words)
    dark, white = (
        np.array([tally[x] < 3 and bool(re.fullmatch(f"({kind}){_MEASURE}", x)) for x in words])
        for kind in (_DARK, _REFERENCE)
    )
    # Among the names of samples, a reference is one of them.
    beside = dark.any() or all(quantity_of(x) or y for x, y in zip(names, white, strict=True))
    found: Bools = dark | (white & beside)
    return found & ~found.all()


def warn_of_left_out(noun: str, names: list[str], remedy: str) -> None:
    """Tell of rows, columns or blocks that are no samples."""
    if names:
        warn(
            f"The {noun} {names[:10]} hold other axes, text, dark counts or references, and were "
            f"not read as samples. {remedy}"
        )
