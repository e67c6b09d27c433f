"""The .ts format of sktime and aeon, which has a line for each sample."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Floats
from ..design import Points, on_own_clock, scattered
from ._headers import read_points
from ._samples import Options, Samples


def is_ts(text: str) -> bool:
    """Tell whether a text begins with the tags of this format, which end with @data."""
    return re.match(r"(?i)(\s*[#%@].*\n)+\s*@data\b", text) is not None


def read_ts(text: str, options: Options) -> Samples:
    """Return a curve for each dimension, with each sample's class or target."""
    tags = {x.lower(): y.lower() for x, y in re.findall(r"(?m)^\s*@(\w+)[ \t]*(\w*)", text)}
    if "attribute" in tags:
        raise ValueError(
            "It is an ARFF or .tsf file. Read it with sktime, and pass it to as_frame."
        )
    fields = {"classlabel": "label", "targetlabel": "target"}
    field = next((name for tag, name in fields.items() if tags.get(tag) == "true"), None)
    rows: list[list[tuple[Any, Floats]]] = []
    labels = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line[0] in "#%@":
            continue
        parts = re.split(r":(?![^()]*\))", line) if "(" in line else line.split(":")
        try:
            if field:
                label = parts.pop().strip()
                labels.append(float(label.replace("?", "nan")) if field == "target" else label)
            rows.append(list(map(_series, parts)))
        except ValueError as error:
            raise ValueError(f"Line {number} is faulty: {error}. Correct it.") from error
        first, last = ([len(x) for _, x in row] for row in (rows[0], rows[-1]))
        if (
            not parts
            or len(first) != len(last)
            or (tags.get("equallength") == "true" and first != last)
        ):
            raise ValueError(
                f"Line {number} has series of {last} values, and the first has {first}. It may be "
                "cut short. Correct it."
            )
    if not rows:
        raise ValueError("It has no samples after @data. Give a file that has.")
    kind = float if field == "target" else object
    return Samples({field: np.array(labels, kind)} if field else {}, _curves(rows, options))


def _curves(rows: list[list[tuple[Any, Floats]]], options: Options) -> dict[str, Any]:
    """Return each dimension's curves. Those of a sample share its clock."""
    series, count = [x for row in rows for x in row], len(rows[0])
    places = np.repeat(np.arange(len(series)), [len(x) for _, x in series])
    owners, dimensions = np.divmod(places, count)
    stamps, values = (np.concatenate(x) for x in zip(*series, strict=True))
    if (points := read_points(stamps, dayfirst=options.dayfirst, rows=owners)) is None:
        raise ValueError("It has stamps that are no numbers or dates. Correct them.")
    points, curves = on_own_clock(owners, points, options.origin), {}
    for k, own in pd.Series(dimensions).groupby(dimensions).indices.items():
        seen = Points(points.values[own], points.name)
        name = f"dim_{k}" if count > 1 else "curve"
        curves[name] = scattered(owners[own], seen, values[own], len(rows))
    return curves


def _series(text: str) -> tuple[Any, Floats]:
    """Return the stamps and the values of one dimension of a sample."""
    text = text.replace("?", "nan")
    if pairs := re.findall(r"\(([^,]*),([^)]*)\)", text):
        return np.array([x for x, _ in pairs], object), np.array([x for _, x in pairs], float)
    values = np.array(text.split(",") if text.strip() else [], float)
    return np.arange(len(values)), values
