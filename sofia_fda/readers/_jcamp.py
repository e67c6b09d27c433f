"""JCAMP-DX, the text format in which spectrometers exchange spectra (McDonald and Wilks, 1988)."""

import re
from dataclasses import replace

import numpy as np

from .._typing import Floats
from ..design import Points
from ._files import check_shape
from ._samples import Samples, stacked, without_references
from ._wide import add_curve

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
_COMPRESSED = re.compile(r"[-+@%A-Za-s]?[\d.]+(?:[eE][-+]\d\d)?|[@%A-Za-s?]")


def is_jcamp(text: str) -> bool:
    """Tell whether a text has the labels of this format."""
    labels = r"(?im)^ *## ?(JCAMP.?DX|XY ?DATA|XY ?POINTS|NTUPLES|PEAK ?TABLE) *="
    return re.search(labels, text[:99_999]) is not None


def read_jcamp(text: str) -> Samples:
    """Return a sample for each block that has a spectrum, named by its title."""
    blocks: list[dict[str, str]] = [{}]
    for record in re.split(r"(?m)^[ \t]*##", re.sub(r"\$\$.*", "", text))[1:]:
        label, _, content = record.partition("=")
        label = re.sub(r"[\s/_-]", "", label).upper()
        if label in ("TITLE", "END") and (label == "END" or label in blocks[-1]):
            blocks.append({})
        blocks[-1][label] = content.strip()
    if not (spectra := [x for x in blocks if "XYDATA" in x or "XYPOINTS" in x]):
        raise ValueError(
            "The JCAMP-DX file has no ##XYDATA or ##XYPOINTS. Read ##NTUPLES with nmrglue and a "
            "##PEAK TABLE with jcamp, and pass the values to sofia_fda.preprocessing.as_frame."
        )
    parts = without_references(list(map(_spectrum, spectra)), [x.get("TITLE", "") for x in spectra])
    return stacked(parts, [f"Block {x.names[0]!r}" for x in parts])


def _number(block: dict[str, str], label: str, default: str = "") -> float:
    if not (found := _PLAIN.match(block.get(label, default).replace(",", "."))):
        raise ValueError(f"The JCAMP-DX file has no number for ##{label}. Export it again.")
    return float(found[0])


def _spectrum(block: dict[str, str]) -> Samples:
    form, _, table = block.get("XYDATA", block.get("XYPOINTS", "")).partition("\n")
    # Where the labels have decimal commas, so has the table, and then a space follows a separator.
    if any("," in block.get(x, "") for x in ("FIRSTX", "LASTX", "FIRSTY", "XFACTOR", "YFACTOR")):
        table = table if "." in table else re.sub(r"(?<=\d),(?=\d)", ".", table)
    if "++" in form:
        points, values = _evenly_spaced(block, [x for x in table.split("\n") if x.strip()])
    else:
        pairs = np.array([x.replace("?", "nan") for x in _PLAIN.findall(table)], float)
        points, values = pairs[::2] * _number(block, "XFACTOR", "1"), pairs[1::2]
        _check_count(len(pairs) / 2, _number(block, "NPOINTS", str(len(values))))
    axis, curves = Points(points, block.get("XUNITS", "").lower() or None), Samples({}, {})
    add_curve(curves.curves, "", _number(block, "YFACTOR", "1") * values[None], axis)
    return replace(curves, quantity=block.get("YUNITS", "").lower())


def _check_count(count: float, stated: float) -> None:
    if count != stated or not count:
        raise ValueError(
            f"The JCAMP-DX file has {count:g} values, but ##NPOINTS={stated:g}. It may be cut "
            "short. Export it again."
        )


def _evenly_spaced(block: dict[str, str], lines: list[str]) -> tuple[Floats, Floats]:
    """Return the points and the values of lines that each start with their first point."""
    check_shape(1, count := int(_number(block, "NPOINTS")))
    values, places, starts = _ordinates(lines, count)
    _check_count(len(values), count)
    points = np.linspace(_number(block, "FIRSTX"), _number(block, "LASTX"), count)
    factor = _number(block, "XFACTOR", "1")
    stated, due = np.array(starts, float) * factor, points[np.minimum(places, count - 1)]
    # Writers round a line's point, and some count it from the value after the check value.
    decimals = max(len(x.lower().partition("e")[0].partition(".")[2]) for x in starts)
    slack = 1.01 * np.ptp(points) / max(count - 1, 1) + abs(factor) * 10.0**-decimals / 2
    if (off := np.abs(stated - due) > slack).any():
        k = int(np.argmax(off))
        raise ValueError(
            f"The JCAMP-DX line {lines[k].strip()!r} starts at {stated[k]:g}, but ##FIRSTX and "
            f"##LASTX put it at {due[k]:g}. Export it again, with ##XYPOINTS if it is uneven."
        )
    return points, np.array(values)


def _ordinates(lines: list[str], most: int) -> tuple[list[float], list[int], list[str]]:
    """Return the values of some lines, and the place and the point of each line's first."""
    text = "\n".join(lines)
    # E is a digit of compressed tables too, whose numbers are whole and need no spaces.
    plain = not re.search(r"[@%A-DF-Za-df-s]", text) and re.search(r"[\d.][ ,\t]+[-+.\d]", text)
    values: list[float] = []
    places, starts, role = [], [], "value"
    for line in lines:
        # After a difference, the next line starts with that value again, as a check.
        checked, step = role == "difference", 0.0
        start, *tokens = (_PLAIN if plain else _COMPRESSED).findall(line) or ["nan"]
        places.append(len(values) - checked)
        starts.append(start)
        for token in tokens:
            kind, first = _DIGITS.get(token[0], ("value", token[0].replace("?", "nan")))
            amount = float(first + token[1:])
            is_faulty = checked and abs(amount - values[-1]) > 0.5 and len(values) < most
            if is_faulty or (kind != "value" and not values) or len(values) > most:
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
    return values, places, starts
