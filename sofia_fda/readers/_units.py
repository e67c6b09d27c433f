"""The units of axes."""

import re

from ..design import DATE
from ._times import SECONDS

#: For each dimension, the sizes of its units.
SCALES = (
    SECONDS,
    {"nm": 1.0, "um": 1e3, "\xb5m": 1e3, "\u03bcm": 1e3, "mm": 1e6, "cm": 1e7, "m": 1e9},
    {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12},
    {"ev": 1.0, "kev": 1e3},
)
_OTHERS = re.compile(r"[cmn]?m(\^?-1|\.1)|1/[cmn]?m|ppm|m/z|deg(rees?)?|\xb0|(nano|micro)met\w+")


def is_unit(text: str) -> bool:
    """Tell whether a text is a unit that axes commonly have."""
    if text in ("M", "mM", "uM", "\xb5M", "\u03bcM", "nM"):  # Molarities
        return False
    text = text.lower()
    return any(text in x for x in SCALES) or _OTHERS.fullmatch(text) is not None


def is_wording(text: str) -> bool:
    """Tell whether what follows a number is a name's words, as in "4% syrup", and no unit."""
    return any(not is_unit(x) for x in re.findall(r"[^\W\d_]{4,}", text))


def unit_in(name: str | None) -> str | None:
    """Return one spelling of the unit that an axis' name ends with, as "Wavelength (nm)" does."""
    last = "".join(re.findall(r"[^\s()\[\]_]+", (name or "").lower())[-1:])
    for prefix, short in (
        ("nano", "n"),
        ("micro", "u"),
        ("milli", "m"),
        ("\xb5", "u"),
        ("\u03bc", "u"),
    ):
        last = re.sub(rf"^{prefix}([ms])(?:et\w+|econds?)?$", rf"{short}\1", last)
    if not is_unit(last) and last != DATE:
        return None
    sizes = (f"{k} {scales[last]}" for k, scales in enumerate(SCALES) if last in scales)
    return next(sizes, re.sub(r"1/(\w+)|(\w+)(?:\^-1|\.1)", r"\1\2-1", last))
