"""The .ts format of sktime and aeon, which has a line for each sample."""

import re
from typing import Any

import numpy as np

from .._typing import Floats
from ..design import scattered
from ._headers import read_points
from ._samples import Samples


def is_ts(text: str) -> bool:
    """Tell whether a text is in this format."""
    return (
        re.match(r"(?i)(\s*[#%].*\n)*\s*@(problemname|timestamps|univariate)\s", text) is not None
    )


def read_ts(text: str) -> Samples:
    """Return a curve for each dimension, with each sample's class or target."""
    lines = list(enumerate(map(str.strip, text.split("\n")), 1))
    tags = dict(
        re.findall(
            r"(?m)^@(\w+)[ \t]*(\w*)", "\n".join(x.lower() for _, x in lines if x[:1] == "@")
        )
    )
    field = (
        "label"
        if tags.get("classlabel") == "true"
        else "target" * (tags.get("targetlabel") == "true")
    )
    rows: list[list[tuple[Any, Floats]]] = []
    labels = []
    for number, line in (x for x in lines if x[1] and x[1][0] not in "#%@"):
        # A stamp in brackets has colons of its own.
        parts = re.split(r"(?<=\))\s*:", line) if "(" in line else line.split(":")
        try:
            if field:
                label = parts.pop().strip()
                labels.append(float(label.replace("?", "nan")) if field == "target" else label)
            rows.append(list(map(_series, parts)))
        except ValueError as error:
            raise ValueError(
                f"Line {number} of the .ts file is faulty: {error}. Correct it."
            ) from error
        sizes = [[len(x) for _, x in row] for row in (rows[0], rows[-1])]
        unequal = tags.get("equallength") == "true" and sizes[0] != sizes[1]
        if not parts or len(sizes[0]) != len(sizes[1]) or unequal:
            raise ValueError(
                f"Line {number} of the .ts file has series of {sizes[1]} values, and the first has "
                f"{sizes[0]}. It may be cut short. Correct it."
            )
    if not rows:
        raise ValueError("The .ts file has no samples after @data. Give one that has.")
    curves = {}
    for k, series in enumerate(zip(*rows, strict=True)):
        owners = np.repeat(np.arange(len(rows)), [len(x) for _, x in series])
        stamps, values = (np.concatenate(x) for x in zip(*series, strict=True))
        if (points := read_points(stamps, rows=owners)) is None:
            raise ValueError("The .ts file has stamps that are no numbers or dates. Correct them.")
        name = f"dim_{k}" if len(rows[0]) > 1 else "curve"
        curves[name] = scattered(owners, points, values, len(rows))
    return Samples(
        {field: np.array(labels, float if field == "target" else object)} if field else {}, curves
    )


def _series(text: str) -> tuple[Any, Floats]:
    """Return the stamps and the values of one dimension of a sample."""
    text = text.replace("?", "nan")
    if pairs := re.findall(r"\(([^,]*),([^)]*)\)", text):
        return np.array([x for x, _ in pairs], object), np.array([x for _, x in pairs], float)
    values = np.array(text.split(","), float)
    return np.arange(len(values)), values
