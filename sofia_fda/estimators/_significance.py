"""A test for each predictor, and for each set of them, as a table."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from .._typing import Ints
from ..inference import Tests
from ._table import by_predictor


def significance_table(
    tests: Tests, names: Sequence[Hashable], blocks: Ints, hosts: Ints
) -> pd.DataFrame:
    """Return the p-values of predictors, which the user may have grouped into blocks.

    ``hosts`` has the predictor of each part that is tested: the linear ones, and then any others.
    """
    sizes, count = np.bincount(blocks), len(names)
    stated = [np.flatnonzero(blocks == block) for block in np.flatnonzero(sizes > 1)]
    found = [x[sizes[blocks[x]] == 1] for x in tests.likeness.near_copies(count)]
    sets = stated + [x for x in found if len(x) > 1]
    whole = [np.flatnonzero(np.isin(hosts, x)) for x in [*range(count), *sets]]
    p_values = tests.p_values([*whole, *np.arange(count, len(hosts))[:, None]])
    alone, together, bent = np.split(p_values, [count, len(whole)])
    members, shared = np.full(count, None), np.full(count, np.nan)
    for positions, p_value in zip(sets, together, strict=True):
        for j in positions:
            members[j], shared[j] = tuple(names[k] for k in positions.tolist()), p_value
    table = {"p_value": alone, "q_value": false_discovery_control(alone)}
    table |= {"set": members, "set_p_value": shared}
    if len(bent):
        table["nonlinear_p_value"] = np.full(count, np.nan)
        table["nonlinear_p_value"][hosts[count:]] = bent
    return by_predictor(table, names)
