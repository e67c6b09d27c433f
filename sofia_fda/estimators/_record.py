"""The last group lasso of a fitted model, set up again from its training data."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._typing import Floats
from ..curves import Denoising, without_curves
from ..results import result_of
from ..solvers import Shift
from ..terms import Scores
from ..tuning import Pool, Task
from ..validation import last_step
from ._linear import FunctionalLinearModel


@dataclass(frozen=True, eq=False)
class SolvedProblem:
    """A problem on the blocks that took part in it, and the solution that was found."""

    pool: Pool
    alpha: float
    coef: Floats
    intercept: Shift


def scores_of(model: FunctionalLinearModel, X: Any) -> Scores:
    """Return the scores of some predictors in a fitted model's bases."""
    recipe, columns = result_of(model).recipe, model._read(X)
    return recipe.scores(columns, np.ones(columns.n_rows))


def solved_problem(
    model: FunctionalLinearModel,
    X: Any,
    y: Any,
    sample_weight: Any,
    output: int,
    exposure: Any = None,
) -> SolvedProblem:
    """Return the problem that a model solved at ``alpha_``, for one of its outputs."""
    model, X = last_step(model, X)
    lasso, recipe = (result := result_of(model)).lasso(output), result.recipe
    family, data = model._training(
        model._read(X), y, sample_weight, None, lasso.family, exposure=exposure
    )
    data, estimate = result.declared.with_extras(data), lasso.estimate
    data = replace(data, columns=without_curves(data.columns, result.wild))
    counts, whitened, path = (
        data.counts if lasso.counts is None else lasso.counts,
        estimate.whitened,
        estimate.path,
    )
    if (count := len(whitened.covariance.precisions if whitened else counts)) != len(data.y):
        raise ValueError(f"X has {len(data.y)} rows, but fit had {count}. Give the training data.")
    data = replace(family.completed(data)[1], sample_weight=counts, total=counts.sum())
    y, denoising = family.encoded(data), None
    if getattr(model, "denoise", False):
        is_pooled = any(x.within is not None for x in result.model.completion.marginals.values())
        groups = result.declared.groups if is_pooled else None
        denoising = Denoising(
            family.compared(y), groups if groups is None or groups.ndim == 1 else groups[:, 1]
        )
    task = Task(
        y,
        counts,
        path.weights,
        estimate.l1_ratio,
        family,
        fit_intercept=recipe.centred,
    )
    pool = task.pool(recipe.scores(data.columns, counts, denoising), task.candidates, whitened)
    alpha = float(path.alphas[path.best])
    return SolvedProblem(pool, alpha, estimate.lasso.on(pool), estimate.lasso.intercept)
