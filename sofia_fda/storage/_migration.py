"""Turning the records and the parameters of formats 1 to 5 into today's, as they load."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..evidence import NoiseModel
from ..inference import Coordinates
from ._curves import completion_of, marginal_in, with_curve_model, with_former
from ._early import FORMER, Former, upgraded
from ._posteriors import with_one_posterior
from ._records import RECORDS

# From this format on, all that a fit found is one record.
_ONE_RESULT = 5
# These records are read by the result that holds them.
_HELD = {"component", "curve model", "habit", "mixture", "posterior", "shape", "uncertainty"}
_TAGS = {"belief": "support posterior", "seat": "credible set", "standing": "fit statistics"}
_FIELDS = {
    ("result", "belief"): "support_posterior",
    ("result", "standing"): "statistics",
    ("belief", "seats"): "sets",
    ("familiar", "habits"): "detectors",
}


@dataclass(eq=False)
class Migration:
    """Opens one estimator of an earlier format. Records come after those that they hold."""

    number: int
    #: What the errors of a response curve's coordinates followed from, which its axis kept.
    coordinates: Coordinates | None = None

    def record(self, tag: str, parts: dict[str, Any]) -> Any:
        """Return what a stored record is today."""
        if tag in _HELD or (self.number < _ONE_RESULT and tag in FORMER):
            return Former(**parts)
        parts = {_FIELDS.get((tag, name), name): x for name, x in parts.items()}
        match tag:
            case "coordinates":
                return Coordinates(**parts)
            case "curves" | "numbers" | "categories":
                former = {name: parts.pop(name, None) for name in ("model", "mean")}
                return with_former(RECORDS[tag](**parts), former)
            case "curve response":
                parts["marginal"] = marginal_in(parts["curves"])
                self.coordinates = parts.pop("coordinates", None) or self.coordinates
            case "expansion":
                parts.pop("omitted", None)
            case "normal" | "student" | "several numbers" | "curve":
                tag, parts = _with_noise_model(tag, parts)
            case "result":
                posteriors = parts.pop("uncertainties"), parts.pop("anchors")
                result = RECORDS[tag](**parts)
                return (
                    with_one_posterior(result, *posteriors, self.coordinates)
                    if posteriors[0]
                    else result
                )
        return RECORDS[_TAGS.get(tag, tag)](**parts)

    def state(self, model: Any, state: dict[str, Any]) -> dict[str, Any]:
        """Return an estimator's attributes as they are today."""
        state = upgraded(model, state) if self.number < _ONE_RESULT else dict(state)
        if hasattr(type(model), "denoise"):
            state["denoise"] = False
        if "_result" in state:
            state["_result"] = with_curve_model(state["_result"])
        if "_parts" in state:
            state["_completion"] = completion_of({x.position: x.predictor for x in state["_parts"]})
        if "landmarks_" in state:  # A RunRescaler blended its phases, and its model rests on that.
            state["_n_apart"] = 1
        return _without_nonlinear(state)


def _with_noise_model(tag: str, parts: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    noise = NoiseModel(parts.pop("known_precisions"), parts.pop("mixing"))
    if tag == "student":
        own = {name: parts.pop(name) for name in ("weights", "n_outputs")}
        tag, noise = "normal", replace(noise, tails=parts.pop("freedom"), **own)
    if tag == "curve":
        parts["noise_scales"] = parts["noise"]
    return tag, parts | {"noise": noise}


def _without_nonlinear(state: dict[str, Any]) -> dict[str, Any]:
    """Return an estimator's attributes, with its parameter ``nonlinear`` as part of ``effects``."""
    asked = state.pop("nonlinear", False)
    if isinstance(asked, bool | np.bool_):
        if not asked:
            return state
        asked = ["*"]
    effects, names = state["effects"], [asked] if isinstance(asked, str) else list(asked)
    entries = dict(effects) if isinstance(effects, Mapping) else {"*": effects}
    if names == ["*"]:  # A named entry does not get those of "*", and a category cannot bend.
        predictors = state["_result"].model.predictors if "_result" in state else []
        categories = {x.name for x in predictors if x.levels}
        names += [x for x in entries if x != "*" and x not in categories]
    others = entries.get("*", "linear")
    for name in names:
        own = entries.get(name, others)
        entries[name] = "nonlinear" if own == "linear" else [own, "nonlinear"]
    return state | {"effects": entries["*"] if list(entries) == ["*"] else entries}
