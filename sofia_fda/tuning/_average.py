"""The average over supports, as one ridge regression that every family can report."""

from dataclasses import replace

import numpy as np

from ..evidence import Fit
from ._belief import Survey

# The logarithms of a block's scale over its full one, and the turns in which they settle.
_FRACTIONS, _TURNS = np.linspace(-20, 0, 81), 4
# A bound on the cost: blocks that are less probable are left out.
_LEAST = 0.01


def averaged(fit: Fit, survey: Survey) -> Fit:
    """Return the fit in which each block has its full degrees of freedom times its probability."""
    kept = np.flatnonzero(
        (survey.chances > _LEAST) | np.isin(survey.pool.support, fit.model.support)
    )
    pool, chances = survey.pool.at(kept), survey.chances[kept]
    fractions = np.log(chances := np.maximum(chances, _LEAST))
    for _ in range(_TURNS):
        fit = fit.to(replace(pool, offsets=pool.offsets + fractions))
        for k, chance in enumerate(chances):
            variances = np.outer(np.exp(_FRACTIONS - fractions[k]), fit.ridges.inside(k).variances)
            freedom = np.sum(variances / (1 + variances), axis=1)
            # Half a step, since near copies all move at once.
            fractions[k] += (
                np.interp(chance * freedom[-1], freedom, _FRACTIONS) - fractions[k]
            ) / 2
    return fit.to(replace(pool, offsets=pool.offsets + fractions))
