"""Draws of the linear predictor from the posterior."""

from typing import Any

import numpy as np

from .._checks import check_count, check_size
from .._typing import Floats
from ..design import Columns
from ._contrasts import dropped_samples
from ._new_rows import NewRows
from ._result import Result

# Bounds on the memory: the rows and the draws that are worked on at once.
_ROWS, _DRAWS = 2048, 100


def posterior_draws(result: Result, columns: Columns, n_draws: int, random_state: Any) -> Floats:
    """Return draws of shape (draws, rows), with a last axis if there are several outputs."""
    check_count("n_draws", n_draws)
    own, outputs, count = result.posterior, result.family.outputs, columns.n_rows
    shape = n_draws, count, outputs.to_points.shape[1]
    check_size("The draws", float(np.prod(shape, dtype=float)), "Lower n_draws, or pass fewer rows")
    result.warn_of("sample_posterior")
    rows, rng = NewRows.read(result, columns).warned(), np.random.default_rng(random_state)
    lacking = (j for x in own.omitted for part in x.parts.values() for j in part.positions)
    scores = rows.scores | own.omitted_scores(
        rows.samples | dropped_samples(result, columns, lacking)
    )
    found, seed = np.empty(shape), rng.integers(2**63)
    for start in range(0, count, _ROWS):
        # Every batch of rows must meet the same coefficients.
        some, same = slice(start, start + _ROWS), np.random.default_rng(seed)
        posterior = own.of_rows({k: x[some] for k, x in scores.items()}, np.ones(count)[some])
        posterior = posterior.combined(outputs.to_points)
        for first in range(0, n_draws, _DRAWS):
            errors = posterior.errors(min(_DRAWS, n_draws - first), same)
            found[first : first + _DRAWS, some] = (posterior.mean + errors).mT
    if np.ndim(unseen := rows.unseen):
        found += np.sqrt(unseen) * rng.standard_normal((n_draws, count, 1))
    return found if outputs.are_several else found[..., 0]
