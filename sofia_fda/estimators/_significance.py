"""A test for each predictor, and for each set of them, as a table."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from .._typing import Ints
from ..inference import Tests
from ._table import Table


def significance_table(tests: Tests, names: Sequence[Hashable], blocks: Ints) -> pd.DataFrame:
    """Return the p-values of predictors, which the user may have grouped into blocks."""
    sizes = np.bincount(blocks)
    stated = [np.flatnonzero(blocks == block) for block in np.flatnonzero(sizes > 1)]
    found = [x[sizes[blocks[x]] == 1] for x in tests.likeness.near_copies()]
    sets = stated + [x for x in found if len(x) > 1]
    singles = np.arange(len(names))[:, None]
    alone, together = np.split(tests.p_values([*singles, *sets]), [len(names)])
    members, shared = np.full(len(names), None), np.full(len(names), np.nan)
    for positions, p_value in zip(sets, together, strict=True):
        for j in positions:
            members[j], shared[j] = tuple(names[k] for k in positions.tolist()), p_value
    table = {"p_value": alone, "q_value": false_discovery_control(alone)}
    index = pd.Index(list(names), name="predictor", tupleize_cols=False)
    return Table(table | {"set": members, "set_p_value": shared}, index=index)
