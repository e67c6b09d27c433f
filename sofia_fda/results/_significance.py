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
    sizes, count = np.bincount(blocks), len(names)
    stated = [np.flatnonzero(blocks == block) for block in np.flatnonzero(sizes > 1)]
    found = [x[sizes[blocks[x]] == 1] for x in tests.likeness.near_copies(count)]
    sets = stated + [x for x in found if len(x) > 1]
    kinds = dict[tuple[str, int], list[int]]()
    for block, (term, parents) in enumerate(layout.parts, count):
        for j in parents:
            kinds.setdefault((term.kind, j), []).append(block)
    own = [[j] for j in range(count)]
    for (_, j), parts in kinds.items():
        own[j] += parts
    whole = [
        np.unique(np.concatenate([own[j] for j in np.ravel(x)])) for x in [*range(count), *sets]
    ]
    p_values = tests.p_values([*whole, *map(np.array, kinds.values())])
    alone, together, further = np.split(p_values, [count, len(whole)])
    # A late term's effect would be lost among the axes of all the others.
    for ((_, j), parts), p_value in zip(kinds.items(), further, strict=True):
        if any(layout.slots[layout.members[k][0]].late for k in parts):
            alone[j] = min(alone[j], 2 * p_value)
    members, shared = np.full(count, None), np.full(count, np.nan)
    for positions, p_value in zip(sets, together, strict=True):
        for j in positions:
            members[j], shared[j] = tuple(names[k] for k in positions.tolist()), p_value
    table = {"p_value": alone, "q_value": false_discovery_control(alone)}
    table |= {"set": members, "set_p_value": shared}
    for (kind, j), p_value in zip(kinds, further, strict=True):
        table.setdefault(f"{kind}_p_value", np.full(count, np.nan))[j] = p_value
    return by_predictor(table, names)
