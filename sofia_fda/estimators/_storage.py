"""What an estimator's pickle holds: a format number, and plain data.

The package's own records are stored by a tag and their fields, so their classes may move.
"""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from ..design import (
    CategoricalPredictor,
    CurveModel,
    CurvePredictor,
    Expansion,
    LinearModel,
    NonlinearExpansion,
    Recipe,
    ScalarPredictor,
    Term,
    ValueBasis,
)
from ..evidence import Chain, Errors, Posterior
from ..inference import Coordinates, History
from ..tuning import Coefficients, Estimate, StagePath
from ._error_model import ErrorModel
from ._forecaster import Forecaster
from ._responses import Components, CurveResponse, TableResponse
from ._study import Declared
from ._timeline import Timeline
from ._uncertainty import Uncertainty

FORMAT = 4
_MARK = "sofia_fda record"
# Tags and field names are part of the format. A new field needs a default.
_CLASSES: dict[str, Any] = {
    "categories": CategoricalPredictor,
    "chain": Chain,
    "coefficients": Coefficients,
    "components": Components,
    "coordinates": Coordinates,
    "curve response": CurveResponse,
    "curve model": CurveModel,
    "curves": CurvePredictor,
    "declared": Declared,
    "error model": ErrorModel,
    "errors": Errors,
    "estimate": Estimate,
    "expansion": Expansion,
    "forecaster": Forecaster,
    "history": History,
    "linear model": LinearModel,
    "nonlinear expansion": NonlinearExpansion,
    "numbers": ScalarPredictor,
    "path": StagePath,
    "posterior": Posterior,
    "recipe": Recipe,
    "table response": TableResponse,
    "term": Term,
    "timeline": Timeline,
    "uncertainty": Uncertainty,
    "value basis": ValueBasis,
}
_TAGS = {cls: tag for tag, cls in _CLASSES.items()}


def packed(state: dict[str, Any]) -> dict[str, Any]:
    """Return an estimator's attributes as they are stored."""

    def pack(value: Any, walk: Callable[[Any], Any]) -> Any:
        if type(value) not in _TAGS:
            return value
        parts = {field.name: walk(getattr(value, field.name)) for field in fields(value)}
        return _MARK, _TAGS[type(value)], parts

    return _mapped(state, pack) | {"_format": FORMAT}


def unpacked(state: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes of an estimator that was stored."""
    if (number := state.get("_format", 1)) > FORMAT:
        raise ValueError(
            f"This estimator was stored in format {number}, and this release of sofia_fda "
            f"reads formats up to {FORMAT}. Upgrade sofia_fda."
        )

    def unpack(value: Any, walk: Callable[[Any], Any]) -> Any:
        match value:
            case (str(mark), str(tag), dict(parts)) if mark == _MARK:
                return _CLASSES[tag](**{name: walk(part) for name, part in parts.items()})
        return value

    return _mapped({name: x for name, x in state.items() if name != "_format"}, unpack)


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
