"""Unpenalised predictors that say nothing new, found in turn as R's ``glm`` finds them."""

from collections.abc import Sequence

import numpy as np
from skfda.representation import FData

from .._checks import warn
from .._typing import Floats
from ..design import Columns, Expansion, read_columns
from ._design import Design
from ._kinds import Slot
from ._part import Site

# A column is redundant if less than this share of its norm is new. Single precision leaves less.
_TOLERANCE = 1e-6


def _new_axes(columns: Floats, known: Floats) -> Floats:
    """Return an orthonormal basis of what some columns add to others that have one."""
    columns = columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    for _ in range(2):  # The second turn removes what rounding has left.
        columns = columns - known @ (known.T @ columns)
    axes, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return axes[:, sizes > _TOLERANCE]


def without_redundant(
    columns: Columns, counts: Floats, free: Sequence[int], slots: Sequence[Slot]
) -> Columns:
    """Return the columns, with those ``free`` numbers and categories blank that add nothing."""
    terms = {x.position: x.term for x in slots if x.term.is_free}
    free = [
        j for j in sorted({*free, *terms} - columns.blank) if not isinstance(columns.data[j], FData)
    ]
    if not free:
        return columns
    design = Design(
        Columns([columns.names[j] for j in free], [columns.data[j] for j in free], True), counts
    )
    roots = np.sqrt(design.mass)[:, None]
    known, idle, short = roots, [], []
    for k, j in enumerate(free):
        own = (design.samples[k].values - design.moments[k].centre) * (design.factors[k] > 0)
        wanted = max(int(own[design.mass > 0].any(axis=0).sum()) - 1, 1)
        if j in terms:
            site = Site(design, k, Expansion(None, np.arange(1), np.ones(1)))
            if terms[j].cycle:
                own, wanted = own[:, :0], 0
            own = np.hstack([own, terms[j].encoder(site).scores(site.sample)])
            wanted += terms[j].stated_size()
        known = np.hstack([known, new := _new_axes(roots * own, known)])
        if not new.size:
            idle.append(j)
        elif new.shape[1] < wanted:
            short.append(f"{columns.names[j]!r} adds only {new.shape[1]} of its {wanted}")
    if terms and known.shape[1] >= np.count_nonzero(counts):
        raise ValueError(
            f"The unpenalised terms of {list(design.groups)[:10]} pass through "
            f"all {np.count_nonzero(counts)} rows, and leave no noise. Lower a Spline's df."
        )
    if idle:
        warn(
            f"The unpenalised predictors {[columns.names[j] for j in idle[:10]]} are redundant, "
            "given the intercept and the unpenalised ones before them, and were left out. "
            "Predictions are the same without them."
        )
    if short:
        warn(
            f"Some unpenalised degrees of freedom are redundant: {', and '.join(short[:5])}. "
            "Predictions do not suffer, but effects that cannot be told apart get huge errors."
        )
    return read_columns(columns, idle)
