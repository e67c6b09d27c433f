"""Even grids on a domain, on which coefficients and their bands are shown."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from skfda.representation import FDataGrid

from .._typing import Floats

# A bound on the cost: the points per axis of a curve, a surface or a solid.
_PROBES = (101, 25, 7)


def probe_count(n_axes: int) -> int:
    """Return the points along each axis at which windows are compared."""
    return _PROBES[min(n_axes, len(_PROBES)) - 1]


def even_grids(domain: Sequence[tuple[float, float]], count: int) -> list[Floats]:
    """Return an even grid along each axis of a domain."""
    return [np.linspace(start, end, count) for start, end in domain]


def on_grids(values: Floats, grids: list[Floats], **names: Any) -> FDataGrid:
    """Return flat values as functions."""
    return FDataGrid(values.reshape(-1, *map(len, grids)), grids, **names)
