"""Bands around the terms that have a picture of their own: local, summaries, joint and By."""

from typing import Any

import numpy as np
import pandas as pd

from ..terms import Dots
from ._bands import Bands
from ._table import Table


def term_bands(bands: Bands) -> dict[str, pd.DataFrame]:
    """Return for each such term, by its description, a table of points with their limits."""
    result, found = bands.result, dict[str, pd.DataFrame]()
    for finding in result.findings or ():
        if (picture := finding.explanation.picture) is None:
            continue
        if not picture.maps:
            raise ValueError(
                "This model was stored by a release that kept no bands of its terms. Fit it again."
            )
        table: dict[str, Any]
        if isinstance(picture, Dots):
            table = dict(zip(picture.labels, picture.quantities.T, strict=True))
        else:
            lines, points = picture.labels, picture.points
            table = {"line": np.repeat(lines, len(points)), "argument": np.tile(points, len(lines))}
        estimates, halves = bands.of_picture(picture)
        limits = {"estimate": estimates, "lower": estimates - halves, "upper": estimates + halves}
        found[finding.explanation.description] = Table(table | limits)
    return found
