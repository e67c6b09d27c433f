"""How probable each predictor is, and which could stand in for a selected one."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_number
from .._typing import Ints
from ..tuning import SupportPosterior
from ._table import Table

# ``summary`` names the substitutes that have at least this probability.
_NAMED = 0.02


def _names(some: Ints, blocks: Ints, names: Sequence[Hashable]) -> tuple[Hashable, ...]:
    return tuple(names[j] for block in some for j in np.flatnonzero(blocks == block).tolist())


def inclusion_columns(
    support_posterior: SupportPosterior, blocks: Ints, names: Sequence[Hashable]
) -> dict[str, Any]:
    """Return the columns of probabilities in ``summary``. ``blocks`` has each predictor's."""
    substitutes = np.fromiter(((),) * len(names), object)
    for block, credible in support_posterior.sets.items():
        others = credible.blocks[(credible.probabilities >= _NAMED) & (credible.blocks != block)]
        for j in np.flatnonzero(blocks == block):
            substitutes[j] = _names(others, blocks, names)
    return {"inclusion": support_posterior.inclusion[blocks], "substitutes": substitutes}


def credible_sets(
    support_posterior: SupportPosterior, blocks: Ints, names: Sequence[Hashable], level: float
) -> pd.DataFrame:
    """Return for each selected block the fewest predictors that very probably fill its place."""
    check_number("level", level, "(0, 1)")
    found: dict[frozenset[int], tuple[tuple[Hashable, ...], float]] = {}
    for credible in support_posterior.sets.values():
        totals = np.cumsum(credible.probabilities)
        if (last := int(np.searchsorted(totals, level))) < len(totals):
            some = credible.blocks[: last + 1]
            found.setdefault(frozenset(some), (_names(some, blocks, names), min(totals[last], 1.0)))
    return Table(
        {
            "predictors": pd.Series([x for x, _ in found.values()], dtype=object),
            "probability": pd.Series([x for _, x in found.values()], dtype=float),
        }
    )
