"""A test for each predictor, and for each set of them, as a table."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from .._typing import Ints
from ..inference import Tests
from ..terms import Layout
from ._table import by_predictor


def significance_table(
    tests: Tests, names: Sequence[Hashable], blocks: Ints, layout: Layout
) -> pd.DataFrame:
    """Return the p-values of predictors, which the user may have grouped into blocks.

    In the ``layout`` that is tested, each slot is a block of its own.
    """
    parents = layout.parents
    sizes, count = np.bincount(blocks), len(names)
    stated = [np.flatnonzero(blocks == block) for block in np.flatnonzero(sizes > 1)]
    found = [x[sizes[blocks[x]] == 1] for x in tests.likeness.near_copies(count)]
    sets = stated + [x for x in found if len(x) > 1]
    whole = [np.flatnonzero(np.isin(parents, x)) for x in [*range(count), *sets]]
    p_values = tests.p_values([*whole, *np.arange(count, len(parents))[:, None]])
    alone, together, further = np.split(p_values, [count, len(whole)])
    members, shared = np.full(count, None), np.full(count, np.nan)
    for positions, p_value in zip(sets, together, strict=True):
        for j in positions:
            members[j], shared[j] = tuple(names[k] for k in positions.tolist()), p_value
    table = {"p_value": alone, "q_value": false_discovery_control(alone)}
    table |= {"set": members, "set_p_value": shared}
    for (term, j), p_value in zip(layout.parts, further, strict=True):
        table.setdefault(f"{term.kind}_p_value", np.full(count, np.nan))[j] = p_value
    return by_predictor(table, names)
