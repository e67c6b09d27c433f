"""What formats 1 to 5 knew of each predictor by itself, as one model of the curves.

Their predictors held a mean, or a mean with the covariance of some splines. Those arrive here as
attributes that no field declares.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.interpolate import BSpline

from .._typing import Floats
from ..curves import (
    LEADING,
    CurveModel,
    Detector,
    Kept,
    Limits,
    Marginal,
    Resemblance,
    estimated,
    flatness,
)
from ..design import Observations, Predictor
from ..results import Familiar, Result


def with_former(predictor: Predictor, former: dict[str, Any]) -> Predictor:
    """Return a predictor that carries what it held, as one from format 1 does."""
    vars(predictor).update(former)
    return predictor


def marginal_in(predictor: Predictor) -> Marginal | None:
    """Return the law that a former predictor held, and give a curve its grid."""
    model, mean = getattr(predictor, "model", None), getattr(predictor, "mean", None)
    if model is None:
        if mean is None:
            return None
        mean = np.atleast_1d(mean)
        grids = predictor.grids or []
        return Marginal(grids, predictor.domain, mean, mean[None][:0], 1.0, reach=np.inf)
    vars(predictor)["grid"] = model.grid
    variances, axes = np.linalg.eigh(model.covariance)
    loadings = (axes * np.sqrt(variances.clip(0))).T[::-1] @ _splines(model.grid, len(axes))
    return Marginal([model.grid], predictor.domain, model.mean, loadings, model.noise, np.inf)


def _splines(grid: Floats, size: int) -> Floats:
    if (degree := min(3, size - 1)) == 0:
        return np.ones((1, len(grid)))
    knots = np.pad(np.quantile(grid, np.linspace(0, 1, size - degree + 1)), degree, mode="edge")
    return np.asarray(BSpline.design_matrix(grid, knots, degree, True).toarray().T)


def completion_of(predictors: dict[int, Predictor]) -> CurveModel:
    """Return the laws that some former predictors held."""
    found = {j: marginal_in(x) for j, x in predictors.items()}
    return CurveModel({j: x for j, x in found.items() if x is not None})


def with_curve_model(result: Result) -> Result:
    """Return a result whose model completes new rows, and whose checks have detectors."""
    omitted = result.uncertainty.omitted if result.uncertainty else ()
    parts = [*(x for term in omitted for x in term.parts.values()), *result.model.parts.values()]
    held = dict(enumerate(result.model.predictors)) | {x.position: x.predictor for x in parts}
    held |= {j: x.predictor for j, x in result.model.linear_parts.items()}
    completion = completion_of(held)
    if result.examples:
        completion = _with_examples(completion, result.examples.kept)
    model = replace(result.model, predictors=list(held.values()), completion=completion)
    if result.familiar is None or result.examples is None:
        return replace(result, model=model)
    habits, kept = result.familiar.detectors, result.examples.kept
    detectors = {j: _detector(x, kept[j]) for j, x in habits.items()}
    return replace(result, model=model, familiar=Familiar(detectors, result.familiar.leverage))


def _with_examples(completion: CurveModel, kept: dict[int, Kept]) -> CurveModel:
    """Return it with how the predictors vary together, which their made-up rows show."""
    marginals = dict(completion.marginals)
    for j, own in kept.items():
        if j in marginals and not len(marginals[j].loadings):
            form = marginals[j].on(own.grids)
            found = estimated(form, Observations(form.points, own.values), np.ones(len(own.values)))
            marginals[j] = replace(found.on(marginals[j].grids), mean=marginals[j].mean)
    seen = {
        j: marginals[j].information(marginals[j].observed(x.sample))
        for j, x in sorted(kept.items())
        if j in marginals
    }
    if not seen:
        return completion
    counts = np.ones(len(next(iter(kept.values())).values))
    resemblance = Resemblance({j: x.leading(LEADING) for j, x in seen.items()}, counts)
    helped = (j for j in seen if resemblance.partners(j))
    return CurveModel(marginals, {j: resemblance.neighbourhood(j, seen[j]) for j in helped})


def _detector(habit: Any, kept: Kept) -> Detector:
    shape, limits = habit.shape, habit.limits
    middle = limits.ranked[len(limits.ranked) // 2]
    noise = float(middle[2] ** 2 if len(middle) > 2 else shape.floor) or 1.0
    loadings = np.sqrt(shape.variances)[:, None] * shape.axes
    marginal = Marginal(kept.grids, kept.domain, shape.mean, loadings, noise, np.inf)
    factors = np.ones(len(middle))
    if len(middle) > 1 and shape.step:  # Flatness was measured against the median curve's steps.
        ramp = np.linspace(0, np.sqrt(shape.step * (len(shape.mean) - 1)), len(shape.mean))
        factors[-1] = flatness(marginal, ramp[None])[0]
    limits = Limits(factors * limits.ranked, factors * limits.knee, factors * limits.pace)
    return Detector(marginal, shape.shift, limits, habit.on_grid)
