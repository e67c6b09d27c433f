"""JCAMP-DX, the text format in which spectrometers exchange spectra."""

import re

import numpy as np

from ..design import Points, on_grid
from ._samples import Samples, stacked

# In compressed tables a letter stands for a number's sign and first digit, and says whether that
# number is a value, a difference from the last value, or a count of repeats.
_DIGITS = {
    letter: (role, f"{sign}{digit}")
    for role, sign, letters in [
        ("value", "", "@ABCDEFGHI"),
        ("value", "-", " abcdefghi"),
        ("difference", "", "%JKLMNOPQR"),
        ("difference", "-", " jklmnopqr"),
        ("repeat", "", " STUVWXYZs"),
    ]
    for digit, letter in enumerate(letters)
}
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\?")
_COMPRESSED = re.compile(r"[-+@%A-Za-s]?[\d.]+|[@%A-Za-s?]")


def is_jcamp(text: str) -> bool:
    """Tell whether a text is in this format."""
    return bool(
        re.match(r"\s*(\$\$.*\s*)*##", text) and re.search(r"(?i)## ?JCAMP.?DX\s*=", text[:9999])
    )


def read_jcamp(text: str) -> Samples:
    """Return a sample for each block that has a spectrum, named by its title."""
    blocks: list[dict[str, str]] = [{}]
    for record in re.split(r"(?m)^\s*##", re.sub(r"\$\$.*", "", text))[1:]:
        label, _, content = record.partition("=")
        label = re.sub(r"[\s/_-]", "", label).upper()
        if label == "TITLE":
            blocks.append({})
        blocks[-1][label] = content.strip()
    spectra = [x for x in blocks if "XYDATA" in x or "XYPOINTS" in x]
    if not spectra:
        raise ValueError(
            "The JCAMP-DX file has no ##XYDATA or ##XYPOINTS. Read ##NTUPLES with nmrglue and a "
            "##PEAK TABLE with jcamp, and pass the values to sofia_fda.preprocessing.as_frame."
        )
    return stacked(list(map(_spectrum, spectra)), [f"Block {k + 1}" for k in range(len(spectra))])


def _spectrum(block: dict[str, str]) -> Samples:
    def number(label: str, default: str = "") -> float:
        if not (found := _PLAIN.match(block.get(label, default).replace(",", "."))):
            raise ValueError(f"The JCAMP-DX file has no number for ##{label}. Export it again.")
        return float(found[0])

    form, *lines = block.get("XYDATA", block.get("XYPOINTS", "")).split("\n")
    if "++" in form:
        values = np.array(_ordinates(lines, int(number("NPOINTS"))))
        points = np.linspace(number("FIRSTX"), number("LASTX"), len(values))
    else:
        pairs = [float(x.replace("?", "nan")) for x in _PLAIN.findall(" ".join(lines))]
        points, values = np.array(pairs[:-1:2]) * number("XFACTOR", "1"), np.array(pairs[1::2])
    if len(values) != (stated := number("NPOINTS", str(len(values)))):
        raise ValueError(
            f"The JCAMP-DX file has {len(values)} values, but ##NPOINTS={stated:g}. It may be cut "
            "short. Export it again."
        )
    axis = Points(points, block.get("XUNITS", "").lower() or None)
    curve = on_grid("curve", number("YFACTOR", "1") * values[None], [axis])
    return Samples(
        {"": [block.get("TITLE", "")]}, {"curve": curve}, block.get("YUNITS", "").lower()
    )


def _ordinates(lines: list[str], most: int) -> list[float]:
    """Return the values in lines that each start with a point."""
    text = "".join(lines)
    # E is a digit of compressed tables too, whose numbers are whole.
    plain = not re.search(r"[@%A-DF-Za-df-s]", text) and re.search(r"[eE][-+]|\.\d+[eE]\d+\s", text)
    values: list[float] = []
    role = "value"
    for line in filter(str.strip, lines):
        # After a difference, the next line starts with that value again, as a check.
        checked, step = role == "difference", 0.0
        for token in (_PLAIN if plain else _COMPRESSED).findall(line)[1:]:
            kind, first = _DIGITS.get(token[0], ("value", token[0].replace("?", "nan")))
            amount = float(first + token[1:])
            if checked and abs(amount - values[-1]) > 0.5 and len(values) < most:
                raise ValueError(
                    f"The JCAMP-DX line {line.strip()!r} fails its check. Export it again."
                )
            if kind == "repeat":
                values += [values[-1] + step * k for k in range(1, min(int(amount), most + 2))]
                continue
            role, step = kind, amount if kind == "difference" else 0.0
            if not checked:
                values.append(values[-1] + amount if kind == "difference" else amount)
            checked = False
    return values
