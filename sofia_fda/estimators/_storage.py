"""What an estimator's pickle holds: a format number, and plain data.

The package's own records are stored by a tag and their fields, so their classes may move.
"""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from sklearn.base import BaseEstimator

from ..dependence import Chain, Forecaster, Grouped, Independent, Serial, Timeline
from ..design import (
    CategoricalPredictor,
    CurveModel,
    CurvePredictor,
    Expansion,
    ScalarPredictor,
    Wild,
    without_pytz,
)
from ..evidence import Covariance, NoiseModel, Posterior
from ..families import (
    Components,
    Counts,
    Curve,
    Grades,
    ManyClasses,
    Normal,
    ResponseAxis,
    SeveralNumbers,
    Survival,
    TwoClasses,
)
from ..inference import Component, Coordinates, History, Limits, Mixture, Scatter, Shape
from ..results import (
    Declared,
    ErrorModel,
    Examples,
    Familiar,
    Finding,
    FitStatistics,
    Habit,
    Kept,
    Lasso,
    Result,
    Uncertainty,
)
from ..terms import (
    AdditiveModel,
    By,
    Continued,
    Dots,
    Explanation,
    Joint,
    Linear,
    Lines,
    Local,
    Modified,
    NaturalSplines,
    Nearness,
    Nonlinear,
    NonlinearExpansion,
    Part,
    Ranked,
    Reader,
    Recipe,
    Slot,
    Spline,
    Summaries,
    ValueBasis,
    View,
    Window,
)
from ..tuning import Coefficients, CredibleSet, Estimate, StagePath, SupportPosterior, Whitened
from ._migration import FORMER, Former, OneAgainstRest, upgraded, upgraded_record, without_nonlinear

FORMAT = 6
# From this format on, all that a fit found is one record.
_RECORDS_SINCE = 5
_MARK = "sofia_fda record"
# Tags and field names are part of the format. A new field needs a default.
_CLASSES: dict[str, Any] = {
    "additive model": AdditiveModel,
    "belief": SupportPosterior,
    "by": By,
    "categories": CategoricalPredictor,
    "coefficients": Coefficients,
    "component": Component,
    "components": Components,
    "continued": Continued,
    "coordinates": Coordinates,
    "counts": Counts,
    "covariance": Covariance,
    "curve": Curve,
    "curve model": CurveModel,
    "curve response": ResponseAxis,
    "curves": CurvePredictor,
    "declared": Declared,
    "dots": Dots,
    "error model": ErrorModel,
    "estimate": Estimate,
    "expansion": Expansion,
    "examples": Examples,
    "explanation": Explanation,
    "familiar": Familiar,
    "finding": Finding,
    "forecaster": Forecaster,
    "grades": Grades,
    "grouped": Grouped,
    "habit": Habit,
    "history": History,
    "independent": Independent,
    "joint": Joint,
    "kept": Kept,
    "lasso": Lasso,
    "limits": Limits,
    "linear": Linear,
    "lines": Lines,
    "local": Local,
    "many classes": ManyClasses,
    "mixture": Mixture,
    "modified": Modified,
    "natural splines": NaturalSplines,
    "nearness": Nearness,
    "noise": NoiseModel,
    "nonlinear": Nonlinear,
    "nonlinear expansion": NonlinearExpansion,
    "normal": Normal,
    "numbers": ScalarPredictor,
    "one against the rest": OneAgainstRest,
    "order": Chain,
    "part": Part,
    "path": StagePath,
    "posterior": Posterior,
    "ranked": Ranked,
    "reader": Reader,
    "recipe": Recipe,
    "result": Result,
    "scatter": Scatter,
    "seat": CredibleSet,
    "serial": Serial,
    "several numbers": SeveralNumbers,
    "shape": Shape,
    "slot": Slot,
    "spline": Spline,
    "standing": FitStatistics,
    "summaries": Summaries,
    "survival": Survival,
    "timeline": Timeline,
    "two classes": TwoClasses,
    "uncertainty": Uncertainty,
    "value basis": ValueBasis,
    "view": View,
    "whitened": Whitened,
    "wild": Wild,
    "window": Window,
}
_TAGS = {cls: tag for tag, cls in _CLASSES.items()}


def stored_state(model: BaseEstimator) -> dict[str, Any]:
    """Return an estimator's attributes as they are stored."""

    def pack(value: Any, walk: Callable[[Any], Any]) -> Any:
        if type(value) not in _TAGS:
            return without_pytz(value)
        parts = {field.name: walk(getattr(value, field.name)) for field in fields(value)}
        return _MARK, _TAGS[type(value)], parts

    return _mapped(BaseEstimator.__getstate__(model), pack) | {"_format": FORMAT}


def restore(model: BaseEstimator, state: dict[str, Any]) -> None:
    """Give an estimator the attributes that were stored, in today's format."""
    if (number := state.get("_format", 1)) > FORMAT:
        raise ValueError(
            f"This estimator was stored in format {number}, and this release of sofia_fda "
            f"reads formats up to {FORMAT}. Upgrade sofia_fda."
        )

    def unpack(value: Any, walk: Callable[[Any], Any]) -> Any:
        match value:
            case (str(mark), str(tag), dict(parts)) if mark == _MARK:
                parts = {name: walk(part) for name, part in parts.items()}
                if number < _RECORDS_SINCE and tag in FORMER:
                    return Former(**parts)
                tag, parts = upgraded_record(tag, parts) if number < FORMAT else (tag, parts)
                return _CLASSES[tag](**parts)
        return value

    state = _mapped({name: x for name, x in state.items() if name != "_format"}, unpack)
    if number < _RECORDS_SINCE:
        state = upgraded(model, state)
    BaseEstimator.__setstate__(model, without_nonlinear(state))


def _mapped(state: dict[str, Any], convert: Callable[..., Any]) -> dict[str, Any]:
    """Convert all that lists and dicts hold. What was shared stays shared."""
    done: dict[int, Any] = {}

    def walk(value: Any) -> Any:
        if (key := id(value)) not in done:
            if type(value) is list:
                done[key] = []
                done[key].extend(map(walk, value))
            elif type(value) is dict:
                done[key] = {}
                done[key].update((name, walk(part)) for name, part in value.items())
            else:
                done[key] = convert(value, walk)
        return done[key]

    return dict(walk(state))
