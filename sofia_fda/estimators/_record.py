"""The last group lasso of a fitted model, set up again from its training data."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from .._typing import Floats
from ..design import Scores
from ..solvers import Shift
from ..tuning import Pool, Task
from ._counts import exposed
from ._linear import FunctionalLinearModel


@dataclass(frozen=True, eq=False)
class SolvedProblem:
    """A problem on the blocks that took part in it, and the solution that was found."""

    pool: Pool
    alpha: float
    coef: Floats
    intercept: Shift


def _check_model(model: Any) -> None:
    if not isinstance(model, FunctionalLinearModel):
        raise TypeError(
            f"{model!r} is not a regressor or classifier of sofia_fda. Of a pipeline, "
            "give the last step and the data that it was fitted on."
        )


def scores_of(model: FunctionalLinearModel, X: Any) -> Scores:
    """Return the scores of some predictors in a fitted model's bases."""
    _check_model(model)
    columns = model._read(X)
    return model._recipe.scores(columns, np.ones(columns.n_rows))


def solved_problem(
    model: FunctionalLinearModel,
    X: Any,
    y: Any,
    sample_weight: Any,
    output: int,
    exposure: Any = None,
) -> SolvedProblem:
    """Return the problem that a model solved at ``alpha_``, for one of its outputs."""
    _check_model(model)
    data = exposed(model, model._training(model._read(X), y, sample_weight), exposure)
    data, response, loss = model._solved_for(data, output)
    estimate, recipe = model._estimate_of(output), model._recipe
    path = estimate.path
    counts, errors = data.counts if model._counts is None else model._counts, estimate.lasso_errors
    by_row = model._counts is not None or (errors is not None and not errors.is_plain)
    if by_row and (count := len(cast(Any, model).errors_.weights)) != len(data.y):
        raise ValueError(f"X has {len(data.y)} rows, but fit had {count}. Give the training data.")
    task = Task(
        response, counts, path.weights, estimate.l1_ratio, loss, fit_intercept=recipe.centred
    )
    pool = task.pool(recipe.scores(data.columns, counts), task.candidates, errors)
    alpha = float(path.alphas[path.best])
    return SolvedProblem(pool, alpha, estimate.lasso.on(pool), estimate.lasso.intercept)
