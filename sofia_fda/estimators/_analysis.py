"""From a SOFIA estimator's parameters and its data to a result, or to tests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.model_selection import check_cv

from .._checks import check_choice, check_number, warn
from .._parallel import Workers, single_blas_thread
from .._typing import Floats
from ..basis import check_basis_size
from ..dependence import Counting
from ..design import Design, Training, read_groups, read_weights, wild_curves
from ..families import BaseFamily, Study
from ..inference import MATERIAL, Tests
from ..results import (
    Declared,
    Result,
    Standing,
    doubts,
    few_clusters,
    found_clusters,
    idle_arguments,
    incomplete,
    significance_table,
    structure,
)
from ..solvers import Solver, checked_alphas
from ..terms import (
    KernelChoice,
    Layout,
    candidate_kernels,
    first_slots,
    has_later,
    is_auto,
    later_slots,
    read_effects,
    without_redundant,
)
from ..tuning import Fold, Plan, Task, Tuned, first_fit, tune
from ._faults import SET_ASIDE, UNGUARDED, Attempt, Faults, guarded, unexplained, wild_advice
from ._folds import design_with_folds, fit_folds
from ._second_pass import one_event, one_outcome, revised

if TYPE_CHECKING:
    from ._sofia import BaseSOFIA


def _trace_share(model: "BaseSOFIA") -> float:
    if model.variance_explained is not None:
        return model.variance_explained
    return 0.999 if is_auto(model.kernel) else 0.99


def _plan(model: "BaseSOFIA") -> Plan:
    check_basis_size(model.n_basis, _trace_share(model))
    check_number("l1_ratio", model.l1_ratio, "(0, 1]")
    check_choice("standardize", model.standardize, (True, False))
    check_choice("select", model.select, (True, False, "average"))
    candidate_kernels(model.kernel)
    if not hasattr(model.cv, "__next__"):  # Checking would use up a generator.
        check_cv(model.cv)
    plan = Plan(
        model.criterion,
        model.refit,
        None if model.alphas is None else checked_alphas(model.alphas),
        model.n_alphas,
        model.alpha_min_ratio,
        model.max_selected,
        Solver(model.solver, model.tol, model.max_iter),
        Workers(model.n_jobs, bool(model.verbose)),
        bool(model.select),
        surveys=True,
        averages=model.select == "average",
    )
    if plan.averages and not plan.searches:
        raise ValueError(
            "select='average' weighs supports by their evidence, so it needs "
            "criterion='evidence' and refit=True. Set those, or select=True."
        )
    if model.select:
        return plan
    return replace(plan, criterion="evidence", refit=True, max_selected=None)


def _posed(
    model: "BaseSOFIA", study: Study, layout: Layout, weights: Floats, folds: Sequence[Fold] = ()
) -> tuple[Task, KernelChoice]:
    """Return what is to be tuned, given the weights of the linear blocks."""
    weights, share = layout.with_parts(weights), _trace_share(model)
    effects = 1.0 if study.design_effects is None else study.design_effects[layout.parents]
    task = Task(
        study.y,
        study.data.counts,
        weights,
        family=study.family.law,
        folds=tuple(replace(x, scales=x.scales[layout.parents]) for x in folds),
        dependences=study.dependences,
        further=layout.parts,
        design_effects=effects,
    )
    if study.start is not None and is_auto(model.kernel):
        # Further terms and the errors are found anew, under the new count.
        start = study.start.at(np.flatnonzero(study.start.support < len(layout.design.members)))
        task = replace(task, start=replace(start, errors=task.errors, tau=None))
    return task, KernelChoice.of(model.kernel, layout, model.n_basis, share, weights)


@dataclass(frozen=True, eq=False)
class _Tuning:
    study: Study
    layout: Layout
    task: Task
    choice: KernelChoice
    tuned: Tuned


def _tuned(
    family: BaseFamily,
    data: Training,
    groups: Any,
    errors: Any,
    counting: Counting,
    run: Callable[[Study], _Tuning],
) -> _Tuning:
    """Tune a model, and again if its residuals show that the rows were counted wrongly."""
    study = family.study(data, groups, errors, counting)
    advice = one_event(study)
    if advice is None:
        found = run(study)
        advice = one_outcome(study, found.tuned.fit, errors)
    if advice is not None:
        errors = "clustered"
        study = family.study(data, groups, errors, counting).advised(advice)
        found = run(study)
    study, has_changed = revised(study, found.tuned, found.layout, errors, counting)
    rows, counts = study.rows, study.data.counts
    study = study.advised(found_clusters(rows, counts) + few_clusters(rows, counts))
    if has_changed:
        return run(replace(study, start=found.tuned.fit.model))
    return replace(found, study=study)


def without_redundancy(model: "BaseSOFIA", data: Training) -> Training:
    """Return the data without the unpenalised predictors that add nothing to earlier ones."""
    names, slots = data.columns.names, read_effects(model.effects, model.nonlinear, data.columns)
    if model.weights is None and not any(x.term.is_free for x in slots):
        return data
    groups = read_groups(model.groups, names)
    weights = dict(zip(groups, read_weights(model.weights, names, groups), strict=True))
    each = {j: weights[label] for label, members in groups.items() for j in members}
    free, slots = (
        [j for j, x in each.items() if not x],
        [x for x in slots if each[x.position] < np.inf],
    )
    return replace(data, columns=without_redundant(data.columns, data.counts, free, slots))


def fit_result(model: "BaseSOFIA", family: BaseFamily, given: Training, groups: Any) -> Result:
    """Return what an estimator finds in some data. Faulty rows take further fits."""
    check_choice("robust", model.robust, ("auto", True, False))
    suspects = wild_curves(given.columns, given.sample_weight, _plan(model).workers)
    with single_blas_thread():
        found = guarded(
            partial(_fitted, model, family, groups),
            given,
            suspects if model.robust else [],
            _plan(model).searches,
        )
    unguarded = [x for x in suspects if not (model.robust or x.is_near)]
    for message in wild_advice(unguarded, given.columns, UNGUARDED) + found.advice:
        warn(message)
    return replace(found.result, declared=Declared.of(given, groups))


def _fitted(
    model: "BaseSOFIA", family: BaseFamily, groups: Any, given: Training, faults: Faults
) -> Attempt:
    """Return one fit, and its warnings."""
    plan, asked = _plan(model), read_effects(model.effects, model.nonlinear, given.columns)
    further = first_slots(asked)
    options = {"groups": model.groups, "standardize": model.standardize, "workers": plan.workers}
    cv = (
        list(model.cv)
        if hasattr(model.cv, "__next__") and plan.criterion != "evidence"
        else model.cv
    )

    def run(study: Study) -> _Tuning:
        data, rows, splits = study.data, study.rows, []
        if plan.criterion != "evidence":
            splits = fit_folds(cv, data, groups, model.random_state, rows)
        design, folds = design_with_folds(data, splits, **options)
        weights = read_weights(model.weights, data.columns.names, design.groups)
        task, choice = _posed(model, study, layout := Layout(design, further), weights, folds)
        if has_later(asked):
            fit, lost = first_fit(task, choice.ladder, plan)
            later = later_slots(asked, choice.scores[choice.ladder.first], fit, lost)
            task, choice = _posed(
                model, study, layout := Layout(design, further + later), weights, folds
            )
            # Kernels of the user's own are each tuned from the start.
            task = replace(task, start=fit.model if is_auto(model.kernel) else None)
        task, own = (
            replace(task, l1_ratio=model.l1_ratio),
            replace(plan, leaves_out=rows.design_effect < MATERIAL),
        )
        return _Tuning(study, layout, task, choice, tune(task, choice.ladder, own))

    counting = Counting(model.weighting, model.errors != "independent", has_later(asked))
    found = _tuned(family, given, groups, model.errors, counting, run)
    study, tuned = found.study, found.tuned
    advice = incomplete(found.layout.design, faults.wild) + list(study.rows.advice)
    advice += idle_arguments(vars(model), plan, study.rows, Declared.of(given, groups))
    advice += doubts(found.task, tuned.fit, plan)
    if all(x.term.is_free for x in asked) and plan.searches and tuned.fit.settled:
        advice += structure(tuned.fit, found.choice.scores[tuned.common], study.rows)
    standing = Standing.of(given, study, tuned.fit, found.layout)
    return Attempt(
        replace(Result.tuned(study, found.choice, tuned, plan), standing=standing), advice, faults
    )


def significance(
    model: "BaseSOFIA", family: BaseFamily, given: Training, groups: Any, weighted: bool
) -> pd.DataFrame:
    """Return the tests of a fitted estimator's predictors, each of which is a block here."""
    plan, result, blocks = _plan(model), model._result, model._result.blocks
    given, groups = result.declared.completed(given, groups, weighted, model.errors_.by_group)
    suspects = wild_curves(given.columns, given.sample_weight) if model.robust else []
    if result.standing and result.standing.is_for(given) and set(result.wild) <= set(suspects):
        faults = Faults.of(result.wild, len(given.y), list(result.model.linear_parts))
    else:
        faults = unexplained(result, given, suspects)
        for message in wild_advice(faults.wild, given.columns, SET_ASIDE):
            warn(message)
    given = faults.removed_from(given)
    members = {
        result.block_names[k]: np.flatnonzero(blocks == k).tolist() for k in np.unique(blocks)
    }
    weights = read_weights(model.weights, result.names, members)[blocks]
    # A late slot was the best of many on these data. Only one that then paid its price is tested.
    slots = enumerate(result.recipe.further, len(blocks))
    further = [x for k, x in slots if not (x.late or x.term.follows) or k in result.model.parts]
    # Each of its predictors is judged beside the same term of the others.
    for slot in [x for x in further if x.late and x.others]:
        rests = combinations(slot.positions, len(slot.others))
        further += [replace(slot, position=x[0], others=x[1:]) for x in rests]
    further = list(dict.fromkeys(further))

    def run(study: Study) -> _Tuning:
        design = Design(
            given.columns, study.data.counts, standardize=model.standardize, workers=plan.workers
        )
        task, choice = _posed(model, study, layout := Layout(design, further), weights)
        tuned = tune(task, choice.ladder, Plan(solver=plan.solver, workers=plan.workers))
        return _Tuning(study, layout, task, choice, tuned)

    # These two would hide the dates or the groups.
    errors = "auto" if model.errors in ("independent", "grouped") else model.errors
    is_flexible = any(x.late for x in result.recipe.further)
    counting = Counting(model.weighting, model.errors != "independent", is_flexible)
    with single_blas_thread():
        found = _tuned(family, given, groups, errors, counting, run)
        study, task, fit = found.study, found.task, found.tuned.fit
        plan.solver.warn_unless_converged(found.tuned.estimate.worst_gap)
        for message in study.rows.advice:
            warn(message)
        return significance_table(
            Tests(task, fit, study.units(fit)), result.names, blocks, found.layout
        )
