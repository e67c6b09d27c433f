"""Formats 1 to 4, whose private attributes become one result.

Format 1 also names private classes by their modules. The estimator comes first in its pickle, so
those are in place in time.
"""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from .._typing import Floats
from ..dependence import BaseDependence, Chain, Forecaster, Grouped, Independent, Serial
from ..design import Training
from ..evidence import Covariance, Errors, NoiseModel
from ..families import (
    BaseFamily,
    Counts,
    Curve,
    ManyClasses,
    Normal,
    SeveralNumbers,
    Survival,
    TwoClasses,
)
from ..inference import History
from ..results import (
    Band,
    ByName,
    Declared,
    ErrorModel,
    Lasso,
    Result,
    StepFunction,
    Table,
    kind_columns,
    summary_of,
)
from ..terms import AdditiveModel, Linear, Nonlinear, NonlinearExpansion, Part, Recipe, Slot
from ..tuning import Estimate, Whitened
from ._posteriors import with_one_posterior


class Former(SimpleNamespace):
    """A record whose class has changed or gone, with the fields that it had."""


#: The tags of those records.
FORMER = {
    "chain",
    "declared",
    "errors",
    "estimate",
    "forecaster",
    "history",
    "linear model",
    "nonlinear expansion",
    "recipe",
    "table response",
    "term",
}
_MOVED: dict[str, dict[str, type]] = {
    "design._gaps": {"CurveModel": Former},
    "design._model": {"LinearModel": Former, "Term": Former},
    "design._scores": {"Recipe": Former},
    "estimators._error_model": {"ErrorModel": ErrorModel},
    "estimators._step_function": {"StepFunction": StepFunction},
    "estimators._table": {"ByName": ByName, "Table": Table},
    "estimators._uncertainty": {"Band": Band, "Uncertainty": Former},
    "tuning._posterior": {"Posterior": Former},
}
for _name, _classes in _MOVED.items():
    _name = f"sofia_fda.{_name}"
    vars(sys.modules.setdefault(_name, ModuleType(_name))).update(_classes)

_AGAIN = "This model was stored by a release that {}. Fit it again."


@dataclass(frozen=True, eq=False)
class OneAgainstRest(TwoClasses):
    """The problem of one of many classes, as formats 1 and 2 solved it."""

    position: int = 0

    def coded(self, members: Floats) -> Floats:
        return np.asarray(members[self.position])

    def training(self, X: Any, y: Any, sample_weight: Any, **options: Any) -> Training:
        """Class weights then acted as sample weights."""
        data = super().training(X, y, sample_weight, **options)
        members = self.members(data.y)
        weights = data.sample_weight * (self.factors(members @ data.sample_weight) @ members)
        total = None if self.class_weight is None else round(data.counts[weights > 0].sum())
        return replace(data, sample_weight=weights, total=total)


def upgraded(model: Any, state: dict[str, Any]) -> dict[str, Any]:
    """Return an estimator's attributes, with what their format took for granted spelt out."""
    added: dict[str, Any] = {
        "errors": "independent",
        "robust": False,
        "select": True,
        "effects": "linear",
        "weighting": "auto",
        "ties": "breslow",
    }
    state = {name: x for name, x in added.items() if hasattr(type(model), name)} | state
    if "predictor_names_" in state:
        state.setdefault("_blank", frozenset())
    if "_terms" in state:
        state["_parts"] = [_linear(j, x) for j, x in enumerate(state.pop("_terms"))]
    if "_model" in state:
        state.setdefault("response_name_", None)
        result = _result(state)
        state["_result"] = _with_errors(result, state) if "_uncertainties" in state else result
        state = state["_result"].family.attributes | state
    return state


def _linear(j: int, term: Former) -> Part:
    return Part(Linear(), j, term.predictor, term.expansion, term.offset)


def _slots(recipe: Recipe) -> dict[int, int]:
    """Return the slot of each former block. The nonlinear one of predictor j was p + j."""
    count = len(recipe.expansions)
    further = {count + x.position: k for k, x in enumerate(recipe.further, count)}
    return {j: j for j in range(count)} | further


def _result(state: dict[str, Any]) -> Result:
    old, kept, blocks = state.pop("_model"), vars(state.pop("_recipe")), state["blocks_"]
    bent = list(kept.get("nonlinear", ()))
    recipe = Recipe(
        kept["members"],
        kept["standardize"],
        kept["centred"],
        kept["expansions"],
        [Slot(Nonlinear(), j) for j in bent],
    )
    slots, parts = _slots(recipe), {j: _linear(j, x) for j, x in old.terms.items()}
    for j, term in old.terms.items():
        if own := getattr(term, "nonlinear", None):
            encoder = NonlinearExpansion(own.values, own.along, own.of_value, own.of_argument)
            parts[slots[len(blocks) + j]] = Part(
                Nonlinear(), j, term.predictor, encoder, own.offset
            )
    model = AdditiveModel(
        old.predictors, parts, {slots[k]: x for k, x in old.blocks.items()}, old.level
    )

    estimates, family = [_estimate(x, state) for x in state.pop("_estimates")], _family(state)
    counts = state.pop("_counts", None)
    lassos = [Lasso(estimates[0], family, counts)] * np.size(state["alpha_"])
    if len(estimates) > 1 or len(state.get("classes_", ())) == 2:
        each = (
            OneAgainstRest(state["classes_"], state["class_weight"], k + (len(estimates) == 1))
            for k in range(len(estimates))
        )
        lassos = [Lasso(x, own, counts) for x, own in zip(estimates, each, strict=True)]

    every = np.append(blocks, blocks.max() + 1 + np.unique(blocks[bent], return_inverse=True)[1])
    known = state.pop("_importances", None)
    shares = np.array([state.pop("_shares"), 0 * blocks if known is None else known])
    summary, *others = (
        summary_of(model, x, recipe, every, state["coef_norms_"], shares) for x in estimates
    )
    for other in others:
        summary["entry_alpha"] = np.fmax(summary["entry_alpha"], other["entry_alpha"])
        summary["evidence_lost"] = summary["evidence_lost"] + other["evidence_lost"]
    if bent:
        summary |= kind_columns(model, estimates[0], recipe, every)
    if known is None:
        del summary["importance"]
    same = (state[x] for x in ("block_names_", "converged_", "response_name_", "_blank", "kernel_"))
    return Result(family, model, recipe, lassos, summary, blocks, *same)


def _dependence(old: Former) -> BaseDependence:
    if old.chain is None:
        return Independent()
    chain = Chain(old.chain.order, old.chain.gaps)
    return (
        Serial(old.share, chain, old.chain.by_group, old.timescale)
        if old.chain.serial
        else Grouped(old.share, chain)
    )


def _estimate(old: Any, state: dict[str, Any]) -> Estimate:
    own, errors = (
        {x.name: vars(old)[x.name] for x in fields(Estimate) if x.name in vars(old)},
        getattr(old, "lasso_errors", None),
    )
    # Only least squares was whitened.
    whitens = errors is not None and not {"classes_", "dispersion_", "unique_times_"} & set(state)
    if errors is None or not whitens or (errors.chain is None and errors.weights is None):
        return Estimate(**own)
    both = Errors(Normal(noise=NoiseModel(weights=errors.weights)), _dependence(errors))
    return Estimate(**own, whitened=Whitened(both.covariances(len(state["errors_"].weights))[0]))


def _family(state: dict[str, Any]) -> BaseFamily:
    level = {"level_variance": state.pop("_level_variance", 0.0)}
    if "classes_" in state:
        kind = TwoClasses if len(state["classes_"]) == 2 else ManyClasses
        return kind(state["classes_"], state["class_weight"])
    if "dispersion_" in state:
        errors = state["errors_"]
        typical = (state["dispersion_"] - errors.dispersion) / (errors.kappa or 1.0)
        return Counts(
            errors.dispersion, errors.kappa, typical, exposed=bool(_declared(state).extras), **level
        )
    if "unique_times_" in state:
        return Survival(
            "breslow",
            times := state["unique_times_"],
            state.pop("_baseline")[None],
            None,
            times[-1:],
            **level,
        )
    if (form := state.pop("_form", None)) is None:
        return Normal()
    if isinstance(form, Former):
        return SeveralNumbers(
            components=state.pop("_components"), names=form.names, shape=form.shape
        )
    coordinates, components = state["_coordinates"], state.pop("_components")
    noises = np.sqrt([x.posterior.noise_variance for x in state["_anchors"]])
    roots = coordinates.root.T * coordinates.scales * noises[coordinates.places] @ form.functions
    return Curve(
        components=components,
        response=form,
        noise_scales=np.sum(roots**2, axis=0),
        variances=np.zeros(components.loadings.shape[1]),
    )


def _with_errors(result: Result, state: dict[str, Any]) -> Result:
    """Return a SOFIA estimator's result, with how sure it is."""
    slots, declared = _slots(result.recipe), _declared(state)
    state.pop("_declared", None)

    def renumbered(old: Former) -> Former:
        own: dict[str, Any] = {"means": {}, "excess": {}, "adjusted": {}} | vars(old)
        for name in "columns", "means", "excess":
            own[name] = {slots[k]: x for k, x in own[name].items()}
        return Former(**own)

    uncertainties, anchors = (
        list(map(renumbered, state.pop(x, []))) for x in ("_uncertainties", "_anchors")
    )
    noise, kernel, predictors = (
        uncertainties[0].posterior.noise_variance,
        result.kernel,
        result.model.predictors,
    )
    errors = state.setdefault(
        "errors_", ErrorModel(scale=np.nan if "classes_" in state else float(np.sqrt(noise)))
    )
    curves = [x.name for x in result.model.curves.values()]
    state.setdefault(
        "kernels_", {x: kernel[x] if isinstance(kernel, Mapping) else kernel for x in curves}
    )

    caveats, known = {}, uncertainties[0].adjusted.keys() | result.model.parts.keys() | result.blank
    if lost := [
        x.name for j, x in enumerate(predictors) if x.name not in curves and j not in known
    ]:
        caveats["coef_table"] = f"The predictors {lost[:10]} were not selected. " + _AGAIN.format(
            "kept no estimate of them (NaN)"
        )
    has_level = errors.kind != "independent" and errors.share < 1
    if has_level and "_forecaster" not in state:
        caveats["forecast"] = _AGAIN.format(
            "kept no errors to carry on, so these are mere predictions"
        )
    if has_level and anchors:
        caveats["predict_interval"] = _AGAIN.format("measured its noise roughly, so these are too")
    forecaster = Forecaster(had_times=has_level, had_groups=has_level)
    if "_forecaster" in state:
        forecaster = _forecaster(state.pop("_forecaster"), errors)
    result = replace(
        result,
        kernels=state["kernels_"],
        errors=errors,
        forecaster=forecaster,
        declared=declared,
        caveats=caveats,
    )
    return with_one_posterior(result, uncertainties, anchors, state.pop("_coordinates", None))


def _declared(state: dict[str, Any]) -> Declared:
    if (old := state.get("_declared")) is None:
        return Declared()
    extras = {} if getattr(old, "exposure", None) is None else {"exposure": old.exposure}
    return Declared(old.digest, old.groups, old.sample_weight, extras)


def _forecaster(old: Former, errors: ErrorModel) -> Forecaster:
    kept = Forecaster((), None, None, old.labels, old.timeline, old.had_times, old.had_groups)
    if (past := old.history) is None:
        return kept
    serial, grouped = errors.kind == "serial", old.labels is not None
    level = Serial(past.share, None, grouped, past.timescale) if serial else Grouped(past.share)
    history = History(Covariance(level, past.precisions, past.share), past.errors, past.precision)
    return replace(
        kept, histories=[history], times=past.times, groups=past.series if grouped else None
    )
